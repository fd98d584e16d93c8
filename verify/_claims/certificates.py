"""Certificates: that results have them, that false ones are refused, and what they show at size."""

import contextlib
import itertools
import math
import random
import tempfile
import warnings
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import numpy as np

import ipa_core
from ipa_core import Proved, Recovery, Status

from .._case import Case
from .._cases.at_size import regular, signal, weighted
from .._faults import Violation, require
from .._subjects.library import built_backends
from .._subjects.probe import Probe
from .._subjects.problems import Options, Problem, require_identical
from .finish import SMALL_CASES, variant
from .judge import naming, require_truth
from .options import spoilt
from .promise import OPTION_CASES
from .registry import invariant, whole_invariant

_SOURCE = "Certificates, beyond the paper"


@contextlib.contextmanager
def _written(problem: Problem) -> Iterator[tuple[Path, Recovery]]:
    with tempfile.TemporaryDirectory() as folder, naming(problem):
        path = Path(folder, "certificate.txt")
        with warnings.catch_warnings(action="ignore"):
            result = ipa_core.write_certificate(
                path,
                problem.matrix.graph,
                problem.y,
                high=problem.high,
                atol=problem.atol,
                rtol=problem.rtol,
                **problem.options,
            )
        yield path, result


def _certified(problem: Problem) -> Recovery:
    """The problem's result, once its certificate is found to prove it."""
    with _written(problem) as (path, result):
        try:
            proved = ipa_core.check_certificate(path)
        except ValueError as error:
            raise Violation(
                f"the certificate is refused{str(error).removeprefix(str(path))}"
            ) from None
        _require_the_problem(proved, problem)
        _require_the_result(proved, result)
    return result


def _require_the_problem(proved: Proved, problem: Problem) -> None:
    system, summed_in = problem.system, np.finfo(problem.y.dtype)
    priors = {v: (low, high) for v, low, high in proved.priors}
    stated = [priors.get(v, (0, math.inf)) for v in range(proved.shape[1])]
    if stated != list(zip(system.lower, system.upper, strict=True)):
        raise Violation("the certificate has other priors")
    if (proved.integer, proved.outliers) != (system.integer, system.outliers):
        raise Violation("the certificate has another `integer` or `outliers`")
    unit, tiny = (Fraction(float(end)) for end in (summed_in.eps, summed_in.smallest_subnormal))
    underflow = (
        2 * tiny * (max(problem.matrix.degrees) + 5) * Fraction(max(problem.matrix.weights | {1}))
    )
    for c, row in enumerate(system.rows):
        low, high, weights = proved.rows[c]
        if weights != dict(row):
            raise Violation(f"the certificate has another row {c}")
        given, size = (max(system.low[c], 0), system.high[c]), problem.sizes[c]
        # Half of float64's allowance is for the decoder's own steps. The limits are floats too.
        pad = Fraction(len(row) + 5, 2 if summed_in.bits == 64 else 1) * unit * size + underflow
        pad *= not problem.is_exact or summed_in.bits < 64
        is_high_right = high == given[1] or given[1] < high <= given[1] + pad
        if not (is_high_right and given[0] - pad <= max(low, 0) <= given[0]):
            raise Violation(f"the certificate's limits for row {c} are {low} and {high}")


def _require_the_result(proved: Proved, result: Recovery) -> None:
    if proved.impossible != (result.status is Status.INCONSISTENT):
        raise Violation(f"the status is {result.status}, but `impossible` is {proved.impossible}")
    if proved.impossible:
        return
    lower, upper = np.array(proved.lower, object), np.array(proved.upper, object)
    require(lower >= result.lower, "a lower bound is not proved", found=result.lower, proved=lower)
    require(upper <= result.upper, "an upper bound is not proved", found=result.upper, proved=upper)
    if unproved := set(result.conflicts.tolist()) - proved.wrong:
        raise Violation(f"check {min(unproved)} is among the conflicts, but is not proved wrong")


