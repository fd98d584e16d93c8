"""One problem to try a decoder on."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from ipa_core._arrays import Floats


@dataclass(frozen=True)
class Case:
    """A matrix, the true signal, a schedule and a number of iterations.

    >>> Case([[1, 2], [0, 1]], x=[3, 1], order=[1, 0], iterations=2).y
    array([5., 1.])
    """

    matrix: Sequence[Sequence[float]]
    x: Sequence[float]
    order: Sequence[int] | None = None
    """The checks that take turns, or None for flooding."""
    iterations: int = 1
    seed: int = 0
    """For whatever else an invariant draws, such as a permutation or noise."""

    @property
    def A(self) -> Floats:
        """The matrix as a new array."""
        return np.array(self.matrix, dtype=float)

    @property
    def y(self) -> Floats:
        """The floats nearest to the true sums. In generated cases they are those sums exactly."""
        return np.array([float(total) for total in self._sums])

    @cached_property
    def _sums(self) -> list[Fraction]:
        return [exact_sum(row, self.x) for row in self.matrix]

    @property
    def full_order(self) -> list[int]:
        """`order`, followed by the checks that it leaves out."""
        order = list(self.order or ())
        return order + [check for check in range(len(self.matrix)) if check not in order]


def smaller_cases(case: Case) -> Iterator[Case]:
    """`case` less one row or one column, as long as its sums stay exact."""
    rows, n = [list(row) for row in case.matrix], len(case.x)
    for gone in reversed(range(len(rows) if len(rows) > 1 else 0)):
        order = None if case.order is None else [c - (c > gone) for c in case.order if c != gone]
        if order != []:
            yield replace(case, matrix=rows[:gone] + rows[gone + 1 :], order=order)
    for gone in reversed(range(n if n > 1 else 0)):
        *matrix, x = ([*row[:gone], *row[gone + 1 :]] for row in [*rows, case.x])
        if all(total == float(total) for total in (exact_sum(row, x) for row in matrix)):
            yield replace(case, matrix=matrix, x=x)


def exact_sum(row: Sequence[float], x: Sequence[float]) -> Fraction:
    terms = (Fraction(a) * Fraction(value) for a, value in zip(row, x, strict=True) if a and value)
    return sum(terms, Fraction())


def exactly_measured(
    matrix: Sequence[Sequence[float]], x: Sequence[float]
) -> tuple[list[list[float]], list[float]]:
    """The same problem, grown until every sum is a float.

    A row that needs it is topped up by new variables, each measured by a row of its own. Then y is
    exact while a decoder's partial sums still round, so any bound that misses x is its own fault.
    """
    toppings: list[tuple[int, float]] = []
    for check, row in enumerate(matrix):
        total = exact_sum(row, x)
        lack = Fraction(_rounded(total, math.inf)) - total
        while lack and (part := _rounded(lack, 0)):
            toppings.append((check, part))
            lack -= Fraction(part)
    grown = [[*row, *(int(c == check) for c, _ in toppings)] for check, row in enumerate(matrix)]
    grown += [[0] * len(x) + row for row in np.eye(len(toppings), dtype=int).tolist()]
    return grown, [*x, *(part for _, part in toppings)]


def _rounded(value: Fraction, towards: float) -> float:
    nearest = float(value)
    wrong_side = nearest < value if towards else nearest > value
    return math.nextafter(nearest, towards) if wrong_side else nearest
