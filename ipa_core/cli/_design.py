"""`ipa-core design`."""

import argparse
import sys

from ..formats._matrix_files import WRITERS
from ..study import Design, design
from . import _drawn_values, _files
from ._options import count
from ._schedules import with_interval
from ._terminal import aligned, progress_line

_PASSED = "fer", "seed", "rows", "max_row_weight", "max_column_weight", "time_limit", "signal"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("columns", type=count, metavar="COLUMNS", help="the number of entries in a signal")
    add("--sparsity", type=float, required=True, metavar="SHARE", help="the share of non-zeros")
    add(
        "--fer",
        type=float,
        default=1e-3,
        metavar="RATE",
        help="the share of signals that may fail (default: 0.001)",
    )
    add("--rows", type=count, metavar="N", help="keep this many, and minimise SIPA's operations")
    add("--max-row-weight", type=int, metavar="N", help="the most entries in one measurement")
    add("--max-column-weight", type=int, metavar="N", help="the most measurements of one entry")
    add("--time-limit", type=float, default=60.0, metavar="SECONDS", help="(default: 60)")
    add("--seed", type=int, default=0, metavar="N", help="(default: 0)")
    _drawn_values.add_arguments(parser)
    _files.add_output(parser, WRITERS, "where to write it (default: standard output, as alist)")


def run(options: argparse.Namespace) -> int:
    name = _files.output_format(options, WRITERS, "alist", options.values)
    output = options.output or "-"
    settings = {name: getattr(options, name) for name in _PASSED}
    settings["values"] = _drawn_values.read(options)
    with progress_line("seconds allowed") as show:
        found = design(options.columns, options.sparsity, progress=show, **settings)
    _files.write_graph(output, found.graph, name)
    print(aligned(_report(found).items()), file=sys.stderr if output == "-" else sys.stdout)
    return 0 if found.confirmed else 1


def _report(found: Design) -> dict[str, str]:
    (m, n), estimate = found.graph.shape, found.estimate
    lightest, heaviest = found.graph.row_degrees.min(), found.graph.row_degrees.max()
    weights = f"{lightest} to {heaviest}" if lightest < heaviest else f"{heaviest}"
    lines = {
        "rows": f"{m:,} ({m / n:.3g} for each column), of weight {weights}",
        "construction": found.construction,
        "fresh signals": f"{estimate.failures:,} of {estimate.trials:,} failed, "
        f"with {round(estimate.sparsity * n):,} non-zeros each",
        "FER": "{:.3g}, with 95% interval {:.3g} to {:.3g}".format(
            estimate.fer, *estimate.fer_interval
        ),
        "target": f"{found.target:g} is {_verdict(found)}",
    }
    if found.whole_numbers_only and (real := found.real_estimate):
        lines["real values"] = (
            f"{real.failures:,} of {real.trials:,} failed, through rounding. "
            "For them, design with --signal real"
        )
    if saving := found.saving:
        lines["SIPA's operations"] = with_interval(saving.operations, ",.0f")
        lines["on a random matrix"] = (
            f"{with_interval(saving.random_operations, ',.0f')}, "
            f"at column weight {saving.random_column_weight}"
        )
        lines["saved"] = with_interval(saving.share, ".1%")
    lines["search"] = "complete" if found.complete else "cut short; more time may find better"
    return lines


def _verdict(found: Design) -> str:
    if found.confirmed:
        return "confirmed"
    if found.estimate.fer_interval[0] > found.target:
        return "NOT MET: allow more rows, heavier rows or columns, or more time"
    return "NOT CONFIRMED: these trials cannot tell. Run more with ipa-core simulate"
