"""The roles of a table's columns: data, labels, remarks or totals."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from .._input.arrays import Flags, Floats
from .._input.headings import LABELS, aside_in, is_quantity, meaning, names_rows, reading_in
from .._input.names import is_total, key
from ._cells import BLANK, FAULTY, GAP, SPELLED, TEXT, akin
from ._grid import some_rows
from ._numbers import is_whole
from ._source import shown
from ._table import Table, counts

_ABOUT_A_ROW = "remark", "omit", "include"


def with_labels(
    table: Table,
    index: bool | None,
    chosen: list[int] | None = None,
    width: int | None = None,
    may_repeat: bool = False,
    kinds: NDArray[np.uint8] | None = None,
) -> Table:
    """With labels and remarks set apart: by the `chosen` columns, then by headings, then by cells.

    `width` is the number of values that a row should have, if rows are signals.
    """
    if table.is_own and not chosen:
        return replace(table, columns=table.columns[1:], labels=(0,), settled=(0,))
    kinds = some_rows(table.grid.cells.kinds if kinds is None else kinds, table.rows)
    if chosen:
        return _with_chosen(table, chosen, kinds, index)
    words, remarks = _words_and_remarks(table, kinds, index)
    columns = [column for column in table.columns if column not in words | remarks]
    if len(columns) != width or len(table.rows) == width or table.header is not None:
        columns = _without_empty_edges(table, columns, kinds)
    if not columns:
        advice = table.grid.source.say.offer("words", "; {} can say what words mean")
        raise table.error(f"found no column of numbers{advice}")
    table = ranked(replace(table, columns=columns), sorted(words - remarks))
    if index and (columns[0] == 0 or not words) and len(columns) > 1:
        return with_index(table, is_sure=True)
    while index is not False and len(table.columns) > 1 and _is_index(table, width, may_repeat):
        table = with_index(table, is_sure=len(table.columns) - 1 == width)
    return table


def _with_chosen(
    table: Table, chosen: list[int], kinds: NDArray[np.uint8], index: bool | None
) -> Table:
    others = sorted(set(table.columns) - set(chosen))
    labels = [column for column in others if _may_name(table, column, kinds[:, column], index)]
    return ranked(replace(table.without_columns(others, ""), columns=chosen), labels)


def _words_and_remarks(
    table: Table, kinds: NDArray[np.uint8], index: bool | None
) -> tuple[set[int], set[int]]:
    """The columns that may label the rows, and those that only say something of them."""
    first = next((column for column in table.columns if kinds[:, column].any()), 0)
    words = {c for c in _with_words(table, kinds) if _is_words(table, c, first, kinds)}
    if index is not False:
        words |= {c for c in table.columns if c > first and _numbers_pools(table, c)}
    if len(table.columns) > 1 and is_total(table.text(-1, first)):
        words.add(first)
    return words, {c for c in table.columns if _is_remark(table.headings[c], c == first)}


def _with_words(table: Table, kinds: NDArray[np.uint8]) -> list[int]:
    has_words = np.asarray(((kinds == TEXT) | (kinds == FAULTY)).any(axis=0))
    return [column for column in table.columns if has_words[column] and len(table.columns) > 1]


def _numbers_pools(table: Table, column: int) -> bool:
    """Under such a heading, distinct whole numbers are names wherever the column stands."""
    if meaning(table.headings[column]) != "pool":
        return False
    values = table.values(column)
    return bool(is_whole(values).all() and np.unique(values).size == values.size > 2)


def _is_remark(heading: str, is_first: bool) -> bool:
    """In the first place, a heading such as 'Unit' may stand above the labels."""
    return meaning(heading) in _ABOUT_A_ROW and not (is_first and meaning(heading) == "remark")


def _is_wordy(kinds: NDArray[np.uint8]) -> bool:
    """Dates, and wells such as '1A', count as words."""
    return bool(np.isin(kinds, (TEXT, FAULTY)).sum() > (kinds >= SPELLED).sum())


def _is_words(table: Table, column: int, first: int, cells: NDArray[np.uint8]) -> bool:
    """Words label a row from the left, or annotate it from the right; within, they are a fault."""
    heading, kinds = table.headings[column], cells[:, column]
    last = column if not cells[:, column + 1 :].any() else table.columns[-1]
    if names_rows(heading) or (meaning(heading) in ("kind", "remark") and kinds.max() <= TEXT):
        return True
    neighbours = (table.headings[c] for c in (column - 1, column + 1) if first <= c <= last)
    is_run = any(akin(heading, other) for other in neighbours)
    if is_run and len(set(table.texts(column))) < max(len(kinds), 2):
        return False  # each of its readings is a word
    if column == first:
        return bool(2 * np.isin(kinds, (TEXT, FAULTY)).sum() > len(kinds))
    is_inside = first + 2 < column < last - 2 and not heading
    is_full = (kinds[kinds > GAP] if column == last else kinds) == TEXT
    return bool(is_full.all()) and not is_inside and (len(kinds) > 2 or bool(heading))


def _may_name(table: Table, column: int, kinds: NDArray[np.uint8], index: bool | None) -> bool:
    found = meaning(table.headings[column])
    if _is_wordy(kinds):
        return found not in _ABOUT_A_ROW
    leads = column == 0 and found in ("position", "number") and index is not False
    return leads or names_rows(table.headings[column])


def _without_empty_edges(table: Table, columns: list[int], kinds: NDArray[np.uint8]) -> list[int]:
    """Spare delimiters leave empty columns, and so does a heading that no line reaches."""
    filled, reached = kinds.max(axis=0) > BLANK, table.grid.cells.widths[table.rows].max()
    is_sparse = (kinds[:, columns] == BLANK).any(axis=0).sum() > 1 + len(table.headings) - reached
    used = [c for c in columns if filled[c] or (table.headings[c] and (c < reached or is_sparse))]
    return [column for column in columns if not used or used[0] <= column <= used[-1]]


def _is_index(table: Table, width: int | None, may_repeat: bool) -> bool:
    """Whether the first column of numbers is headed as labels are, and looks like them."""
    column, height = table.columns[0], len(table.rows)
    heading, values = table.headings[column], table.values(column)
    is_headed = heading or not column or (table.names[1] and not any(table.headings[:column]))
    found = meaning(heading) if table.header is not None and is_headed else ""
    if found not in LABELS:
        return False
    if found == "number" and column and reading_in(heading):
        return False
    if len(table.columns) == width != height and heading and found != "pool":
        return False
    is_written = table.header is not None and table.grid.texts(table.header)[0] == heading
    if not is_whole(values).all():
        return is_written and not heading and not column
    distinct = np.unique(values).size
    # A pool's number that stands twice is a fault to name, not a reason to take it for data.
    repeats = may_repeat or (found == "pool" and 2 * distinct >= height) or not heading
    return distinct == height or (repeats and (is_written or column > 0))


def with_index(table: Table, *, is_sure: bool) -> Table:
    """With its first column of numbers as labels."""
    column = table.columns[0]
    settled = (*table.settled, column) if is_sure else table.settled
    table = replace(table, columns=table.columns[1:], settled=settled)
    return ranked(table, [*table.labels, column])


def ranked(table: Table, labels: Sequence[int]) -> Table:
    """With these labels: the pools' own names first, then words, then numbers."""

    def rank(column: int) -> tuple[bool, bool, bool, int]:
        found, is_number = meaning(table.headings[column]), table.text(0, column).isdigit()
        return found != "pool", is_number, is_number and found == "position", column

    return replace(table, labels=tuple(sorted(labels, key=rank)))


