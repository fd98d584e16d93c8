"""The roles of a grid's rows: titles, the header, the data and a footer."""

import itertools
import re
from collections.abc import Collection

import numpy as np
from numpy.typing import NDArray

from .._input.headings import LABELS, is_quantity, meaning, names_rows
from .._input.names import is_total, key
from ._cells import FAULTY, TEXT, akin, is_number, is_text
from ._grid import BLANKS, CORNER, Grid
from ._table import SURELY_NUMBERING, Table, counts

_MOST_FOOTER_ROWS = 20


def find_table(
    grid: Grid,
    header: bool | None,
    known: Collection[str] = (),
    kinds: NDArray[np.uint8] | None = None,
    asked: Collection[str] = (),
) -> Table:
    """Every column counts as data so far.

    `known` has the keys of labels that rows may have, and `asked` the headings that options name.
    """
    source, kinds = grid.source, grid.cells.kinds if kinds is None else kinds
    if len(grid) > 1 and (grid.has_header or grid.rows[0][0] == CORNER):
        return _table(grid, kinds, 0, 1, len(grid))
    end = end_of_table(grid, known)
    if not end or (end == 1 and (kinds[0] < FAULTY).all()) or (kinds[:end] == TEXT).all():
        raise _no_numbers(grid)
    body = _Body(grid, kinds[:end], known)
    top = body.header(asked)
    start = first = 0 if top is None else top + 1
    if not body.fits_as_header(top):
        top, start = None, body.after_titles(start)
    if start == end:
        raise source.error("found no row of numbers", grid.lines[end - 1])
    if header is not False and first + 1 < end:
        top = _numbered_or(top, grid, body, first, start, header)
        start = start if top is None else top + 1
    if top is not None:
        body.require_one_table(top)
        top = body.upper_header(top)
    return _table(grid, kinds, None if header is False else top, start, end)


def _numbered_or(
    top: int | None, grid: Grid, body: "_Body", first: int, start: int, is_said: bool | None
) -> int | None:
    """A header made of numbers, unless `top` is surely the header."""
    if top is not None and len(_trimmed(grid.texts(top))) > 1 and not grid.follows_blank(start):
        return top
    numbered = body.numbered_header(first, start)
    if numbered is None:
        return start if is_said and top is None else top
    if not is_said and grid.texts(numbered)[0]:
        advice = f"if it is data, {grid.source.say.turn('header', 'off')}"
        grid.source.note(f"line {grid.lines[numbered]} is read as a header; {advice}")
    return numbered


def _no_numbers(grid: Grid) -> Exception:
    advice = grid.source.say.offer("words", "; {} can say what words mean") * (len(grid) > 1)
    return grid.source.error(f"found no numbers{advice}")


