"""One problem to try a decoder on."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ._core import Floats
from ._sparse import Exact, Matrix, Sparse, exact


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
        return self._sparse.toarray()

    @property
    def y(self) -> Floats:
        """The floats nearest to the true sums. In generated cases they are those sums exactly."""
        return np.array(self._sums, float)

    @property
    def full_order(self) -> list[int]:
        """`order`, followed by the checks that it leaves out."""
        return list(dict.fromkeys([*(self.order or ()), *range(len(self.matrix))]))

    @cached_property
    def _sparse(self) -> Sparse:
        return Sparse.of(self.matrix)

    @cached_property
    def _sums(self) -> list[Exact]:
        return self._sparse.times(self.x)


class Call(NamedTuple):
    """All that a decoder is told of a case, in a form that can key a cache."""

    matrix: Sparse
    y: tuple[float, ...]
    order: tuple[int, ...] | None
    iterations: int


def call_of(case: Case) -> Call:
    order = None if case.order is None else tuple(case.order)
    return Call(case._sparse, tuple(map(float, case._sums)), order, case.iterations)


def sparse_of(case: Case) -> Sparse:
    return case._sparse


def compact(case: Case) -> Case:
    """The same case, whose variants can share one sparse matrix."""
    return case if isinstance(case.matrix, Sparse) else replace(case, matrix=case._sparse)


def plain(case: Case) -> Case:
    """The same case in lists, as a user gets it."""
    return replace(case, matrix=case._sparse[:], x=list(case.x))


def size(case: Case) -> tuple[int, int, int]:
    return len(case.matrix) * len(case.x), len(repr(case.x)), case.iterations


def part_of(case: Case, rows: Sequence[int], columns: Sequence[int]) -> Case:
    """The case on these rows and columns, numbered as they are listed. Its order may be empty."""
    place = {check: new for new, check in enumerate(rows)}
    order = None if case.order is None else [place[c] for c in case.order if c in place]
    x = [case.x[v] for v in columns]
    return replace(case, matrix=case._sparse.take(rows, columns), x=x, order=order)


def sums_are_floats(case: Case, dtype: str = "float64") -> bool:
    try:
        return all(total == nearest(total, dtype) for total in case._sums)
    except OverflowError:
        return False


def exactly_measured(
    matrix: Matrix, x: Sequence[float], dtype: str = "float64"
) -> tuple[Sparse, list[float]]:
    """The same problem, grown until every sum is a float.

    A row that needs it is topped up by new variables, each measured by a row of its own. Then y is
    exact while a decoder's partial sums still round, so any bound that misses x is its own fault.
    """
    sparse, grown = Sparse.of(matrix), list(x)
    rows = [list(row) for row in sparse.rows]
    for check, total in enumerate(sparse.times(x)):
        above = _rounded(total, math.inf, dtype)
        lack = exact(above) - total if above < math.inf else 0
        while lack and (part := _rounded(lack, 0, dtype)):
            rows[check].append((len(grown), 1))
            rows.append([(len(grown), 1)])
            grown.append(part)
            lack -= exact(part)
    return sparse if len(grown) == len(x) else Sparse(rows, len(grown)), grown


def nearest(value: Exact | float, dtype: str) -> float:
    if dtype == "float64":
        return float(value)
    with np.errstate(over="ignore"):
        return float(np.float32(float(value)))


def _rounded(value: Exact, towards: float, dtype: str) -> float:
    close = nearest(value, dtype)
    if close < value if towards else close > value:
        return float(np.nextafter(*np.array([close, towards], dtype)))
    return close
