"""No stage is believed: an x becomes FITTED only here, once its sums are checked."""

import numpy as np

from .._input.arrays import Flags, Floats, Indices
from ..backends.enclosure import Enclosure
from ..backends.plan import CODE, FITTED, Plan
from ..graph import row_sums
from ._stages import Found

FIT_TOLERANCE = 2.0**-30
"""How far a fitted sum may miss its interval, relative to the end that it misses."""
_SOLVER_ERROR = 1e-6


def margins(plan: Plan, sums: Enclosure) -> tuple[Floats, Floats]:
    """How far a fitted sum may lie below its low end, and above its high one."""
    share = FIT_TOLERANCE * sums.rounded[:, np.newaxis] if plan.integer else FIT_TOLERANCE
    return share * sums.low, share * np.where(sums.high < np.inf, sums.high, 0.0)


def fitting(plan: Plan, sums: Enclosure, x: Floats) -> Flags:
    below, above = margins(plan, sums)
    return _within(plan, x, sums.low - below, sums.high + above)


def accept(
    plan: Plan, sums: Enclosure, found: Found, signals: Indices, x: Floats, stage: str
) -> None:
    """Record those rows of `x` that fit. They belong to `signals`, which ascend."""
    if not signals.size:
        return
    lower, upper = found.lower, found.upper
    if signals.size < len(lower):
        sums, lower, upper = sums.rows(signals), lower[signals], upper[signals]
    x = np.minimum(np.maximum(x, lower), upper) + 0.0
    if sums.whole.any():
        # Whole numbers replace the stage's errors: all of them, or else those that were proved.
        proved = np.where(found.resolved[signals], found.x[signals], x)
        rounded = np.round(proved).astype(np.float64)
        near = np.abs(rounded - proved) <= _SOLVER_ERROR + FIT_TOLERANCE * rounded
        exact = (near & (lower <= rounded) & (rounded <= upper)).all(axis=1)
        exact &= _within(plan, rounded, sums.given_low, sums.given_high)
        for better, allowed in (proved, fitting(plan, sums, proved)), (rounded, exact):
            x[sums.whole & allowed] = better[sums.whole & allowed]
    fits = fitting(plan, sums, x) & np.isfinite(x).all(axis=1)
    if plan.integer:
        fits &= (x == np.floor(x)).all(axis=1)
    if not fits.all():
        signals, x = signals[fits], x[fits]
    found.x[signals], found.outcomes[signals, CODE], found.finishing[signals] = x, FITTED, stage


def _within(plan: Plan, x: Floats, low: Floats, high: Floats) -> Flags:
    sums = row_sums(plan.graph, x.T).T
    return np.asarray(((low <= sums) & (sums <= high)).all(axis=1))
