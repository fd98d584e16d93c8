"""What a design is asked for, and the time that it has."""

import time
from collections.abc import Callable
from dataclasses import dataclass

from ..._input.arrays import Floats


@dataclass(frozen=True)
class Need:
    columns: int
    nonzeros: int
    fer: float
    max_row_weight: int
    max_column_weight: int
    seed: int
    signal: str = "binary"
    values: Floats | None = None

    @property
    def is_binary(self) -> bool:
        return self.signal == "binary" and self.values is None

    @property
    def rounds(self) -> bool:
        """Whether decoding rounds. Rounding grows from each section of a chain to the next."""
        return self.signal == "real" or (self.values is not None and bool((self.values % 1).any()))

    @property
    def sparsity(self) -> float:
        return self.nonzeros / self.columns


class Clock:
    """Tells the share of the time limit that is spent, and reports progress when it is asked."""

    def __init__(self, limit: float, progress: Callable[[int, int], None] | None) -> None:
        self.limit, self._progress, self._start = limit, progress, time.monotonic()
        self.has_cut_short = False

    @property
    def spent(self) -> float:
        elapsed = time.monotonic() - self._start
        if self._progress is not None:
            self._progress(int(min(elapsed, self.limit)), max(int(self.limit), 1))
        return elapsed / self.limit

    def is_before(self, share: float) -> bool:
        """Work stops when this is False, and that is remembered."""
        is_early = self.spent < share
        self.has_cut_short |= not is_early
        return is_early

    def deadline(self, share: float) -> float:
        return self._start + share * self.limit


SEARCH_ENDS = 0.6
"""No new matrix is tried after this share of the time. The rest is for confirming."""
