"""Keeping Python from ending while a thread is in the solver.

An exiting Python ends a daemon thread by unwinding its stack. SciPy's C++ code does not allow that,
and would abort the process.
"""

import atexit
import contextlib
import os
import threading
from collections.abc import Iterator

_LONGEST_WAIT = 3.0
"""In seconds. A solve that takes longer is most unlikely to end in the moment that Python does."""


class _Gate:
    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self._changed, self._inside, self._is_open = threading.Condition(), 0, True

    @contextlib.contextmanager
    def entered(self) -> Iterator[None]:
        with self._changed:
            self._changed.wait_for(lambda: self._is_open or not threading.current_thread().daemon)
            self._inside += 1
        try:
            yield
        finally:
            with self._changed:
                self._inside -= 1
                self._changed.notify_all()

    def close(self) -> None:
        with self._changed:
            self._is_open = False
            self._changed.wait_for(lambda: not self._inside, _LONGEST_WAIT)


class _AfterAllExitHandlers:
    """A later handler may wait for a thread's results. Python drops this when all have run."""

    _has_run = False

    def __call__(self) -> None:
        self._has_run = True

    def __del__(self) -> None:
        if self._has_run:
            _gate.close()


_gate = _Gate()
holding_exit = _gate.entered
atexit.register(_AfterAllExitHandlers())
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_gate.reset)
