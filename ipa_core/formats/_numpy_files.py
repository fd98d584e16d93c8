""".npy, and .npz as scipy.sparse.save_npz writes it. SciPy is not needed; nothing is unpickled."""

import io
import math
import warnings
import zipfile
from collections.abc import Collection
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from .._input.arrays import Indices
from ..graph import TannerGraph
from . import _limits
from ._output import dense, names_of
from ._source import Source, shown

NPY_MAGIC, ZIP_MAGIC = b"\x93NUMPY", b"PK\x03\x04"


def load_npy(source: Source, data: bytes) -> NDArray[Any]:
    stream = io.BytesIO(data)
    with source.blamed(".npy header"), warnings.catch_warnings(action="ignore"):
        major, _ = npy.read_magic(stream)
        read_header = npy.read_array_header_1_0 if major == 1 else npy.read_array_header_2_0
        shape, fortran, dtype = read_header(stream)
        _limits.require_at_most(max(shape, default=0), _limits.ENTRIES, "entries along an axis")
    if dtype.hasobject:
        raise source.error("it holds pickled Python objects, which are never loaded")
    declared, present = math.prod(shape) * dtype.itemsize, len(data) - stream.tell()
    if declared > present or min(shape, default=0) < 0 or not dtype.itemsize:
        raise source.error(f"its header declares {shape} of {dtype}, but {present} bytes follow")
    with source.blamed(".npy file"):
        flat = np.frombuffer(data, dtype, math.prod(shape), stream.tell())
        return flat.reshape(shape, order="F" if fortran else "C")


def opened_zip(source: Source) -> zipfile.ZipFile:
    with source.blamed("archive"):
        archive = zipfile.ZipFile(io.BytesIO(source.data))
        inflated = sum(member.file_size for member in archive.infolist())
        _limits.require_inflation(inflated, len(source.data), _limits.ANY_ARCHIVE_MAY_INFLATE_TO)
    return archive


class Archive:
    def __init__(self, source: Source) -> None:
        self._source, self._zip = source, opened_zip(source)
        members = self._zip.infolist()
        self.members = {m.filename[:-4]: m for m in members if m.filename.endswith(".npy")}
        if not self.members:
            raise source.error("this archive holds neither NumPy arrays nor an .xlsx workbook")

    def __getitem__(self, name: str) -> NDArray[Any]:
        member = self.members[pick(self._source, self.members, name)]
        # Only these two can be inflated a bounded piece at a time.
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise self._source.error(f"{shown(name)} is not compressed the way NumPy does it")
        with self._source.blamed("archive"), self._zip.open(member) as file:
            data = file.read(member.file_size)
        return load_npy(self._source, data)

    def chosen(self, variable: str | None) -> NDArray[Any]:
        return self[pick(self._source, self.members, variable)]

    def names(self, name: str) -> list[str] | None:
        if name not in self.members or (array := self[name]).dtype.kind != "U" or array.ndim != 1:
            return None
        return [str(text) for text in array.tolist()]

    def indices(self, name: str, axes: int = 1) -> Indices:
        array = self[name]
        if array.ndim != axes or array.dtype.kind not in "iu":
            raise self._source.error(f"{name} must be whole numbers along {axes} axes")
        return array.astype(np.int64)


def pick(source: Source, names: Collection[str], variable: str | None) -> str:
    """The array that was asked for, or the only one."""
    listed = ", ".join(map(shown, list(names)[:10])) or "none"
    if variable is None and len(names) != 1:
        raise source.error(
            f"choose an array with {source.say.name('variable')}; it holds: {listed}"
        )
    if variable is not None and variable not in names:
        raise source.error(f"it has no array {shown(variable)}; it holds: {listed}")
    return variable or next(iter(names))


def dense_graph(array: NDArray[Any]) -> TannerGraph:
    if array.ndim != 2:
        raise ValueError(f"a matrix has 2 axes, but this array's shape is {array.shape}")
    _limits.require_size(array.shape[0], array.shape[1], array.size)
    return TannerGraph(array)


