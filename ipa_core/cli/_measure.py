"""`ipa-core measure`."""

import argparse

import numpy as np

from .._input.arrays import place_in, require
from .._input.names import as_labels
from .._input.sides import in_order
from ..formats._named_array import named
from ..formats._output import whole_as_ints
from ..formats._readings import SignalOptions
from ..formats._signal_output import SIGNAL_FORMATS, write_signals
from ..graph import columns_of
from . import _files


def add_arguments(parser: argparse.ArgumentParser) -> None:
    _files.add_matrix(parser)
    _files.add_signals(parser, "signal")
    _files.add_output(parser, SIGNAL_FORMATS, "where to write y (default: standard output)")


def run(options: argparse.Namespace) -> int:
    name = _files.output_format(options, SIGNAL_FORMATS, "csv", options.matrix, options.signals)
    graph, readings, _ = _files.read_problem(options, 1, SignalOptions())
    signals = {options.signals: readings.named(readings.values)}
    (x,), runs = in_order(columns_of(graph), signals, {}, readings.values.ndim == 2)
    x = np.asarray(x)
    require(x >= 0, x, place_in(f"{options.signals}: x", x.shape), "a number of 0 or more")
    # As ints, counts whose sums would be rounded are refused.
    x = whole_as_ints(x.astype(np.float64)) if x.dtype.kind == "f" else x
    y = graph @ x if x.ndim == 1 else np.array([graph @ row for row in x])
    if x.dtype.kind != "f" and (graph.data == np.floor(graph.data)).all():
        y = whole_as_ints(y)  # which says that they are exact
    axes = (as_labels(runs), as_labels(graph.row_names))[-y.ndim :]
    with _files.showing_progress("writing", options.output or "-"):
        write_signals(options.output or "-", named(y, axes), format=name)
    return 0
