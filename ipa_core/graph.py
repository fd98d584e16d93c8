"""The Tanner graph: a validated, immutable sparse matrix."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, Protocol, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._extras import load_extra
from ._input import Labels, Names
from ._input.arrays import (
    WHOLE_LIMIT,
    Floats,
    Indices,
    as_array,
    frozen,
    nearest_floats,
    opened,
    place_in,
    require,
    whole_number,
)
from ._input.entries import entries_of, positions, ready_rows, summed
from ._input.sides import Side, along

__all__ = ["TannerGraph"]

MAX_SIDE = 2**31 - 1


class _Sparse(Protocol):
    def tocoo(self) -> Any: ...


class _Densifiable(Protocol):
    def todense(self) -> Any: ...


class TannerGraph:
    """A non-negative matrix, with a check for each row and a variable for each column.

    The matrix is copied; duplicate entries are summed and zeros dropped. Weights are held as
    float64. Graphs with the same weights are equal, whatever their names.

    Parameters
    ----------
    matrix
        Nested lists or an array; a sparse matrix of SciPy, pydata/sparse or JAX; a table of pandas,
        polars or Arrow; an xarray; a list of labelled rows; a dict of columns; or another graph.
        Its labels become the names of the rows and columns.
    row_names
        A name for each row, in place of any that `matrix` has.
    column_names
        A name for each column, likewise.

    Raises
    ------
    ValueError
        If a weight is negative, not finite or missing, or the shape or a count of names is wrong.
    TypeError
        If `matrix` is no matrix of real numbers.

    Examples
    --------
    >>> graph = TannerGraph([[1, 2, 0], [0, 1, 3]])
    >>> graph.shape, graph.nnz
    ((2, 3), 4)
    >>> graph @ [1, 0, 2]
    array([1., 6.])
    """

    __slots__ = (
        "_automatic",
        "_data",
        "_indices",
        "_indptr",
        "_kernels",
        "_names",
        "_shape",
        "_terms",
    )
    __array_ufunc__ = None

    _shape: tuple[int, int]
    _indptr: Indices
    _indices: NDArray[np.int32]
    _data: Floats | None
    _terms: Floats | None
    _kernels: Any
    _names: tuple[Names | None, Names | None]
    _automatic: tuple[Names | None, Names | None]

    def __init__(
        self,
        matrix: "MatrixLike",
        *,
        row_names: Iterable[object] | None = None,
        column_names: Iterable[object] | None = None,
    ) -> None:
        if isinstance(matrix, TannerGraph):
            self._shape, self._indptr = matrix._shape, matrix._indptr
            self._indices, self._data = matrix._indices, matrix._data
            self._terms, self._names = matrix._terms, matrix._names
            self._automatic, self._kernels = matrix._automatic, matrix._kernels
        elif rows := ready_rows(matrix):
            self._keep(_sides(rows[0]), *rows[1:], None)
        else:
            entries, axes = entries_of(matrix)
            self._build(*entries)
            if axes:
                from ._input.matching import warn_of_totals

                label(self, *axes)
                if any(self._names):
                    warn_of_totals((rows_of(self), columns_of(self)), self.edges())
        if row_names is not None or column_names is not None:
            from ._input.names import checked_names

            self._names = (
                checked_names(row_names, "row_names", self._shape[0]) or self._names[0],
                checked_names(column_names, "column_names", self._shape[1]) or self._names[1],
            )

    @classmethod
    def from_edges(
        cls,
        shape: tuple[int, int],
        rows: ArrayLike,
        columns: ArrayLike,
        weights: ArrayLike | None = None,
    ) -> Self:
        """Build a graph from a list of its non-zeros.

        Parameters
        ----------
        shape
            The numbers of rows and of columns.
        rows, columns
            The place of each non-zero, counted from 0. Repeats of a place are summed.
        weights
            The value of each. By default all are 1.

        Returns
        -------
        TannerGraph
            A graph without names.

        Raises
        ------
        ValueError
            If the lengths differ, a place is outside the shape, or a weight is negative or not
            finite.
        TypeError
            If a place is no whole number, or a weight no real number.

        Examples
        --------
        >>> TannerGraph.from_edges((2, 2), [0, 1, 1], [1, 0, 0]).toarray()
        array([[0., 1.],
               [2., 0.]])
        """
        graph = cls.__new__(cls)
        graph._build(shape, rows, columns, weights)
        return graph

    def _build(
        self, shape: tuple[int, ...], rows: object, columns: object, weights: object
    ) -> None:
        m, n = _sides(shape)
        rows, columns = positions(rows, "rows", m), positions(columns, "columns", n)
        given = (
            np.broadcast_to(1.0, rows.shape) if weights is None else as_array(weights, "weights")
        )
        if not rows.shape == columns.shape == given.shape:
            raise ValueError(
                f"expected a row, a column and a weight for each edge, got {rows.size} rows, "
                f"{columns.size} columns and weights of shape {given.shape}"
            )
        keys, data, terms = summed(rows * n + columns, given, n)
        starts = np.bincount(keys // max(n, 1) + 1, minlength=m + 1)
        self._keep((m, n), starts.cumsum(out=starts), keys % max(n, 1), data, terms)

    def _keep(
        self,
        shape: tuple[int, int],
        starts: NDArray[Any],
        columns: NDArray[Any],
        data: NDArray[Any],
        terms: Floats | None,
    ) -> None:
        self._shape, self._terms, self._kernels = shape, terms, None
        self._names = self._automatic = None, None
        self._indptr = frozen(starts.astype(np.int64, copy=False))
        self._indices = frozen(columns.astype(np.int32, copy=False))
        self._data = None if (data == 1).all() else frozen(data.astype(np.float64, copy=False))

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of checks and of variables."""
        return self._shape

    @property
    def row_names(self) -> tuple[str, ...] | None:
        """The names of the checks, by which named measurements are matched.

        >>> TannerGraph([[1, 1], [0, 1]], row_names=["P1", "P2"]).row_names
        ('P1', 'P2')
        """
        return self._names[0]

    @property
    def column_names(self) -> tuple[str, ...] | None:
        """The names of the variables, which results carry.

        >>> TannerGraph([[1, 1]], column_names=["Ada", "Bo"]).column_names
        ('Ada', 'Bo')
        """
        return self._names[1]

    @property
    def nnz(self) -> int:
        """The number of edges."""
        return self._indices.size

    @property
    def is_binary(self) -> bool:
        """Whether every weight is 1."""
        return self._data is None

    @property
    def indptr(self) -> Indices:
        """Row c owns the edges from `indptr[c]` up to `indptr[c + 1]`, as in SciPy's CSR."""
        return self._indptr.view()

    @property
    def indices(self) -> NDArray[np.int32]:
        """Each edge's column, ascending within a row."""
        return self._indices.view()

    @property
    def data(self) -> Floats:
        """Each edge's weight."""
        return np.broadcast_to(1.0, self.nnz) if self._data is None else self._data.view()

    @property
    def row_degrees(self) -> Indices:
        """The number of edges at each check."""
        return self._indptr[1:] - self._indptr[:-1]

    @property
    def column_degrees(self) -> Indices:
        """The number of edges at each variable."""
        return np.bincount(self._indices, minlength=self._shape[1])

    def edges(self) -> tuple[Indices, Indices, Floats]:
        """List the non-zeros, row by row.

        Returns
        -------
        tuple
            Three arrays: the row, the column and the weight of each.
        """
        rows = np.repeat(np.arange(self._shape[0], dtype=np.int64), self.row_degrees)
        return rows, self._indices.astype(np.int64), self.data

    def transpose(self) -> "TannerGraph":
        """Exchange rows and columns.

        Returns
        -------
        TannerGraph
            A new graph, whose names are exchanged too.
        """
        rows, columns, weights = self.edges()
        graph = TannerGraph.from_edges((self._shape[1], self._shape[0]), columns, rows, weights)
        graph._names, graph._automatic = self._names[::-1], self._automatic[::-1]
        if self._terms is not None:
            graph._terms = self._terms[np.argsort(columns, kind="stable")]
        return graph

    @property
    def T(self) -> "TannerGraph":
        """The same as `transpose()`.

        >>> TannerGraph([[1, 2, 0], [0, 1, 3]]).T.shape
        (3, 2)
        """
        return self.transpose()

    def to_scipy(self) -> Any:
        """Convert the matrix for SciPy.

        Returns
        -------
        scipy.sparse.csr_array
            A copy, without the names.

        Raises
        ------
        ImportError
            Without the `scipy` extra.

        Examples
        --------
        >>> TannerGraph([[1, 2, 0], [0, 1, 3]]).to_scipy() @ [1, 0, 2]
        array([1., 6.])
        """
        return to_scipy(self, feature="to_scipy")

    def toarray(self) -> Floats:
        """Convert the matrix to a dense array.

        Returns
        -------
        numpy.ndarray
            A copy of shape (m, n), without the names.
        """
        rows, columns, weights = self.edges()
        dense = np.zeros(self._shape)
        dense[rows, columns] = weights
        return dense

    def __matmul__(self, x: ArrayLike) -> Floats:
        """Measure a signal: `graph @ x` gives its sums.

        Parameters
        ----------
        x
            A signal of shape (n,), or k signals as the columns of an (n, k) array. Where both `x`
            and the matrix's columns have names, they are matched by name.

        Returns
        -------
        numpy.ndarray
            The sums, of shape (m,) or (m, k).

        Raises
        ------
        ValueError
            If the shape or a name does not match, an entry is not finite, or a sum overflows. For
            integers, also if a sum reaches 2**53, where a float would round it.
        TypeError
            If the entries are not real numbers.
        """
        m, n = self._shape
        given = as_array(along(columns_of(self), x, "x"), "x")
        if given.ndim not in (1, 2) or len(given) != n:
            raise ValueError(
                f"the matrix has {n} columns, so x must have shape ({n},) or ({n}, k), "
                f"not {given.shape}"
            )
        place = place_in("x", given.shape)
        signal, _ = nearest_floats(given, place)
        require(np.isfinite(signal), signal, place, "a finite number")
        sums = row_sums(self, signal)
        require(np.isfinite(sums), sums, place_in("(A @ x)", sums.shape), "no overflow")
        integers = given.dtype.kind in "iu" or (
            given.dtype == object and all(isinstance(value, int) for value in given.flat)
        )
        if integers and m:
            sizes = row_sums(self, np.abs(signal)) if (signal < 0).any() else sums
            expected = "a sum of integers below 2**53; pass x as floats to accept rounding"
            require(sizes < WHOLE_LIMIT, sizes, place_in("(A @ |x|)", sums.shape), expected)
        return sums

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, TannerGraph):
            return NotImplemented
        return (
            self._shape == other._shape
            and np.array_equal(self._indptr, other._indptr)
            and np.array_equal(self._indices, other._indices)
            and np.array_equal(self.data, other.data)
        )

    def __hash__(self) -> int:
        return hash((self._shape, self.nnz, self._indices[:64].tobytes()))

    def __reduce__(self) -> tuple[Any, ...]:
        rows = self.edges()[0].astype(np.int32)
        state = None, {"_terms": self._terms, "_names": self._names, "_automatic": self._automatic}
        return TannerGraph.from_edges, (self._shape, rows, self._indices, self._data), state

    def __repr__(self) -> str:
        kind = "0/1" if self.is_binary else "weighted"
        return f"<TannerGraph {self._shape[0]} x {self._shape[1]}, {self.nnz} edges, {kind}>"


