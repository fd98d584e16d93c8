"""The arrays of a batch's result, filled a block at a time and never copied."""

import numpy as np

from .._input import Names
from .._input.arrays import Indices
from ..backends.plan import CLOSED, CODE, ITERATIONS, STATUSES, Plan, Results
from ..finish._stages import Found
from ..recovery import NO_CONFLICTS, BatchRecovery
from ._memory import empty_floats

_STATUS_BY_CODE = np.array(STATUSES, dtype=object)


class Collector:
    def __init__(self, signals: int, n: int) -> None:
        self._lower, self._upper = empty_floats(signals, n), empty_floats(signals, n)
        self._x, self._has_own_x = self._lower, np.zeros(signals, bool)
        self._resolved, self._status = np.empty((signals, n), bool), np.empty(signals, object)
        self._iterations, self._conflicts = np.empty(signals, np.int64), [NO_CONFLICTS] * signals
        self._closed: list[slice] = []
        self._finishing: list[str] = []

    def room_for(self, rows: slice) -> Results:
        return Results.within(self._lower[rows], self._upper[rows], self._resolved[rows])

    def amend(self, signals: Indices, found: Found) -> None:
        """Keep what the stages found beyond the bounds."""
        moved = (found.x != found.lower).any(axis=1)
        if moved.any():
            if self._x is self._lower:
                self._x = empty_floats(*self._lower.shape)
            self._x[signals[moved]], self._has_own_x[signals[moved]] = found.x[moved], True
        if any(found.finishing):
            self._finishing = self._finishing or [""] * len(self._lower)
            for signal, ending in zip(signals.tolist(), found.finishing, strict=True):
                self._finishing[signal] = ending
        self._keep_conflicts({int(signals[i]): checks for i, checks in found.conflicts.items()}, 0)

    def add(self, rows: slice, part: Results, conflicts: dict[int, Indices]) -> None:
        first = rows.start
        self._status[rows] = _STATUS_BY_CODE[part.outcomes[:, CODE]]
        self._iterations[rows] = part.outcomes[:, ITERATIONS]
        if part.outcomes[:, CLOSED].any():
            closed = np.concatenate([[0], part.outcomes[:, CLOSED], [0]])
            ends = (np.flatnonzero(closed[1:] != closed[:-1]) + first).tolist()
            self._closed += map(slice, ends[::2], ends[1::2])
        self._keep_conflicts(conflicts, first)

    def _keep_conflicts(self, conflicts: dict[int, Indices], first: int) -> None:
        for signal, checks in conflicts.items():
            checks.setflags(write=False)
            self._conflicts[first + signal] = checks

    def result(self, plan: Plan, runs: Names | None) -> BatchRecovery:
        lower, upper, resolved = self._lower, self._upper, self._resolved
        if sum(run.stop - run.start for run in self._closed) == len(lower):
            upper, resolved = lower, np.broadcast_to(True, lower.shape)  # which takes no memory
        else:
            for run in self._closed:
                upper[run], resolved[run] = lower[run], True
        if self._x is not lower:
            np.copyto(self._x, lower, where=~self._has_own_x[:, np.newaxis])
        arrays = self._x, lower, upper, resolved, self._status, self._iterations
        for array in arrays:
            array.setflags(write=False)
        endings = tuple(self._conflicts), tuple(self._finishing)
        names = plan.graph.row_names, plan.graph.column_names, runs or None
        return BatchRecovery(*arrays, *endings, *names, plan.advised_options)
