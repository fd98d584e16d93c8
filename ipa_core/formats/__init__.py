"""Matrices, measurements and results in files."""

from ._matrix_files import read_matrix, write_matrix
from ._result_files import write_recovery
from ._signal_files import read_signals, write_signals
from ._source import FormatWarning

__all__ = [
    "FormatWarning",
    "read_matrix",
    "read_signals",
    "write_matrix",
    "write_recovery",
    "write_signals",
]
