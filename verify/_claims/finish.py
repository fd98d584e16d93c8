"""What `finish` and `certify` add to the passing, beside an exact LP."""

import contextlib
import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

import numpy as np

from ipa_core import Recovery, Status

from .._case import Case
from .._cases.at_size import option_cases
from .._cases.graphs import CUBIC
from .._core import load_extra
from .._faults import Outside, Unavailable, Violation, require
from .._oracle.expected import floats
from .._oracle.simplex import extremes, least_sum
from .._sparse import Exact, exact
from .._subjects.library import built_backends
from .._subjects.probe import Probe
from .._subjects.problems import Problem, require_identical
from .judge import judged, naming
from .registry import Cases, Kinds, invariant

_SOURCE = "Linear programming, beyond the paper"
_MISFIT, _SOLVER_ERROR = Fraction(1, 2**29), 1e-6
_FLOAT32_MISFIT = Fraction(1, 2**18), Fraction(1, 2**140)
"""A share of the sum, and what underflow can hide."""
_MOST_COLUMNS, _VARIANTS = 15, 6
_TIME_LIMITS = 1e-300, 1e-4, 1e-3, 3e-3, 1e-2, math.inf
_TAME = Kinds(("irregular", "cubic", "twins"), ("binary", "whole"), ("binary", "small counts"))
_TRIANGLE = [[1, 1, 0], [0, 1, 1], [1, 0, 1]]
_FINISHED = Status.RECOVERED, Status.INCONSISTENT


def _stalling(probe: Probe) -> Iterator[Case]:
    # The seed picks the variant, so each of these meets every one.
    for seed in range(_VARIANTS):
        yield Case(CUBIC["K4"], [3, 0, 0, 0, 0, 7], None, 9, seed)
        yield Case(_TRIANGLE, [0.5] * 3, None, 9, seed)  # no whole numbers fit its sums
        yield Case([[1, 2, 3, 0], [0, 1, 1, 1]], [2, 1, 1, 1], [1, 0], 9, seed)


def _also_cut_short(probe: Probe) -> Iterator[Case]:
    yield from _stalling(probe)
    yield from (replace(case, iterations=1) for case in option_cases(probe.seed)[:6])


