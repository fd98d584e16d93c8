"""The one form that text, workbooks and JSON all take: rows of typed cells."""

import functools
import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._input.arrays import Floats, Indices
from .._input.names import as_text, listed
from . import _limits
from ._cells import (
    BLANK,
    COMMA,
    GAP,
    PLAIN,
    POINT,
    SPELLED,
    TEXT,
    Cell,
    DecimalMark,
    Span,
    decimal_mark,
    span_of,
    typed,
    without_guard,
)
from ._progress import tracked
from ._source import FileError, Source

BLANKS = " "
"""As a delimiter, any run of spaces and tabs."""
CORNER = "row\\column"
"""The first cell of a table that has a header and labels, and nothing to guess about."""
HEAD_ROWS = 200
"""How far down the kind of a table must have shown."""
_CELLS_AT_ONCE = 1 << 16


class Typed(NamedTuple):
    kinds: NDArray[np.uint8]
    values: Floats
    widths: Indices
    """How many cells each row has. The rest of it is padded with blanks."""


def some_rows(cells: NDArray[Any], rows: Indices) -> NDArray[Any]:
    """`rows` ascend. If they have no gap, this is a view, which keeps the layout in memory."""
    is_run = rows.size and rows[-1] - rows[0] + 1 == rows.size
    return cells[rows[0] : rows[-1] + 1] if is_run else cells[rows]


