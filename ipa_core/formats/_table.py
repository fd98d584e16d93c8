"""A grid with a role for each row and column, and the one place that accounts for all of it."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from .._input import Labels, Names
from .._input.arrays import Flags, Floats, Indices
from .._input.headings import meaning, names_rows
from .._input.names import all_labels, key, listed
from ._cells import FAULTY, SPELLED, akin, is_text, without_guard
from ._grid import CORNER, Grid
from ._source import FileError, shown

SURELY_NUMBERING = 8
"""From this length on, 0, 1, 2, ... or 1, 2, 3, ... is unlikely to be data."""
MOST_NUMBERED_NAMES = 100_000
_MOST_NAMED = 20
_NONE_FOUND = re.compile(r"undet\w*\.?|n\.?d\.?|no c[tq]|out of range|(below |<)lo[dq]", re.I)


class Omission(NamedTuple):
    of: Literal["rows", "columns"]
    places: Indices
    note: str
    """What the user is told. It is empty only if an option or the format leaves these out."""
    summary: str = ""
    """What a summary calls them, in place of each one's name."""


@dataclass(frozen=True)
class Table:
    grid: Grid
    rows: Indices
    """Those of the grid that hold data."""
    header: int | None
    headings: list[str]
    """Of every column, or '' where there is none."""
    columns: list[int]
    """Those that hold data."""
    labels: tuple[int, ...] = ()
    """The columns that name the rows, likeliest first."""
    settled: tuple[int, ...] = ()
    """Those of `labels` that surely hold no data, whatever their headings and cells."""
    omissions: tuple[Omission, ...] = ()

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.rows), len(self.columns)

    @property
    def names(self) -> list[str]:
        return [self.headings[column] for column in self.columns]

    @property
    def is_own(self) -> bool:
        return self.headings[:1] == [CORNER]

    def texts(self, column: int) -> Names:
        return self.grid.column(column, self.rows)

    def text(self, place: int, column: int) -> str:
        return self.grid.column(column, self.rows[[place]])[0]

    def values(self, column: int) -> Floats:
        """A column's simple numbers, and NaN for all else."""
        return np.asarray(self.grid.cells.values[self.rows, column])

    def line(self, place: int) -> int:
        return self.grid.lines[int(self.rows[place])]

    def called(self, column: int) -> str:
        return self.headings[column] or f"column {column + 1}"

    def error(self, complaint: str, place: int = 0) -> FileError:
        return self.grid.source.error(complaint, self.line(place))

    def require(self, holds: Flags, expected: str) -> None:
        if not holds.all():
            place, at = divmod(int(holds.argmin()), holds.shape[1])
            cell = self.text(place, self.columns[at])
            found = f"cell {self.columns[at] + 1} is {shown(cell) if cell else 'empty'}"
            raise self.error(f"{found}; expected {expected}", place)

    def column_called(self, name: str) -> int:
        found = [column for column, heading in enumerate(self.headings) if heading == name]
        found = found or [c for c, heading in enumerate(self.headings) if key(heading) == key(name)]
        if len(found) != 1:
            names = listed([*filter(None, self.headings)], _MOST_NAMED) or "no names"
            raise self.grid.source.error(
                f"expected one column named {shown(name)}, but found {names}"
            )
        return found[0]

    def without_rows(self, dropped: Flags, note: str, summary: str = "") -> "Table":
        omission = Omission("rows", self.rows[dropped], note, summary)
        return replace(self, rows=self.rows[~dropped], omissions=(*self.omissions, omission))

    def without_columns(self, dropped: Iterable[int], note: str) -> "Table":
        places = set(dropped)
        omission = Omission("columns", np.array(sorted(places), np.int64), note)
        kept = [column for column in self.columns if column not in places]
        return replace(self, columns=kept, omissions=(*self.omissions, omission))

    def axes(self) -> tuple[Labels, Labels]:
        """The names of the rows and of the columns."""
        rows: Labels = ()
        for column in self.labels:
            if self.rows.size <= MOST_NUMBERED_NAMES or not counts(self.values(column)):
                # Even 0, 1, 2, ... are names then, which a result carries.
                found = meaning(self.headings[column])
                is_sure = found == "pool" or (found in ("sample", "name") and len(self.labels) > 1)
                rows += (self.texts(column),) if is_sure else all_labels(self.texts(column))
        return rows, all_labels(without_guard(name, self.grid.delimiter) for name in self.names)

    def about_rows(self, rows: Indices | Sequence[int]) -> str:
        """Rows of the grid by their lines and first words."""
        starts = (" ".join([*filter(None, self.grid.texts(row))][:2]) for row in rows[:_MOST_NAMED])
        lines = [f"{self.grid.lines[r]} ({shown(s)})" for r, s in zip(rows, starts, strict=False)]
        more = f" and {len(rows) - len(lines):,} more" * (len(rows) > len(lines))
        return f"line{'s' * (len(rows) > 1)} {', '.join(lines)}{more}"


