"""Tables and columns of pandas, polars and Arrow, none of which is imported."""

import numbers
import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from . import Labels
from .arrays import Given, from_lists
from .headings import names_rows
from .matching import transposed
from .names import Automatic, all_labels, as_text, numbering, real

_NO_LABELS = numbers.Number, np.bool_, np.ndarray, type(None)
_NUMBER = re.compile(r"\s*([-+]?[.,]?\d[\d.,]*(e[-+]?\d+)?)?\s*", re.IGNORECASE)


def opened(values: Any, name: str) -> Given:
    """A table or a column. Anything else is left to NumPy."""
    kind = type(values)
    if hasattr(kind, "iloc"):
        return _from_pandas(values, name)
    if hasattr(kind, "get_columns"):  # polars
        return table(values.columns, list(map(_column, values.get_columns())), name)
    if hasattr(kind, "column_names") and hasattr(kind, "schema"):  # Arrow
        return _from_arrow(values, name)
    if hasattr(kind, "collect_schema"):
        raise TypeError(
            f"{name} is a {kind.__name__}, which has no values yet; pass its .collect()"
        )
    return _column(values)


def _from_arrow(values: Any, name: str) -> Given:
    index = (values.schema.pandas_metadata or {}).get("index_columns", ())
    given = table(values.column_names, list(map(_column, values.columns)), name, index)
    # Of a pandas index that is a range, Arrow keeps only a description.
    if not (given.axes and not given.axes[0] and index and isinstance(span := index[0], dict)):
        return given
    steps = range(span["start"], span["stop"], span["step"])
    if len(steps) != len(given.array):  # rows were taken or added since
        return given
    labels = (Automatic(),) if steps == range(len(steps)) else (tuple(map(str, steps)),)
    return given._replace(axes=(labels, given.axes[1]))


def _from_pandas(values: Any, name: str) -> Given:
    axes = tuple(map(_labels_of_index, values.axes))
    dtypes = set(values.dtypes) if len(axes) == 2 else set()
    is_uniform = len(dtypes) == 1 and all(isinstance(d, np.dtype) and d.kind != "O" for d in dtypes)
    if not dtypes or (is_uniform and not names_rows(as_text(values.columns[0]))):
        return _column(values)._replace(axes=axes if any(axes) else ())
    columns = [_column(column) for _, column in values.items()]
    given = table(values.columns.tolist(), columns, name)
    if given.array.shape[1] < len(columns):
        # Beside a column of labels, an index without a name only tells where a row once stood.
        is_history = values.index.name is None and values.index.dtype.kind in "iu"
        axes = given.axes[0] + (() if is_history else axes[0]), given.axes[1]
    return given._replace(axes=axes)


def _labels_of_index(index: Any) -> Labels:
    if index.name is not None and index.nlevels == 1:  # under a name even 0, 1, 2, ... are names
        return (tuple(map(as_text, index.tolist())),) if len(index) else ()
    if (getattr(index, "start", None), getattr(index, "step", None)) == (0, 1):
        return (Automatic(),)
    return listed_in(index)


def listed_in(index: Any) -> Labels:
    """The labels of a pandas index, whole and then level by level."""
    levels = map(index.get_level_values, range(index.nlevels)) if index.nlevels > 1 else ()
    return all_labels(*(map(as_text, level.tolist()) for level in (index, *levels)))


def _column(values: Any) -> Given:
    """NumPy alone would turn a gap into NaN, and so the whole numbers beside it into floats."""
    dtype = getattr(getattr(values, "dtype", None), "numpy_dtype", None)
    if hasattr(type(values), "isna") and isinstance(dtype, np.dtype) and dtype.kind in "biuf":
        gaps = np.asarray(values.isna())
        return Given(values.to_numpy(dtype=dtype, na_value=0), gaps if gaps.any() else None)
    if not hasattr(type(values), "is_null") or not (gaps := np.asarray(values.is_null())).any():
        return Given(np.asarray(values))
    present = np.asarray((getattr(values, "drop_nulls", None) or values.drop_null)())
    shape = gaps.shape + present.shape[1:]
    array, everywhere = np.zeros(shape, present.dtype), np.zeros(shape, bool)
    array[~gaps], everywhere[gaps] = present, True
    return Given(array, everywhere)


def table(
    titles: Iterable[object], columns: Sequence[Given], name: str, index: Sequence[object] = ()
) -> Given:
    """Columns side by side. Those that hold labels, as those in `index` do, label the rows."""
    headings, kept, labels = list(map(as_text, titles)), [], list[Iterable[str]]()
    for place, (heading, column) in enumerate(zip(headings, columns, strict=True)):
        if heading in index or (len(columns) > 1 and _holds_labels(heading, column, place)):
            if column.gaps is not None:
                row = int(column.gaps.argmax())
                raise ValueError(f"{name} has no label in row {row} of its column {heading!r}")
            labels.append(map(as_text, column.array))
        else:
            kept.append(place)
    if not kept and columns:
        raise TypeError(f"{name} has no column of numbers, only {', '.join(map(repr, headings))}")
    given = transposed(stacked([columns[place] for place in kept], name))
    if given.array.ndim != 2:
        return given
    return given._replace(axes=(_ranked(labels), _headings([headings[p] for p in kept])))


def _ranked(columns: list[Iterable[str]]) -> Labels:
    """Words before numbers, which may only count the rows."""
    labels = all_labels(*columns)
    return tuple(sorted(labels, key=lambda names: all(map(str.isdigit, names))))


def _headings(headings: list[str]) -> Labels:
    """polars calls the columns of a bare array column_0, column_1, ..."""
    labels = all_labels(headings)
    counted = numbering(labels[0]) if real(labels) and headings[0].startswith("column_") else None
    return (Automatic(headings),) if counted and counted == sorted(counted) else labels


def _holds_labels(heading: str, column: Given, place: int) -> bool:
    """A column that might be data with a fault in it does not, so that the fault is reported."""
    cells, kind = column.array, column.array.dtype.kind
    if cells.ndim != 1 or kind not in "iuOSUTM" or not cells.size:
        return False
    if kind in "iu":
        return place == 0 and names_rows(heading) and len(set(cells.tolist())) == cells.size
    if names_rows(heading):
        return not all(isinstance(cell, numbers.Number) for cell in cells)
    if any(isinstance(cell, _NO_LABELS) for cell in cells):
        return False
    texts = set(map(as_text, cells))
    return len(texts) == cells.size and not any(map(_NUMBER.fullmatch, texts))


def stacked(rows: Sequence[Given], name: str) -> Given:
    """One array of `rows`, without their labels."""
    array, gaps = from_lists([row.array[()] for row in rows], name), None
    if any(row.gaps is not None for row in rows):
        none = np.zeros(array.shape[1:], bool)
        gaps = np.array([none if row.gaps is None else row.gaps for row in rows])
    floats = [row.array.itemsize for row in rows if row.array.dtype.kind == "f"]
    return Given(array, gaps, min([8, *floats, *(row.narrowest for row in rows)]))