@dataclass(eq=False)
class Grid:
    source: Source
    rows: Sequence[Sequence[Cell]]
    """Those that are not empty."""
    lines: Sequence[int]
    words: Mapping[Cell, Span] = field(default_factory=dict)
    """What the user says that words stand for. They count as numbers."""
    delimiter: str = ""
    has_header: bool = False
    """Whether the format itself says that the first row holds the headings."""
    sections: Sequence[str] = ()
    comments: Sequence[int] = ()
    """The lines that are marked as comments, yet look like rows of numbers."""
    _columns: dict[tuple[int, bytes], tuple[str, ...]] = field(default_factory=dict, init=False)

    def __len__(self) -> int:
        return len(self.lines)

    def texts(self, row: int) -> list[str]:
        return [cell if isinstance(cell, str) else as_text(cell) for cell in self.rows[row]]

    def head(self, end: int) -> list[list[str]]:
        """The first rows before `end`, and fewer of them if they are long."""
        count = min(end, HEAD_ROWS, 20 + self._rows_at_once // 2)
        return [self.texts(row) for row in range(count)]

    @property
    def _rows_at_once(self) -> int:
        return max(_CELLS_AT_ONCE // max(len(self.rows[-1]), 1), 1) if len(self) else 1

    def column(self, column: int, rows: Indices) -> tuple[str, ...]:
        """Its cells as text, without the marks that kept them from being formulas."""
        if (asked := (column, rows.tobytes())) not in self._columns:
            cells = map(self.rows.__getitem__, rows.tolist())
            found = [row[column] if column < len(row) else "" for row in cells]
            ending = ":" * (self.delimiter == BLANKS)  # as in 'P1: 7'
            self._columns[asked] = tuple(
                without_guard(cell, self.delimiter).removesuffix(ending)
                if isinstance(cell, str)
                else as_text(cell)
                for cell in found
            )
        return self._columns[asked]

    def follows_blank(self, row: int) -> bool:
        return 0 < row < len(self) and self.lines[row] > self.lines[row - 1] + 1

    def second(self, what: str, row: int) -> FileError:
        """The error for another table or plate, which starts in `row`."""
        advice = f"give each {what} a file or a sheet of its own"
        if self.sections:
            names = listed(self.sections, 20)
            advice = f"choose a section with {self.source.say.name('sheet')}; it has: {names}"
        return self.source.error(f"a second {what} starts here; {advice}", self.lines[row])

    def kind_of(self, cell: Cell) -> tuple[int, float]:
        is_word = self.words and isinstance(cell, str) and cell and cell.casefold() in self.words
        return (SPELLED, np.nan) if is_word else typed(cell)

    @functools.cached_property
    def cells(self) -> Typed:
        # Titles and headings keep a part from being read in bulk, so the first one is short.
        step = self._rows_at_once
        starts = [0, *range(max(step // 32, 1), len(self), step)] if len(self) else []
        ends = itertools.pairwise([*starts, len(self)])
        parts = [self._typed(*part) for part in tracked(ends, len(starts), every=2)]
        widths = np.concatenate([np.empty(0, np.int64), *(part.widths for part in parts)])
        shape = len(self), int(widths.max(initial=0))
        _limits.require_span(*shape, int(widths.sum()))
        # NumPy is slow to reduce a short axis, unless the long one is contiguous.
        order: Literal["F", "C"] = "F" if shape[1] < 8 else "C"
        whole = Typed(np.zeros(shape, np.uint8, order), np.full(shape, np.nan, order=order), widths)
        for first, (kinds, values, lengths) in zip(starts, parts, strict=True):
            present = np.arange(shape[1]) < lengths[:, np.newaxis]
            whole.kinds[first : first + len(lengths)][present] = kinds
            whole.values[first : first + len(lengths)][present] = values
        return whole

    def _typed(self, first: int, end: int) -> Typed:
        """The cells of some rows, one after another."""
        rows = [self.rows[row] for row in range(first, end)]
        kinds, values = self._kinds_of(itertools.chain.from_iterable(rows))
        return Typed(kinds, values, np.array(list(map(len, rows))))

    def _kinds_of(self, cells: Iterable[Cell]) -> tuple[NDArray[np.uint8], Floats]:
        places: dict[Cell, int] = {}  # sparse data repeats itself
        picks = [places.setdefault(cell, len(places)) for cell in cells]
        kinds, values = np.array(list(map(self.kind_of, places))).reshape(-1, 2)[picks].T
        return kinds.astype(np.uint8), values

    def block(self, rows: Indices, columns: list[int]) -> Typed:
        kinds, values, widths = self.cells

        def taken(cells: NDArray[Any]) -> NDArray[Any]:
            part = some_rows(cells, rows)
            return part[:, columns] if cells.flags.f_contiguous else part.take(columns, 1)

        return Typed(taken(kinds), taken(values), widths[rows])

    def spans(
        self,
        rows: Indices,
        columns: list[int],
        decimal: DecimalMark | None,
        marks: Mapping[Cell, Span] | None = None,
    ) -> tuple[Floats, Floats | None]:
        """The least that each of these cells allows, NaN for a gap; and the most, if any differ."""
        kinds, low, _ = self.block(rows, columns)
        words, known = marks or self.words, dict[str, Span]()
        is_odd = (kinds > (BLANK if marks else GAP)) & (kinds < PLAIN)
        if decimal is None and (self.delimiter == ";" or (is_odd | (kinds == COMMA)).any()):
            voters = self._each(rows, columns, (kinds >= SPELLED) & (kinds != PLAIN))
            decimal = decimal_mark(self.source, (cell[::2] for cell in voters), self.delimiter)
        is_odd |= kinds == (POINT if decimal == "," else COMMA)
        found = []
        for line, column, cell in self._each(rows, columns, is_odd):
            try:
                if cell not in known:
                    known[cell] = words.get(cell.casefold()) or span_of(cell, decimal or ".")
            except ValueError as error:
                advice = "; {} can say what it means: missing, 0 or a limit such as <0.5"
                advice += self.source.say.offer("variable", ", or {} can choose a column") * (
                    len(columns) > 1
                )
                advice = self.source.say.offer("words", advice) * (typed(cell)[0] == TEXT)
                raise self.source.error(f"cell {column + 1}: {error}{advice}", line) from None
            found.append(known[cell])
        least, most = np.array(found).reshape(-1, 2).T
        low[is_odd] = least
        if not (least < most).any():
            return low, None
        high = low.copy()
        high[is_odd] = most
        return low, high

    def _each(
        self, rows: Indices, columns: list[int], chosen: NDArray[np.bool_]
    ) -> Iterator[tuple[int, int, str]]:
        """The line, column and text of the chosen cells."""
        for place in np.flatnonzero(chosen.any(axis=1)).tolist():
            line, cells = self.lines[rows[place]], self.rows[rows[place]]
            for at in chosen[place].nonzero()[0].tolist():
                yield line, columns[at], str(cells[columns[at]])
