"""The CSV of a simulation: a row for each finished run of trials, only ever appended."""

import bisect
import contextlib
import os
import re
from collections.abc import Iterator
from dataclasses import astuple, fields
from typing import IO, TypeAlias

from ..formats._source import Readable, Source, shown
from ._estimates import Estimate, Tally, Task, estimate_of
from ._lock import lock

Rows: TypeAlias = dict[Task, dict[int, Tally]]
"""For each task, the tally of the run that starts at each trial. No two overlap."""

_FORMAT_VERSION = "1"
# The key comes last and has a fixed length, so that a cut line cannot pass for a whole one.
_COLUMNS = (
    "format_version",
    *(field.name for field in fields(Task)),
    "sparsity",
    "first_trial",
    *Tally._fields,
    "task",
)
_HEADER = ",".join(_COLUMNS)
_WHOLE_LINE = re.compile(rf"{_HEADER}|.*\bt[0-9a-f]{{16}}\"?")


def read_simulation(path: Readable) -> list[Estimate]:
    """Read the results that `simulate` has stored. The file is not changed.

    Parameters
    ----------
    path
        The CSV file, by its path or already open.

    Returns
    -------
    list of Estimate
        One for each combination of matrix, method, sparsity, seed and options in the file.

    Raises
    ------
    ValueError
        If the file is not a simulation, or a row is damaged.
    OSError
        If it cannot be read.

    Examples
    --------
    >>> from ipa_core.study import simulate
    >>> estimates = simulate([[1, 0], [0, 1]], [0.5], trials=10, path="run.csv")
    >>> read_simulation("run.csv") == estimates
    True
    """
    return [
        estimate_of(task, Tally(*map(sum, zip(*runs.values(), strict=True))))
        for task, runs in _parse(Source(path))[0].items()
    ]


def _parse(source: Source) -> tuple[Rows, str]:
    """The rows, and what follows the last whole line."""
    *lines, cut = source.text.split("\n")
    if _WHOLE_LINE.fullmatch(cut):
        lines, cut = [*lines, cut], ""
    first = (lines[0] if lines else cut).replace('"', "").replace(";", ",")
    if not (first == _HEADER if lines else _HEADER.startswith(first)):
        raise source.error(
            f"this is not a simulation in format version {_FORMAT_VERSION}: "
            f"it starts with {shown(first)}",
            1,
        )
    rows: dict[Task, list[tuple[int, Tally]]] = {}
    for number, line in enumerate(lines, start=1):
        cells = tuple(line.replace('"', "").split(";" if ";" in line else ","))
        if any(cells) and cells != _COLUMNS:
            with source.named(number):
                task, first_trial, tally = _parse_row(cells)
            rows.setdefault(task, []).append((first_trial, tally))
    return {task: _without_overlaps(runs) for task, runs in rows.items()}, cut


def _without_overlaps(runs: list[tuple[int, Tally]]) -> dict[int, Tally]:
    """Files that were joined may hold a trial twice. Keeps the rows that cover the most trials."""
    runs.sort(key=lambda run: run[0] + run[1].trials)
    ends = [first + tally.trials for first, tally in runs]
    covered = [0]  # at best, by the first so many runs
    for first, tally in runs:
        covered.append(max(covered[-1], covered[bisect.bisect(ends, first)] + tally.trials))
    kept, count = {}, len(runs)
    while count:
        if covered[count] == covered[count - 1]:
            count -= 1
        else:
            first, kept[first] = runs[count - 1]
            count = bisect.bisect(ends, first)
    return kept


def _parse_row(cells: tuple[str, ...]) -> tuple[Task, int, Tally]:
    if cells[0] != _FORMAT_VERSION:
        raise ValueError(f"format version {shown(cells[0])} is not known to this release")
    if len(cells) != len(_COLUMNS):
        raise ValueError(f"found {len(cells)} cells; expected {len(_COLUMNS)}")
    _, matrix, columns, weight, signal, seed, method, limit, upper, integer, _, *counts, key = cells
    signals = matrix, int(columns), int(weight), signal, int(seed)
    task = Task(*signals, method, int(limit), float(upper.replace(",", ".")), int(integer))
    first_trial, trials, failures, iterations = map(int, counts)
    if task.key != key:
        raise ValueError("the row's settings were changed: they do not give its task's key")
    if min(first_trial, trials - 1, failures, trials - failures, iterations) < 0:
        raise ValueError(f"{failures} failures in {trials} trials from {first_trial} cannot be")
    return task, first_trial, Tally(trials, failures, iterations)


class Ledger:
    """The rows of earlier runs, and the place for new ones. With no file it keeps nothing."""

    def __init__(self, file: IO[bytes] | None) -> None:
        self.rows: Rows = {}
        self._file = file
        if file is None:
            return
        file.seek(0)
        stored = file.read()
        file.seek(0)
        source = Source(file)
        self.rows, cut = _parse(source)
        if source.data != stored or b"\0" in stored:
            raise source.error("rows can only be added to plain UTF-8 text; save it as that")
        kept = stored.rstrip(b"\x1a")
        if cut:
            kept = kept[: max(kept.rfind(b"\n"), kept.rfind(b"\r")) + 1]
        file.truncate(len(kept))
        if b"format_version" not in kept:
            self._write(_HEADER)
        elif not kept.endswith((b"\n", b"\r")):
            self._write("")

    def append(self, task: Task, first_trial: int, tally: Tally) -> None:
        sparsity = task.weight / task.columns
        cells = _FORMAT_VERSION, *astuple(task), sparsity, first_trial, *tally, task.key
        self._write(",".join(map(str, cells)))

    def _write(self, line: str) -> None:
        if (file := self._file) is None:
            return
        data, end = line.encode() + b"\n", file.seek(0, os.SEEK_END)
        try:
            while data:
                data = data[file.write(data) :]
        except OSError as error:  # a full disk must not leave half a row before the next one
            file.truncate(end)
            raise OSError(error.errno, error.strerror, file.name) from None


@contextlib.contextmanager
def open_ledger(path: str | os.PathLike[str] | None) -> Iterator[Ledger]:
    if path is None:
        yield Ledger(None)
        return
    with open(os.fspath(path), "a+b", buffering=0) as file:
        lock(file)
        yield Ledger(file)
