"""Cases with their exact answers, as a file for a test bench."""

from collections.abc import Iterator

from .._capabilities import Capabilities
from .._claims import REGISTRY
from .._subjects.probe import Probe, Subject
from .._subjects.protocol import line, request
from .trials import cases_for


def vectors(can: Capabilities, deep: bool, seed: int) -> Iterator[str]:
    """Each case of the main invariant as a program would be asked it, and then the exact answer."""
    name, probe = "agrees-with-reference", Probe(Subject(None), can, deep, seed)
    for case in cases_for(name, REGISTRY[name][1].cases, probe):
        lower, upper = probe.expected(case).exact
        answer = lower if can.result == "estimate" else [*lower, *upper]
        yield request(case.A, case.y, case.order, case.iterations) + line(answer)
