"""A text table as numbers, without its titles, header and labels."""

import contextlib
import io
import itertools
from dataclasses import dataclass, replace

import numpy as np

from .._arrays import Flags, Floats
from ._cells import DecimalMark, decimal_mark, has_value, is_text, names_an_index, value_of
from ._layout import BLANKS, Layout, Row, find_layout, split_rows
from ._numbers import is_plain, is_whole
from ._source import Source, shown

SURELY_NUMBERING = 8
"""From this length on, 0, 1, 2, ... or 1, 2, 3, ... is unlikely to be data."""


@dataclass(frozen=True)
class Table:
    source: Source
    layout: Layout
    values: Floats
    """NaN marks a gap."""
    names: list[str] | None
    positions: list[int]
    """Where each column stands among a row's cells."""
    labelled: bool
    """Whether a column of text was left out."""
    skipped_rows: int = 0

    def row(self, row: int) -> Row:
        """The cells that a row of `values` came from."""
        layout = self.layout
        rows = split_rows(self.source, layout.body, layout.delimiter, layout.first_line)
        return next(itertools.islice(rows, row + self.skipped_rows, None))

    def require(self, holds: Flags, expected: str) -> None:
        if not holds.all():
            row, column = divmod(int(holds.argmin()), holds.shape[1])
            (line, cells), position = self.row(row), self.positions[column]
            cell = cells[position] if position < len(cells) else ""
            complaint = f"cell {position + 1} is {shown(cell) if cell else 'empty'}"
            raise self.source.error(f"{complaint}; expected {expected}", line)

    def columns(self, kept: list[int]) -> "Table":
        names = None if self.names is None else [self.names[column] for column in kept]
        positions = [self.positions[column] for column in kept]
        return replace(self, values=self.values[:, kept], names=names, positions=positions)

    def without_index(self) -> "Table":
        return self.columns(list(range(1, len(self.positions))))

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
        if not self.names or len(self.names) < 2 or not names_an_index(self.names[0]):
            return False
        first = self.values[:, 0]
        return bool(is_whole(first).all() and np.unique(first).size == first.size)

    def first_column_counts(self) -> bool:
        first = self.values[:, 0]
        enough = first.size > 1 and len(self.positions) > 1 and not self.labelled
        return enough and counts(first) and self.row(0).cells[self.positions[0]].isdigit()

    def require_index_in_order(self) -> None:
        first = self.values[:, 0]
        if (np.diff(np.sort(first)) == 1).all():
            in_order = first == first.min() + np.arange(first.size)
            self.require(in_order[:, np.newaxis], "the rows in the order of their index")


def counts(values: Floats) -> bool:
    """Whether `values` go up in ones, from 0 or 1 unless they are many."""
    return bool(
        (values[0] in (0, 1) or values.size >= SURELY_NUMBERING) and (np.diff(values) == 1).all()
    )


def read_table(
    source: Source, decimal: DecimalMark | None, header: bool | None, may_be_one_column: bool
) -> Table:
    if decimal not in (None, ".", ","):
        raise ValueError(f"decimal must be '.' or ',', not {decimal!r}")
    layout = find_layout(source, decimal, header, may_be_one_column)
    values = _in_bulk(layout.body, layout.delimiter, decimal or _early_comma(source, layout))
    if values is None:
        values, positions, width = _cell_by_cell(source, layout, decimal)
    else:
        width = values.shape[1]
        positions = list(range(width))
    names = layout.header
    if names is not None and len(names) == width - 1 and width > 2 - (len(positions) < width):
        names = ["", *names]  # R gives the row names no heading
    if names is not None and (len(names) < width or any(names[width:])):
        names = None  # a title
    names = None if names is None else [names[position] for position in positions]
    table = Table(source, layout, values, names, positions, labelled=len(positions) < width)
    return _without_numbered_header(table) if header is None and names is None else table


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
        stream = io.BytesIO(body.encode("ascii"))
        values = np.loadtxt(
            stream, delimiter=None if delimiter == BLANKS else delimiter, comments=None, ndmin=2
        )
    except ValueError:
        return None
    plain_blanks = not any(character in body for character in "\v\f\x1c\x1d\x1e\x1f")
    return (
        values if plain_blanks and is_plain(body, np.where(np.isnan(values), 1, values)) else None
    )


def _cell_by_cell(
    source: Source, layout: Layout, decimal: DecimalMark | None
) -> tuple[Floats, list[int], int]:
    rows = list(split_rows(source, layout.body, layout.delimiter, layout.first_line))
    width = min(len(rows[0].cells), len(rows[-1].cells))
    for line, cells in rows:
        if len(cells) < width or any(cells[width:]):
            model = rows[0] if len(rows[0].cells) == width else rows[-1]
            raise source.error(f"found {len(cells)} cells, but line {model.line} has {width}", line)
    positions = [position for position in range(width) if not _is_label(rows, position, width)]
    if not positions:
        raise source.error("found no column of numbers", rows[0].line)
    every_cell = ((line, cells[position]) for line, cells in rows for position in positions)
    mark = decimal or decimal_mark(source, every_cell, layout.delimiter)
    tidy = "\n".join("|".join([cells[position] for position in positions]) for _, cells in rows)
    plain = _in_bulk(tidy, "|", mark) if tidy.strip() else None
    if plain is not None and plain.shape == (len(rows), len(positions)):
        return plain, positions, width
    known: dict[str, float] = {}  # sparse data repeats itself
    values = []
    for line, cells in rows:
        for position in positions:
            cell = cells[position]
            if cell not in known:
                try:
                    known[cell] = value_of(cell, mark)
                except ValueError as error:
                    raise source.error(f"cell {position + 1}: {error}", line) from None
            values.append(known[cell])
    return np.array(values).reshape(len(rows), len(positions)), positions, width


def _is_label(rows: list[Row], position: int, width: int) -> bool:
    """Text labels a row from the left, or annotates it from the right; within, it is a fault."""
    if width == 1 or 2 < position < width - 3:
        return False
    sample = [cells[position] for _, cells in rows[:1000]]
    if position == 0:  # also dates, and wells such as '1A'
        return 2 * sum(not has_value(cell) for cell in sample) > len(sample)
    # Only the last column may be remarks on a few rows.
    filled = [cell for cell in sample if cell or position < width - 1]
    return len(rows) > 2 and bool(filled) and all(map(is_text, filled))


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
    names = [cells[position] for position in table.positions]
    return replace(table, values=table.values[1:], names=names, skipped_rows=1)
