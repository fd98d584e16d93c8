"""A caller's matrix and sums as ints and Fractions, with nothing rounded."""

from collections.abc import Sequence
from fractions import Fraction
from typing import TypeAlias, cast

from numpy.typing import ArrayLike

from .._input.arrays import as_array, as_vector, exact, is_sparse
from .._input.entries import dense_entries
from .._input.sides import Side, along, has_names
from ..equations import Exact
from ..graph import MatrixLike, TannerGraph, rows_of

ExactMatrix: TypeAlias = MatrixLike | Sequence[Sequence[Fraction | float]]
ExactSums: TypeAlias = ArrayLike | Sequence[Fraction | float]


def exact_edges(A: ExactMatrix) -> tuple[tuple[int, ...], list[int], list[int], list[Exact]]:
    shape: tuple[int, ...]
    if isinstance(A, TannerGraph) or is_sparse(A):
        graph = TannerGraph(cast(MatrixLike, A))
        shape, (rows, columns, values) = graph.shape, graph.edges()
    else:  # not through a graph, which would round Fractions and large ints
        shape, rows, columns, values = dense_entries(A)
    checks, variables, weights = rows.tolist(), columns.tolist(), []
    for check, variable, value in zip(checks, variables, values.tolist(), strict=True):
        place = f"A[{check}, {variable}]"
        weights.append(exact(value, place))
        if weights[-1] < 0:
            raise ValueError(f"{place} is {value}; expected a finite weight of 0 or more")
    return shape, checks, variables, weights


def _rows_of(A: ExactMatrix, checks: int) -> Side:
    if isinstance(A, TannerGraph) or has_names(A):
        return rows_of(TannerGraph(cast(MatrixLike, A)))
    return Side(None, checks, "the matrix's rows", None)


def exact_sums(A: ExactMatrix, y: ExactSums, checks: int) -> list[Exact]:
    in_order = along(_rows_of(A, checks), y, "y")
    sums = as_vector(as_array(in_order, "y"), in_order, checks)
    if sums.shape != (checks,):
        raise ValueError(
            f"the matrix has {checks} rows, so y must have shape ({checks},), not {sums.shape}"
        )
    return [exact(value, f"y[{check}]") for check, value in enumerate(sums.tolist())]
