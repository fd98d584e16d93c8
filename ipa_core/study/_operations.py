"""The paper's iterations and operations for many known signals at once.

The counts are those of `reference`, which is too slow for thousands of signals. For FIPA and SIPA
they depend only on which bounds already equal the truth: one bit for each bound and signal.
"""

import functools
import itertools
import operator
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from .._agenda import Queue
from .._input.arrays import Flags, Indices
from ..graph import TannerGraph

PAPERS_LIMIT = 50


class Costs(NamedTuple):
    """Each has an entry for each signal."""

    iterations: Indices
    operations: Indices

    @staticmethod
    def joined(parts: Iterable["Costs"]) -> "Costs":
        return Costs(*map(np.concatenate, zip(*parts, strict=True)))


class LooseBounds:
    """Which bounds are not yet the truth, from the first messages on. Bit s is for signal s."""

    def __init__(self, graph: TannerGraph, present: Flags) -> None:
        self.signals = len(present)
        self.everyone = (1 << self.signals) - 1
        self.rows = _rows(graph)
        by_entry = np.packbits(present.T, axis=1, bitorder="little")
        self.lower = [int.from_bytes(bits.tobytes(), "little") for bits in by_entry]
        self.upper = [self.everyone] * len(self.lower)
        self.moved = 0
        for row in self.rows:
            self._tighten(row, [self.lower[v] for v in row], self.upper)

    def take_turn(self, check: int) -> int:
        """Returns how many bounds became tight."""
        row = self.rows[check]
        lowers, uppers = [self.lower[v] for v in row], [self.upper[v] for v in row]
        return self._tighten(row, lowers, self.upper) + self._tighten(row, uppers, self.lower)

    def flood(self) -> None:
        lower, upper = self.lower.copy(), self.upper.copy()
        for row in self.rows:
            self._tighten(row, [lower[v] for v in row], self.upper)
            self._tighten(row, [upper[v] for v in row], self.lower)

    def _tighten(self, row: list[int], heard: list[int], opposite: list[int]) -> int:
        some = several = tightened = 0
        for loose in heard:
            several |= some & loose
            some |= loose
        for v, loose in zip(row, heard, strict=True):
            if change := opposite[v] ^ opposite[v] & (several | some ^ loose):
                opposite[v] ^= change
                self.moved |= change
                tightened += change.bit_count()
        return tightened

    def take_moved(self) -> int:
        """The signals in which a bound became tight since the last call."""
        moved, self.moved = self.moved, 0
        return moved

    def open_signals(self, lower: list[int] | None = None) -> int:
        return functools.reduce(operator.or_, (lower or self.lower) + self.upper, 0)

    def flags(self, masks: list[int]) -> Flags:
        """A row for each mask, and a column for each signal."""
        size = (self.signals + 7) // 8
        data = np.frombuffer(b"".join(mask.to_bytes(size, "little") for mask in masks), np.uint8)
        return np.unpackbits(data.reshape(-1, size), 1, self.signals, "little").view(bool)


def flooding_costs(graph: TannerGraph, present: Flags) -> Costs:
    """What `reference.flooding` counts."""
    bounds, degrees = LooseBounds(graph, present), graph.column_degrees
    live, iterations = bounds.everyone, np.zeros(len(present), np.int64)
    for done in range(PAPERS_LIMIT):
        sent = bounds.lower.copy()
        bounds.take_moved()
        bounds.flood()
        live, repeats = _going_on(bounds, live, sent, done)
        iterations += repeats
        if not live:
            break
    each = (degrees**2 * (degrees - 1)).sum() + (graph.row_degrees**2).sum()
    return Costs(iterations, iterations * each)


def sequential_costs(graph: TannerGraph, present: Flags, orders: Iterator[Indices]) -> Costs:
    """What `reference.sequential` counts, with an order of all checks for each iteration."""
    bounds, degrees = LooseBounds(graph, present), graph.column_degrees
    prices, lower, upper = degrees**2 * (degrees - 1) + degrees, bounds.lower, bounds.upper
    least, price_of = prices.sum() + (graph.row_degrees**2).sum(), prices.tolist()
    live, sent = bounds.everyone, lower.copy()
    iterations, operations = np.zeros((2, len(present)), np.int64)
    for done in range(PAPERS_LIMIT):
        sent_open = [0] * len(sent)
        resent: dict[int, list[int]] = {price: [] for price in set(price_of)}
        bounds.take_moved()
        for check in next(orders).tolist():
            for v in bounds.rows[check]:
                if sent_open[v]:
                    resent[price_of[v]].append(sent_open[v])
                sent[v], sent_open[v] = lower[v], (lower[v] | upper[v]) & live
            bounds.take_turn(check)
        live, repeats = _going_on(bounds, live, sent, done)
        further = sum(price * bounds.flags(masks).sum(axis=0) for price, masks in resent.items())
        iterations += repeats
        operations += repeats * (least + further)
        if not live:
            break
    return Costs(iterations, operations)


def _going_on(bounds: LooseBounds, live: int, sent: list[int], done: int) -> tuple[int, Indices]:
    """The signals that go on, and how often each pays for the last iteration.

    The paper does not stop on a stall, so a stalled signal repeats that iteration to the limit.
    """
    still_open, moved = live & bounds.open_signals(sent), bounds.take_moved()
    ran, stalled = bounds.flags([live, still_open & ~moved])
    return still_open & moved, ran + stalled * (PAPERS_LIMIT - 1 - done)


def informed_costs(graph: TannerGraph, present: Flags) -> tuple[Costs, Indices]:
    """What `reference.informed` counts for a 0/1 matrix, and its queue operations."""
    rows, columns, degrees = _rows(graph), _rows(graph.T), graph.column_degrees
    prices = (degrees**2 * (degrees - 1) + degrees).tolist()
    sums = (graph @ present.T).T.astype(np.int64).tolist()
    counts = np.array([_informed_counts(rows, columns, prices, y) for y in sums]).T
    return Costs(counts[0], counts[1]), counts[2]


def _informed_counts(
    rows: list[list[int]], columns: list[list[int]], prices: list[int], y: list[int]
) -> tuple[int, int, int]:
    """The queue follows every change of a bound, so this needs the bounds themselves."""
    lower, upper = [0] * len(columns), [min((y[c] for c in cs), default=0) for cs in columns]
    queue, unpaid, turns, operations = Queue(len(rows)), prices.copy(), 0, 0
    while (check := queue.front()) is not None:
        row = rows[check]
        least, most = sum([lower[v] for v in row]), sum([upper[v] for v in row])
        if least < most and turns == PAPERS_LIMIT * len(rows):
            break
        queue.remove_front()
        if least == most:
            continue
        turns, operations = turns + 1, operations + len(row) ** 2
        for v in row:
            operations, unpaid[v] = operations + unpaid[v], 0
            low = max(lower[v], y[check] - most + upper[v])
            high = min(upper[v], y[check] - least + lower[v])
            if high - low < upper[v] - lower[v]:
                lower[v], upper[v], unpaid[v] = low, high, prices[v]
                for other in columns[v]:
                    if other != check:
                        queue.add(other, urgent=low == high)
    return max(-(-turns // len(rows)), 1), operations + sum(unpaid), queue.operations


def _rows(graph: TannerGraph) -> list[list[int]]:
    columns = graph.indices.tolist()
    return [columns[first:end] for first, end in itertools.pairwise(graph.indptr.tolist())]
