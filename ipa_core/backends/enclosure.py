"""Measurements as intervals that allow for noise and for all rounding to come.

docs/floating-point.md has the argument. kernel/signal.hpp follows `enclose` step for step.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from .._arrays import WHOLE_LIMIT, Flags, Floats
from .plan import Block, Plan, Precision, Rounding

_DOUBLE = np.finfo(np.float64)
_UNIT = 2.0**-53
# By the size of the dtype in bytes.
_RESOLUTION = {8: 2.0**-38, 4: 2.0**-16, 2: 2.0**-7}


def rounding_for(plan: Plan, dtype: np.dtype[np.floating[Any]]) -> Rounding:
    """The allowances for measurements that were summed in `dtype`."""
    summed = np.finfo(dtype)
    terms = int(plan.graph.row_degrees.max(initial=0)) + 5

    def precision(info: "np.finfo[Any]", summing_unit: float, zero_is_exact: bool) -> Precision:
        # Errors compound along a row. That is convex in its length, so the longest sets the rate.
        compounded = math.expm1(min(-terms * (math.log1p(-summing_unit) + math.log1p(-_UNIT)), 600))
        tiny = float(info.smallest_subnormal) * 2 * terms * (1 + compounded)
        underflow = tiny * max(plan.max_weight, 1)
        return Precision(
            unit=compounded / terms * (1 + 2.0**-10),
            underflow=underflow,
            zero_underflow=0.0 if zero_is_exact else underflow,
            resolution=_RESOLUTION[info.dtype.itemsize],
        )

    sums_cannot_underflow = plan.graph.is_binary and dtype == np.float64
    return Rounding(
        whole_limit=2.0 ** (summed.nmant + 1),
        whole=precision(_DOUBLE, _UNIT, zero_is_exact=True),
        summed=precision(summed, float(summed.eps) / 2, sums_cannot_underflow),
    )


def doubled(rounding: Rounding) -> Rounding:
    def twice(precision: Precision) -> Precision:
        unit, underflow, zero_underflow, resolution = precision
        return Precision(2 * unit, 2 * underflow, 2 * zero_underflow, resolution)

    return Rounding(rounding.whole_limit, twice(rounding.whole), twice(rounding.summed))


def nearly_resolved(lower: Floats, upper: Floats, resolved: Flags, rounding: Rounding) -> Flags:
    """The open entries that are narrow enough for the second test of `resolved`."""
    # Long chains can amplify rounding without limit. Half the dtype's digits must survive.
    widest = 4 * rounding.whole_limit**-0.5 * lower.max(axis=-1, keepdims=True)
    return np.asarray(~resolved & (upper - lower <= widest))


class Enclosure(NamedTuple):
    """`low` and `high` have a row a signal, and the other fields an entry a signal."""

    low: Floats
    high: Floats
    rounded: Flags
    resolution: Floats
    least_scale: Floats
    block: Block


@np.errstate(all="ignore")
def enclose(plan: Plan, block: Block) -> Enclosure:
    y, atol, rtol, rounding = block
    size = np.abs(y)
    if not np.isfinite(size).all():
        raise FloatingPointError("y is not finite")
    whole = ((size < rounding.whole_limit) & (size == np.floor(size))).all(axis=1)
    exact = whole & plan.exact_on_whole_numbers
    noise = 0.0 if atol is None or rtol is None else atol + rtol * size
    reach = size + noise
    if atol is not None:
        whole_noise = (rtol == 0) & (reach < WHOLE_LIMIT) & (atol == np.floor(atol))
        exact &= (whole_noise | (atol == np.inf)).all(axis=1)
    smallest = np.where(reach > 0, reach, np.inf).min(axis=1, initial=np.inf)
    smallest[smallest == np.inf] = 0

    precisions = np.where(whole[:, np.newaxis], rounding.whole, rounding.summed)
    unit, underflow, zero_underflow, resolution = precisions.T[:, :, np.newaxis]
    # The extra term keeps bounds clear of subnormal numbers, which processors multiply slowly.
    underflow = underflow + smallest[:, np.newaxis] * 2.0**-200
    zero_underflow = np.where(zero_underflow > 0, underflow, 0.0)
    allowance = (plan.graph.row_degrees + 5) * unit * reach
    allowance += np.where(reach > 0, underflow, zero_underflow)
    allowance[exact] = 0
    return Enclosure(
        low=np.fmax(0.0, y - noise - allowance),
        high=y + noise + allowance,
        rounded=~exact,
        resolution=np.where(exact | plan.integer, 0.0, resolution[:, 0]),
        least_scale=smallest / plan.max_weight,
        block=block,
    )
