"""What a table of measurements means: one signal, a batch, limits, a plate or a result."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np

from .._input import Labels
from .._input.headings import are_different_quantities, aside_in, meaning, names_rows, reading_in
from .._input.names import Automatic, is_total, key, listed
from . import _columns, _limits, _plates, _precision, _selection
from ._grid import Grid
from ._layout import find_table
from ._readings import FINITE, LIMITS, Readings, SignalOptions, axis_by_names, oriented
from ._result_reading import result_columns, table_of_result
from ._source import shown
from ._table import SURELY_NUMBERING, Table, account


def table_readings(grid: Grid, length: int | None, options: SignalOptions) -> Readings:
    is_plain = not (options.labels or options.where or options.runs)
    if is_plain and (plate := _plates.find_plate(grid, length, options)):
        return oriented(grid.source, _well_by_well(plate, length, options), length, options)
    known = options.known | set(map(key, options.ignored))
    table = find_table(grid, options.header, known, asked=options.headings)
    table = _selection.selected(table, options)
    if found := result_columns(table, options.variable):
        result = table_of_result(table, found, options.decimal)
        return oriented(grid.source, result, length, options)
    if _selection.has_a_row_for_each_run(table, options):
        options = replace(options, labels=options.runs, runs=None)
    table, is_chosen = _with_roles(table, length, options)
    _columns.require_even_rows(table)
    table = _without_totals(table, length, options, is_chosen)
    _selection.require_none_omitted(table, options)
    _selection.require_one_kind(table, options)
    _selection.check_repeats(table, length, options)
    ends = _limit_columns(table.names)
    if is_chosen and ends and len(table.columns) == 2:
        table = replace(table, columns=[table.columns[end] for end in ends])
        readings, hint = _between(table, options), ""
    else:
        readings, hint = _values(table, length, options, is_chosen)
    readings = _described(table, readings)
    if options.replicates and not options.runs and axis_by_names(readings, length, options) == 1:
        readings = readings.transposed()
    if options.runs is not None or (options.replicates and readings.axes[0]):
        return _from_long_form(table, readings, length, options)
    return oriented(grid.source, readings, length, options, hint)


def _with_roles(table: Table, length: int | None, options: SignalOptions) -> tuple[Table, bool]:
    """Options assign roles first, then headings, then shape. And whether the data were chosen."""
    given = [table.column_called(name) for name in (options.labels, options.runs) if name]
    filters = [c for c in map(table.column_called, options.where) if len(set(table.texts(c))) < 3]
    filters = [c for c in filters if meaning(table.headings[c]) not in ("pool", "sample")]
    table = table.without_columns([*given, *filters], "")
    chosen = _chosen_columns(table, options)
    may_repeat = options.replicates or options.runs is not None
    table = _columns.with_labels(table, options.index, chosen, length, may_repeat)
    if options.labels:
        others = (column for column in table.labels if names_rows(table.headings[column]))
        table = replace(table.without_columns(others, ""), labels=(given[0],), settled=(given[0],))
    elif not chosen and options.index is None and _has_bare_index(table, length, options):
        table = _columns.with_index(table, is_sure=True)
    if not options.expected and len(table.columns) != length:
        _columns.require_positions_in_order(table)
    table = _selection.with_naming_column(table, options)
    table = _selection.without_unused_wells(table, length, options)
    if table.labels and options.expected and options.likeness((table.texts(table.labels[0]),)):
        table = replace(table, settled=(*table.settled, table.labels[0]))
    return _columns.telling(table), bool(chosen)


def _chosen_columns(table: Table, options: SignalOptions) -> list[int] | None:
    """The columns that the user, or their headings, single out."""
    if (variable := options.variable) is not None:
        names = [variable] if variable in table.headings else variable.split(",")
        return [table.column_called(name.strip()) for name in names]
    if table.header is None:
        return None
    meanings = {column: meaning(table.headings[column]) for column in table.columns}
    if options.cycles and "cycles" in meanings.values():
        return [column for column, found in meanings.items() if found == "cycles"]
    ends = [table.columns[end] for end in _limit_columns(table.names)]
    others = (meanings[c] for c in table.columns[1:] if c not in ends)
    if not ends or key(table.headings[ends[0]]) in options.known:
        return None
    is_data = table.columns[0] not in ends and not meanings[table.columns[0]]
    is_data = is_data and not np.isnan(table.values(table.columns[0])).all()
    return None if is_data or {"", "cycles", "number"} & set(others) else ends


def _limit_columns(headings: list[str]) -> list[int]:
    """The places of low and high, if there is one of each."""
    found = list(map(meaning, headings[:100]))
    is_pair = found.count("low") == found.count("high") == 1
    return [found.index("low"), found.index("high")] if is_pair else []


def _has_bare_index(table: Table, length: int | None, options: SignalOptions) -> bool:
    """Whether a first column of numbers holds labels, though no heading says so."""
    (height, width), source = table.shape, table.grid.source
    if width > 1 and width != length and not table.labels:
        is_alike = any(len(names) <= 2 * height <= 4 * len(names) for names in options.expected)
        if is_alike and options.likeness((table.texts(table.columns[0]),)) > 0.8:
            return True
    if not _columns.counts_rows(table):
        return False
    if length is not None and width != length:
        return length in (height, width - 1)
    if length is None and height < SURELY_NUMBERING and width == 2:
        advice = f"; give the length, or {source.say.turn('index', 'on or off')}"
        complaint = "the first column could number the rows or hold values"
        raise table.error(complaint + advice * source.say.has("index"))
    if height >= SURELY_NUMBERING and width > 2:
        taken = "values, since the length needs it" if length else "an index"
        source.note(f"the first column numbers the rows, and is read as {taken}")
    return length is None and height >= SURELY_NUMBERING


def _without_totals(
    table: Table, length: int | None, options: SignalOptions, is_chosen: bool
) -> Table:
    ends = [table.text(end, column) for column in table.labels for end in (0, -1)]
    if not any(map(is_total, [*ends, table.names[0], table.names[-1]])):
        return table
    values = table.grid.spans(table.rows, table.columns, options.decimal)[0]
    known = options.known | set(map(key, table.names if is_chosen else ()))
    inner = _columns.without_totals(table, values, options.totals, design=False, known=known)
    is_needed = options.totals is None and length in set(table.shape) - set(inner.shape)
    return table if is_needed else inner


def _numbers(table: Table, options: SignalOptions) -> Readings:
    low, high = table.grid.spans(table.rows, table.columns, options.decimal)
    most = low if high is None else high
    is_limit, is_missing = np.asarray(low < most), (low == -np.inf) & (most == np.inf)
    table.require(~np.isinf(low) | is_limit | options.infinite, FINITE)
    expected = f"a number and not {LIMITS}"
    table.require(~is_limit | is_missing | options.limits, expected)
    return Readings(low, high)


def _unless_a_gap(table: Table) -> str:
    say = table.grid.source.say
    unless = say.offer("missing", ", unless {} is on")
    return FINITE + unless + say.offer("words", ", or {} says what it means")


def _values(
    table: Table, length: int | None, options: SignalOptions, is_chosen: bool
) -> tuple[Readings, str]:
    """The values, and what may be wrong if their number is."""
    source, (height, width), hint = table.grid.source, table.shape, ""
    # Whatever stands in a row that the caller will leave out counts as a gap.
    is_read = ~_selection.ignored_rows(table, options)
    read = replace(table, rows=table.rows[is_read])
    readings = numbers = _numbers(read, options)
    if not is_read.all():
        readings = numbers.taken(np.where(is_read, is_read.cumsum() - 1, -1), 0)
    readings = replace(readings, axes=_axes(table))
    axis = axis_by_names(readings, length, options)
    runs_down = height == length != width or (length is None and bool(table.labels))
    if not is_chosen and (options.runs or (runs_down if axis is None else axis == 0)):
        _require_one_quantity(table)
    if width == 1 and length not in (None, height) and axis is None and not options.runs:
        readings, hint = _with_blank_lines_settled(table, readings, length or 0, options.missing)
    if not options.missing and np.isnan(readings.values).any():
        read.require(~np.isnan(numbers.values), _unless_a_gap(table))
    if length is None and re.search(r"\d[.,]\d", heading := " ".join(table.names)):
        source.note(f"{shown(heading)} is read as a heading; if it is data, mend it")
    if (height, width) in _plates.SIZES and length == height * width:
        hint = "; for a plate, put the letters A, B, C, ... before its rows and 1, 2, 3, ... above"
    return readings, hint


def _axes(table: Table) -> tuple[Labels, Labels]:
    """R calls whatever has no name V1, V2, ..., on either side of any table."""

    def marked(labels: Labels) -> Labels:
        is_r = labels and all(name == f"V{i}" for i, name in enumerate(labels[0], 1))
        return (Automatic(labels[0]),) if is_r else labels

    rows, columns = table.axes()
    is_headed = any(table.headings[column] for column in table.labels)
    return (rows, columns) if is_headed else (marked(rows), marked(columns))


def _require_one_quantity(table: Table) -> None:
    """A volume is no run of a batch, nor the reading if another column may be that."""
    names = table.names
    if all(map(aside_in, names)):
        others = [
            h for c, h in enumerate(table.headings) if c not in (*table.columns, *table.settled)
        ]
        names = [h for h in others if reading_in(h) or meaning(h) == "number"] + names
    if are_different_quantities(names):
        advice = "; choose one with {}, or name several with commas between them for a batch"
        advice = table.grid.source.say.offer("variable", advice)
        raise table.grid.source.error(
            f"the columns {listed(names, 20)} look like different quantities{advice}"
        )


def _with_blank_lines_settled(
    table: Table, readings: Readings, length: int, missing: bool
) -> tuple[Readings, str]:
    """In a lone column a blank line is a spacer or an empty cell, and the length tells which."""
    values, say = readings.values, table.grid.source.say
    lines = np.array(table.grid.lines)[table.rows] - table.line(0)
    is_filled = table.grid.cells.kinds[table.rows].any(axis=1)
    if is_filled.sum() == length:
        return replace(readings.taken(np.flatnonzero(is_filled), 0), axes=((), ())), ""
    if missing and lines[-1] + 1 == length and not table.labels:
        places = np.full(length, -1)
        places[lines] = np.arange(lines.size)
        return replace(readings.taken(places, 0), axes=((), ())), ""
    hint, blank = "", np.flatnonzero(lines != np.arange(lines.size))
    if blank.size and len(values) < length:
        hint = f"; line {table.line(0) + blank[0]} is empty, which is not 0"
    elif len(values) == length + 1 and table.header is None and say.has("header"):
        hint = f"; if line {table.line(0)} is a header, {say.turn('header', 'on')}"
    elif table.header is not None and len(values) < length:
        hint = f"; {shown(' '.join(table.headings))} was taken for a header"
    return readings, hint


def _between(table: Table, options: SignalOptions) -> Readings:
    source = table.grid.source
    if not options.limits:
        advice = source.say.offer("variable", "; or choose one with {}")
        raise source.error(f"the columns {listed(table.names)} are {LIMITS}{advice}")
    least, most = table.grid.spans(table.rows, table.columns, options.decimal)
    low, high = least[:, :1], (least if most is None else most)[:, 1:]
    gaps = np.isnan(low) & np.isnan(high)
    table.require(
        ~gaps | options.missing, "a limit" + source.say.offer("missing", ", unless {} is on")
    )
    low, high = np.where(np.isnan(low), -np.inf, low), np.where(np.isnan(high), np.inf, high)
    table.require((low <= high) & (low < np.inf), "a low limit that is no more than the high one")
    low, high = np.where(gaps, np.nan, low), np.where(gaps, np.nan, high)
    return Readings(low, high, (table.axes()[0], ()))


def _well_by_well(plate: Table, length: int | None, options: SignalOptions) -> Readings:
    readings = _numbers(plate, options)
    filled = ~np.isnan(readings.values)
    used = _plates.wells_in_use(plate, filled, length, options)
    plate.require(filled | ~used.reshape(plate.shape) | options.missing, _unless_a_gap(plate))
    row = replace(readings.reshaped((1, -1)), axes=((), (_plates.wells(plate),)))
    readings = _described(plate, row.taken(np.flatnonzero(used), 1))
    return replace(readings, what="a plate of {} x {} wells".format(*plate.shape), by=("", "well"))


def _described(table: Table, readings: Readings) -> Readings:
    """With the account of the table, and with what its spelling says of its precision."""
    source, spelled = table.grid.source, False
    declared = _precision.declared_dtype(source.text) if table.grid.delimiter else None
    if _precision.has_large_counts(readings.values):
        cells = (cell for column in table.columns for cell in table.texts(column))
        spelled = declared is None and not any(re.search(r"\d[.,eEdD][-+\d]*$", c) for c in cells)
    height, width = table.shape
    named = f"the column{'s' * (width > 1)} {listed(table.names)}"
    return replace(
        readings,
        declared=declared or "",
        are_counts=spelled or declared == "int64",
        headings=tuple(table.names),
        what=named if any(table.names) else f"{height} x {width} numbers",
        by=(shown(table.called(table.labels[0])) if table.labels else "", "the header"),
        left_out=account(table),
    )


def _from_long_form(
    table: Table, readings: Readings, length: int | None, options: SignalOptions
) -> Readings:
    """A signal for each run. A label's second row in a run is another measurement of it."""
    source, (height, width) = table.grid.source, readings.values.shape
    if width > 1 and not options.replicates:
        advice = source.say.offer("variable", "; choose one with {}")
        raise source.error(f"with runs it takes one column, not {listed(table.names)}{advice}")
    runs = table.texts(table.column_called(options.runs)) if options.runs else ("",) * height
    if options.runs and "" in runs:
        raise table.error(f"{shown(options.runs)} is empty", runs.index(""))
    labels = readings.axes[0]
    names = map(key, labels[0]) if labels else ("",) * height
    seen, rows, slots = Counter[tuple[str, str]](), dict[str, int](), dict[tuple[str, int], int]()
    firsts, found = [], []
    for place, (run, name) in enumerate(zip(runs, names, strict=True)):
        seen[run, name] += 1
        firsts += [place] * ((name, seen[run, name]) not in slots)
        slot = slots.setdefault((name, seen[run, name]), len(slots))
        found.append((rows.setdefault(run, len(rows)), slot))
    _limits.require_span(len(rows), len(slots), height)
    places = np.full((len(rows), len(slots)), -1)
    places[tuple(np.array(found).T)] = np.arange(height)
    lacking = (places < 0) & ~np.isin([name for name, _ in slots], [*map(key, options.ignored)])
    if not options.missing and lacking.any():
        run, slot = np.argwhere(lacking)[0]
        name = shown(labels[0][firsts[slot]]) if labels else f"measurement {slot + 1}"
        advice = source.say.offer("missing", "; {} allows that")
        raise source.error(f"the run {shown([*rows][run])} has no row for {name}{advice}")
    if not options.expected and not options.replicates and length not in (None, len(slots)):
        raise source.error(f"expected {length} values for a signal, but found {len(slots)}")
    across = tuple(type(n)(n[p] for p in firsts for _ in range(width)) for n in labels)
    batch = readings.taken(places.ravel(), 0).reshaped((len(rows), -1))
    batch = replace(batch, axes=((tuple(rows),), across), by=readings.by[::-1])
    return batch if options.runs else replace(batch.reshaped((-1,)), axes=(across,))
