"""Edge lists: a row, a column and perhaps a weight on each line, as numbers or as names."""

import re
from dataclasses import replace

import numpy as np

from .._input.arrays import Floats
from .._input.headings import aside_in, end_of_edge, is_weight, meaning, names_rows, side_of
from ..graph import TannerGraph
from . import _limits
from ._cells import TEXT, DecimalMark, akin, is_number, is_text
from ._columns import require_even_rows
from ._grid import CORNER, Grid
from ._layout import end_of_table
from ._members import Edge, graph_of, in_natural_order, picked
from ._numbers import is_whole
from ._source import shown
from ._table import MOST_NUMBERED_NAMES, Table

WEIGHT = "a finite weight of 0 or more"


def find_edges(grid: Grid, asked: bool, header: bool | None) -> Table | None:
    """The columns of row, column and weight, if headings or names show this to be an edge list."""
    end = end_of_table(grid)
    head = grid.head(end)
    if len(head) < 2 - asked or head[0][0] == CORNER or header is False:
        return None
    found = _by_headings(head) or _by_names(head, asked)
    if found is None:
        return None
    top, start, columns = found
    ends = [cell for cells in head[start:] for cell in picked(cells, columns[:2])]
    headings = [] if top is None else head[top]
    width = max(*columns, len(headings) - 1) + 1
    if len(columns) == 2:
        if any(re.search(r"[,;]|\d \D*\d", cell) for cell in ends):
            return None  # lists in a cell
        if any(any(grid.texts(row)[width:]) for row in range(start, end)):
            return None
    rows, headings = np.arange(start, end), picked(headings, [*range(width)])
    table = Table(grid, rows, top, headings, columns)
    if len(columns) == 3 and not _holds_weights(table, columns[2]):
        return replace(table, columns=columns[:2])
    return table


def _by_headings(head: list[list[str]]) -> tuple[int, int, list[int]] | None:
    """The header, the first row and the columns. A log of transfers has other columns too."""
    for row, cells in enumerate(head[: min(20, len(head) - 1)]):
        ends, meanings = [*map(end_of_edge, cells[:50])], [*map(meaning, cells[:50])]
        others = [c for c, end in enumerate(ends) if cells[c] and not end]
        if any(is_weight(cells[c]) for c in others) and head[-1][len(cells) - 1 :]:
            others = [c for c in others if is_weight(cells[c]) or is_number(head[-1][c])]
        others = [c for c in others if meanings[c] != "remark"]
        if ends.count("pool") == ends.count("sample") == 1 >= len(others):
            return row, row + 1, [ends.index("pool"), ends.index("sample"), *others]
        if meanings.count("pool") == meanings.count("sample") == 1:
            columns = [meanings.index("pool"), meanings.index("sample")]
            pairs = [picked(below, columns) for below in head[row + 1 :]]
            repeats = any(len(set(side)) < len(pairs) for side in zip(*pairs, strict=True))
            is_dense = sum(cell[-1:].isdigit() for cell in cells) > 1
            weights = [c for c in others if cells[c].lower() == "weight"][:1]
            return (row, row + 1, columns + weights) if repeats and not is_dense else None
    return None


def _by_names(head: list[list[str]], asked: bool) -> tuple[int | None, int, list[int]] | None:
    """Two columns of names that both repeat, after R's row numbers if there are any."""
    skip = int(len(head) > 2 and not head[0][0] and all(cells[0].isdigit() for cells in head[1:]))
    rows = [[*filter(None, cells[skip:])] for cells in head]
    start = next((row for row, cells in enumerate(rows) if len(cells) > 1), 0)
    if len(rows[-1]) not in (2, 3):
        return None
    top = start if _is_header(rows[start], rows[start + 1 :]) else None
    body = rows[start + (top is not None) :]
    is_weighted = all(len(cells) == 3 and is_number(cells[2]) for cells in body)
    if not (is_weighted or all(len(cells) == 2 for cells in body)):
        return None
    sides = list(zip(*body, strict=True))[:2]
    are_names = all(map(is_text, sides[0] + sides[1]))
    repeat = len(body) > 2 and all(len(set(side)) < len(body) for side in sides)
    if not (any(map(is_text, sides[0] + sides[1])) if asked else are_names and repeat):
        return None
    turned = any(
        side_of(c[0]) == "sample" or side_of(c[1]) == "pool" for c in (body[0], rows[start])
    )
    columns = [skip + turned, skip + (not turned), skip + 2][: 2 + is_weighted]
    return top, len(rows) - len(body), columns


def _is_header(first: list[str], below: list[list[str]]) -> bool:
    """In any language: words above weights, or above names that all have digits."""
    if len(first) < 2 or not below:
        return False
    if len(first) == 3:
        return is_text(first[2])
    names = [cell for cells in below for cell in cells]
    is_odd = not re.search(r"\d", "".join(first)) or akin(*first[:2])
    is_new = not any(akin(first[0], name) for name in names)
    return is_odd and is_new and all(re.search(r"\d", name) for name in names)


def _holds_weights(table: Table, column: int) -> bool:
    heading, source = table.headings[column], table.grid.source
    is_share = aside_in(heading) in ("vol", "volume", "weight", "mass")
    if names_rows(heading) or (aside_in(heading) and not is_share):
        return False
    if not any(map(is_number, table.texts(column))):
        return False
    if not (is_share or is_weight(heading)):
        source.note(f"the column {shown(heading)} is read as the weights of the edges")
    return True


