"""`ipa-core recover`."""

import argparse
import functools
import math
import re
import sys
import time
import warnings
from collections.abc import Callable
from typing import Any

from .._input import Names
from .._input.headings import meaning
from .._input.sides import along
from ..decoder import Decoder
from ..formats._readings import SignalOptions
from ..formats._result_files import RESULT_FORMATS, write_recovery
from ..graph import TannerGraph, columns_of
from ..recovery import BatchRecovery, Recovery, joined, with_names
from . import _ct_values, _files, _hints, _summary
from ._stage_progress import decoding_progress
from ._sums import Sums, sums_of
from ._terminal import Switch, native_prints_dropped, note

_PASSED_ON = "schedule", "order", "seed", "max_iterations", "integer", "backend", "outliers"
_FINISHES = {"least-sum": True, "sparse": "sparse"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s MATRIX MEASUREMENTS [-o FILE] [options]"
    value: dict[str, Any] = {"type": _number_or_path, "metavar": "VALUE"}
    common = parser.add_argument_group(
        "common options", "A VALUE is a number, or a file with one for each measurement or entry."
    )
    add = common.add_argument
    _files.add_output(common, RESULT_FORMATS, "where to write every entry; - is standard output")
    add("--atol", **value, default=0, help="how far a measurement may be off")
    add("--rtol", **value, default=0, help="the same, as a share of its size")
    add("--outliers", type=int, default=0, metavar="N", help="so many measurements may be wrong")
    add("--integer", action="store_true", help="x is known to hold whole numbers")
    add("--lower", **value, default=0, help="what x is known to be at least (default: 0)")
    add("--upper", **value, default=math.inf, help="what x is known to be at most")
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
    _add_laboratory_options(parser.add_argument_group("gaps, words and Ct values").add_argument)
    _files.add_matrix_file(parser)
    add = _files.add_signals(parser, "measurements")
    add("--replicates", action="store_true", help="each well is a measurement of its pool")
    _add_decoding_options(parser.add_argument_group("decoding").add_argument)
    _files.add_matrix_options(parser)
    # So that '--word -1=0' is a value, as it is from Python 3.14 on.
    parser._negative_number_matcher = re.compile(r"-\.?\d")


def _add_laboratory_options(add: Any) -> None:
    names: dict[str, Any] = {"type": _parts, "default": [], "metavar": "LIST"}
    add("--allow-missing", action="store_true", help="ignore empty cells, NA and NaN")
    add("--missing", **names, help="ignore these measurements, by name or counted from 0: 3,17")
    add("--skip", **names, help="names in the file that the matrix does not have: NTC,Control")
    add(
        "--word",
        type=_word,
        action="append",
        default=[],
        metavar="WORD=MEANING",
        help="what a word, or a number such as -1, in a cell means: missing, a number, or a "
        "limit such as '<0.5'; give it once for each word, and leave WORD out for empty cells",
    )
    add(
        "--ct",
        type=float,
        metavar="CYCLES",
        help="the measurements are Ct values, each right to within so many cycles; "
        "the exit code is then 0 if every sample is decided",
    )
    add("--efficiency", type=float, metavar="PERCENT", help="of the PCR, for --ct (default: 100)")


def _add_decoding_options(add: Any) -> None:
    add(
        "--schedule",
        choices=("sequential", "flooding", "informed"),
        default="sequential",
        help="(default: sequential)",
    )
    add("--order", type=_order, help="random, or the checks that take turns: 2,0,1")
    add("--seed", type=int, default=0, metavar="N", help="for a random order (default: 0)")
    add("--max-iterations", type=int, default=1000, metavar="N", help="(default: 1000)")
    add(
        "--time-limit",
        type=float,
        default=10.0,
        metavar="SECONDS",
        help="for finishing and certifying one signal (default: 10)",
    )
    add("--backend", choices=("auto", "native", "numpy"), default="auto", help="(default: auto)")
    add("--threads", type=int, metavar="N", help="for a batch (default: one for each processor)")


def _number_or_path(text: str) -> int | float | str:
    for number in int, float:
        try:
            return number(text)
        except ValueError:
            continue
    return text


def _parts(text: str) -> list[str]:
    return [part.strip() for part in text.split(",")]


def _word(text: str) -> tuple[str, str]:
    word, sign, meaning = text.partition("=")
    if not sign or word.endswith(("<", ">")):
        raise argparse.ArgumentTypeError(
            f"expected WORD=MEANING, such as Undetermined=0 or 'ND=<0.5', not {text!r}"
        )
    return word, meaning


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
    problem = _files.read_problem(options, 0, _reading(options))
    graph, readings, _ = problem
    if options.ct is None and "cycles" in map(meaning, readings.headings):
        note(f"{options.signals} seems to hold Ct values, which do not add up in a pool; use --ct")
    m, n = graph.shape
    atol, rtol = (_resolved(value, m, graph.row_names) for value in values[:2])
    graph, sums = sums_of(graph, readings, atol, rtol, options)
    settings = {key: getattr(options, key) for key in _PASSED_ON}
    for key in "lower", "upper":
        prior = _resolved(getattr(options, key), n, graph.column_names)
        settings[key] = along(columns_of(graph), prior, f"--{key}")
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
    summary = _summary.Summary(decoder, build, options, problem)
    print(summary.text(result, sums), file=sys.stderr if options.output == "-" else sys.stdout)
    return 1 if summary.unsolved(result, sums) else 0


def _reading(options: argparse.Namespace) -> SignalOptions:
    return SignalOptions(
        options.allow_missing or bool(options.missing),
        words=dict(options.word),
        replicates=options.replicates,
        limits=True,
        cycles=options.ct is not None,
        ignored=options.missing + options.skip,
    )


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


def _resolved(value: float | str, length: int, names: Names | None) -> Any:
    if not isinstance(value, str):
        return value
    reading = SignalOptions(infinite=True, expected=(names,) if names else ())
    try:
        return _files.read_values(value, length, reading, {})
    except FileNotFoundError:
        raise ValueError(f"{value!r} is neither a number nor a file") from None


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
