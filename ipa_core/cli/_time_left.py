"""A line of progress that also says how long the rest will take."""

import contextlib
import sys
import time
from collections import deque
from collections.abc import Callable, Iterator

_PAUSE = 0.2
_SAMPLES = 150


class TimeLeft:
    """Goes by the recent pace, since a resumed run starts with a leap."""

    def __init__(self) -> None:
        self._start = time.monotonic()
        self._samples: deque[tuple[float, int]] = deque(maxlen=_SAMPLES)

    def __call__(self, done: int, total: int) -> str:
        if (now := time.monotonic()) < self._start + _PAUSE:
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


@contextlib.contextmanager
def line_with_time_left(unit: str) -> Iterator[Callable[[int, int], None]]:
    """On a terminal only. The line is cleared afterwards."""
    shown_at, width, time_left = -1.0, 0, TimeLeft()

    def show(done: int, total: int) -> None:
        nonlocal shown_at, width
        if sys.stderr.isatty() and done < total and time.monotonic() > shown_at + _PAUSE:
            line = f"{done:,} of {total:,} {unit}{time_left(done, total)} ({100 * done // total}%)"
            shown_at, width = time.monotonic(), max(width, len(line))
            print("\r" + line.ljust(width), end="", file=sys.stderr, flush=True)

    try:
        yield show
    finally:
        if width:
            print("\r" + " " * width, end="\r", file=sys.stderr, flush=True)
