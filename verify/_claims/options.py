"""Every field of a result, under the options of `Decoder` that change what is passed."""

import contextlib
from dataclasses import replace

import numpy as np

from ipa_core import Status, reference

from .._case import Case, sparse_of
from .._faults import Violation, require
from .._subjects.library import built_backends
from .._subjects.probe import Probe
from .._subjects.problems import Problem, require_identical
from .judge import exact_run, judged, naming
from .promise import OPTION_CASES, require_promise
from .registry import Cases, invariant

_SOURCE = "The interface"


@invariant(_SOURCE, OPTION_CASES, any_decoder=False, options=("schedule", "max_iterations"))
def fields_are_exact(case: Case, probe: Probe) -> None:
    """`x`, the bounds, `resolved`, `status`, `iterations` and `conflicts` are those of exact
    arithmetic, from every backend and from `recover`. Where steps round, they lie between those and
    the exact ones for sums that are wider by the allowance."""
    problem = Problem.of(case)
    judged(problem, case.x)
    judged(problem.under(max_iterations=50 if problem.is_exact and case.seed % 4 else 0), case.x)


@invariant(_SOURCE, replace(OPTION_CASES, drawn=10), any_decoder=False, options=("order", "seed"))
def orders_are_followed(case: Case, probe: Probe) -> None:
    """No order means 0 to m − 1, and "random" the one permutation that `seed` draws."""
    problem = Problem.of(case).under(schedule="sequential", max_iterations=1 + case.seed % 2)
    order = None if case.seed % 3 == 0 else case.order
    judged(problem.under(order="random", seed=case.seed), case.x)
    judged(problem.under(order=order), case.x)


def spoilt(problem: Problem, count: int, seed: int) -> tuple[Problem, set[int]]:
    """With up to `count` measurements made wrong, and which those are."""
    generator, y = np.random.default_rng(seed), problem.y.copy()
    wrong, step = generator.permutation(y.size)[:count], y.max() or 1
    y[wrong] += generator.choice([step, -step, 3 * step, min(step, 1), -min(step, 1)], wrong.size)
    return replace(problem, y=y), set(wrong.tolist())


@invariant(_SOURCE, OPTION_CASES, any_decoder=False, conditional=True)
def contradictions_are_proved(case: Case, probe: Probe) -> None:
    """With a wrong measurement, the status is INCONSISTENT just where exact arithmetic finds a
    contradiction, and `conflicts` has the checks that show it. The premise is that one is found."""
    problem, _ = spoilt(Problem.of(case), 1, case.seed)
    result = judged(problem.under(integer=problem.is_whole and case.seed % 3 == 0))
    probe.count(case, result.status is Status.INCONSISTENT)


@invariant(_SOURCE, OPTION_CASES, any_decoder=False, options=("low", "high"))
def limits_sound_and_tight(case: Case, probe: Probe) -> None:
    """With `decode_between`, the truth stays inside, and every field is that of exact arithmetic
    on the limits. A limit may be 0, negative or infinite."""
    generator, problem = np.random.default_rng(case.seed), Problem.of(case)
    y, step = problem.y, 1 if problem.is_exact else problem.y.max() / 8
    low = y - step * generator.choice([0, 0, 0, 1, 9], y.size)
    high = y + generator.choice([0, 0, 0, step, np.inf], y.size)
    require_promise(replace(problem, y=low, high=high), case)


@invariant(
    "Outliers, beyond the paper",
    OPTION_CASES,
    any_decoder=False,
    conditional=True,
    options=("outliers",),
)
def outliers_sound_and_tight(case: Case, probe: Probe) -> None:
    """With up to t measurements wrong by any amount, `outliers=t` keeps the truth inside and names
    only wrong ones. With any number wrong, every field is that of the exact rule. It warns just
    when a column's weight is at most 2t. The premise is that a measurement is proved wrong."""
    outliers = 1 + case.seed % 3 // 2
    allowing = Problem.of(case).under(outliers=outliers)
    problem, wrong = spoilt(allowing, outliers, case.seed)
    named = set(judged(problem, case.x).conflicts.tolist())
    if not named <= wrong:
        raise Violation(f"measurement {min(named - wrong)} is right, but is named; with {problem}")
    if case.seed % 2:
        judged(spoilt(allowing, outliers + 2, case.seed)[0])
    probe.count(case, bool(named))


