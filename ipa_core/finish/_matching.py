"""The stages of finish="sparse": matching on exact sums, and a central estimate on noisy ones."""

import functools
import time

import numpy as np

from .._input.arrays import Flags, Floats, Indices
from ..backends.enclosure import Enclosure
from ..backends.plan import Plan, unfinished
from ..backends.search import Problems, SparseSearch
from ..graph import row_sums
from ._fits import accept
from ._progress import report
from ._stages import Found

_FINE_ENOUGH_TO_MATCH = 2.0**-10


class Guesser:
    """The search, on the entries less their prior lower bounds."""

    def __init__(self, plan: Plan, backend: str) -> None:
        self.plan, self._backend = plan, backend

    @functools.cached_property
    def _search(self) -> SparseSearch:
        return SparseSearch(self.plan.graph, self.plan.integer, self._backend)

    @functools.cached_property
    def _least_sums(self) -> Floats | None:
        """What the prior lower bounds add to each sum, if there are any."""
        return row_sums(self.plan.graph, self.plan.lower) if self.plan.lower.any() else None

    def guess(
        self, sums: Enclosure, found: Found, chosen: Flags, guide: Floats | None = None
    ) -> tuple[Indices, Floats]:
        """Those of the chosen signals that it found an x for, and each such x."""
        (signals,), prior, clock = chosen.nonzero(), self.plan.lower, found.clock
        if not signals.size:
            return signals, found.x[:0]
        report("looking for a sparse fit")
        began, search = time.monotonic(), self._search
        given = sums.low, sums.high, found.lower, found.upper
        low, high, lower, upper = (part.take(signals, axis=0) for part in given)
        if (least := self._least_sums) is not None:
            low, high, lower, upper = low - least, high - least, lower - prior, upper - prior
        start = None if guide is None else guide[signals] - prior
        seconds_left = clock.seconds_left[signals] - (time.monotonic() - began) / signals.size
        allowed = seconds_left / 2  # the solver may need the rest
        x, succeeded, used = search.run(Problems(low, high, lower, upper, start), allowed)
        setting_up = time.monotonic() - began - sum(used.tolist())
        clock.seconds_left[signals] -= used + setting_up / signals.size
        if not succeeded.all():
            clock.has_cut_short[signals] |= ~succeeded & (used >= allowed)
            signals, x = signals[succeeded], x[succeeded]
        return signals, x if least is None else x + prior


class Matching:
    def __init__(self, guesser: Guesser, has_solver: bool) -> None:
        self._guesser, self._plan, self._has_solver = guesser, guesser.plan, has_solver

    def wants(self, outcomes: Indices) -> Flags:
        return unfinished(outcomes)

    def improve(self, sums: Enclosure, found: Found, threads: int) -> None:
        wanted = self.wants(found.outcomes) & can_match(sums)
        accept(self._plan, sums, found, *self._guesser.guess(sums, found, wanted), "matching")
        if not (wanted := self.wants(found.outcomes)).any():
            return
        signals, x = self._guesser.guess(sums, found, wanted & _is_noisy(sums), guide=found.lower)
        if self._has_solver and signals.size:
            # An x found by chance has about one non-zero for each sum. The solver may do better.
            is_open = ~found.resolved[signals]
            touched = row_sums(self._plan.graph, is_open.T.astype(np.float64)).T > 0
            touched_sums = (touched & (sums.high[signals] < np.inf)).sum(axis=1)
            sparse = (is_open & (x > self._plan.lower)).sum(axis=1) <= 0.6 * touched_sums
            signals, x = signals[sparse], x[sparse]
        accept(self._plan, sums, found, signals, x, "estimate")
        found.finishing[self.wants(found.outcomes)] = "no match"


class Centring:
    """Under noise the solver's fit lies in a corner, but it shows which entries can be 0."""

    def __init__(self, guesser: Guesser) -> None:
        self._guesser, self._plan = guesser, guesser.plan

    def wants(self, outcomes: Indices) -> Flags:
        return unfinished(outcomes)

    def improve(self, sums: Enclosure, found: Found, threads: int) -> None:
        if "solver" not in found.finishing.tolist():
            return
        wanted = (found.finishing == "solver") & _is_noisy(sums)
        signals, x = self._guesser.guess(sums, found, wanted, guide=found.x)
        after, before = ((fit > self._plan.lower).sum(axis=1) for fit in (x, found.x[signals]))
        is_as_sparse = after <= before
        accept(self._plan, sums, found, signals[is_as_sparse], x[is_as_sparse], "estimate")


def can_match(sums: Enclosure) -> Flags:
    """Residuals that are known only roughly would agree by chance."""
    if sums.given_low is sums.given_high:
        return np.ones(len(sums.low), dtype=bool)
    bounded = sums.high < np.inf
    widths = np.where(bounded, sums.given_high - sums.given_low, 0).sum(axis=1)
    return np.asarray(widths <= _FINE_ENOUGH_TO_MATCH * np.where(bounded, sums.low, 0).sum(axis=1))


def _is_noisy(sums: Enclosure) -> Flags:
    says_something = (sums.high < np.inf) | (sums.low > 0)
    return np.asarray((says_something & (sums.given_low < sums.given_high)).any(axis=1))
