"""Every binary signal on a cubic graph at once, under one order after another."""

import functools
import itertools
import math
import random
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ipa_core._arrays import Flags, whole_number
from ipa_core.equations import Arithmetic

from ._graphs import CUBIC
from ._node_form import NodeForm

# An array holds one number for each signal. With 0/1 weights nothing is ever divided.
_ARRAYS: Arithmetic[Any] = Arithmetic(
    zero=0,
    largest=functools.partial(functools.reduce, np.maximum),
    smallest=functools.partial(functools.reduce, np.minimum),
    divide=lambda dividend, one: dividend,
)


class FerRow(NamedTuple):
    """The failures of the paper's estimate among all binary signals of one weight."""

    weight: int
    iterations: int
    flooding_failures: int
    signals: int
    sequential_failures: int
    pairs: int
    """Signals times orders."""


class State(NamedTuple):
    """Each array has a row a signal."""

    estimate: NDArray[np.int8]
    lower: NDArray[np.int8]
    upper: NDArray[np.int8]
    failed: Flags


class Exhaustion:
    def __init__(self, graph: str) -> None:
        if graph not in CUBIC:
            raise ValueError(f"graph must be one of {', '.join(CUBIC)}, not {graph!r}")
        self.matrix = np.array(CUBIC[graph], dtype=np.int8)
        every = itertools.product((0, 1), repeat=self.matrix.shape[1])
        self.signals = np.array(list(every), dtype=np.int8)
        self.sums = self.signals @ self.matrix.T

    def orders(self, most: int | None, seed: int) -> list[Sequence[int]]:
        """All orders, or a sample of them if there are over `most`."""
        m, generator = len(self.matrix), random.Random(seed)
        if most is None or math.factorial(m) <= most:
            return list(itertools.permutations(range(m)))
        return [generator.sample(range(m), m) for _ in range(most)]

    def states(self, order: Sequence[int] | None, iterations: int) -> Iterator[State]:
        rows = [[(v, 1) for v in np.flatnonzero(row).tolist()] for row in self.matrix]
        y = list(self.sums.T.copy())
        form = NodeForm(rows, self.matrix.shape[1], y, y, _ARRAYS)
        form.lower = [np.zeros_like(upper) for upper in form.upper]
        for _ in range(iterations):
            form.iterate(order)
            estimate, lower, upper = (
                np.array(a).T for a in (form.sent_lower, form.lower, form.upper)
            )
            yield State(estimate, lower, upper, np.asarray((estimate != self.signals).any(axis=1)))


def fer_table(graph: str, iterations: int = 3, *, orders: int = 720, seed: int = 0) -> list[FerRow]:
    """Exact failure counts on the (2,3) matrix of "K4", "K33", "prism" or "Petersen".

    SIPA runs under every fixed order, or under a sample of `orders` if there are more.

    >>> [row for row in fer_table("K4", 1) if row.weight == 2][0]
    FerRow(weight=2, iterations=1, flooding_failures=15, signals=15, sequential_failures=264, ...)
    """
    exhaustion, iterations = Exhaustion(graph), whole_number(iterations, "iterations", least=1)
    weights = exhaustion.signals.sum(axis=1)
    chosen = exhaustion.orders(whole_number(orders, "orders", least=1), seed)

    def failures(order: Sequence[int] | None) -> NDArray[np.int64]:
        counts = [
            np.bincount(weights, state.failed) for state in exhaustion.states(order, iterations)
        ]
        return np.array(counts, dtype=np.int64)

    flooding, sequential = failures(None), np.sum([failures(order) for order in chosen], axis=0)
    return [
        FerRow(k, at + 1, int(flooding[at, k]), count, int(sequential[at, k]), count * len(chosen))
        for k, count in enumerate(np.bincount(weights).tolist())
        for at in range(iterations)
    ]
