"""Groups of checks that NumPy can update at once without changing what the order gives."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._input.arrays import Floats, Indices
from ..graph import TannerGraph

_EDGES_IN_A_LAYER = 1 << 16


class Layer(NamedTuple):
    """Checks of one degree that share no variable."""

    checks: Indices
    columns: Indices
    """Shape (degree, checks)."""
    weights: Floats | None
    """Shape (degree, checks, 1), or None for a 0/1 matrix."""
    copies: int = 1
    """Where signals lie side by side as one problem, each check has so many numbers in a row."""


def layers(graph: TannerGraph, order: NDArray[np.int32]) -> list[Layer]:
    """`order` as layers. Two checks that share a variable keep their order."""
    if not order.size:
        return []
    depths, degrees = _depths(graph, order), graph.row_degrees[order]
    ranked = np.lexsort((degrees, depths))
    changes = np.flatnonzero(np.diff(depths[ranked]) | np.diff(degrees[ranked])) + 1
    result = []
    for group in np.split(ranked, changes):
        degree = int(degrees[group[0]])
        step = max(_EDGES_IN_A_LAYER // max(degree, 1), 1)
        for first in range(0, group.size, step):
            checks = order[group[first : first + step]].astype(np.int64)
            edges = graph.indptr[checks] + np.arange(degree)[:, np.newaxis]
            weights = None if graph.is_binary else graph.data[edges][:, :, np.newaxis]
            result.append(Layer(checks, graph.indices[edges].astype(np.int64), weights))
    return result


def _depths(graph: TannerGraph, order: NDArray[np.int32]) -> Indices:
    """For each turn, 1 more than the deepest earlier turn that shares a variable with it."""
    starts, columns = graph.indptr.data, graph.indices.data
    deepest = [0] * graph.shape[1]
    depths = []
    for check in order.data:
        row = columns[starts[check] : starts[check + 1]].tolist()
        depth = 1 + max(map(deepest.__getitem__, row), default=0)
        for variable in row:
            deepest[variable] = depth
        depths.append(depth)
    return np.array(depths, dtype=np.int64)
