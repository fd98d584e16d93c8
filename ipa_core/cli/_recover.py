"""`ipa-core recover`."""

import argparse
import functools
import os
import sys
import time
from collections.abc import Callable
from typing import Any

from ..certificates._writing import decode_and_write
from ..decoder import Decoder
from ..formats._result_files import RESULT_FORMATS, write_recovery
from ..recovery import BatchRecovery, Recovery, joined, with_names
from . import _ct_values, _files, _hints, _measurements, _summary
from ._stage_progress import decoding_progress
from ._sums import Sums
from ._terminal import Switch, native_prints_dropped, note, printable, some

_PASSED_ON = "schedule", "order", "seed", "max_iterations", "integer", "backend", "outliers"
_FINISHES = {"least-sum": True, "sparse": "sparse"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common = _measurements.common_options(parser)
    add = common.add_argument
    _files.add_output(common, RESULT_FORMATS, "where to write every entry; - is standard output")
    add(
        "--certificate",
        metavar="FILE",
        help="write a proof of the bounds, for ipa-core check; "
        "with several signals, each one's number takes the place of {} in FILE",
    )
    _measurements.add_tolerances(add)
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
    inputs = options.matrix, options.signals, *values
    name = _files.output_format(options, RESULT_FORMATS, "csv", *inputs)
    _require_settings(options)
    measured = _measurements.read(options, options.atol, options.rtol)
    graph, sums = measured.graph, measured.sums
    certificates = _certificate_paths(options, sums, inputs)
    settings = {key: getattr(options, key) for key in _PASSED_ON} | measured.priors
    build = functools.partial(_measurements.quiet_decoder, graph, **settings)
    finish = _FINISHES.get(options.finish, False)
    decoder = build(finish=finish, certify=options.certify, time_limit=options.time_limit)
    if remark := _hints.about_light_columns(graph, options.outliers):
        note(remark)

    with native_prints_dropped():
        result = _decoded(decoder, sums, options.threads, certificates)
    if options.output:
        with _files.showing_progress("writing", options.output):
            write_recovery(options.output, result, format=name)
    written = [("certificate", printable(some(certificates, 3)))] if certificates else []
    summary = _summary.Summary(decoder, build, options, measured.account + written)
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


def _certificate_paths(
    options: argparse.Namespace, sums: Sums, inputs: tuple[object, ...]
) -> list[str]:
    """One for each signal, if any is wanted. They are checked before any work is done."""
    if (pattern := options.certificate) is None:
        return []
    if pattern == "-":
        raise ValueError("--certificate needs the name of a file")
    signals = len(sums.low) if sums.is_batch else 1
    if signals > 1 and "{}" not in pattern:
        raise ValueError(
            f"a certificate is for one signal, and {options.signals} has {signals}; put {{}} in "
            "the name, as in --certificate 'proof-{}.txt', to write one for each"
        )
    paths = [pattern.replace("{}", str(signal)) for signal in range(signals)]
    for path in paths:
        _files.require_writable(path, *inputs)
        if options.output and os.path.realpath(path) == os.path.realpath(options.output):
            raise ValueError(f"{path}: the certificate and the output need a file each")
    return paths


def _decoded(
    decoder: Decoder, sums: Sums, threads: int | None, certificates: list[str]
) -> Recovery | BatchRecovery:
    result: Recovery | BatchRecovery
    with decoding_progress() as show:
        if certificates:
            batch = _decoded_with_certificates(decoder, sums, certificates, show)
            result = batch if sums.is_batch else batch[0]
        elif sums.is_batch and len(sums.low) and sys.stderr.isatty():
            result = _decoded_in_steps(decoder, sums, threads, show)
        else:
            result = sums.decoded(decoder, threads)
    if isinstance(result, BatchRecovery):
        return with_names(result, decoder.graph, sums.runs)
    return result


def _decoded_with_certificates(
    decoder: Decoder, sums: Sums, paths: list[str], show: Callable[[int, int], None]
) -> BatchRecovery:
    parts: list[BatchRecovery] = []
    for path, one in zip(paths, sums.each(), strict=True):
        if sums.is_batch:
            show(len(parts), len(paths))
        parts.append(decode_and_write(path, decoder, one.as_measurements(decoder.graph)))
    return joined(parts)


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
