"""The main test of a decoder: its answer beside the exact one."""

import functools
import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._capabilities import Capabilities
from .._case import Call, Case, call_of
from .._cases.at_size import large_cases
from .._cases.contrasts import contrasts, repeats, roundings
from .._cases.crossings import crossings
from .._cases.exactness import exact_iterations
from .._cases.fitting import fitted_cases
from .._cases.sweep import sweep
from .._core import Floats
from .._faults import Violation, require
from .._oracle.counts import Counts, exact_counts
from .._oracle.expected import Bounds, floats, least_slack, slack
from .._subjects.probe import Probe

MAIN = "agrees-with-reference"
_DEEP_SEEDS = 5


def small_cases(probe: Probe) -> Iterator[Case]:
    return itertools.chain(contrasts(probe.seed), repeats(), roundings())


def swept_cases(probe: Probe) -> Iterator[Case]:
    """The sweep, and then real problems at size."""
    can, seed = probe.can, probe.seed
    seen: set[Call] = set()
    for step in sweep(can, probe.deep, seed):
        if call_of(step.case) not in seen:  # one case may stand on several rungs
            seen.add(call_of(step.case))
            probe.step = step
            yield step.case
    probe.step = None
    yield from crossings(can, probe.deep, seed)
    for extra in range(_DEEP_SEEDS if probe.deep else 1):
        yield from _at_size(seed + (extra << 32), can)


@functools.lru_cache(maxsize=2)
def _at_size(seed: int, can: Capabilities) -> list[Case]:
    return list(fitted_cases(can, large_cases(seed, can)))


def require_agreement(case: Case, probe: Probe) -> None:
    found, counts = probe.answer(case)
    require_bounds(found, case, probe)
    # Where a step rounds, so may the tests that decide whether to send and when to stop.
    can = probe.can
    if counts and can.contract == "exact" and exact_iterations(case, can) == case.iterations:
        require_counts(counts, case, can)


def require_counts(found: Counts, case: Case, can: Capabilities) -> None:
    if found not in (right := exact_counts(case, can)):
        raise Violation(
            f"its counts are {found.check_to_variable} check_to_variable and "
            f"{found.variable_to_check} variable_to_check messages, but the paper's schedule "
            f"sends {right[-1].check_to_variable} and {right[-1].variable_to_check}"
        )


def require_truth(found: Bounds, case: Case, probe: Probe) -> None:
    x, (lower, upper) = floats(case.x), found
    inside = (lower <= x) & (upper >= x)
    if not inside.all() and (room := inward_room(case, probe)).any():
        inside = (floats(lower) <= x + room) & (floats(upper) >= x - room)
    require(inside, "the truth is outside the bounds", x=case.x, lower=lower, upper=upper)


def inward_room(case: Case, probe: Probe) -> Floats:
    """In plain floats, steps that are not the paper's may round where the paper's do not."""
    may_round = probe.can.contract != "exact" and probe.can.rounding != "outward"
    return probe.slack(case) if may_round else np.zeros(len(case.x))


def require_bounds(found: Bounds, case: Case, probe: Probe) -> None:
    can, (exact, nearest, _) = probe.can, probe.expected(case)
    a_lower = "an estimate" if can.result == "estimate" else "a lower bound"
    lower: dict[str, Any] = {"returned": found.lower, "exact": nearest.lower}
    upper: dict[str, Any] = {"returned": found.upper, "exact": nearest.upper}
    require(found.lower >= 0, f"{a_lower} is negative", **lower)
    near = _is_nearest(found, nearest, can)
    if can.contract == "exact":
        # No float lies between a number and its nearest float.
        limit = exact if object in (found.lower.dtype, found.upper.dtype) else nearest
        require(near.lower | (found.lower <= limit.lower), f"{a_lower} is too high", **lower)
        require(near.upper | (found.upper >= limit.upper), "an upper bound is too low", **upper)
    else:
        require_truth(found, case, probe)
    if can.contract == "sound" or (near.lower.all() and near.upper.all()):
        return
    for allowed in least_slack, slack:
        room = allowed(case, can)
        tight = (
            floats(found.lower) >= nearest.lower - room,
            floats(found.upper) <= nearest.upper + room,
        )
        if tight[0].all() and tight[1].all():
            return
    require(tight[0], f"{a_lower} is loose", **lower)
    require(tight[1], "an upper bound is loose", **upper)


def _is_nearest(found: Bounds, nearest: Bounds, can: Capabilities) -> Bounds:
    def equal(returned: NDArray[Any], wanted: NDArray[Any]) -> NDArray[Any]:
        with np.errstate(over="ignore"):
            return np.asarray((returned == wanted) | (returned == floats(wanted.astype(can.dtype))))

    return Bounds(*map(equal, found, nearest))
