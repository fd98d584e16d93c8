"""The LPs behind certify. They only suggest multipliers, and `_duals` finds what those prove."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .._input.arrays import Flags, Floats
from ._clock import Deadline
from ._duals import Box
from ._highs import Highs, Solution, WarmStarts, power_of_two

_AT_A_BOUND = 2.0**-30


class Suggestion(NamedTuple):
    w: Floats
    x: Floats
    value: float


class Relaxation:
    """One signal's open entries and their checks, scaled so that every number is near 1."""

    def __init__(
        self,
        solver: Highs,
        matrix: Any,
        sums: Box,
        entries: Box,
        is_open: Flags,
        deadline: Deadline,
    ) -> None:
        self._solver, self._matrix, self._deadline = solver, matrix, deadline
        self.has_failed = False
        """Whether the solver has ended in an error."""
        self._sums, self._entries, self.open = sums, entries, np.flatnonzero(is_open)
        part = matrix[:, self.open].tocsr()
        self._rows = np.flatnonzero(np.diff(part.indptr))
        part, widths = part[self._rows], (entries.upper - entries.lower)[self.open]
        typical = float(sums.lower.max(initial=0) / part.data.max(initial=1)) or 1.0
        self._column_unit = power_of_two(np.where(widths < np.inf, widths, typical))
        part.data = part.data * self._column_unit[part.indices]
        self._row_unit = power_of_two(np.maximum.reduceat(part.data, part.indptr[:-1]))
        part.data /= np.repeat(self._row_unit, np.diff(part.indptr))
        self._part = part
        self._resolved_widths = (matrix @ np.where(is_open, 0, entries.upper - entries.lower))[
            self._rows
        ]

    def nearest_fit(self, start: Floats, magnified: float = 1) -> Suggestion | None:
        """The x that misses the sums least. If it must miss them, then w shows that."""
        limits, moves = self._room_around(start, magnified)
        return self._solve(np.zeros(self.open.size), limits, moves, start, magnified, elastic=True)

    def extremes(self, ceiling: Floats) -> Callable[[int, int], Suggestion | None]:
        """A function of an open entry's place and a sign: the x at which their product is least.

        An upper bound below `ceiling` must follow from the sums. Loosening it then changes no
        optimum, and saves a third of the pivots, since the corners that meet it are degenerate.
        """
        start = self._entries.lower
        limits, (down, up) = self._room_around(start)
        moves = down, np.minimum(2 * up, (ceiling - start)[self.open] / self._column_unit)
        lp = WarmStarts(self._solver, self._part, limits, moves)

        def extreme(place: int, sign: int) -> Suggestion | None:
            costs = np.zeros(self.open.size)
            costs[place] = sign
            return self._suggestion(lp.duals(costs, self._deadline), start)

        return extreme

    def largest_move(self, fit: Floats) -> Suggestion | None:
        """How far the entries that `fit` has at a bound can leave it. If not, w shows that."""
        below, above = (move / self._column_unit for move in self._moves(fit))
        at_lower, at_upper = below > -_AT_A_BOUND, above < _AT_A_BOUND
        moves = (
            np.where(at_lower, 0, np.where(at_upper, -1, -np.inf)),
            np.where(at_upper, 0, np.where(at_lower, 1, np.inf)),
        )
        widths = (self._sums.upper - self._sums.lower)[self._rows]
        need, room = self._room_around(fit)[0]
        is_exact = widths < 2.0**-12 * self._row_unit
        limits = (
            np.where(is_exact | (need > -_AT_A_BOUND), 0, -np.inf),
            np.where(is_exact | (room < _AT_A_BOUND), 0, np.inf),
        )
        return self._solve(1.0 * at_upper - at_lower, limits, moves, fit)

    def reached(self, x: Floats, bounds: Box) -> Flags:
        """The open entries that `x` has at their lower bounds, and those at their upper ones."""
        return np.asarray(np.abs(x - bounds)[:, self.open] <= _AT_A_BOUND * self._column_unit)

    def _moves(self, start: Floats) -> list[Floats]:
        return [(bound - start)[self.open] for bound in self._entries]

    def _room_around(self, start: Floats, magnified: float = 1) -> tuple[Box, Box]:
        made = (self._matrix @ start)[self._rows]
        need, room = (end[self._rows] - made for end in self._sums)
        limits = (
            side * magnified / self._row_unit for side in (need - self._resolved_widths, room)
        )
        moves = (move * magnified / self._column_unit for move in self._moves(start))
        return Box(*limits), Box(*moves)

    def _solve(
        self,
        costs: Floats,
        limits: tuple[Floats, Floats],
        moves: tuple[Floats, Floats],
        start: Floats,
        magnified: float = 1,
        elastic: bool = False,
    ) -> Suggestion | None:
        solution = self._solver.duals(costs, self._part, limits, moves, elastic, self._deadline)
        return self._suggestion(solution, start, magnified)

    def _suggestion(
        self, solution: Solution, start: Floats, magnified: float = 1
    ) -> Suggestion | None:
        self.has_failed |= solution.verdict == "failed"
        if solution.x is None or solution.multipliers is None:
            return None
        w, x = np.zeros(self._matrix.shape[0]), start.copy()
        w[self._rows] = -solution.multipliers / self._row_unit
        x[self.open] += solution.x * self._column_unit / magnified
        return Suggestion(w, np.clip(x, *self._entries), solution.value / magnified)
