"""Making a failing case as small and plain as its fault allows."""

import contextlib
from collections.abc import Callable, Iterator
from dataclasses import replace

from .._case import Case, each_order, has_no_turns, part_of, sparse_of, sums_are_floats
from .._claims.registry import Test
from .._faults import Violation
from .._subjects.probe import Probe
from .trials import violation_on

_WORK = 500_000
"""In edges times iterations. It is not a time, so that the result is repeatable."""
_WORK_OF_A_CALL = 1000
_FEW_ENTRIES = 40


class _Enough(Exception):
    pass


def shrunk(test: Test, violation: Violation, probe: Probe) -> Violation:
    """A violation of the same kind on a smaller case, or a hang if it meets one."""
    if violation.case is None or violation.kind == "hang":  # each try would take the whole timeout
        return violation
    search = _Search(test, violation, violation.case, probe)
    with contextlib.suppress(_Enough):
        before = None
        while before is not search.case:
            before = search.case
            search.cut_iterations()
            search.cut_lines()
            search.simplify()
    search.violation.step = violation.step
    return search.violation


class _Search:
    def __init__(self, test: Test, violation: Violation, case: Case, probe: Probe) -> None:
        self.violation, self.case = violation, case
        self._test, self._probe, self._work_left = test, probe, _WORK

    def fails_on(self, case: Case) -> bool:
        if case == self.case or has_no_turns(case) or not sums_are_floats(case):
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
        step = self.case.iterations - 1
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
