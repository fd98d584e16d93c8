"""A matrix written out in full: as numbers, as rows of bits, or as marks that people fill in."""

import functools
import itertools
import re
from typing import IO

import numpy as np
from numpy.typing import NDArray

from .._input.arrays import Floats
from .._input.names import first_of, is_shuffled, is_total, listed
from ..graph import TannerGraph, label
from . import _columns
from ._cells import FAULTY, GAP, PLAIN, SPELLED, TEXT, Cell, DecimalMark, Span
from ._edges import WEIGHT
from ._foreign import SHIFTS, ragged_advice
from ._grid import Grid
from ._numbers import is_whole
from ._output import dense, write_named, write_rows
from ._source import Source
from ._table import SURELY_NUMBERING, Table

_BIT_ROWS = re.compile(r"\n*+(?:[01]{3,}+ *+(?:\n++|$))++")
_YES = frozenset({"x", "×", "✓", "✔", "✗", "✘", "√", "•", "●", "*", "+", "y", "yes"})
_NO = frozenset({"-", "–", "—", ".", "·", "o", "n", "no"})
_SIGNS = dict.fromkeys(_YES, 1) | dict.fromkeys(_NO, -1)
_MARKS: dict[Cell, Span] = {mark: (float(mark in _YES),) * 2 for mark in _YES | _NO}


def bit_rows(source: Source) -> TannerGraph | None:
    """The matrix, if the file has nothing but rows of bits with no gaps, such as 0110."""
    rows = source.text.split() if _BIT_ROWS.fullmatch(source.text) else []
    if len(set(map(len, rows))) != 1:
        return None
    return TannerGraph(np.frombuffer("".join(rows).encode(), np.uint8).reshape(len(rows), -1) & 1)


def kinds_with_marks(grid: Grid) -> tuple[NDArray[np.uint8], bool]:
    """The kinds of cell with marks as numbers, if they are spread about; and if any is a yes."""
    kinds = grid.cells.kinds
    are_words, signs = (kinds == TEXT) | (kinds == GAP), np.zeros(kinds.shape, np.int8)
    if not are_words.any():
        return kinds, False
    for row in np.flatnonzero(are_words.any(axis=1)).tolist():
        words = itertools.compress(grid.texts(row), are_words[row].tolist())
        signs[row, are_words[row]] = [_SIGNS.get(word.lower(), 0) for word in words]
    yes, no = signs > 0, signs < 0
    # Among other words, x and y are headings.
    is_marked = 2 * (yes | no)[:, 1:].sum(axis=1) >= are_words[:, 1:].sum(axis=1)
    yes[~is_marked] = no[~is_marked] = False
    has_yes, has_no = (
        min(mask.any(axis=0).sum(), mask.any(axis=1).sum()) > 1 for mask in (yes, no)
    )
    has_yes = has_yes and yes.sum() > (grid.cells.values[:, 1:] == 1).sum() - len(grid)
    return np.where(yes | no, SPELLED, kinds) if has_yes or has_no else kinds, bool(has_yes)


def _blanks_are_zeros(table: Table) -> bool:
    """Where a 0 is written out, a blank is a slip and no 0."""
    totals = [column for column in table.columns if is_total(table.headings[column])]
    is_summed = bool(table.labels) and is_total(table.text(-1, table.labels[0]))
    rows = table.rows[: -1 if is_summed else None]
    columns = [c for c in table.columns if c not in totals]
    kinds, values, _ = table.grid.block(rows, columns)
    numbers, used = values[kinds >= FAULTY], (kinds >= FAULTY).any(axis=0).sum()
    blanks = len(rows) * used - numbers.size
    if table.is_own or not numbers.size or not numbers.all() or not blanks:
        return False
    are_ones = (values[kinds >= PLAIN] == 1).all() and (kinds >= PLAIN).any()
    return bool(are_ones or (table.header is not None and 2 * blanks >= numbers.size))


def _seems_numbered(table: Table) -> bool:
    if len(table.rows) >= SURELY_NUMBERING and _columns.counts_rows(table):
        return True
    if table.header is None or table.labels or min(table.shape) < 2:
        return False
    # Under a header, one rising column beside 0s and 1s is no column of weights.
    first, rest = table.values(table.columns[0]), table.grid.block(table.rows, table.columns[1:])
    rising = is_whole(first).all() and (np.diff(first) > 0).all() and first[-1] > 1
    return bool(rising and np.isin(np.nan_to_num(rest.values), (0, 1)).all())


def read_dense(
    table: Table,
    has_marks: bool,
    index: bool | None,
    totals: bool | None,
    decimal: DecimalMark | None,
) -> tuple[TannerGraph, Table]:
    source = table.grid.source
    if index is None and _seems_numbered(table):
        table = _columns.with_index(table, is_sure=True)
        advice = f"if it holds weights, {source.say.turn('index', 'off')}"
        source.note(f"the first column numbers the rows, so it is read as an index; {advice}")
    _columns.require_positions_in_order(table)
    is_sparse = has_marks or _blanks_are_zeros(table)
    if not is_sparse or table.grid.delimiter == " ":
        _columns.require_even_rows(table, ragged_advice(table.grid))
    table = _columns.telling(table)
    values = _values(table, is_sparse, decimal)
    without_totals = functools.partial(_columns.without_totals, design=True)
    for without in without_totals, _columns.without_other_quantities:
        if (inner := without(table, values, totals)) is not table:
            table, values = inner, _values(inner, is_sparse, decimal)
    are_shifts = values.min(initial=0) == -1 and is_whole(values).all()
    table.require((values >= 0) & (values < np.inf), WEIGHT + f"; {SHIFTS}" * bool(are_shifts))
    axes = table.axes()
    rows = first_of(axes[0])
    if rows and not table.is_own and all(map(str.isdigit, rows)) and is_shuffled(rows):
        source.note(f"the rows are numbered {listed(rows, 3)}, and are kept in that order")
    return label(TannerGraph(values), *axes), table


def _values(table: Table, is_sparse: bool, decimal: DecimalMark | None) -> Floats:
    low, high = table.grid.spans(table.rows, table.columns, decimal, _MARKS if is_sparse else None)
    if is_sparse:
        is_blank = table.grid.block(table.rows, table.columns).kinds == 0
        is_corner = table.labels and is_total(table.text(-1, table.labels[0]))
        is_blank[-1, -1] &= not (is_corner and is_total(table.names[-1]))
        low[is_blank] = 0
    return low if high is None else np.where(low < high, np.nan, low)


def write_dense(file: IO[bytes], graph: TannerGraph, delimiter: str) -> None:
    if 0 in graph.shape:
        raise ValueError(f"a text table cannot hold the shape {graph.shape}: write .mtx or .npz")
    # Weights keep their decimal point, so that no row or column of them is taken for an index.
    values = dense(graph).astype(np.int8) if graph.is_binary else dense(graph)
    if graph.row_names or graph.column_names:
        write_named(file, values, graph.row_names, graph.column_names, delimiter)
    else:
        write_rows(file, values, delimiter=delimiter)
