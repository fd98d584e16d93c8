"""MATLAB's version 7.3 and Octave's -hdf5, through h5py."""

import itertools
import math
import zlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _limits
from ._source import Source
from ._variables import MOST_AXES, Sparse, Value, Variable, field_name, from_range

MAGIC = b"\x89HDF\r\n\x1a\n"
_MOST_MEMBERS = 100_000
_CHUNKS_AT_ONCE = 1024  # HDF5 spends kilobytes on each chunk of a read
_CHUNKS_OF_ANY_FILE = 100_000
_DEFLATE = 1  # the number of HDF5's gzip filter


class Reader:
    def __init__(self, source: Source, h5py: Any, file: Any, wanted: str | None) -> None:
        self._source, self._h5py, self._wanted = source, h5py, f"{wanted}."
        self._seen, self._links, self._inflated, self._chunks = {file.id}, 0, 0, 0
        # Without the header of MATLAB or the marks of Octave, the file is NumPy's way round.
        self._by_columns = not source.data.startswith(MAGIC)
        self.variables: dict[str, Variable] = {}
        for name, node in self._members(file).items():
            self._add(name, node)

    def _members(self, group: Any) -> dict[str, Any]:
        """Soft links are passed over, since they can lead to other files."""
        self._links += len(group)
        _limits.require_at_most(self._links, _MOST_MEMBERS, "variables")
        links = {name: group.get(name, getlink=True) for name in group if name[0] != "#"}
        return {n: group[n] for n, link in links.items() if isinstance(link, self._h5py.HardLink)}

    def _add(self, name: str, node: Any) -> None:
        marks = set(node.attrs)
        kind = str(node.attrs["MATLAB_class"]) if "MATLAB_class" in marks else ""
        if "OCTAVE_NEW_FORMAT" in marks:
            parts, self._by_columns = self._members(node), True
            kind, node = str(self._array(parts["type"]).item()), parts["value"]
        holds_no_array = any(word in kind for word in ("char", "string", "cell", "function"))
        if holds_no_array or isinstance(node, self._h5py.Datatype):
            return
        if marks & {"MATLAB_empty", "OCTAVE_EMPTY_MATRIX"}:  # then its sides are stored instead
            _limits.require_at_most(node.size, MOST_AXES, "axes")
            shape = tuple(self._array(node).ravel().tolist())
            listed = (0, 0) if "MATLAB_empty" in marks else shape  # no rival to another array
            self.variables[name] = Variable(listed, lambda: np.empty(0).reshape(shape))
        elif "MATLAB_sparse" in marks or "sparse" in kind:
            self.variables[name] = self._sparse(node)
        elif "range" in kind:
            self.variables[name] = Variable((1, 2), lambda: from_range(*self._array(node).item()))
        elif isinstance(node, self._h5py.Dataset):
            if node.dtype.kind in "biuf" and node.size and "MATLAB_object_decode" not in marks:
                self.variables[name] = Variable(node.shape, lambda: self._dense(node))
        # A group with many links to it is entered once, and by the path that was asked for.
        elif node.id not in self._seen or self._wanted.startswith(f"{name}."):
            self._seen.add(node.id)
            for field, member in self._members(node).items():
                self._add(field_name(name, field), member)

    def _dense(self, dataset: Any) -> NDArray[Any]:
        array = self._array(dataset)
        return np.atleast_2d(array.T if self._by_columns else array)

    def _sparse(self, group: Any) -> Variable:
        parts, names = self._members(group), ("jc", "ir", "data")
        if "jc" in parts:
            m, n = int(group.attrs["MATLAB_sparse"]), parts["jc"].size - 1
        else:
            m, n = (int(self._array(parts[side]).item()) for side in ("nr", "nc"))
            names = "cidx", "ridx", "data"

        def load() -> Value:
            # A matrix of zeros has no entries at all.
            starts, rows, values = (
                self._array(parts[name]).ravel() if name in parts else np.empty(0) for name in names
            )
            counts: NDArray[Any] = np.diff(starts.astype(np.int64))
            if counts.size != n or (counts < 0).any() or counts.sum() > min(rows.size, values.size):
                raise ValueError("the columns of a sparse matrix do not fit its entries")
            size, columns = counts.sum(), np.repeat(np.arange(n), counts)
            return Sparse((m, n), rows[:size].astype(np.int64), columns, values[:size])

        return Variable((m, n), load)

    def _array(self, dataset: Any) -> NDArray[Any]:
        if dataset.external or dataset.is_virtual:
            raise self._source.error("an array refers to other files, which are never opened")
        shape, chunk, packed = dataset.shape, dataset.chunks, len(self._source.data)
        chunk_bytes = math.prod(chunk or [0]) * dataset.dtype.itemsize
        self._inflated += dataset.nbytes + chunk_bytes
        _limits.require_inflation(self._inflated, packed, _limits.ANY_ARCHIVE_MAY_INFLATE_TO)
        if not chunk or not dataset.size:
            return np.asarray(dataset[()])
        counts = [math.ceil(side / step) for side, step in zip(shape, chunk, strict=True)]
        self._chunks += math.prod(counts)
        _limits.require_at_most(self._chunks, _CHUNKS_OF_ANY_FILE + packed // 16, "chunks")
        padding = math.prod(counts) * chunk_bytes - dataset.nbytes
        _limits.require_inflation(padding, packed, _limits.ANY_TEXT_MAY_INFLATE_TO)
        _require_honest_chunks(dataset, chunk_bytes)
        array, room, cuts = np.empty(shape, dataset.dtype), _CHUNKS_AT_ONCE, []
        for side, step, count in zip(shape, chunk, counts, strict=True):
            cuts.append([slice(at, at + step * room) for at in range(0, side, step * room)])
            room //= min(count, room)
        for block in itertools.product(*cuts):
            dataset.read_direct(array, block, block)
        return array


def _require_honest_chunks(dataset: Any, size: int) -> None:
    """HDF5 inflates a chunk to its end, whatever size the array declares for it."""
    pipeline, most = dataset.id.get_create_plist(), size + 64  # other filters add a few bytes
    filters = [pipeline.get_filter(i)[0] for i in range(pipeline.get_nfilters())]
    _limits.require_at_most(filters.count(_DEFLATE), 1, "rounds of compression")

    def check(chunk: Any) -> None:
        skipped, packed = dataset.id.read_direct_chunk(chunk.chunk_offset)
        if not skipped >> filters.index(_DEFLATE) & 1:
            inflated = len(zlib.decompressobj().decompress(packed, most + 1))
            _limits.require_at_most(inflated, most, "bytes in a chunk")

    if _DEFLATE in filters:
        dataset.id.chunk_iter(check)
