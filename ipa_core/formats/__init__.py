"""Matrices, measurements and results in files."""

from .._input.names import FormatWarning
from ._matrix_files import read_matrix, write_matrix
from ._result_files import write_recovery
from ._signal_files import read_limits, read_signals
from ._signal_output import write_signals

__all__ = [
    "FormatWarning",
    "read_limits",
    "read_matrix",
    "read_signals",
    "write_matrix",
    "write_recovery",
    "write_signals",
]