def end_of_table(grid: Grid, known: Collection[str] = ()) -> int:
    """Where a footer starts: after a blank row or with a sentence, and unlike the rows above."""
    for start in range(max(len(grid) - _MOST_FOOTER_ROWS, len(grid) // 2, 1), len(grid)):
        first, is_apart = grid.texts(start), grid.follows_blank(start)
        above = [_trimmed(grid.texts(row)) for row in (max(start - 2, 0), start - 1)]
        is_sentence = (grid.delimiter == BLANKS or len(_trimmed(first)) == 1) and _is_prose(first)
        is_body = start > 1 and min(map(len, above)) > 1 and not grid.follows_blank(start - 1)
        if (is_apart and is_sentence) or (
            is_body and (is_apart or (is_sentence and len(first) == 1))
        ):
            footer = (_trimmed(grid.texts(row)) for row in range(start, len(grid)))
            if not names_rows(above[1][0]) and all(
                _is_remark(grid, c, above, known) for c in footer
            ):
                return start
    return len(grid)


def _is_prose(cells: list[str]) -> bool:
    return len(" ".join(cells).split()) > 3 and sum(map(is_text, cells)) > len(cells) // 2


def _trimmed(cells: list[str]) -> list[str]:
    return cells[: next((end for end in range(len(cells), 0, -1) if cells[end - 1]), 1)]


def _is_remark(
    grid: Grid, cells: list[str], above: list[list[str]], known: Collection[str]
) -> bool:
    def kinds(row: list[str]) -> list[bool]:
        return [grid.kind_of(cell)[0] == TEXT for cell in row if cell]

    first = next(filter(None, cells), "")
    if not is_text(first) or names_rows(first) or is_total(first) or key(first) in known:
        return False
    is_setting = len(cells) == 2 and min(map(len, above)) > 5
    if any(map(akin, cells[:1] if is_setting else cells, above[1])):
        return False
    # Where the rows above differ in shape, as lists do, only prose and settings stand out.
    own, (upper, lower) = kinds(cells), map(kinds, above)
    if len(cells) == 1 or is_setting or (first.count(" ") > 1 and own != lower):
        return True
    if own == [True, False] and len(cells) < min(map(len, above)):
        return True
    return upper == lower != own and len(above[0]) == len(above[1]) and not all(own + lower)


class _Body:
    """The rows above the footer, judged by the last one that has a reading."""

    def __init__(self, grid: Grid, kinds: NDArray[np.uint8], known: Collection[str]) -> None:
        self._grid, self._known = grid, known
        self._texts, self._numbers = kinds == TEXT, kinds >= FAULTY
        self._widths = grid.cells.widths[: len(kinds)]
        self._extents = kinds.shape[1] - (kinds[:, ::-1] > 0).argmax(axis=1)
        # A title may have the only number of a table whose readings are all gaps or words.
        last = np.flatnonzero(self._numbers.any(axis=1) & (self._widths >= self._widths[-3:].min()))
        self._row = int(last[-1]) if last.size else len(kinds) - 1
        for row in range(self._row, max(self._row - 1000, -1), -1):
            if self._numbers[row, 1:].any() or not self._numbers[row, 0]:
                self._row = row if self._numbers[row, 0] else self._row
                break  # in '4,NA' the only number is an index
        self._model, self._width = grid.texts(self._row), self._widths[self._row]
        self._places = self._numbers[self._row] if last.size else ~self._texts[self._row]
        if not self._places[: self._width].any():
            raise _no_numbers(grid)
        # R writes a header without a cell above the rows' names.
        self._is_short = (self._widths == self._width - 1) & (self._texts.sum(1) == self._widths)

    def header(self, asked: Collection[str]) -> int | None:
        """The last row of words above numbers, unless it stands amid rows of data."""
        shaped = self._numbers[:, self._places].any(axis=1) & (
            self._extents == self._extents[self._row]
        )
        shaped &= ~self._texts[:, self._places].any(axis=1)
        surely = shaped & (self._numbers.sum(axis=1) > 2 * self._texts.sum(axis=1) + 1)
        surely |= shaped & ~self._texts.any(axis=1)
        wordy = (self._texts[:, self._places].any(axis=1) | self._is_short)[: self._row]
        few = self._numbers.sum(axis=1)[: self._row] < self._texts.sum(axis=1)[: self._row]
        found = None
        for row in np.flatnonzero(wordy & few)[:1000].tolist():
            cells, data = self._grid.texts(row), np.flatnonzero(shaped[:row])
            is_sure = any(names_rows(cell) or cell in asked for cell in cells[:30])
            is_sure = is_sure and sum(map(bool, cells)) > 1
            is_sure = is_sure and not self._is_labelled(cells)
            if not is_sure and (self._numbers[row].any() or self._is_reading(row, cells)):
                continue
            is_apart = data.size and any(
                map(self._grid.follows_blank, range(data[-1] + 1, row + 1))
            )
            series = self._grid.column(0, np.array([*data[-1:], row + 1, self._row]))
            is_apart = is_apart or (akin(*series[-2:]) and not akin(*series[:2]))
            if is_sure or not data.size or (is_apart and not surely[:row].any()):
                found = row
        return found

    def _is_labelled(self, cells: list[str]) -> bool:
        pairs = [pair for pair in zip(cells, self._model, strict=False) if is_text(pair[1])]
        return any(akin(cell, other) or key(cell) in self._known for cell, other in pairs)

    def _is_reading(self, row: int, cells: list[str]) -> bool:
        """Whether a row of words is data, such as 'P1,Undetermined'."""
        below = np.arange(row + 1, min(row + 100, len(self._texts)))
        words = np.flatnonzero(self._texts[row] & self._places)[:3].tolist()
        recurs = any(cells[column] in self._grid.column(column, below) for column in words)
        return len(cells) == self._width and (recurs or self._is_labelled(cells))

    def after_titles(self, start: int) -> int:
        """Without a header, titles are the first rows that have words and another shape."""
        gap = next(
            (row for row in range(start + 1, start + 50) if self._grid.follows_blank(row)), 0
        )
        for row in range(start, len(self._texts)):
            texts, numbers = self._texts[row].sum(), self._numbers[row].sum()
            cells = self._grid.texts(row)
            is_title = self._widths[row] != self._width or (row < gap and " " in "".join(cells))
            if numbers:
                is_title = row < gap or texts > self._texts[self._row].sum()
                is_title &= self._extents[row] != self._extents[self._row] and numbers <= max(
                    texts, 2
                )
            if not (is_title and texts) or self._is_labelled(cells):
                return row
        return len(self._texts)

    def fits_as_header(self, row: int | None) -> bool:
        if row is None:
            return False
        lack = np.flatnonzero(self._places[: self._width])[-1] + 1 - self._extents[row]
        is_sure = names_rows(self._grid.texts(row)[0]) and self._texts[row].sum() > 1
        is_short = lack == 1 or self._is_short[row]
        return bool(lack <= 0 or is_sure or (is_short and not self._grid.follows_blank(row + 1)))

    def numbered_header(self, first: int, start: int) -> int | None:
        """It is the row after the titles, or else the widest from `first` on."""
        rows = start, first + int(self._extents[first:-1][:30].argmax())
        return next((r for r in rows if r + 1 < len(self._texts) and self._is_numbered(r)), None)

    def _is_numbered(self, row: int) -> bool:
        """Whether a row has numbers for names: beside a heading of labels, or a long series."""
        cells = self._grid.texts(row)[: self._extents[row]]
        numbers = self._grid.cells.values[row, self._numbers[row]]
        if numbers.size >= SURELY_NUMBERING and counts(numbers):
            return all(cell.isdigit() or not is_number(cell) for cell in cells)
        first = int((self._texts | self._numbers)[row:].any(axis=0).argmax())
        corner, *names = cells[first:] or [""]
        names = names[:-1] if names and (is_total(names[-1]) or is_quantity(names[-1])) else names
        if meaning(corner) not in LABELS:
            return False
        labels = self._grid.column(first, np.arange(row + 1, min(row + 1000, len(self._texts))))
        if len(names) < (2 if corner else 1) or len(set(labels)) < len(labels):
            return False
        if len(labels) > 1 and akin(*labels[:2]) and corner and len(set(names)) == len(names):
            return True
        is_counted = all(map(str.isdigit, labels)) and (len(names) > 2 or _ascend(labels))
        is_counted &= bool(corner) or len(names) > 2 or labels[0] in ("0", "1")
        return _ascend(names) and (is_counted or all(map(is_text, labels)))

    def require_one_table(self, header: int) -> None:
        """An earlier table must not pass for an instrument's settings."""
        grid, above = self._grid, np.flatnonzero(self._numbers[:header].any(axis=1))
        below = set(grid.column(0, np.arange(header + 1, len(self._texts)))) if above.size else ()
        starts = grid.column(0, above)
        alike = [cell for cell in starts if cell and (cell in below or akin(cell, self._model[0]))]
        is_rich = (self._numbers[:header].sum(axis=1) > 1).sum() > 1
        if len(alike) > 1 or (is_rich and len(grid.sections) > 1):
            raise grid.second("table", header)

    def upper_header(self, row: int) -> int:
        """Of two rows of words, the one with the names: units stand below them, groups above."""
        grid = self._grid
        if not row or self._numbers[row - 1 : row + 1].any() or grid.follows_blank(row):
            return row
        upper, lower = grid.texts(row - 1), grid.texts(row)
        if names_rows(lower[0]) or not self._texts[row - 1, : self._extents[self._row]].all():
            return row
        if is_text(lower[0]) and is_text(self._model[0]):
            remark = "has no numbers, so it is read as a second header"
            grid.source.note(f"line {grid.lines[row]} ({lower[0][:40]!r}) {remark}")
        return row - 1 if len(upper) == len(lower) and any(map(is_quantity, upper[1:])) else row


def _ascend(cells: Collection[str]) -> bool:
    if not all(re.fullmatch(r"[0-9]{1,18}", cell) for cell in cells):
        return False
    return all(int(one) < int(other) for one, other in itertools.pairwise(cells))


def _table(grid: Grid, kinds: NDArray[np.uint8], header: int | None, start: int, end: int) -> Table:
    width = int(grid.cells.widths[start:end].max())
    cells = [] if header is None else _headings(grid, header, kinds[start:end], width)
    width = max(width, len(cells) if any(cells[width:]) else 0)
    headings = (cells + [""] * width)[:width]
    return Table(grid, np.arange(start, end), header if cells else None, headings, [*range(width)])


def _headings(grid: Grid, header: int, body: NDArray[np.uint8], width: int) -> list[str]:
    """The header's cells above their columns, or none if they do not fit the rows."""
    cells = grid.texts(header)
    needed = np.flatnonzero((body >= FAULTY).any(axis=0) | body.all(axis=0)).max(initial=0) + 1
    lacks_one = len(cells) == needed - 1
    lacks_one |= len(cells) + 1 == width > len(_trimmed(cells)) + 1 == needed
    # R gives the row names no heading. But under 'Pool,Load', the remark in 'P1,5,ok' has none.
    has_remark = names_rows(cells[0]) and (body[:, needed - 1] < FAULTY).all()
    if lacks_one and not has_remark and (len(cells) > 1 or body[0, 0] == TEXT):
        cells = ["", *cells]
    may_be_long = grid.delimiter != BLANKS and meaning(cells[0]) and width > 1
    may_be_short = len(cells) > 1 and names_rows(cells[0])
    fits = (may_be_long or not any(cells[width:])) and (may_be_short or len(cells) >= needed)
    return cells if fits else []
