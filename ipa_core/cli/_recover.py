"""`ipa-core recover`."""

import argparse
import functools
import sys
import time
import warnings
from collections.abc import Callable
from typing import Any

from ..decoder import Decoder
from ..formats._result_files import RESULT_FORMATS, write_recovery
from ..graph import TannerGraph
from ..recovery import BatchRecovery, Recovery, joined, with_names
from . import _ct_values, _files, _hints, _measurements, _summary
from ._measurements import VALUE
from ._stage_progress import decoding_progress
from ._sums import Sums
from ._terminal import Switch, native_prints_dropped, note

_PASSED_ON = "schedule", "order", "seed", "max_iterations", "integer", "backend", "outliers"
_FINISHES = {"least-sum": True, "sparse": "sparse"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common = _measurements.common_options(parser)
    add = common.add_argument
    _files.add_output(common, RESULT_FORMATS, "where to write every entry; - is standard output")
    add("--atol", **VALUE, default=0, help="how far a measurement may be off")
    add("--rtol", **VALUE, default=0, help="the same, as a share of its size")
    add("--outliers", type=int, default=0, metavar="N", help="up to N measurements may be wrong")
    _measurements.add_priors(add)
    add(
        "--finish",
        action=Switch,
        nargs="?",
        choices=list(_FINISHES),
        const="least-sum",
        help="find a fit for the open entries: the one of least sum with HiGHS, "
        "or with 'sparse' the one with the fewest non-zeros",
    )
    add("--certify", action="store_true", help="tighten the bounds with HiGHS, with proof")
    _measurements.add_reading(parser)
    _add_decoding_options(parser.add_argument_group("decoding").add_argument)
    _files.add_matrix_options(parser)


def _add_decoding_options(add: Any) -> None:
    add(
        "--schedule",
        choices=("sequential", "flooding", "informed"),
        default="sequential",
        help="(default: sequential)",
    )
    add("--order", type=_order, help="random, or the checks that take turns: 2,0,1")
    add("--seed", type=int, default=0, metavar="N", help="for a random order (default: 0)")
    add("--max-iterations", type=int, default=1000, metavar="N", help="per signal (default: 1000)")
    add(
        "--time-limit",
        type=float,
        default=10.0,
        metavar="SECONDS",
        help="for finishing and certifying one signal (default: 10)",
    )
    add("--backend", choices=("auto", "native", "numpy"), default="auto", help="(default: auto)")
    add("--threads", type=int, metavar="N", help="for a batch (default: one for each processor)")


def _order(text: str) -> str | list[int]:
    try:
        return text if text == "random" else [int(part) for part in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(f"expected numbers such as 3,17, not {text!r}") from None


def run(options: argparse.Namespace) -> int:
    values = options.atol, options.rtol, options.lower, options.upper
    name = _files.output_format(
        options, RESULT_FORMATS, "csv", options.matrix, options.signals, *values
    )
    _require_settings(options)
    measured = _measurements.read(options, options.atol, options.rtol)
    graph, sums = measured.graph, measured.sums
    settings = {key: getattr(options, key) for key in _PASSED_ON} | measured.priors
    build = functools.partial(_decoder, graph, **settings)
    finish = _FINISHES.get(options.finish, False)
    decoder = build(finish=finish, certify=options.certify, time_limit=options.time_limit)
    if remark := _hints.about_light_columns(graph, options.outliers):
        note(remark)

    with native_prints_dropped():
        result = _decoded(decoder, sums, options.threads)
    if options.output:
        with _files.showing_progress("writing", options.output):
            write_recovery(options.output, result, format=name)
    summary = _summary.Summary(decoder, build, options, measured.account)
    print(summary.text(result, sums), file=sys.stderr if options.output == "-" else sys.stdout)
    return 1 if summary.unsolved(result, sums) else 0


def _require_settings(options: argparse.Namespace) -> None:
    _ct_values.require_settings(options)
    if options.outliers > 0 and (options.finish or options.certify):
        flag = "--finish" if options.finish else "--certify"
        raise ValueError(
            f"{flag} cannot allow for --outliers. Decode with --outliers alone, then give the "
            f"wrong measurements to --missing and use {flag}"
        )


def _decoder(graph: TannerGraph, **settings: Any) -> Decoder:
    with warnings.catch_warnings():  # the command says it in terms of its flags
        warnings.filterwarnings("ignore", "column weights are too low")
        return Decoder(graph, **settings)


def _decoded(decoder: Decoder, sums: Sums, threads: int | None) -> Recovery | BatchRecovery:
    result: Recovery | BatchRecovery
    with decoding_progress() as show:
        if sums.low.ndim == 2 and len(sums.low) and sys.stderr.isatty():
            result = _decoded_in_steps(decoder, sums, threads, show)
        else:
            result = sums.decoded(decoder, threads)
    return with_names(result, decoder.graph, sums.runs)


def _decoded_in_steps(
    decoder: Decoder, sums: Sums, threads: int | None, show: Callable[[int, int], None]
) -> BatchRecovery:
    parts, first, step = [], 0, 1
    while first < len(sums.low):
        show(first, len(sums.low))
        started = time.monotonic()
        parts.append(sums.part(slice(first, first + step)).decoded(decoder, threads))
        first += step
        step *= 2 if time.monotonic() < started + 0.1 else 1
    return joined(parts)
