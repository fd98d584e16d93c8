"""certify: bounds from an LP's multipliers, which hold whatever the solver's errors."""

import contextlib
import dataclasses
import threading

import numpy as np

from .. import backends
from .._input.arrays import Flags, Floats, Indices
from ..backends.enclosure import Enclosure, enclose
from ..backends.plan import (
    CODE,
    FITTED,
    INCONSISTENT,
    PARTIAL,
    RECOVERED,
    Block,
    Results,
    Rounding,
)
from ..backends.plan import unfinished as is_unfinished
from ..backends.resolution import narrow
from ..backends.rounding import rounding_for
from ..graph import to_scipy
from ._clock import Deadline
from ._doubling import missing_a_sum
from ._duals import Box, Prover
from ._fits import accept
from ._highs import Highs, handover_seconds, in_a_fresh_thread
from ._matching import Guesser, can_match
from ._progress import report
from ._relaxation import Relaxation
from ._stages import Found

_WIDEST_WHOLE = 2.0**-8
"""Whole sums may be exact however large they are, so their rounding excuses no more than this."""
_OVERTIME = 1 / 8
"""The share of the time limit by which concluding may pass it, so that the LPs were not in vain."""
_NO_ALLOWANCE = Rounding(2.0**-200, 0, True, 0, 0, 0, 0, 0, None)  # 0 times inf would be NaN


class _NoFit(Exception):
    def __init__(self, checks: Indices) -> None:
        self.checks = checks


class _OutOfTime(Exception):
    pass


class Certifier:
    def __init__(self, guesser: Guesser, backend: str) -> None:
        self.solver, self.guesser, self.backend = Highs("certify"), guesser, backend
        self.plan = guesser.plan
        self.matrix = to_scipy(self.plan.graph, feature="certify").tocsc()
        self.prover = Prover(self.matrix.T)
        self.for_counts = rounding_for(self.plan, np.dtype(np.int64))

    def wants(self, outcomes: Indices) -> Flags:
        return np.asarray(is_unfinished(outcomes) | (outcomes[:, CODE] == FITTED))

    def improve(self, sums: Enclosure, found: Found, threads: int) -> None:
        # A fit says where to look for a proof, and the search is the quickest way to one.
        unmatched = is_unfinished(found.outcomes) & can_match(sums) & (found.finishing == "")
        fits = dict(zip(*self.guesser.guess(sums, found, unmatched), strict=True))
        unmatched[list(fits)] = False
        fits.update(zip(*self.guesser.guess(sums, found, unmatched, found.lower), strict=True))
        for signal in np.flatnonzero(self.wants(found.outcomes)).tolist():
            one = np.array([signal])
            fit = found.x[signal].copy() if found.outcomes[signal, CODE] == FITTED else None
            try:
                with found.clock.running(signal) as deadline:
                    proof = _Proof(self, sums.rows(one), found, signal, deadline)
                    proof.search(fits.get(signal) if fit is None else fit)
            except _NoFit as contradiction:
                found.x[signal] = found.lower[signal] = self.plan.lower
                found.upper[signal], found.resolved[signal] = self.plan.upper, False
                found.outcomes[signal, CODE], found.finishing[signal] = INCONSISTENT, "certificate"
                found.conflicts[signal] = contradiction.checks
            else:
                self._record(sums, found, one, proof)

    def _record(self, sums: Enclosure, found: Found, one: Indices, proof: "_Proof") -> None:
        (lower, upper), resolved = proof.bounds, proof.resolved
        was_fitted, ending = found.outcomes[one, CODE] == FITTED, found.finishing[one].item()
        counted = sums.whole[one] & resolved & (np.ceil(lower) == np.floor(upper))
        earlier = np.where(found.resolved[one], np.clip(found.x[one], lower, upper), lower)
        found.x[one] = np.where(counted, np.ceil(lower), earlier)
        found.lower[one], found.upper[one], found.resolved[one] = lower, upper, resolved
        found.outcomes[one, CODE] = PARTIAL
        if was_fitted or not ending:
            found.finishing[one] = "solver failed" if proof.has_failed else "tightest bounds"
        if proof.fit is not None and (was_fitted or resolved.all()):
            accept(self.plan, sums, found, one, proof.fit[np.newaxis], ending)
        if resolved.all():
            found.outcomes[one, CODE], found.finishing[one] = RECOVERED, "certificate"


