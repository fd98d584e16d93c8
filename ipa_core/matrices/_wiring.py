"""Repairing a random wiring of columns to rows by exchanges that keep every degree."""

import itertools
from collections import Counter

import numpy as np

from .._input.arrays import Indices

_ATTEMPTS = 400_000


def random_wiring(
    sockets: Indices, bundles: Indices, four_cycles: bool, generator: np.random.Generator
) -> Indices:
    """`sockets`, a row of rows for each column, without repeated edges, twins or banned 4-cycles.

    Only sockets with the same number in `bundles` are exchanged.
    """
    wiring = _Wiring(sockets.copy(), pairwise=not four_cycles and sockets.shape[1] > 1)
    weight = sockets.shape[1]
    by_bundle = np.argsort(bundles, axis=None, kind="stable")
    sorted_bundles = bundles.ravel()[by_bundle]
    attempts = _ATTEMPTS + sockets.size
    while suspects := wiring.recount():
        while suspects:
            if (attempts := attempts - 1) < 0:
                fault = "twin columns" if four_cycles else "4-cycles"
                raise ValueError(
                    f"the search found no matrix without {fault}: the sizes are too close to "
                    "the limit, so use more rows or fewer columns"
                )
            pick, slot, partner, chance = generator.random(4).tolist()
            place = int(pick * len(suspects))
            column, socket = suspects[place], int(slot * weight)
            if not wiring.is_faulty(column):
                suspects[place] = suspects[-1]
                suspects.pop()
                continue
            bundle = bundles[column, socket]
            first, end = sorted_bundles.searchsorted([bundle, bundle + 1]).tolist()
            other = divmod(int(by_bundle[first + int(partner * (end - first))]), weight)
            if other[0] == column:
                continue
            # A rare step backwards gets the search out of a dead end.
            harm = wiring.exchange((column, socket), other)
            if harm > 0 and chance > 0.002**harm:
                wiring.exchange((column, socket), other)
            elif other[0] not in suspects[-64:]:
                suspects.append(other[0])
    return wiring.sockets


class _Wiring:
    """Counts the keys that no two columns may share: pairs of rows, or whole columns."""

    def __init__(self, sockets: Indices, pairwise: bool) -> None:
        self.sockets, self._pairwise = sockets, pairwise
        # Random tags make a column's key the same in any order. A collision costs one exchange.
        rows = int(sockets.max()) + 1
        self._tags = np.random.default_rng(0).integers(2**62 // sockets.shape[1], size=rows)
        self._pairs = np.array(list(itertools.combinations(range(sockets.shape[1] * pairwise), 2)))

    def _keys(self, sockets: Indices) -> Indices:
        tags = self._tags[sockets]
        keys: Indices = (
            tags[..., self._pairs].sum(-1) if self._pairwise else tags.sum(-1, keepdims=True)
        )
        return keys

    def recount(self) -> list[int]:
        """Count afresh, and return the faulty columns."""
        keys = self._keys(self.sockets)
        self._counted = np.sort(keys, axis=None)
        self._changes: Counter[int] = Counter()
        shared = self._counted[1:][self._counted[1:] == self._counted[:-1]]
        repeats = (np.diff(np.sort(self.sockets, axis=1), axis=1) == 0).any(axis=1)
        faulty: list[int] = np.flatnonzero(repeats | np.isin(keys, shared).any(axis=1)).tolist()
        return faulty

    def _count(self, key: int) -> int:
        counted = self._counted.searchsorted(key, "right") - self._counted.searchsorted(key)
        return int(counted) + self._changes[key]

    def _repeats(self, column: int) -> int:
        rows = self.sockets[column].tolist()
        return len(rows) - len(set(rows))

    def is_faulty(self, column: int) -> bool:
        keys = self._keys(self.sockets[column]).tolist()
        return self._repeats(column) > 0 or any(self._count(key) > 1 for key in keys)

    def exchange(self, one: tuple[int, int], other: tuple[int, int]) -> int:
        """Exchange the rows of two sockets, and return how many faults that adds."""
        harm, sockets = 0, self.sockets
        for (column, socket), row in (one, sockets[other]), (other, sockets[one]):
            before = Counter(self._keys(sockets[column]).tolist())
            harm -= self._repeats(column)
            sockets[column, socket] = row
            harm += self._repeats(column)
            change = Counter(self._keys(sockets[column]).tolist())
            change.subtract(before)
            for key, step in change.items():
                if step:
                    count = self._count(key)
                    harm += max(count + step - 1, 0) - max(count - 1, 0)
                    self._changes[key] += step
        return harm
