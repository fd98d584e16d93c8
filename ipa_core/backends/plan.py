"""What passes between the decoder and a backend."""

from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from .._arrays import Flags, Floats, Indices
from ..graph import TannerGraph
from ..recovery import Recovery, Status

RECOVERED, PARTIAL, ITERATION_LIMIT, INCONSISTENT, FITTED = range(5)
CODE, ITERATIONS, ROUNDED, CLOSED = range(4)
STATUSES = tuple(Status)
"""By code."""


@dataclass(frozen=True)
class Plan:
    """Everything that is fixed before any measurement is seen, already validated."""

    graph: TannerGraph
    flooding: bool
    order: NDArray[np.int32]
    """All checks. The first `scheduled` take turns; the others only send their first messages."""
    scheduled: int
    max_iterations: int
    lower: Floats
    upper: Floats
    integer: bool
    exact_on_whole_numbers: bool
    """Whether whole measurements below 2**53 keep every step free of rounding."""
    max_weight: float
    finish: bool
    """Whether a stage follows for every signal that is left unfinished."""


class Precision(NamedTuple):
    """How far to widen a measurement, and how narrow a resolved entry is."""

    unit: float
    """A row of degree ρ is widened by (ρ + 5) of these, relative to its size."""
    underflow: float
    zero_underflow: float
    """Positive if a measurement of 0 may hide terms that underflowed."""
    resolution: float


class Rounding(NamedTuple):
    """A signal is whole if all its measurements are whole numbers below `whole_limit`."""

    whole_limit: float
    whole: Precision
    summed: Precision


class Block(NamedTuple):
    """Measurements, a contiguous row a signal. The tolerances have their shape, or are None."""

    y: Floats
    atol: Floats | None
    rtol: Floats | None
    rounding: Rounding

    def rows(self, rows: Indices) -> "Block":
        if self.atol is None or self.rtol is None:
            return Block(self.y[rows], None, None, self.rounding)
        return Block(self.y[rows], self.atol[rows], self.rtol[rows], self.rounding)


class Results(NamedTuple):
    """Contiguous arrays for a backend to fill, a row a signal."""

    lower: Floats
    upper: Floats
    resolved: Flags
    outcomes: Indices
    """Columns CODE, ITERATIONS, ROUNDED and CLOSED. A closed signal's bounds are all equal, and
    only its `lower` is written."""

    @staticmethod
    def within(lower: Floats, upper: Floats, resolved: Flags) -> "Results":
        return Results(lower, upper, resolved, np.empty((len(lower), 4), np.int64))

    @staticmethod
    def empty(signals: int, variables: int) -> "Results":
        shape = signals, variables
        return Results.within(np.empty(shape), np.empty(shape), np.empty(shape, bool))

    def rows(self, rows: Indices) -> "Results":
        return Results(self.lower[rows], self.upper[rows], self.resolved[rows], self.outcomes[rows])


def unfinished(outcomes: Indices) -> Flags:
    codes = outcomes[:, CODE]
    return np.asarray((codes == PARTIAL) | (codes == ITERATION_LIMIT))


class Passed(NamedTuple):
    results: Results
    conflicts: dict[int, Indices]


class Backend(Protocol):
    name: str

    def decode(self, block: Block, results: Results, threads: int) -> dict[int, Indices]:
        """Fill `results`, and return the conflicts of each inconsistent signal.

        Raises FloatingPointError if a measurement is not finite.
        """

    def decode_plain(self, y: Any) -> Recovery | Passed | None:
        """A quicker call for one float64 array with no tolerance, or None if `y` is not for it.

        It builds the result itself where no stage has anything to add.
        """
