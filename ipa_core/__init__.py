"""Interval passing: recover a sparse non-negative x from y = Ax, within proved bounds."""

from . import equations, matrices, reference
from .decoder import Decoder, recover
from .formats import (
    FormatWarning,
    read_limits,
    read_matrix,
    read_signals,
    write_matrix,
    write_recovery,
    write_signals,
)
from .graph import TannerGraph
from .recovery import BatchRecovery, Recovery, Status

__version__ = "0.1.0"

__all__ = [
    "BatchRecovery",
    "Decoder",
    "FormatWarning",
    "Recovery",
    "Status",
    "TannerGraph",
    "equations",
    "matrices",
    "read_limits",
    "read_matrix",
    "read_signals",
    "recover",
    "reference",
    "write_matrix",
    "write_recovery",
    "write_signals",
]
