"""The CSV of a simulation: a row for each finished run of trials, only ever appended."""

import os
import re
from dataclasses import astuple, fields
from typing import TypeAlias

from ..formats._source import Readable, Source, shown
from ._estimates import Estimate, Tally, Task, estimate_of

Rows: TypeAlias = dict[Task, dict[int, Tally]]
"""For each task, the tally of the run that starts at each trial."""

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
    """Everything that a simulation's CSV holds, an estimate a task. The file is not changed.

    >>> from ipa_core.study import simulate
    >>> estimates = simulate([[1, 0], [0, 1]], [0.5], trials=10, path="run.csv")
    >>> read_simulation("run.csv") == estimates
    True
    """
    estimates = []
    for task, runs in _parse(Source(path))[0].items():
        total, reached = Tally(), 0
        for first, tally in sorted(runs.items()):
            if first >= reached:  # files that were joined may hold a trial twice
                total, reached = total.plus(tally), first + tally.trials
        estimates.append(estimate_of(task, total))
    return estimates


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
    rows: Rows = {}
    for number, line in enumerate(lines, start=1):
        cells = tuple(line.replace('"', "").split(";" if ";" in line else ","))
        if any(cells) and cells != _COLUMNS:
            with source.named(number):
                task, first_trial, tally = _parse_row(cells)
            rows.setdefault(task, {})[first_trial] = tally
    return rows, cut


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
    """The rows of earlier runs, and the place for new ones. With no path it keeps nothing."""

    def __init__(self, path: str | os.PathLike[str] | None) -> None:
        self.rows: Rows = {}
        self._path = path
        if path is None:
            return
        with open(path, "a+b") as file:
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
                file.write(_HEADER.encode() + b"\n")
            elif not kept.endswith((b"\n", b"\r")):
                file.write(b"\n")

    def append(self, task: Task, first_trial: int, tally: Tally) -> None:
        if self._path is not None:
            sparsity = task.weight / task.columns
            cells = _FORMAT_VERSION, *astuple(task), sparsity, first_trial, *tally, task.key
            with open(self._path, "ab") as file:
                file.write(",".join(map(str, cells)).encode() + b"\n")
