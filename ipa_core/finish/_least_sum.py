"""Basis pursuit, or its integer form, on the entries that interval passing leaves open."""

import numpy as np

from .._input.arrays import Flags, Floats, Indices
from ..backends.enclosure import Enclosure
from ..backends.plan import Plan, unfinished
from ..graph import to_scipy
from ._clock import Deadline
from ._fits import FIT_TOLERANCE, accept, margins
from ._highs import Highs, power_of_two
from ._progress import report
from ._stages import Found

_IDLE_CORRECTIONS = 3
_GAIN = 256
"""A correction is idle unless it leaves so many times less to mend than any before it."""
_UNSEEN, _FARTHEST_CORRECTION = 2.0**-40, 2.0**24
"""Moves, in units of what is to be mended."""
_TIE_BREAKS = 3
_SPREADING_STEPS = 5
_TINY = 1e-200
_LARGEST_COST = 1e15  # HiGHS takes much more for infinite


class Finisher:
    def __init__(self, plan: Plan) -> None:
        self.solver, self.plan = Highs("finish"), plan
        self.matrix = to_scipy(plan.graph, feature="finish").tocsc()

    def wants(self, outcomes: Indices) -> Flags:
        return unfinished(outcomes)

    def improve(self, sums: Enclosure, found: Found, threads: int) -> None:
        """Give each unfinished signal a checked x, if one is found in time."""
        (signals,) = self.wants(found.outcomes).nonzero()
        if not signals.size:
            return
        fits, (below, above) = {}, margins(self.plan, sums)
        for signal in signals.tolist():
            with found.clock.running(signal) as deadline:
                if not deadline.allows():
                    continue
                report("finish: solving")
                allowed = below[signal] / 2, above[signal] / 2
                part = _OpenPart(self, sums, found, signal, allowed, deadline)
                if (x := part.solve()) is not None:
                    fits[signal] = x
            found.finishing[signal] = "no fit" if part.is_infeasible else "solver failed"
        if fits:
            accept(self.plan, sums, found, np.array([*fits]), np.array([*fits.values()]), "solver")


