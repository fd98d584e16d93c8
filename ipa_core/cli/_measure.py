"""`ipa-core measure`."""

import argparse

import numpy as np

from .._arrays import place_in, require
from ..formats._output import whole_as_ints
from ..formats._signal_files import SIGNAL_FORMATS, write_signals
from . import _files


def add_arguments(parser: argparse.ArgumentParser) -> None:
    _files.add_matrix(parser)
    _files.add_signals(parser, "signal")
    _files.add_output(parser, SIGNAL_FORMATS, "where to write y (default: standard output)")


def run(options: argparse.Namespace) -> int:
    name = _files.output_format(options, SIGNAL_FORMATS, "csv", options.matrix, options.signals)
    graph, x = _files.read_problem(options, 1)
    require(x >= 0, x, place_in(f"{options.signals}: x", x.shape), "a number of 0 or more")
    # As ints, counts whose sums would be rounded are refused.
    x = whole_as_ints(x.astype(np.float64)) if x.dtype.kind == "f" else x
    y = graph @ x if x.ndim == 1 else np.array([graph @ row for row in x])
    write_signals(options.output or "-", y, format=name)
    return 0
