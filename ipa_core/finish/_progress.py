"""What a stage is busy with, for whoever listens."""

from collections.abc import Callable
from contextvars import ContextVar

listener: ContextVar[Callable[[str], None] | None] = ContextVar("listener", default=None)
"""It is called often, so it should only note the words."""


def report(activity: str) -> None:
    if (listen := listener.get()) is not None:
        listen(activity)
