"""The problem that a certificate states. docs/certificates.md says what its limits hold."""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._input.arrays import Floats
from ..backends.enclosure import enclose
from ..backends.plan import Block, Plan
from ..decoder import Decoder
from ..decoder._measurements import Measurements
from ._fixed_point import INFINITE, fixed, float_above, product_above


class Problem(NamedTuple):
    plan: Plan
    """It has the matrix, the priors, `integer` and `outliers`."""
    low: list[float]
    high: list[float]

    def terms(self) -> Iterator[Iterator[tuple[int, float]]]:
        """For each row, its entries with their weights."""
        graph = self.plan.graph
        columns, weights = graph.indices.data, graph.data.tolist()
        for first, last in itertools.pairwise(graph.indptr.tolist()):
            yield zip(columns[first:last], weights[first:last], strict=True)


def stated_problem(decoder: Decoder, measurements: Measurements, share: float = 1) -> Problem:
    """The limits hold the tolerance, and that `share` of the rounding that y may have had."""
    plan, one = decoder._plan, slice(0, 1)
    block = measurements.block(one, decoder._roundings(measurements.dtype))
    with measurements.naming_faults(block, one):
        sums = enclose(plan, block)
    if not sums.rounded[0]:
        low, high = sums.low[0].tolist(), sums.high[0].tolist()
    else:
        is_exact = measurements.dtype.kind == "i" and block.rounding.whole_limit > 0
        errors = _errors(plan, block, measurements.dtype.itemsize) * (0 if is_exact else share)
        low, high = _widened(block, *errors.tolist())
    # No sum is below 0, and -inf is no number of a certificate.
    return Problem(plan, [min(max(a, 0.0), b) for a, b in zip(low, high, strict=True)], high)


def _errors(plan: Plan, block: Block, itemsize: int) -> Floats:
    """For each row, by what share of itself and by what amount its sum may have been rounded.

    A term is rounded ρ + 2 times at most. The rest of the decoder's allowance is for its own steps,
    so each of those is no tighter than an exact step from these limits.
    """
    rounding = block.rounding
    unit = rounding.unit / 2 if itemsize == 8 else rounding.unit
    shares = (plan.graph.row_degrees + 2.0) * unit
    errors = np.array([shares, np.full(shares.size, rounding.underflow / 2)])
    if rounding.extras is not None:
        errors += rounding.extras * [[rounding.unit], [1]] * (1 - 2.0**-11)
    return errors


def _widened(
    block: Block, shares: list[float], amounts: list[float]
) -> tuple[list[float], list[float]]:
    low, high = [], []
    for (least, most), share, amount in zip(_given_limits(block), shares, amounts, strict=True):
        if most > 0 or not block.rounding.zero_is_exact:
            relative, absolute = fixed(share), fixed(amount)
            least -= product_above(relative, abs(least)) + absolute
            most += product_above(relative, abs(most)) + absolute
        low.append(-float_above(-least))
        high.append(float_above(most))
    return low, high


def _given_limits(block: Block) -> Iterator[tuple[int, int]]:
    """What the caller said of each sum, in fixed point."""
    y = block.y[0].tolist()
    if block.y_high is not None:
        for low, high in zip(y, block.y_high[0].tolist(), strict=True):
            yield fixed(max(low, 0.0)), fixed(high)
        return
    tolerances = ([0.0] * len(y) if t is None else t[0].tolist() for t in (block.atol, block.rtol))
    for value, atol, rtol in zip(y, *tolerances, strict=True):
        if atol == math.inf:
            yield 0, INFINITE
        elif not (atol or rtol):
            yield fixed(value), fixed(value)
        else:
            middle = fixed(value)
            noise = fixed(atol) + product_above(fixed(rtol), abs(middle))
            yield middle - noise, middle + noise
