"""Ready-made 0/1 measurement matrices. The same arguments and seed give the same matrix."""

import math
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from .._input.arrays import (
    Indices,
    Values,
    as_array,
    flag,
    nearest_floats,
    opened,
    place_in,
    require,
    whole_number,
)
from ..graph import MAX_SIDE, TannerGraph, label
from ._wiring import random_wiring

__all__ = ["array", "hashed", "quasi_cyclic", "regular", "spatially_coupled"]


def regular(
    rows: int, columns: int, column_weight: int = 3, *, seed: int = 0, four_cycles: bool = True
) -> TannerGraph:
    """A random matrix with `column_weight` ones in every column, and no two columns alike.

    Row weights differ by at most 1.

    Parameters
    ----------
    rows
        The number of sums.
    columns
        The number of entries.
    column_weight
        In how many sums each entry lies.
    seed
        Picks one of the many such matrices.
    four_cycles
        Whether two columns may share two rows. Without that, fewer signals fail.

    Returns
    -------
    TannerGraph
        The matrix.

    Raises
    ------
    ValueError
        If a size is below 1, or there are too few rows to wire the columns as asked.
    TypeError
        If a size or the seed is no whole number, or `four_cycles` is not True or False.

    Examples
    --------
    >>> graph = regular(300, 700, column_weight=3, seed=0)
    >>> graph.nnz, set(graph.row_degrees.tolist())
    (2100, {7})
    """
    m, n = _side(rows, "rows"), _side(columns, "columns")
    weight = whole_number(column_weight, "column_weight", least=1)
    four_cycles = flag(four_cycles, "four_cycles")
    if weight > m:
        raise ValueError(f"a column of weight {weight} needs at least {weight} rows, not {m}")
    # Past 40 the count exceeds every possible size, and takes long to compute.
    possible = math.comb(m, min(weight, m - weight, 40))
    if n > possible:
        raise ValueError(
            f"{m} rows allow only {possible} different columns of weight {weight}, not {n}"
        )
    heaviest = -(-n * weight // m)
    if not four_cycles and (
        heaviest * (weight - 1) > m - 1 or weight * (n * weight // m - 1) > n - 1
    ):
        raise ValueError(
            f"{n} columns of weight {weight} in {m} rows must form 4-cycles, since some two "
            "columns must share two rows: use more rows, fewer columns or a lower weight"
        )
    generator = np.random.default_rng(whole_number(seed, "seed"))
    # The complement of a dense matrix is sparse, and far easier to wire.
    drawn_weight = m - weight if 2 * weight > m > weight and four_cycles else weight
    sockets = generator.permutation(n * drawn_weight).reshape(n, drawn_weight) % m
    wiring = random_wiring(sockets, np.zeros_like(sockets), four_cycles, generator)
    if drawn_weight != weight:
        present = np.ones((n, m), dtype=bool)
        np.put_along_axis(present, wiring, False, axis=1)
        wiring = np.nonzero(present)[1].reshape(n, weight)
    return _from_wiring(m, wiring)


def array(q: int, a: int) -> TannerGraph:
    """The array matrix H(q, a): `a` by `q` circulants of prime size `q`, without 4-cycles.

    Column j·q + t has its ones in the rows i·q + (t + i·j mod q), for i < a.

    Parameters
    ----------
    q
        A prime: the size of a block, and the weight of each row.
    a
        The weight of each column, from 1 to `q`.

    Returns
    -------
    TannerGraph
        The matrix, with a·q rows and q² columns.

    Raises
    ------
    ValueError
        If `q` is not prime, or `a` is out of range.
    TypeError
        If either is no whole number.

    Examples
    --------
    >>> array(5, 3)
    <TannerGraph 15 x 25, 75 edges, 0/1>
    """
    q = whole_number(q, "q", least=2, most=math.isqrt(MAX_SIDE))
    a = whole_number(a, "a", least=1)
    divisor = next((d for d in range(2, math.isqrt(q) + 1) if q % d == 0), None)
    if divisor:
        raise ValueError(f"q must be prime, but {q} is {divisor} x {q // divisor}")
    if a > q:
        raise ValueError(f"a must be at most q = {q}, not {a}: further block rows would repeat")
    return quasi_cyclic(-np.outer(np.arange(a), np.arange(q)) % q, q)


def quasi_cyclic(base: ArrayLike, lift: int) -> TannerGraph:
    """`base` with each entry replaced by a block of size `lift`.

    Parameters
    ----------
    base
        A table of whole numbers. An entry of −1 is a zero block. Any other moves the identity that
        many places to the right, modulo `lift`.
    lift
        The number of rows and of columns in a block.

    Returns
    -------
    TannerGraph
        The matrix, whose sides are `lift` times those of `base`.

    Raises
    ------
    ValueError
        If `base` has not two axes or has a bad entry, or `lift` is below 1.
    TypeError
        If `base` holds no numbers, or `lift` is no whole number.

    Examples
    --------
    >>> quasi_cyclic([[1, -1]], 3).toarray().astype(int)
    array([[0, 1, 0, 0, 0, 0],
           [0, 0, 1, 0, 0, 0],
           [1, 0, 0, 0, 0, 0]])
    """
    lift, shifts = _side(lift, "lift"), as_array(base, "base")
    if shifts.ndim != 2:
        raise ValueError(f"base must have 2 axes, but its shape is {shifts.shape}")
    if shifts.dtype.kind not in "iuf":
        raise TypeError(f"base must hold whole numbers, not {shifts.dtype}")
    valid = (shifts >= -1) & (shifts == np.floor(shifts)) & (shifts < 2.0**53)
    require(valid, shifts, place_in("base", shifts.shape), "-1 or a whole shift of 0 or more")
    shape = _side(shifts.shape[0] * lift, "rows"), _side(shifts.shape[1] * lift, "columns")
    block_rows, block_columns = (axis[:, np.newaxis] for axis in np.nonzero(shifts >= 0))
    offsets = np.arange(lift if block_rows.size else 0)
    shifted = (offsets + shifts[block_rows, block_columns].astype(np.int64)) % lift
    rows, columns = block_rows * lift + offsets, block_columns * lift + shifted
    return TannerGraph.from_edges(shape, rows.ravel(), columns.ravel())


def spatially_coupled(
    rows: int,
    columns: int,
    column_weight: int = 3,
    *,
    length: int,
    seed: int = 0,
    four_cycles: bool = True,
) -> TannerGraph:
    """A chain of `length` random sections, each of `rows` by `columns`.

    A column of section s has a one in each of the sections of rows from s to s + column_weight − 1.
    The lighter rows at both ends decode first and start a wave, so a long chain recovers denser
    signals than a regular matrix does. No two columns are alike.

    Parameters
    ----------
    rows
        The number of sums in a section.
    columns
        The number of entries in a section.
    column_weight
        In how many sums each entry lies.
    length
        The number of sections of columns.
    seed
        Picks one of the many such matrices.
    four_cycles
        Whether two columns may share two rows.

    Returns
    -------
    TannerGraph
        The matrix, with rows·(length + column_weight − 1) rows and columns·length columns.

    Raises
    ------
    ValueError
        If a size is below 1, or a section has too few rows to wire its columns as asked.
    TypeError
        If a size or the seed is no whole number, or `four_cycles` is not True or False.

    Examples
    --------
    >>> spatially_coupled(30, 70, length=10).shape
    (360, 700)
    """
    m, n, length = _side(rows, "rows"), _side(columns, "columns"), _side(length, "length")
    weight = whole_number(column_weight, "column_weight", least=1, most=MAX_SIDE)
    four_cycles = flag(four_cycles, "four_cycles")
    height = _side(m * (length + weight - 1), "all sections' rows")
    _side(n * length, "all sections' columns")
    possible = m ** min(weight, 32 if four_cycles else 2)
    if n > possible:
        kind = "different columns" if four_cycles else "columns without 4-cycles"
        raise ValueError(f"sections of {m} rows allow only {possible} {kind}, not {n}")
    generator = np.random.default_rng(whole_number(seed, "seed"))
    section, step, column = np.indices((length, weight, n), sparse=True)
    # Each step starts where the last ended, which keeps the rows of a section even.
    within = generator.permuted(
        np.broadcast_to((column + step * n) % m, (length, weight, n)), axis=2
    )
    sockets = (within + (section + step) * m).transpose(0, 2, 1).reshape(-1, weight)
    bundles = np.repeat((section * weight + step)[:, :, 0], n, axis=0)
    return _from_wiring(height, random_wiring(sockets, bundles, four_cycles, generator))


def hashed(buckets: Values, width: int) -> TannerGraph:
    """The matrix of a count-min sketch: a column for each key and a row for each counter.

    The sketch is a table of counters in which each key adds to one counter of every row.

    Parameters
    ----------
    buckets
        For each key, the counter that it has in each row of the sketch: whole numbers of shape
        (keys, rows), from 0 to `width` − 1. If this is a table with an index, or a dict from each
        key to its buckets, then the keys name the columns.
    width
        How many counters each row of the sketch has.

    Returns
    -------
    TannerGraph
        Its row i·`width` + b is counter b of the sketch's row i, which is the order of
        `counters.ravel()`.

    Raises
    ------
    ValueError
        If `buckets` has not two axes, or holds anything but whole numbers below `width`.
    TypeError
        If `width` is no whole number, or `buckets` holds no numbers.

    Examples
    --------
    >>> hashed([[0, 1], [0, 0], [1, 0]], width=2).toarray().astype(int)
    array([[1, 1, 0],
           [0, 0, 1],
           [0, 1, 1],
           [1, 0, 0]])
    """
    width, keys = _side(width, "width"), None
    if isinstance(buckets, Mapping):
        keys, buckets = list(buckets), list(buckets.values())
    given = opened(buckets, "buckets")
    table = as_array(given, "buckets")
    if table.ndim != 2 or not table.shape[1]:
        raise ValueError(
            "buckets must have a row for each key and a column for each row of the sketch, "
            f"but its shape is {table.shape}"
        )
    place, depth = place_in("buckets", table.shape), table.shape[1]
    numbers, _ = nearest_floats(table, place)
    valid = (numbers >= 0) & (numbers < width) & (numbers == np.floor(numbers))
    require(valid, table, place, f"a whole number from 0 to {width - 1}, such as hash % width")
    wiring = numbers.astype(np.int64) + width * np.arange(depth)
    graph = _from_wiring(_side(depth * width, "the number of counters"), wiring)
    if given.axes:
        return label(graph, (), given.axes[0])
    return TannerGraph(graph, column_names=keys)


def _side(value: object, name: str) -> int:
    return whole_number(value, name, least=1, most=MAX_SIDE)


def _from_wiring(rows: int, wiring: Indices) -> TannerGraph:
    n, weight = wiring.shape
    return TannerGraph.from_edges((rows, n), wiring.ravel(), np.repeat(np.arange(n), weight))
