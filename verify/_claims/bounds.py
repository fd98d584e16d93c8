"""What holds of any one run's bounds."""

import functools
import itertools
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from .._case import Case, sparse_of
from .._cases.contrasts import (
    cancellations,
    contrasts,
    in_each_schedule,
    long_sums,
    near_threshold,
    roundings,
)
from .._cases.quantities import Scope
from .._core import Floats
from .._faults import require
from .._oracle.expected import Bounds, floats
from .._oracle.running import Rules, system_of
from .._oracle.simplex import extremes
from .._sparse import Sparse, exact
from .._subjects.probe import Probe
from .agreement import inward_room, require_agreement, require_truth, small_cases, swept_cases
from .registry import Cases, Kinds, invariant

_SOME_CONTRASTS = Cases(30, fixed=lambda probe: near_threshold(probe.seed)[:6])


@invariant("Equations 3 to 10", needs=["bounds"])
def lower_below_upper(case: Case, probe: Probe) -> None:
    """Every lower bound is at least 0, and at most its upper bound."""
    lower, upper = probe.bounds(case)
    require(lower >= 0, "a lower bound is negative", lower=lower)
    require(lower <= upper, "the bounds cross", lower=lower, upper=upper)


@invariant("Equations 3 to 10", Cases(100))
def truth_inside(case: Case, probe: Probe) -> None:
    """The true signal lies within the bounds, with no tolerance."""
    require_truth(probe.bounds(case), case, probe)


def _rounding_cases(probe: Probe) -> Iterator[Case]:
    longest = Scope.of(probe.can, probe.deep).longest_row
    cancelling = map(cancellations, (1, 13 / 16))
    return itertools.chain(roundings(), cancelling, long_sums(max(longest // 2, 2)))


@invariant(
    "The floating-point promise",
    Cases(100, Kinds(values=("reals", "tiny", "huge", "mixed")), _rounding_cases),
    needs=["rounding"],
)
def sound_under_rounding(case: Case, probe: Probe) -> None:
    """The truth stays inside when y is exact but products and partial sums are not floats."""
    require_truth(probe.bounds(case), case, probe)


@invariant("Algorithm 1, in the node form", Cases(300, fixed=small_cases, derived=swept_cases))
def agrees_with_reference(case: Case, probe: Probe) -> None:
    """The bounds are the exact ones after as many iterations, which the reference gives, or wider
    by no more than rounding explains. With `counts`, the messages are as many as the paper's
    schedule sends. Under another `contract` the bounds hold the truth, and with "tighter" they are
    no wider than that. This is the invariant that runs the sweep and the large cases."""
    require_agreement(case, probe)


@invariant("The proof of Theorem 1", needs=["the paper's bounds"])
def monotone_in_iterations(case: Case, probe: Probe) -> None:
    """One more iteration never loosens a bound."""
    later = replace(case, iterations=case.iterations + 1)
    before, after = (Bounds(*map(floats, probe.bounds(run))) for run in (case, later))
    room = probe.slack(later)
    rises, falls = after.lower >= before.lower - room, after.upper <= before.upper + room
    require(rises, "a lower bound fell", before=before.lower, after=after.lower)
    require(falls, "an upper bound rose", before=before.upper, after=after.upper)


def _with_several_fits(probe: Probe) -> Iterator[Case]:
    """Under another contract, nothing else shows that more than the truth is held."""
    if probe.can.contract != "exact":
        yield from itertools.islice(contrasts(probe.seed), 12)
        for x in [1, 1, 0], [0, 0, 2], [3, 1, 2]:
            yield from in_each_schedule([[1, 1, 1], [0, 1, 2]], x, 2)


TAME = Kinds(("irregular", "cubic", "twins"), ("binary", "whole"), ("binary", "small counts"))


@invariant("Soundness, against linear programming", Cases(20, TAME, _with_several_fits))
def contains_lp_bounds(case: Case, probe: Probe) -> None:
    """Each entry's least and largest value, by an exact LP, lie within its bounds. Where division
    rounds inward, or whole values are declared with another `contract`, they are those of the
    whole-number solutions."""
    can, room = probe.can, inward_room(case, probe)
    whole = Rules.of(can).division == "inward" or (
        can.values == "whole" and can.contract != "exact"
    )
    least, most = _lp_extremes(sparse_of(case), tuple(case.y), can.upper, whole)
    # A bound may be the float32 that is nearest to the exact one.
    (lower, upper), ceiling = probe.bounds(case), least * (1 + 2.0**-24) + room
    require(lower <= ceiling, "LP goes below the lower bound", lower=lower, lp=least)
    floor = most * (1 - 2.0**-24) - room
    require(upper >= floor, "LP goes above the upper bound", upper=upper, lp=most)


@functools.lru_cache(maxsize=512)
def _lp_extremes(matrix: Sparse, y: tuple[float, ...], upper: float | None, whole: bool) -> Floats:
    rows = [[(v, exact(weight)) for v, weight in row] for row in matrix.rows]
    system = system_of(rows, matrix.n, [exact(total) for total in y], exact(upper or 0))
    return np.array(
        [floats(extremes(system._replace(integer=whole), v)) for v in range(matrix.n)]
    ).T


@invariant("The interface", _SOME_CONTRASTS)
def inputs_unchanged(case: Case, probe: Probe) -> None:
    """A call leaves its matrix, measurements and order as they were. The calls of all other
    invariants are held to this too."""
    probe.bounds(case)


@invariant("The interface", _SOME_CONTRASTS)
def repeatable(case: Case, probe: Probe) -> None:
    """The same call gives the same bounds, whatever was decoded in between. No call of any
    invariant changes the arrays that an earlier one returned."""
    first = probe.bounds(case)
    order = None if "flooding" in probe.can.schedules else case.order
    probe.bounds(replace(case, x=[0] * len(case.x), order=order, iterations=1))
    for name, one, other in zip(Bounds._fields, first, probe.bounds(case), strict=True):
        require(one == other, f"the {name} bound changed", first=one, second=other)
