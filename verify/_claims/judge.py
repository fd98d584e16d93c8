"""Every field of a `Recovery`, beside what exact arithmetic gives.

The rules are monotone. So a result must lie between the exact run on the given intervals and the
exact run on intervals that are wider by the allowance. Where nothing rounds the two are one.
"""

import contextlib
import math
import operator
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ipa_core import Recovery, Status

from .._core import Flags
from .._faults import Violation, require
from .._oracle.expected import floats
from .._oracle.passing import Outvoting, Passing, System
from .._subjects.problems import Problem

# Four times and more of what docs/floating-point.md states, since each step also rounds.
_ALLOWANCE, _UNDERFLOW = Fraction(1, 2**49), Fraction(1, 2**190)
_LEAST_PAD = Fraction(1, 2**1000)
_WIDEST_RESOLVED, _SURELY_RESOLVED = 2.0**-24, 2.0**-32
# Fractions grow with each iteration, and whole numbers do not.
_TO_SETTLE = {True: 200, False: 6}


class Ending(NamedTuple):
    passing: Passing
    status: Status
    conflicts: list[int]


def exact_run(system: System, turns: Sequence[int] | None, limit: int) -> Ending:
    """Passing, with the stops and the statuses that `Decoder` documents."""
    passing = Outvoting(system) if system.outliers else Passing(system)
    while True:
        if limit:
            passing.iterate(turns)
        crossed = passing.checks_of_crossed_bounds()
        closed = all(map(operator.ge, passing.lower, passing.upper))
        # Otherwise bounds cross only where outliers are too many, which is counted at the end.
        broken = passing.contradicted or (bool(crossed) and (turns is None or system.integer))
        if broken or closed or not passing.moved or passing.iterations == limit:
            break
    violated = passing.violated_checks()
    if broken or len(violated) > system.outliers:
        return Ending(passing, Status.INCONSISTENT, violated or crossed)
    unfinished = Status.ITERATION_LIMIT if passing.moved else Status.PARTIAL
    return Ending(passing, Status.RECOVERED if closed else unfinished, violated)


@contextlib.contextmanager
def naming(problem: Problem) -> Iterator[None]:
    try:
        yield
    except Violation as violation:
        raise Violation(f"{violation}; with {problem}", violation.kind) from None


def judged(problem: Problem, truth: Sequence[float] | None = None) -> Recovery:
    """The problem's result, once all its fields are found right. `truth` is an x that fits."""
    with naming(problem):
        result = problem.decoded()
        if truth is not None:
            require_truth(result, truth)
        require_right(problem, result)
    return result


def require_truth(result: Recovery, truth: Sequence[float]) -> None:
    if result.status is Status.INCONSISTENT:
        raise Violation("the status is INCONSISTENT, though the truth fits")
    x, lower, upper = np.array(truth, float), result.lower, result.upper
    require((lower <= x) & (x <= upper), "the truth is lost", x=x, lower=lower, upper=upper)


def require_right(problem: Problem, result: Recovery) -> None:
    limit, informed = problem.options["max_iterations"], problem.options["schedule"] == "informed"
    _require_coherent(result, limit)
    # The informed schedule is held to the fixed point, which is free of the order of the turns.
    steps = limit if problem.is_exact else result.iterations
    steps = _TO_SETTLE[problem.is_exact] if informed else steps
    tight = loose = exact_run(problem.system, problem.turns, steps)
    if not problem.is_exact:
        beyond_a_stall = 2 * (result.status is Status.PARTIAL)
        loose = exact_run(_widened(problem), problem.turns, steps + beyond_a_stall)
    elif not informed:
        _require_equal("status", result.status, tight.status)
        _require_equal("iterations", result.iterations, tight.passing.iterations)
        _require_equal("conflicts", result.conflicts.tolist(), tight.conflicts)
    ceiling = None if informed and tight.status is Status.ITERATION_LIMIT else tight
    floor = None if informed and result.status is Status.ITERATION_LIMIT else loose
    if result.status is Status.INCONSISTENT:
        _require_contradiction(problem, result, ceiling, None if informed else floor)
        return
    narrow = result.upper - result.lower <= _WIDEST_RESOLVED * _scales(problem, result)
    if ceiling is not None and ceiling.status is not Status.INCONSISTENT:
        _require_sound(result, ceiling)
    if floor is not None:
        may_stop_early = not problem.is_exact and (informed or result.status is Status.PARTIAL)
        _require_tight(result, floor, narrow & may_stop_early)
    _require_resolved(problem, result, narrow, tight, floor)
    _require_estimate(problem, result, tight)


def _require_equal(name: str, found: object, wanted: object) -> None:
    if found != wanted:
        raise Violation(f"{name} is {found}, not {wanted}")


def _require_coherent(result: Recovery, limit: int) -> None:
    status, count = result.status, result.iterations
    if not min(limit, 1) <= count <= limit or (status is Status.ITERATION_LIMIT and count < limit):
        raise Violation(f"it ended as {status} after {count} of {limit} iterations")
    if status is Status.FITTED or result.finishing:
        raise Violation("finish ran, though it was not asked for")
    if status is not Status.INCONSISTENT and (status is Status.RECOVERED) != result.resolved.all():
        raise Violation(f"it ended as {status} with {np.sum(~result.resolved)} entries open")


