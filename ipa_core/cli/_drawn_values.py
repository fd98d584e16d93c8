"""The options that say which values a study's signals take."""

import argparse

import numpy as np

from .._input.arrays import Floats
from ..formats._readings import SignalOptions
from ..study._settings import own_values
from . import _files


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--signal", choices=("binary", "real"), default="binary", help="(default: binary)")
    add("--values", metavar="FILE", help="draw the non-zeros from the values in this file")
    add("--values-variable", metavar="NAME", help="that file's column, or array, to take")


def read(options: argparse.Namespace) -> Floats | None:
    if options.values is None:
        if options.values_variable is not None:
            raise ValueError("--values-variable needs --values")
        return None
    reading, flags = (
        SignalOptions(variable=options.values_variable),
        {"variable": "--values-variable"},
    )
    values = np.asarray(_files.read_values(options.values, None, reading, flags))
    try:
        if values.ndim > 1:
            raise ValueError(
                f"expected one row or column of values, not a table of shape {values.shape}; "
                "choose a column with --values-variable"
            )
        return own_values(values)
    except ValueError as error:
        raise ValueError(f"{options.values}: {error}") from None
