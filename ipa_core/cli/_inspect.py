"""`ipa-core inspect`."""

import argparse
import dataclasses
import decimal
import json

from ..study import FerBound, TermatikoSearch, inspect
from ..study._termatiko import MOST_SETS
from . import _files
from ._options import add_sparsities, sparsities
from ._terminal import aligned, progress_line, some


def add_arguments(parser: argparse.ArgumentParser) -> None:
    _files.add_matrix(parser)
    add = parser.add_argument
    add(
        "--max-size",
        type=int,
        default=3,
        metavar="N",
        help="of the termatiko sets to look for (default: 3)",
    )
    add(
        "--time-limit",
        type=float,
        default=10.0,
        metavar="SECONDS",
        help="for each search (default: 10)",
    )
    add_sparsities(parser, required=False, purpose="bound the FER from below at these")
    add("--json", action="store_true", help="print everything found, as JSON")


def run(options: argparse.Namespace) -> int:
    graph = _files.read_graph(options)
    with progress_line("steps of the termatiko search") as show:
        limits = options.max_size, options.time_limit
        report = inspect(graph, *limits, sparsities=sparsities(options), progress=show)
    if options.json:
        print(json.dumps(dataclasses.asdict(report)))
        return 0
    girth = str(report.girth or "no cycles")
    threshold = "only for a regular matrix"
    if report.threshold is not None:
        threshold = f"{report.threshold:.4f}, the sparsity limit of large ones of these degrees"
    lines = {
        "matrix": _files.described(graph),
        "row degrees": _degrees(report.row_degrees, "rows"),
        "column degrees": _degrees(report.column_degrees, "columns"),
        "girth": girth if report.girth_is_exact else f"at most {girth}; time ran out",
        "empty rows": some(report.empty_rows),
        "empty columns": some(report.empty_columns),
        "twin columns": some(report.twin_columns, 5),
        "nested columns": some(
            [f"{inner} in {outer}" for inner, outer in report.nested_columns], 5
        ),
        "threshold": threshold,
        "termatiko sets": _termatiko(report.termatiko),
        "search": _ending(report.termatiko),
    }
    print(aligned([*lines.items(), *map(_bound, report.fer_bounds)]))
    return 0


def _degrees(histogram: dict[int, int], what: str) -> str:
    return some([f"{degree} ({count} {what})" for degree, count in histogram.items()])


def _ending(search: TermatikoSearch) -> str:
    if search.complete:
        return "complete"
    return f"incomplete; {'too many sets' if len(search.sets) >= MOST_SETS else 'time ran out'}"


def _bound(bound: FerBound) -> tuple[str, str]:
    found = f"at least {_rounded_down(bound.fer)}, from {bound.sets:,} sets"
    return f"FER at {bound.sparsity:.4g}", found if bound.sets else "no set found gives a bound"


def _rounded_down(value: float) -> str:
    digits = decimal.Context(prec=3, rounding=decimal.ROUND_DOWN).create_decimal(f"{value:.12g}")
    return f"{float(digits):.3g}"


def _termatiko(search: TermatikoSearch) -> str:
    if not search.sets:
        return f"none of size {search.none_up_to} or less"
    count = f"{'' if search.complete else 'at least '}{len(search.sets)}"
    return f"{count} of size {search.none_up_to + 1}, and none smaller: {some(search.sets, 3)}"
