"""`ipa-core simulate`."""

import argparse
import contextlib
import math
from decimal import Decimal

from ..formats._output import chosen_format, replacing
from ..study import Estimate, plot_recovery, simulate
from ..study._plots import new_figure
from ..study._trials import METHODS
from . import _files
from ._terminal import aligned, process_pool, progress_line

_MOST_STEPS = 10_000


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
    add("--signal", choices=("binary", "real"), default="binary", help="(default: binary)")
    add("--trials", type=count, default=1000, metavar="N", help="for each point (default: 1000)")
    add("--failures", type=count, metavar="N", help="stop a point once it has this many")
    add("--seed", type=int, default=0, metavar="N", help="(default: 0)")
    add("--max-iterations", type=int, default=1000, metavar="N", help="(default: 1000)")
    add("--upper", type=float, default=math.inf, help="what the decoders know x to be at most")
    add("--integer", action="store_true", help="the decoders know that x is whole")
    add("--workers", type=int, metavar="N", help="run in this many processes")
    add("-o", "--output", metavar="FILE", help="a CSV to append to, and to resume from")
    add("--plot", metavar="FILE", help="draw the curves, as .png, .svg or .pdf")


def add_sparsities(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--sparsity",
        type=_sparsities,
        nargs="+",
        required=True,
        metavar="SHARE",
        help="shares of non-zeros: 0.06 0.1, or FIRST:LAST:STEP",
    )


def count(text: str) -> int:
    """A whole number, which may be written like 1e6."""
    with contextlib.suppress(ArithmeticError):
        number = Decimal(text)
        if abs(number) < 2**63 and number == int(number):
            return int(number)
    raise argparse.ArgumentTypeError(f"expected a whole number such as 5000 or 1e6, not {text!r}")


def _sparsities(text: str) -> list[float]:
    try:
        if ":" not in text:
            return [float(part) for part in text.split(",")]
        first, last, step = map(Decimal, text.split(":"))
        if 0 <= (last - first) / step <= _MOST_STEPS:
            return [float(first + i * step) for i in range(int((last - first) / step) + 1)]
    except (ValueError, ArithmeticError):
        pass
    raise argparse.ArgumentTypeError(f"expected a share, or FIRST:LAST:STEP, not {text!r}")


def run(options: argparse.Namespace) -> int:
    if options.output == "-":
        raise ValueError("the output must be a file, since rows are appended to it")
    if options.plot:  # a missing extra should not show only after hours of trials
        picture = chosen_format(options.plot, None, ("png", "svg", "pdf"))
        _files.require_writable(options.plot, options.matrix, options.output)
        new_figure(1, 1)
    graph = _files.read_graph(options)
    passed = "methods", "signal", "trials", "failures", "seed", "max_iterations", "upper", "integer"
    settings = {name: getattr(options, name) for name in passed}
    with contextlib.ExitStack() as stack:
        if options.workers is not None:
            pool = stack.enter_context(process_pool(options.workers))
            settings.update(executor=pool, in_flight=4 * options.workers)
        shares = [share for group in options.sparsity for share in group]
        show = stack.enter_context(progress_line("trials"))
        estimates = simulate(graph, shares, path=options.output, progress=show, **settings)
    heading = (
        "sparsity",
        "method",
        "trials",
        "failures",
        "recovered",
        "95% interval",
        "FER",
        "iterations",
    )
    print(aligned([heading, *map(_row, estimates)]))
    if options.plot:
        with replacing(options.plot) as file:
            plot_recovery(estimates).savefig(file, format=picture, dpi=150)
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
    )