MatrixLike: TypeAlias = TannerGraph | _Sparse | _Densifiable | Mapping[Any, Any] | ArrayLike
"""Whatever `TannerGraph` takes for a matrix."""


def _sides(shape: tuple[int, ...]) -> tuple[int, int]:
    m, n = (whole_number(side, "a side of the matrix", most=MAX_SIDE) for side in shape)
    return m, n


def graph_of_rows(
    shape: tuple[int, int],
    indptr: Indices,
    indices: NDArray[np.int32],
    data: Floats | None,
    kernels: object,
) -> TannerGraph:
    """The graph with arrays that the kernel has checked, and holds as `kernels`."""
    graph = TannerGraph.__new__(TannerGraph)
    graph._shape, graph._indptr, graph._indices, graph._data = shape, indptr, indices, data
    graph._terms, graph._kernels = None, kernels
    graph._names = graph._automatic = None, None
    return graph


def kernels_matrix(graph: TannerGraph, borrow: Callable[..., Any]) -> Any:
    """The kernel's view of `graph`. It is made once, whatever the number of decoders."""
    if graph._kernels is None:
        graph._kernels = borrow(*graph._shape, graph._indptr, graph._indices, graph._data)
    return graph._kernels


def label(graph: TannerGraph, rows: Labels, columns: Labels) -> TannerGraph:
    """A new `graph` of which nobody else knows yet, with the labels of the table it came from."""
    from ._input.names import automatic_of, first_of

    graph._names = first_of(rows), first_of(columns)
    graph._automatic = automatic_of(rows), automatic_of(columns)
    return graph


