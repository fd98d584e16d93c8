"""Reading measurements and signals: one as a row or a column, or a batch as a table."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._input.arrays import place_in, require
from . import _json_files, _matrix_market, _precision, _workbook
from ._cells import Cell, DecimalMark, Span, meanings, require_mark
from ._detect import marked_format
from ._matlab import load_variable
from ._numpy_files import Archive, load_npy
from ._readings import FINITE, LIMITS, Readings, SignalOptions, checked, oriented
from ._result_reading import require_known_version
from ._signal_tables import table_readings
from ._source import Readable, Source, shown
from ._text import text_grid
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
    words: Mapping[Any, str | float] | None = None,
    labels: str | None = None,
    where: Mapping[str, object] | None = None,
    runs: str | None = None,
) -> NDArray[Any]:
    """Read measurements or signals: one as a flat array, or several with a row each.

    A `FormatWarning` names any numbers or labelled rows that are left out without an option.

    Parameters
    ----------
    path
        A path, an open file, or "-" for standard input. It holds a text table, a workbook, JSON,
        a result, or a .npy, .npz or .mat array, whose dtype is kept.
    length
        How many values a signal has. It settles most doubts, so give it if you can.
    missing
        Whether an empty cell, NA or NaN is read as NaN. Otherwise it is an error.
    variable
        Which array to take from a .mat or .npz file, or which column from a table. Several
        columns, with commas between their names, make a batch.
    decimal
        The decimal mark, "." or ",".
    header
        Whether the table starts with a header, even one made of numbers.
    index
        Whether the table's first column numbers its rows.
    sheet
        Which sheet to take from a workbook, or which [section] from a text.
    totals
        Whether a row or column called Total is left out. By default it is if it adds up.
    words
        What words or numbers in cells mean, each "missing" or a number: `{"Undetermined": 0}`,
        `{-1: "missing"}`. The word "" stands for every empty cell and NA.
    labels
        The heading of the column that names the measurements.
    where
        For some headings, the value or the list of values that a row must have to be read.
    runs
        The heading of the column that says which signal a row belongs to.

    Returns
    -------
    numpy.ndarray
        If the file has names, the array carries them, and a decoder matches them to its matrix.

    Raises
    ------
    ValueError
        If the file is malformed or needs an option. The message names the line and the option.

    Examples
    --------
    >>> import io
    >>> read_signals(io.StringIO("Plate 7\\npool;load\\nA;1,5\\nB;0\\n"), 2)
    array([1.5, 0. ])
    """
    source = Source(path)
    given = missing, variable, decimal, header, index, sheet, totals, words, labels
    readings = load_signals(source, length, SignalOptions(*given, where or {}, runs))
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
    words: Mapping[Any, str | float] | None = None,
    labels: str | None = None,
    where: Mapping[str, object] | None = None,
    runs: str | None = None,
) -> tuple[NDArray[Any], NDArray[Any]]:
    """Read the least and the most that each sum may be, for `Decoder.decode_between`.

    Parameters
    ----------
    path, length, missing, variable, decimal, header, index, sheet, totals, labels, where, runs
        As for `read_signals`. A cell may also be a limit, such as `>65535` or `<0.5`, and a table
        may have the columns low and high.
    words
        As for `read_signals`, and a word may mean a limit.

    Returns
    -------
    low, high : numpy.ndarray
        A missing value is anything from -inf to inf.

    Raises
    ------
    ValueError
        As `read_signals` does, and if a low limit is above its high one.

    Examples
    --------
    >>> import io
    >>> read_limits(io.StringIO("7\\n>65535\\nND\\n"), words={"ND": "<0.5"})
    (array([7.0000e+00, 6.5535e+04,       -inf]), array([7. , inf, 0.5]))
    """
    source = Source(path)
    given = missing, variable, decimal, header, index, sheet, totals, words, labels
    readings = load_signals(source, length, SignalOptions(*given, where or {}, runs, limits=True))
    source.warn()
    low, high = readings.values, readings.values if readings.high is None else readings.high
    if np.isnan(low).any():
        low, high = np.where(np.isnan(low), -np.inf, low), np.where(np.isnan(low), np.inf, high)
    return readings.named(low), readings.named(high.copy())


def load_signals(source: Source, length: int | None, options: SignalOptions) -> Readings:
    require_mark(options.decimal)
    if not isinstance(options.where, Mapping):
        raise TypeError(f"where must map headings to values, unlike {options.where!r}")
    words = meanings(options.words)
    options = replace(options, missing=options.missing or "" in words)
    with source.named():
        readings = _with_words(_load(source, length, options, words), words)
        low, high = readings.values, readings.high
        if high is not None and not options.limits:
            if ((low < high) & (np.isfinite(low) | np.isfinite(high))).any():
                raise ValueError(f"some of its cells are said to be {LIMITS}")
            readings = replace(readings, values=np.where(low < high, np.nan, low), high=None)
        if (declared := readings.declared) is not None:
            readings = readings.changed(lambda v: _precision.in_dtype(v, declared or None))
    values = readings.values
    fit = (
        _precision.has_large_counts(values)
        and (np.abs(values[np.isfinite(values)]) < 2.0**63).all()
    )
    if readings.are_counts and fit and readings.high is None and np.isfinite(values).all():
        return replace(readings, values=values.astype(np.int64))
    return replace(readings, are_counts=bool(readings.are_counts and fit))


def _with_words(readings: Readings, words: Mapping[Cell, Span]) -> Readings:
    """With what the user says that gaps, and numbers such as -1, stand for."""
    values, low = readings.values, readings.values
    high = top = values if readings.high is None else readings.high
    for word, (least, most) in words.items():
        if word == "" or not isinstance(word, str):
            found = np.isnan(values) if word == "" else (values == word) & (top == word)
            low, high = np.where(found, least, low), np.where(found, most, high)
    return replace(readings, values=low, high=high if (low < high).any() else None)


def _load(
    source: Source, length: int | None, options: SignalOptions, words: Mapping[Cell, Span]
) -> Readings:
    name, variable = marked_format(source), options.variable
    if name == "xlsx":
        grid, variable = _workbook.sheet_grid(source, options.sheet, variable, words)
        return table_readings(grid, length, replace(options, variable=variable))
    if name is not None:
        readings = _load_array(source, name, variable)
    elif not _json_files.is_json(source):
        grid = text_grid(source, options.decimal, options.sheet, words, length != 2)
        return table_readings(grid, length, options)
    else:
        document = _json_files.parsed(source)
        if (found := _json_files.as_readings(source, document, variable)) is None:
            grid = _json_files.json_grid(source, document, words, options.headings)
            if isinstance(document, dict) and variable in document.keys() - grid.texts(0):
                options = replace(options, variable=None)  # it named the whole table
            return table_readings(grid, length, options)
        readings = found
    if asked := replace(options, variable=None).headings:
        raise source.error(f"it holds an array, which has no column {shown(asked[0])}")
    values = readings.values
    allowed = np.where(np.isnan(values), options.missing, options.infinite or readings.is_result)
    require(np.isfinite(values) | allowed, values, place_in("entry", values.shape), FINITE)
    return oriented(source, replace(readings, values=np.array(values, ndmin=2)), length, options)


def _load_array(source: Source, name: str, variable: str | None) -> Readings:
    match name:
        case "npy":
            return checked(load_npy(source, source.data))
        case "npz":
            return _load_archive(Archive(source), variable)
        case "mat":
            return checked(as_dense(load_variable(source, variable, matrix=False)))
    entries, whole = _matrix_market.read_entries(source, weights=False)
    return replace(checked(_precision.in_dtype(as_dense(entries), None)), are_counts=whole)


def _load_archive(archive: Archive, variable: str | None) -> Readings:
    kinds = "resolved", "probability"
    is_result = any({"format_version", "x", kind} <= archive.members.keys() for kind in kinds)
    if is_result:
        require_known_version(archive["format_version"].tolist())
    own = "x" if is_result else "signals"
    if variable is None and (is_result or archive.members.keys() <= {own, "names", "run_names"}):
        variable = own
    values = archive.chosen(variable)
    if own not in archive.members or values.shape != archive[own].shape:
        return checked(values)
    names = archive.names("column_names" if is_result else "names")
    return replace(checked(values, archive.names("run_names"), names), is_result=is_result)
