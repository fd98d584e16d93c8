"""MATLAB's version 7.3 and Octave's -hdf5, through h5py."""

import functools
import io
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._extras import MissingReader, load_extra
from . import _limits
from ._source import Source
from ._variables import Value, Variable, chosen, from_compressed_columns

MAGIC = b"\x89HDF\r\n\x1a\n"
_MOST_MEMBERS = 100_000


def load(source: Source, wanted: str | None, matrix: bool) -> Value:
    h5py = load_extra(
        "h5py", extra="hdf5", feature="reading a .mat file of version 7.3", kind=MissingReader
    )
    advice = "file of version 7.3, which MATLAB can also save with '-v7'"
    with source.blamed(advice), h5py.File(io.BytesIO(source.data), "r") as file:
        reader = _Reader(source, h5py)
        return chosen(source, dict(reader.variables(file, "")), wanted, matrix)


class _Reader:
    def __init__(self, source: Source, h5py: Any) -> None:
        self._source, self._h5py, self._visited = source, h5py, 0
        # Without one of these programs' marks, the file is NumPy's way round.
        self._by_columns = source.data.startswith(b"MATLAB")

    def _members(self, group: Any) -> dict[str, Any]:
        """Links are passed over, since they can lead to other files."""
        self._visited += len(group)
        _limits.require_at_most(self._visited, _MOST_MEMBERS, "variables")
        links = {name: group.get(name, getlink=True) for name in group if name[0] != "#"}
        return {n: group[n] for n, link in links.items() if isinstance(link, self._h5py.HardLink)}

    def variables(self, group: Any, prefix: str) -> Iterator[tuple[str, Variable]]:
        for name, node in self._members(group).items():
            kind = node.attrs.get("MATLAB_class", b"double")
            kind = kind.decode() if isinstance(kind, bytes) else str(kind)
            if "OCTAVE_NEW_FORMAT" in node.attrs:
                parts, self._by_columns = self._members(node), True
                kind, node = self._array(parts["type"]).item().decode(), parts["value"]
            if any(word in kind for word in ("char", "string", "cell", "function")):
                continue
            if isinstance(node, self._h5py.Dataset):
                empty = {"MATLAB_empty", "OCTAVE_EMPTY_MATRIX", "MATLAB_object_decode"}
                if node.dtype.kind in "biuf" and not empty & set(node.attrs):
                    yield prefix + name, Variable(node.shape, functools.partial(self._dense, node))
            elif "MATLAB_sparse" in node.attrs or "sparse" in kind:
                yield prefix + name, self._sparse(node)
            else:
                yield from self.variables(node, f"{prefix}{name}.")

    def _array(self, dataset: Any) -> NDArray[Any]:
        if dataset.external or dataset.is_virtual:
            raise self._source.error("an array refers to other files, which are never opened")
        packed = len(self._source.data)
        _limits.require_inflation(dataset.nbytes, packed, _limits.ANY_ARCHIVE_MAY_INFLATE_TO)
        return np.asarray(dataset[()])

    def _dense(self, dataset: Any) -> NDArray[Any]:
        array = self._array(dataset)
        return np.atleast_2d(array.T if self._by_columns else array)

    def _sparse(self, group: Any) -> Variable:
        parts = self._members(group)
        if "jc" in parts:
            names, shape = (
                ("jc", "ir", "data"),
                (int(group.attrs["MATLAB_sparse"]), parts["jc"].size - 1),
            )
        else:
            rows, columns = (int(self._array(parts[side]).item()) for side in ("nr", "nc"))
            names, shape = ("cidx", "ridx", "data"), (rows, columns)

        def load() -> Value:
            # A matrix of zeros has no entries at all.
            arrays = [self._array(parts[n]).ravel() if n in parts else np.empty(0) for n in names]
            return from_compressed_columns(shape, *arrays)

        return Variable(shape, load)
