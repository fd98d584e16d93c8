"""A line of progress that also says how long the rest will take."""

import time
from collections import deque
from collections.abc import Callable
from contextlib import AbstractContextManager

from ._terminal import changing_line

_LEAP_ENDS = 0.2
_SAMPLES = 300


class TimeLeft:
    """Goes by the recent pace, since a resumed run starts with a leap."""

    def __init__(self) -> None:
        self._start = time.monotonic()
        self._samples: deque[tuple[float, int]] = deque(maxlen=_SAMPLES)

    def __call__(self, done: int, total: int) -> str:
        if (now := time.monotonic()) < self._start + _LEAP_ENDS:
            return ""
        self._samples.append((now, done))
        then, before = self._samples[0]
        if now < then + 1 or done <= before:
            return ""
        return f", about {_duration((total - done) * (now - then) / (done - before))} left"


def _duration(seconds: float) -> str:
    for size, unit in (86400, "days"), (3600, "h"), (60, "min"):
        if seconds >= 2 * size:
            return f"{seconds / size:,.0f} {unit}"
    return f"{max(seconds, 1):.0f} s"


def line_with_time_left(unit: str) -> AbstractContextManager[Callable[[int, int], None]]:
    time_left = TimeLeft()
    return changing_line(
        lambda done, total: f"{done:,} of {total:,} {unit}{time_left(done, total)}"
    )
