"""A matrix under construction, improved by many exchanges of two ones at once.

`_wiring` must find a matrix without faults, and its seeded results may never change. This one is
for a search that builds hundreds of matrices, and it settles for few faults where none is too hard.
"""

import itertools
import math
from collections.abc import Callable
from typing import Self, TypeAlias

import numpy as np

from .._input.arrays import Indices
from ..graph import TannerGraph

_Count: TypeAlias = Callable[[Indices, Indices], Indices]
_EMPTY = -1
_PRICE_OF_A_REPEAT = 1 << 20
_LARGEST_TABLE_OF_PAIRS = 1 << 18
_PAIRS_COUNTED_IN_ALL = 1_500_000
_PATIENCE = 25


class Sockets:
    """`table` lists each column's rows. Two sockets may exchange rows if they are of one bundle."""

    def __init__(self, rows: int, table: Indices, bundles: Indices) -> None:
        self.rows, self.table = rows, table
        self._bundles = np.where(table == _EMPTY, bundles.max() + 1, bundles).ravel()
        self._by_bundle = np.argsort(self._bundles, kind="stable")
        self._sizes = np.bincount(self._bundles)
        self._starts = self._sizes.cumsum() - self._sizes

    @classmethod
    def at_random(cls, rows: int, weights: Indices, generator: np.random.Generator) -> Self:
        """Columns of the given weights, and rows whose weights differ by at most 1."""
        filled = np.arange(weights.max()) < weights[:, np.newaxis]
        table = np.full(filled.shape, _EMPTY)
        table[filled] = generator.permutation(int(weights.sum())) % rows
        return cls(rows, table, np.zeros_like(table))

    @classmethod
    def chain(
        cls, rows: int, columns: int, weight: int, length: int, generator: np.random.Generator
    ) -> Self:
        """As `spatially_coupled`, for totals that need not divide into equal sections."""
        sections = np.arange(columns) * length // columns
        bundles = sections[:, np.newaxis] * weight + np.arange(weight)
        targets = (sections[:, np.newaxis] + np.arange(weight)).ravel()
        starts = np.arange(length + weight) * rows // (length + weight - 1)
        # Sorted by section of rows, and at random within each bundle, sockets take rows in turn.
        turns = np.empty(targets.size, np.int64)
        shuffled = generator.permutation(targets.size)
        ranks = (targets * weight + bundles.ravel() % weight)[shuffled]
        turns[shuffled[np.argsort(ranks, kind="stable")]] = np.arange(targets.size)
        table = starts[targets] + turns % np.diff(starts)[targets]
        return cls(rows, table.reshape(columns, weight), bundles)

    @classmethod
    def array(cls, q: int, columns: int, weight: int, generator: np.random.Generator) -> Self:
        """Some blocks of columns of `array(q, weight)`, chosen at random."""
        block, t = np.divmod(np.arange(columns)[:, np.newaxis], q)
        j, i = generator.permutation(q)[block], np.arange(weight)
        table = i * q + (t + i * j) % q
        return cls(weight * q, table, table // q)

    def has_four_cycles(self) -> bool:
        return bool(self._prices(self._pair_counter()[1]).any())

    def graph(self) -> TannerGraph:
        """A row that a column still holds twice counts once."""
        table = np.sort(self.table, axis=1)
        kept = (table != _EMPTY) & (np.diff(table, axis=1, prepend=_EMPTY) != 0)
        return TannerGraph.from_edges((self.rows, len(table)), table[kept], np.nonzero(kept)[0])

    def avoid_four_cycles(
        self, generator: np.random.Generator, goes_on: Callable[[], bool]
    ) -> None:
        """Exchange until there is none, or no headway. A huge matrix gets only a few rounds."""
        fewest, idle = np.inf, 0
        pairs = len(self.table) * math.comb(self.table.shape[1], 2)
        for _ in range(_PAIRS_COUNTED_IN_ALL // (pairs + 1) + 1):
            count, count_shared = self._pair_counter()
            prices = self._prices(count_shared)
            faulty, left = np.flatnonzero(prices), int(prices.sum())
            fewest, idle = (left, 0) if left < 0.99 * fewest else (fewest, idle + 1)
            if not left or idle > _PATIENCE or not goes_on():
                return
            # Exchanges are priced one by one, so too many at once would undo each other.
            some = min(faulty.size, self.table.size // 1000) or 1
            some = max(some, min(faulty.size // 4, self.table.size // 50))
            chosen = generator.choice(faulty, some, replace=False)
            partners, harm = self._best_partners(chosen, count, prices, generator)
            self._exchange(chosen[harm <= 0], partners[harm <= 0])

    def move(self, columns: Indices, generator: np.random.Generator) -> None:
        """Move a one of each column elsewhere, with the fewest new 4-cycles."""
        weights = (self.table[columns] != _EMPTY).sum(axis=1)
        chosen = columns * self.table.shape[1] + generator.integers(weights)
        count, count_shared = self._pair_counter()
        partners, harm = self._best_partners(chosen, count, self._prices(count_shared), generator)
        allowed = harm < _PRICE_OF_A_REPEAT // 2
        self._exchange(chosen[allowed], partners[allowed])

    def _exchange(self, ones: Indices, others: Indices) -> None:
        """Exchange those pairs of sockets that share no column with an earlier pair."""
        columns = np.column_stack([ones, others]).ravel() // self.table.shape[1]
        is_first = np.zeros(columns.size, bool)
        is_first[np.unique(columns, return_index=True)[1]] = True
        free = is_first.reshape(-1, 2).all(axis=1)
        ones, others, rows = ones[free], others[free], self.table.reshape(-1)
        rows[ones], rows[others] = rows[others], rows[ones]

    def _key(self, one: Indices, other: Indices) -> Indices:
        """Of a pair of rows. It is 0 if either socket is empty."""
        low, high = np.minimum(one, other), np.maximum(one, other)
        return np.where(low == _EMPTY, 0, low * self.rows + high + 1)

    def _pair_counter(self) -> tuple[_Count, _Count]:
        """Look-ups of how many columns hold two rows. The second is quicker, but takes 1 for 0."""
        pairs = list(itertools.combinations(range(self.table.shape[1]), 2)) or [(0, 0)]
        keys = self._key(*self.table.T[np.array(pairs).T]).ravel()
        keys = keys[keys > 0]
        if self.rows**2 <= max(_LARGEST_TABLE_OF_PAIRS, 8 * keys.size):
            table = np.bincount(keys, minlength=self.rows**2 + 1)
            return (lambda one, other: table[self._key(one, other)],) * 2
        known, counts = np.unique(keys, return_counts=True)

        def counter(known: Indices, counts: Indices) -> _Count:
            known, counts = np.append(known, self.rows**2 + 1), np.append(counts, 0)

            def count(one: Indices, other: Indices) -> Indices:
                wanted = self._key(one, other)
                places = known.searchsorted(wanted)
                return np.where(known[places] == wanted, counts[places], 0)

            return count

        return counter(known, counts), counter(known[counts > 1], counts[counts > 1])

    def _prices(self, count: _Count) -> Indices:
        """The 4-cycles through each socket."""
        prices = np.zeros_like(self.table)
        for i, j in itertools.combinations(range(self.table.shape[1]), 2):
            one, other = self.table[:, i], self.table[:, j]
            cycles = np.maximum(count(one, other) - 1, 0)
            cycles += _PRICE_OF_A_REPEAT * ((one == other) & (one != _EMPTY))
            prices[:, i] += cycles
            prices[:, j] += cycles
        return prices.ravel()

    def _best_partners(
        self,
        chosen: Indices,
        count: _Count,
        prices: Indices,
        generator: np.random.Generator,
    ) -> tuple[Indices, Indices]:
        """For each socket the best of some random partners, and the 4-cycles that it would add."""
        tries = int(np.clip(2048 // max(chosen.size, 1), 8, 256))
        ones, bundles = chosen[:, np.newaxis], self._bundles[chosen, np.newaxis]
        places = generator.integers(self._sizes[bundles], size=(chosen.size, tries))
        others = self._by_bundle[self._starts[bundles] + places]
        rows, width = self.table.reshape(-1), self.table.shape[1]
        harm = _PRICE_OF_A_REPEAT * 4 * (rows[ones] == rows[others]) - prices[ones] - prices[others]
        for socket, row in (ones, rows[others]), (others, rows[ones]):
            for step in range(1, width):
                beside = rows[socket - socket % width + (socket + step) % width]
                harm += count(row, beside) + _PRICE_OF_A_REPEAT * (row == beside)
        best = np.arange(chosen.size), harm.argmin(axis=1)
        return others[best], harm[best]
