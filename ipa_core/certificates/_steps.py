"""Finding the steps that prove a result.

This passes intervals again, exactly, and rounds each new bound outward to a float. No sound step
in floats is tighter than that, so the result's bounds are reached whichever decoder found them.
They are the goals, and an end that has reached its goal is left alone.
"""

import itertools
import math
import operator
from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from .._input.arrays import Floats
from ..recovery import Recovery, Status
from ._fixed_point import INFINITE, PLACES, fixed, float_above
from ._inequalities import Inequality, combined, of_rows
from ._problem import Problem

Reasons: TypeAlias = tuple[Inequality, ...]
Step: TypeAlias = tuple[int, float, Reasons]
"""An end and its new bound. WRONG or IMPOSSIBLE may stand in place of the end."""
WRONG, IMPOSSIBLE = -1, -2

_ROUNDS_BETWEEN_LP_STEPS = 1000
"""As many as `certify` passes for, since passing need not come to an end by itself."""


def steps_for(problem: Problem, result: Recovery, multipliers: Sequence[Floats]) -> list[Step]:
    """`multipliers` are those that `certify` has used, some of them several times."""
    search, distinct = _Search(problem, result), {w.tobytes(): w for w in multipliers}
    steps = search.run([combined(problem, search.rows, w) for w in distinct.values()])
    return _needed(steps, [result.status is not Status.INCONSISTENT] * (2 * result.x.size))


def _needed(steps: list[Step], is_used: list[bool]) -> list[Step]:
    """Going backwards, keep a step if the claim or a kept step uses the bound that it sets."""
    kept: list[Step] = []
    for step in reversed(steps):
        end, _, reasons = step
        if end >= 0:
            if not is_used[end]:
                continue
            is_used[end] = False
        if kept and kept[-1][2] is reasons:  # that step has marked all entries but its own
            is_used[kept[-1][0] ^ 1] = True
        else:
            for reason in reasons:
                for other in reason.weights:
                    if other != end:
                        is_used[other ^ 1] = True
        kept.append(step)
    return kept[::-1]


def _by_end(lower: Floats, upper: Floats) -> list[float]:
    ends: list[float] = np.column_stack([upper, -lower]).ravel().tolist()
    return ends


