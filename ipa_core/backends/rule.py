"""A check's update in NumPy. Arrays have a column per signal, so one gather serves them all."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._input.arrays import Flags, Floats, Indices
from .enclosure import LARGEST
from .layers import Layer
from .plan import Plan
from .witnesses import Witnesses


class State(NamedTuple):
    low: Floats
    high: Floats
    lower: Floats
    upper: Floats
    witnesses: tuple[Witnesses, ...]
    """Under outliers, for the negated lower bounds and for the upper ones."""
    is_exact: bool
    """Whether no message can pass the far end of its variable's interval."""

    def changed(self, change: Callable[[NDArray[Any]], NDArray[Any]]) -> "State":
        """The state with `change` made to every array."""
        low, high, lower, upper = map(change, self[:4])
        witnesses = tuple(Witnesses(*map(change, side)) for side in self.witnesses)
        return State(low, high, lower, upper, witnesses, self.is_exact)


def cap(plan: Plan, layer: Layer, state: State) -> None:
    """Let the layer's checks send their first messages."""
    most = _over_weights(plan, layer, state.high[layer.checks])
    if plan.integer:
        most = np.floor(most)
    if state.witnesses:
        most = state.witnesses[1].hear(layer, most)
    uppers = state.upper.take(layer.columns, axis=0)
    state.upper[layer.columns] = np.minimum(uppers, most, out=uppers)


def update(plan: Plan, layer: Layer, source: State, target: State, clips: bool = True) -> Flags:
    """Let the layer's checks send, and report which are contradicted in which signals.

    Each message is y less the terms before its own and less those after it. Taking a term
    back out of a total would cancel digits, and fail on an infinite bound.
    """
    columns, weights = layer.columns, layer.weights
    least, most = source.lower.take(columns, axis=0), source.upper.take(columns, axis=0)
    lowers, uppers = (least, most) if weights is None else (least * weights, most * weights)
    need = _running(np.subtract, source.low.take(layer.checks, axis=0), uppers)
    room = _running(np.subtract, source.high.take(layer.checks, axis=0), lowers)
    violation: Flags = (need[-1] > 0) | (room[-1] < 0)
    lower, upper = need[:-1], room[:-1]
    _subtract_later_terms(lower, uppers)
    _subtract_later_terms(upper, lowers)
    if weights is not None:
        lower, upper = _over_weights(plan, layer, lower), _over_weights(plan, layer, upper)
        if lower.max(initial=0) > LARGEST:  # asking is much quicker than clipping
            np.minimum(lower, LARGEST, out=lower)
    if plan.integer:
        lower, upper = np.ceil(lower), np.floor(upper)
    if source.witnesses:  # a violated check is one of the wrong ones, and sends like any other
        violation[:] = False
    elif violation.any():  # it sends nothing, so that the contradiction stays where it showed
        lower[:, violation], upper[:, violation] = 0, np.inf

    # A message is clipped to its variable's interval. A NaN, from inf - inf, is no news.
    np.maximum(lower, least, out=lower)
    np.fmin(upper, most, out=upper)
    may_be_crossed = plan.integer and not (source.is_exact and weights is None)
    if may_be_crossed or (clips and not source.is_exact):
        np.minimum(lower, most, out=lower)
        np.maximum(upper, least, out=upper)
    if source.witnesses:
        lower, upper = (
            -target.witnesses[0].hear(layer, -lower),
            target.witnesses[1].hear(layer, upper),
        )
    if may_be_crossed or source.witnesses or source is not target:
        np.maximum(lower, target.lower.take(columns, axis=0), out=lower)
        np.minimum(upper, target.upper.take(columns, axis=0), out=upper)
    target.lower[columns], target.upper[columns] = lower, upper
    return violation


def drop(state: State, wrong: Flags, signals: Indices) -> None:
    """In these signals the `wrong` checks are all the outliers, so the others' messages hold."""
    negated_lowers, uppers = (side.drop(wrong, signals) for side in state.witnesses)
    least, most = state.lower[:, signals], state.upper[:, signals]
    state.lower[:, signals] = least = np.minimum(np.maximum(least, -negated_lowers), most)
    state.upper[:, signals] = np.maximum(np.minimum(most, uppers), least)


def violated(layer: Layer, state: State) -> Flags:
    """Which of the layer's checks cannot meet their sums, in which signals."""
    lowers, uppers = (bounds.take(layer.columns, axis=0) for bounds in (state.lower, state.upper))
    if layer.weights is not None:
        lowers *= layer.weights
        uppers *= layer.weights
    need = _remainder(state.low.take(layer.checks, axis=0), uppers)
    return (need > 0) | (_remainder(state.high.take(layer.checks, axis=0), lowers) < 0)


def _over_weights(plan: Plan, layer: Layer, terms: Floats) -> Floats:
    if layer.weights is None:
        return terms
    return terms / layer.weights if plan.divides else terms * (1 / layer.weights)


def _remainder(sums: Floats, terms: Floats) -> Floats:
    """`sums` less each of `terms`, strictly from left to right. It overwrites the first term."""
    if not len(terms):
        return sums
    np.subtract(sums, terms[0], out=terms[0])
    return np.asarray(np.subtract.reduce(terms))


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