def read_edges(
    table: Table, decimal: DecimalMark | None, base: int | None, shape: tuple[int, int] | None
) -> TannerGraph:
    if len(table.columns) not in (2, 3):
        raise table.error(
            "an edge list has a row number, a column number and perhaps a weight a line"
        )
    ends = table.grid.block(table.rows, table.columns[:2]).kinds
    if (ends == TEXT).any() and (table.header is not None or (ends == TEXT).all(axis=0).any()):
        return _by_name(table, decimal)
    require_even_rows(table)
    values = weights_of(table, decimal)
    return _by_number(table, values[:, :2], values[:, 2:], base, shape)


def weights_of(table: Table, decimal: DecimalMark | None) -> Floats:
    low, high = table.grid.spans(table.rows, table.columns, decimal)
    table.require((low >= 0) & (low < np.inf) & (high is None or low == high), WEIGHT)
    return low


def _by_name(table: Table, decimal: DecimalMark | None) -> TannerGraph:
    grid, weights = table.grid, np.ones(len(table.rows))
    if len(table.columns) == 3:
        weights = weights_of(replace(table, columns=table.columns[2:]), decimal)[:, 0]
    pools, samples = (grid.column(column, table.rows) for column in table.columns[:2])
    for names in pools, samples:
        if "" in names:
            raise table.error("an edge needs the names of a row and of a column", names.index(""))
    lines = map(table.line, range(len(pools)))
    edges = list(map(Edge, lines, pools, samples, weights.tolist()))
    return graph_of(grid, edges, in_natural_order(pools), in_natural_order(samples))


def _by_number(
    table: Table, pairs: Floats, weights: Floats, base: int | None, shape: tuple[int, int] | None
) -> TannerGraph:
    source, set_base = table.grid.source, f"set {table.grid.source.say.name('index_base')}"
    table.require(is_whole(pairs) & (pairs >= (base or 0)), f"an index from {base or 0}")
    is_largest = len(pairs) > 2 and (pairs[0] >= pairs.max(axis=0)).all()
    if base is None and not any(table.names) and is_largest and weights[0].sum() == len(pairs) - 1:
        raise table.error(
            "this could be an edge, or the sizes of a Matrix Market file without its banner; "
            f"add the banner, or {set_base}"
        )
    if base is None and pairs.min() > 0:
        source.note(f"no index is 0, so they are read as counting from 1; or {set_base}")
    base = int(pairs.min() > 0) if base is None else base
    if shape is not None:
        table.require(pairs - base < shape, f"an index within {shape[0]} x {shape[1]}")
    rows, columns = (pairs.astype(np.int64) - base).T
    m, n = shape or (int(rows.max()) + 1, int(columns.max()) + 1)
    with source.named(table.line(int(pairs.max(axis=1).argmax()))):
        _limits.require_size(m, n, rows.size)
    graph = TannerGraph.from_edges((m, n), rows, columns, weights[:, 0] if weights.size else None)
    if not weights.size and not graph.is_binary:
        source.note("some edges stand more than once, and each counts as a weight of 1 more")
    if meaning(table.names[0]) == "pool" and max(m, n) <= MOST_NUMBERED_NAMES:
        pools, samples = (range(base, base + size) for size in (m, n))
        return TannerGraph(graph, row_names=pools, column_names=samples)
    return graph


def look_like_edges(table: Table) -> bool:
    """Whether it is a narrow table that starts with indices. As a matrix it would be useless."""
    height, width = table.shape
    if width not in (2, 3) or height <= width or table.labels:
        return False
    pairs = np.column_stack([table.values(column) for column in table.columns[:2]])
    return bool(is_whole(pairs).all() and pairs.min() >= 0 and pairs.max() > 1)


def require_no_other_reading(table: Table) -> None:
    """Bare numbers in three columns may as well be lists of pools, or a narrow matrix."""
    source, values = table.grid.source, np.column_stack([*map(table.values, table.columns)])
    pairs, weights, edges = values[:, :2], values[:, 2:], source.say.set("format", "edges")
    is_index = is_whole(weights).all() and pairs.max() <= 2 * weights.max(initial=0)
    if is_index and weights.max() <= max(len(values), pairs.max() + 2):
        is_sorted, is_distinct = (np.diff(v).min() > 0 for v in (values, np.sort(values)))
        if is_sorted or (is_distinct and len(values) > 5):
            raise table.error(
                f"each line could be a weighted edge, or a list; {edges}, or 'sample-lists' if it "
                "has a sample's pools, 'pool-lists' if a pool's samples, or 'csv' for a matrix"
            )
    is_odd = not weights[:-1].all() or len(np.unique(pairs, axis=0)) < len(pairs)
    is_spelled = not table.text(0, table.columns[0]).isdigit()
    if is_odd and is_spelled:
        raise table.error(f"this could be an edge list or a narrow matrix; {edges} or 'csv'")
    if is_spelled or not weights[:-1].all():
        source.note(f"this is read as an edge list, but could be a narrow matrix; {edges} or 'csv'")