def rows_of(graph: TannerGraph) -> Side:
    rows, columns = graph._names
    return Side(rows, graph._shape[0], "the matrix's rows", columns, graph._automatic[0])


def columns_of(graph: TannerGraph) -> Side:
    rows, columns = graph._names
    return Side(columns, graph._shape[1], "the matrix's columns", rows, graph._automatic[1])


def facing(graph: TannerGraph, y: object) -> TannerGraph:
    """`graph`, transposed if `y` is named after its columns: a design may have a row per sample."""
    if not any(graph._names) or not (given := opened(y, "y")).axes:
        return graph
    from ._input.matching import lies_along_columns, require_distinct_columns

    graph = graph.transpose() if lies_along_columns(given, rows_of(graph)) else graph
    require_distinct_columns(given, rows_of(graph))
    return graph


def row_sums(graph: TannerGraph, signal: Floats) -> Floats:
    """`graph @ signal`, unchecked."""
    sums = np.zeros(graph.shape[:1] + signal.shape[1:])
    filled = np.flatnonzero(graph.row_degrees)
    terms = signal.take(graph.indices, axis=0)
    with np.errstate(all="ignore"):
        if not graph.is_binary:
            np.multiply(terms.T, graph.data, out=terms.T)
        sums[filled] = np.add.reduceat(terms, graph.indptr[filled])
    return sums


def terms_of_edges(graph: TannerGraph) -> Floats | None:
    """How many terms each edge may have added to its sum, if any was given in several parts."""
    return graph._terms


def to_scipy(graph: TannerGraph, *, feature: str) -> Any:
    """A scipy.sparse CSR copy."""
    sparse = load_extra("scipy.sparse", extra="scipy", feature=feature)
    arrays = graph.data.copy(), graph.indices.copy(), graph.indptr.copy()
    return sparse.csr_array(arrays, shape=graph.shape)
