"""Running a test on its cases."""

from collections.abc import Iterable, Iterator

from .._case import Case
from .._cases.fitting import fitted_cases
from .._claims.registry import Cases, Test
from .._faults import Outside, Unavailable, Violation
from .._subjects.probe import Probe
from .drawing import drawn_cases


def cases_for(name: str, cases: Cases, probe: Probe) -> Iterator[Case]:
    """Small ones first, so that a fault is met where it is easiest to read."""
    yield from fitted_cases(probe.can, drawn_cases(name, cases, probe.deep, probe.seed))
    yield from built_cases(cases, probe)


def built_cases(cases: Cases, probe: Probe) -> Iterator[Case]:
    yield from fitted_cases(probe.can, cases.fixed(probe))
    yield from cases.derived(probe)


def run_case(test: Test, case: Case, probe: Probe) -> bool:
    """Raise the violation if there is one, and else say whether the case could be tried."""
    probe.calls = []
    try:
        if probe.subject.implementation is None:  # there is no call of a decoder to time
            probe.subject.timed(lambda: test(case, probe))
        else:
            test(case, probe)
    except Outside:
        return False
    except Unavailable:
        raise
    except Exception as error:
        probe.cases += 1
        violation = as_violation(error)
        violation.case, violation.calls, violation.step = case, probe.calls, probe.step
        raise violation from violation.__cause__
    probe.cases += 1
    return True


def violation_on(test: Test, case: Case, probe: Probe) -> Violation | None:
    try:
        run_case(test, case, probe)
    except Violation as violation:
        return violation
    return None


def first_violation(test: Test, cases: Iterable[Case], probe: Probe) -> Violation | None:
    return next(filter(None, (violation_on(test, case, probe) for case in cases)), None)


def as_violation(error: Exception) -> Violation:
    """Other errors come from this library's own code, which is under test too."""
    if isinstance(error, Violation):
        return error
    crash = Violation(f"checking raised {type(error).__name__}: {error}", "crash")
    crash.__cause__ = error
    return crash
