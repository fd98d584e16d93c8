"""`ipa-core estimate`."""

import argparse
import functools
import sys
from dataclasses import replace
from typing import Any

import numpy as np

from .._input.arrays import Flags, Floats
from ..finish._progress import report
from ..formats._result_files import RESULT_FORMATS
from ..inference import Estimate
from ..inference._batch import estimate_each
from ..inference._files import write_estimate
from . import _ct_values, _estimate_summary, _files, _measurements
from ._stage_progress import decoding_progress
from ._sums import Sums
from ._terminal import aligned, note


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common = _measurements.common_options(parser)
    add = common.add_argument
    _files.add_output(common, RESULT_FORMATS, "where to write every entry; - is standard output")
    add(
        "--sigma",
        **_measurements.VALUE,
        help="the noise's standard deviation; 0 says that the measurements are exact "
        "(default: it is learnt)",
    )
    add("--unlisted", action="store_true", help="the sums may hold entries that the matrix lacks")
    _measurements.add_priors(add)
    _measurements.add_reading(parser)
    _files.add_matrix_options(parser)


def run(options: argparse.Namespace) -> int:
    inputs = options.matrix, options.signals, options.sigma, options.lower, options.upper
    name = _files.output_format(options, RESULT_FORMATS, "csv", *inputs)
    _ct_values.require_settings(options)
    measured = _measurements.read(options, options.sigma or 0, 0, atol_name="sigma")
    found = _estimated(measured, options)
    if options.output:
        with _files.showing_progress("writing", options.output):
            write_estimate(options.output, found, name)
    lines = measured.account + _estimate_summary.lines(found, measured.priors["lower"], options)
    print(aligned(lines), file=sys.stderr if options.output == "-" else sys.stdout)
    return 0 if np.all(found.converged) else 1


def _estimated(measured: _measurements.Measured, options: argparse.Namespace) -> Estimate:
    graph, sums, priors, _ = measured
    y, spread = _values_and_spreads(sums)
    given = priors | {"integer": options.integer, "unlisted": options.unlisted}
    with decoding_progress() as show:

        def show_iteration(signal: int, iteration: int) -> None:
            if y.ndim == 2:
                show(signal, len(y))
            report(f"iteration {iteration:,}")

        estimate = functools.partial(estimate_each, graph, y, **given, report=show_iteration)
        if options.sigma is not None or options.ct is not None:
            found = estimate(sigma=_noise(sums.atol, spread, y.mask))  # `atol` holds --sigma
        else:
            found = estimate(sigma=None)
            if spread.any():  # the level that was learnt leaves that out
                found = estimate(sigma=_noise(np.expand_dims(found.sigma, -1), spread, y.mask))
    return replace(found, run_names=sums.runs)


def _values_and_spreads(sums: Sums) -> tuple[Any, Floats]:
    """The sums with their gaps masked, and how far a range leaves each in doubt."""
    missing = np.broadcast_to(sums.atol == np.inf, sums.low.shape)
    if sums.high is None:
        return np.ma.masked_array(sums.low, missing), np.zeros(missing.shape)
    is_endless = sums.high == np.inf
    if count := np.count_nonzero(is_endless & ~missing):
        note(f"measurements with no upper limit are left out: {count:,} of {missing.size:,}")
    # Most sums below a limit are 0, so that is the centre. No sum is negative anyway.
    low = np.where(sums.low == -np.inf, -np.abs(sums.high), sums.low)
    low, high = (np.where(is_endless, 0, end) for end in (low, sums.high))
    return np.ma.masked_array((low + high) / 2, missing | is_endless), (high - low) / np.sqrt(12)


def _noise(sigma: Floats, spread: Floats, missing: Flags) -> Floats:
    """One number, if it is the same for all sums."""
    noise = np.hypot(sigma, spread)
    levels = np.unique(noise[~missing])
    return np.asarray(levels[0] if levels.size == 1 else np.where(missing, np.inf, noise))
