"""Memory for large results. Clearing fresh pages can take longer than decoding into them."""

import contextlib
import mmap
import sys
import weakref
from collections import deque

import numpy as np

from .._input.arrays import Floats

_HUGE_PAGE, _LARGEST_KEPT = 2 << 20, 256 << 20
_spare: deque[mmap.mmap] = deque(maxlen=2)
"""Blocks whose arrays are gone. The system may take their pages back whenever it needs them."""


def empty_floats(rows: int, columns: int) -> Floats:
    """A large array starts on a huge page, since ragged ends cost hundreds of page faults."""
    size = 8 * rows * columns
    if size < 2 * _HUGE_PAGE:
        return np.empty((rows, columns))
    block = _block(size + 2 * _HUGE_PAGE)
    start = -block.ctypes.data % _HUGE_PAGE
    return block[start : start + size].view(np.float64).reshape(rows, columns)


def _block(size: int) -> "np.ndarray[tuple[int, ...], np.dtype[np.uint8]]":
    if sys.platform != "linux" or size > _LARGEST_KEPT or not hasattr(mmap, "MADV_FREE"):
        return np.empty(size, np.uint8)
    memory = None
    with contextlib.suppress(IndexError):
        memory = _spare.pop()
    if memory is None or not size <= len(memory) <= 2 * size:
        try:
            memory = mmap.mmap(-1, size, flags=mmap.MAP_PRIVATE)
        except OSError as error:
            raise MemoryError(f"no room for {size:,} bytes of results") from error
        with contextlib.suppress(OSError):
            memory.madvise(mmap.MADV_HUGEPAGE)
    block = np.frombuffer(memory, np.uint8)  # every view of the result keeps this alive
    weakref.finalize(block, _keep, memory).atexit = False
    return block


def _keep(memory: mmap.mmap) -> None:
    with contextlib.suppress(OSError):
        memory.madvise(mmap.MADV_FREE)
        _spare.append(memory)
