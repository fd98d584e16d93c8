"""Finding the steps that prove a result.

This passes intervals again, exactly, and rounds each new bound outward to a float. No sound step
in floats is tighter than that, so the result's bounds are reached whichever decoder found them.
"""

import itertools
import math
import operator
from array import array
from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

import numpy as np

from .._input.arrays import Floats
from ..recovery import Recovery, Status
from ._fixed_point import PLACES, fixed, float_above, over_one_denominator
from ._inequalities import Inequality, combined, of_rows
from ._problem import Problem

_ROUNDS_BETWEEN_LP_STEPS = 1000
"""As many as `certify` passes for, since passing need not come to an end by itself."""
_WRONG, _IMPOSSIBLE = -1, -2


class Step(NamedTuple):
    kind: Literal["upper", "lower", "wrong", "impossible"]
    entry: int
    value: float
    reasons: tuple[Inequality, ...]


class Unproved(ArithmeticError):
    """A result does not follow from its problem, so the decoder has a fault."""


def steps_for(problem: Problem, result: Recovery, multipliers: Sequence[Floats]) -> Iterator[Step]:
    """`multipliers` are those that `certify` has used, some of them several times."""
    distinct = {w.tobytes(): w for w in multipliers}.values()
    search = _Search(problem, result)
    search.run([combined(problem, search.rows, w) for w in distinct])
    return search.needed_steps()


def _by_end(lower: Floats, upper: Floats) -> list[float]:
    ends: list[float] = np.column_stack([upper, -lower]).ravel().tolist()
    return ends


