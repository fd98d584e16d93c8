"""Keeping a second run out of a file that one is writing. The lock ends with its process."""

import errno
import os
import sys
import warnings
import weakref
from typing import IO

_HELD: weakref.WeakSet[IO[bytes]] = weakref.WeakSet()

if sys.platform == "win32":
    import msvcrt

    def _try_lock(file: IO[bytes]) -> None:
        file.seek(2**31 - 2)  # far past the rows, since a locked byte cannot be read
        msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)

else:
    import fcntl

    def _try_lock(file: IO[bytes]) -> None:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)

    def _let_go() -> None:
        """A forked worker would otherwise share the lock, and it may outlive the run."""
        for file in list(_HELD):
            file.close()

    os.register_at_fork(after_in_child=_let_go)


def lock(file: IO[bytes]) -> None:
    """Hold `file`, which must be unbuffered, until it is closed."""
    name = os.fsdecode(file.name)
    try:
        _try_lock(file)
    except (BlockingIOError, PermissionError):
        complaint = "another run is writing to this file; wait until it ends, or use another file"
        raise BlockingIOError(errno.EAGAIN, complaint, name) from None
    except OSError as error:  # some network file systems have no locks
        warnings.warn(
            f"{name} cannot be locked ({error.strerror}): start only one run on it", stacklevel=5
        )
    _HELD.add(file)
