"""What a table of measurements means: one signal, a batch, limits, a plate or a result."""

import functools
import re
from dataclasses import replace

import numpy as np

from .._input.arrays import Floats
from .._input.names import key, listed
from . import _plates, _precision
from ._cells import names_an_index
from ._headings import are_different_quantities, is_cycle_threshold, is_remark, limit_columns
from ._layout import grid_of
from ._readings import UNLESS_A_GAP, Readings, SignalOptions, axis_by_names, oriented
from ._result_reading import result_columns, table_of_result
from ._source import Source, shown
from ._table import SURELY_NUMBERING, Table, read_table
from ._totals import without_totals

FINITE = "a finite number"
_WORD_ADVICE = "; the word option can say what it means: missing, 0 or a limit such as <0.5"
_NEEDS_LIMITS = "limits, which read_limits and 'ipa-core recover' take"


def table_readings(source: Source, length: int | None, options: SignalOptions) -> Readings:
    table = _plates.plate_table(grid_of(source), length, options, _WORD_ADVICE)
    if table is None:
        choose = functools.partial(_chosen_columns, source, options)
        table = read_table(
            source, options.decimal, options.header, length != 2, choose, _WORD_ADVICE
        )
        if result_columns(table.headings or [], options.variable):
            return oriented(source, table_of_result(table), length, options)
        table = _only_values(table, length, options)
        readings, hint = _readings(table, length, options)
    else:
        _require_plain_numbers(table, options)
        readings, hint = _plates.well_by_well(table, length, options), ""
    declared = _precision.declared_dtype(source.text)
    low, high = readings.values, readings.high
    if options.blank is not None:
        gaps, ends = np.isnan(low), (low, low if high is None else high)
        low, high = (np.where(gaps, b, end) for b, end in zip(options.blank, ends, strict=True))
        high = high if (low < high).any() else None
    if high is not None and not options.limits:
        if ((low < high) & (np.isfinite(low) | np.isfinite(high))).any():
            raise source.error(f"its empty cells are said to be {_NEEDS_LIMITS}")
        low, high = np.where(low < high, np.nan, low), None
    low = _precision.in_dtype(low, declared)
    high = None if high is None else _precision.in_dtype(high, declared)
    readings = replace(readings, values=low, high=high)
    if _precision.has_large_counts(readings.values):
        cells = (cells[position] for _, cells in table.body() for position in table.positions)
        spelled = declared is None and not any(re.search(r"\d[.,eEdD][-+\d]*$", c) for c in cells)
        readings = replace(readings, are_counts=spelled or declared == "int64")
    return oriented(source, readings, length, options, hint)


def _chosen_columns(
    source: Source, options: SignalOptions, headings: list[str]
) -> list[int] | None:
    """The columns that the headings, or the user, single out."""
    if found := result_columns(headings, options.variable):
        return found
    if options.variable is not None:
        names = [options.variable] if options.variable in headings else options.variable.split(",")
        return [_column_named(source, headings, name.strip()) for name in names]
    if options.cycles and (found := [p for p, h in enumerate(headings) if is_cycle_threshold(h)]):
        return found
    limits = limit_columns(headings)
    others = [h for p, h in enumerate(headings) if h and p not in (limits or ())]
    only_labels = all(names_an_index(h) or is_remark(h) or h in headings[:1] for h in others)
    are_pools = limits and key(headings[limits[0]]) in options.known()
    return limits if only_labels and not are_pools else None


def _column_named(source: Source, headings: list[str], name: str) -> int:
    found = [p for p, heading in enumerate(headings) if heading == name]
    found = found or [p for p, heading in enumerate(headings) if key(heading) == key(name)]
    if len(found) != 1:
        names = listed(headings, 10) or "no names"
        raise source.error(f"expected one column named {shown(name)}, but found {names}")
    return found[0]


def _only_values(table: Table, length: int | None, options: SignalOptions) -> Table:
    """Less the columns that were not asked for, an index and totals."""
    source, headings = table.source, table.headings or []
    chosen = _chosen_columns(source, options, headings)
    if chosen and chosen != table.positions:  # under a header of numbers
        table = table.columns([table.positions.index(position) for position in chosen])
    if not chosen and len(table.positions) != length:
        table = table.without_empty_edges()
    if not chosen and _has_index(table, length, options):
        if len(table.positions) - 1 != length and not options.expected:
            table.require_index_in_order()
        table = table.with_index_as_names()
    notes = len(source.notes)
    inner = without_totals(table, options.totals, design=False, known=options.known())
    if options.totals is None and length in set(table.values.shape) - set(inner.values.shape):
        del source.notes[notes:]
        return table
    return inner


