"""Making a failing case as small and plain as its fault allows.

Hypothesis does that for the cases that it draws. A built case has lines cut out of it instead.
"""

import contextlib
from collections.abc import Callable, Iterator
from dataclasses import replace

from .._case import Case, each_order, has_no_turns, part_of, size, sparse_of, sums_are_floats
from .._cases.fitting import fitted_cases
from .._claims.registry import Cases, Test
from .._faults import Violation
from .._subjects.probe import Probe
from .drawing import search
from .trials import first_violation, violation_on

_WORK = 500_000
"""In edges times iterations. It is not a time, so that the result is repeatable."""
_WORK_OF_A_CALL = 1000
_FEW_ENTRIES = 40


class _Enough(BaseException):
    """Hypothesis would take an Exception for a failure, and go on."""


def searched(
    name: str, test: Test, cases: Cases, probe: Probe, first: Violation | None = None
) -> Violation | None:
    """The smallest violation that Hypothesis finds, of the kind of `first` if that is given."""
    found, calls_left = [first] if first else [], _WORK // _WORK_OF_A_CALL
    if first and not calls_left:
        return first
    is_shrinking = False

    def attempt(drawn: Case) -> None:
        nonlocal calls_left, is_shrinking
        if (calls_left := calls_left - is_shrinking) < 0:
            raise _Enough
        own = probe.scratch() if found else probe
        violation = first_violation(test, fitted_cases(probe.can, [drawn]), own)
        if violation and violation.kind == "hang":  # each try would take the whole timeout
            found[:] = [violation]
            raise _Enough
        if violation and (not found or violation.kind == found[0].kind):
            found.append(violation)
            is_shrinking = True
            raise AssertionError

    try:
        search(attempt, cases.kinds, probe.deep, probe.seed, f"{probe.subject.name} {name}")
    except (Exception, _Enough):  # among them Hypothesis's complaint of a decoder that varies
        if not found:
            raise
    return min(found, key=lambda violation: size(violation.case or Case([], [])), default=None)


def shrunk(test: Test, violation: Violation, probe: Probe) -> Violation:
    """A violation of the same kind on a smaller case, or a hang if it meets one."""
    if violation.case is None:
        return violation
    cutting = _Cutting(test, violation, violation.case, probe)
    with contextlib.suppress(_Enough):
        before = None
        while before is not cutting.case:
            before = cutting.case
            cutting.cut_iterations()
            cutting.cut_lines()
            cutting.simplify()
    cutting.violation.step = violation.step
    return cutting.violation


class _Cutting:
    def __init__(self, test: Test, violation: Violation, case: Case, probe: Probe) -> None:
        self.violation, self.case = violation, case
        self._test, self._probe, self._work_left = test, probe, _WORK
        self._may_round = not sums_are_floats(case)

    def fails_on(self, case: Case) -> bool:
        if (
            case == self.case
            or has_no_turns(case)
            or not (self._may_round or sums_are_floats(case))
        ):
            return False
        matrix = sparse_of(case)
        self._work_left -= _WORK_OF_A_CALL + len(matrix) + matrix.n
        self._work_left -= sum(matrix.degrees) * case.iterations
        if self._work_left < 0:
            raise _Enough
        found = violation_on(self._test, case, self._probe.scratch())
        if found is None or found.kind not in (self.violation.kind, "hang"):
            return False
        self.violation, self.case = found, case
        if found.kind == "hang":
            raise _Enough
        return True

    def cut_iterations(self) -> None:
        # Rounding shows most plainly after all of them.
        step = 0 if self._may_round else self.case.iterations - 1
        while step:
            fewer = self.case.iterations - step
            if fewer < 1 or not self.fails_on(replace(self.case, iterations=fewer)):
                step //= 2

    def cut_lines(self) -> None:
        """Take out runs of rows and of columns, from half of them down to one."""
        length = max(len(self.case.matrix), len(self.case.x))
        while length > 1:
            length = (length + 1) // 2
            for axis in 0, 1:
                end = (len(self.case.matrix), len(self.case.x))[axis]
                for stop in range(end, 0, -length):
                    kept = [list(range(len(side))) for side in (self.case.matrix, self.case.x)]
                    del kept[axis][max(stop - length, 0) : stop]
                    if kept[axis]:
                        self.fails_on(part_of(self.case, *kept))

    def simplify(self) -> None:
        while any(map(self.fails_on, _plainer(self.case))):
            pass


def _plainer(case: Case) -> Iterator[Case]:
    matrix = sparse_of(case)
    yield replace(case, matrix=matrix.pattern())
    yield replace(case, x=[int(value > 0) for value in case.x])
    yield replace(case, order=None)
    if case.order is not None:
        yield replace(case, order=each_order(case.order, sorted))
    if matrix.n + sum(matrix.degrees) <= _FEW_ENTRIES:
        for v, value in enumerate(case.x):
            for plainer in (0, 1) if value else ():
                yield replace(case, x=[*case.x[:v], plainer, *case.x[v + 1 :]])
        for weight in sorted(matrix.weights - {1}):
            for plainer in 1, 2:
                yield replace(case, matrix=matrix.reweighted(_swap(weight, plainer)))


def _swap(old: float, new: float) -> Callable[[int, int, float], float]:
    return lambda row, column, weight: new if weight == old else weight
