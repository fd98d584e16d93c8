"""The NumPy backend. Its arrays have a column a signal, so one gather serves them all."""

from typing import Any, NamedTuple

import numpy as np

from .._arrays import Flags, Floats, Indices
from .enclosure import Enclosure, enclose
from .layers import Layer, layers
from .plan import (
    CLOSED,
    CODE,
    INCONSISTENT,
    ITERATION_LIMIT,
    ITERATIONS,
    PARTIAL,
    RECOVERED,
    ROUNDED,
    Block,
    Plan,
    Results,
)

_BOUNDS_AT_ONCE = 1 << 18
_LARGEST = float(np.finfo(np.float64).max)


class _State(NamedTuple):
    signals: Indices
    low: Floats
    high: Floats
    lower: Floats
    upper: Floats
    resolved_width: Floats

    def only(self, chosen: Flags) -> "_State":
        if chosen.all():
            return self
        return _State(self.signals[chosen], *(part.compress(chosen, axis=1) for part in self[1:]))


class NumpyBackend:
    name = "numpy"

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        turns = plan.order[: plan.scheduled]
        if plan.flooding:  # any order will do, and a banded matrix's own makes a layer a check
            turns = np.random.default_rng(0).permutation(turns.copy())
        self._turns = layers(plan.graph, turns)
        self._all = self._turns + layers(plan.graph, plan.order[plan.scheduled :])
        priors = np.concatenate([plan.lower, plan.upper[plan.upper < np.inf]])
        self._fits_float32 = plan.graph.is_binary and priors.max(initial=0) < 2**24

    @np.errstate(all="ignore")
    def decode(self, block: Block, results: Results, threads: int) -> dict[int, Indices]:
        conflicts: dict[int, Indices] = {}
        step = max(_BOUNDS_AT_ONCE // (sum(self._plan.graph.shape) + 1), 1)
        for first in range(0, len(block.y), step):
            signals = np.arange(first, min(first + step, len(block.y)))
            sums = enclose(self._plan, block.rows(signals))
            results.outcomes[signals, ROUNDED] = sums.rounded
            results.outcomes[signals, CLOSED] = False
            state = self._start(signals, sums)
            self._iterate(state, results, conflicts)
        return conflicts

    def decode_plain(self, y: object) -> None:
        return None

    def _start(self, signals: Indices, sums: Enclosure) -> _State:
        plan = self._plan
        # Small whole numbers are exact in float32 too, which halves the memory to move.
        small = self._fits_float32 and not sums.rounded.any() and sums.high.max(initial=0) < 2**24
        dtype: Any = np.float32 if small else np.float64
        low, high = (np.array(side.T, dtype, order="C") for side in (sums.low, sums.high))
        prior_upper = plan.upper[:, np.newaxis].astype(dtype)
        lower = np.repeat(plan.lower[:, np.newaxis].astype(dtype), signals.size, axis=1)
        upper = np.repeat(prior_upper, signals.size, axis=1)
        for checks, columns, weights in self._all:
            most = high[checks] if weights is None else high[checks] / weights
            upper[columns] = np.minimum(upper[columns], np.floor(most) if plan.integer else most)
        # A measurement below the prior shows later, as a violation of its own check.
        np.maximum(upper, lower, out=upper)
        if not sums.resolution.any():
            return _State(signals, low, high, lower, upper, np.zeros((1, signals.size), dtype))
        scale = np.minimum(np.maximum(upper, sums.least_scale), prior_upper)
        scale[scale == np.inf] = 0
        return _State(signals, low, high, lower, upper, sums.resolution * scale)

    def _iterate(self, state: _State, results: Results, conflicts: dict[int, Indices]) -> None:
        limit, iteration = self._plan.max_iterations, 0
        while state.signals.size:
            codes = np.full(state.signals.size, ITERATION_LIMIT)
            contradicted = np.zeros(state.signals.size, dtype=bool)
            if limit:
                iteration += 1
                before = state._replace(lower=state.lower.copy(), upper=state.upper.copy())
                source = before if self._plan.flooding else state
                for layer in self._turns:
                    contradicted |= self._update(layer, source, state)
                moved = (state.lower > before.lower) | (state.upper < before.upper)
                codes[~moved.any(axis=0)] = PARTIAL
            widths = state.upper - state.lower
            codes[(widths <= state.resolved_width).all(axis=0)] = RECOVERED
            codes[contradicted | (widths < 0).any(axis=0)] = INCONSISTENT
            ended = (codes != ITERATION_LIMIT) | (iteration == limit)
            if ended.any():
                results.outcomes[state.signals[ended], ITERATIONS] = iteration
                self._retire(state.only(ended), codes[ended], results, conflicts)
                state = state.only(~ended)

    def _update(self, layer: Layer, source: _State, target: _State) -> Flags:
        """Let the layer's checks send, and report the signals in which one is violated.

        Each message is y less the terms before its own and less those after it. Taking a term
        back out of a total would cancel digits, and fail on an infinite bound.
        """
        _, columns, weights = layer
        lowers, uppers = _terms(layer, source)
        need, room, violated = _remainders(layer, source, lowers, uppers)
        lower, upper = need[:-1], room[:-1]
        _subtract_later_terms(lower, uppers)
        _subtract_later_terms(upper, lowers)
        any_violated = violated.any()
        if weights is not None:
            lower, upper = np.minimum(lower / weights, _LARGEST), upper / weights
        if self._plan.integer:
            lower, upper = np.ceil(lower), np.floor(upper)
        if any_violated:  # it sends nothing, so that the contradiction stays where it showed
            lower[:, violated], upper[:, violated] = 0, np.inf
        if weights is not None or source is not target:
            lowers, uppers = target.lower.take(columns, axis=0), target.upper.take(columns, axis=0)
        # A NaN, from inf - inf, leaves the bound as it was.
        target.lower[columns] = np.fmax(lowers, lower, out=lower)
        target.upper[columns] = np.fmin(uppers, upper, out=upper)
        return np.asarray(violated.any(axis=0) if any_violated else False)

    def _retire(
        self, state: _State, codes: Indices, results: Results, conflicts: dict[int, Indices]
    ) -> None:
        violated = np.empty(state.low.shape, dtype=bool)
        for layer in self._all:
            violated[layer.checks] = _remainders(layer, state, *_terms(layer, state))[2]
        codes[violated.any(axis=0)] = INCONSISTENT
        results.outcomes[state.signals, CODE] = codes
        results.lower[state.signals] = state.lower.T + 0.0  # turns -0.0 into 0.0
        results.upper[state.signals] = state.upper.T
        results.resolved[state.signals] = (state.upper - state.lower <= state.resolved_width).T
        for column in np.flatnonzero(codes == INCONSISTENT).tolist():
            signal, checks = int(state.signals[column]), np.flatnonzero(violated[:, column])
            if not checks.size:  # bounds can cross by less than a row's sum resolves
                crossed = state.lower[:, column] > state.upper[:, column]
                rows, columns, _ = self._plan.graph.edges()
                checks = np.unique(rows[crossed[columns]])
            conflicts[signal] = checks
            results.lower[signal], results.upper[signal] = self._plan.lower, self._plan.upper
            results.resolved[signal] = False


def _terms(layer: Layer, state: _State) -> tuple[Floats, Floats]:
    lowers, uppers = (bounds.take(layer.columns, axis=0) for bounds in (state.lower, state.upper))
    if layer.weights is not None:
        lowers *= layer.weights
        uppers *= layer.weights
    return lowers, uppers


def _remainders(
    layer: Layer, state: _State, lowers: Floats, uppers: Floats
) -> tuple[Floats, Floats, Flags]:
    """The two ends of y as each term is taken off, and whether the whole row cannot meet y."""
    need = _running(np.subtract, state.low[layer.checks], uppers)
    room = _running(np.subtract, state.high[layer.checks], lowers)
    return need, room, (need[-1] > 0) | (room[-1] < 0)


def _subtract_later_terms(before: Floats, terms: Floats) -> None:
    if len(terms) > 1:
        before[-2::-1] -= _running(np.add, terms[-1], terms[-2:0:-1])


def _running(operation: np.ufunc, first: Floats, terms: Floats) -> Floats:
    """`first`, then the result after each of `terms`, strictly from left to right."""
    running = np.empty((len(terms) + 1, *first.shape), first.dtype)
    running[0] = first
    if first.size < 64:  # accumulate saves calls, but crawls along a leading axis
        running[1:] = terms
        operation.accumulate(running, out=running)
    else:
        for position, term in enumerate(terms):
            operation(running[position], term, out=running[position + 1])
    return running
