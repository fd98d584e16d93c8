"""Measurements and signals in files: one as a row or a column, or a batch as a table."""

import json
import math
import re
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._arrays import Floats, as_array, nearest_floats, place_in, require
from . import _limits, _matlab, _matrix_market
from ._cells import DecimalMark
from ._detect import binary_format
from ._numbers import parse_number
from ._numpy_files import Archive, load_npy, save_npy, save_npz
from ._output import Writable, chosen_format, replacing, whole_as_ints, write_rows
from ._source import Readable, Source, shown
from ._table import SURELY_NUMBERING, Table, read_table

SIGNAL_FORMATS = ("csv", "tsv", "txt", "json", "npy", "npz")
_FINITE = "a finite number"


@dataclass(frozen=True)
class SignalOptions:
    missing: bool = False
    variable: str | None = None
    decimal: DecimalMark | None = None
    header: bool | None = None
    index: bool | None = None
    infinite: bool = False


def read_signals(
    path: Readable,
    length: int | None = None,
    *,
    missing: bool = False,
    variable: str | None = None,
    decimal: DecimalMark | None = None,
    header: bool | None = None,
    index: bool | None = None,
) -> NDArray[Any]:
    """Read measurements or signals: one as a flat array, or several with a row each.

    `path` is a path, an open file, or "-" for standard input. It holds a text table, a JSON list,
    or a .npy, .npz or .mat array, whose dtype is kept. Titles, headers and labels are left out.

    :param length: How many values a signal has. It settles most doubts, so give it if you can.
    :param missing: Whether an empty cell, NA or NaN is read as NaN. Otherwise it is an error.
    :param variable: Which array to take from a .mat or .npz file, or which column from a table.
    :param decimal: The decimal mark, "." or ",".
    :param header: Whether the table starts with a header, even one made of numbers.
    :param index: Whether the table's first column numbers its rows.

    >>> import io
    >>> read_signals(io.StringIO("Plate 7\\npool;load\\nA;1,5\\nB;0\\n"), 2)
    array([1.5, 0. ])
    """
    source = Source(path)
    signals = load_signals(source, length, SignalOptions(missing, variable, decimal, header, index))
    source.warn()
    return signals


def load_signals(source: Source, length: int | None, options: SignalOptions) -> NDArray[Any]:
    with source.named():
        array = _load_array(source, options)
        if array is None:
            return _load_table(source, length, options)
        if array.ndim not in (1, 2) or array.dtype.kind not in "biuf":
            raise source.error(
                f"expected real numbers on 1 or 2 axes, not {array.shape} of {array.dtype}"
            )
        allowed = np.isfinite(array) | np.where(np.isnan(array), options.missing, options.infinite)
        require(allowed, array, place_in("entry", array.shape), _FINITE)
        return _oriented(source, np.array(array, ndmin=2), length, "")


def _load_array(source: Source, options: SignalOptions) -> NDArray[Any] | None:
    match binary_format(source):
        case "npy":
            return load_npy(source, source.data)
        case "npz":
            return Archive(source).chosen(options.variable)
        case "mat":
            return np.asarray(_matlab.load(source, options.variable, matrix=False))
    if re.match(r"\s*\[[\s\[]*(?:[-\d]|null)", source.text):
        return _load_json(source)
    if _matrix_market.has_banner(source):
        graph = _matrix_market.read(source)
        _limits.require_at_most(math.prod(graph.shape) - graph.nnz, _limits.EMPTY_LINES, "zeros")
        return graph.toarray()
    return None


def _load_json(source: Source) -> Floats:
    try:
        given = np.array(json.loads(source.text, parse_int=parse_number, parse_float=parse_number))
    except json.JSONDecodeError as error:
        raise source.error(f"this is not a JSON list: {error.msg}", error.lineno) from None
    except RecursionError:
        raise source.error("this list is nested too deeply") from None
    if given.dtype == object:
        given[np.equal(given, np.array(None))] = np.nan
    return nearest_floats(given, place_in("entry", given.shape))[0]


def _load_table(source: Source, length: int | None, options: SignalOptions) -> Floats:
    table = read_table(source, options.decimal, options.header, may_be_one_column=length != 2)
    if options.variable is not None:
        table = _named_column(table, options.variable)
    elif len(table.positions) != length:
        table = table.without_empty_edges()
    if options.variable is None and _has_index(table, length, options.index):
        if len(table.positions) - 1 != length:
            table.require_index_in_order()
        table = table.without_index()
    values, hint = table.values, ""
    if values.shape[1] == 1 and length not in (None, len(values)):
        values, hint = _with_blank_lines_settled(table, length or 0, options.missing)
    table.require(~np.isinf(table.values) | options.infinite, _FINITE)
    if not options.missing and np.isnan(values).any():
        table.require(~np.isnan(table.values), f"{_FINITE}, unless the missing option is on")
    heading = " ".join(table.layout.header or ())
    if length is None and re.search(r"\d[.,]\d", heading):
        source.note(f"{shown(heading)} is read as a heading; if it is data, mend it")
    return _oriented(source, values, length, hint)


