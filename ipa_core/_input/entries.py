"""The entries of whatever matrix a caller passes, checked and with duplicates summed."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .arrays import (
    WHOLE_LIMIT,
    Floats,
    Indices,
    Place,
    as_array,
    nearest_floats,
    place_in,
    require,
)

Entries: TypeAlias = tuple[tuple[int, ...], Indices, Indices, NDArray[Any]]
"""A shape, and the rows, columns and unconverted values of the entries."""


def sparse_entries(matrix: Any) -> Entries:
    if hasattr(matrix, "tocoo"):
        entries = matrix.tocoo()
        _require_two_axes(entries.shape, matrix)
        return entries.shape, entries.row, entries.col, entries.data
    jax = matrix.to_bcoo() if hasattr(matrix, "to_bcoo") else matrix
    if getattr(jax, "n_sparse", None) != 2 or len(jax.shape) != 2:
        return dense_entries(matrix)
    places = np.asarray(jax.indices)
    stored = (places < jax.shape).all(axis=1)  # JAX pads with places beyond the matrix
    return jax.shape, places[stored, 0], places[stored, 1], np.asarray(jax.data)[stored]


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
