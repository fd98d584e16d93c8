"""The arrays that a file of MATLAB or Octave holds, and choosing one of them."""

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._input.arrays import Indices
from .._input.entries import positions
from ..graph import TannerGraph
from . import _limits
from ._numpy_files import dense_graph, pick
from ._source import Source


class Sparse(NamedTuple):
    shape: tuple[int, int]
    rows: Indices
    columns: Indices
    values: NDArray[Any]


Value: TypeAlias = NDArray[Any] | Sparse


class Variable(NamedTuple):
    shape: tuple[int, ...]
    load: Callable[[], Value]


def chosen(
    source: Source, variables: Mapping[str, Variable], wanted: str | None, matrix: bool
) -> Value:
    """The variable that was asked for, or else the only one that could be meant.

    A struct's field is called 'code.H', and also answers to 'code' or 'H' where that is enough.
    """
    if wanted is not None and wanted not in variables:
        related = {name: one for name, one in variables.items() if f".{wanted}." in f".{name}."}
        if related:
            variables, wanted = related, None
    side = min if matrix else max
    likely = [name for name, one in variables.items() if side(one.shape, default=1) > 1]
    likely = [name for name in likely if "." not in name] or likely
    variable = variables[pick(source, likely if likely and wanted is None else variables, wanted)]
    _limits.require_at_most(max(variable.shape, default=0), _limits.SIDE, "rows or columns")
    return variable.load()


def as_graph(value: Value) -> TannerGraph:
    if not isinstance(value, Sparse):
        return dense_graph(value)
    _limits.require_size(*value.shape, value.values.size)
    return TannerGraph.from_edges(*value)


def as_dense(value: Value) -> NDArray[Any]:
    if not isinstance(value, Sparse):
        return value
    (m, n), values = value.shape, value.values
    _limits.require_size(m, n, values.size)
    _limits.require_at_most(math.prod(value.shape) - values.size, _limits.EMPTY_LINES, "zeros")
    dense = np.zeros(value.shape, values.dtype)
    np.add.at(
        dense, (positions(value.rows, "rows", m), positions(value.columns, "columns", n)), values
    )
    return dense


def from_compressed_columns(
    shape: tuple[int, int], starts: NDArray[Any], rows: NDArray[Any], values: NDArray[Any]
) -> Sparse:
    ends: Indices = starts.astype(np.int64)
    counts = ends[1:] - ends[:-1]
    if counts.size != shape[1] or (counts < 0).any() or counts.sum() > min(rows.size, values.size):
        raise ValueError("the columns of a sparse matrix do not fit its entries")
    columns = np.repeat(np.arange(shape[1]), counts)
    return Sparse(shape, rows[: columns.size].astype(np.int64), columns, values[: columns.size])
