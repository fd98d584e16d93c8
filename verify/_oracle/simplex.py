"""Linear and integer programs in exact arithmetic, for problems of a few dozen entries."""

import math
import operator
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

from .._sparse import Exact
from .passing import System


def least_sum(system: System) -> Exact | None:
    """Of any x that fits, or None if none does."""
    return _least_cost(system, [1] * len(system.lower), None)


def extremes(system: System, v: int) -> tuple[Any, Any]:
    """The least and the largest value of one entry, if some x fits and its sums are finite."""
    costs = [int(w == v) for w in range(len(system.lower))]
    weights = [dict(row).get(v, 0) for row in system.rows]
    caps = (math.ceil(Fraction(high, a)) for high, a in zip(system.high, weights, strict=True) if a)
    least, top = _least_cost(system, costs, None), min([system.upper[v], *caps])
    if top is math.inf:
        return least, top
    # In place of the entry, this has its distance from the top.
    mirrored = system._replace(
        rows=[[(w, -a if w == v else a) for w, a in row] for row in system.rows],
        low=[end - a * top for end, a in zip(system.low, weights, strict=True)],
        high=[end - a * top for end, a in zip(system.high, weights, strict=True)],
        lower=_with(system.lower, v, 0),
        upper=_with(system.upper, v, top - system.lower[v]),
    )
    distance = _least_cost(mirrored, costs, None)
    return least, None if distance is None else top - distance


def _least_cost(system: System, costs: Sequence[int], to_beat: Exact | None) -> Exact | None:
    """`to_beat` if no cost is below that. Whole numbers are found by branch and bound."""
    x = _cheapest_vertex(system, costs)
    if x is None:
        return to_beat
    total: Exact = sum(map(operator.mul, costs, x))
    if to_beat is not None and math.ceil(total) >= to_beat:
        return to_beat
    v = next((v for v, value in enumerate(x) if system.integer and value.denominator > 1), None)
    if v is None:
        return total
    below = system._replace(upper=_with(system.upper, v, math.floor(x[v])))
    above = system._replace(lower=_with(system.lower, v, math.ceil(x[v])))
    return _least_cost(above, costs, _least_cost(below, costs, to_beat))


def _with(bounds: Sequence[Any], v: int, bound: Exact) -> list[Any]:
    return [*bounds[:v], bound, *bounds[v + 1 :]]


def _cheapest_vertex(system: System, prices: Sequence[int]) -> list[Exact] | None:
    """The dual simplex method. It can start at the lower bounds, since no cost is negative.

    A row of the table gives one basic variable as a constant and multiples of the others. Choosing
    the least name, as Bland's rule does, keeps it from cycling.
    """
    n, table = len(system.lower), list(_slacks(system))
    costs: list[Exact] = [0, *prices]
    basic, others = list(range(n + 1, n + 1 + len(table))), list(range(n + 1))
    while negative := [i for i, row in enumerate(table) if row[0] < 0]:
        i = min(negative, key=basic.__getitem__)
        row = table[i]
        raising = [j for j in range(1, n + 1) if row[j] > 0]
        if not raising:
            return None
        j = min(raising, key=lambda j: (Fraction(costs[j], row[j]), others[j]))
        solved: list[Exact] = [entry and Fraction(-entry, row[j]) for entry in row]
        solved[j] = Fraction(1, row[j])
        costs, *table = (_substituted(other, j, solved) for other in [costs, *table])
        table[i], basic[i], others[j] = solved, others[j], basic[i]
    excess = {name: row[0] for name, row in zip(basic, table, strict=True)}
    return [lower + excess.get(name, 0) for name, lower in enumerate(system.lower, start=1)]


def _slacks(system: System) -> Iterator[list[Exact]]:
    """What must not be negative, in terms of each entry's excess over its lower bound."""
    n = len(system.lower)
    for row, low, high in zip(system.rows, system.low, system.high, strict=True):
        weights, least = dict(row), sum(weight * system.lower[v] for v, weight in row)
        yield [least - low, *(weights.get(v, 0) for v in range(n))]
        if high is not math.inf:
            yield [high - least, *(-weights.get(v, 0) for v in range(n))]
    for own, (lower, upper) in enumerate(zip(system.lower, system.upper, strict=True)):
        if upper is not math.inf:
            yield [upper - lower, *(-(v == own) for v in range(n))]


def _substituted(row: list[Exact], j: int, solved: Sequence[Exact]) -> list[Exact]:
    if not (factor := row[j]):
        return row
    kept = [*row[:j], 0, *row[j + 1 :]]
    return [own + factor * new if new else own for own, new in zip(kept, solved, strict=True)]
