"""Writing a file so that it is either whole or untouched, and its numbers read back exactly."""

import contextlib
import gzip
import os
import re
import shutil
import signal
import sys
import tempfile
import threading
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path
from typing import IO, TypeAlias

import numpy as np

from .._input.arrays import Floats
from .._input.names import Names
from ..graph import TannerGraph
from ..recovery import BatchRecovery, Recovery
from . import _limits
from ._cells import guarded
from ._grid import CORNER
from ._numbers import is_whole
from ._progress import chunks

Writable: TypeAlias = str | os.PathLike[str]


@contextlib.contextmanager
def replacing(destination: Writable) -> Iterator[IO[bytes]]:
    """A file that takes the place of `destination` once it is complete. "-" is standard output."""
    ending = Path(destination).suffix.lower()
    if ending in (".bz2", ".xz", ".zst"):
        raise ValueError(f"{os.fspath(destination)}: cannot compress to {ending}; use .gz")
    with _opened(destination) as file:
        if ending != ".gz":
            yield file
            return
        with tempfile.TemporaryFile() as plain:  # an archive's writer seeks, which gzip cannot
            yield plain
            plain.seek(0)
            with gzip.GzipFile("", "wb", 6, file, mtime=0) as packed:
                shutil.copyfileobj(plain, packed)


@contextlib.contextmanager
def _opened(destination: Writable) -> Iterator[IO[bytes]]:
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
        with _removed_on_termination(partial):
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


@contextlib.contextmanager
def _removed_on_termination(partial: Path) -> Iterator[None]:
    """These signals end Python without running `finally`. A program's own handlers are left be."""

    def end(number: int, _: object) -> None:
        with contextlib.suppress(OSError):
            partial.unlink()
        signal.signal(number, signal.SIG_DFL)
        signal.raise_signal(number)

    numbers = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
    in_main = threading.current_thread() is threading.main_thread()
    numbers = [n for n in numbers if in_main and signal.getsignal(n) == signal.SIG_DFL]
    for number in numbers:
        signal.signal(number, end)
    try:
        yield
    finally:
        for number in numbers:
            signal.signal(number, signal.SIG_DFL)


def chosen_format(destination: Writable, format: str | None, known: Collection[str]) -> str:
    name = format or Path(os.fspath(destination).lower().removesuffix(".gz")).suffix[1:]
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
    step, line = max((1 << 18) // max(width, 1), 1), delimiter.join(["%s"] * width) + "\n"
    for first in chunks(len(blocks[0]), step):
        cells = np.hstack([block[first : first + step].astype(object) for block in blocks])
        file.write((line * len(cells) % tuple(cells.ravel().tolist())).encode())


def text_cells(names: Sequence[str], delimiter: str = ",") -> np.ndarray:
    """Names as cells that stay text, in a spreadsheet too, whichever delimiter that expects."""
    safe = (guarded(name, delimiter) for name in names)
    quoted = (
        n if re.fullmatch(r"[\w.-]*", n) else '"{}"'.format(n.replace('"', '""')) for n in safe
    )
    return np.array(list(quoted), dtype=object)


def write_named(
    file: IO[bytes], values: np.ndarray, rows: Names | None, columns: Names | None, delimiter: str
) -> None:
    """A table with a header and labels. A side without names is numbered from 0."""
    labels, headings = (
        text_cells(names or list(map(str, range(size))), delimiter)
        for names, size in zip((rows, columns), values.shape, strict=True)
    )
    file.write((delimiter.join([CORNER, *headings]) + "\n").encode())
    write_rows(file, labels, values, delimiter=delimiter)


def names_of(owner: TannerGraph | Recovery | BatchRecovery) -> dict[str, Names]:
    sides = {"row_names": owner.row_names, "column_names": owner.column_names}
    return {side: names for side, names in sides.items() if names}


def whole_as_ints(values: Floats) -> np.ndarray:
    return values.astype(np.int64) if is_whole(values).all() else values


def dense(graph: TannerGraph) -> Floats:
    cells = graph.shape[0] * graph.shape[1]
    _limits.require_at_most(cells, _limits.DENSE_CELLS, "cells of a dense file")
    return graph.toarray()
