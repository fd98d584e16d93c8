"""Writing measurements and signals so that they read back with their names and dtype."""

import json
from typing import IO, Any, Literal, TypeAlias, get_args

import numpy as np
from numpy.typing import ArrayLike

from .._input.arrays import Floats, as_array, nearest_floats, place_in, require
from .._input.containers import labels_of
from .._input.names import first_of
from ._numpy_files import save_npy, save_npz
from ._output import Writable, chosen_format, replacing, whole_as_ints, write_named, write_rows
from ._precision import dtype_to_declare
from ._progress import chunks

SignalFormat: TypeAlias = Literal["csv", "tsv", "txt", "json", "npy", "npz"]
SIGNAL_FORMATS = get_args(SignalFormat)


def write_signals(
    path: Writable, signals: ArrayLike, *, format: SignalFormat | None = None
) -> None:
    """Write one signal as a column, or a batch with a row each, whole or not at all.

    Every format keeps the dtype of float32 and float16, and every one but .npy keeps names.

    Parameters
    ----------
    path
        The file, or "-" for standard output.
    signals
        Finite numbers, with names if they come from a frame or from `read_signals`.
    format
        By default the name's ending tells.

    Raises
    ------
    ValueError
        If the format is unknown, or a value is not a finite number that a float64 can hold.

    Examples
    --------
    >>> from ipa_core import read_signals
    >>> write_signals("y.csv", [0.1, 3])
    >>> read_signals("y.csv")
    array([0.1, 3. ])
    """
    name, given = chosen_format(path, format, SIGNAL_FORMATS), as_array(signals, "signals")
    if given.ndim not in (1, 2):
        raise ValueError(f"signals must have 1 or 2 axes, but their shape is {given.shape}")
    place = place_in("signals", given.shape)
    values, rounded = nearest_floats(given, place)
    require(np.isfinite(values), values, place, "a finite number")
    if rounded is not None:
        require(~rounded, given, place, "a number that a float64 can hold")
    axes = zip(("names", "run_names"), labels_of(signals)[::-1], strict=False)
    names = {axis: first_of(labels) for axis, labels in axes if labels}
    stored = values if given.dtype == object else given
    with replacing(path) as file:
        if name == "npy":
            save_npy(file, stored)
        elif name == "npz":
            save_npz(file, signals=stored, **names)
        elif name == "json":
            _write_json(file, values, dtype_to_declare(given, values), names)
        else:
            _write_text(file, values, dtype_to_declare(given, values), names, name)


def _write_json(file: IO[bytes], values: Floats, dtype: str | None, names: dict[str, Any]) -> None:
    if dtype == "int64":  # which their spelling says as well
        values, dtype = whole_as_ints(values), None
    about = ({"dtype": dtype} if dtype else {}) | names
    file.write(json.dumps(about)[:-1].encode() + b', "values": [' if about else b"[")
    step = max((1 << 18) * len(values) // max(values.size, 1), 1)
    for first in chunks(len(values), step):
        file.write(b", " * (first > 0) + json.dumps(values[first:][:step].tolist())[1:-1].encode())
    file.write(b"]}\n" if about else b"]\n")


def _write_text(
    file: IO[bytes], values: Floats, dtype: str | None, names: dict[str, Any], format: str
) -> None:
    # A table keeps its decimal points, so that no part of it is taken for an index.
    cells = whole_as_ints(values) if values.ndim == 1 else values
    if dtype and not (dtype == cells.dtype.name == "int64"):
        file.write(f"# dtype: {dtype}\n".encode())
    delimiter = {"csv": ",", "tsv": "\t", "txt": "\t" if names else " "}[format]
    if not names:
        write_rows(file, cells, delimiter=delimiter)
    elif values.ndim == 1:
        write_named(file, cells[:, np.newaxis], names["names"], ("value",), delimiter)
    else:
        write_named(file, cells, names.get("run_names"), names.get("names"), delimiter)
