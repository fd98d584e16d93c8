"""What `finish` and `certify` add to the passing, beside an exact LP."""

import contextlib
import itertools
import math
import random
import sys
import time
import types
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from unittest import mock

import numpy as np

from ipa_core import Recovery, Status

from .._case import Case
from .._cases.at_size import option_cases, regular, signal, weighted
from .._cases.graphs import CUBIC
from .._core import load_extra
from .._faults import Outside, Unavailable, Violation, require
from .._oracle.expected import floats
from .._oracle.simplex import extremes, least_sum
from .._sparse import Exact, exact
from .._subjects.library import built_backends
from .._subjects.probe import Probe
from .._subjects.problems import Problem, require_identical
from .bounds import TAME
from .judge import judged, naming
from .registry import Cases, invariant

_SOURCE = "Linear programming, beyond the paper"
_MISFIT, _SOLVER_ERROR = Fraction(1, 2**29), 1e-6
_FLOAT32_MISFIT = Fraction(1, 2**18), Fraction(1, 2**140)
"""A share of the sum, and what underflow can hide."""
_MOST_COLUMNS, _VARIANTS = 15, 6
_LOOK = 1000
"""The seconds that pass at each look at the stepped clock. No real solve lasts as long."""
_TRIANGLE = [[1, 1, 0], [0, 1, 1], [1, 0, 1]]
_BESIDE_A_ZERO_SUM = [
    [2, 0, 0, 0, 0, 0, 3],
    [0, 1, 0, 0, 0, 0, 2],
    [0, 1, 0, 0, 0, 0, 0],
    [2, 1, 2, 2, 0, 1, 2],
    [1, 0, 0, 2, 2, 0, 0],
]
_FINISHED = Status.RECOVERED, Status.INCONSISTENT


def _stalling(probe: Probe) -> Iterator[Case]:
    # The seed picks the variant, so each of these meets every one.
    for seed in range(_VARIANTS):
        yield Case(CUBIC["K4"], [3, 0, 0, 0, 0, 7], None, 9, seed)
        yield Case(_TRIANGLE, [0.5] * 3, None, 9, seed)  # no whole numbers fit its sums
        yield Case([[1, 2, 3, 0], [0, 1, 1, 1]], [2, 1, 1, 1], [1, 0], 9, seed)


def _also_cut_short(probe: Probe) -> Iterator[Case]:
    yield from _stalling(probe)
    yield Case(_BESIDE_A_ZERO_SUM, [0, 6, 0, 5, 2, 8, 0], [*range(5)], 50, seed=_VARIANTS - 1)
    yield from (replace(case, iterations=1) for case in option_cases(probe.seed)[:6])


def _too_dense_for_passing(probe: Probe) -> Iterator[Case]:
    draw = random.Random(probe.seed)
    for weights in ["binary", "binary", "binary", "whole"] * 3:
        matrix = weighted(regular(90, 210, draw), weights, draw)
        yield Case(matrix, signal(210, 0.18, "reals", draw), None, 50)


def _need_the_solver() -> None:
    try:
        load_extra("scipy.optimize", extra="scipy", feature="checking finish and certify")
    except ImportError as error:
        raise Unavailable(str(error)) from None


def variant(case: Case) -> Problem:
    """Plain, in whole numbers, under noise, with priors, between far limits or in float32."""
    _need_the_solver()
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
    Cases(8, TAME, _also_cut_short),
    any_decoder=False,
    conditional=True,
    options=("finish", "time_limit"),
)
def finish_has_least_sum(case: Case, probe: Probe) -> None:
    """`finish=True` changes no bound. It gives FITTED just where the passing is unfinished and some
    x fits. That x fits, and has the least sum that an exact LP or integer program finds. With
    `outliers` it is refused. The premise is that it gives FITTED."""
    problem = variant(case)
    passed, finishing = _passed(problem), problem.under(finish=True)
    with naming(finishing):
        result, least = _finished(finishing, passed)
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
    Cases(4, TAME, _also_cut_short),
    any_decoder=False,
    conditional=True,
    options=("finish",),
)
def sparse_finish_fits(case: Case, probe: Probe) -> None:
    """`finish="sparse"` changes no bound, and gives FITTED, with an x that fits, just where the
    passing is unfinished and some x does. The premise is that matching finds the true signal."""
    problem = variant(case)
    passed, finishing = _passed(problem), problem.under(finish="sparse")
    with naming(finishing):
        result, _ = _finished(finishing, passed)
    probe.count(case, result.finishing == "matching" and result.x.tolist() == list(case.x))


SMALL_CASES = Cases(4, TAME, _stalling)


