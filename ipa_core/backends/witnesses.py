"""With t wrong measurements, a variable trusts the (t + 1)-th tightest of its checks' messages."""

from typing import NamedTuple

import numpy as np

from .._input.arrays import Floats, Indices
from .layers import Layer


class Witnesses(NamedTuple):
    """For each variable, the least upper bounds that it has heard, each from a different check.

    A check's messages only tighten, so one that has dropped out never needs to be recalled.
    The arrays have the axes witness, variable and signal.
    """

    bounds: Floats
    checks: Indices

    @staticmethod
    def none_yet(outliers: int, variables: int, signals: int) -> "Witnesses":
        shape = outliers + 1, variables, signals
        return Witnesses(np.full(shape, np.inf), np.full(shape, -1))

    def hear(self, layer: Layer, messages: Floats) -> Floats:
        """Take in the layer's messages, and return the bounds that enough checks vouch for."""
        bounds, checks = self.bounds[:, layer.columns], self.checks[:, layer.columns]
        sender = layer.checks[:, np.newaxis] // layer.copies
        own = checks == sender
        place = np.where(own.any(axis=0), own.argmax(axis=0), bounds.argmax(axis=0))
        replaced = (np.arange(len(bounds)).reshape(-1, 1, 1, 1) == place) & (messages < bounds)
        self.bounds[:, layer.columns] = bounds = np.where(replaced, messages, bounds)
        self.checks[:, layer.columns] = np.where(replaced, sender, checks)
        return np.asarray(bounds.max(axis=0))
