"""What a matrix's shape says about how well it will decode."""

import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from .._input.arrays import Floats, Indices, seconds, whole_number
from ..graph import MatrixLike, TannerGraph
from ._floor import FerBound, fer_bounds
from ._girth import girth
from ._settings import shares
from ._termatiko import Level, TermatikoSearch, minimal_sets, smallest


@dataclass(frozen=True)
class Inspection:
    """A matrix's diagnosis. Rows and columns are counted from 0."""

    shape: tuple[int, int]
    """The numbers of rows and of columns."""
    nnz: int
    """The number of non-zeros."""
    is_binary: bool
    """Whether every non-zero is 1."""
    row_degrees: dict[int, int]
    """For each number of non-zeros, how many rows have it."""
    column_degrees: dict[int, int]
    """For each number of non-zeros, how many columns have it."""
    girth: int | None
    """The length of the shortest cycle found, or None if there is no cycle."""
    girth_is_exact: bool
    """False if time ran out, and a shorter cycle may exist."""
    empty_rows: tuple[int, ...]
    """The rows without a non-zero."""
    empty_columns: tuple[int, ...]
    """The columns without a non-zero. Nothing can be learnt of their entries."""
    twin_columns: tuple[tuple[int, ...], ...]
    """Groups of columns with the same rows."""
    nested_columns: tuple[tuple[int, int], ...]
    """Pairs of columns in which the second has all the rows of the first, and more. While the
    second's entry is not zero, no sum of 0 can show that the first's is."""
    threshold: float | None
    """What `study.threshold` gives for these degrees. It is None unless all rows have one degree,
    and all columns too."""
    termatiko: TermatikoSearch
    """The smallest termatiko sets."""
    fer_bounds: tuple[FerBound, ...] = ()
    """A lower bound on the frame error rate for each sparsity that was asked for."""


def inspect(
    A: MatrixLike,
    max_size: int = 3,
    time_limit: float = 10.0,
    *,
    sparsities: Iterable[float] = (),
    progress: Callable[[int, int], None] | None = None,
) -> Inspection:
    """Diagnose a matrix: its degrees, its short cycles and the supports on which it fails.

    Parameters
    ----------
    A
        The matrix: a `TannerGraph`, or anything that makes one.
    max_size
        The most columns in a termatiko set to look for. The cost grows exponentially with it.
    time_limit
        The seconds for each of the two searches, for the girth and for termatiko sets.
    sparsities
        Where to bound the frame error rate from below, for a 0/1 matrix. The search then goes on
        past the smallest termatiko sets, up to `max_size`.
    progress
        As in `termatiko_sets`.

    Returns
    -------
    Inspection
        The diagnosis, which says whether a search ran out of time.

    Raises
    ------
    ValueError
        If an argument is out of range, or `sparsities` comes with a weighted matrix.
    TypeError
        If an argument is of the wrong kind.

    Examples
    --------
    >>> report = inspect([[1, 1, 1, 0], [1, 1, 0, 0]])
    >>> report.girth, report.empty_columns, report.twin_columns, report.nested_columns
    (4, (3,), ((0, 1),), ((2, 0),))
    """
    graph, largest = TannerGraph(A), whole_number(max_size, "max_size")
    asked = shares(sparsities)
    if asked and not graph.is_binary:
        raise ValueError(
            "a bound on the FER needs a 0/1 matrix: with weights, bounds can close on a termatiko "
            "set in the limit. Leave out the sparsity, or simulate"
        )
    transposed, rows, columns = graph.transpose(), graph.row_degrees, graph.column_degrees
    shortest, exact = girth(graph, time.monotonic() + seconds(time_limit, "time_limit"))
    levels: Iterable[Level] = minimal_sets(graph, largest, time.monotonic() + time_limit, progress)
    failing = [np.flatnonzero(columns == 0)[:, np.newaxis]]
    if asked:
        levels = list(levels)
        failing += [level.sets for level in levels]
    regular = graph.nnz and not np.ptp(rows) and not np.ptp(columns)
    return Inspection(
        shape=graph.shape,
        nnz=graph.nnz,
        is_binary=graph.is_binary,
        row_degrees=_histogram(rows),
        column_degrees=_histogram(columns),
        girth=shortest,
        girth_is_exact=exact,
        empty_rows=tuple(np.flatnonzero(rows == 0).tolist()),
        empty_columns=tuple(np.flatnonzero(columns == 0).tolist()),
        twin_columns=_twins(transposed),
        nested_columns=_nested(graph, transposed),
        threshold=threshold(int(columns[0]), int(rows[0])) if regular else None,
        termatiko=smallest(levels, largest),
        fer_bounds=fer_bounds(failing, graph.shape[1], asked),
    )


