"""Basis pursuit, or its integer form, on the entries that interval passing leaves open."""

import time

import numpy as np

from .._input.arrays import Flags, Floats, Indices
from ..backends.enclosure import Enclosure
from ..backends.plan import Plan, unfinished
from ..graph import to_scipy
from ._fits import FIT_TOLERANCE, accept, margins
from ._highs import Highs, power_of_two
from ._stages import Found

_CORRECTIONS = 3
_TIE_BREAKS = 3
_SPREADING_STEPS = 5
_TINY = 1e-200
_LARGEST_COST = 1e15  # HiGHS takes much more for infinite


class Finisher:
    def __init__(self, plan: Plan, time_limit: float) -> None:
        self.solver = Highs("finish")
        self.time_limit, self.plan = time_limit, plan
        self.matrix = to_scipy(plan.graph, feature="finish").tocsc()

    def wants(self, outcomes: Indices) -> Flags:
        return unfinished(outcomes)

    def improve(self, sums: Enclosure, found: Found, threads: int) -> None:
        """Give each unfinished signal a checked x, if one is found in time."""
        signals = np.flatnonzero(self.wants(found.outcomes))
        if not signals.size:
            return
        fits, allowed = {}, margins(self.plan, sums) / 2
        for signal in signals.tolist():
            began = time.monotonic()
            part = _OpenPart(self, sums, found, signal, allowed[signal])
            if (x := part.solve()) is not None:
                fits[signal] = x
            found.finishing[signal] = "out of time" if part.out_of_time else "no fit"
            found.seconds[signal] += time.monotonic() - began
        if fits:
            accept(self.plan, sums, found, np.array([*fits]), np.array([*fits.values()]), "solver")


class _OpenPart:
    """One signal's open entries, and the checks that touch them."""

    def __init__(
        self, finisher: Finisher, sums: Enclosure, found: Found, signal: int, margin: Floats
    ) -> None:
        lower, upper, resolved = found.lower[signal], found.upper[signal], found.resolved[signal]
        self._deadline = time.monotonic() + finisher.time_limit - found.seconds[signal]
        self._solver, self._matrix, self.out_of_time = finisher.solver, finisher.matrix, False
        self._integer, self._margin = finisher.plan.integer, margin
        self._lower: Floats = lower
        self._upper, low, self._high = upper, sums.low[signal], sums.high[signal]
        # A resolved entry stays at its lower bound, unless its width could spoil the fit.
        widths = np.where(resolved, upper - lower, 0)
        spoilt = (self._matrix @ widths > self._margin) & (low > 0)
        if spoilt.any():
            resolved = resolved & ((widths == 0) | (self._matrix.T @ spoilt == 0))
        self._low, self._open = low - self._matrix @ (widths * resolved), np.flatnonzero(~resolved)

        part = self._matrix[:, self._open]
        self._rows, rows = np.unique(part.indices, return_inverse=True)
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
        for _ in range(_TIE_BREAKS):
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
        x, free, rows = self._lower.copy(), self._open, self._rows
        # The solver's tolerance is absolute, so each correction magnifies what is still missed.
        for solves in range(_CORRECTIONS + 2):
            sums = self._matrix @ x
            need, room = self._low - sums, self._high - sums
            misfit = np.maximum(need, -room) - self._margin
            if (misfit <= 0).all():
                return x
            if solves > _CORRECTIONS or not np.isfinite(misfit.max()) or not rows.size:
                break
            # A correction gets half the margin: the intervals alone are as thin as its own error.
            easing = self._margin[rows] / 2 if solves else 0
            limits = need[rows] - easing, room[rows] + easing
            moves = self._lower[free] - x[free], self._upper[free] - x[free]
            step = self._cheapest_step(costs, limits, moves, float(misfit.max()))
            if step is None:
                break
            x[free] = np.clip(x[free] + step, self._lower[free], self._upper[free])
        return None

    def _cheapest_step(
        self,
        costs: Floats,
        limits: tuple[Floats, Floats],
        moves: tuple[Floats, Floats],
        misfit: float,
    ) -> Floats | None:
        """The step within `moves` whose own sums lie within `limits`."""
        unit = 1.0 if self._integer else power_of_two(misfit / self._row_unit.max())
        need, room = (limit / self._row_unit / unit for limit in limits)
        least, most = (move * self._column_unit / unit for move in moves)
        solution = self._solver.minimise(
            np.minimum(costs / self._column_unit, _LARGEST_COST),
            self._part,
            (need, room),
            (least, most),
            integer=self._integer,
            presolve=self._integer,  # interval passing has done what it would do for an LP
            seconds=self._deadline - time.monotonic(),
        )
        self.out_of_time |= solution.out_of_time
        if solution.x is None:
            return None
        step: Floats = (
            np.round(solution.x) if self._integer else solution.x * unit / self._column_unit
        )
        return step
