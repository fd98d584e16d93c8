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
from ._fixed_point import fixed, numeral, over_one_denominator
from ._problem import Problem


class Inequality(NamedTuple):
    """Σ weight · (x[v] or −x[v], as each end says) ≤ total. It tightens those ends."""

    weights: dict[int, int]
    """By end."""
    total: int
    multipliers: str
    """The rows that it is the sum of, as a certificate names them."""


def of_rows(problem: Problem) -> list[Inequality]:
    graph = problem.plan.graph
    weights, scale = over_one_denominator(graph.data.tolist())
    uppers = (2 * graph.indices.astype(int)).tolist()
    inequalities: list[Inequality] = []
    for c, (first, last) in enumerate(itertools.pairwise(graph.indptr.tolist())):
        row = dict(zip(uppers[first:last], weights[first:last], strict=True))
        low, high = scale * fixed(problem.low[c]), scale * fixed(problem.high[c])
        # Most sums are 0, and a low limit of 0 tightens nothing.
        negated = {end + 1: weight for end, weight in row.items()} if low > 0 else {}
        inequalities += Inequality(row, high, f"{c}:1"), Inequality(negated, -low, f"{c}:-1")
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
        for end, weight in rows[2 * c].weights.items():
            slopes[end] += factor * weight
    weights = {end + (slope < 0): abs(slope) for end, slope in slopes.items() if slope}
    return Inequality(weights, total, " ".join(f"{c}:{numeral(value)}" for c, value in multipliers))