def _under_any_options(case: Case) -> Iterator[Problem]:
    plain, x = Problem.of(case), np.array(case.x, float)
    step = 1 if plain.is_exact else plain.y.max() / 8
    yield plain
    yield plain.under(schedule="informed", order=None, max_iterations=50)
    yield spoilt(plain, 1, case.seed)[0].under(integer=plain.is_whole and case.seed % 2 == 0)
    yield spoilt(plain, 1 + case.seed % 3, case.seed)[0].under(outliers=1 + case.seed % 2)
    yield replace(plain, atol=step, rtol=case.seed % 2 / 8).under(lower=x // 2, upper=x.max())
    yield replace(plain, y=plain.y - step, high=np.where(plain.y > step, np.inf, plain.y))
    if plain.y.max() < np.finfo(np.float32).max:
        yield replace(plain, y=plain.y.astype(np.float32))


@invariant(_SOURCE, replace(OPTION_CASES, drawn=20), any_decoder=False, conditional=True)
def results_are_certified(case: Case, probe: Probe) -> None:
    """Under any schedule, dtype, tolerance, limit, prior, `integer` and `outliers`,
    `write_certificate` gives the decoder's result and a certificate that the checker accepts. That
    states the caller's problem, widened by no more than y's own rounding, and proves the result's
    bounds and conflicts, or that nothing fits. The premise is that nothing does."""
    statuses = []
    for problem in itertools.islice(_under_any_options(case), case.seed // 6 % 2, None, 2):
        result = _certified(problem)
        require_identical(result, problem.decoded_on(built_backends()[-1]), "the two results")
        statuses.append(result.status)
    probe.count(case, Status.INCONSISTENT in statuses)


@invariant(_SOURCE, SMALL_CASES, any_decoder=False, conditional=True)
def lp_bounds_are_certified(case: Case, probe: Probe) -> None:
    """So it is with `certify`, whose multipliers become steps. The premise is that they prove more
    than passing does."""
    problem = variant(case)
    passed, result = _certified(problem), _certified(problem.under(certify=True))
    probe.count(case, (result.lower > passed.lower) | (result.upper < passed.upper))


@invariant(_SOURCE, replace(OPTION_CASES, drawn=20), any_decoder=False, conditional=True)
def false_steps_are_refused(case: Case, probe: Probe) -> None:
    """If a step is changed so that it leaves the truth out, however narrowly, the checker refuses
    the certificate at that line. The premise is that there is a step."""
    problem, draw = Problem.of(case), random.Random(case.seed)
    if case.seed % 2:
        problem = spoilt(problem, 1, case.seed)[0].under(outliers=1)
    with _written(problem) as (path, _):
        lines = path.read_text().splitlines()
        steps = [at for at, line in enumerate(lines) if line.startswith(("upper", "lower"))]
        for at in draw.sample(steps, min(len(steps), 3)):
            side, entry, _, reasons = lines[at].split(" ", 3)
            value = Fraction(case.x[int(entry)]) + Fraction(1 if side == "lower" else -1, 2**1100)
            false = f"{side} {entry} {value} {reasons}"
            path.write_text("\n".join([*lines[:at], false, *lines[at + 1 :]]))
            try:
                ipa_core.check_certificate(path)
            except ValueError as error:
                if f"line {at + 1}: these rows do not prove" in str(error):
                    continue
            raise Violation(f"a false {side} bound on entry {entry} is not refused at its line")
    probe.count(case, bool(steps))


_KINDS: list[tuple[str, str, float, Options]] = [
    ("binary", "small counts", 0, Options(schedule="sequential")),
    ("real", "reals", 0, Options(schedule="flooding")),
    ("binary", "reals", 2.0**-7, Options(schedule="informed")),
    ("whole", "small counts", 0, Options(schedule="sequential", order="random", integer=True)),
]
_COLUMNS = {False: [2_100] * 4, True: [70_000] * 4 + [1_000_000]}


@whole_invariant(_SOURCE, "sampled")
def large_results_are_certified(probe: Probe) -> None:
    """So it is on random matrices that are too large for the exact oracle: of 2,100 columns, and
    of up to 1,000,000 in the deep profile. The truth lies within the bounds, and without noise 99%
    of the entries are resolved."""
    draw = random.Random(probe.seed)
    for n, (weights, values, atol, options) in zip(_COLUMNS[probe.deep], itertools.cycle(_KINDS)):
        matrix = weighted(regular(n * 3 // 7, n, draw), weights, draw)
        x = signal(n, 0.08, values, draw)
        problem = Problem(matrix, options, matrix.graph @ np.array(x, float), atol)
        result = _certified(problem)
        with naming(problem):
            require_truth(result, x)
            if not atol and result.resolved.mean() < 0.99:
                raise Violation(f"on {n:,} columns, {np.sum(~result.resolved):,} entries stay open")
        probe.cases += 1