def counts(values: Floats) -> bool:
    """Whether `values` go up in ones, from 0 or 1 unless they are many."""
    starts = values[0] in (0, 1) or values.size >= SURELY_NUMBERING
    return bool(starts and (np.diff(values) == 1).all())


def account(table: Table) -> list[str]:
    """Note each number and labelled row that is neither used nor left out on the user's word.

    It compares the grid with what was used, so no rule can drop anything in silence. The result
    names all that was left out, for a summary.
    """
    grid, source = table.grid, table.grid.source
    idle_rows, idle_columns = np.ones(len(grid), bool), np.ones(len(table.headings), bool)
    idle_rows[table.rows] = idle_columns[table.columns] = False
    idle_rows[[] if table.header is None else [table.header]] = False
    idle_columns[[column for column in table.labels if _only_names(table, column)]] = False
    if idle_columns.any():
        idle_columns &= _has_kind(table, 1)
    rows = [row for row in np.flatnonzero(idle_rows).tolist() if _matters(table, row)]
    columns = sorted({*np.flatnonzero(idle_columns).tolist(), *table.labels[1:]})
    groups = [group for group in table.omissions if group.summary and group.places.size]
    rows = sorted(set(rows).difference(*(group.places.tolist() for group in groups)))
    for of, places, note, _ in table.omissions:
        (idle_rows if of == "rows" else idle_columns)[places] = False
        if note:
            source.note(note)
    if lost := [row for row in rows if idle_rows[row]]:
        source.note(f"it is read without {table.about_rows(lost)}")
    has_numbers = _has_kind(table, FAULTY) if idle_columns.any() else idle_columns
    idle = np.flatnonzero(idle_columns).tolist()
    if names := [table.called(c) for c in idle if has_numbers[c] or _says_none(table, c)]:
        source.note(f"it is read without the columns {listed(names, _MOST_NAMED)}")
    _note_doubtful_lines(table)
    left_out = [listed(list(map(table.called, columns)), _MOST_NAMED)] * bool(columns)
    left_out += [group.summary for group in groups]
    return left_out + ([table.about_rows(rows)] if rows else [])


def _note_doubtful_lines(table: Table) -> None:
    source = table.grid.source
    if stray := _stray_rows(table):
        source.note(f"{table.about_rows(stray)} stands apart, but is read as part of the table")
    if comments := table.grid.comments:
        lines = listed(list(map(str, comments)), _MOST_NAMED).replace("'", "")
        source.note(f"it is read without line {lines}, marked as a comment")


def _stray_rows(table: Table) -> list[int]:
    """The row that a lone blank line parts from the end of the data, if its label is unlike."""
    grid, last = table.grid, table.rows[1:][-20:].tolist()
    gaps = [row for row in last if grid.follows_blank(row)]
    if len(gaps) != 1 or gaps[0] not in last[2:][-2:]:
        return []
    label, above = grid.texts(gaps[0])[0], grid.texts(gaps[0] - 1)[0]
    return gaps if is_text(label) and not akin(label, above) else []


def _says_none(table: Table, column: int) -> bool:
    """On a day without a positive, the column of readings has only words."""
    return _NONE_FOUND.fullmatch(table.text(0, column)) is not None


def _has_kind(table: Table, least: int) -> Flags:
    kinds = table.grid.block(table.rows, [*range(len(table.headings))]).kinds
    return np.asarray(kinds.max(axis=0) >= least)


def _only_names(table: Table, column: int) -> bool:
    """Numbers that are taken for labels might be data, unless something shows that they are not."""
    if column in table.settled or names_rows(table.headings[column]):
        return True
    kinds, values, _ = table.grid.block(table.rows, [column])
    is_series = values.size > 1 and (np.diff(np.sort(values.ravel())) == 1).all()
    return bool(is_series or 2 * (kinds >= SPELLED).sum() <= kinds.size)


def _matters(table: Table, row: int) -> bool:
    """Whether a row has a number or a label, unlike a title or a sentence at the foot."""
    grid = table.grid
    if any(grid.kind_of(cell)[0] >= FAULTY for cell in grid.rows[row]):
        return True
    cells, first = grid.texts(row), grid.texts(table.rows[0])
    if row < table.rows[0]:
        return any(is_text(a) and akin(a, b) for a, b in zip(cells, first, strict=False))
    phrase = " ".join(cells)
    is_lone = len(cells) != len(first) or sum(map(bool, cells)) == 1 < len(table.headings)
    return not (is_lone and (len(phrase.split()) > 3 or ":" in phrase))
