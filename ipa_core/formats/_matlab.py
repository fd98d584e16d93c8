"""MATLAB's .mat files up to version 7, through SciPy."""

import io
import math
import struct
import warnings
import zlib
from typing import Any

from .._extras import load_extra
from ..graph import TannerGraph
from . import _limits
from ._numpy_files import dense_graph, pick
from ._source import Source

MAGIC = b"MATLAB "
_HEADER_BYTES, _COMPRESSED = 128, 15
_PIECE = 2048  # inflates to 2 MB at most
_NUMERIC = {"double", "single", "logical", "sparse"} | {
    f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)
}


def read(source: Source, variable: str | None) -> TannerGraph:
    value = load(source, variable, matrix=True)
    return TannerGraph(value) if hasattr(value, "tocoo") else dense_graph(value)


def load(source: Source, variable: str | None, *, matrix: bool) -> Any:
    """The variable that was asked for, or else the only one that could be meant."""
    if source.data.startswith(b"MATLAB 7.3"):
        raise source.error("version 7.3 files are HDF5; in MATLAB, save it again with '-v7'")
    scipy_io = load_extra("scipy.io", extra="scipy", feature="reading a .mat file")
    with source.blamed(".mat file"), warnings.catch_warnings(action="ignore"):
        _require_modest_inflation(source.data)
        found = scipy_io.whosmat(io.BytesIO(source.data))
        shapes = {name: shape for name, shape, kind in found if kind in _NUMERIC}
        likely = [name for name, shape in shapes.items() if (min if matrix else max)(shape) > 1]
        name = pick(source, likely if likely and variable is None else shapes, variable)
        _limits.require_at_most(max(shapes[name]), _limits.SIDE, "rows or columns")
        value = scipy_io.loadmat(io.BytesIO(source.data), variable_names=[name])[name]
        if hasattr(value, "check_format"):
            value.check_format(full_check=True)
        if hasattr(value, "tocoo"):
            _limits.require_size(value.shape[0], value.shape[1], value.nnz)
            if not matrix:
                _limits.require_at_most(
                    math.prod(value.shape) - value.nnz, _limits.EMPTY_LINES, "zeros"
                )
                return value.toarray()
        return value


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
