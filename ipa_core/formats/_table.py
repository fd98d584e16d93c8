"""A text table as numbers with their row and column names, whatever they may mean."""

import contextlib
import io
import itertools
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from .._input.arrays import Flags, Floats
from .._input.names import Labels, Names, as_labels, is_total
from ._cells import DecimalMark, Span, decimal_mark, has_value, is_text, names_an_index, span_of
from ._headings import names_pools, without_guard
from ._layout import BLANKS, CORNER, Layout, Row, find_layout, split_rows, without_words
from ._numbers import is_plain, is_whole
from ._progress import tracked
from ._source import Source, shown

SURELY_NUMBERING = 8
"""From this length on, 0, 1, 2, ... or 1, 2, 3, ... is unlikely to be data."""
MOST_NUMBERED_NAMES = 100_000
_CHARACTERS_WORTH_REPORTING = 1 << 18

Choice: TypeAlias = Callable[[list[str]], list[int] | None]
"""Picks columns by their headings, or leaves it to their content with None."""


@dataclass(frozen=True)
class Table:
    source: Source
    layout: Layout
    values: Floats
    """NaN marks a gap. Where a cell gives limits, this is the lower one."""
    high: Floats | None
    """The upper limits, if any cell gives limits."""
    headings: list[str] | None
    """Of every column in the file."""
    positions: list[int]
    """Where each column of `values` stands among a row's cells."""
    places: range
    """Where each row of `values` stands among the rows of the body."""
    labels: dict[int, Names]
    """The cells of the columns that name the rows, by position."""
    labelled: bool
    """Whether a column of text was left out."""

    @property
    def names(self) -> list[str] | None:
        """The headings of the columns of `values`."""
        return self.headings and [self.headings[position] for position in self.positions]

    def axes(self) -> tuple[Labels, Labels]:
        """The names of the rows and of the columns."""
        headings = self.headings or []
        ranked = sorted(
            self.labels,
            key=lambda p: (
                not (headings and names_pools(headings[p])),
                self.labels[p][0].isdigit(),
            ),
        )
        rows: Labels = ()
        for position in ranked:
            names = tuple(map(without_guard, self.labels[position]))
            rows += (names,) if self._numbers_pools(position) else as_labels(names)
        return rows, as_labels(map(without_guard, self.names or ()))

    def _numbers_pools(self, position: int) -> bool:
        """Under such a heading even 0, 1, 2, ... are names, which another file may shuffle."""
        return bool(self.headings and names_pools(self.headings[position]))

    def body(self) -> "itertools.islice[Row]":
        layout = self.layout
        rows = split_rows(self.source, layout.body, layout.delimiter, layout.first_line)
        return itertools.islice(rows, self.places.start, self.places.stop)

    def row(self, row: int) -> Row:
        """The cells that a row of `values` came from."""
        return next(itertools.islice(self.body(), row, None))

    def require(self, holds: Flags, expected: str) -> None:
        if not holds.all():
            row, column = divmod(int(holds.argmin()), holds.shape[1])
            (line, cells), position = self.row(row), self.positions[column]
            cell = cells[position] if position < len(cells) else ""
            complaint = f"cell {position + 1} is {shown(cell) if cell else 'empty'}"
            raise self.source.error(f"{complaint}; expected {expected}", line)

    def columns(self, kept: list[int]) -> "Table":
        positions = [self.positions[column] for column in kept]
        high = None if self.high is None else self.high[:, kept]
        return replace(self, values=self.values[:, kept], high=high, positions=positions)

    def rows(self, kept: slice) -> "Table":
        return replace(
            self,
            values=self.values[kept],
            high=None if self.high is None else self.high[kept],
            places=self.places[kept],
            labels={position: cells[kept] for position, cells in self.labels.items()},
        )

    def with_index_as_names(self) -> "Table":
        position, first, labels = self.positions[0], self.values[:, 0], dict(self.labels)
        are_names = first[0] or self._numbers_pools(position)
        if not counts(first) or (are_names and first.size <= MOST_NUMBERED_NAMES):
            labels[position] = tuple(cells[position] for _, cells in self.body())
        return replace(self, labels=labels).columns(list(range(1, len(self.positions))))

    def without_empty_edges(self) -> "Table":
        """Less the nameless, empty columns that spare delimiters leave at either side."""
        used = np.asarray(~np.isnan(self.values).all(axis=0))
        if used[0] and used[-1]:
            return self
        cells = self.row(0).cells
        used |= [bool(cells[position]) for position in self.positions]
        used |= [bool(name) for name in self.names] if self.names else False
        return self.columns(list(range(int(used.argmax()), used.size - int(used[::-1].argmax()))))

    def has_named_index(self) -> bool:
        names = self.names
        if not names or len(names) < 2 or self.has_own_corner() or not names_an_index(names[0]):
            return False
        first = self.values[:, 0]
        if not is_whole(first).all():
            return False
        # A pool's number that stands twice is a fault to name, not a reason to take it for data.
        distinct = np.unique(first).size
        leads = self.positions[0] == 0 and names[0].lower() == "pool"
        return distinct == first.size or (leads and 2 * distinct >= first.size)

    def has_own_corner(self) -> bool:
        return bool(self.headings and self.headings[0] == CORNER)

    def first_column_counts(self) -> bool:
        first = self.values[:, 0]
        enough = first.size > 1 and len(self.positions) > 1 and not self.labelled
        return enough and counts(first) and self.row(0).cells[self.positions[0]].isdigit()

    def require_index_in_order(self) -> None:
        """For a column of mere positions. Numbers of pools or samples are names, in any order."""
        first, heading = self.values[:, 0], (self.names or [""])[0]
        positions = re.fullmatch(r"|i|idx|index|unnamed: 0", heading, re.IGNORECASE)
        if positions and not self.labels and (np.diff(np.sort(first)) == 1).all():
            in_order = first == first.min() + np.arange(first.size)
            self.require(in_order[:, np.newaxis], "the rows in the order of their index")


