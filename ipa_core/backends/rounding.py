"""How much rounding a dtype can hide in each row's sum. docs/floating-point.md has the argument."""

import math
from typing import Any, NamedTuple

import numpy as np

from .._input.arrays import WHOLE_LIMIT, Floats
from ..graph import TannerGraph, terms_of_edges
from .plan import Plan, Rounding

_UNIT = 2.0**-53


class _Limits(NamedTuple):
    counts: float
    """Whole sums below this are read as counts. Rounding seldom ends on such a number."""
    resolution: float
    retest_miss: float


_LIMITS_BY_SIZE = {
    8: _Limits(2.0**43, 2.0**-26, 2.0**-10),
    4: _Limits(2.0**13, 2.0**-16, 2.0**-6),
    2: _Limits(2.0**3, 2.0**-7, 2.0**-2),
}


@np.errstate(all="ignore")
def rounding_for(plan: Plan, dtype: np.dtype[Any]) -> Rounding:
    """The allowances for measurements that were summed in `dtype`: a float, or int64 if exactly."""
    graph, are_integers = plan.graph, dtype.kind == "i"
    summed = np.finfo(np.float64 if are_integers else dtype)
    limits, whole_limit = _LIMITS_BY_SIZE[summed.dtype.itemsize], 2.0 ** (summed.nmant + 1)
    parts, weights = terms_of_edges(graph), np.ones(1) if graph.is_binary else graph.data
    repeats = np.zeros(0) if parts is None else _by_row(graph, np.add, parts - 1)

    # Errors compound along a row. That is convex in its length, so the longest sets the rate.
    terms = float((graph.row_degrees + (0 if parts is None else repeats)).max(initial=0)) + 5
    # The float nearest to log(1 - 2^-53) is -2^-53. The kernel has that, whatever log1p gives here.
    rate = -_UNIT + (-_UNIT if summed.bits == 64 else math.log1p(-float(summed.eps) / 2))
    compounded = math.expm1(min(-terms * rate, 600))
    unit = compounded / terms * (1 + 2.0**-10)
    tiny = float(summed.smallest_subnormal) * 2 * terms * (1 + compounded)

    extras = None
    if parts is not None or weights.min() < float(summed.smallest_normal):
        extras = _underflowing_weights(graph, summed) * (1 + compounded) * (1 + 2.0**-10)
        extras[0] = extras[0] / unit + (0 if parts is None else repeats)

    whole_weights = _whole(weights) and plan.max_weight < WHOLE_LIMIT
    # With whole entries, or with sums that are exact as they stand, nothing has been rounded.
    proved_exact = are_integers or (plan.integer and whole_weights)
    passing_is_exact = whole_weights and (plan.integer or graph.is_binary)
    passing_is_exact = passing_is_exact and _whole(plan.lower) and _whole(plan.upper)
    # A product of doubles cannot underflow to 0 if one of them is over a half.
    lightest = weights.min() if parts is None else (graph.data / parts).min(initial=1)
    return Rounding(
        unit=unit,
        underflow=tiny * max(plan.max_weight, 1),
        zero_is_exact=bool(proved_exact or (dtype == np.float64 and lightest > 0.5)),
        exact_limit=(whole_limit if proved_exact else limits.counts) * passing_is_exact,
        whole_limit=whole_limit * whole_weights,
        resolution=limits.resolution,
        # Long chains amplify rounding; half the digits must survive.
        retest_width=4 * math.sqrt(1 / whole_limit),
        retest_miss=limits.retest_miss,
        extras=extras,
        one_allowance=2 * (graph.nnz / max(graph.shape[0], 1) + 5) * unit / limits.resolution,
    )


def _underflowing_weights(graph: TannerGraph, summed: "np.finfo[Any]") -> Floats:
    """For each row, the share and the amount by which its sum may be off through tiny weights."""
    weights, parts = graph.data, terms_of_edges(graph)
    errors = np.abs(weights - weights.astype(summed.dtype))
    errors[weights >= float(summed.smallest_normal)] = 0
    if parts is not None and summed.dtype != np.float64:  # any of the parts may be that small
        errors = np.where(parts > 1, parts * float(summed.smallest_subnormal), errors)
    # A weight that has all but vanished can hide any entry that the dtype holds.
    lost = 2 * errors > weights
    shares = _by_row(graph, np.maximum, np.where(lost, 0, errors / (weights - errors)))
    return np.array([shares, _by_row(graph, np.add, errors * lost) * float(summed.max)])


def _by_row(graph: TannerGraph, operation: np.ufunc, values: Floats) -> Floats:
    result, filled = np.zeros(graph.shape[0]), np.flatnonzero(graph.row_degrees)
    result[filled] = operation.reduceat(values, graph.indptr[filled])
    return result


def _whole(values: Floats) -> bool:
    distinct = values if values.strides[0] else values[:1]
    return bool((distinct == np.floor(distinct)).all())
