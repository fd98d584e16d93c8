"""The floating-point promise: the truth stays inside, and the bounds are no wider than need be."""

import itertools
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from .._case import Case, sparse_of
from .._cases.at_size import option_cases
from .._faults import Violation
from .._sparse import Sparse
from .._subjects.probe import Probe
from .._subjects.problems import Problem
from ..proofs import _tiny_floats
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


@whole_invariant("The rounding argument", "exhausted")
def allowance_covers_rounding(probe: Probe) -> None:
    """In a float format of 5 binary digits, a check's messages hold the truth, and it finds no
    contradiction. With an allowance of one unit they do not. Limits: rows of 1 and 2 with any
    weights, and of 3 with weights of 1; entries within a factor of 2⁷ of the first; no underflow.
    On sampled rows, `Decoder` must be at least as cautious as the same steps are in float64."""
    for weights, x in _tiny_floats.every_row():
        if (lost := _tiny_floats.losing_the_truth(weights, x, _tiny_floats.DIGITS)).any():
            row = [
                [float(np.broadcast_to(n, lost.shape)[lost][0]) for n in p] for p in (weights, x)
            ]
            raise Violation(f"the allowance is too small for weights {row[0]} and x = {row[1]}")
        probe.cases += lost.size
    rows = _tiny_floats.every_row()
    if not any(_tiny_floats.losing_the_truth(*row, _tiny_floats.DIGITS, 1).any() for row in rows):
        raise Violation("an allowance of one unit passes too, so this check shows nothing")
    generator = np.random.default_rng(probe.seed)
    for degree, _ in itertools.product((1, 2, 3, 7, 20), range(2)):
        _require_caution(generator.uniform(0.5, 2, degree), generator.uniform(1, 2, degree))


def _require_caution(weights: Any, x: Any) -> None:
    """Priors pin all entries but one, whose bounds are then a single check's message."""
    y, own = np.cumsum(weights * x)[-1:], len(x) // 2
    least, most, _ = _tiny_floats.messages(weights, x, y, own, 53)
    lower, upper = x.copy(), x.copy()
    lower[own], upper[own] = 0, np.inf
    problem = Problem(Sparse.of([weights.tolist()]), {"schedule": "sequential"}, y)
    problem = problem.under(max_iterations=1, lower=lower, upper=upper)
    with naming(problem):
        result = problem.decoded()
        if result.lower[own] > least or result.upper[own] < most:
            raise Violation(f"Decoder allows less than the argument needs, for A = {weights}")
