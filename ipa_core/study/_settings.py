"""Checking what a study is asked for, and turning it into the tasks of a simulation."""

import numbers

from ..graph import TannerGraph


def share(value: object, name: str) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a number, not {value!r}")
    if not 0 <= float(value) <= 1:
        raise ValueError(f"{name} is {value}; expected a share from 0 to 1")
    return float(value)


def require_entries(graph: TannerGraph) -> TannerGraph:
    if not graph.nnz:
        raise ValueError(f"the matrix of shape {graph.shape} has no non-zero entry")
    return graph