class _Search:
    def __init__(self, problem: Problem, result: Recovery) -> None:
        plan, self.rows = problem.plan, of_rows(problem)
        self._integer, self._unfound = plan.integer, plan.outliers
        both = (2 * c + side for c in plan.order.tolist() for side in (0, 1))
        self._order = [i for i in both if i % 2 == 0 or problem.low[i // 2] > 0]
        columns = plan.graph.transpose()
        rows, starts = columns.indices.tolist(), columns.indptr.tolist()
        self._rows_of = [rows[first:last] for first, last in itertools.pairwise(starts)]
        self._bounds = _by_end(plan.lower, plan.upper)
        self._fixed_bounds = list(map(fixed, self._bounds))

        self._seeks_contradiction = result.status is Status.INCONSISTENT
        if self._seeks_contradiction:
            self._goals = self._floors = [-math.inf] * len(self._bounds)
            self._suspects, self._goals_left = set(range(plan.graph.shape[0])), 1
        else:
            self._goals = _by_end(result.lower, result.upper)
            self._floors = _by_end(result.upper, result.lower)
            self._suspects = set(result.conflicts.tolist())
            unmet = sum(map(operator.gt, self._bounds, self._goals))
            self._goals_left = unmet + len(self._suspects)
        self._wrong: set[int] = set()
        self._steps: list[Step] = []
        self._queue_all()

    def run(self, lp_sums: list[Inequality]) -> list[Step]:
        # The first messages make upper bounds finite. The least sums leave the fewest to be redone.
        for index in sorted(range(0, len(self.rows), 2), key=lambda index: self.rows[index].total):
            self._take_turn(index)
        self._queue_all()
        while self._goals_left:
            self._pass()
            # An LP step is long, so those that only move a bound nearer to its goal come last.
            moved = self._apply(lp_sums, to_goals=True) or self._apply(lp_sums, to_goals=False)
            if self._goals_left and not (moved or self._queue):
                raise ArithmeticError("the decoder has a fault: the sums do not prove its result")
        return self._steps

    def _queue_all(self) -> None:
        self._queue = self._order.copy()
        self._rooms: list[int | None] = [None] * len(self.rows)
        """What each row's inequality had to spare in its last turn, or None if it is not to be
        queued: it is already, or is not in the order."""

    def _pass(self) -> None:
        for _ in range(_ROUNDS_BETWEEN_LP_STEPS):
            if not (self._queue and self._goals_left):
                return
            due, self._queue = self._queue, []
            for index in due:
                self._take_turn(index)

    def _take_turn(self, index: int) -> None:
        c, inequality, bounds, goals = index // 2, self.rows[index], self._bounds, self._goals
        if not self._goals_left or c in self._wrong:
            return
        unmet = [end for end in inequality.weights if bounds[end] > goals[end]]
        is_suspect, reasons = c in self._suspects, (inequality,)
        room = self._rooms[index] = self._room(inequality) if unmet or is_suspect else INFINITE
        if is_suspect and room < 0:
            self._convict(c, inequality)
            return
        for end in unmet:
            if (value := self._bound(end, room, inequality.weights[end])) < bounds[end]:
                if self._unfound:
                    self._vote(end)
                else:
                    self._tighten(end, value, reasons)

    def _room(self, inequality: Inequality) -> int:
        """Its total, less the least that its terms can be."""
        room, bounds = inequality.total, self._fixed_bounds
        for end, weight in inequality.weights.items():
            if opposite := bounds[end ^ 1]:
                room += weight * opposite
        return room

    def _bound(self, end: int, room: int, weight: int) -> float:
        """What an inequality with this room says of one of its ends."""
        width = room // weight >> PLACES << PLACES if self._integer else -(-room // weight)
        value = float_above(max(width, 0) - self._fixed_bounds[end ^ 1])
        # Sums may contradict each other unnoticed. Then no end may pass the other, or its goal.
        return max(value, self._floors[end])

    def _vote(self, end: int) -> None:
        """With t rows that may be wrong, t + 1 must agree. One that is queued has its say later."""
        heard = []
        for c in self._rows_of[end // 2]:
            index = 2 * c + end % 2
            if (room := self._rooms[index]) is not None and c not in self._wrong:
                heard.append((self._bound(end, room, self.rows[index].weights[end]), index))
        best = sorted(heard)[: self._unfound + 1]
        if len(best) > self._unfound and best[-1][0] < self._bounds[end]:
            self._tighten(end, best[-1][0], tuple(self.rows[index] for _, index in best))

    def _apply(self, lp_sums: list[Inequality], to_goals: bool) -> bool:
        """Whether they give a step. With `to_goals`, only one that reaches its goal is taken."""
        steps_before = len(self._steps)
        for inequality in lp_sums:
            if not self._goals_left:
                break
            room, reasons = self._room(inequality), (inequality,)
            if room < 0 and self._seeks_contradiction:
                self._refute(inequality)
                break
            for end, weight in inequality.weights.items():
                if (bound := self._bounds[end]) > (goal := self._goals[end]):
                    value = self._bound(end, room, weight)
                    if value <= goal or (value < bound and not to_goals):
                        self._tighten(end, value, reasons)
        return len(self._steps) > steps_before

    def _convict(self, c: int, inequality: Inequality) -> None:
        """Row c cannot be met."""
        if not self._unfound:
            self._refute(inequality)
            return
        self._steps.append((WRONG, 0, (inequality,)))
        self._wrong.add(c)
        self._unfound -= 1
        self._goals_left -= not self._seeks_contradiction
        self._queue_all()  # every vote now needs one row fewer

    def _refute(self, inequality: Inequality) -> None:
        self._steps.append((IMPOSSIBLE, 0, (inequality,)))
        self._goals_left = 0

    def _tighten(self, end: int, value: float, reasons: Reasons) -> None:
        self._steps.append((end, value, reasons))
        self._bounds[end], self._fixed_bounds[end] = value, fixed(value)
        self._goals_left -= value <= self._goals[end]
        rooms = self._rooms
        for c in self._rows_of[end // 2]:
            if rooms[index := 2 * c + 1 - end % 2] is not None:
                rooms[index] = None
                self._queue.append(index)
