"""The main test of a decoder: its answer beside the exact one."""

import functools
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._capabilities import Capabilities
from .._case import Case, compact
from .._cases.at_size import large_cases
from .._cases.corners import small_corners
from .._faults import require
from .._oracle.expected import Bounds, floats
from .._subjects.probe import Probe

_DEEP_SEEDS = 5


def fixed_cases(probe: Probe) -> Iterator[Case]:
    yield from _quick_cases(probe.seed, probe.can)
    for extra in range(1, _DEEP_SEEDS) if probe.deep else ():
        yield from large_cases(probe.seed + (extra << 32), probe.can)


@functools.lru_cache(maxsize=2)
def _quick_cases(seed: int, can: Capabilities) -> list[Case]:
    return [compact(case) for case in (*small_corners(seed, can), *large_cases(seed, can))]


def require_agreement(case: Case, probe: Probe) -> None:
    found, (exact, nearest, _) = probe.bounds(case), probe.expected(case)
    a_lower = "an estimate" if probe.can.result == "estimate" else "a lower bound"
    lower: dict[str, Any] = {"returned": found.lower, "exact": nearest.lower}
    upper: dict[str, Any] = {"returned": found.upper, "exact": nearest.upper}
    require(found.lower >= 0, f"{a_lower} is negative", **lower)
    near = _is_nearest(found, nearest, probe.can)
    # No float lies between a number and its nearest float.
    limit = exact if object in (found.lower.dtype, found.upper.dtype) else nearest
    require(near.lower | (found.lower <= limit.lower), f"{a_lower} is too high", **lower)
    require(near.upper | (found.upper >= limit.upper), "an upper bound is too low", **upper)
    if not (near.lower.all() and near.upper.all()):
        room = probe.slack(case)
        require(floats(found.lower) >= nearest.lower - room, f"{a_lower} is loose", **lower)
        require(floats(found.upper) <= nearest.upper + room, "an upper bound is loose", **upper)


def _is_nearest(found: Bounds, nearest: Bounds, can: Capabilities) -> Bounds:
    def equal(returned: NDArray[Any], wanted: NDArray[Any]) -> NDArray[Any]:
        with np.errstate(over="ignore"):
            return np.asarray((returned == wanted) | (returned == floats(wanted.astype(can.dtype))))

    return Bounds(*map(equal, found, nearest))
