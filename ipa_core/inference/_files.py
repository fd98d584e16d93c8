"""Writing an estimate, in the layouts in which a `Recovery` is written."""

import json
from typing import IO, Any

import numpy as np

from ..formats._numpy_files import save_npz
from ..formats._output import replacing
from ..formats._progress import tracked
from ..formats._result_files import ESTIMATE_FIELDS, FORMAT_VERSION, ResultFormat, write_entries
from ._estimate import Estimate

_FIELDS = "converged", "iterations", "sigma", *ESTIMATE_FIELDS


def write_estimate(path: str, found: Estimate, format: ResultFormat) -> None:
    with replacing(path) as file:
        {"csv": _write_csv, "json": _write_json, "npz": _write_npz}[format](file, found)


def _write_csv(file: IO[bytes], found: Estimate) -> None:
    fields = {name: getattr(found, name) for name in ESTIMATE_FIELDS}
    write_entries(file, fields, found.column_names, found.run_names)


def _write_json(file: IO[bytes], found: Estimate) -> None:
    def fields(one: Estimate) -> dict[str, Any]:
        values = {name: np.asarray(getattr(one, name), object) for name in _FIELDS}
        # JSON has no infinity.
        return {
            name: np.where(v == np.inf, np.array(None), v).tolist() for name, v in values.items()
        }

    about: dict[str, Any] = {"format_version": FORMAT_VERSION}
    about |= {"column_names": found.column_names} if found.column_names else {}
    if found.x.ndim == 1:
        file.write(json.dumps(about | fields(found)).encode() + b"\n")
        return
    file.write(json.dumps(about)[:-1].encode() + b', "signals": [')
    for signal, one in enumerate(tracked(found, len(found), every=16)):
        run = {"run": found.run_names[signal]} if found.run_names else {}
        file.write(b"," * (signal > 0) + b"\n" + json.dumps(fields(one) | run).encode())
    file.write(b"\n]}\n")


def _write_npz(file: IO[bytes], found: Estimate) -> None:
    names = {"column_names": found.column_names, "run_names": found.run_names}
    save_npz(
        file,
        format_version=FORMAT_VERSION,
        **{name: getattr(found, name) for name in _FIELDS},
        **{side: given for side, given in names.items() if given},
    )
