"""Reading and writing matrices in any format."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import IO, Literal, NamedTuple, TypeAlias, get_args

from .._input.arrays import whole_number
from ..graph import MatrixLike, TannerGraph
from . import _alist, _dense, _edges, _json_files, _matrix_market, _numpy_files, _quasi_cyclic
from ._cells import DecimalMark, require_mark
from ._columns import with_labels
from ._detect import TABLE, matrix_format
from ._foreign import refuse_5g
from ._grid import Grid
from ._layout import find_table
from ._matlab import load_variable
from ._members import LISTS, member_lists
from ._output import Writable, chosen_format, replacing
from ._source import Readable, Source
from ._table import Table, account
from ._text import text_grid
from ._variables import as_graph
from ._workbook import sheet_grid

WritableFormat: TypeAlias = Literal["alist", "mtx", "mtx-array", "npz", "npy", "csv", "tsv"]
ReadableFormat: TypeAlias = Literal[
    WritableFormat, "qc", "mat", "edges", "xlsx", "sample-lists", "pool-lists", "json"
]
READABLE = tuple(name for name in get_args(ReadableFormat) if name != "mtx-array")
WRITERS: dict[str, Callable[[IO[bytes], TannerGraph], None]] = {
    "alist": _alist.write,
    "mtx": _matrix_market.write,
    "mtx-array": _matrix_market.write_array,
    "npz": _numpy_files.write_npz,
    "npy": _numpy_files.write_npy,
    "csv": functools.partial(_dense.write_dense, delimiter=","),
    "tsv": functools.partial(_dense.write_dense, delimiter="\t"),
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


class Loaded(NamedTuple):
    graph: TannerGraph
    doubt: Doubt | None = None
    left_out: Sequence[str] = ()


def read_matrix(
    path: Readable,
    *,
    format: ReadableFormat | None = None,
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

    Where a file can be read in two ways, a `FormatWarning` says which was taken. Another names
    any numbers in a table that are left out.

    Parameters
    ----------
    path
        The file, which may be gzipped.
    format
        By default the content and the name tell.
    transpose
        Whether to exchange rows and columns, as an alist written rows first needs.
    variable
        Which array to take from a .mat or .npz file; "code.H" is a struct's field.
    decimal
        The decimal mark of a text table, "." or ",".
    header
        Whether a table starts with a header, even one made of numbers.
    index
        Whether the first number on each line of a table is that line's name.
    index_base
        Whether an edge list counts from 0 or from 1.
    shape
        The shape of an edge list whose last rows or columns are empty.
    sheet
        Which sheet to take from a workbook, or which [section] from a text.
    totals
        Whether a row or column called Total is left out. By default it is if it adds up.

    Returns
    -------
    TannerGraph
        With the names of its rows and columns, if the file has any.

    Raises
    ------
    ValueError
        If the file is malformed or needs an option. The message names the line and the option.

    Examples
    --------
    >>> import io
    >>> read_matrix(io.StringIO("1;0;2,5\\n0;1;1")).toarray()
    array([[1. , 0. , 2.5],
           [0. , 1. , 1. ]])
    """
    source = Source(path)
    options = MatrixOptions(
        format, transpose, variable, decimal, header, index, index_base, shape, sheet, totals
    )
    graph, doubt, _ = load_matrix(source, options)
    if doubt:
        source.note(doubt.remark)
    source.warn()
    return graph


def load_matrix(source: Source, options: MatrixOptions) -> Loaded:
    if options.format not in (None, *get_args(ReadableFormat)):
        raise ValueError(f"format must be one of {', '.join(READABLE)}, not {options.format!r}")
    if options.index_base is not None:
        whole_number(options.index_base, "index_base", most=1)
    require_mark(options.decimal)
    with source.named():
        loaded = _load(source, options.format or matrix_format(source), options)
    if options.shape is not None and loaded.graph.shape != tuple(options.shape):
        raise source.error(f"the matrix has the shape {loaded.graph.shape}, not {options.shape}")
    return Loaded(loaded.graph.transpose(), None, loaded.left_out) if options.transpose else loaded


