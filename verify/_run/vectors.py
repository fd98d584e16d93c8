"""Cases with their exact answers, as a file for a test bench."""

from collections.abc import Iterator

from .._capabilities import Capabilities
from .._cases.exactness import exact_iterations
from .._claims import REGISTRY
from .._claims.agreement import MAIN
from .._oracle.counts import exact_counts
from .._subjects.probe import Probe, Subject, keywords_for
from .._subjects.protocol import line, request
from .trials import cases_for


def vectors(can: Capabilities, deep: bool, seed: int) -> Iterator[str]:
    """Each case of the main invariant as a program would be asked it, and then the exact answer."""
    probe = Probe(Subject(None), can, deep, seed)
    for case in cases_for(MAIN, REGISTRY[MAIN][1].cases, probe):
        lower, upper = probe.expected(case).exact
        answer = lower if can.result == "estimate" else [*lower, *upper]
        if can.counts:
            counts = set(exact_counts(case, can))
            if len(counts) > 1 or exact_iterations(case, can) < case.iterations:
                continue  # an empty column or a step that rounds leaves more than one right count
            answer = [*answer, *counts.pop()]
        yield request(case.A, case.y, **keywords_for(case, can)) + line(answer)