def _widened(problem: Problem) -> System:
    system, sizes = problem.system, problem.sizes
    least = _UNDERFLOW * min(filter(None, sizes), default=0) + _LEAST_PAD
    shares = [_ALLOWANCE * (degree + 5) for degree in problem.matrix.degrees]
    pads = [_short(share * size + least) for share, size in zip(shares, sizes, strict=True)]
    ends = list(zip(system.low, system.high, pads, strict=True))
    return system._replace(
        low=[low - pad for low, _, pad in ends],
        high=[high if high is math.inf else high + pad for _, high, pad in ends],
    )


def _short(pad: Fraction) -> Fraction:
    """The next power of two, which keeps the Fractions small."""
    return Fraction(2) ** math.frexp(pad)[1]


def _require_contradiction(
    problem: Problem, result: Recovery, tight: Ending | None, loose: Ending | None
) -> None:
    if tight is not None:
        _require_equal("status", result.status, tight.status)
    # Past a contradiction, clipping makes the rule for outliers depend on the allowance.
    if tight and loose and tight[1:] == loose[1:] and not problem.system.outliers:
        _require_equal("conflicts", result.conflicts.tolist(), tight.conflicts)
    if not result.conflicts.size:
        raise Violation("it is INCONSISTENT without a conflict")
    lower, upper = floats(problem.system.lower), floats(problem.system.upper)
    kept = (result.x == lower) & (result.lower == lower) & (result.upper == upper)
    require(kept & ~result.resolved, "it is INCONSISTENT, but does not return the priors")


def _require_sound(result: Recovery, tight: Ending) -> None:
    lower, upper = np.array(tight.passing.lower, object), np.array(tight.passing.upper, object)
    require(result.lower <= lower, "a lower bound is too high", found=result.lower, exact=lower)
    require(result.upper >= upper, "an upper bound is too low", found=result.upper, exact=upper)
    if unproved := set(result.conflicts.tolist()) - set(tight.conflicts):
        raise Violation(f"check {min(unproved)} is among the conflicts, but is not violated")


def _require_tight(result: Recovery, loose: Ending, excused: Flags) -> None:
    if loose.status is Status.INCONSISTENT:
        raise Violation(f"status is {result.status}, but checks {loose.conflicts} prove it wrong")
    lower, upper = np.array(loose.passing.lower, object), np.array(loose.passing.upper, object)
    found_lower, found_upper = result.lower, result.upper
    require(
        excused | (found_lower >= lower), "a lower bound is loose", found=found_lower, least=lower
    )
    require(
        excused | (found_upper <= upper), "an upper bound is loose", found=found_upper, most=upper
    )
    if missed := set(loose.conflicts) - set(result.conflicts.tolist()):
        raise Violation(f"check {min(missed)} is violated, but is not among the conflicts")


def _scales(problem: Problem, result: Recovery) -> float:
    """What the two tests of `resolved` measure a width against, whichever is the largest."""
    lightest = min(problem.matrix.weights, default=1)
    return max(float(max(problem.sizes, default=0)) / lightest, result.lower.max(initial=0)) or 1


def _require_resolved(
    problem: Problem, result: Recovery, narrow: Flags, tight: Ending, loose: Ending | None
) -> None:
    resolved, ends = result.resolved, {"lower": result.lower, "upper": result.upper}
    closed = result.lower == result.upper
    require(resolved | ~closed, "an entry with equal bounds is not resolved", **ends)
    allowed = closed if problem.is_exact or problem.system.integer else narrow
    require(allowed | ~resolved, "an open entry counts as resolved", **ends)
    if loose is None or problem.system.integer or tight.status is Status.INCONSISTENT:
        return
    smallest = float(min(filter(None, problem.sizes), default=0))
    scale = min(smallest / max(problem.matrix.weights, default=1), result.lower.max(initial=0))
    # A width that is nothing without rounding, and tiny beside every sum with it.
    rounding_only = np.equal(tight.passing.lower, tight.passing.upper).astype(bool)
    rounding_only &= result.upper - result.lower <= _SURELY_RESOLVED * scale
    # An entry that all its checks may be wrong about has no first upper bound to be measured by.
    weights = np.bincount(problem.matrix.edges[1], minlength=resolved.size)
    rounding_only &= (weights > problem.system.outliers) | (weights == 0)
    require(resolved | ~rounding_only, "only rounding is left, but it is not resolved", **ends)


def _require_estimate(problem: Problem, result: Recovery, tight: Ending) -> None:
    x, lower, upper = result.x, result.lower, result.upper
    whole = np.ceil(lower)
    counted = result.resolved & (whole <= upper) & problem.is_whole
    several = counted & (upper - whole >= 1)
    wanted = np.where(counted, whole, lower)
    exact = tight.passing.lower
    if tight.status is Status.RECOVERED and all(value == int(value) for value in exact):
        wanted, several = np.where(several, floats(exact), wanted), np.zeros_like(several)
    right = np.where(several, (lower <= x) & (x <= upper), x == wanted)
    require(right, "the estimate is wrong", x=x, wanted=wanted)