def counts(values: Floats) -> bool:
    """Whether `values` go up in ones, from 0 or 1 unless they are many."""
    return bool(
        (values[0] in (0, 1) or values.size >= SURELY_NUMBERING) and (np.diff(values) == 1).all()
    )


def read_table(
    source: Source,
    decimal: DecimalMark | None,
    header: bool | None,
    may_be_one_column: bool,
    choose: Choice | None = None,
    advice: str = "",
) -> Table:
    """`advice` follows the complaint about a word where a number should be."""
    if decimal not in (None, ".", ","):
        raise ValueError(f"decimal must be '.' or ',', not {decimal!r}")
    layout = find_layout(source, decimal, header, may_be_one_column)
    first = next(split_rows(source, layout.body, layout.delimiter)).cells
    headings = _headings(layout.header, len(first), is_text(first[0]))
    chosen = choose(headings) if choose and headings else None
    indexed = bool(headings) and (headings or [""])[0].lower() in (CORNER, "name")
    mark = decimal or _early_comma(source, layout)
    others = [heading for p, heading in enumerate(headings or ()) if chosen and p not in chosen]
    by_cell = indexed or source.words or any(map(names_an_index, filter(None, others[1:])))
    values = None if by_cell else _in_bulk(layout.body, layout.delimiter, mark)
    if values is None:
        table = _cell_by_cell(source, layout, decimal, chosen, indexed, advice)
    else:
        every = list(range(values.shape[1]))
        table = Table(source, layout, values, None, headings, every, range(len(values)), {}, False)
        if chosen and 0 not in chosen and table.has_named_index():
            table = table.with_index_as_names()
        if chosen:
            table = table.columns([table.positions.index(position) for position in chosen])
    return _without_numbered_header(table) if header is None and not table.headings else table


def _headings(header: list[str] | None, width: int, labelled: bool) -> list[str] | None:
    if header is not None and len(header) == width - 1 and width > 2 - labelled:
        return ["", *header]  # R gives the row names no heading
    is_title = header is None or len(header) < width or any(header[width:])
    return None if header is None or is_title else header[:width]


def _early_comma(source: Source, layout: Layout) -> DecimalMark | None:
    """A comma, if the first rows prove it to be the decimal mark."""
    rows = itertools.islice(split_rows(source, layout.body, layout.delimiter), 100)
    with contextlib.suppress(ValueError):
        if decimal_mark(source, ((0, c) for _, cells in rows for c in cells), BLANKS) == ",":
            return ","
    return None


def _in_bulk(body: str, delimiter: str, decimal: DecimalMark | None) -> Floats | None:
    """The values, if `body` holds nothing but plain numbers."""
    if decimal == "," or (decimal is None and delimiter == ";"):
        if "." in body or delimiter == ",":
            return None
        body = body.replace(",", ".")
    if delimiter != BLANKS and f"\n{delimiter}" not in body:
        body = body.replace(f"{delimiter}\n", f"{delimiter}nan\n")
    try:
        stream, count = io.BytesIO(body.encode("ascii")), body.count("\n")
        lines = tracked(stream, count, every=_lines_worth_reporting(body, count))
        values = np.loadtxt(
            lines, delimiter=None if delimiter == BLANKS else delimiter, comments=None, ndmin=2
        )
    except ValueError:
        return None
    plain_blanks = not any(character in body for character in "\v\f\x1c\x1d\x1e\x1f")
    return (
        values if plain_blanks and is_plain(body, np.where(np.isnan(values), 1, values)) else None
    )


