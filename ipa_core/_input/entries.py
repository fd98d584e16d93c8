"""The entries of whatever matrix a caller passes, checked and with duplicates summed."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from . import Labels
from .arrays import (
    WHOLE_LIMIT,
    Floats,
    Indices,
    Place,
    as_array,
    nearest_floats,
    opened,
    place_in,
    require,
)

Entries: TypeAlias = tuple[tuple[int, ...], Indices, Indices, NDArray[Any]]
"""A shape, and the rows, columns and unconverted values of the entries."""


def ready_rows(matrix: Any) -> tuple[tuple[int, int], Indices, Indices, NDArray[Any]] | None:
    """The shape and arrays of a SciPy CSR matrix, if nothing in them needs mending or an error."""
    if not hasattr(type(matrix), "tocsr") or getattr(matrix, "format", "") != "csr":
        return None
    if len(matrix.shape) != 2:
        return None
    starts, columns, data, (m, n) = matrix.indptr, matrix.indices, matrix.data, matrix.shape
    if starts.shape != (m + 1,) or not columns.shape == data.shape == (starts[-1],) != (0,):
        return None
    if data.dtype.kind not in "biuf" or data.itemsize > 8 or columns.dtype.kind != "i":
        return None
    if starts[0] or (starts[1:] < starts[:-1]).any() or columns.min() < 0 or columns.max() >= n:
        return None
    # SciPy's own flag may be stale, and the kernel trusts this.
    ascends = np.empty(columns.size + 1, bool)
    np.greater(columns[1:], columns[:-1], out=ascends[1:-1])
    ascends[starts] = True
    is_ready = ascends.all() and data.min() > 0 and float(data.max()) < WHOLE_LIMIT
    return ((m, n), starts, columns, data) if is_ready else None


def entries_of(matrix: Any) -> tuple[Entries, tuple[Labels, ...]]:
    """The entries of any matrix, and the labels of its rows and columns if it has any."""
    if hasattr(type(matrix), "tocoo") and not hasattr(matrix, "fill_value"):
        entries = matrix.tocoo()
        _require_two_axes(entries.shape, matrix)
        return (entries.shape, entries.row, entries.col, entries.data), ()
    if not isinstance(matrix, np.ndarray | list | tuple):
        from .containers import sparse_entries

        if found := sparse_entries(matrix):
            return found
    given = opened(matrix, "A")
    _require_two_axes(given.array.shape, matrix)
    return dense_entries(given), given.axes


def dense_entries(matrix: object) -> Entries:
    array = as_array(matrix, "A")
    _require_two_axes(array.shape, matrix)
    if array.dtype.kind not in "biufcO":
        raise TypeError(f"A must hold real numbers, not {array.dtype}")
    rows, columns = np.nonzero(array != 0)
    return array.shape, rows, columns, array[rows, columns]


def _require_two_axes(shape: tuple[int, ...], matrix: object) -> None:
    if not shape:
        raise TypeError(
            f"A must be a matrix, not a {type(matrix).__name__}; read_matrix opens a file"
        )
    if len(shape) != 2:
        raise ValueError(f"A must have 2 axes, but its shape is {shape}")


def positions(values: object, name: str, size: int) -> Indices:
    array = as_array(values, name)
    if array.ndim != 1:
        raise ValueError(f"{name} must have 1 axis, but its shape is {array.shape}")
    if array.size and array.dtype.kind not in "iu":
        raise TypeError(f"{name} must hold whole numbers, not {array.dtype}")
    inside = (array >= 0) & (array < size)
    require(inside, array, place_in(name, array.shape), f"a number from 0 to {size - 1}")
    return array.astype(np.int64, copy=False)


def summed(keys: Indices, given: NDArray[Any], n: int) -> tuple[Indices, Floats, Floats | None]:
    """Edges in ascending order of row * n + column, without duplicates or zeros.

    Returns their keys, their weights and, if any had duplicates, how many terms of a sum each one
    may stand for. That is the number of its parts, or more where those cancel.
    """

    def place_among(keys: Indices) -> Place:
        return lambda edge: "A[{}, {}]".format(*divmod(int(keys[edge]), n))

    terms = None
    data, rounded = nearest_floats(given, place_among(keys))
    if rounded is not None:
        # The decoder's allowance covers a weight's rounding, but only where it rounds at all.
        covered = ~rounded | ((data != np.floor(data)) & (data >= np.finfo(np.float64).tiny))
        require(covered, given, place_among(keys), "a weight that a float64 can hold")
    if not (keys[1:] > keys[:-1]).all():
        if (data == 1).all():
            keys = np.sort(keys)
        else:
            order = np.argsort(keys, kind="stable")
            keys, data = keys[order], data[order]
        firsts = np.flatnonzero(np.concatenate([[True], keys[1:] != keys[:-1]]))
        if firsts.size < keys.size:
            parts = np.diff(firsts, append=keys.size)
            with np.errstate(all="ignore"):
                sizes, data = np.add.reduceat(np.abs(data), firsts), np.add.reduceat(data, firsts)
                terms = parts * (sizes / data)
            keys = keys[firsts]
            if given.dtype.kind in "iuO":
                expected = "duplicates that sum to less than 2**53"
                require((parts == 1) | (sizes < WHOLE_LIMIT), sizes, place_among(keys), expected)
    require((data >= 0) & (data < np.inf), data, place_among(keys), "a finite weight of 0 or more")
    kept = slice(None) if data.all() else data != 0
    return keys[kept], data[kept], None if terms is None else terms[kept]