@invariant(_SOURCE, SMALL_CASES, any_decoder=False, conditional=True, options=("certify",))
def certificates_sound_and_tight(case: Case, probe: Probe) -> None:
    """With `certify`, the bounds hold every x that fits, and are within 10⁻⁶ of the largest sum of
    those of an exact LP (10⁻⁴ in float32). It gives RECOVERED if that LP leaves one x, and
    INCONSISTENT only if none fits. The premise is that it tightens a bound."""
    problem = variant(case)
    passed, certifying = _passed(problem), problem.under(certify=True)
    with naming(certifying):
        result = certifying.decoded()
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
    underflow = float(_FLOAT32_MISFIT[1]) if problem.y.dtype == np.float32 else 0
    relaxed, room = system._replace(integer=False), error * float(max(problem.sizes)) + underflow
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


@invariant(
    _SOURCE,
    Cases(0, fixed=_too_dense_for_passing),
    any_decoder=False,
    conditional=True,
)
def clean_sums_are_fitted(case: Case, probe: Probe) -> None:
    """On a true signal's sums, rounded to float32, `finish=True` finds a fit wherever the passing
    is unfinished. The premise is that it is."""
    _need_the_solver()
    problem = replace(Problem.of(case), y=case.y.astype(np.float32)).under(finish=True)
    with naming(problem):
        result = problem.under(time_limit=math.inf).decoded_on(built_backends()[-1])
        if result.status not in (Status.RECOVERED, Status.FITTED):
            raise Violation(f"it ended as {result.status}, with {result.finishing!r}")
        if result.status is Status.FITTED:
            _require_a_fit(problem, result)
    probe.count(case, result.status is Status.FITTED)


def _worth_cutting(probe: Probe) -> Iterator[Case]:
    """The seed picks the options: 0 for finish=True, 1 for "sparse", and 2 with certify."""
    for seed in 0, 2:  # breaking the tie changes the fit
        yield Case(CUBIC["K33"], [0, 0, 3, 5, 0, 0, 8, 2, 2], None, 9, seed)
        yield Case(CUBIC["prism"], [0, 8, 0, 0, 2, 5, 2, 0, 2], None, 9, seed)
    yield Case(CUBIC["K4"], [3, 0, 0, 0, 0, 7], None, 9, seed=1)  # matching finds it
    yield Case(_TRIANGLE, [1, 2, 3], None, 9, seed=1)  # the solver takes over


@contextlib.contextmanager
def _stepped_clock() -> Iterator[Iterator[int]]:
    """The library's time passes only when it looks, so each limit cuts at a place of its own."""
    readings = itertools.count(step=_LOOK)
    clock = types.SimpleNamespace(monotonic=readings.__next__)
    with contextlib.ExitStack() as patches:
        for name, module in list(sys.modules.items()):
            if name.startswith("ipa_core.") and vars(module).get("time") is time:
                patches.enter_context(mock.patch.object(module, "time", clock))
        yield readings


@invariant(
    _SOURCE,
    Cases(0, fixed=_worth_cutting),
    any_decoder=False,
    conditional=True,
    options=("time_limit",),
)
def time_limit_shows(case: Case, probe: Probe) -> None:
    """Wherever the time limit cuts `finish` or `certify`, the result is that of unlimited time, or
    says "out of time". A fit still fits, and without a limit no result says so. The premise is that
    a limit changes x or a bound."""
    _need_the_solver()
    plain, changed = Problem.of(case), False
    problem = [
        plain.under(finish=True),
        plain.under(finish="sparse"),
        plain.under(finish=True, certify=True),
    ][case.seed % 3]
    with naming(problem):
        unlimited = problem.under(time_limit=math.inf)
        unhurried = unlimited.decoded_on(built_backends()[-1])
        if unhurried.finishing == "out of time":
            raise Violation("with no limit, it ran out of time")
        results = [problem.under(time_limit=1e-300).decoded_on(built_backends()[-1])]
        with _stepped_clock() as readings:  # which the kernel does not read
            results.append(unlimited.decoded_on("numpy"))
            looks = next(readings) // _LOOK
            for cut in {round(looks * share / 12) for share in range(1, 14)}:
                results.append(problem.under(time_limit=(cut + 0.5) * _LOOK).decoded_on("numpy"))
        for result in results:
            if result.finishing != "out of time":
                require_identical(result, unhurried, "with and without a time limit, the results")
            elif result.status is Status.FITTED:
                _require_a_fit(problem, result)
            changed |= (result.x != unhurried.x).any() or (result.upper != unhurried.upper).any()
    probe.count(case, changed)
