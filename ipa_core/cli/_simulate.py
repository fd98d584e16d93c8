"""`ipa-core simulate`."""

import argparse
import contextlib
import math

from ..formats._output import chosen_format, replacing
from ..study import Estimate, plot_fer, plot_recovery, simulate
from ..study._plots import new_figure
from ..study._trials import METHODS
from . import _drawn_values, _files
from ._options import add_sparsities, count, sparsities
from ._terminal import aligned, note, process_pool
from ._time_left import line_with_time_left

_PICTURES = "png", "svg", "pdf"
_HEADING = (
    "sparsity",
    "method",
    "trials",
    "failures",
    "recovered",
    "95% interval",
    "FER",
    "iterations",
    "FER's 95% interval",
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    _files.add_matrix(parser)
    add_sparsities(parser)
    add = parser.add_argument
    add(
        "--methods",
        choices=list(METHODS),
        nargs="+",
        default=["flooding", "sequential"],
        metavar="METHOD",
        help=f"any of {', '.join(METHODS)} (default: the first two)",
    )
    _drawn_values.add_arguments(parser)
    add(
        "--trials",
        type=count,
        default=1000,
        metavar="N",
        help="for each point; 1e6 is allowed (default: 1000)",
    )
    add("--failures", type=count, metavar="N", help="stop a point once it has this many")
    add("--seed", type=int, default=0, metavar="N", help="(default: 0)")
    add("--max-iterations", type=int, default=1000, metavar="N", help="(default: 1000)")
    add("--upper", type=float, default=math.inf, help="what the decoders know x to be at most")
    add("--integer", action="store_true", help="the decoders know that x is whole")
    add("--workers", type=int, metavar="N", help="run in this many processes")
    add("-o", "--output", metavar="FILE", help="a CSV to append to, and to resume from")
    add("--plot", metavar="FILE", help="draw the curves, as .png, .svg or .pdf")
    add("--plot-fer", metavar="FILE", help="likewise, the FER on a log scale")


def run(options: argparse.Namespace) -> int:
    if options.output == "-":
        raise ValueError("the output must be a file, since rows are appended to it")
    asked = (options.plot, plot_recovery), (options.plot_fer, plot_fer)
    plots = [(path, plot, chosen_format(path, None, _PICTURES)) for path, plot in asked if path]
    for path, _, _ in plots:  # a missing extra should not show only after hours of trials
        _files.require_writable(path, options.matrix, options.output, options.values)
        new_figure(1, 1)
    if options.plot and options.plot == options.plot_fer:
        raise ValueError(f"{options.plot}: --plot and --plot-fer need a file each")
    graph = _files.read_graph(options)
    passed = "methods", "signal", "trials", "failures", "seed", "max_iterations", "upper", "integer"
    settings = {name: getattr(options, name) for name in passed}
    settings["values"] = _drawn_values.read(options)
    try:
        with contextlib.ExitStack() as stack:
            if options.workers is not None:
                pool = stack.enter_context(process_pool(options.workers))
                settings.update(executor=pool, in_flight=4 * options.workers)
            show = stack.enter_context(line_with_time_left("trials"))
            shares = sparsities(options)
            estimates = simulate(graph, shares, path=options.output, progress=show, **settings)
    except KeyboardInterrupt:
        if options.output:
            note(f"finished trials are saved in {options.output}; run the same command to resume")
        else:
            note("nothing was saved; with -o FILE, running the same command again resumes a run")
        raise
    print(aligned([_HEADING, *map(_row, estimates)]))
    for path, plot, picture in plots:
        with replacing(path) as file:
            plot(estimates).savefig(file, format=picture, dpi=150)
    return 0


def _row(estimate: Estimate) -> tuple[str, ...]:
    digits = max(len(str(estimate.trials - 1)), 3)
    low, high = estimate.recovery_interval
    return (
        f"{estimate.sparsity:.4g}",
        estimate.method,
        str(estimate.trials),
        str(estimate.failures),
        f"{estimate.recovery_rate:.{digits}f}",
        f"{low:.{digits}f} to {high:.{digits}f}",
        f"{estimate.fer:.3g}",
        "-" if estimate.method == "lp" else f"{estimate.mean_iterations:.2f}",
        "{:.3g} to {:.3g}".format(*estimate.fer_interval),
    )
