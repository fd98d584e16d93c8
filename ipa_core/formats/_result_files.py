"""Writing what a decoder found."""

import json
import math
from typing import IO, Any

import numpy as np

from ..recovery import BatchRecovery, Recovery
from ._numpy_files import save_npz
from ._output import Writable, chosen_format, replacing, write_rows

RESULT_FORMATS = ("csv", "json", "npz")
_FORMAT_VERSION = 1


def write_recovery(
    path: Writable, result: Recovery | BatchRecovery, *, format: str | None = None
) -> None:
    """Write a result, whole or not at all, with floats that read back exactly.

    :param format: "csv", "json" or "npz". By default the name's ending tells.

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


def _write_csv(file: IO[bytes], result: Recovery | BatchRecovery) -> None:
    file.write(b"signal," * isinstance(result, BatchRecovery) + b"index,x,lower,upper,resolved\n")
    fields = [field.ravel() for field in (result.x, result.lower, result.upper, result.resolved)]
    for first in range(0, result.x.size, 1 << 18):
        entries = np.arange(first, min(first + (1 << 18), result.x.size))
        x, lower, upper, resolved = (field[entries] for field in fields)
        places = np.unravel_index(entries, result.x.shape)
        write_rows(file, *places, x, lower, upper, resolved.astype(np.int8), delimiter=",")


def _write_json(file: IO[bytes], result: Recovery | BatchRecovery) -> None:
    def fields(one: Recovery) -> dict[str, Any]:
        return {
            "status": one.status.name,
            "iterations": one.iterations,
            "conflicts": one.conflicts.tolist(),
            "x": one.x.tolist(),
            "lower": one.lower.tolist(),
            # JSON has no infinity.
            "upper": [None if bound == math.inf else bound for bound in one.upper.tolist()],
            "resolved": one.resolved.tolist(),
        }

    if isinstance(result, Recovery):
        file.write(json.dumps({"format_version": _FORMAT_VERSION, **fields(result)}).encode())
    else:
        file.write(b'{"format_version": %d, "signals": [' % _FORMAT_VERSION)
        for signal, one in enumerate(result):
            file.write(b"," * (signal > 0) + b"\n" + json.dumps(fields(one)).encode())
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
        format_version=_FORMAT_VERSION,
        x=result.x,
        lower=result.lower,
        upper=result.upper,
        resolved=result.resolved,
        status=status,
        iterations=result.iterations,
        conflicts=conflicts,
    )