def threshold(column_weight: int, row_weight: int) -> float:
    """The sparsity up to which a large random regular matrix recovers a signal.

    For column weight γ and row weight ρ, let f(z) = (1 − (1 − z)^(ρ − 1))^(γ − 1). The threshold is
    the least z / f(f(z)) for 0 < z ≤ 1.

    Parameters
    ----------
    column_weight
        The non-zeros in each column.
    row_weight
        The non-zeros in each row.

    Returns
    -------
    float
        The share of entries that may be non-zero. A small matrix starts to fail below it.

    Raises
    ------
    ValueError
        If a weight is below 1.
    TypeError
        If a weight is no whole number.

    Examples
    --------
    >>> round(threshold(3, 7), 4)
    0.1591
    """
    gamma = whole_number(column_weight, "column_weight", least=1)
    rho = whole_number(row_weight, "row_weight", least=1)
    if rho == 1 or gamma == 1:
        return float(rho == 1)

    def f(z: Floats) -> Floats:
        return np.asarray((-np.expm1((rho - 1) * np.log1p(-z))) ** (gamma - 1))

    low, high = 1e-18, 1.0
    for _ in range(4):
        z = np.geomspace(low, high, 2001)
        with np.errstate(all="ignore"):
            ratios = z / f(f(z))
        best = int(ratios.argmin())
        low, high = z[max(best - 1, 0)], z[min(best + 1, z.size - 1)]
    return float(ratios[best])


def _histogram(degrees: Indices) -> dict[int, int]:
    values, counts = np.unique(degrees, return_counts=True)
    return dict(zip(values.tolist(), counts.tolist(), strict=True))


def _twins(transposed: TannerGraph) -> tuple[tuple[int, ...], ...]:
    degrees, groups = transposed.row_degrees, list[tuple[int, ...]]()
    for degree in np.unique(degrees[degrees > 0]).tolist():
        columns = np.flatnonzero(degrees == degree)
        supports = transposed.indices[transposed.indptr[columns, np.newaxis] + np.arange(degree)]
        order = np.lexsort(supports.T)
        same = np.concatenate([[False], ~np.diff(supports[order], axis=0).any(axis=1), [False]])
        for first, last in np.flatnonzero(np.diff(same)).reshape(-1, 2).tolist():
            groups.append(tuple(columns[order[first : last + 1]].tolist()))
    return tuple(sorted(groups))


def _nested(graph: TannerGraph, transposed: TannerGraph) -> tuple[tuple[int, int], ...]:
    m, row_degrees, degrees = graph.shape[0], graph.row_degrees, transposed.row_degrees
    columns, rows, _ = transposed.edges()
    edges, pairs = columns * m + rows, list[tuple[int, int]]()
    inner = np.flatnonzero((degrees > 0) & (degrees < degrees.max(initial=0)))
    # Whatever holds a column shares its lightest row, so try that row's members in turn.
    lightest = rows[np.lexsort((row_degrees[rows], columns))][transposed.indptr[inner]]
    member = 0
    while inner.size:
        outer = graph.indices[graph.indptr[lightest] + member].astype(np.int64)
        holds = degrees[outer] > degrees[inner]
        for position in range(int(degrees[inner].max())):
            asked = np.flatnonzero(holds & (degrees[inner] > position))
            if not asked.size:
                break
            wanted = outer[asked] * m + rows[transposed.indptr[inner[asked]] + position]
            holds[asked] = edges.take(edges.searchsorted(wanted), mode="clip") == wanted
        pairs += zip(inner[holds].tolist(), outer[holds].tolist(), strict=True)
        member += 1
        left = ~holds & (row_degrees[lightest] > member)
        inner, lightest = inner[left], lightest[left]
    return tuple(sorted(pairs))