def _load(source: Source, name: str, options: MatrixOptions) -> Loaded:
    match name:
        case "alist":
            graph = _alist.read(source)
            m, n = graph.shape
            if m <= n or options.transpose is not None:
                return Loaded(graph)
            remark = (
                f"this alist reads as {m} x {n}, taller than wide, so it was probably written "
                f"rows first; {source.say.turn('transpose', 'on or off')}"
            )
            return Loaded(graph, Doubt(remark, "as written rows first", graph.transpose))
        case "mtx" | "mtx-array":
            return Loaded(_matrix_market.read(source))
        case "qc":
            return Loaded(_quasi_cyclic.read(source))
        case "npz":
            return Loaded(_numpy_files.read_npz(source, options.variable))
        case "npy":
            return Loaded(_numpy_files.dense_graph(_numpy_files.load_npy(source, source.data)))
        case "mat":
            return Loaded(as_graph(load_variable(source, options.variable, matrix=True)))
    if name == "xlsx" or source.data.startswith(_numpy_files.ZIP_MAGIC):
        grid, _ = sheet_grid(source, options.sheet or options.variable, None, {})
    elif name == "json" or _json_files.is_json(source):
        grid = _json_files.matrix_grid(source, options.variable, options.transpose, name in LISTS)
    elif name == TABLE and (bits := _dense.bit_rows(source)) is not None:
        return Loaded(bits)
    else:
        grid = text_grid(source, options.decimal, options.sheet)
    graph, table, doubt = _from_grid(grid, TABLE if name in ("xlsx", "json") else name, options)
    return Loaded(graph, doubt, account(table))


def _from_grid(
    grid: Grid, name: str, options: MatrixOptions
) -> tuple[TannerGraph, Table, Doubt | None]:
    def as_edges(table: Table) -> TannerGraph:
        return _edges.read_edges(table, options.decimal, options.index_base, options.shape)

    def as_bare_edges(table: Table) -> TannerGraph:
        if options.index_base is None and table.header is None:
            _edges.require_no_other_reading(table)
        return as_edges(table)

    source, header, index = grid.source, options.header, options.index
    if name in (TABLE, "edges"):
        refuse_5g(grid)
        if table := _edges.find_edges(grid, name == "edges", header):
            return as_edges(table), table, None
    if name in (TABLE, *LISTS) and (lists := member_lists(grid, name, index)):
        return *lists, None
    kinds, has_marks = _dense.kinds_with_marks(grid)
    table = find_table(grid, header, kinds=kinds)
    table, doubt = with_labels(table, False if name == "edges" else index, kinds=kinds), None
    if name == "edges":
        return as_edges(table), table, None
    if name == TABLE and _edges.look_like_edges(table):
        if source.suffix not in (".csv", ".tsv", ".json") or options.index_base is not None:
            return as_bare_edges(table), table, None
        if table.text(0, table.columns[0]).isdigit():
            remark = (
                f"this is read as a dense matrix of {len(table.columns)} columns, but looks like "
                f"an edge list; {source.say.set('format', 'edges')} or 'csv'"
            )
            index, doubt = False, Doubt(remark, "as an edge list", lambda: as_bare_edges(table))
    return *_dense.read_dense(table, has_marks, index, options.totals, options.decimal), doubt


def write_matrix(path: Writable, A: MatrixLike, *, format: WritableFormat | None = None) -> None:
    """Write a matrix, whole or not at all. A format that would drop weights is refused.

    Every format but alist and .npy keeps names. A name that ends in .gz is compressed.

    Parameters
    ----------
    path
        The file, or "-" for standard output.
    A
        The matrix.
    format
        By default the name's ending tells.

    Raises
    ------
    ValueError
        If the format is unknown, or cannot hold the matrix.

    Examples
    --------
    >>> write_matrix("h.mtx", [[1, 0, 2], [0, 1, 1]])
    >>> read_matrix("h.mtx")
    <TannerGraph 2 x 3, 4 edges, weighted>
    """
    write, graph = WRITERS[chosen_format(path, format, WRITERS)], TannerGraph(A)
    with replacing(path) as file:
        write(file, graph)
