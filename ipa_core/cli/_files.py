"""The options and steps by which commands read and write their files."""

import argparse
import contextlib
import copy
import os
import sys
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from .._input.names import listed, shared
from ..formats._matrix_files import (
    READABLE,
    Loaded,
    MatrixOptions,
    WritableFormat,
    load_matrix,
    write_matrix,
)
from ..formats._output import chosen_format
from ..formats._progress import reported_to
from ..formats._readings import Readings, SignalOptions
from ..formats._signal_files import load_signals
from ..formats._source import FileError, Source, Wording
from ..graph import TannerGraph, facing
from ._terminal import changing_line, note, printable

_ON_OR_OFF = argparse.BooleanOptionalAction
_TABLE_OPTIONS = "variable", "decimal", "header", "index", "sheet", "totals"
_MATRIX_FLAGS = {name: f"--matrix-{name}" for name in (*_TABLE_OPTIONS, "format")} | {
    "transpose": "--transpose",
    "index_base": "--index-base",
}
_SIGNAL_FLAGS = {name: f"--{name}" for name in (*_TABLE_OPTIONS, "labels", "where", "runs")}
_RECOVER_FLAGS = _SIGNAL_FLAGS | {
    "missing": "--allow-missing",
    "words": "--word WORD=MEANING",
    "replicates": "--replicates",
}


class Flags(Wording):
    """The flags that a command has for one of its files. A reader advises no others."""

    def __init__(self, flags: Mapping[str, str]) -> None:
        self._flags = flags

    def has(self, option: str) -> bool:
        return option in self._flags

    def name(self, option: str) -> str:
        return self._flags.get(option) or f"the {option} option of read_signals"

    def turn(self, option: str, state: str) -> str:
        if not self.has(option):
            return f"turn {self.name(option)} {state}"
        on, off = self.name(option), self.name(option).replace("--", "--no-")
        return "use " + {"on": on, "off": off}.get(state, f"{on} or {off}")

    def set(self, option: str, value: str) -> str:
        return f"use {self.name(option)} {value}"


class Problem(NamedTuple):
    graph: TannerGraph
    readings: Readings
    left_out: Sequence[str]
    """Of the matrix's file."""


def add_matrix(parser: argparse.ArgumentParser) -> None:
    add_matrix_file(parser)
    add_matrix_options(parser)


def add_matrix_file(parser: argparse.ArgumentParser, **optional: Any) -> None:
    where = "a matrix file, or - for standard input"
    parser.add_argument("matrix", metavar="MATRIX", help=where, **optional)


def add_matrix_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("reading the matrix").add_argument
    add("--matrix-format", choices=READABLE, help="by default the content and the name tell")
    add("--transpose", action=_ON_OR_OFF, help="exchange rows and columns")
    add("--index-base", type=int, choices=(0, 1), help="where an edge list starts counting")
    add("--shape", type=int, nargs=2, metavar=("M", "N"), help="the shape of an edge list")
    add("--matrix-variable", metavar="NAME", help="the array to take from a .mat or .npz file")
    _add_table_options(add, "--matrix-")


def add_signals(parser: argparse.ArgumentParser, what: str, **optional: Any) -> Any:
    """Returns how to add an option to those that say what the table means."""
    where = "a row, a column or a table of many signals; - is standard input"
    parser.add_argument("signals", metavar=what.upper(), help=f"a file with {where}", **optional)
    add = parser.add_argument_group(f"what the table of the {what} means").add_argument
    add("--variable", metavar="NAME", help="the table's columns, or the file's array, to take")
    add("--labels", metavar="COLUMN", help="the column with the names that the matrix has")
    add(
        "--where",
        type=_condition,
        action="append",
        default=[],
        metavar="COLUMN=VALUE",
        help="read only such rows; give it again for another column, or another allowed value",
    )
    add("--runs", metavar="COLUMN", help="the column that says which signal a row belongs to")
    _add_table_options(add, "--")
    return add


def _condition(text: str) -> tuple[str, str]:
    column, sign, value = text.partition("=")
    if not sign or not column.strip():
        raise argparse.ArgumentTypeError(f"expected COLUMN=VALUE, such as Target=N1, not {text!r}")
    return column.strip(), value


def _add_table_options(add: Any, prefix: str) -> None:
    add(f"{prefix}decimal", choices=(".", ","), metavar="MARK", help="the decimal mark: . or ,")
    add(f"{prefix}header", action=_ON_OR_OFF, help="the first row is a header, even of numbers")
    add(f"{prefix}index", action=_ON_OR_OFF, help="the first column numbers the rows")
    add(f"{prefix}totals", action=_ON_OR_OFF, help="leave out a row or column called Total")
    add(f"{prefix}sheet", metavar="NAME", help="a workbook's sheet, or a text's [section]")


def add_output(parser: argparse._ActionsContainer, formats: Collection[str], purpose: str) -> None:
    parser.add_argument("-o", "--output", metavar="FILE", help=purpose)
    add_output_format(parser, formats)


def add_output_format(parser: argparse._ActionsContainer, formats: Collection[str]) -> None:
    parser.add_argument(
        "--format", choices=list(formats), help="by default the output's name tells"
    )


