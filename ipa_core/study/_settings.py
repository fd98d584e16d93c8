"""Checking what a study is asked for, and turning it into the tasks of a simulation."""

import math
import numbers
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from .._extras import load_extra
from .._input.arrays import Floats, flag, floats_towards, place_in, require, whole_number
from ..graph import TannerGraph
from ._estimates import Task, digest
from ._trials import METHODS, NEED_SCIPY, matrix_name


def share(value: object, name: str) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a number, not {value!r}")
    if not 0 <= float(value) <= 1:
        raise ValueError(f"{name} is {value}; expected a share from 0 to 1")
    return float(value)


def shares(sparsities: Iterable[float]) -> list[float]:
    if not isinstance(sparsities, Iterable):
        raise TypeError(f"sparsities must be a list such as [0.1], not {sparsities!r}")
    given = floats_towards(list(sparsities), "sparsities", 0).ravel()
    place = place_in("sparsities", given.shape)
    require((given >= 0) & (given <= 1), given, place, "a share from 0 to 1")
    return list(given.tolist())


def require_entries(graph: TannerGraph) -> TannerGraph:
    if not graph.nnz:
        raise ValueError(f"the matrix of shape {graph.shape} has no non-zero entry")
    return graph


def own_values(values: ArrayLike) -> Floats:
    """In ascending order, so that the order in which they were given changes no result."""
    given = floats_towards(values, "values", np.inf)
    if not given.size:
        raise ValueError("values is empty; expected the sizes that a non-zero entry can have")
    expected = "a finite number above 0, since the sparsity decides which entries are 0"
    require((given > 0) & (given < np.inf), given, place_in("values", given.shape), expected)
    return np.sort(given, axis=None)


def tasks_for(
    graph: TannerGraph,
    sparsities: Iterable[float],
    methods: Sequence[str],
    signal: str,
    values: Floats | None,
    seed: int,
    max_iterations: int,
    upper: float,
    integer: bool,
) -> list[Task]:
    n, asked = graph.shape[1], shares(sparsities)
    if 0 in graph.shape:
        raise ValueError(f"a simulation needs rows and columns, but the shape is {graph.shape}")
    methods = [methods] if isinstance(methods, str) else list(methods)
    for method in methods:
        if method not in METHODS:
            raise ValueError(f"a method must be one of {', '.join(METHODS)}, not {method!r}")
        if method in NEED_SCIPY:
            load_extra("scipy.optimize", extra="scipy", feature=f"the method {method!r}")
    signal = signal_name(signal, values, upper, flag(integer, "integer"))
    matrix, seed = matrix_name(graph), whole_number(seed, "seed")
    options = whole_number(max_iterations, "max_iterations"), float(upper), int(integer)
    tasks = (
        Task(
            matrix,
            n,
            round(sparsity * n),
            signal,
            seed,
            method,
            *((0, math.inf, 0) if method == "lp" else options),
        )
        for sparsity in asked
        for method in methods
    )
    return list(dict.fromkeys(tasks))


def signal_name(signal: str, values: Floats | None, upper: float, integer: bool) -> str:
    if not isinstance(signal, str) or signal not in ("binary", "real"):
        raise ValueError(
            f"signal must be 'binary' or 'real', not {signal!r}; give your own sizes as values"
        )
    if values is None:
        if not upper >= (2 if signal == "real" else 1) or (integer and signal == "real"):
            raise ValueError(f"{signal} signals break the priors upper={upper}, integer={integer}")
        return signal
    if signal == "real":
        raise ValueError("signal='real' draws its own values: leave out either it or values")
    breaks = ~(values <= upper) | (integer & (values != np.floor(values)))
    if breaks.any():
        raise ValueError(
            f"the value {values[breaks][-1]} breaks the priors upper={upper}, integer={integer}"
        )
    return "values-" + digest(values.astype("<f8").tobytes())
