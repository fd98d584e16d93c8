"""A line of progress for decoding, which keeps moving while a solver is busy with one signal."""

import contextlib
import shutil
import sys
import threading
import time
from collections.abc import Callable, Iterator

from ..finish._progress import listener

_SECONDS_BETWEEN_LINES = 0.2


class _Line:
    def __init__(self) -> None:
        self._began, self._width = time.monotonic(), 0
        self._signals = self._activity = ""
        self._drawing = threading.Lock()

    def note_signals(self, done: int, total: int) -> None:
        before = self._signals
        self._signals = f"{done:,} of {total:,} signals ({100 * done // total}%)"
        self._activity = ""
        if done <= 1 and self._signals != before:  # the first signal shows how long one takes
            self.draw()

    def note_activity(self, activity: str) -> None:
        self._activity = activity

    def draw(self) -> None:
        elapsed = f"{time.monotonic() - self._began:.0f} s"
        line = "; ".join(filter(None, [self._signals, self._activity, elapsed]))
        line = line[: shutil.get_terminal_size().columns - 1]  # a wrapped one cannot be redrawn
        with self._drawing:
            print("\r" + line.ljust(self._width), end="", file=sys.stderr, flush=True)
            self._width = len(line)

    def clear(self) -> None:
        if self._width:
            print("\r" + " " * self._width, end="\r", file=sys.stderr, flush=True)


@contextlib.contextmanager
def decoding_progress() -> Iterator[Callable[[int, int], None]]:
    """As `progress_line` for signals, with what `finish` or `certify` is doing and the time."""
    if not sys.stderr.isatty():
        yield lambda done, total: None
        return
    line, has_ended = _Line(), threading.Event()

    def keep_drawing() -> None:
        while not has_ended.wait(_SECONDS_BETWEEN_LINES):
            line.draw()

    drawer = threading.Thread(target=keep_drawing, name="progress", daemon=True)
    drawer.start()
    token = listener.set(line.note_activity)
    try:
        yield line.note_signals
    finally:
        listener.reset(token)
        has_ended.set()
        drawer.join()
        line.clear()