class _Search:
    def __init__(self, problem: Problem, result: Recovery) -> None:
        plan = self._plan = problem.plan
        self.rows = of_rows(problem)
        columns = plan.graph.transpose()
        self._column_starts, self._column_rows = columns.indptr.tolist(), columns.indices.tolist()
        self._column_weights, _ = over_one_denominator(
            columns.data.tolist() if plan.outliers else []
        )
        self._bounds = _by_end(plan.lower, plan.upper)
        distinct = {bound: fixed(bound) for bound in set(self._bounds)}
        self._fixed_bounds = [distinct[bound] for bound in self._bounds]

        self._seeks_contradiction = result.status is Status.INCONSISTENT
        if self._seeks_contradiction:
            self._goals = self._floors = [-math.inf] * len(self._bounds)
            self._suspects, self._goals_left = set(range(plan.graph.shape[0])), 1
        else:
            self._goals = _by_end(result.lower, result.upper)
            self._floors = _by_end(result.upper, result.lower)
            self._suspects = set(result.conflicts.tolist())
            self._goals_left = len(self._suspects) + sum(
                map(operator.gt, self._bounds, self._goals)
            )
        self._wrong: set[int] = set()

        self._rooms: list[int | None] = []
        """What each row's inequality had to spare in its last turn, or None while it is queued."""
        self._queue: list[int] = []
        self._ends, self._values = array("q"), array("d")
        self._reasons: list[tuple[Inequality, ...]] = []

    def run(self, lp_sums: list[Inequality]) -> None:
        self._queue_all()
        for index in self._queue[::2]:  # the first messages, which make upper bounds finite
            self._take_turn(index)
        self._queue_all()
        while self._goals_left:
            self._pass()
            # An LP step is long, so those that only move a bound nearer to its goal come last.
            moved = self._apply(lp_sums, to_goals=True) or self._apply(lp_sums, to_goals=False)
            if self._goals_left and not (moved or self._queue):
                raise Unproved("the result does not follow from the sums: the decoder has a fault")

    def _queue_all(self) -> None:
        self._rooms = [None] * len(self.rows)
        self._queue = [2 * c + side for c in self._plan.order.tolist() for side in (0, 1)]

    def _pass(self) -> None:
        for _ in range(_ROUNDS_BETWEEN_LP_STEPS):
            if not (self._queue and self._goals_left):
                return
            due, self._queue = self._queue, []
            for index in due:
                self._take_turn(index)

    def _room(self, inequality: Inequality) -> int:
        """Its total, less the least that its terms can be."""
        opposites = [self._fixed_bounds[end ^ 1] for end in inequality.ends]
        return inequality.total + sum(map(operator.mul, inequality.weights, opposites))

    def _take_turn(self, index: int) -> None:
        if not self._goals_left or index // 2 in self._wrong:
            return
        inequality, bounds, goals = self.rows[index], self._bounds, self._goals
        room = self._rooms[index] = self._room(inequality)
        if room < 0 and index // 2 in self._suspects:
            self._convict(index // 2, inequality)
            return
        reasons = (inequality,)
        for end, weight in zip(inequality.ends, inequality.weights, strict=True):
            if bounds[end] > goals[end] and (value := self._bound(end, room, weight)) < bounds[end]:
                if len(self._wrong) == self._plan.outliers:
                    self._tighten(end, value, reasons)
                else:
                    self._vote(end)

    def _bound(self, end: int, room: int, weight: int) -> float:
        """What an inequality with this room says of one of its ends."""
        whole = self._plan.integer
        width = room // weight >> PLACES << PLACES if whole else -(-room // weight)
        value = float_above(width - self._fixed_bounds[end ^ 1])
        # Sums may contradict each other unnoticed. The result's claim is what must be proved then.
        return max(value, self._floors[end], -self._bounds[end ^ 1])

    def _vote(self, end: int) -> None:
        """With t rows that may be wrong, t + 1 must agree. One that is queued has its say later."""
        heard, needed = [], self._plan.outliers - len(self._wrong) + 1
        for edge in range(*self._column_starts[end // 2 : end // 2 + 2]):
            index = 2 * (c := self._column_rows[edge]) + end % 2
            if (room := self._rooms[index]) is not None and c not in self._wrong:
                heard.append((self._bound(end, room, self._column_weights[edge]), index))
        best = sorted(heard)[:needed]
        if len(best) == needed and best[-1][0] < self._bounds[end]:
            self._tighten(end, best[-1][0], tuple(self.rows[index] for _, index in best))

    def _apply(self, lp_sums: list[Inequality], to_goals: bool) -> bool:
        """Whether they give a step. With `to_goals`, only one that reaches its goal is taken."""
        steps_before = len(self._ends)
        for inequality in itertools.takewhile(lambda _: self._goals_left, lp_sums):
            room, reasons = self._room(inequality), (inequality,)
            if room < 0 and self._seeks_contradiction:
                self._refute(inequality)
                break
            for end, weight in zip(inequality.ends, inequality.weights, strict=True):
                if (bound := self._bounds[end]) > (goal := self._goals[end]):
                    value = self._bound(end, room, weight)
                    if value <= goal or (value < bound and not to_goals):
                        self._tighten(end, value, reasons)
        return len(self._ends) > steps_before

    def _refute(self, inequality: Inequality) -> None:
        self._record(_IMPOSSIBLE, 0, (inequality,))
        self._goals_left = 0

    def _convict(self, c: int, inequality: Inequality) -> None:
        """Row c cannot be met."""
        if len(self._wrong) == self._plan.outliers:
            self._refute(inequality)
            return
        self._record(_WRONG, 0, (inequality,))
        self._wrong.add(c)
        self._goals_left -= not self._seeks_contradiction
        self._queue_all()  # every vote now needs one row fewer

    def _tighten(self, end: int, value: float, reasons: tuple[Inequality, ...]) -> None:
        self._record(end, value, reasons)
        self._bounds[end], self._fixed_bounds[end] = value, fixed(value)
        self._goals_left -= value <= self._goals[end]
        v, rooms, starts = end // 2, self._rooms, self._column_starts
        for c in self._column_rows[starts[v] : starts[v + 1]]:
            if rooms[index := 2 * c + 1 - end % 2] is not None:
                rooms[index] = None
                self._queue.append(index)

    def _record(self, end: int, value: float, reasons: tuple[Inequality, ...]) -> None:
        self._ends.append(end)
        self._values.append(value)
        self._reasons.append(reasons)

    def needed_steps(self) -> Iterator[Step]:
        """Going backwards, a step is kept if the claim or a kept step uses the bound it sets."""
        is_used = bytearray([not self._seeks_contradiction]) * len(self._bounds)
        kept = array("q")
        places = reversed(range(len(self._ends)))
        # The steps of one turn share their reasons, and set no bound that those use.
        for _, turn in itertools.groupby(places, lambda place: id(self._reasons[place])):
            needed = [p for p in turn if self._ends[p] < 0 or is_used[self._ends[p]]]
            if not needed:
                continue
            kept.extend(needed)
            ends = [self._ends[place] for place in needed]
            for end in ends:
                if end >= 0:
                    is_used[end] = False
            for reason in self._reasons[needed[0]]:
                for end in reason.ends:
                    if ends != [end]:  # a step does not use its own entry's bounds
                        is_used[end ^ 1] = True
        return (self._step(place) for place in reversed(kept))

    def _step(self, place: int) -> Step:
        end, value, reasons = self._ends[place], self._values[place], self._reasons[place]
        if end < 0:
            return Step("wrong" if end == _WRONG else "impossible", 0, 0, reasons)
        if end % 2:
            return Step("lower", end // 2, -value, reasons)
        return Step("upper", end // 2, value, reasons)
