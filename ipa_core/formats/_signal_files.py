"""Reading measurements and signals: one as a row or a column, or a batch as a table."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._input.arrays import place_in, require
from . import _json_files, _matrix_market, _precision, _workbook
from ._cells import DecimalMark, meanings
from ._detect import marked_format
from ._matlab import load_variable
from ._numpy_files import Archive, load_npy
from ._readings import Readings, SignalOptions, checked, oriented
from ._result_reading import require_known_version
from ._signal_tables import FINITE, table_readings
from ._source import Readable, Source
from ._variables import as_dense


def read_signals(
    path: Readable,
    length: int | None = None,
    *,
    missing: bool = False,
    variable: str | None = None,
    decimal: DecimalMark | None = None,
    header: bool | None = None,
    index: bool | None = None,
    sheet: str | None = None,
    totals: bool | None = None,
    words: Mapping[str, str | float] | None = None,
) -> NDArray[Any]:
    """Read measurements or signals: one as a flat array, or several with a row each.

    `path` is a path, an open file, or "-" for standard input. It holds a text table, a workbook,
    JSON, a result, or a .npy, .npz or .mat array, whose dtype is kept. If the file has names, the
    array carries them, and a decoder matches them with those of its matrix.

    :param length: How many values a signal has. It settles most doubts, so give it if you can.
    :param missing: Whether an empty cell, NA or NaN is read as NaN. Otherwise it is an error.
    :param variable: Which array to take from a .mat or .npz file, or which column from a table.
        Several columns, with commas between their names, make a batch.
    :param decimal: The decimal mark, "." or ",".
    :param header: Whether the table starts with a header, even one made of numbers.
    :param index: Whether the table's first column numbers its rows.
    :param sheet: Which sheet to take from a workbook.
    :param totals: Whether a row or column called Total is left out. By default it is if it adds up.
    :param words: What words in cells mean, each "missing" or a number: `{"Undetermined": 0}`.
        The word "" stands for every empty cell and NA.

    >>> import io
    >>> read_signals(io.StringIO("Plate 7\\npool;load\\nA;1,5\\nB;0\\n"), 2)
    array([1.5, 0. ])
    """
    source = Source(path)
    options = SignalOptions(missing, variable, decimal, header, index, sheet, totals)
    readings = load_signals(source, length, options, words)
    source.warn()
    return readings.named(readings.values)


def read_limits(
    path: Readable,
    length: int | None = None,
    *,
    missing: bool = False,
    variable: str | None = None,
    decimal: DecimalMark | None = None,
    header: bool | None = None,
    index: bool | None = None,
    sheet: str | None = None,
    totals: bool | None = None,
    words: Mapping[str, str | float] | None = None,
) -> tuple[NDArray[Any], NDArray[Any]]:
    """Read the least and the most that each sum may be, for `Decoder.decode_between`.

    It takes the files and options of `read_signals`. A cell or a word may also be a limit, such as
    `>65535` or `<0.5`, and a table may have the columns low and high. A missing value is anything
    from -inf to inf.

    >>> import io
    >>> read_limits(io.StringIO("7\\n>65535\\nND\\n"), words={"ND": "<0.5"})
    (array([7.0000e+00, 6.5535e+04,       -inf]), array([7. , inf, 0.5]))
    """
    source = Source(path)
    options = SignalOptions(missing, variable, decimal, header, index, sheet, totals, limits=True)
    readings = load_signals(source, length, options, words)
    source.warn()
    low, high = readings.values, readings.values if readings.high is None else readings.high
    if np.isnan(low).any():
        low, high = np.where(np.isnan(low), -np.inf, low), np.where(np.isnan(low), np.inf, high)
    return readings.named(low), readings.named(high.copy())


def load_signals(
    source: Source,
    length: int | None,
    options: SignalOptions,
    words: Mapping[str, str | float] | None = None,
) -> Readings:
    source.words = spans = meanings(words)
    if "" in spans:
        options = replace(options, missing=True, blank=spans.pop(""))
    readings = _load(source, length, options)
    values = readings.values
    if readings.are_counts and not (np.abs(values[np.isfinite(values)]) < 2.0**63).all():
        return replace(readings, are_counts=False)
    if readings.are_counts and readings.high is None and np.isfinite(values).all():
        return replace(readings, values=values.astype(np.int64))
    return readings


def _load(source: Source, length: int | None, options: SignalOptions) -> Readings:
    with source.named():
        name = marked_format(source)
        if name == "xlsx":
            source, variable = _workbook.sheet_as_table(
                source, options.sheet, options.variable, options.decimal
            )
            options = replace(options, variable=variable)
        elif name is None and _json_files.is_table(source):
            source = _json_files.as_table(source)
        elif found := _load_array(source, name, options):
            readings, is_result = found
            values = readings.values
            allowed = np.where(np.isnan(values), options.missing, options.infinite or is_result)
            require(np.isfinite(values) | allowed, values, place_in("entry", values.shape), FINITE)
            rows = replace(readings, values=np.array(values, ndmin=2))
            return oriented(source, rows, length, options)
    with source.named():
        return table_readings(source, length, options)


def _load_array(
    source: Source, name: str | None, options: SignalOptions
) -> tuple[Readings, bool] | None:
    """The readings, unless they are a table, and whether they come from a result."""
    match name:
        case "npy":
            return checked(load_npy(source, source.data)), False
        case "npz":
            return _load_archive(Archive(source), options.variable)
        case "mat":
            return checked(as_dense(load_variable(source, options.variable, matrix=False))), False
        case "mtx":
            entries, whole = _matrix_market.read_entries(source, weights=False)
            values = _precision.in_dtype(as_dense(entries), None)
            counts = whole and _precision.has_large_counts(values)
            return replace(checked(values), are_counts=counts), False
    return _json_files.load(source, options.variable) if _json_files.is_json(source) else None


def _load_archive(archive: Archive, variable: str | None) -> tuple[Readings, bool]:
    is_result = {"format_version", "x", "resolved"} <= archive.members.keys()
    if is_result:
        require_known_version(archive["format_version"].tolist())
    own = "x" if is_result else "signals"
    if variable is None and (is_result or archive.members.keys() <= {own, "names", "run_names"}):
        variable = own
    values = archive.chosen(variable)
    if own not in archive.members or values.shape != archive[own].shape:
        return checked(values), False
    names = archive.names("column_names" if is_result else "names")
    return checked(values, archive.names("run_names"), names), is_result
