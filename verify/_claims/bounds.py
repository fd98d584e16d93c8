"""What holds of any one run's bounds."""

import itertools
from dataclasses import replace

import numpy as np

from ipa_core._extras import load_extra

from .. import _corners
from .._case import Case
from .._oracle import Bounds, exact_bounds, slack
from .._probe import Probe, Unavailable, Violation, require
from .._registry import invariant


@invariant("Equations 3 to 10")
def lower_below_upper(case: Case, probe: Probe) -> None:
    """Every lower bound is at most its upper bound."""
    lower, upper = probe.bounds(case)
    require(lower <= upper, "the bounds cross", lower=lower, upper=upper)


def _require_truth(case: Case, bounds: Bounds) -> None:
    lower, upper = bounds
    inside = (lower <= np.array(case.x, float)) & (upper >= np.array(case.x, float))
    require(inside, "the truth is outside the bounds", x=case.x, lower=lower, upper=upper)


@invariant("Equations 3 to 10", examples=100)
def truth_inside(case: Case, probe: Probe) -> None:
    """The true signal lies within the bounds, with no tolerance."""
    _require_truth(case, probe.bounds(case))


@invariant(
    "The floating-point promise",
    examples=100,
    fixed=lambda probe: _corners.roundings(),
    values=["reals", "tiny", "huge", "mixed"],
)
def sound_under_rounding(case: Case, probe: Probe) -> None:
    """The truth stays inside when y is exact but products and partial sums are not floats."""
    _require_truth(case, probe.bounds(case))


@invariant(
    "Algorithm 1, in the node form",
    examples=300,
    fixed=lambda probe: _corners.all_corners(probe.seed),
)
def agrees_with_reference(case: Case, probe: Probe) -> None:
    """The bounds are the exact ones after as many iterations, which the reference gives, or wider
    by no more than rounding explains."""
    lower, upper = probe.bounds(case)
    exact = exact_bounds(case)
    require(lower <= exact.lower, "a lower bound is too high", lower=lower, exact=exact.lower)
    require(upper >= exact.upper, "an upper bound is too low", upper=upper, exact=exact.upper)
    if not (np.array_equal(lower, exact.lower) and np.array_equal(upper, exact.upper)):
        room = slack(case, exact)
        require(
            lower >= exact.lower - room, "a lower bound is loose", lower=lower, exact=exact.lower
        )
        require(
            upper <= exact.upper + room, "an upper bound is loose", upper=upper, exact=exact.upper
        )


@invariant("The proof of Theorem 1")
def monotone_in_iterations(case: Case, probe: Probe) -> None:
    """One more iteration never loosens a bound."""
    later = replace(case, iterations=case.iterations + 1)
    before, after, room = probe.bounds(case), probe.bounds(later), slack(later)
    require(
        after.lower >= before.lower - room,
        "a lower bound fell",
        before=before.lower,
        after=after.lower,
    )
    require(
        after.upper <= before.upper + room,
        "an upper bound rose",
        before=before.upper,
        after=after.upper,
    )


@invariant(
    "Soundness, against an independent solver",
    examples=20,
    shapes=["irregular", "cubic", "twins"],
    weights=["binary", "whole"],
    values=["binary", "small counts"],
)
def contains_lp_bounds(case: Case, probe: Probe) -> None:
    """The least and the largest value that LP finds for each entry lie within its bounds."""
    try:
        optimize = load_extra("scipy.optimize", extra="scipy", feature="the comparison with LP")
    except ImportError as error:
        raise Unavailable(str(error)) from None
    (lower, upper), A, y = probe.bounds(case), case.A, case.y
    extremes = []
    for sign, costs in itertools.product((1, -1), np.eye(len(case.x))):
        unbounded = sign < 0 and not (A @ costs).any()
        least_cost = -np.inf if unbounded else optimize.linprog(sign * costs, A_eq=A, b_eq=y).fun
        extremes.append(sign * least_cost)
    least, most = np.reshape(extremes, (2, -1))
    require(lower <= least + 1e-6, "LP goes below the lower bound", lower=lower, lp=least)
    require(upper >= most - 1e-6, "LP goes above the upper bound", upper=upper, lp=most)


@invariant("The interface")
def inputs_unchanged(case: Case, probe: Probe) -> None:
    """A call leaves its matrix, measurements and order as they were."""
    A, y, order = case.A, case.y, None if case.order is None else [*case.order]
    probe.bounds_from(case, A, y, order)
    if not (np.array_equal(A, case.A) and np.array_equal(y, case.y)):
        raise Violation("it changed its matrix or its measurements")
    if order != (None if case.order is None else [*case.order]):
        raise Violation(f"it changed its order to {order}")


@invariant("The interface", examples=30)
def repeatable(case: Case, probe: Probe) -> None:
    """The same call gives the same bounds, whatever was decoded in between."""
    first = probe.bounds(case)
    probe.bounds(replace(case, x=[0] * len(case.x), order=None, iterations=1))
    for name, one, other in zip(Bounds._fields, first, probe.bounds(case), strict=True):
        require(one == other, f"the {name} bound changed", first=one, second=other)