@invariant(
    "Outliers, beyond the paper",
    replace(OPTION_CASES, drawn=10),
    any_decoder=False,
    conditional=True,
)
def reference_outvotes(case: Case, probe: Probe) -> None:
    """With `outliers=1` and one wrong measurement, each schedule of the reference keeps the truth
    inside, and stops moving at the bounds of the exact rule. The premise is that the rule stops."""
    problem, _ = spoilt(Problem.of(case).under(outliers=1), 1, case.seed)
    y, graph, order = np.abs(problem.y), sparse_of(case).graph, case.full_order
    ending = exact_run(replace(problem, y=y).system, None, 6)
    settled = ending.status is not Status.ITERATION_LIMIT and len(case.x) < 100
    limit = ending.passing.iterations + 1 if settled else 1
    for name, run in {
        "flooding": reference.flooding(graph, y, max_iterations=limit, outliers=1),
        "sequential": reference.sequential(graph, y, order=order, max_iterations=limit, outliers=1),
        "informed": reference.informed(graph, y, max_iterations=limit**2, outliers=1),
    }.items():
        if not all(a <= x <= b for a, x, b in zip(run.lower, case.x, run.upper, strict=True)):
            raise Violation(f"reference.{name} loses the truth, with y = {y.tolist()}")
        if settled and [*run.lower, *run.upper] != ending.passing.lower + ending.passing.upper:
            raise Violation(f"reference.{name} ends at other bounds, with y = {y.tolist()}")
    probe.count(case, settled)


@invariant(_SOURCE, Cases(25), any_decoder=False, options=("backend", "threads"))
def batch_equals_singles(case: Case, probe: Probe) -> None:
    """A batch gives each signal's own result to the last bit, whatever the backend and the number
    of threads, and leaves its input unchanged. Fewer than one thread is refused."""
    problem, generator = Problem.of(case), np.random.default_rng(case.seed)
    distinct = case.y * np.array([[0], [1], [1], [0.3], [50], [1e5]])
    distinct[2, 0] += 1
    picks = generator.integers(len(distinct), size=70)
    Y, decoders = distinct[picks], [problem.decoder(backend) for backend in built_backends()]
    with naming(problem):
        first = decoders[0].decode_batch(Y)
        for decoder in decoders:
            singles = [decoder.decode(y) for y in distinct]
            for row, pick in zip(first, picks, strict=True):
                require_identical(row, singles[pick], f"a batch and a signal on {decoder.backend}")
        for threads in 1, 3:
            batch = decoders[-1].decode_batch(Y, threads=threads)
            require_identical(batch, first, f"the backends, with {threads=},")
    if not np.array_equal(Y, distinct[picks]):
        raise Violation("decoding changed the batch")
    with contextlib.suppress(ValueError):
        decoders[-1].decode_batch(Y, threads=0)
        raise Violation("threads=0 is accepted")


@invariant("Outliers, beyond the paper", OPTION_CASES, any_decoder=False, conditional=True)
def proved_outliers_are_left_out(case: Case, probe: Probe) -> None:
    """Once `outliers=t` has proved t measurements wrong, its bounds end at least as tight as those
    of plain passing without them. The premise is that it proves so many wrong."""
    problem, _ = spoilt(Problem.of(case).under(outliers=1, max_iterations=200), 1, case.seed)
    with naming(problem):
        result = problem.decoded()
        has_ended = result.status in (Status.RECOVERED, Status.PARTIAL)
        if applies := problem.is_exact and has_ended and result.conflicts.size == 1:
            atol = np.where(np.arange(problem.y.size) == result.conflicts[0], np.inf, 0)
            plain = replace(problem.under(outliers=0), atol=atol).decoded()
            tight = (result.lower >= plain.lower) & (result.upper <= plain.upper)
            require(tight, "leaving the wrong measurement out gives tighter bounds")
    probe.count(case, applies)