def telling(table: Table) -> Table:
    """Less the labels that do not tell rows apart, as a column of units does not."""

    def tells(column: int) -> bool:
        sample = table.grid.column(column, table.rows[:1000])
        distinct = len(set(sample) - {""})
        is_varied = len(sample) <= 4 * distinct or meaning(table.headings[column]) in (
            "pool",
            "sample",
        )
        return distinct >= min(len(sample), 2) and 2 * sample.count("") < len(sample) and is_varied

    return replace(table, labels=tuple(c for c in table.labels if c in table.settled or tells(c)))


def counts_rows(table: Table) -> bool:
    """Whether the first column of a table without labels is 0, 1, 2, ... as an index is written."""
    if table.labels or min(table.shape) < 2:
        return False
    return counts(table.values(table.columns[0])) and table.text(0, table.columns[0]).isdigit()


def require_positions_in_order(table: Table) -> None:
    """Numbers of pools or samples are names, in any order. Mere positions are not."""
    if len(table.labels) == 1 and meaning(table.headings[table.labels[0]]) == "position":
        index = table.values(table.labels[0])
        if index.size > 1 and (np.diff(np.sort(index)) == 1).all():
            in_order = index == index.min() + np.arange(index.size)
            positions = replace(table, columns=[table.labels[0]])
            positions.require(in_order[:, np.newaxis], "the rows in the order of their index")


def require_even_rows(table: Table, advice: str = "") -> None:
    """A row that is short or long may have its numbers in the wrong columns."""
    kinds = some_rows(table.grid.cells.kinds, table.rows)
    widths = table.grid.cells.widths[table.rows]
    needed = np.flatnonzero((kinds >= FAULTY).any(axis=0)).max(initial=0) + 1
    # An editor trims the tab after a label that has no reading.
    is_short = (widths < needed) & ~((widths == 1) & (kinds[:, 0] == TEXT) & (needed == 2))
    if is_short.any():
        place = int((is_short != is_short[0]).argmax())
        found = f"found {widths[place]} cells, but line {table.line(0)} has {widths[0]}"
        raise table.error(found + advice, place)


