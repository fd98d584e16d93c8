"""The NumPy backend: when checks take their turns, and when a signal ends."""

from typing import Any, NamedTuple

import numpy as np

from .._input.arrays import Flags, Floats, Indices
from . import rule
from .enclosure import Enclosure, enclose
from .informed import Agenda, InformedSchedule
from .layers import layers
from .plan import (
    CLOSED,
    CODE,
    INCONSISTENT,
    ITERATION_LIMIT,
    ITERATIONS,
    NEEDS_RETEST,
    PARTIAL,
    RECOVERED,
    WHOLE,
    Block,
    Plan,
    Results,
    Rounding,
)
from .resolution import explained, narrow, usual_share
from .rounding import rounding_for
from .witnesses import Witnesses

_BOUNDS_AT_ONCE = 1 << 18


class _Running(NamedTuple):
    """The signals that have not ended. `signals` has their rows in the enclosure."""

    signals: Indices
    state: rule.State
    limits: Floats
    """The widths above which no entry is resolved by the first test."""

    def only(self, chosen: Flags) -> "_Running":
        if chosen.all():
            return self
        state = self.state.changed(lambda array: array.compress(chosen, axis=-1))
        return _Running(self.signals[chosen], state, self.limits.compress(chosen, axis=1))


class NumpyBackend:
    name = "numpy"

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        turns = plan.order[: plan.scheduled]
        # Unless they make the sweep, any order will do, and a banded matrix's own is the slowest.
        if plan.schedule != "sequential":
            turns = np.random.default_rng(0).permutation(turns.copy())
        self._turns = layers(plan.graph, turns)
        self._all = self._turns + layers(plan.graph, plan.order[plan.scheduled :])
        self._informed = InformedSchedule(plan) if plan.schedule == "informed" else None
        priors = np.concatenate([plan.lower, plan.upper[plan.upper < np.inf]])
        self._fits_float32 = plan.graph.is_binary and priors.max(initial=0) < 2**24

    def rounding_for(self, dtype: np.dtype[Any]) -> Rounding:
        return rounding_for(self._plan, dtype)

    @np.errstate(all="ignore")
    def decode(self, block: Block, results: Results, threads: int) -> dict[int, Indices]:
        conflicts: dict[int, Indices] = {}
        size = (sum(self._plan.graph.shape) + 1) * (self._plan.outliers + 1)
        step = max(_BOUNDS_AT_ONCE // size, 1)
        for first in range(0, len(block.y), step):
            rows = slice(first, first + step)
            found = self._iterate(enclose(self._plan, block.rows(rows)), results.rows(rows))
            conflicts.update((first + signal, checks) for signal, checks in found.items())
        return conflicts

    def decode_plain(self, y: object, atol: object, rtol: object) -> None:
        return None

    def _start(self, sums: Enclosure) -> _Running:
        plan, count = self._plan, len(sums.low)
        is_exact = not (sums.rounded.any() or plan.outliers)
        # Small whole numbers are exact in float32 too, which halves the memory to move.
        small = is_exact and self._fits_float32 and np.abs(sums.high).max(initial=0) < 2**24
        dtype: Any = np.float32 if small else np.float64
        low, high = (np.array(side.T, dtype, order="C") for side in (sums.low, sums.high))
        prior_upper = plan.upper[:, np.newaxis].astype(dtype)
        lower = np.repeat(plan.lower[:, np.newaxis].astype(dtype), count, axis=1)
        upper = np.repeat(prior_upper, count, axis=1)
        sides = range(2 if plan.outliers else 0)
        witnesses = tuple(
            Witnesses.none_yet(plan.outliers, *plan.graph.shape, count) for _ in sides
        )
        state = rule.State(low, high, lower, upper, witnesses, is_exact)
        for layer in self._all:
            rule.cap(plan, layer, state)
        # A measurement below the prior shows later, as a violation of its own check.
        np.maximum(upper, lower, out=upper)
        if not sums.resolution.any():
            return _Running(np.arange(count), state, np.zeros((1, count), dtype))
        limits = np.maximum(upper, sums.least_scale)
        np.minimum(limits, prior_upper, out=limits)
        limits[limits == np.inf] = 0
        limits *= sums.resolution
        return _Running(np.arange(count), state, limits)

    def _iterate(self, sums: Enclosure, results: Results) -> dict[int, Indices]:
        running, limit, iteration = self._start(sums), self._plan.max_iterations, 0
        agendas = self._informed.agendas(running.state) if self._informed else []
        conflicts: dict[int, Indices] = {}
        while True:
            signals, state, limits = running
            moved, contradicted = np.ones(signals.size, bool), np.zeros(signals.size, bool)
            if limit:
                iteration += 1
                moved, contradicted = self._take_turns(running, agendas)
            if self._plan.schedule != "sequential" or self._plan.integer:
                contradicted |= (state.lower > state.upper).any(axis=0)
            if limit and state.witnesses:
                moved[self._drop_the_wrong(running, ~contradicted, agendas)] = True
            stopped = contradicted | ~moved | (iteration == limit)
            ended = stopped | (state.upper - state.lower <= limits).all(axis=0)
            if not ended.any():
                continue
            ending = running.only(ended)
            violated, resolved = self._test(ending, sums)
            recovered = resolved.all(axis=0)
            codes = np.where(recovered, RECOVERED, np.where(moved[ended], ITERATION_LIMIT, PARTIAL))
            codes[contradicted[ended] | (violated.sum(axis=0) > self._plan.outliers)] = INCONSISTENT
            # A signal that is narrow, but not explained yet, is written again when it does end.
            conflicts |= self._write(ending, sums, codes, violated, resolved, results)
            results.outcomes[ending.signals, ITERATIONS] = iteration
            ended[ended] = stopped[ended] | recovered
            if ended.all():
                return conflicts
            running = running.only(~ended)

    def _take_turns(self, running: _Running, agendas: list[Agenda]) -> tuple[Flags, Flags]:
        """One iteration. Returns which signals still move, and which are contradicted."""
        signals, state, limits = running
        if self._informed:
            return self._informed.iterate(state, limits, [agendas[i] for i in signals.tolist()])
        before = state._replace(lower=state.lower.copy(), upper=state.upper.copy())
        # Clipping only matters where bounds would cross, which is rare and shows afterwards.
        may_skip_clipping = not (state.is_exact or state.witnesses or self._plan.integer)
        contradicted = self._sweep(before, state, clips=not may_skip_clipping)
        if may_skip_clipping and (state.lower > state.upper).any():
            state.lower[:], state.upper[:] = before.lower, before.upper
            contradicted = self._sweep(before, state, clips=True)
        moved = (state.lower > before.lower) | (state.upper < before.upper)
        return np.asarray(moved.any(axis=0)), contradicted

    def _sweep(self, before: rule.State, state: rule.State, clips: bool) -> Flags:
        source = before if self._plan.schedule == "flooding" else state
        contradicted = np.zeros(state.lower.shape[1], dtype=bool)
        for layer in self._turns:
            if (violation := rule.update(self._plan, layer, source, state, clips)).any():
                contradicted |= violation.any(axis=0)
        return contradicted

    def _drop_the_wrong(self, running: _Running, chosen: Flags, agendas: list[Agenda]) -> Indices:
        """Those of the chosen signals that have just proved all their outliers wrong."""
        state = running.state
        wrong, has_dropped = self._violated(state), state.witnesses[0].dropped.any(axis=0)
        columns = np.flatnonzero(chosen & ~has_dropped & (wrong.sum(axis=0) == self._plan.outliers))
        rule.drop(state, wrong, columns)
        if self._informed:
            fresh = self._informed.agendas(state.changed(lambda array: array[..., columns]))
            for signal, agenda in zip(running.signals[columns].tolist(), fresh, strict=True):
                agendas[signal] = agenda
        return columns

    def _violated(self, state: rule.State) -> Flags:
        violated = np.empty(state.low.shape, dtype=bool)
        for layer in self._all:
            violated[layer.checks] = rule.violated(layer, state)
        return violated

    def _test(self, ending: _Running, sums: Enclosure) -> tuple[Flags, Flags]:
        """Which checks are violated, and which entries pass the first test of `resolved`."""
        signals, state, limits = ending
        violated = self._violated(state)
        if not sums.resolution.any():
            return violated, state.upper <= state.lower
        slack = np.ascontiguousarray(sums.slack[signals].T)
        if self._plan.outliers:  # the size of a wrong measurement explains nothing
            slack[violated] = 0
        widths, usual = state.upper - state.lower, usual_share(state.low, sums.rounding)
        return violated, explained(self._plan.graph, widths, limits, slack, usual)

    def _write(
        self,
        ending: _Running,
        sums: Enclosure,
        codes: Indices,
        violated: Flags,
        resolved: Flags,
        results: Results,
    ) -> dict[int, Indices]:
        plan, (signals, state, _) = self._plan, ending
        # Adding 0 turns -0.0 into 0.0.
        results.lower[signals], results.upper[signals] = (state.lower + 0).T, (state.upper + 0).T
        results.resolved[signals] = resolved.T
        outcomes = results.outcomes
        outcomes[signals, CODE], outcomes[signals, NEEDS_RETEST], outcomes[signals, CLOSED] = (
            codes,
            0,
            0,
        )
        whole = sums.whole[signals] & sums.rounded[signals]
        outcomes[signals, WHOLE] = whole & (codes != INCONSISTENT) & (not plan.integer)
        unfinished = (codes == PARTIAL) | (codes == ITERATION_LIMIT)
        if (rows := signals[unfinished & (sums.resolution[signals] > 0)]).size:
            thin = narrow(results.lower[rows], results.upper[rows], sums.rounding)
            outcomes[rows, NEEDS_RETEST] = (thin & ~results.resolved[rows]).any(axis=1)

        conflicts = {}
        for column in np.flatnonzero(violated.any(axis=0) | (codes == INCONSISTENT)).tolist():
            signal, checks = int(signals[column]), np.flatnonzero(violated[:, column])
            if not checks.size:  # bounds can cross by less than a row's sum resolves
                crossed = state.lower[:, column] > state.upper[:, column]
                rows, columns, _ = plan.graph.edges()
                checks = np.unique(rows[crossed[columns]])
            conflicts[signal] = checks
            if codes[column] == INCONSISTENT:
                results.lower[signal], results.upper[signal] = plan.lower, plan.upper
                results.resolved[signal] = False
        return conflicts
