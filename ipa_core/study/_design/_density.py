"""Density evolution: how heavy the rows of a very large matrix can be.

It follows the chance that a bound on a random edge is still loose. An upper bound stays loose while
each other check has another loose lower bound, and the reverse, for the entries that are not zero.
"""

import functools
import math

import numpy as np

from ..._input.arrays import Floats

_SECTIONS, _ITERATIONS = 20, 400
"""A longer chain differs only in how far its waves must travel."""


def heaviest_row(weight: float, sparsity: float) -> float:
    """For random columns whose weights are the two whole numbers around `weight`."""
    light = math.floor(weight)
    heavy_edges = (weight - light) * (light + 1) / weight
    row_weights = np.geomspace(1.01, 4 * weight / sparsity + 2, 400)[:, np.newaxis]

    def passed(loose: Floats) -> Floats:
        blocked = 1 - (1 - loose) ** (row_weights - 1)
        return np.asarray(blocked ** (light - 1) * (1 - heavy_edges + heavy_edges * blocked))

    loose = np.geomspace(1e-4, 1, 100) * sparsity
    falls = (sparsity * passed(passed(loose)) < loose).all(axis=1)
    return float(row_weights[max(int(falls.sum()) - 1, 0), 0])


@functools.lru_cache(maxsize=256)
def heaviest_row_of_a_chain(weight: int, sparsity: float) -> float:
    """In the middle of a chain, for waves that pass a section in some tens of iterations."""
    low = heaviest_row(weight, sparsity)
    high = 4 * low
    for _ in range(2):
        row_weights = np.geomspace(low, high, 24)
        last = max(_count_recovering(weight, sparsity, row_weights) - 1, 0)
        low, high = row_weights[last], row_weights[min(last + 1, 23)]
    return float(low)


def _count_recovering(weight: int, sparsity: float, row_weights: Floats) -> int:
    # Axes: a column's edge, its section, the row weight. Edge i of section s meets rows s + i.
    meets = np.arange(weight)[:, np.newaxis] + np.arange(_SECTIONS)
    share = np.equal.outer(np.arange(_SECTIONS + weight - 1), meets.ravel()) / weight

    def passed(loose: Floats, others: Floats) -> Floats:
        mean = np.minimum(share @ loose.reshape(-1, others.size), 1)
        blocked = np.maximum(1 - (1 - mean) ** others, 1e-20)[meets]
        return np.asarray(blocked.prod(axis=0) / blocked)

    lower, others = np.full((weight, _SECTIONS, row_weights.size), sparsity), row_weights - 1
    recovering = 0
    for _ in range(_ITERATIONS // 40):
        before = lower.sum(axis=(0, 1))
        for _ in range(20):
            lower = sparsity * passed(passed(lower, others), others)
        after = lower.sum(axis=(0, 1))
        recovering += int((after < 1e-6 * sparsity).sum())
        if not (moving := (after >= 1e-6 * sparsity) & (after < 0.9999 * before)).any():
            break
        lower, others = lower[:, :, moving], others[moving]
    return recovering
