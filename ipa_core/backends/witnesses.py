"""With t wrong measurements, a variable trusts the (t + 1)-th tightest of its checks' messages."""

from typing import NamedTuple

import numpy as np

from .._input.arrays import Flags, Floats, Indices
from .layers import Layer


class Witnesses(NamedTuple):
    """For each variable, the least upper bounds that it has heard, each from a different check.

    A check's messages only tighten, so one that has dropped out never needs to be recalled.
    """

    bounds: Floats
    """The axes are witness, variable and signal."""
    checks: Indices
    dropped: Flags
    """The checks that are no longer heard, a column for each signal."""

    @staticmethod
    def none_yet(outliers: int, checks: int, variables: int, signals: int) -> "Witnesses":
        shape, dropped = (outliers + 1, variables, signals), np.zeros((checks, signals), bool)
        return Witnesses(np.full(shape, np.inf), np.full(shape, -1), dropped)

    def hear(self, layer: Layer, messages: Floats) -> Floats:
        """Take in the layer's messages, and return the bounds that enough checks vouch for."""
        bounds, checks = self.bounds[:, layer.columns], self.checks[:, layer.columns]
        sender = layer.checks[:, np.newaxis] // layer.copies
        own = checks == sender
        place = np.where(own.any(axis=0), own.argmax(axis=0), bounds.argmax(axis=0))
        replaced = (np.arange(len(bounds)).reshape(-1, 1, 1, 1) == place) & (messages < bounds)
        replaced &= ~self.dropped[layer.checks]
        self.bounds[:, layer.columns] = bounds = np.where(replaced, messages, bounds)
        self.checks[:, layer.columns] = np.where(replaced, sender, checks)
        return np.asarray(bounds.max(axis=0))

    def drop(self, wrong: Flags, signals: Indices) -> Floats:
        """Trust all checks but the `wrong` ones, and return the least bounds heard from those."""
        self.dropped[:, signals] = wrong[:, signals]
        is_dropped = self.dropped[self.checks[:, :, signals], signals]
        least: Floats = np.where(is_dropped, np.inf, self.bounds[:, :, signals]).min(axis=0)
        # With all other places taken for good, one witness is enough.
        self.bounds[1:, :, signals], self.checks[:, :, signals] = -np.inf, -1
        self.bounds[0][:, signals] = np.inf
        return least
