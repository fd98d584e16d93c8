"""The informed schedule, whose turns depend on the signal."""

from dataclasses import replace

from ipa_core import Status, reference

from .._case import Case, sparse_of
from .._faults import Violation, require
from .._subjects.probe import Probe
from .._subjects.problems import Problem
from .judge import exact_run, judged, naming, require_truth
from .messages import require_monotone, require_truth_in
from .options import spoilt
from .promise import OPTION_CASES
from .registry import Cases, invariant

_SOURCE = "The informed schedule, beyond the paper"
_FEWER = replace(OPTION_CASES, drawn=15)
_PATIENCE = 10_000


@invariant(_SOURCE, _FEWER, any_decoder=False, options=("schedule",))
def informed_sound_and_monotone(case: Case, probe: Probe) -> None:
    """The truth stays inside, and one more iteration never loosens a bound. In the reference this
    holds of every message."""
    problem = Problem.of(case).under(schedule="informed", max_iterations=1 + case.seed % 2)
    before = judged(problem, case.x)
    with naming(problem):
        after = problem.under(max_iterations=2 + case.seed % 2).decoded()
        require_truth(after, case.x)
        inside = (before.lower <= after.lower) & (after.upper <= before.upper)
        require(inside, "one more iteration loosens a bound")
    graph = sparse_of(case).graph
    run = reference.informed(graph, case.y, order=case.order, max_iterations=2, trace=True)
    require_truth_in(run.trace, case)
    require_monotone(run.trace)


@invariant(_SOURCE, _FEWER, any_decoder=False, conditional=True)
def informed_same_fixed_point(case: Case, probe: Probe) -> None:
    """It ends with the bounds at which flooding and the sequential schedule both stop, also with
    `integer`, with `outliers` and with a wrong measurement. So does the reference. The premise is
    that those two stop in exact arithmetic."""
    problem = Problem.of(case).under(schedule="informed", order=case.full_order, max_iterations=40)
    judged(problem, case.x)
    if problem.is_whole and len(case.x) < 100:
        wrong, _ = spoilt(problem, 1, case.seed)
        judged([wrong, wrong.under(outliers=1), problem.under(integer=True)][case.seed % 3])
    endings = [exact_run(problem.system, turns, 8) for turns in (None, problem.turns)]
    settled = all(ending.status is not Status.ITERATION_LIMIT for ending in endings)
    if settled:
        run = reference.informed(sparse_of(case).graph, case.y, order=case.full_order)
        for passing, _, _ in endings:
            if [*run.lower, *run.upper] != passing.lower + passing.upper:
                raise Violation("reference.informed ends at other bounds than the other schedules")
    probe.count(case, settled)


_CREEPING = [Case([[gain, gain], [gain + 1, gain]], [1, 2], [0, 1]) for gain in (1, 3)]


@invariant(_SOURCE, Cases(0, fixed=lambda probe: _CREEPING), any_decoder=False)
def informed_ends_on_creeping_bounds(case: Case, probe: Probe) -> None:
    """Where bounds close only in the limit, `Decoder` ends by itself once rounding is all that is
    left, and the exact reference ends at its limit."""
    problem = Problem.of(case).under(schedule="informed", max_iterations=_PATIENCE)
    if judged(problem, case.x).status is Status.ITERATION_LIMIT:
        raise Violation(f"it still moves after {_PATIENCE} iterations")
    if (count := reference.informed(case.A, case.y, max_iterations=20).iterations) > 20:
        raise Violation(f"the reference ran {count} of 20 iterations")
