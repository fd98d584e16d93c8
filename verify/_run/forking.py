"""Sharing a run with a second process.

It is forked, so that it checks the code as it is loaded here, patches included, and so that a
script needs no guard for `__main__`.
"""

import multiprocessing
import os
import signal
import sys
import threading
import warnings
from collections.abc import Iterator
from multiprocessing.connection import Connection
from typing import TypeVar

_Item = TypeVar("_Item")


def can_fork() -> bool:
    """Whether it is safe, and there is a second processor to gain from."""
    if sys.platform != "linux" or multiprocessing.current_process().daemon:
        return False
    return threading.active_count() == 1 and len(os.sched_getaffinity(0)) > 1


def side_by_side(here: Iterator[_Item], there: Iterator[_Item]) -> Iterator[_Item]:
    """The items of both, while a second process makes those of `there`. No item may be None."""
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)
    child = context.Process(target=_send, args=(there, sender), daemon=True)
    with warnings.catch_warnings(action="ignore"):  # of idle threads in BLAS, which handles forks
        child.start()
    sender.close()
    try:
        yield from here
        while (item := receiver.recv()) is not None:
            if isinstance(item, Exception):
                raise item
            yield item
    except EOFError:
        child.join()
        raise RuntimeError(f"the second process ended with status {child.exitcode}") from None
    finally:
        child.kill()
        child.join()
        receiver.close()


def _send(items: Iterator[object], sender: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # the first process does the talking
    try:
        # All at the end, since a full pipe would hold the work up.
        made = [*items, None]
    except Exception as error:
        made = [error]
    for item in made:
        sender.send(item)
