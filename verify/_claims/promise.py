"""The floating-point promise: the truth stays inside, and the bounds are no wider than need be."""

import itertools
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from .._case import Case, sparse_of
from .._cases.at_size import option_cases
from .._faults import Violation
from .._subjects.library import built_backends
from .._subjects.probe import Probe
from .._subjects.problems import Problem
from ..proofs._allowance import drawn_rows, proved_bounds
from .judge import judged, naming, require_right, require_truth
from .registry import Cases, invariant, whole_invariant

SOURCE = "The floating-point promise"
OPTION_CASES = Cases(30, fixed=lambda probe: option_cases(probe.seed))
_COUNTS_BELOW: dict[Any, int] = {np.float64: 2**43, np.float32: 2**13, np.float16: 2**3}


def require_promise(problem: Problem, case: Case) -> None:
    """All fields after the case's iterations, and the truth long after."""
    judged(problem, case.x)
    _require_lasting_truth(problem, case)


def _require_lasting_truth(problem: Problem, case: Case) -> None:
    longer = problem.under(max_iterations=10 * case.iterations)
    with naming(longer):
        require_truth(longer.decoded(), case.x)


def _sums_that_round_to_whole_numbers(probe: Probe) -> Iterator[Case]:
    for order in None, [1, 0]:
        for digits in 53, 24, 11:
            # A quarter of the last place is lost. The last sum is small enough to be a count.
            for top in 2.0 ** (digits - 1), 2.0 ** (digits - 8), 4.0:
                x = [top, top * 2.0 ** (-1 - digits)]
                yield from (Case([[a, a], [a, 0]], x, order, 2) for a in (1, 3))
        yield Case([[3, 0], [3, 10]], [1 / 3, 0.1], order, 2)
        yield Case([[0.1, 0], [0.1, 0.7]], [10, 10], order, 2)


@invariant(
    SOURCE, Cases(60, fixed=_sums_that_round_to_whole_numbers), any_decoder=False, conditional=True
)
def sound_on_rounded_sums(case: Case, probe: Probe) -> None:
    """The truth stays inside when y was summed in float64, float32 or float16, in any order, even
    if it rounds to whole numbers. Small whole sums of a 0/1 matrix are counts, and give the exact
    result for those counts. The premise is that a sum was rounded."""
    shuffle, rounded = np.random.default_rng(case.seed).permutation, False
    for dtype, limit in _COUNTS_BELOW.items():
        with np.errstate(all="ignore"):
            y = shuffle((case.A * case.x).astype(dtype), axis=1).cumsum(axis=1)[:, -1]
        if not np.isfinite(y).all():
            continue
        problem = replace(Problem.of(case), y=y)
        # A narrow float's zeros may all be underflow.
        if problem.is_exact and y.max() < limit and (y.any() or dtype is np.float64):
            with naming(problem):
                require_right(problem, problem.decoded())
        else:
            _require_lasting_truth(problem, case)
            rounded |= y.tolist() != sparse_of(case).times(case.x)
    probe.count(case, rounded)


@invariant(SOURCE, OPTION_CASES, any_decoder=False, options=("atol", "rtol"))
def sound_under_noise(case: Case, probe: Probe) -> None:
    """When y is off by up to atol + rtol·abs(y), or is missing, the truth stays inside, and every
    field is that of exact arithmetic on those intervals."""
    generator, problem = np.random.default_rng(case.seed), Problem.of(case)
    sums, kind = problem.y, generator.integers(3)
    if kind == 0:
        y = sums * generator.choice([0.75, 1, 1.5], sums.size)
        require_promise(replace(problem, y=y, rtol=0.5, atol=sums.max() / 64), case)
        return
    if kind == 1 and problem.is_whole and sums.max() < 2**52:
        y = sums + generator.choice([0, 0, 0, 1, -1], sums.size)
        noise = np.abs(y - sums)
    else:
        y = sums + generator.choice([0, 0, 0.1, -0.1, 1e-9, -1], sums.size) * sums.max()
        noise = np.nextafter(np.abs(y - sums), np.inf)  # the very edge is the hardest
    missing = generator.random(y.size) < 0.15
    y[missing] = generator.choice([np.nan, 7])
    require_promise(replace(problem, y=y, atol=np.where(missing, np.inf, noise)), case)


@invariant(SOURCE, OPTION_CASES, any_decoder=False, options=("lower", "upper", "integer"))
def sound_under_priors(case: Case, probe: Probe) -> None:
    """Under any `lower`, `upper` and `integer` that the truth satisfies, it stays inside, and every
    field is that of exact arithmetic with those priors."""
    generator, x = np.random.default_rng(case.seed), np.array(case.x, float)
    is_whole = bool((x == np.floor(x)).all())
    lower = x * generator.choice([0, 0, 0.3, 1], x.size)
    upper = x * generator.choice([1, 1.7], x.size) + generator.choice([0, np.inf, np.inf], x.size)
    if is_whole and generator.random() < 0.7:
        lower, upper = np.floor(lower), np.ceil(upper)
    require_promise(Problem.of(case).under(lower=lower, upper=upper), case)
    if is_whole:
        most = upper if generator.random() < 0.3 else x.max() + 0.5
        require_promise(Problem.of(case).under(upper=most, integer=True), case)


@whole_invariant("The allowance that is proved in Coq", "sampled")
def allowance_covers_rounding(probe: Probe) -> None:
    """On drawn rows, a check of either backend is at least as cautious as the proved steps are with
    the least allowance that the proof admits. The rows are summed in float64, float32 and float16,
    with and without underflow, and given as they are, with a tolerance, or between limits."""
    for row, backend in itertools.product(drawn_rows(probe.seed), built_backends()):
        (lower, upper), (least, most) = row.decoded(backend), proved_bounds(row)
        if lower > least or upper < most:
            raise Violation(
                f"the {backend} backend gives [{lower}, {upper}], but only [{least}, {most}] is "
                f"proved, for {row}"
            )
        probe.cases += 1
