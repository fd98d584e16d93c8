"""MacKay's alist: the rows of each column, then the columns of each row, counted from 1."""

import itertools
from typing import IO

import numpy as np

from .._input.arrays import Indices
from ..graph import TannerGraph
from . import _limits
from ._numbers import NumberLines, is_whole, scan
from ._output import write_rows
from ._source import FileError, Source

_ALWAYS_PADDED = 1 << 22
"""Some readers need padding, so it is dropped only where it would swell a file past this."""


def read(source: Source) -> TannerGraph:
    lines = scan(source)
    if lines.numbers.size and lines.lengths[0] == 3:
        raise source.error(
            f"three numbers in the header mark a non-binary alist. Its values are labels in the "
            f"field GF({lines.values[2]:.15g}), not weights, so they give no sums to decode",
            lines.numbers[0],
        )
    n, m = lines.header(2, "the numbers of columns and rows")
    with source.named(lines.numbers[0]):
        _limits.require_size(m, n, lines.values.size)
    heaviest = lines.part(1).header(2, "the largest column and row weights")
    lines.require(is_whole(lines.values) & (lines.values >= 0), "a whole number of 0 or more")
    body = lines.part(2)
    try:
        return _read_weighted(body, m, n)
    except FileError:
        # Weight lines never look like the lists of a reduced file, unless the matrix is tiny.
        if body.numbers.size not in (n, n + m) or body.lengths[:1].sum() > heaviest[0]:
            raise
    return _read_reduced(body, m, n, heaviest)


def _read_weighted(body: NumberLines, m: int, n: int) -> TannerGraph:
    source = body.source
    for end, what in (n, f"{n} column weights"), (n + m, f"{m} row weights"):
        if end > body.values.size:
            raise source.error(f"the file ends before its {what}")
        if end not in body.starts:
            raise source.error(f"expected a line of {what}", body.line_of(0 if end == n else n))
    weights = body.part(0, int(body.starts.searchsorted(n + m)))
    weights.require(weights.values <= np.repeat([m, n], [n, m]), "a weight that fits the matrix")
    column_weights, row_weights = np.split(weights.values.astype(np.int64), [n])

    lists = body.part(weights.numbers.size)
    # Without padding, an empty list is a blank line, and those are gone.
    unpadded = np.array_equal(lists.lengths, weights.values[weights.values > 0])
    padded = lists.numbers.size in (n, n + m) and not (unpadded and lists.values.all())
    column_lists = n if padded else int(np.count_nonzero(column_weights))
    expected = n + m if padded else column_lists + int(np.count_nonzero(row_weights))
    if lists.numbers.size not in (column_lists, expected):
        raise source.error(
            f"expected {column_lists} column lists and {expected - column_lists} row lists, "
            f"but found {lists.numbers.size} in all",
            body.numbers[min(weights.numbers.size + expected, body.numbers.size - 1)],
        )
    column_half, row_half = lists.part(0, column_lists), lists.part(column_lists)
    graph = _half(column_half, column_weights, n, m, "column", "row").transpose()
    if row_half.numbers.size:
        _require_agreement(graph, _half(row_half, row_weights, m, n, "row", "column"), row_half)
    elif (wrong := np.flatnonzero(graph.row_degrees != row_weights)).size:
        row = int(wrong[0])
        raise source.error(
            f"row {row + 1} has weight {row_weights[row]}, "
            f"but {graph.row_degrees[row]} columns list it",
            body.line_of(n + row),
        )
    return graph


def _read_reduced(body: NumberLines, m: int, n: int, heaviest: list[int]) -> TannerGraph:
    graph = _half(body.part(0, n), None, n, m, "column", "row").transpose()
    if body.numbers.size > n:
        _require_agreement(graph, _half(body.part(n), None, m, n, "row", "column"), body.part(n))
    found = [int(degrees.max(initial=0)) for degrees in (graph.column_degrees, graph.row_degrees)]
    if found[0] > heaviest[0] or found[1] > heaviest[1]:
        raise body.source.error(
            f"the largest column and row weights are {found[0]} and {found[1]}, "
            f"but the header declares {heaviest[0]} and {heaviest[1]}"
        )
    return graph


