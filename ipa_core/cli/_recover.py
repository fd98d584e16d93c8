"""`ipa-core recover`."""

import argparse
import math
import sys
import time
from dataclasses import fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._arrays import Floats
from ..decoder import Decoder
from ..formats._result_files import RESULT_FORMATS, write_recovery
from ..formats._signal_files import SignalOptions, load_signals
from ..formats._source import Source
from ..recovery import BatchRecovery, Recovery
from . import _files, _summary
from ._terminal import native_prints_dropped, progress_line

_TUPLES = "conflicts", "finishing"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    _files.add_matrix(parser)
    _files.add_signals(parser, "measurements")
    _files.add_output(parser, RESULT_FORMATS, "where to write every entry; - is standard output")

    add = parser.add_argument_group(
        "noise and priors", "A VALUE is a number, or a file with one for each measurement or entry."
    ).add_argument
    value: dict[str, Any] = {"type": _number_or_path, "metavar": "VALUE"}
    add("--atol", **value, default=0, help="how far a measurement may be off")
    add("--rtol", **value, default=0, help="the same, as a share of its size")
    add("--lower", **value, default=0, help="what x is known to be at least (default: 0)")
    add("--upper", **value, default=math.inf, help="what x is known to be at most")
    add("--integer", action="store_true", help="x is known to hold whole numbers")
    add(
        "--missing",
        type=_numbers,
        default=[],
        metavar="LIST",
        help="ignore these measurements, counted from 0: 3,17",
    )
    add("--allow-missing", action="store_true", help="ignore empty cells, NA and NaN")

    add = parser.add_argument_group("decoding").add_argument
    add(
        "--schedule",
        choices=("sequential", "flooding"),
        default="sequential",
        help="(default: sequential)",
    )
    add("--order", type=_order, help="random, or the checks that take turns: 2,0,1")
    add("--seed", type=int, default=0, metavar="N", help="for a random order (default: 0)")
    add("--max-iterations", type=int, default=1000, metavar="N", help="(default: 1000)")
    add("--finish", action="store_true", help="solve for open entries with HiGHS")
    add(
        "--time-limit",
        type=float,
        default=10.0,
        metavar="SECONDS",
        help="for finishing one signal (default: 10)",
    )
    add("--backend", choices=("auto", "native", "numpy"), default="auto", help="(default: auto)")
    add("--threads", type=int, metavar="N", help="for a batch (default: one a processor)")


def _number_or_path(text: str) -> int | float | str:
    for number in int, float:
        try:
            return number(text)
        except ValueError:
            continue
    return text


def _numbers(text: str) -> list[int]:
    try:
        return [int(part) for part in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(f"expected numbers such as 3,17, not {text!r}") from None


def _order(text: str) -> str | list[int]:
    return text if text == "random" else _numbers(text)


def run(options: argparse.Namespace) -> int:
    values = options.atol, options.rtol, options.lower, options.upper
    name = _files.output_format(
        options, RESULT_FORMATS, "csv", options.matrix, options.signals, *values
    )
    graph, y = _files.read_problem(options, 0, options.allow_missing or bool(options.missing))
    m, n = graph.shape
    atol, rtol, lower, upper = map(_resolved, values, (m, m, n, n))
    y, atol = _without_missing(y, atol, options)
    passed = "schedule", "order", "seed", "max_iterations", "integer", "backend"
    settings = {"lower": lower, "upper": upper, **{key: getattr(options, key) for key in passed}}
    decoder = Decoder(graph, finish=options.finish, time_limit=options.time_limit, **settings)

    result: Recovery | BatchRecovery
    with native_prints_dropped():
        if y.ndim == 1:
            result = decoder.decode(y, atol, rtol)
        else:
            result = _decode_in_steps(decoder, y, atol, rtol, options.threads)
    if options.output:
        write_recovery(options.output, result, format=name)
    prover = Decoder(graph, **settings) if options.finish else decoder
    print(
        _summary.summary(prover, options.schedule, result, y, atol, rtol),
        file=sys.stderr if options.output == "-" else sys.stdout,
    )
    return 0 if all(s in _summary.SOLVED for s in np.ravel(np.asarray(result.status))) else 1


def _resolved(value: float | str, length: int) -> Any:
    if not isinstance(value, str):
        return value
    try:
        source = Source(value)
    except FileNotFoundError:
        raise ValueError(f"{value!r} is neither a number nor a file") from None
    values = load_signals(source, length, SignalOptions(infinite=True))
    _files.report(source)
    return values


def _without_missing(
    y: NDArray[Any], atol: Any, options: argparse.Namespace
) -> tuple[NDArray[Any], Any]:
    m, gaps = y.shape[-1], np.isnan(y)
    for check in options.missing:
        if not 0 <= check < m:
            raise ValueError(f"--missing {check}: measurements are counted from 0 to {m - 1}")
    listed = np.isin(np.arange(m), options.missing)
    if not options.allow_missing and (gaps & ~listed).any():
        check = int((gaps & ~listed).argmax()) % m
        raise ValueError(
            f"{options.signals}: measurement {check} has no value; "
            "add it to --missing, or use --allow-missing"
        )
    gaps |= listed
    if not gaps.any():
        return y, atol
    return np.where(gaps, y.dtype.type(0), y), np.where(gaps, np.inf, atol)


def _decode_in_steps(
    decoder: Decoder, Y: NDArray[Any], atol: Floats, rtol: Floats, threads: int | None
) -> BatchRecovery:
    if not sys.stderr.isatty() or not len(Y):
        return decoder.decode_batch(Y, atol, rtol, threads)
    parts, first, step = [], 0, 1
    with progress_line("signals") as show:
        while first < len(Y):
            started, rows = time.monotonic(), slice(first, first + step)
            absolute, relative = (t[rows] if np.shape(t) == Y.shape else t for t in (atol, rtol))
            parts.append(decoder.decode_batch(Y[rows], absolute, relative, threads))
            first += step
            step *= 2 if time.monotonic() < started + 0.1 else 1
            show(first, len(Y))
    names = [field.name for field in fields(BatchRecovery) if field.name not in _TUPLES]
    arrays = {name: np.concatenate([getattr(part, name) for part in parts]) for name in names}
    return BatchRecovery(
        **arrays,
        conflicts=tuple(c for part in parts for c in part.conflicts),
        finishing=tuple(f for part in parts for f in part.finishing or [""] * len(part)),
    )