def _readings(table: Table, length: int | None, options: SignalOptions) -> tuple[Readings, str]:
    """The values, and what may be wrong if their number is."""
    source, names = table.source, table.names or []
    chosen = _chosen_columns(source, options, table.headings or [])
    if chosen and len(names) == 2 and (columns := limit_columns(names)):
        return _between_columns(table.columns(columns), options), ""
    _require_plain_numbers(table, options)
    readings = Readings(table.values, table.high, table.axes(), headings=tuple(names))
    hint, (height, width) = "", table.values.shape
    axis = axis_by_names(readings, length, options)
    runs_down = height == length != width or (length is None and bool(table.labels))
    if (
        not chosen
        and (runs_down if axis is None else axis == 0)
        and are_different_quantities(names)
    ):
        raise source.error(
            f"the columns {listed(names)} look like different quantities; choose one with the "
            "variable option, or name several with commas between them for a batch"
        )
    if width == 1 and length not in (None, height) and axis is None:
        settle = functools.partial(_with_blank_lines_settled, table, length or 0, options.missing)
        values, hint = settle(table.values)
        if len(values) != height:
            readings = Readings(values, None if table.high is None else settle(table.high)[0])
    if not options.missing and np.isnan(readings.values).any():
        table.require(~np.isnan(table.values), f"{FINITE}, {UNLESS_A_GAP}")
    heading = " ".join(table.layout.header or ())
    if length is None and re.search(r"\d[.,]\d", heading):
        source.note(f"{shown(heading)} is read as a heading; if it is data, mend it")
    if (height, width) in _plates.SIZES and length == height * width:
        hint = "; for a plate, put the letters A, B, C, ... before its rows and 1, 2, 3, ... above"
    return readings, hint


def _require_plain_numbers(table: Table, options: SignalOptions) -> None:
    low, high = table.values, table.values if table.high is None else table.high
    is_limit, is_missing = np.asarray(low < high), (low == -np.inf) & (high == np.inf)
    table.require(~np.isinf(low) | is_limit | options.infinite, FINITE)
    table.require(~is_limit | is_missing | options.limits, f"a number and not {_NEEDS_LIMITS}")


def _between_columns(table: Table, options: SignalOptions) -> Readings:
    if not options.limits:
        raise table.source.error(
            f"the columns {listed(table.names or ())} are {_NEEDS_LIMITS}; "
            "or choose one with the variable option"
        )
    low, high = table.values[:, :1], (table.values if table.high is None else table.high)[:, 1:]
    gaps = np.isnan(low) & np.isnan(high)
    table.require(~gaps | options.missing, "a limit, unless the missing option is on")
    low, high = np.where(np.isnan(low), -np.inf, low), np.where(np.isnan(high), np.inf, high)
    table.require((low <= high) & (low < np.inf), "a low limit that is no more than the high one")
    return Readings(
        np.where(gaps, np.nan, low), np.where(gaps, np.nan, high), (table.axes()[0], ())
    )


def _with_blank_lines_settled(
    table: Table, length: int, missing: bool, values: Floats
) -> tuple[Floats, str]:
    """In a lone column a blank line is a spacer or an empty cell, and the length tells which.

    Where neither fits, the hint says what else may be wrong.
    """
    first_line = table.layout.first_line
    lines = [line.strip() for line in table.layout.body.rstrip().split("\n")]
    blank, gaps = np.array([not line for line in lines]), np.isnan(values[:, 0])
    if len(values) - lines.count('""') == length == np.count_nonzero(~gaps):
        return values[~gaps], ""
    spaced = len(lines) == length and np.count_nonzero(~blank) == len(values)
    if missing and spaced and not table.labels:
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


def _has_index(table: Table, length: int | None, options: SignalOptions) -> bool:
    height, width = table.values.shape
    if options.index is not None:
        return options.index and table.positions[0] == 0 and width > 1
    if table.has_named_index() and not (width == length and table.names and table.names[0]):
        return True
    if (
        width > 1
        and width != length
        and not table.labels
        and _first_column_is_expected(table, options)
    ):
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


def _first_column_is_expected(table: Table, options: SignalOptions) -> bool:
    if not any(len(names) <= 2 * len(table.values) <= 4 * len(names) for names in options.expected):
        return False
    return options.likeness((tuple(cells[table.positions[0]] for _, cells in table.body()),)) > 0.8
