"""MATLAB's .mat files up to version 7, through SciPy, and the way to their relatives."""

import functools
import io
import struct
import warnings
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from .._extras import MissingReader, load_extra
from . import _hdf5, _limits, _octave
from ._source import Source
from ._variables import Sparse, Value, Variable, chosen

MAGIC = b"MATLAB "
_HEADER_BYTES, _COMPRESSED = 128, 15
_PIECE = 2048  # inflates to 2 MB at most
_NUMERIC = {"double", "single", "logical", "sparse"} | {
    f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)
}


def load_variable(source: Source, variable: str | None, *, matrix: bool) -> Value:
    """The variable that was asked for, or else the only one that could be meant."""
    if source.data.startswith((MAGIC + b"7.3", _hdf5.MAGIC)):
        return _hdf5.load(source, variable, matrix)
    if b"\0" not in source.data[:200] and _octave.is_octave_text(source):
        return _octave.load(source, variable, matrix)
    scipy_io = load_extra(
        "scipy.io", extra="scipy", feature="reading a .mat file", kind=MissingReader
    )

    def load(name: str) -> Any:
        return scipy_io.loadmat(io.BytesIO(source.data), variable_names=[name])[name]

    def load_value(name: str) -> Value:
        return _value(load(name))

    with source.blamed(".mat file"), warnings.catch_warnings(action="ignore"):
        _require_modest_inflation(source.data)
        found = scipy_io.whosmat(io.BytesIO(source.data))
        variables = {
            name: Variable(shape, functools.partial(load_value, name))
            for name, shape, kind in found
            if kind in _NUMERIC
        }
        for name, shape, kind in found:
            if kind == "struct" and shape == (1, 1) and variable not in variables:
                variables.update(_fields(load(name), name))
        return chosen(source, variables, variable, matrix)


def _fields(record: Any, prefix: str) -> Iterator[tuple[str, Variable]]:
    for field in record.dtype.names or ():
        value, name = record[field].item(), f"{prefix}.{field}"
        if value.dtype.kind in "biuf":
            yield name, Variable(value.shape, functools.partial(_value, value))
        elif value.dtype.names and value.size == 1:
            yield from _fields(value, name)


def _value(loaded: Any) -> Value:
    if not hasattr(loaded, "tocoo"):
        return np.asarray(loaded)
    if hasattr(loaded, "check_format"):
        loaded.check_format(full_check=True)
    _limits.require_size(loaded.shape[0], loaded.shape[1], loaded.nnz)
    entries = loaded.tocoo()
    return Sparse(entries.shape, entries.row, entries.col, entries.data)


def _require_modest_inflation(data: bytes) -> None:
    if 0 in data[:4]:  # version 4, which has no compression
        return
    tag = struct.Struct("<II" if data[126:128] == b"IM" else ">II")
    position, inflated = _HEADER_BYTES, 0
    while position + tag.size <= len(data):
        kind, size = tag.unpack_from(data, position)
        first, position = position + tag.size, position + tag.size + size
        if kind != _COMPRESSED:
            continue
        inflater = zlib.decompressobj()
        for start in range(first, min(position, len(data)), _PIECE):
            inflated += len(inflater.decompress(data[start : min(start + _PIECE, position)]))
            _limits.require_inflation(inflated, len(data), _limits.ANY_ARCHIVE_MAY_INFLATE_TO)
