"""A problem's rows, and sums of them, as inequalities in whole numbers.

Both ends of an entry's interval are treated alike: end 2v is an upper bound on x[v], and end 2v + 1
one on −x[v]. So `end ^ 1` is the opposite end. Likewise inequality 2c says that row c is at most
its high limit, and inequality 2c + 1 that the negated row is at most its negated low limit.
"""

import collections
import itertools
import math
from typing import NamedTuple

from .._input.arrays import Floats
from ._fixed_point import fixed, over_one_denominator
from ._problem import Problem


class Inequality(NamedTuple):
    """Σ weight · (x[v] or −x[v], as each end says) ≤ total. It tightens those ends."""

    ends: list[int]
    weights: list[int]
    total: int
    multipliers: tuple[tuple[int, float], ...]
    """The rows that it is the sum of, each with its multiplier."""


def of_rows(problem: Problem) -> list[Inequality]:
    graph = problem.plan.graph
    weights, scale = over_one_denominator(graph.data.tolist())
    doubled = 2 * graph.indices.astype(int)
    uppers, lowers, inequalities = doubled.tolist(), (doubled + 1).tolist(), []
    for c, (first, last) in enumerate(itertools.pairwise(graph.indptr.tolist())):
        row, low, high = weights[first:last], fixed(problem.low[c]), fixed(problem.high[c])
        inequalities.append(Inequality(uppers[first:last], row, scale * high, ((c, 1.0),)))
        inequalities.append(Inequality(lowers[first:last], row, scale * -low, ((c, -1.0),)))
    return inequalities


def combined(problem: Problem, rows: list[Inequality], w: Floats) -> Inequality:
    """The sum of the rows, each times its multiplier in `w`, but for those that say nothing."""
    multipliers = tuple(
        (c, multiplier)
        for c, multiplier in enumerate(w.tolist())
        if -math.inf < multiplier < 0 or (0 < multiplier < math.inf and problem.high[c] < math.inf)
    )
    factors, _ = over_one_denominator([multiplier for _, multiplier in multipliers])
    slopes, total = collections.defaultdict[int, int](int), 0
    for (c, _), factor in zip(multipliers, factors, strict=True):
        total += abs(factor) * rows[2 * c + (factor < 0)].total
        for end, weight in zip(rows[2 * c].ends, rows[2 * c].weights, strict=True):
            slopes[end] += factor * weight
    ends = [end + (slope < 0) for end, slope in slopes.items() if slope]
    return Inequality(ends, [abs(slope) for slope in slopes.values() if slope], total, multipliers)