def _variant(case: Case) -> Problem:
    """Plain, in whole numbers, under noise, with priors, between far limits or in float32."""
    try:
        load_extra("scipy.optimize", extra="scipy", feature="checking finish and certify")
    except ImportError as error:
        raise Unavailable(str(error)) from None
    if len(case.x) > _MOST_COLUMNS:
        raise Outside
    plain = Problem.of(case)
    with_priors = plain.under(lower=np.array(case.x) // 2, upper=max(case.x))
    far = np.where(np.arange(plain.y.size) % 4 == 3, plain.y, 1e12)
    return [
        plain,
        plain.under(integer=True),
        replace(plain, atol=0.25),
        with_priors,
        replace(plain, high=far),
        replace(plain, y=plain.y.astype(np.float32)),
    ][case.seed % _VARIANTS]


def _passed(problem: Problem) -> Recovery:
    """The judge knows the allowance of float64 alone."""
    return problem.decoded() if problem.y.dtype == np.float32 else judged(problem)


def _require_the_clock_to_show(problem: Problem, unhurried: Recovery, seed: int) -> None:
    limit = _TIME_LIMITS[seed // _VARIANTS % len(_TIME_LIMITS)]
    for seconds in {limit, _TIME_LIMITS[0], math.inf}:
        result = problem.under(time_limit=seconds).decoded_on(built_backends()[-1])
        if result.finishing != "out of time" or seconds == math.inf:
            require_identical(result, unhurried, f"with time_limit={seconds}, the results")
        elif result.status is Status.FITTED:
            _require_a_fit(problem, result)


def _finished(finishing: Problem, passed: Recovery) -> tuple[Recovery, Exact | None]:
    """Hold a result to all that any `finish` promises. With a fit comes the least sum of any."""
    result = finishing.decoded()
    if passed.status in _FINISHED:
        require_identical(result, passed, "with nothing left to finish, the results")
        return result, None
    if (least := least_sum(finishing.system)) is None:
        require_identical(result, replace(passed, finishing="no fit"), "with no fit, the results")
        return result, None
    fitted = replace(passed, x=result.x, status=Status.FITTED, finishing=result.finishing)
    require_identical(result, fitted, "the result and the one that is due")
    _require_a_fit(finishing, result)
    return result, least


def _require_a_fit(problem: Problem, result: Recovery) -> None:
    x, system = result.x, problem.system
    inside = (result.lower <= x) & (x <= result.upper) & np.isfinite(x)
    require(inside, "the fit is outside the bounds", x=x)
    require((x == np.floor(x)) | (not system.integer), "the fit is not whole", x=x)
    share = 0 if problem.is_exact and system.integer else _MISFIT
    share, least = _FLOAT32_MISFIT if problem.y.dtype == np.float32 else (share, 0)
    sums = zip(problem.matrix.times(x.tolist()), system.low, system.high, strict=True)
    for check, (total, low, high) in enumerate(sums):
        is_over = high is not math.inf and total > high * (1 + share) + least
        if total < low - share * abs(low) - least or is_over:
            raise Violation(f"the fit misses measurement {check}: its sum is {float(total)}")


@invariant(
    _SOURCE,
    Cases(8, _TAME, _also_cut_short),
    any_decoder=False,
    conditional=True,
    options=("finish", "time_limit"),
)
def finish_has_least_sum(case: Case, probe: Probe) -> None:
    """`finish=True` changes no bound. It gives FITTED just where the passing is unfinished and some
    x fits. That x fits, and has the least sum that an exact LP or integer program finds. A result
    that a time limit changes says "out of time". With `outliers` it is refused. The premise is that
    it gives FITTED."""
    problem = _variant(case)
    passed, finishing = _passed(problem), problem.under(finish=True)
    with naming(finishing):
        result, least = _finished(finishing, passed)
        _require_the_clock_to_show(finishing, result, case.seed)
        if least is not None:
            if (total := sum(map(exact, result.x))) > least * (1 + _SOLVER_ERROR):
                raise Violation(f"the fit's sum is {float(total)}, but the least is {float(least)}")
            if least > passed.x.sum() + 1:  # so it needs the solver
                hurried = finishing.under(time_limit=1e-300).decoded()
                late = replace(passed, finishing="out of time")
                require_identical(hurried, late, "with no time, the results")
    with contextlib.suppress(ValueError):
        finishing.under(outliers=1).decoder("numpy")
        raise Violation("finish is accepted together with outliers")
    probe.count(case, least is not None)


@invariant(
    "Matching, beyond the paper",
    Cases(4, _TAME, _also_cut_short),
    any_decoder=False,
    conditional=True,
    options=("finish",),
)
def sparse_finish_fits(case: Case, probe: Probe) -> None:
    """`finish="sparse"` changes no bound, and gives FITTED, with an x that fits, just where the
    passing is unfinished and some x does. The premise is that matching finds the true signal."""
    problem = _variant(case)
    passed, finishing = _passed(problem), problem.under(finish="sparse")
    with naming(finishing):
        result, _ = _finished(finishing, passed)
        _require_the_clock_to_show(finishing, result, case.seed)
    probe.count(case, result.finishing == "matching" and result.x.tolist() == list(case.x))


@invariant(
    _SOURCE, Cases(4, _TAME, _stalling), any_decoder=False, conditional=True, options=("certify",)
)
def certificates_sound_and_tight(case: Case, probe: Probe) -> None:
    """With `certify`, the bounds hold every x that fits, and are within 10⁻⁶ of the largest sum of
    those of an exact LP (10⁻⁴ in float32). It gives RECOVERED if that LP leaves one x, and
    INCONSISTENT only if none fits. The premise is that it tightens a bound."""
    problem = _variant(case)
    passed, certifying = _passed(problem), problem.under(certify=True)
    with naming(certifying):
        result = certifying.decoded()
        _require_the_clock_to_show(certifying, result, case.seed)
        if passed.status in _FINISHED:
            require_identical(result, passed, "with nothing left to prove, the results")
        elif result.status is not Status.INCONSISTENT:
            _require_lp_bounds(problem, result)
        elif least_sum(problem.system) is not None:
            raise Violation("the status is INCONSISTENT, though some x fits")
    probe.count(case, (result.lower > passed.lower) | (result.upper < passed.upper))


def _require_lp_bounds(problem: Problem, result: Recovery) -> None:
    system, (x, lower, upper) = problem.system, (result.x, result.lower, result.upper)
    error = _SOLVER_ERROR * (100 if problem.y.dtype == np.float32 else 1)
    relaxed, room = system._replace(integer=False), error * float(max(problem.sizes))
    if least_sum(relaxed) is None:
        raise Violation(f"the status is {result.status}, though LP shows that no x fits")
    least, most = np.array([extremes(relaxed, v) for v in range(x.size)], object).T
    tight = (lower >= floats(least) - room) & (upper <= floats(most) + room)
    require(tight, "LP gives tighter bounds", lower=lower, upper=upper, least=least, most=most)
    require(result.resolved | (least != most), "LP leaves one value, but it is not resolved")
    require(~result.resolved | (upper - lower <= room), "an open entry counts as resolved")
    require((lower <= x) & (x <= upper), "the estimate is outside the bounds", x=x)
    if (result.status is Status.RECOVERED) != result.resolved.all():
        raise Violation(f"it ended as {result.status} with {np.sum(~result.resolved)} entries open")
    if system.integer:
        if least_sum(system) is None:
            return
        least, most = np.array([extremes(system, v) for v in range(x.size)], object).T
    sound = (lower <= least) & (upper >= most)
    require(sound, "an x that fits is lost", lower=lower, upper=upper, least=least, most=most)
