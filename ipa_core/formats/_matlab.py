"""MATLAB's .mat files up to version 7, through SciPy, and the way to their relatives."""

import functools
import io
import re
import struct
import warnings
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from .._extras import MissingReader, load_extra
from . import _hdf5, _limits, _octave
from ._source import Source
from ._variables import Sparse, Value, Variable, chosen, field_name

_VERSIONS = b"\0\1IM", b"\1\0MI", b"\0\2IM", b"\2\0MI"
_HEADER_BYTES, _COMPRESSED = 128, 15
_PIECE = 2048  # inflates to 2 MB at most
_NUMERIC = re.compile(r"double|single|logical|sparse|u?int\d+")


def is_mat(source: Source) -> bool:
    data = source.data
    return (
        data[124:_HEADER_BYTES] in _VERSIONS
        or data.startswith((b"MATLAB 5.0", b"MATLAB 7.3", _hdf5.MAGIC))
        or (source.suffix == ".mat" and 0 in data[:20])  # version 4 has no mark
        or _octave.is_octave_text(source)
    )


def load_variable(source: Source, variable: str | None, *, matrix: bool) -> Value:
    """The variable that was asked for, or else the only one that could be meant."""
    if source.data.startswith((b"MATLAB 7.3", _hdf5.MAGIC)) or source.data[512:520] == _hdf5.MAGIC:
        feature = "reading a .mat file of version 7.3"
        h5py = load_extra("h5py", extra="hdf5", feature=feature, kind=MissingReader)
        advice = "file of version 7.3, which MATLAB can also save with '-v7'"
        with source.blamed(advice), h5py.File(io.BytesIO(source.data), "r") as file:
            found = _hdf5.Reader(source, h5py, file, variable).variables
            return chosen(source, found, variable, matrix)
    if _octave.is_octave_text(source):
        with source.blamed("file of Octave"):
            return chosen(source, _octave.variables(source), variable, matrix)
    scipy = load_extra("scipy.io", extra="scipy", feature="reading a .mat file", kind=MissingReader)
    with source.blamed(".mat file"), warnings.catch_warnings(action="ignore"):
        return chosen(source, _variables(scipy, source.data, variable), variable, matrix)


def _variables(scipy: Any, data: bytes, wanted: str | None) -> dict[str, Variable]:
    def load(name: str) -> Value:
        return _value(scipy.loadmat(io.BytesIO(data), variable_names=[name])[name])

    _require_modest_inflation(data)
    listing = scipy.whosmat(io.BytesIO(data))
    variables = {
        name: Variable(shape, functools.partial(load, name))
        for name, shape, kind in listing
        if _NUMERIC.fullmatch(kind)
    }
    structs = [name for name, shape, kind in listing if kind == "struct" and shape == (1, 1)]
    if structs and wanted not in variables:
        records = scipy.loadmat(io.BytesIO(data), variable_names=structs)
        for name in structs:
            variables.update(_fields(records[name], name))
    return variables


def _fields(record: Any, prefix: str) -> Iterator[tuple[str, Variable]]:
    for field in record.dtype.names or ():
        value, name = record[field].item(), field_name(prefix, field)
        if value.dtype.kind in "biuf":
            yield name, Variable(value.shape, functools.partial(_value, value))
        elif type(value) is np.ndarray and value.size == 1:  # not a function, nor an object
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
