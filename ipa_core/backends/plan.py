"""What passes between the decoder and a backend."""

import functools
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from .._input.arrays import Flags, Floats, Indices
from ..graph import TannerGraph
from ..recovery import Recovery, Status

RECOVERED, PARTIAL, ITERATION_LIMIT, INCONSISTENT, FITTED = range(5)
CODE, ITERATIONS, NEEDS_RETEST, WHOLE, CLOSED = range(5)
STATUSES = tuple(Status)
"""By code."""
SCHEDULES = "sequential", "flooding", "informed"
_SAFE_TO_INVERT = 2.0**1000


@dataclass(frozen=True)
class Plan:
    """Everything that is fixed before any measurement is seen, already validated."""

    graph: TannerGraph
    schedule: str
    turns: NDArray[np.int32] | None
    """The checks that take turns, or None for all in their own order."""
    max_iterations: int
    least: Floats | float
    most: Floats | float
    integer: bool
    outliers: int
    finish: bool | Literal["sparse"]
    certify: bool
    time_limit: float

    @property
    def advised_options(self) -> tuple[str, ...]:
        """Those that decide what advice a result gives."""
        return ("outliers",) * bool(self.outliers) + ("certify",) * self.certify

    # The kernel works out the rest for itself, in set_up/prepared.cpp.

    @functools.cached_property
    def order(self) -> NDArray[np.int32]:
        """All checks. The first `scheduled` take turns; the others only send first messages."""
        checks = np.arange(self.graph.shape[0], dtype=np.int32)
        if self.turns is None:
            return checks
        return np.concatenate([self.turns, np.delete(checks, self.turns)])

    @property
    def scheduled(self) -> int:
        return self.graph.shape[0] if self.turns is None else self.turns.size

    @functools.cached_property
    def lower(self) -> Floats:
        return np.broadcast_to(self.least, self.graph.shape[1])

    @functools.cached_property
    def upper(self) -> Floats:
        return np.broadcast_to(self.most, self.graph.shape[1])

    @functools.cached_property
    def max_weight(self) -> float:
        return 1.0 if self.graph.is_binary else float(self.graph.data.max())

    @functools.cached_property
    def divides(self) -> bool:
        """Whether a message is divided by its weight. Multiplying by the reciprocal is faster, but
        is not exact on whole numbers, and the reciprocal of an extreme weight overflows."""
        lightest = 1.0 if self.graph.is_binary else self.graph.data.min()
        is_extreme = self.max_weight > _SAFE_TO_INVERT or lightest < 1 / _SAFE_TO_INVERT
        return bool(self.integer or self.outliers or is_extreme)


class Rounding(NamedTuple):
    """How far to widen measurements of one dtype, and how narrow a resolved entry is."""

    unit: float
    """A row of degree ρ is widened by (ρ + 5) of these, relative to its size."""
    underflow: float
    """It is also widened by this much."""
    zero_is_exact: bool
    """False if a measurement of 0 may hide terms that underflowed."""
    exact_limit: float
    """A signal whose sums are whole numbers below this is not widened."""
    whole_limit: float
    """Below this the dtype holds every whole number. It is 0 if some weight is not whole."""
    resolution: float
    """A resolved entry is at most this share of its first upper bound wide."""
    retest_width: float
    """An open entry gets the second test if it is within this share of the largest one."""
    retest_miss: float
    """The widths that the second test resolves add up to at most this share of any sum."""
    extras: Floats | None
    """Shape (2, checks): how many more units and how much more underflow each row needs."""
    one_allowance: float = 0.0
    """The width that an average row's allowance gives, as a share of the first test's limit."""


class Block(NamedTuple):
    """Measurements, a contiguous row per signal. The other arrays have their shape, or are None."""

    y: Floats
    y_high: Floats | None
    """If given, each sum lies from `y` to this, and there is no tolerance."""
    atol: Floats | None
    rtol: Floats | None
    rounding: Rounding

    def rows(self, rows: Indices | slice) -> "Block":
        y_high, atol, rtol = (None if part is None else part[rows] for part in self[1:4])
        return Block(self.y[rows], y_high, atol, rtol, self.rounding)


class Results(NamedTuple):
    """Contiguous arrays for a backend to fill, a row per signal."""

    lower: Floats
    upper: Floats
    resolved: Flags
    outcomes: Indices
    """Columns CODE and ITERATIONS, then three flags. NEEDS_RETEST: an open entry is narrow enough
    for the second test of `resolved`. WHOLE: it was rounded, though its weights and sums are whole.
    CLOSED: all its bounds are equal, and only its `lower` is written."""

    @staticmethod
    def within(lower: Floats, upper: Floats, resolved: Flags) -> "Results":
        return Results(lower, upper, resolved, np.empty((len(lower), 5), np.int64))

    @staticmethod
    def empty(signals: int, variables: int) -> "Results":
        shape = signals, variables
        return Results.within(np.empty(shape), np.empty(shape), np.empty(shape, bool))

    def rows(self, rows: Indices | slice) -> "Results":
        return Results(self.lower[rows], self.upper[rows], self.resolved[rows], self.outcomes[rows])


def unfinished(outcomes: Indices) -> Flags:
    codes = outcomes[:, CODE]
    return np.asarray((codes == PARTIAL) | (codes == ITERATION_LIMIT))


class Passed(NamedTuple):
    results: Results
    conflicts: dict[int, Indices]


class Backend(Protocol):
    name: str

    def rounding_for(self, dtype: np.dtype[Any]) -> Rounding:
        """The allowances for sums that were made in `dtype`: a float, or int64 if exactly."""

    def decode(self, block: Block, results: Results, threads: int) -> dict[int, Indices]:
        """Fill `results`, and return the conflicts of each signal that has any.

        Raises FloatingPointError if a measurement is not finite, or its interval is empty.
        """

    def decode_plain(self, y: Any, atol: Any, rtol: Any) -> Recovery | Passed | None:
        """A quicker call for one float64 array and two plain tolerances, or None for other input.

        It builds the result itself where no stage has anything to add.
        """