def _half(
    lists: NumberLines, weights: Indices | None, count: int, span: int, owner: str, member: str
) -> TannerGraph:
    """A graph with a row for each list, cut to its weight."""
    every_list = weights is None or lists.numbers.size == count
    owners = np.arange(count) if weights is None or every_list else np.flatnonzero(weights)
    owner_of, kept = np.repeat(owners, lists.lengths), lists.values > 0
    if weights is not None:
        seen = np.concatenate([[0], kept.cumsum()])
        listed = np.diff(seen[lists.starts])
        if (short := np.flatnonzero(listed < weights[owners])).size:
            first = owners[short[0]]
            raise lists.source.error(
                f"{owner} {first + 1} has weight {weights[first]} but lists {listed[short[0]]} "
                f"{member}s, which are counted from 1",
                lists.numbers[short[0]],
            )
        kept &= seen[1:] - np.repeat(seen[lists.starts[:-1]], lists.lengths) <= weights[owner_of]
    lists.require(~kept | (lists.values <= span), f"a {member} from 1 to {span}")
    members = lists.values[kept].astype(np.int64) - 1
    graph = TannerGraph.from_edges((count, span), owner_of[kept], members)
    if not graph.is_binary:
        first, repeated = (axis[graph.data.argmax()] for axis in graph.edges()[:2])
        raise lists.source.error(
            f"{owner} {first + 1} lists {member} {repeated + 1} more than once",
            lists.numbers[owners.searchsorted(first)],
        )
    return graph


def _require_agreement(by_columns: TannerGraph, by_rows: TannerGraph, lists: NumberLines) -> None:
    if by_columns == by_rows:
        return
    m, n = by_rows.shape
    keys = [rows * n + columns for rows, columns, _ in (by_columns.edges(), by_rows.edges())]
    row, column = divmod(int(np.setxor1d(keys[0], keys[1])[0]), n)
    line = row if lists.numbers.size == m else np.count_nonzero(by_rows.row_degrees[:row])
    raise lists.source.error(
        f"the column lists and the row lists disagree about row {row + 1}, column {column + 1}",
        lists.numbers[min(int(line), lists.numbers.size - 1)],
    )


def write(file: IO[bytes], graph: TannerGraph) -> None:
    if not graph.is_binary:
        edge = int((graph.data != 1).argmax())
        row, column, weight = (part[edge] for part in graph.edges())
        raise ValueError(
            f"an alist has no weights, and A[{row}, {column}] is {weight}: write .mtx or .npz"
        )
    halves = graph.transpose(), graph
    widths = [int(half.row_degrees.max(initial=0)) for half in halves]
    file.write(f"{graph.shape[1]} {graph.shape[0]}\n{widths[0]} {widths[1]}\n".encode())
    for half in halves:
        write_rows(file, half.row_degrees[np.newaxis], delimiter=" ")
    for half, width in zip(halves, widths, strict=True):
        if width * half.shape[0] > max(_ALWAYS_PADDED, 8 * graph.nnz):
            _write_unpadded(file, half)
            continue
        step = max((1 << 20) // max(width, 1), 1)
        for first in range(0, half.shape[0], step):
            starts = half.indptr[first : first + step + 1]
            filled = np.arange(max(width, 1)) < np.diff(starts)[:, np.newaxis]
            padded = np.zeros(filled.shape, np.int64)
            padded[filled] = half.indices[starts[0] : starts[-1]] + 1
            write_rows(file, padded, delimiter=" ")


def _write_unpadded(file: IO[bytes], half: TannerGraph) -> None:
    """An empty list keeps one 0, since readers pass over blank lines."""
    members = half.indices + 1
    for first, end in itertools.pairwise(half.indptr.tolist()):
        file.write(f"{' '.join(map(str, members[first:end].tolist())) or 0}\n".encode())
