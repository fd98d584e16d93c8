"""Interval passing: recover a sparse non-negative x from y = Ax, within proved bounds."""

from . import matrices
from .decoder import Decoder, recover
from .graph import TannerGraph
from .recovery import BatchRecovery, Recovery, Status

__version__ = "0.1.0"

__all__ = ["BatchRecovery", "Decoder", "Recovery", "Status", "TannerGraph", "matrices", "recover"]
