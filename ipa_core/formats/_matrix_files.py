"""Reading and writing matrices in any format."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import IO, NamedTuple

from .._input.arrays import whole_number
from ..graph import MatrixLike, TannerGraph
from . import _alist, _lists, _matrix_market, _numpy_files, _quasi_cyclic, _tabular, _workbook
from ._cells import DecimalMark
from ._detect import TABLE, matrix_format
from ._layout import grid_of
from ._marks import with_marks_as_numbers
from ._matlab import load_variable
from ._output import Writable, chosen_format, replacing
from ._source import Readable, Source
from ._table import read_table
from ._variables import as_graph

READABLE = ("alist", "mtx", "npz", "npy", "csv", "tsv", "qc", "mat", "edges", "xlsx", *_lists.LISTS)
_TABLES = ("csv", "tsv", "edges", *_lists.LISTS)
WRITERS: dict[str, Callable[[IO[bytes], TannerGraph], None]] = {
    "alist": _alist.write,
    "mtx": _matrix_market.write,
    "mtx-array": _matrix_market.write_array,
    "npz": _numpy_files.write_npz,
    "npy": _numpy_files.write_npy,
    "csv": functools.partial(_tabular.write_dense, delimiter=","),
    "tsv": functools.partial(_tabular.write_dense, delimiter="\t"),
}


@dataclass(frozen=True)
class MatrixOptions:
    format: str | None = None
    transpose: bool | None = None
    variable: str | None = None
    decimal: DecimalMark | None = None
    header: bool | None = None
    index: bool | None = None
    index_base: int | None = None
    shape: tuple[int, int] | None = None
    sheet: str | None = None
    totals: bool | None = None


class Doubt(NamedTuple):
    """Another way to read a file, which the length of a signal can settle."""

    remark: str
    how: str
    other: Callable[[], TannerGraph]


def read_matrix(
    path: Readable,
    *,
    format: str | None = None,
    transpose: bool | None = None,
    variable: str | None = None,
    decimal: DecimalMark | None = None,
    header: bool | None = None,
    index: bool | None = None,
    index_base: int | None = None,
    shape: tuple[int, int] | None = None,
    sheet: str | None = None,
    totals: bool | None = None,
) -> TannerGraph:
    """Read a matrix from a path, an open file, or standard input for "-".

    A malformed file is a ValueError that names the line. Where a file can be read in two ways,
    a `FormatWarning` says which was taken, and an option settles it. The graph keeps the names of
    the rows and columns.

    :param format: "alist", "mtx", "npz", "npy", "csv", "tsv", "qc", "mat", "edges", "xlsx",
        "sample-lists" or "pool-lists". By default the content and the name tell.
    :param transpose: Whether to exchange rows and columns, as an alist written rows first needs.
    :param variable: Which array to take from a .mat or .npz file; "code.H" is a struct's field.
    :param decimal: The decimal mark of a text table, "." or ",".
    :param header: Whether a text table starts with a header, even one made of numbers.
    :param index: Whether the first column of a dense table numbers its rows.
    :param index_base: Whether an edge list counts from 0 or from 1.
    :param shape: The shape of an edge list whose last rows or columns are empty.
    :param sheet: Which sheet to take from a workbook.
    :param totals: Whether a row or column called Total is left out. By default it is if it adds up.

    >>> import io
    >>> read_matrix(io.StringIO("1;0;2,5\\n0;1;1")).toarray()
    array([[1. , 0. , 2.5],
           [0. , 1. , 1. ]])
    """
    source = Source(path)
    options = MatrixOptions(
        format, transpose, variable, decimal, header, index, index_base, shape, sheet, totals
    )
    graph, doubt = load_matrix(source, options)
    if doubt:
        source.note(doubt.remark)
    source.warn()
    return graph


def load_matrix(source: Source, options: MatrixOptions) -> tuple[TannerGraph, Doubt | None]:
    if options.format not in (None, "mtx-array", *READABLE):
        raise ValueError(f"format must be one of {', '.join(READABLE)}, not {options.format!r}")
    if options.index_base is not None:
        whole_number(options.index_base, "index_base", most=1)
    with source.named():
        name = options.format or matrix_format(source)
        if name == "xlsx" or (name in _TABLES and source.data.startswith(_numpy_files.ZIP_MAGIC)):
            sheet = options.sheet or options.variable
            source, _ = _workbook.sheet_as_table(source, sheet, None, options.decimal)
            name = TABLE if name == "xlsx" else name
    with source.named():
        graph, doubt = _load(source, name, options)
    if options.shape is not None and graph.shape != tuple(options.shape):
        raise source.error(f"the matrix has the shape {graph.shape}, not {options.shape}")
    return (graph.transpose(), None) if options.transpose else (graph, doubt)


def _load(source: Source, name: str, options: MatrixOptions) -> tuple[TannerGraph, Doubt | None]:
    match name:
        case "alist":
            graph = _alist.read(source)
            m, n = graph.shape
            if m <= n or options.transpose is not None:
                return graph, None
            remark = (
                f"this alist reads as {m} x {n}, taller than wide, so it was probably written "
                "rows first; set the transpose option on or off"
            )
            return graph, Doubt(remark, "as written rows first", graph.transpose)
        case "mtx" | "mtx-array":
            return _matrix_market.read(source), None
        case "qc":
            return _quasi_cyclic.read(source), None
        case "npz":
            return _numpy_files.read_npz(source, options.variable), None
        case "npy":
            return _numpy_files.dense_graph(_numpy_files.load_npy(source, source.data)), None
        case "mat":
            return as_graph(load_variable(source, options.variable, matrix=True)), None
    return _load_table(source, name, options)


def _load_table(
    source: Source, name: str, options: MatrixOptions
) -> tuple[TannerGraph, Doubt | None]:
    if name == TABLE and (bits := _tabular.bit_rows(source)) is not None:
        return bits, None
    grid = grid_of(source)
    if name in (TABLE, "edges") and options.header is not False:
        graph = _lists.named_edges(grid, name == "edges", options.decimal)
        if graph is not None:
            return graph, None
    if name in (TABLE, *_lists.LISTS):
        graph = _lists.member_lists(grid, None if name == TABLE else name)
        if graph is not None:
            return graph, None
    is_edges = name == "edges" or any(_tabular.edge_columns(cells) for _, cells in grid.head[:5])
    source = source if is_edges else with_marks_as_numbers(grid)
    table = read_table(source, options.decimal, options.header, may_be_one_column=False)
    table = table.without_empty_edges()
    as_edges = functools.partial(_tabular.read_edges, table, options.index_base, options.shape)
    as_dense = functools.partial(_tabular.read_dense, table, totals=options.totals)
    if name == "edges" or (
        name == TABLE and not table.has_own_corner() and _tabular.edge_columns(table.names)
    ):
        return as_edges(), None
    if name != TABLE or not _tabular.looks_like_edges(table):
        return as_dense(options.index), None
    if source.suffix not in (".csv", ".tsv") or options.index_base is not None:
        return as_edges(), None
    if not table.row(0).cells[table.positions[0]].isdigit():
        return as_dense(options.index), None
    remark = (
        f"this is read as a dense matrix of {len(table.positions)} columns, but looks like an "
        "edge list; set the format to 'edges' or 'csv'"
    )
    return as_dense(options.index or False), Doubt(remark, "as an edge list", as_edges)


def write_matrix(path: Writable, A: MatrixLike, *, format: str | None = None) -> None:
    """Write a matrix, whole or not at all. A format that would drop weights is refused.

    Every format but alist and .npy keeps names. A name that ends in .gz is compressed.

    :param format: "alist", "mtx", "mtx-array", "npz", "npy", "csv" or "tsv". By default the
        name's ending tells.

    >>> write_matrix("h.mtx", [[1, 0, 2], [0, 1, 1]])
    >>> read_matrix("h.mtx")
    <TannerGraph 2 x 3, 4 edges, weighted>
    """
    write, graph = WRITERS[chosen_format(path, format, WRITERS)], TannerGraph(A)
    with replacing(path) as file:
        write(file, graph)