class _Proof:
    """One signal's multipliers, and what they have proved so far."""

    def __init__(
        self, certifier: Certifier, sums: Enclosure, found: Found, signal: int, deadline: Deadline
    ) -> None:
        self._certifier, self._plan, self._sums = certifier, certifier.plan, sums
        self._deadline, self._for_certificate = deadline, found.multipliers
        self.bounds = Box(found.lower[signal].copy(), found.upper[signal].copy())
        self.resolved: Flags = found.resolved[signal].copy()
        self.fit: Floats | None = None
        self.has_failed = False
        self._multipliers: list[Floats] = []
        # Multipliers are not whole, so from here on even counts need an allowance.
        self._rounding = sums.rounding if sums.rounded[0] else certifier.for_counts
        intervals = Box(sums.low[0], sums.high[0])
        self._intervals = intervals if sums.rounded[0] else self._widened(intervals)

    def search(self, fit: Floats | None) -> None:
        self.fit, degrees = fit, self._plan.graph.column_degrees
        is_open = ~self.resolved & (degrees > 0)
        least_handover = handover_seconds(0, int(is_open.sum()), int(degrees[is_open].sum()))
        if not (is_open.any() and self._deadline.allows(least_handover)):
            return
        report("certify: looking for a proof")
        solver, matrix = self._certifier.solver, self._certifier.matrix
        lp = Relaxation(solver, matrix, self._intervals, self.bounds, is_open, self._deadline)
        with contextlib.suppress(_OutOfTime):
            self._prove(lp)
        self.resolved |= self.bounds.lower == self.bounds.upper
        self.has_failed = lp.has_failed

    def _prove(self, lp: Relaxation) -> None:
        ceiling = self.bounds.upper if self._plan.integer else self._plan.upper
        if self.fit is None:
            self.fit = self._fit_or_refute(lp, self.bounds.lower)
        largest_move = None if self.fit is None else lp.largest_move(self.fit)
        if largest_move is not None and largest_move.value > -(2.0**-10):
            self._multipliers.append(largest_move.w)
            self._conclude()
        if not self.resolved.all():
            if self.fit is not None:  # it may miss the sums by less than the solver's tolerance
                self._fit_or_refute(lp, self.fit, magnified=2.0**22)
            is_abandoned = threading.Event()
            try:
                in_a_fresh_thread(lambda: self._bound_each_entry(lp, ceiling, is_abandoned))
            finally:
                is_abandoned.set()  # after Ctrl-C, for one
            if self._multipliers or not self._deadline.has_cut_short:
                self._conclude()

    def _fit_or_refute(self, lp: Relaxation, start: Floats, magnified: float = 1) -> Floats | None:
        if (nearest := lp.nearest_fit(start, magnified)) is None:
            return None
        self.bounds = self._tightened(nearest.w, self._intervals, self.bounds)
        return nearest.x

    @np.errstate(all="ignore")
    def _bound_each_entry(
        self, lp: Relaxation, ceiling: Floats, is_abandoned: threading.Event
    ) -> None:
        """Two LPs for each entry, but for the bounds that some solution has already reached."""
        pending, extreme_of = np.array([~self.resolved[lp.open]] * 2), lp.extremes(ceiling)
        # Taking a wide entry to its end takes many narrow ones to theirs.
        ends, widths = np.argwhere(pending), (self.bounds.upper - self.bounds.lower)[lp.open]
        ends = ends[np.argsort(widths[ends[:, 1]], kind="stable")[::-1]]
        for side, place in ends:
            if self._deadline.has_cut_short or is_abandoned.is_set():
                return
            if not pending[side, place]:
                continue
            report(f"certify: {len(ends) - np.count_nonzero(pending):,} of {len(ends):,} bounds")
            if extreme := extreme_of(place, 1 - 2 * side):
                # Most solutions only show that a bound is the tightest already.
                if not lp.reached(extreme.x, self.bounds)[side, place]:
                    self._multipliers.append(extreme.w)
                    self.bounds = self._tightened(extreme.w, self._intervals, self.bounds)
                pending &= ~lp.reached(extreme.x, self.bounds)
            pending[side, place] = False

    def _conclude(self) -> None:
        """The second test of `resolved`, on all that the multipliers prove."""
        once = self._derived(self._intervals, allowances=1)
        self.bounds = self._passed(self._intervals, _overlap(once, self.bounds))
        self.resolved |= self.bounds.lower == self.bounds.upper
        lower, upper = (bound[np.newaxis] for bound in once)
        thin, widths = ~self.resolved & narrow(lower, upper, self._rounding), upper - lower
        if self._sums.whole[0]:
            thin &= widths < _WIDEST_WHOLE
        thin &= ~missing_a_sum(self._plan, self._sums, lower, np.where(thin, widths, 0))
        if thin.any():
            twice = self._derived(self._widened(self._intervals), allowances=2)
            self.resolved |= (thin & (twice.upper - twice.lower >= 1.5 * widths))[0]

    def _widened(self, sums: Box) -> Box:
        wider = enclose(self._plan, _block(sums, self._rounding._replace(exact_limit=0)))
        return Box(wider.low[0], wider.high[0])

    def _derived(self, sums: Box, allowances: float) -> Box:
        bounds = self._passed(sums, Box(self._plan.lower, self._plan.upper))
        # The solver's errors count in proportion to the widths, so they vanish the second time.
        for _ in range(2):
            for w in self._multipliers:
                self._stop_if_late()
                bounds = self._tightened(w, sums, bounds, allowances)
            bounds = self._passed(sums, bounds)
        return bounds

    def _stop_if_late(self) -> None:
        if not self._deadline.allows(-_OVERTIME * self._plan.time_limit):
            raise _OutOfTime

    def _tightened(self, w: Floats, sums: Box, bounds: Box, allowances: float = 1) -> Box:
        if self._for_certificate is not None:
            self._for_certificate.append(w)
        tighter = self._certifier.prover.tighten(w, sums, bounds, allowances)
        if tighter is not None and self._plan.integer:
            tighter = Box(np.ceil(tighter.lower) + 0.0, np.floor(tighter.upper))
        if tighter is None or (tighter.lower > tighter.upper).any():
            raise _NoFit(np.flatnonzero(np.abs(w) > 0))
        return tighter

    def _passed(self, sums: Box, bounds: Box) -> Box:
        """Interval passing to its end. The sums have their allowance already."""
        self._stop_if_late()
        block = _block(sums, _NO_ALLOWANCE)
        plan = dataclasses.replace(
            self._plan,
            schedule="sequential",
            turns=None,
            max_iterations=1000,
            least=np.ascontiguousarray(bounds.lower),
            most=np.ascontiguousarray(bounds.upper),
        )
        results = Results.empty(1, bounds.lower.size)
        conflicts = backends.create(self._certifier.backend, plan).decode(block, results, 1)
        if results.outcomes[0, CODE] == INCONSISTENT:
            raise _NoFit(conflicts[0])
        return Box(results.lower[0], results.upper[0])


def _block(sums: Box, rounding: Rounding) -> Block:
    return Block(sums.lower[np.newaxis], sums.upper[np.newaxis], None, None, rounding)


def _overlap(one: Box, other: Box) -> Box:
    lower, upper = np.maximum(one.lower, other.lower), np.minimum(one.upper, other.upper)
    return Box(np.minimum(lower, upper), upper)  # if they cross, no x fits and any bounds hold
