"""The study's door to the kernel. Every caller has a path that serves without it.

Supports are packed for it 64 to a word: signal s has entry v if bit s % 64 of [s // 64, v] is set.
"""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._input.arrays import Flags, Indices
from ..backends import native
from ..graph import TannerGraph

if native.available():
    from ..backends import _kernel

Packed: TypeAlias = NDArray[np.uint64]
_WORD = 1 << 64


def available() -> bool:
    return native.available()


def no_supports(signals: int, columns: int) -> Packed:
    return np.zeros((-(-signals // 64), columns), np.uint64)


def packed(present: Flags) -> Packed:
    """`present` has a row for each signal."""
    by_entry = np.zeros((present.shape[1], -(-len(present) // 64) * 64), bool)
    by_entry[:, : len(present)] = present.T
    words = np.packbits(by_entry, axis=1, bitorder="little").view("<u8")
    return np.ascontiguousarray(words.T, np.uint64)


def unpacked(supports: Packed, signals: Indices) -> Flags:
    bits = np.uint64(1) << (signals % 64).astype(np.uint64)
    return np.asarray(supports[signals // 64] & bits[:, np.newaxis] != 0)


def draw(bits: np.random.PCG64, weight: int, signals: range, supports: Packed) -> int:
    """As `_signals.supports`, but `bits` does not advance. Returns how far it would have."""
    state = bits.state["state"]
    generator = *divmod(state["state"], _WORD), *divmod(state["inc"], _WORD)
    return _kernel.draw(generator, supports.shape[1], weight, signals.start, len(signals), supports)


class Pattern:
    """Where a matrix is non-zero."""

    def __init__(self, graph: TannerGraph, *, may_use_avx2: bool = True) -> None:
        self._pattern = _kernel.pattern(graph.shape, graph.indptr, graph.indices)
        self._may_use_avx2 = may_use_avx2

    def iterations(
        self, supports: Packed, signals: int, order: Indices | None, limit: int
    ) -> Indices:
        """How many recover each signal, or 0 if `limit` do not. With no order, it floods."""
        found = np.empty(signals, np.int64)
        turns = None if order is None else order.astype(np.int32)
        limit = min(limit, 2**62)
        _kernel.pass_sliced(self._pattern, turns, limit, supports, found, self._may_use_avx2)
        return found

    def termatiko_sets(
        self, size: int, root: int, most: int, pause: float, limit: float
    ) -> tuple[NDArray[np.int32], int, bool]:
        """The sets from `root` on, the next root, and whether `most` or `limit` cut it short."""
        found, root, cut = _kernel.termatiko_sets(self._pattern, size, root, most, pause, limit)
        return np.frombuffer(found, np.int32).reshape(-1, size), root, cut
