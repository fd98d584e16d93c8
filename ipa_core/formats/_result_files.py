"""Writing what a decoder found."""

import json
import math
from typing import IO, Any, Literal, TypeAlias, get_args

import numpy as np
from numpy.typing import NDArray

from .._input import Names
from ..recovery import BatchRecovery, Recovery
from ._numpy_files import save_npz
from ._output import Writable, chosen_format, names_of, replacing, text_cells, write_rows
from ._progress import chunks, tracked

ResultFormat: TypeAlias = Literal["csv", "json", "npz"]
RESULT_FORMATS = get_args(ResultFormat)
FORMAT_VERSION = 1
FIELDS = "x", "lower", "upper", "resolved"
ESTIMATE_FIELDS = "x", "std", "probability"
_LINES_AT_ONCE = 1 << 14


def write_recovery(
    path: Writable, result: Recovery | BatchRecovery, *, format: ResultFormat | None = None
) -> None:
    """Write a result, whole or not at all, with floats that read back exactly.

    Any names that the result has are added: in a CSV as the last columns, `name` and `run`.

    Parameters
    ----------
    path
        The file, or "-" for standard output.
    result
        That of one signal, or of a batch.
    format
        By default the name's ending tells.

    Raises
    ------
    ValueError
        If the format is unknown.

    Examples
    --------
    >>> from ipa_core import recover
    >>> write_recovery("x.csv", recover([[1, 0]], [3]))
    >>> from pathlib import Path
    >>> print(Path("x.csv").read_text(), end="")
    index,x,lower,upper,resolved
    0,3.0,3.0,3.0,1
    1,0.0,0.0,inf,0
    """
    name = chosen_format(path, format, RESULT_FORMATS)
    with replacing(path) as file:
        {"csv": _write_csv, "json": _write_json, "npz": _write_npz}[name](file, result)


def _runs(result: Recovery | BatchRecovery) -> tuple[str, ...] | None:
    return result.run_names if isinstance(result, BatchRecovery) else None


def _write_csv(file: IO[bytes], result: Recovery | BatchRecovery) -> None:
    fields = {field: getattr(result, field) for field in FIELDS}
    write_entries(file, fields, result.column_names, _runs(result))


def write_entries(
    file: IO[bytes], fields: dict[str, NDArray[Any]], entries: Names | None, runs: Names | None
) -> None:
    """A CSV with a line for each entry of each signal. The `fields` have the shape of `x`."""
    sides, x = (("name", entries, -1), ("run", runs, 0)), fields["x"]
    named = {heading: (text_cells(names), axis) for heading, names, axis in sides if names}
    headings = ["signal"] * (x.ndim == 2) + ["index", *fields, *named]
    file.write(",".join(headings).encode() + b"\n")
    flat = [(f.view(np.int8) if f.dtype == bool else f).ravel() for f in fields.values()]
    for first in chunks(x.size, _LINES_AT_ONCE):
        lines = np.arange(first, min(first + _LINES_AT_ONCE, x.size))
        places = np.unravel_index(lines, x.shape)
        names = (cells[places[axis]] for cells, axis in named.values())
        write_rows(file, *places, *(field[lines] for field in flat), *names, delimiter=",")


def _write_json(file: IO[bytes], result: Recovery | BatchRecovery) -> None:
    def fields(one: Recovery) -> dict[str, Any]:
        named = (
            {"conflict_names": [one.row_names[c] for c in one.conflicts]} if one.row_names else {}
        )
        return {
            "status": one.status.name,
            "iterations": one.iterations,
            "conflicts": one.conflicts.tolist(),
            "x": one.x.tolist(),
            "lower": one.lower.tolist(),
            # JSON has no infinity.
            "upper": [None if bound == math.inf else bound for bound in one.upper.tolist()],
            "resolved": one.resolved.tolist(),
            **named,
        }

    about, runs = {"format_version": FORMAT_VERSION, **names_of(result)}, _runs(result)
    if isinstance(result, Recovery):
        file.write(json.dumps(about | fields(result)).encode())
    else:
        file.write(json.dumps(about)[:-1].encode() + b', "signals": [')
        for signal, one in enumerate(tracked(result, len(result), every=16)):
            run = {"run": runs[signal]} if runs else {}
            file.write(b"," * (signal > 0) + b"\n" + json.dumps(fields(one) | run).encode())
        file.write(b"\n]}")
    file.write(b"\n")


def _write_npz(file: IO[bytes], result: Recovery | BatchRecovery) -> None:
    if isinstance(result, Recovery):
        status, conflicts = np.array(result.status.name), result.conflicts
    else:
        status = np.array([status.name for status in result.status], dtype=str)
        signals = np.repeat(np.arange(len(result)), [c.size for c in result.conflicts] or 0)
        checks = np.concatenate([np.empty(0, np.int64), *result.conflicts])
        conflicts = np.column_stack([signals, checks])
    save_npz(
        file,
        format_version=FORMAT_VERSION,
        x=result.x,
        lower=result.lower,
        upper=result.upper,
        resolved=result.resolved,
        status=status,
        iterations=result.iterations,
        conflicts=conflicts,
        **names_of(result),
        **({"run_names": runs} if (runs := _runs(result)) else {}),
    )
