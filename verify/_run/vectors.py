"""Cases with their exact answers, as a file for a test bench."""

import contextlib
from collections.abc import Iterator

from .._capabilities import Capabilities
from .._case import Case
from .._cases.exactness import exact_iterations
from .._cases.fitting import admits
from .._claims import REGISTRY
from .._claims.agreement import MAIN
from .._claims.declared import CONTRADICTIONS, QUESTIONS
from .._claims.needs import unmet
from .._faults import Outside
from .._oracle.counts import exact_counts
from .._subjects.probe import Probe, Subject, keywords_for
from .._subjects.protocol import NO_FIT, line, request
from .trials import cases_for


def vectors(can: Capabilities, deep: bool, seed: int) -> Iterator[str]:
    """Each case as a program would be asked it, and then the exact answer."""
    probe = Probe(Subject(None), can, deep, seed)
    for name in MAIN, *QUESTIONS:
        for case in _asked(name, probe):
            if answer := f"{NO_FIT}\n" if name == CONTRADICTIONS else _answer(case, probe):
                yield request(case.A, case.y, **keywords_for(case, can)) + answer


def _asked(name: str, probe: Probe) -> Iterator[Case]:
    procedure = REGISTRY[name][1]
    for case in (
        () if unmet(procedure.needs, probe.can) else cases_for(name, procedure.cases, probe)
    ):
        with contextlib.suppress(Outside):
            if admits(probe.can, asked := case if name == MAIN else QUESTIONS[name](case, probe)):
                yield asked


def _answer(case: Case, probe: Probe) -> str | None:
    can, (lower, upper) = probe.can, probe.expected(case).exact
    answer = lower if can.result == "estimate" else [*lower, *upper]
    if not can.counts:
        return line(answer)
    counts = set(exact_counts(case, can))
    if len(counts) > 1 or exact_iterations(case, can) < case.iterations:
        return None  # an empty column or a step that rounds leaves more than one right count
    return line([*answer, *counts.pop()])
