"""Matrices in text tables: dense CSV or TSV, and edge lists."""

import re
from typing import IO

import numpy as np

from .._input.names import first_of, is_shuffled, listed
from ..graph import TannerGraph
from . import _limits
from ._foreign import SHIFTS
from ._headings import names_pools
from ._numbers import is_whole
from ._output import dense, write_named, write_rows
from ._source import Source
from ._table import MOST_NUMBERED_NAMES, SURELY_NUMBERING, Table
from ._totals import without_totals

_ROW_NAMES = {"row", "rows", "r", "i", "check", "source", "from", "pool", "measurement", "counter"}
_COLUMN_NAMES = {"column", "col", "cols", "c", "j", "variable", "var", "target", "to", "sample"}
_COLUMN_NAMES |= {"patient", "specimen", "subject", "flow"}
_BIT_ROWS = re.compile(r"\n*+(?:[01]{3,}+ *+(?:\n++|$))++")
WEIGHT = "a finite weight of 0 or more"


def bit_rows(source: Source) -> TannerGraph | None:
    """The matrix, if the file has nothing but rows of bits with no gaps, such as 0110."""
    rows = source.text.split() if _BIT_ROWS.fullmatch(source.text) else []
    if len(set(map(len, rows))) != 1:
        return None
    return TannerGraph(np.frombuffer("".join(rows).encode(), np.uint8).reshape(len(rows), -1) & 1)


def edge_columns(headings: list[str] | None) -> list[int] | None:
    """The columns of row, column and weight, if the headings are those of an edge list."""
    names = [re.sub(r"[ _]?(id|idx|index|name)$", "", h.lower()) or h for h in headings or ()]
    rows = [position for position, name in enumerate(names) if name in _ROW_NAMES]
    columns = [position for position, name in enumerate(names) if name in _COLUMN_NAMES]
    others = [p for p, name in enumerate(names) if name and p not in rows + columns]
    return rows + columns + others if len(rows) == len(columns) == 1 >= len(others) else None


def looks_like_edges(table: Table) -> bool:
    """Whether it is a narrow table that starts with indices. As a matrix it would be useless."""
    height, width = table.values.shape
    pairs = table.values[:, :2]
    if width not in (2, 3) or height <= width or table.labelled or table.has_named_index():
        return False
    return bool(is_whole(pairs).all() and pairs.min() >= 0 and pairs.max() > 1)


def _seems_numbered(table: Table) -> bool:
    first, rest = table.values[:, 0], table.values[:, 1:]
    if first.size >= SURELY_NUMBERING and table.first_column_counts():
        return True
    if not table.names or table.labelled or first.size < 2 or not rest.size:
        return False
    # Under a header, one rising column beside 0s and 1s is no column of weights.
    rising = is_whole(first).all() and (np.diff(first) > 0).all() and first[-1] > 1
    return bool(rising and np.isin(rest, (0, 1)).all())


def read_dense(table: Table, index: bool | None, totals: bool | None) -> TannerGraph:
    if index is None and table.has_named_index():
        index = True
    elif index is None and _seems_numbered(table):
        index = True
        table.source.note(
            "the first column numbers the rows, so it is read as an index; "
            "if it holds weights, turn the index option off"
        )
    if index and (table.positions[0] == 0 or table.has_named_index() or not table.labelled):
        table.require_index_in_order()
        table = table.with_index_as_names()
    table = without_totals(table, totals, design=True)
    values = table.values
    are_shifts = values.min(initial=0) == -1 and is_whole(values).all()
    _require_weights(table, f"{WEIGHT}; {SHIFTS}" if are_shifts else WEIGHT)
    rows, columns = map(first_of, table.axes())
    if rows and not table.has_own_corner() and all(map(str.isdigit, rows)) and is_shuffled(rows):
        table.source.note(f"the rows are numbered {listed(rows, 3)}, and are kept in that order")
    return TannerGraph(values, row_names=rows, column_names=columns)


def _require_weights(table: Table, expected: str = WEIGHT) -> None:
    high = table.values if table.high is None else table.high
    table.require((table.values >= 0) & (high < np.inf), expected)


def read_edges(table: Table, index_base: int | None, shape: tuple[int, int] | None) -> TannerGraph:
    source, named = table.source, edge_columns(table.names)
    if named:
        table = table.columns(named)
    elif len(table.positions) not in (2, 3) or table.positions[:2] != [0, 1]:
        complaint = "an edge list has a row number, a column number and perhaps a weight a line"
        raise source.error(complaint, table.layout.first_line)
    pairs, weights = table.values[:, :2], table.values[:, 2:]
    table.require(
        is_whole(pairs) & (pairs >= (index_base or 0)), f"an index from {index_base or 0}"
    )
    _require_weights(table)
    first_is_largest = len(pairs) > 2 and (pairs[0] >= pairs.max(axis=0)).all()
    if not named and index_base is None and first_is_largest and weights[0].sum() == len(pairs) - 1:
        raise source.error(
            "this could be an edge, or the sizes of a Matrix Market file without its banner; "
            "add the banner, or set the index base",
            table.layout.first_line,
        )
    if index_base is None:
        index_base = int(pairs.min() > 0)
        if index_base:
            source.note("no index is 0, so they are read as counting from 1; or set the index base")
    if shape is not None:
        table.require(pairs - index_base < shape, f"an index within {shape[0]} x {shape[1]}")
    rows, columns = (pairs.astype(np.int64) - index_base).T
    m, n = shape or (int(rows.max()) + 1, int(columns.max()) + 1)
    try:
        _limits.require_size(m, n, rows.size)
    except _limits.LimitError as error:
        raise source.error(str(error), table.row(int(pairs.max(axis=1).argmax())).line) from None
    graph = TannerGraph.from_edges((m, n), rows, columns, weights[:, 0] if weights.size else None)
    if not weights.size and not graph.is_binary:
        source.note("some edges stand more than once, and each counts as a weight of 1 more")
    if named and names_pools((table.names or [""])[0]) and max(m, n) <= MOST_NUMBERED_NAMES:
        pools, samples = (range(index_base, index_base + size) for size in (m, n))
        return TannerGraph(graph, row_names=pools, column_names=samples)
    return graph


def write_dense(file: IO[bytes], graph: TannerGraph, delimiter: str) -> None:
    if 0 in graph.shape:
        raise ValueError(f"a text table cannot hold the shape {graph.shape}: write .mtx or .npz")
    # Weights keep their decimal point, so that no row or column of them is taken for an index.
    values = dense(graph).astype(np.int8) if graph.is_binary else dense(graph)
    if graph.row_names or graph.column_names:
        write_named(file, values, graph.row_names, graph.column_names, delimiter)
    else:
        write_rows(file, values, delimiter=delimiter)
