"""Writing a file so that it is either whole or untouched, and its numbers read back exactly."""

import contextlib
import os
import re
import shutil
import sys
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import IO, TypeAlias

import numpy as np

from .._arrays import Floats
from ..graph import TannerGraph
from . import _limits
from ._numbers import is_whole

Writable: TypeAlias = str | os.PathLike[str]


@contextlib.contextmanager
def replacing(destination: Writable) -> Iterator[IO[bytes]]:
    """A file that takes the place of `destination` once it is complete. "-" is standard output."""
    if destination == "-":
        sys.stdout.flush()
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
        return
    # A pipe or a device cannot be replaced, and what stands behind /dev/stdout must not be.
    descriptor = re.fullmatch(r"/dev/std\w+|/(dev|proc/\w+)/fd/\d+", os.path.abspath(destination))
    if descriptor or (os.path.exists(destination) and not os.path.isfile(destination)):
        with open(destination, "ab") as device:
            yield device
        return
    target = Path(os.path.realpath(destination))
    partial = target.with_name(f".{os.urandom(8).hex()}.part")
    try:
        with open(partial, "xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, partial)
        os.replace(partial, target)
    except OSError as error:
        if error.errno is None:
            raise
        raise OSError(error.errno, error.strerror, os.fspath(destination)) from None
    finally:
        with contextlib.suppress(OSError):
            partial.unlink()


def chosen_format(destination: Writable, format: str | None, known: Collection[str]) -> str:
    name = format or Path(destination).suffix.lower().removeprefix(".")
    if name not in known:
        raise ValueError(
            f"{os.fspath(destination)}: cannot write the format {name!r}; "
            f"end the name in, or ask for, one of: {', '.join(known)}"
        )
    return name


def write_rows(file: IO[bytes], *columns: np.ndarray, delimiter: str) -> None:
    """A line for each row of the arrays side by side, with floats that read back exactly."""
    blocks = [column if column.ndim == 2 else column[:, np.newaxis] for column in columns]
    width = sum(block.shape[1] for block in blocks)
    step, line = max((1 << 18) // max(width, 1), 1), delimiter.join(["%r"] * width) + "\n"
    for first in range(0, len(blocks[0]), step):
        cells = np.hstack([block[first : first + step].astype(object) for block in blocks])
        file.write((line * len(cells) % tuple(cells.ravel().tolist())).encode())


def whole_as_ints(values: Floats) -> np.ndarray:
    return values.astype(np.int64) if is_whole(values).all() else values


def dense(graph: TannerGraph) -> Floats:
    cells = graph.shape[0] * graph.shape[1]
    _limits.require_at_most(cells, _limits.DENSE_CELLS, "cells of a dense file")
    return graph.toarray()
