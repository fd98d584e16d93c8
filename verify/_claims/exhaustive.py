"""Every binary signal on a cubic graph at once, under every order."""

import functools
import itertools
import math
import random
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ipa_core import equations
from ipa_core.equations import Arithmetic

from .._cases.graphs import CUBIC
from .._core import Flags, whole_number

_Small = NDArray[np.int8]
_STATES_AT_ONCE = 1 << 19
# An array holds one number for each run. With 0/1 weights nothing is ever divided.
_ARRAYS: Arithmetic[Any] = Arithmetic(
    zero=0,
    largest=functools.partial(functools.reduce, np.maximum),
    smallest=functools.partial(functools.reduce, np.minimum),
    divide=lambda dividend, one: dividend,
)


class FerRow(NamedTuple):
    """The failures of the paper's estimate among all binary signals of one weight."""

    weight: int
    """The number of ones in each signal."""
    iterations: int
    """After how many iterations the failures are counted."""
    flooding_failures: int
    """On how many of the `signals` FIPA fails."""
    signals: int
    """How many signals have that weight."""
    sequential_failures: int
    """On how many of the `pairs` SIPA fails."""
    pairs: int
    """How many pairs of a signal and an order were run."""


class State(NamedTuple):
    """Many runs at once. Each array has a first axis for the variable, and a last for the run."""

    x: _Small
    estimate: _Small
    lower: _Small
    upper: _Small

    @property
    def failed(self) -> Flags:
        return np.asarray((self.estimate != self.x).any(axis=0))


class Exhaustion:
    def __init__(self, graph: str) -> None:
        if graph not in CUBIC:
            raise ValueError(f"graph must be one of {', '.join(CUBIC)}, not {graph!r}")
        self.matrix = np.array(CUBIC[graph], dtype=np.int8)
        every = itertools.product((0, 1), repeat=self.matrix.shape[1])
        self.signals = np.array(list(every), dtype=np.int8)
        self.sums = self.signals @ self.matrix.T
        self._rows = np.array([np.flatnonzero(row) for row in self.matrix])

    def orders(self, most: int | None, seed: int) -> list[Sequence[int]]:
        """All orders, or a sample of them if there are over `most`."""
        m, generator = len(self.matrix), random.Random(seed)
        if most is None or math.factorial(m) <= most:
            return list(itertools.permutations(range(m)))
        return [generator.sample(range(m), m) for _ in range(most)]

    def flooding(self, iterations: int) -> Iterator[State]:
        """The state after each iteration, with a run for each signal."""
        state = self._start()
        for _ in range(iterations):
            heard, state = state, State(*map(np.copy, state))
            for row in self._rows:
                _take_turn(row, heard, state)
            yield state

    def sequential(
        self, orders: Sequence[Sequence[int]], iterations: int
    ) -> Iterator[tuple[Sequence[Sequence[int]], int, State]]:
        """Some of `orders`, an iteration, and the state after it, with a middle axis for those."""
        step = max(_STATES_AT_ONCE // len(self.signals), 1)
        for first in range(0, len(orders), step):
            some = orders[first : first + step]
            state = State(*(np.repeat(part[:, np.newaxis], len(some), 1) for part in self._start()))
            for iteration in range(1, iterations + 1):
                state = State(*map(np.copy, state))
                for checks in np.transpose(some):
                    _take_turn((self._rows[checks].T, np.arange(len(some))), state, state)
                yield some, iteration, state

    def under_fresh_orders(self, iterations: int) -> Iterator[State]:
        """After each iteration, every state that any sequence of orders can reach.

        Orders that have visited the same checks share their future, and few states differ.
        """
        state, checks = self._start(), range(len(self._rows))
        for _ in range(iterations):
            reached = {frozenset[int](): state}
            for count in range(1, len(checks) + 1):
                reached = {
                    done: _distinct([self._after(reached[done - {last}], last) for last in done])
                    for done in map(frozenset, itertools.combinations(checks, count))
                }
            (state,) = reached.values()
            yield state

    def _after(self, state: State, check: int) -> State:
        state = State(*map(np.copy, state))
        _take_turn(self._rows[check], state, state)
        return state

    def _start(self) -> State:
        x, one = self.signals.T.copy(), 1
        heard = [equations.initial_upper(y, one, _ARRAYS) for y in self.sums.T]
        upper = [
            equations.variable_upper([heard[c] for c in np.flatnonzero(column)], one, _ARRAYS)
            for column in self.matrix.T
        ]
        lower = np.full_like(x, equations.initial_lower(_ARRAYS))
        return State(x, lower.copy(), lower, np.array(upper))


def _take_turn(row: Any, heard: State, state: State) -> None:
    """The check of the variables that `row` indexes hears one state, and tightens another."""
    y, lowers, uppers = heard.x[row].sum(axis=0, dtype=np.int8), heard.lower[row], heard.upper[row]
    others = [[other for other in range(len(lowers)) if other != own] for own in range(len(lowers))]
    least = [equations.check_lower(y, [uppers[i] for i in rest], 1, _ARRAYS) for rest in others]
    most = [equations.check_upper(y, [lowers[i] for i in rest], 1, _ARRAYS) for rest in others]
    state.estimate[row] = lowers
    state.lower[row] = equations.variable_lower([state.lower[row], np.array(least)], 1, _ARRAYS)
    state.upper[row] = equations.variable_upper([state.upper[row], np.array(most)], 1, _ARRAYS)


def _distinct(states: list[State]) -> State:
    whole = np.concatenate([np.array(state) for state in states], axis=-1)
    runs = np.ascontiguousarray(whole.reshape(-1, whole.shape[-1]).T)
    firsts = np.unique(runs.view(f"V{runs.shape[1]}").ravel(), return_index=True)[1]
    return State(*whole[..., firsts])


def fer_table(graph: str, iterations: int = 3, *, orders: int = 720, seed: int = 0) -> list[FerRow]:
    """Exact failure counts on the (2,3) matrix of a cubic graph.

    Parameters
    ----------
    graph
        "K4", "K33", "prism" or "Petersen", which have no repeated columns; or "theta", "square",
        "hexagon", "ladder", "bridge" or "diamond", which have some.
    iterations
        Failures are counted after each iteration up to this one.
    orders
        SIPA runs under every fixed order, or under a sample of this many if there are more.
    seed
        Decides that sample.

    Returns
    -------
    list
        A row for each weight of signal and each iteration.

    Raises
    ------
    ValueError
        If the graph is unknown, or `iterations` or `orders` is below 1.

    Examples
    --------
    >>> [row for row in fer_table("K4", 1) if row.weight == 2][0]
    FerRow(weight=2, iterations=1, flooding_failures=15, signals=15, sequential_failures=264, ...)
    """
    exhaustion, iterations = Exhaustion(graph), whole_number(iterations, "iterations", least=1)
    weights = exhaustion.signals.sum(axis=1)
    chosen = exhaustion.orders(whole_number(orders, "orders", least=1), seed)
    flooding = np.array([np.bincount(weights, s.failed) for s in exhaustion.flooding(iterations)])
    sequential = np.zeros_like(flooding)
    for _, iteration, state in exhaustion.sequential(chosen, iterations):
        sequential[iteration - 1] += np.bincount(weights, state.failed.sum(axis=0))
    return [
        FerRow(k, at + 1, int(flooding[at, k]), count, int(sequential[at, k]), count * len(chosen))
        for k, count in enumerate(np.bincount(weights).tolist())
        for at in range(iterations)
    ]
