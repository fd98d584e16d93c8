"""One problem to try a decoder on."""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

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
    """The rows of A."""
    x: Sequence[float]
    """The true signal, from which `y` is made."""
    order: Sequence[Any] | None = None
    """The checks that take turns, or a list of such orders, one for each iteration, or None for
    flooding. A list that runs out starts again."""
    iterations: int = 1
    """How many iterations the decoder is asked for."""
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
    def full_order(self) -> list[Any]:
        """`order`, followed by the checks that it leaves out. Of a list of orders, each one."""
        every = range(len(self.matrix))
        return each_order(self.order or (), lambda order: list(dict.fromkeys([*order, *every])))

    @cached_property
    def _sparse(self) -> Sparse:
        return Sparse.of(self.matrix)

    @cached_property
    def _sums(self) -> list[Exact]:
        return self._sparse.times(self.x)

    @cached_property
    def _call(self) -> "Call":
        order: tuple[Any, ...] | None = None if self.order is None else tuple(self.order)
        if order and is_fresh(order):
            order = tuple(itertools.islice(itertools.cycle(map(tuple, order)), self.iterations))
        return Call(self._sparse, tuple(map(float, self._sums)), order, self.iterations)


class Known(NamedTuple):
    """What a decoder is told beside the sums."""

    atol: tuple[float, ...]
    lower: tuple[float, ...]
    upper: tuple[float, ...]


@dataclass(frozen=True)
class Question(Case):
    """A case in which the decoder is told more, or other sums than the true ones."""

    measured: tuple[float, ...] = field(kw_only=True)
    known: Known = field(kw_only=True)

    @property
    def y(self) -> Floats:
        return np.array(self.measured, float)

    @cached_property
    def _call(self) -> "Call":
        plain = Case(self._sparse, self.x, self.order, self.iterations)._call
        return plain._replace(y=self.measured, known=self.known)


def question(case: Case, upper: float | None) -> Question:
    """The case as one. A plain case has its true sums, no tolerance, and entries up to `upper`."""
    if isinstance(case, Question):
        return case
    m, n = len(case.matrix), len(case.x)
    known = Known((0,) * m, (0,) * n, (upper or math.inf,) * n)
    schedule = case.order, case.iterations, case.seed
    return Question(case._sparse, case.x, *schedule, measured=call_of(case).y, known=known)


class Call(NamedTuple):
    """All that a decoder is told of a case, in a form that can key a cache."""

    matrix: Sparse
    y: tuple[float, ...]
    order: tuple[Any, ...] | None
    iterations: int
    known: Known | None = None

    def orders(self) -> Iterator[Sequence[int] | None]:
        """That of each iteration."""
        if self.order and is_fresh(self.order):
            return iter(self.order[: self.iterations])
        return itertools.repeat(self.order, self.iterations)


def call_of(case: Case) -> Call:
    return case._call


def is_fresh(order: Sequence[Any] | None) -> bool:
    """Whether it is a list of orders."""
    return order is not None and len(order) > 0 and hasattr(order[0], "__len__")


def each_order(order: Sequence[Any], change: Callable[[Sequence[int]], list[int]]) -> list[Any]:
    """One order changed, or else each of a list of them."""
    return [change(one) for one in order] if is_fresh(order) else change(order)


def has_no_turns(case: Case) -> bool:
    if case.order is None:
        return False
    return not all(map(len, case.order if is_fresh(case.order) else [case.order]))


def order_to_give(case: Case, fresh: bool) -> list[Any] | None:
    """In new lists, as a decoder with fresh or with fixed orders takes it."""
    if case.order is None:
        return None
    return [list(order or ()) for order in case._call.orders()] if fresh else [*case.order]


def rescheduled(case: Case, order: Sequence[Any] | None, iterations: int) -> Case:
    """The same problem under another schedule, without adding up its sums again."""
    other = replace(case, order=order, iterations=iterations)
    vars(other).update(_sparse=case._sparse, _sums=case._sums)
    return other


def sparse_of(case: Case) -> Sparse:
    return case._sparse


def compact(case: Case) -> Case:
    """The same case, whose variants can share one sparse matrix."""
    return case if isinstance(case.matrix, Sparse) else replace(case, matrix=case._sparse)


def plain(case: Case, fresh: bool) -> Case:
    """The same case in lists, as a user gets it."""
    return replace(case, matrix=case._sparse[:], x=list(case.x), order=order_to_give(case, fresh))


def size(case: Case) -> tuple[int, int, int]:
    return len(case.matrix) * len(case.x), len(repr(case.x)), case.iterations


def part_of(case: Case, rows: Sequence[int], columns: Sequence[int]) -> Case:
    """The case on these rows and columns, numbered as they are listed. Its order may be empty."""
    place = {check: new for new, check in enumerate(rows)}
    order = case.order
    if order is not None:
        order = each_order(order, lambda checks: [place[c] for c in checks if c in place])
    x = [case.x[v] for v in columns]
    return replace(case, matrix=case._sparse.take(rows, columns), x=x, order=order)


def sums_are_floats(case: Case, dtype: str = "float64") -> bool:
    try:
        return all(total == nearest(total, dtype) for total in set(case._sums))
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
