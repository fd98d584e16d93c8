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

MOST_AXES = 64
_ROUNDING = 3 * math.ulp(1)  # what Octave allows at the end of a range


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


def field_name(struct: str, field: str) -> str:
    """Its limit bounds both the depth of structs and the memory that their names take."""
    _limits.require_at_most(len(struct) + len(field), 1000, "characters in a field's full name")
    return f"{struct}.{field}"


def from_range(base: float, limit: float, step: float) -> NDArray[Any]:
    """Octave's `base:step:limit`: a last value within rounding of the limit counts, up to it."""
    length = (limit - base + step) / step if step else limit  # without a step, that is its meaning
    if not math.isfinite(length):
        raise ValueError("a range has no end")
    _limits.require_at_most(length, _limits.EMPTY_LINES, "values of a range")
    count = math.floor(length + _ROUNDING * math.floor(length + 1))
    last, beyond = (
        math.isclose(base + i * step, limit, rel_tol=_ROUNDING) for i in (count - 1, count)
    )
    values = base + step * np.arange(count + (beyond and not last))[np.newaxis]
    is_exact = not step or (base.is_integer() and step.is_integer())
    return values if is_exact else values.clip(min(base, limit), max(base, limit))
