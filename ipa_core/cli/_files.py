"""The options and steps by which commands read and write their files."""

import argparse
import os
from collections.abc import Collection
from typing import Any

from numpy.typing import NDArray

from ..formats._matrix_files import READABLE, Doubt, MatrixOptions, load_matrix, write_matrix
from ..formats._output import chosen_format
from ..formats._signal_files import SignalOptions, load_signals
from ..formats._source import FileError, Source
from ..graph import TannerGraph
from ._terminal import note, printable

_ON_OR_OFF = argparse.BooleanOptionalAction


def add_matrix(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("matrix", metavar="MATRIX", help="a matrix file, or - for standard input")
    add = parser.add_argument_group("reading the matrix").add_argument
    add("--matrix-format", choices=READABLE, help="by default the content and the name tell")
    add("--transpose", action=_ON_OR_OFF, help="exchange rows and columns")
    add("--index-base", type=int, choices=(0, 1), help="where an edge list starts counting")
    add("--shape", type=int, nargs=2, metavar=("M", "N"), help="the shape of an edge list")
    add("--matrix-variable", metavar="NAME", help="the array to take from a .mat or .npz file")
    _add_table_options(add, "--matrix-")


def add_signals(parser: argparse.ArgumentParser, what: str) -> None:
    where = "a row, a column or a table with a row a signal; - is standard input"
    parser.add_argument("signals", metavar=what.upper(), help=f"a file with {where}")
    add = parser.add_argument_group(f"reading the {what}").add_argument
    add("--variable", metavar="NAME", help="the table's column, or the file's array, to take")
    _add_table_options(add, "--")


def _add_table_options(add: Any, prefix: str) -> None:
    add(f"{prefix}decimal", choices=(".", ","), metavar="MARK", help="the decimal mark: . or ,")
    add(f"{prefix}header", action=_ON_OR_OFF, help="the first row is a header, even of numbers")
    add(f"{prefix}index", action=_ON_OR_OFF, help="the first column numbers the rows")


def add_output(parser: argparse.ArgumentParser, formats: Collection[str], purpose: str) -> None:
    parser.add_argument("-o", "--output", metavar="FILE", help=purpose)
    add_output_format(parser, formats)


def add_output_format(parser: argparse.ArgumentParser, formats: Collection[str]) -> None:
    parser.add_argument(
        "--format", choices=list(formats), help="by default the output's name tells"
    )


def output_format(
    options: argparse.Namespace, formats: Collection[str], on_terminal: str, *inputs: object
) -> str:
    """The format to write, checked before any work is done, like the output's place."""
    output = options.output or "-"
    if output == "-":
        return str(options.format or on_terminal)
    require_writable(output, *inputs)
    return chosen_format(output, options.format, formats)


def require_writable(output: str, *inputs: object) -> None:
    if not os.path.isdir(os.path.dirname(output) or "."):
        raise ValueError(f"{output}: its folder does not exist")
    for path in inputs:
        if not isinstance(path, str) or not os.path.isfile(path):
            continue
        if os.path.exists(output) and os.path.samefile(path, output):
            raise ValueError(f"{output}: the output would replace an input")


def _load_matrix(options: argparse.Namespace) -> tuple[Source, TannerGraph, Doubt | None]:
    source = Source(options.matrix)
    reading = MatrixOptions(
        format=options.matrix_format,
        transpose=options.transpose,
        variable=options.matrix_variable,
        decimal=options.matrix_decimal,
        header=options.matrix_header,
        index=options.matrix_index,
        index_base=options.index_base,
        shape=options.shape and tuple(options.shape),
    )
    return source, *load_matrix(source, reading)


def read_graph(options: argparse.Namespace) -> TannerGraph:
    source, graph, doubt = _load_matrix(options)
    if doubt:
        source.note(doubt.remark)
    report(source)
    return graph


def read_problem(
    options: argparse.Namespace, axis: int, missing: bool = False
) -> tuple[TannerGraph, NDArray[Any]]:
    """The matrix, and signals as long as its `axis`, which settle any doubt about the matrix."""
    if options.matrix == options.signals == "-":
        raise ValueError("only one file can come from standard input")
    matrix, graph, doubt = _load_matrix(options)
    source = Source(options.signals)
    reading = SignalOptions(
        missing, options.variable, options.decimal, options.header, options.index
    )
    how = "as it stands"
    try:
        signals = load_signals(source, graph.shape[axis], reading)
    except FileError as first_error:
        if doubt is None:
            raise
        source.notes.clear()
        try:
            graph, how = doubt.other(), doubt.how
            signals = load_signals(source, graph.shape[axis], reading)
        except ValueError:
            raise first_error from None
    if doubt:
        m, n = graph.shape
        matrix.note(
            f"read {how}, {m} x {n}, to fit the {graph.shape[axis]} values of {source.name}"
        )
    report(matrix)
    report(source)
    return graph, signals


def report(source: Source) -> None:
    for remark in source.notes:
        note(remark)


def described(graph: TannerGraph) -> str:
    kind = "0/1" if graph.is_binary else "weighted"
    return f"{graph.shape[0]} x {graph.shape[1]}, {graph.nnz} non-zeros, {kind}"


def write_graph(output: str, graph: TannerGraph, format: str) -> None:
    write_matrix(output, graph, format=format)
    if output != "-":
        print(f"wrote {printable(output)}: {described(graph)}")
