"""Measurements as intervals that allow for noise and for all rounding to come.

docs/floating-point.md has the argument. The kernel's sum_intervals.hpp follows step for step.
"""

from typing import NamedTuple

import numpy as np

from .._input.arrays import WHOLE_LIMIT, Flags, Floats, Indices
from .plan import Block, Plan, Rounding

LARGEST = float(np.finfo(np.float64).max)


class Enclosure(NamedTuple):
    """The first five fields have a row per signal, and the next four an entry per signal."""

    low: Floats
    high: Floats
    slack: Floats
    """How much of an interval's width is there for rounding."""
    given_low: Floats
    """`low` without the allowance for rounding."""
    given_high: Floats
    whole: Flags
    """Whether the weights and the given intervals are whole numbers."""
    rounded: Flags
    resolution: Floats
    least_scale: Floats
    rounding: Rounding

    def rows(self, rows: Indices) -> "Enclosure":
        return self._replace(**{name: getattr(self, name)[rows] for name in self._fields[:-1]})


@np.errstate(all="ignore")
def enclose(plan: Plan, block: Block) -> Enclosure:
    rounding = block.rounding
    low, high, whole = _given(block)
    if not ((low <= high) & (low < np.inf) & (high > -np.inf)).all():
        raise FloatingPointError("a bad measurement")
    # How large the numbers may be that went into each end.
    far = np.maximum(high, -low) if block.y_high is None else np.abs(high)
    near = far if block.y_high is None else np.maximum(low, 0)
    size = far
    if far.max(initial=0) == np.inf:
        size = np.where(far < np.inf, far, np.where(near < np.inf, near, 0))
    largest = size.max(axis=1, initial=0)
    whole &= largest < rounding.whole_limit
    exact = whole & (largest < rounding.exact_limit) & ((largest > 0) | rounding.zero_is_exact)
    resolution = np.where(exact | plan.integer, 0.0, rounding.resolution)
    if exact.all():
        none = np.broadcast_to(0.0, low.shape)
        ends = np.maximum(low, 0), high
        return Enclosure(*ends, none, low, high, whole, ~exact, resolution, largest, rounding)

    least = size if near is far else np.where(near > 0, near, size)
    smallest = np.where(least > 0, least, np.inf).min(axis=1, initial=np.inf)
    # The extra term keeps bounds clear of subnormal numbers, which processors multiply slowly.
    floor = rounding.underflow + np.where(largest > 0, smallest * 2.0**-200, 0)[:, np.newaxis]
    terms = plan.graph.row_degrees + 5.0
    if rounding.extras is not None:
        terms, floor = terms + rounding.extras[0], floor + rounding.extras[1]

    def allowance(reach: Floats) -> Floats:
        amount: Floats = terms * rounding.unit * reach
        amount += np.where(reach > 0, floor, 0) if rounding.zero_is_exact else floor
        amount[exact] = 0
        return amount

    below = allowance(near)
    slack = below + below
    slack[~(slack < np.inf)] = 0
    return Enclosure(
        low=np.fmax(0.0, low - below),
        high=high + (below if near is far else allowance(far)),
        slack=slack,
        given_low=low,
        given_high=high,
        whole=whole,
        rounded=~exact,
        resolution=resolution,
        least_scale=np.where(largest > 0, smallest / plan.max_weight, LARGEST),
        rounding=rounding,
    )


def _given(block: Block) -> tuple[Floats, Floats, Flags]:
    """Each sum's interval as the caller gave it, and the signals given in whole numbers."""
    y, y_high, atol, rtol, _ = block
    if y_high is not None:
        whole = ((y < 0) | _is_whole(y)) & ((y_high == np.inf) | _is_whole(y_high))
        return y, y_high, whole.all(axis=1)
    if atol is None or rtol is None:
        return y, y, np.asarray((y == np.floor(y)).all(axis=1))
    noise, missing = atol + rtol * np.abs(y), atol == np.inf
    whole = missing | ((rtol == 0) & _is_whole(atol) & _is_whole(y))
    return np.where(missing, 0, y - noise), np.where(missing, np.inf, y + noise), whole.all(axis=1)


def _is_whole(values: Floats) -> Flags:
    return np.asarray((np.abs(values) < WHOLE_LIMIT) & (values == np.floor(values)))