def without_totals(
    table: Table, values: Floats, totals: bool | None, *, design: bool, known: Collection[str] = ()
) -> Table:
    """`totals` is the user's word on it. A name among the `known` keys is never a total."""
    say = table.grid.source.say
    for what in () if totals is False or table.is_own else ("row", "column"):
        lines = values if what == "row" else values.T
        for end in (-1, 0) if len(lines) > 2 else ():
            names = (
                [table.text(end, c) for c in table.labels] if what == "row" else [table.names[end]]
            )
            name, rest = max(names, key=is_total, default=""), lines[:-1] if end else lines[1:]
            if not name or key(name) in known:
                continue
            place = f"the {'last' if end else 'first'} {what}, {shown(name)},"
            holds = _content(name, lines[end], rest, totals, design, bool(end))
            if holds is None:
                on, off = say.turn("totals", "on"), say.turn("totals", "off")
                advice = f"{on} to leave it out, or {off} to keep it"
                raise table.grid.source.error(f"{place} is not the sum of the others; {advice}")
            if not holds:
                continue
            advice = f"; to keep it, {say.turn('totals', 'off')}" if say.has("totals") else ""
            note = "" if totals else f"{place} holds {holds} and is left out{advice}"
            if what == "row":
                table = table.without_rows(np.arange(len(lines)) == end % len(lines), note)
                values = rest
            else:
                table = table.without_columns([table.columns[end]], note)
            break
    return table


def _content(
    name: str, line: Floats, rest: Floats, totals: bool | None, design: bool, is_last: bool
) -> str | None:
    """What a line at a table's edge holds: '' for data, and None if that is in doubt."""
    if is_total(name):
        if totals or _adds_up(line, rest):
            return "totals"
        # A pool of every sample may well be called 'Total'.
        return "" if not design or _are_bits(line) else None
    # Under any name, such as 'Pool size', it may count the 1s. Its own end may be a total across.
    is_large = len(rest) > 2 and line.size > 2 and (line[:-1] > 1).any()
    if design and is_last and is_large and _adds_up(line, rest) and _are_bits(rest[:, :-1]):
        return "totals"
    return ""


def without_other_quantities(table: Table, values: Floats, totals: bool | None) -> Table:
    """Beside a design of 0s and 1s, a row or column such as 'Volume' is no part of it."""
    if totals is False or table.is_own:
        return table
    source, are_bits = table.grid.source, (values == 0) | (values == 1)
    names = table.texts(table.labels[0]) if table.labels else ("",) * len(values)
    rows = np.array([bool(name) and is_quantity(name) for name in names])
    columns = _may_be_quantities(table.names)
    if rows.all() or not (rows.any() or columns.any()) or not are_bits[~rows][:, ~columns].all():
        return table
    note = "the {} {} holds another quantity and is left out; to keep it, {}"
    advice, inner = source.say.turn("totals", "off"), table
    for place in np.flatnonzero(rows & ~are_bits[:, ~columns].all(axis=1)).tolist():
        remark = "" if totals else note.format("row", shown(names[place]), advice)
        inner = inner.without_rows(inner.rows == table.rows[place], remark)
    for place in np.flatnonzero(columns).tolist():
        name, line = table.names[place], values[~rows, place]
        if _are_bits(line) and not (aside_in(name) and line.all()):
            continue
        if is_quantity(name) or meaning(name):
            remark = "" if totals else note.format("column", shown(name), advice)
            inner = inner.without_columns([table.columns[place]], remark)
        else:
            source.note(f"the column {shown(name)} is unlike the others, but is read as weights")
    return inner


def _may_be_quantities(names: Sequence[str]) -> Flags:
    """By their words, or because most other names are of one series. Never all of them."""
    alike = np.array([akin(name, names[len(names) // 2]) for name in names])
    found = ~alike if alike.mean() > 0.6 else np.array([*map(is_quantity, names)])
    return np.asarray(found & ~found.all())


def _are_bits(values: Floats) -> bool:
    return bool(((values == 0) | (values == 1)).all())


def _adds_up(total: Floats, parts: Floats) -> bool:
    """Within what rounding for display explains. The corner of a table may be empty."""
    given = ~np.isnan(total)
    sums = np.where(np.isfinite(parts), parts, 0).sum(axis=0)[given]
    whole = (parts[:, given] == np.floor(parts[:, given])).all()
    return bool(np.allclose(total[given], sums, rtol=0 if whole else 5e-3, atol=0))
