"""The time limit. Work stops for it only through these classes, so none can do that in silence."""

import contextlib
import math
import time
from collections.abc import Iterator

import numpy as np


class Deadline:
    def __init__(self, seconds: float = math.inf) -> None:
        self._end = time.monotonic() + seconds
        self.has_cut_short = False

    def seconds_left(self) -> float:
        return self._end - time.monotonic()

    def allows(self, seconds: float = 0) -> bool:
        """Whether more than `seconds` are left. If not, the caller leaves some work undone."""
        has_time = self.seconds_left() > seconds
        self.has_cut_short |= not has_time
        return has_time


class Clock:
    """The time that each of some signals has left, and which of them it has cut short."""

    def __init__(self, signals: int, limit: float) -> None:
        self.seconds_left = np.full(signals, limit)
        self.has_cut_short = np.zeros(signals, dtype=bool)

    @contextlib.contextmanager
    def running(self, signal: int) -> Iterator[Deadline]:
        deadline = Deadline(self.seconds_left[signal])
        try:
            yield deadline
        finally:
            self.seconds_left[signal] = deadline.seconds_left()
            self.has_cut_short[signal] |= deadline.has_cut_short
