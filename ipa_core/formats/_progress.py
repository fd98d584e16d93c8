"""How far a long read or write has come, for whoever listens."""

import contextlib
from collections.abc import Callable, Iterable, Iterator
from contextvars import ContextVar
from typing import TypeVar

_Step = TypeVar("_Step")
_listener: ContextVar[Callable[[int, int], None] | None] = ContextVar("listener", default=None)


@contextlib.contextmanager
def reported_to(show: Callable[[int, int], None]) -> Iterator[None]:
    token = _listener.set(show)
    try:
        yield
    finally:
        _listener.reset(token)


def tracked(steps: Iterable[_Step], total: int, every: int = 1) -> Iterable[_Step]:
    """`steps`, of which there are about `total`. Work of `every` steps is too short to report."""
    show = _listener.get()

    def reporting(show: Callable[[int, int], None]) -> Iterator[_Step]:
        for done, step in enumerate(steps):
            if done % every == 0:
                show(done, total)
            yield step

    return steps if show is None or total <= every else reporting(show)


def chunks(size: int, step: int) -> Iterable[int]:
    """The start of each piece of `step` items."""
    starts = range(0, size, step)
    return tracked(starts, len(starts))