def _with_blank_lines_settled(table: Table, length: int, missing: bool) -> tuple[Floats, str]:
    """In a lone column a blank line is a spacer or an empty cell, and the length tells which.

    Where neither fits, the hint says what else may be wrong.
    """
    values, first_line = table.values, table.layout.first_line
    lines = [line.strip() for line in table.layout.body.rstrip().split("\n")]
    blank, gaps = np.array([not line for line in lines]), np.isnan(values[:, 0])
    if len(values) - lines.count('""') == length == np.count_nonzero(~gaps):
        return values[~gaps], ""
    if missing and len(lines) == length and np.count_nonzero(~blank) == len(values):
        spread = np.full((length, 1), np.nan)
        spread[~blank] = values
        return spread, ""
    if blank.any() and len(values) < length:
        return values, f"; line {first_line + blank.argmax()} is empty, which is not 0"
    if len(values) == length + 1 and table.names is None:
        return values, f"; if line {first_line} is a header, turn the header option on"
    if table.layout.header and len(values) < length:
        return values, f"; {shown(' '.join(table.layout.header))} was taken for a header"
    return values, ""


def _named_column(table: Table, name: str) -> Table:
    names = table.names or []
    if names.count(name) != 1:
        listed = ", ".join(map(shown, names[:10])) or "no names"
        raise table.source.error(f"expected one column named {shown(name)}, but found {listed}")
    if table.has_named_index():
        table.require_index_in_order()
    return table.columns([names.index(name)])


def _has_index(table: Table, length: int | None, index: bool | None) -> bool:
    height, width = table.values.shape
    if index is not None:
        return index and not table.labelled and width > 1
    if table.has_named_index() and not (width == length and table.names and table.names[0]):
        return True
    if not table.first_column_counts():
        return False
    if length is not None and width != length:
        return length in (height, width - 1)
    if length is None and width > 2 and height < SURELY_NUMBERING:
        return False
    if length is None and height < SURELY_NUMBERING:
        raise table.source.error(
            "the first column could number the rows or hold values; "
            "give the length, or turn the index option on or off",
            table.layout.first_line,
        )
    if height >= SURELY_NUMBERING and width > 2:
        taken = "values, since the length needs it" if length else "an index"
        table.source.note(f"the first column numbers the rows, and is read as {taken}")
    return length is None


def _oriented(source: Source, values: NDArray[Any], length: int | None, hint: str) -> NDArray[Any]:
    height, width = values.shape
    if 1 in (height, width) and length in (None, values.size):
        return values.ravel()
    if length in (None, width):
        if height == length:
            source.note(f"the table is square, and each of its {height} rows is read as a signal")
        return values
    if height == length:
        source.note(f"each of the {width} columns is read as a signal, since rows do not fit")
        return np.ascontiguousarray(values.T)
    found = values.size if 1 in (height, width) else f"{height} rows of {width}"
    raise source.error(f"expected {length} values for a signal, but found {found}{hint}")


def write_signals(path: Writable, signals: ArrayLike, *, format: str | None = None) -> None:
    """Write one signal as a column, or a batch with a row each, whole or not at all.

    :param format: "csv", "tsv", "txt", "json", "npy" or "npz". By default the name's ending tells.

    >>> write_signals("y.csv", [0.1, 3])
    >>> read_signals("y.csv")
    array([0.1, 3. ])
    """
    name, given = chosen_format(path, format, SIGNAL_FORMATS), as_array(signals, "signals")
    if given.ndim not in (1, 2):
        raise ValueError(f"signals must have 1 or 2 axes, but their shape is {given.shape}")
    place = place_in("signals", given.shape)
    values, rounded = nearest_floats(given, place)
    require(np.isfinite(values), values, place, _FINITE)
    if rounded is not None:
        require(~rounded, given, place, "a number that a float64 can hold")
    with replacing(path) as file:
        if name == "npy":
            save_npy(file, values if given.dtype == object else given)
        elif name == "npz":
            save_npz(file, signals=values if given.dtype == object else given)
        elif name == "json":
            file.write(json.dumps(values.tolist()).encode() + b"\n")
        else:
            # A table keeps its decimal points, so that no part of it is taken for an index.
            cells = whole_as_ints(values) if values.ndim == 1 else values
            write_rows(file, cells, delimiter={"csv": ",", "tsv": "\t", "txt": " "}[name])
