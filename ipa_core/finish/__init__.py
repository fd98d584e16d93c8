"""What can follow the passing, a file a stage. Nothing here is public."""

from ._least_sum import Finisher

__all__ = ["Finisher"]