class _OpenPart:
    """One signal's open entries, and the checks that touch them."""

    def __init__(
        self,
        finisher: Finisher,
        sums: Enclosure,
        found: Found,
        signal: int,
        margins: tuple[Floats, Floats],
        deadline: Deadline,
    ) -> None:
        lower, upper, resolved = found.lower[signal], found.upper[signal], found.resolved[signal]
        self._solver, self._matrix, self._deadline = finisher.solver, finisher.matrix, deadline
        self._integer, (self._below, self._above) = finisher.plan.integer, margins
        self.is_infeasible = False
        """Whether the solver said so of its last problem."""
        self._lower: Floats = lower
        self._upper, low, self._high = upper, sums.low[signal], sums.high[signal]
        # A resolved entry stays at its lower bound, unless its width could spoil the fit.
        widths = np.where(resolved, upper - lower, 0)
        too_loose = (self._matrix @ widths > self._below) & (low > 0)
        if too_loose.any():
            resolved = resolved & ((widths == 0) | (self._matrix.T @ too_loose == 0))
        self._low, self._open = low - self._matrix @ (widths * resolved), np.flatnonzero(~resolved)

        part = self._matrix[:, self._open]
        is_touched = np.bincount(part.indices, minlength=low.size) > 0
        self._rows, rows = np.flatnonzero(is_touched), (is_touched.cumsum() - 1)[part.indices]
        heaviest = np.zeros(self._rows.size)
        np.maximum.at(heaviest, rows, part.data)
        self._row_unit = power_of_two(heaviest)
        weights = part.data / self._row_unit[rows]
        # HiGHS drops tiny weights, so columns are scaled too, unless they must stay whole.
        heaviest = np.full(self._open.size, float(self._integer))
        columns = np.repeat(np.arange(self._open.size), np.diff(part.indptr))
        np.maximum.at(heaviest, columns, weights)
        self._column_unit = power_of_two(heaviest)
        scaled = weights / self._column_unit[columns], rows.astype(part.indptr.dtype), part.indptr
        self._part = type(part)(scaled, shape=(self._rows.size, self._open.size))

    def solve(self) -> Floats | None:
        best = self._cheapest_fit(np.ones(self._open.size))
        if best is None or self._integer or self._is_sparse(best):
            return best
        # With equal column sums every fit has the same total, and the solver's choice is luck.
        # Reweighting (Candès, Wakin and Boyd, 2008) steers such ties towards a sparse signal.
        guess = self._spread(self._excess(best))
        for attempt in range(_TIE_BREAKS):
            report(f"finish: breaking a tie, try {attempt + 1} of {_TIE_BREAKS}")
            x = self._cheapest_fit(1 / (guess / guess[guess > 0].mean() + 1))
            if x is None or self._excess(x).sum() > self._excess(best).sum() * (1 + FIT_TOLERANCE):
                break
            best = min(best, x, key=self._support)
            if self._is_sparse(best):
                break
            guess = self._excess(x)
        return best

    def _spread(self, excess: Floats) -> Floats:
        """Nearly the same sums, shared among all the entries that could make them up.

        These are a few Richardson-Lucy steps. Reweighting from a vertex, or from many steps, would
        seldom lead anywhere else.
        """
        part, transposed = self._part, self._part.T
        sums, guess = part @ (excess / excess.max() * self._column_unit), np.ones(excess.size)
        totals = np.maximum(transposed @ np.ones(sums.size), _TINY)
        for _ in range(_SPREADING_STEPS):
            guess *= transposed @ (sums / np.maximum(part @ guess, _TINY)) / totals
        return np.asarray(guess / self._column_unit)

    def _is_sparse(self, x: Floats) -> bool:
        # A vertex found by chance has about one non-zero for each row.
        return self._support(x) <= 0.75 * self._rows.size

    def _excess(self, x: Floats) -> Floats:
        return (x - self._lower)[self._open]

    def _support(self, x: Floats) -> int:
        excess = self._excess(x)
        return int(np.count_nonzero(excess > FIT_TOLERANCE * excess.max(initial=0)))

    def _cheapest_fit(self, costs: Floats) -> Floats | None:
        """The solver's tolerance is absolute, so each correction magnifies what is still missed."""
        x, free, rows = self._lower.copy(), self._open, self._rows
        least_shortfall, idle = np.inf, 0
        while True:
            sums, is_correction = self._matrix @ x, least_shortfall < np.inf
            need, room = self._low - sums, self._high - sums
            is_short, is_over = need > self._below, -room > self._above
            if not (is_short | is_over).any():
                return x
            if is_correction:
                # A sum that fits may stay. Another gets half the margin, since the intervals
                # alone are as thin as the solver's own error.
                need, room = need - self._below / 2, room + self._above / 2
                need = np.where(is_short, need, np.minimum(need, 0))
                room = np.where(is_over, room, np.maximum(room, 0))
            limits = need[rows] / self._row_unit, room[rows] / self._row_unit
            shortfall = np.maximum(limits[0], -limits[1]).max(initial=0)
            idle += not shortfall < least_shortfall / _GAIN
            if idle > _IDLE_CORRECTIONS or not 0 < shortfall < np.inf:
                return None
            least_shortfall = min(least_shortfall, shortfall)
            step = self._cheapest_step(costs, limits, x, shortfall, is_correction)
            if step is None:
                return None
            x[free] = np.clip(x[free] + step, self._lower[free], self._upper[free])

    def _cheapest_step(
        self,
        costs: Floats,
        limits: tuple[Floats, Floats],
        start: Floats,
        shortfall: float,
        is_correction: bool,
    ) -> Floats | None:
        """The step from `start`, within the bounds, whose own sums lie within `limits`."""
        unit = 1.0 if self._integer else power_of_two(shortfall)
        ends = np.array([self._lower, self._upper])
        moves = (ends - start)[:, self._open] * self._column_unit / unit
        moves[np.abs(moves) < _UNSEEN] = 0  # the solver would make them at random
        if is_correction and not self._integer:  # or it could take a far bound for none
            moves = moves.clip(-_FARTHEST_CORRECTION, _FARTHEST_CORRECTION)
        solution = self._solver.minimise(
            np.minimum(costs / self._column_unit, _LARGEST_COST),
            self._part,
            (limits[0] / unit, limits[1] / unit),
            (moves[0], moves[1]),
            integer=self._integer,
            presolve=self._integer,  # interval passing has done what it would do for an LP
            deadline=self._deadline,
        )
        self.is_infeasible = solution.verdict == "infeasible"
        if solution.x is None:
            return None
        step: Floats = (
            np.round(solution.x) if self._integer else solution.x * unit / self._column_unit
        )
        return step