def output_format(
    options: argparse.Namespace, formats: Collection[str], on_terminal: str, *inputs: object
) -> Any:
    """The format to write, checked before any work is done, like the output's place."""
    output = options.output or "-"
    if output == "-":
        return options.format or on_terminal
    require_writable(output, *inputs)
    return chosen_format(output, options.format, formats)


def require_writable(output: str, *inputs: object) -> None:
    if not os.path.isdir(os.path.dirname(output) or "."):
        raise ValueError(f"{output}: its folder does not exist")
    if os.path.isdir(output or "."):
        raise ValueError(f"{output or '.'}: it is a folder, and the output needs a file's name")
    for path in inputs:
        if not isinstance(path, str) or not os.path.isfile(path):
            continue
        if os.path.exists(output) and os.path.samefile(path, output):
            raise ValueError(f"{output}: the output would replace an input")


def _load_matrix(options: argparse.Namespace) -> tuple[Source, Loaded]:
    source = Source(options.matrix, Flags(_MATRIX_FLAGS))
    reading = MatrixOptions(
        format=options.matrix_format,
        transpose=options.transpose,
        **{name: getattr(options, f"matrix_{name}") for name in _TABLE_OPTIONS},
        index_base=options.index_base,
        shape=options.shape and tuple(options.shape),
    )
    with showing_progress("reading", source.name):
        return source, load_matrix(source, reading)


def read_graph(options: argparse.Namespace) -> TannerGraph:
    source, (graph, doubt, _) = _load_matrix(options)
    if doubt:
        source.note(doubt.remark)
    report(source)
    return graph


def read_values(
    path: str, length: int | None, reading: SignalOptions, flags: Mapping[str, str]
) -> Any:
    """From a file that an option names, which has no `flags` but these."""
    source = Source(path, Flags(flags))
    with showing_progress("reading", source.name):
        readings = load_signals(source, length, reading)
    report(source)
    return readings.named(readings.values)


def read_problem(options: argparse.Namespace, axis: int, reading: SignalOptions) -> Problem:
    """The matrix, and signals along its `axis`, which settle any doubt about the matrix."""
    if options.matrix == options.signals == "-":
        raise ValueError("only one file can come from standard input")
    matrix, (graph, doubt, left_out) = _load_matrix(options)
    opened = Source(options.signals, Flags(_SIGNAL_FLAGS if axis else _RECOVER_FLAGS))
    given = {name: getattr(options, name) for name in (*_TABLE_OPTIONS, "labels", "runs")}
    where = {column: [v for c, v in options.where if c == column] for column, _ in options.where}
    sides = tuple(names for names in (graph.row_names, graph.column_names) if names)
    reading, how = replace(reading, **given, where=where, expected=sides), "as it stands"

    def fitting(graph: TannerGraph) -> tuple[Source, Readings]:
        source = copy.copy(opened)
        source.notes = []
        with showing_progress("reading", source.name):
            return source, load_signals(source, graph.shape[axis], reading)

    try:
        source, readings = fitting(graph)
    except FileError as first_error:
        try:
            graph = doubt.other() if doubt else graph.transpose()
            source, readings = fitting(graph)
        except ValueError:
            advice = f"; {matrix.name}: {doubt.remark}" if doubt else ""
            raise FileError(f"{first_error}{advice}") from None
        if doubt is None and graph.shape[axis] == 1:  # anything is a batch of such signals
            raise
        if doubt is None:
            advice = "if the matrix is the other way round, use --transpose"
            raise ValueError(f"{first_error}; {advice}") from None
        how = doubt.how
    if doubt:
        m, n = graph.shape
        matrix.note(
            f"read {how}, {m} x {n}, to fit the {graph.shape[axis]} values of {source.name}"
        )
    if sides and options.transpose is None:
        graph = _facing(matrix, graph, axis, readings, source.name)
    wanted = graph.column_names if axis else graph.row_names
    if options.labels and wanted and not any(shared(wanted, found) for found in readings.axes):
        raise source.error(
            f"the column {options.labels!r} has none of the matrix's names, such as "
            f"{listed(wanted, 3)}; give --labels another, or leave it out to match by position"
        )
    report(matrix)
    report(source)
    return Problem(graph, readings, left_out)


def _facing(
    matrix: Source, graph: TannerGraph, axis: int, readings: Readings, name: str
) -> TannerGraph:
    along_rows = graph.transpose() if axis else graph
    if facing(along_rows, readings.named(readings.values)) is along_rows:
        return graph
    side = "rows" if axis else "columns"
    matrix.note(f"its {side} have the names in {name}, so it is transposed")
    return graph.transpose()


@contextlib.contextmanager
def showing_progress(verb: str, path: str) -> Iterator[None]:
    words = f"{verb} {printable(os.path.basename(path))[:50]}"
    if not sys.stderr.isatty() or (path == "-" and sys.stdout.isatty()):
        yield
        return
    with changing_line(lambda *_: words) as show, reported_to(show):
        yield


def report(source: Source) -> None:
    for remark in source.notes:
        note(remark)


def described(graph: TannerGraph) -> str:
    kind = "0/1" if graph.is_binary else "weighted"
    return f"{graph.shape[0]} x {graph.shape[1]}, {graph.nnz} non-zeros, {kind}"


def write_graph(output: str, graph: TannerGraph, format: WritableFormat) -> None:
    with showing_progress("writing", output):
        write_matrix(output, graph, format=format)
    if output != "-":
        print(f"wrote {printable(output)}: {described(graph)}")