def _lines_worth_reporting(text: str, lines: int) -> int:
    return max(lines * _CHARACTERS_WORTH_REPORTING // (len(text) + 1), 1)


def _cell_by_cell(
    source: Source,
    layout: Layout,
    decimal: DecimalMark | None,
    chosen: list[int] | None,
    indexed: bool,
    advice: str,
) -> Table:
    split = split_rows(source, layout.body, layout.delimiter, layout.first_line)
    count = layout.body.count("\n")
    rows = list(tracked(split, count, every=_lines_worth_reporting(layout.body, count)))
    width = min(len(rows[0].cells), len(rows[-1].cells))
    if len(rows[-1].cells) == 1 < len(rows[0].cells) == 2 and is_text(rows[-1].cells[0]):
        rows[-1].cells.append("")  # an editor trims the tab after the last label
        width = 2
    for line, cells in rows:
        if len(cells) < width or any(cells[width:]):
            model = rows[0] if len(rows[0].cells) == width else rows[-1]
            raise source.error(f"found {len(cells)} cells, but line {model.line} has {width}", line)
    sample = [without_words(source, cells) for _, cells in rows[:1000]]
    texts = [p for p in range(width) if _is_label(sample, p, width, bool(chosen))]
    if width > 1 and texts[:1] != [0] and (indexed or is_total(rows[-1].cells[0])):
        texts.insert(0, 0)
    positions = chosen or [position for position in range(width) if position not in texts]
    if not positions or max(positions) >= width:
        raise source.error(f"found no column of numbers{advice}", rows[0].line)
    headings = _headings(layout.header, width, bool(texts))
    if chosen and headings:
        texts = [
            p for p in range(width) if p in texts or (headings[p] and names_an_index(headings[p]))
        ]
    columns = {p: tuple([cells[p] for _, cells in rows]) for p in texts if p not in positions}
    labels = {
        p: cells for p, cells in columns.items() if (indexed and not p) or _tells_apart(cells)
    }
    if advice and headings and not chosen and len(positions) > 2:
        advice += ", or the variable option can choose one column"
    low, high = _numbers(source, rows, positions, decimal, layout.delimiter, advice)
    places = range(len(rows))
    return Table(source, layout, low, high, headings, positions, places, labels, bool(texts))


def _numbers(
    source: Source,
    rows: list[Row],
    positions: list[int],
    decimal: DecimalMark | None,
    delimiter: str,
    advice: str,
) -> tuple[Floats, Floats | None]:
    every_cell = ((line, cells[position]) for line, cells in rows for position in positions)
    mark = decimal or decimal_mark(source, every_cell, delimiter)
    tidy = "\n".join("|".join([cells[position] for position in positions]) for _, cells in rows)
    plain = _in_bulk(tidy, "|", mark) if tidy.strip() and not source.words else None
    if plain is not None and plain.shape == (len(rows), len(positions)):
        return plain, None
    known: dict[str, int] = {}  # sparse data repeats itself
    spans: list[Span] = []
    picks = []
    for line, cells in rows:
        for position in positions:
            cell = cells[position]
            if cell not in known:
                known[cell] = len(spans)
                try:
                    spans.append(source.words.get(cell.casefold()) or span_of(cell, mark))
                except ValueError as error:
                    complaint = f"cell {position + 1}: {error}{advice * is_text(cell)}"
                    raise source.error(complaint, line) from None
            picks.append(known[cell])
    (low, high), grid = np.array(spans).T, np.array(picks).reshape(len(rows), len(positions))
    return low[grid], high[grid] if (low < high).any() else None


def _is_label(sample: list[list[str]], position: int, width: int, anywhere: bool) -> bool:
    """Text labels a row from the left, or annotates it from the right; within, it is a fault."""
    if width == 1 or (2 < position < width - 3 and not anywhere):
        return False
    column = [cells[position] for cells in sample]
    if position == 0 or anywhere:  # also dates, and wells such as '1A'
        return 2 * sum(not has_value(cell) for cell in column) > len(column)
    # Only the last column may be remarks on a few rows.
    filled = [cell for cell in column if cell or position < width - 1]
    return len(sample) > 2 and bool(filled) and all(map(is_text, filled))


def _tells_apart(cells: Names) -> bool:
    """Whether a column of text names its rows, as one of units or of rare remarks does not."""
    sample = cells[:1000]
    distinct = len(set(sample) - {""})
    return distinct >= min(len(sample), 2) and 2 * sample.count("") < len(sample) <= 4 * distinct


def _without_numbered_header(table: Table) -> Table:
    """Less a first row that numbers the columns, as pandas writes it."""
    if len(table.values) < 2 or len(table.positions) < SURELY_NUMBERING:
        return table
    cells = table.row(0).cells
    if not (counts(table.values[0]) and cells[table.positions[-1]].isdigit()):
        return table
    table.source.note(
        f"line {table.layout.first_line} numbers the columns, so it is read as a header; "
        "if it is data, turn the header option off"
    )
    return replace(table, headings=cells).rows(slice(1, None))