def read_npz(source: Source, variable: str | None) -> TannerGraph:
    archive = Archive(source)
    if not {"format", "shape", "data"} <= archive.members.keys():
        return dense_graph(archive.chosen(variable))
    shape, data, layout = archive.indices("shape"), archive["data"], archive["format"]
    if shape.size != 2 or shape.min() < 0:
        raise source.error(f"a matrix has 2 axes, but its shape is {tuple(shape[:9].tolist())}")
    m, n = shape.tolist()
    _limits.require_size(m, n, data.size)
    with source.blamed("format entry"):
        name = layout.astype(str).item()
    if name in ("csr", "csc", "bsr"):
        rows, columns, data = _compressed(archive, name, data, n if name == "csc" else m)
    elif name == "coo" and "coords" in archive.members:
        rows, columns = archive.indices("coords", axes=2)
    elif name == "coo":
        rows, columns = archive.indices("row"), archive.indices("col")
    elif name == "dia":
        offsets = archive.indices("offsets")
        if data.ndim != 2 or len(data) != offsets.size:
            raise source.error(f"{offsets.size} diagonals cannot have the shape {data.shape}")
        diagonals, columns = np.nonzero(data)
        rows = columns - offsets[diagonals]
        inside = (rows >= 0) & (rows < m) & (columns < n)
        rows, columns, data = rows[inside], columns[inside], data[diagonals, columns][inside]
    else:
        raise source.error(f"{shown(name)} is not a sparse format that SciPy saves")
    return TannerGraph(
        TannerGraph.from_edges((m, n), rows, columns, data),
        row_names=archive.names("row_names"),
        column_names=archive.names("column_names"),
    )


def _compressed(
    archive: Archive, layout: str, data: NDArray[Any], side: int
) -> tuple[Indices, Indices, NDArray[Any]]:
    starts, minor = archive.indices("indptr"), archive.indices("indices")
    if data.ndim != (3 if layout == "bsr" else 1) or len(data) != minor.size:
        raise ValueError(f"{minor.size} indices do not go with data of shape {data.shape}")
    height, width = data.shape[1:] or (1, 1)
    ordered = starts.size and starts[0] == 0 and (starts[1:] >= starts[:-1]).all()
    if not ordered or (starts.size - 1) * height != side or starts[-1] > minor.size:
        raise ValueError("indptr does not fit the shape and the indices")
    major = np.repeat(np.arange(starts.size - 1), np.diff(starts))
    minor, data = minor[: major.size], data[: major.size]
    if layout == "bsr":
        blocks, down, across = np.nonzero(data)
        minor = minor.clip(-1, _limits.SIDE)  # so that a wild index cannot wrap into range
        return (
            major[blocks] * height + down,
            minor[blocks] * width + across,
            data[blocks, down, across],
        )
    return (minor, major, data) if layout == "csc" else (major, minor, data)


def write_npy(file: IO[bytes], graph: TannerGraph) -> None:
    save_npy(file, dense(graph))


def save_npy(file: IO[bytes], array: NDArray[Any]) -> None:
    # np.save asks a real file for its position, which a pipe does not have.
    array = np.ascontiguousarray(array)
    npy.write_array_header_1_0(file, npy.header_data_from_array_1_0(array))
    file.write(array.reshape(-1).data)


def write_npz(file: IO[bytes], graph: TannerGraph) -> None:
    parts = {"indices": graph.indices, "indptr": graph.indptr, "data": graph.data}
    save_npz(file, format=np.array(b"csr"), shape=np.array(graph.shape), **parts, **names_of(graph))


def save_npz(file: IO[bytes], **arrays: Any) -> None:
    # Uncompressed, since a very regular matrix would deflate past what the reader accepts.
    np.savez(file, **arrays)
