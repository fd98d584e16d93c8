"""One signal's bounds under some guesses, which can be taken back.

A variable is *known* once it is hardly wider than the blur of one of its checks: the width of that
check's sum and of its known terms. kernel/search/trial_bounds.hpp follows this file step for step.
"""

import itertools
import time
from collections import deque
from collections.abc import Sequence
from math import inf
from typing import TypeAlias

from ...graph import TannerGraph

Lines: TypeAlias = list[list[tuple[int, float]]]
"""For each row, its columns with their weights."""

_GROWTH = 4


class GaveUp(Exception):
    """The search has used up its time, its steps or its memory."""


def lines_of(graph: TannerGraph) -> Lines:
    edges = list(zip(graph.indices.tolist(), graph.data.tolist(), strict=True))
    return [edges[first:end] for first, end in itertools.pairwise(graph.indptr.tolist())]


def floor(number: float) -> float:
    return number // 1 if abs(number) < inf else number


class TrialBounds:
    def __init__(
        self,
        rows: Lines,
        columns: Lines,
        integer: bool,
        low: list[float],
        high: list[float],
        began: float,
        seconds: float,
    ) -> None:
        self.rows, self.columns, self.integer = rows, columns, integer
        self.low, self.high, self._began, self._seconds = low, high, began, float(seconds)
        self.passes_small_changes = False
        """Whether small changes are passed on too. Matching is faster without them."""
        self.nearly_zero: list[int] = []
        """Variables that have become known, with bounds that hold 0 and a little more."""
        self._trail: list[tuple[int, float, float, bool]] = []
        self._queue: deque[int] = deque()

    def start(self, lower: list[float], upper: list[float]) -> bool:
        """Forget all guesses. Returns False on a contradiction."""
        self.lower, self.upper, self.nearly_zero = list(lower), list(upper), []
        self.known = [least == most for least, most in zip(lower, upper, strict=True)]
        self._queue, self._queued = deque(range(len(self.rows))), [True] * len(self.rows)
        return self._pass()

    def guess(self, variables: Sequence[int], value: float) -> bool:
        """Give them all `value` and pass intervals. A contradiction undoes it and gives False."""
        self._trail.clear()
        if any(value < self.lower[v] or value > self.upper[v] for v in variables):
            return False
        earlier = len(self.nearly_zero)
        for v in variables:
            if self.upper[v] > self.lower[v]:
                self._set(v, value, value, known=True, wakes_checks=True, sender=-1)
        if self._pass():
            return True
        for v, lower, upper, known in reversed(self._trail):
            self.lower[v], self.upper[v], self.known[v] = lower, upper, known
        del self.nearly_zero[earlier:]
        return False

    def check_the_time(self) -> None:
        if time.monotonic() - self._began > self._seconds:
            raise GaveUp

    def _set(
        self, v: int, lower: float, upper: float, known: bool, wakes_checks: bool, sender: int
    ) -> None:
        self._trail.append((v, self.lower[v], self.upper[v], self.known[v]))
        self.lower[v], self.upper[v], self.known[v] = lower, upper, known
        for check, _ in self.columns[v] if wakes_checks else ():
            if check != sender and not self._queued[check]:
                self._queued[check] = True
                self._queue.append(check)

    def _pass(self) -> bool:
        fits = True
        while self._queue:
            check = self._queue.popleft()
            self._queued[check] = False
            fits = fits and self._take_turn(check)
        return fits

    def _take_turn(self, check: int) -> bool:
        self.check_the_time()
        row, need, room = self.rows[check], self.low[check], self.high[check]
        blur, before = room - need, []
        for v, weight in row:
            before.append((need, room))
            need, room = need - weight * self.upper[v], room - weight * self.lower[v]
            blur += weight * (self.upper[v] - self.lower[v]) if self.known[v] else 0
        if need > 0 or room < 0:
            return False
        share, narrow = (
            15 / 16 if self.passes_small_changes else 0.5,
            _GROWTH * blur if blur < inf else 0,
        )
        later_lowers = later_uppers = 0.0
        for (v, weight), (need, room) in zip(reversed(row), reversed(before), strict=True):
            least, most = self.lower[v], self.upper[v]
            lower, upper = (need - later_uppers) / weight, (room - later_lowers) / weight
            later_lowers, later_uppers = later_lowers + weight * least, later_uppers + weight * most
            if least == most:
                continue
            if self.integer:
                lower, upper = -floor(-lower), floor(upper)
            lower, upper = max(least, min(lower, most)), min(most, max(upper, least))
            if lower > upper:
                return False
            becomes_known = not self.known[v] and weight * (upper - lower) <= narrow
            if not becomes_known and (lower, upper) == (least, most):
                continue
            # Without a threshold, weighted bounds would creep for ever.
            wakes_checks = becomes_known or upper - lower < share * (most - least)
            wakes_checks |= upper == inf and share * lower > least
            sender = -1 if self.integer else check
            self._set(v, lower, upper, becomes_known or self.known[v], wakes_checks, sender)
            if becomes_known and lower == 0 and upper > 0:
                self.nearly_zero.append(v)
        return True
