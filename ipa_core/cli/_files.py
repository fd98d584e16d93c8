"""The options and steps by which commands read and write their files."""

import argparse
import contextlib
import os
import re
import sys
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from typing import Any

from ..formats._matrix_files import READABLE, Doubt, MatrixOptions, load_matrix, write_matrix
from ..formats._output import chosen_format
from ..formats._progress import reported_to
from ..formats._readings import Readings, SignalOptions
from ..formats._signal_files import load_signals
from ..formats._source import FileError, Source
from ..graph import TannerGraph, facing
from ._terminal import changing_line, note, printable

_ON_OR_OFF = argparse.BooleanOptionalAction
_TABLE_OPTIONS = "variable", "decimal", "header", "index", "sheet", "totals"
_WORDINGS = (
    ("the missing option is on", "--allow-missing is given"),
    ("the word option", "--word WORD=MEANING"),
    ("set the transpose option on or off", "use --transpose or --no-transpose"),
    ("set the index base", "set --index-base"),
    ("set the format to", "set --matrix-format to"),
    (r"turn the (\w+) option on or off", r"use --{0}\1 or --no-{0}\1"),
    (r"turn the (\w+) option on (.*), or off", r"use --{0}\1 \2, or --no-{0}\1"),
    (r"turn the (\w+) option on", r"use --{0}\1"),
    (r"turn the (\w+) option off", r"use --no-{0}\1"),
    (r"the (variable|decimal|sheet) option", r"--{0}\1"),
)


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
    where = "a row, a column or a table of many signals; - is standard input"
    parser.add_argument("signals", metavar=what.upper(), help=f"a file with {where}")
    add = parser.add_argument_group(f"reading the {what}").add_argument
    add("--variable", metavar="NAME", help="the table's columns, or the file's array, to take")
    _add_table_options(add, "--")


def _add_table_options(add: Any, prefix: str) -> None:
    add(f"{prefix}decimal", choices=(".", ","), metavar="MARK", help="the decimal mark: . or ,")
    add(f"{prefix}header", action=_ON_OR_OFF, help="the first row is a header, even of numbers")
    add(f"{prefix}index", action=_ON_OR_OFF, help="the first column numbers the rows")
    add(f"{prefix}totals", action=_ON_OR_OFF, help="leave out a row or column called Total")
    add(f"{prefix}sheet", metavar="NAME", help="the sheet to take from a workbook")


def add_output(parser: argparse._ActionsContainer, formats: Collection[str], purpose: str) -> None:
    parser.add_argument("-o", "--output", metavar="FILE", help=purpose)
    add_output_format(parser, formats)


def add_output_format(parser: argparse._ActionsContainer, formats: Collection[str]) -> None:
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
        **{name: getattr(options, f"matrix_{name}") for name in _TABLE_OPTIONS},
        index_base=options.index_base,
        shape=options.shape and tuple(options.shape),
    )
    with showing_progress("reading", source.name), _flags_named("matrix-"):
        return source, *load_matrix(source, reading)


@contextlib.contextmanager
def _flags_named(prefix: str) -> Iterator[None]:
    try:
        yield
    except FileError as error:
        raise FileError(_with_flags(str(error), prefix)) from None


@contextlib.contextmanager
def without_advice_on_gaps() -> Iterator[None]:
    """For a file to which --allow-missing and --word do not apply."""
    try:
        yield
    except FileError as error:
        advice = r", unless the missing option is on.*|; the word option can say.*"
        raise FileError(re.sub(advice, "", str(error))) from None


def _with_flags(message: str, prefix: str) -> str:
    """A reader speaks of 'the header option', which is a different flag for each file."""
    for words, flags in _WORDINGS:
        message = re.sub(words, flags.format(prefix), message)
    return message


def read_graph(options: argparse.Namespace) -> TannerGraph:
    source, graph, doubt = _load_matrix(options)
    if doubt:
        source.note(doubt.remark)
    report(source, "matrix-")
    return graph


def read_problem(
    options: argparse.Namespace,
    axis: int,
    reading: SignalOptions,
    words: Mapping[str, str] | None = None,
) -> tuple[TannerGraph, Readings]:
    """The matrix, and signals along its `axis`, which settle any doubt about the matrix."""
    if options.matrix == options.signals == "-":
        raise ValueError("only one file can come from standard input")
    matrix, graph, doubt = _load_matrix(options)
    source, how = Source(options.signals), "as it stands"
    given = {name: getattr(options, name) for name in _TABLE_OPTIONS}
    sides = tuple(names for names in (graph.row_names, graph.column_names) if names)
    reading = replace(reading, **given, expected=sides)

    def fitting(graph: TannerGraph) -> Readings:
        source.notes.clear()
        advice = without_advice_on_gaps() if words is None else contextlib.nullcontext()
        with showing_progress("reading", source.name), _flags_named(""), advice:
            return load_signals(source, graph.shape[axis], reading, words)

    try:
        readings = fitting(graph)
    except FileError as first_error:
        try:
            graph = doubt.other() if doubt else graph.transpose()
            readings = fitting(graph)
        except ValueError:
            raise first_error from None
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
    report(matrix, "matrix-")
    report(source)
    return graph, readings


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


def report(source: Source, prefix: str = "") -> None:
    for remark in source.notes:
        note(_with_flags(remark, prefix))


def described(graph: TannerGraph) -> str:
    kind = "0/1" if graph.is_binary else "weighted"
    return f"{graph.shape[0]} x {graph.shape[1]}, {graph.nnz} non-zeros, {kind}"


def write_graph(output: str, graph: TannerGraph, format: str) -> None:
    with showing_progress("writing", output):
        write_matrix(output, graph, format=format)
    if output != "-":
        print(f"wrote {printable(output)}: {described(graph)}")
