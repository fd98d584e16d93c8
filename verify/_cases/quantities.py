"""What a decoder may get wrong from some size on: how each is measured, and how it is reached."""

import math
import random
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from .._capabilities import Capabilities, never_rounds, rounds_quotients
from .._case import Case, call_of, rescheduled, sparse_of
from .._oracle.expected import expected, slack
from .._sparse import Exact, exact
from . import layouts
from .exactness import DIGITS
from .fitting import column_degrees
from .layouts import Layout

EVERY_UP_TO = 66
_FILLER_ROW, _FILLER_COLUMN = 8, 128
_SMALL_SIDE = 1025


class Scope(NamedTuple):
    """How far a sweep goes where the decoder declares no limit."""

    can: Capabilities
    is_deep: bool
    degree: int
    side: int
    """Of rows, columns and edges."""
    iterations: int
    turns: int
    """Rows times iterations, in one case."""
    cells: int
    """Of one dense matrix, and of the squares of its rows' degrees."""

    @classmethod
    def of(cls, can: Capabilities, deep: bool) -> "Scope":
        if deep:
            return cls(can, deep, 2**11 + 1, 2**17 + 1, 2**12 + 1, 1_100_000, 18_000_000)
        return cls(can, deep, 2**10 + 1, 2**16 + 1, 2**10 + 1, 70_000, 4_500_000)

    @property
    def most_columns(self) -> int:
        return self.can.max_columns or self.side

    @property
    def longest_row(self) -> int:
        return min(self.can.max_row_weight or self.degree, self.most_columns, self.degree)

    @property
    def longest_column(self) -> int:
        return min(self.can.max_column_weight or self.degree, self.most_columns, self.degree)

    @property
    def largest_whole(self) -> int:
        """The largest whole measurement below which the dtype holds them all."""
        return math.floor(min(self.can.largest or math.inf, 2 ** DIGITS[self.can.dtype] - 1))


def ladder(limit: int, dense: bool = False) -> list[int]:
    """Just below, at and above each power of two, up to `limit`, which is included."""
    rungs = {2**power + step for power in range(limit.bit_length() + 1) for step in (-1, 0, 1)}
    rungs |= {limit, *range(EVERY_UP_TO + 1 if dense else 0)}
    return sorted(rung for rung in rungs if 0 < rung <= limit)


class Quantity(NamedTuple):
    name: str
    rungs: Callable[[Scope], Iterable[int]]
    layouts: Callable[[int, Scope, random.Random], Iterable[Layout]]
    """Those that may reach a rung, the best first."""
    measure: Callable[[Case, Capabilities], Iterable[float | Exact]]
    """The values that a case really has."""
    limit: str | None = None
    """The capability that limits it."""
    in_every_way: bool = False
    """Whether small rungs get every layout, and not just one."""


def _of_a_row(degree: int, scope: Scope, draw: random.Random) -> Iterator[Layout]:
    yield layouts.gather(degree, degree - 1, 3)
    yield layouts.raise_all(degree, min(scope.longest_column, 16))
    yield layouts.lower_all(degree, 3)
    yield layouts.gather(degree, draw.choice([0, draw.randrange(degree)]), 0)


def _of_a_column(degree: int, scope: Scope, draw: random.Random) -> Iterator[Layout]:
    yield layouts.broadcast(degree, degree - 1, 3, floods=2)
    yield layouts.broadcast(degree, degree - 1, 0, floods=1)
    yield layouts.late_broadcast(degree)
    yield layouts.broadcast(degree, draw.choice([0, draw.randrange(degree)]), 3, floods=2)


def _floods(size: int, scope: Scope) -> int:
    """Large cases are dear, so only the largest of them takes a second iteration."""
    return 3 if size <= _SMALL_SIDE else 1 + (size == min(scope.side, scope.most_columns))


def _of_rows(m: int, scope: Scope, draw: random.Random) -> Iterator[Layout]:
    floods = _floods(m, scope)
    for n in min(6, scope.most_columns), 1:
        yield layouts.strewn(m, n, draw, floods, every_turn=floods > 1)


def _of_columns(n: int, scope: Scope, draw: random.Random) -> Iterator[Layout]:
    for m in min(6, scope.most_columns), 1:
        yield layouts.strewn(m, n, draw, _floods(n, scope), every_turn=True)


def _of_edges(edges: int, scope: Scope, draw: random.Random) -> Iterator[Layout]:
    side, filler = scope.most_columns - 2, edges - 3
    if filler > 0 and side > 0:
        width = min(max(_FILLER_ROW, -(-filler // side)), scope.longest_row, side)
        depth = min(max(_FILLER_COLUMN, -(-filler // side)), scope.longest_column)
        n = max(-(-filler // depth), width) + 2
        if max(n * filler // width, filler * width) <= scope.cells:
            yield layouts.padded(edges, width, n, 1 + (edges <= _SMALL_SIDE))
    if edges <= EVERY_UP_TO:
        yield layouts.diagonal([2] * edges, [1] * edges)


def _neighbours(rung: int, limit: float) -> list[int]:
    power = 2 ** round(math.log2(rung))
    return [near for near in sorted({power - 1, power, power + 1, rung}) if 0 < near <= limit]


def _heaviest(scope: Scope) -> int:
    if scope.can.weights == "binary":
        return 0
    return scope.largest_whole if scope.can.values == "whole" else 2 ** DIGITS[scope.can.dtype] - 1


def _of_a_weight(weight: int, scope: Scope, draw: random.Random) -> Iterator[Layout]:
    yield layouts.weighing(_neighbours(weight, _heaviest(scope)))
    yield layouts.weighing([weight])
    yield layouts.diagonal([weight], [1])


def _of_a_divisor(divisor: int, scope: Scope, draw: random.Random) -> Iterator[Layout]:
    yield layouts.weighing([share / divisor for share in (255 / 256, 1, 257 / 256)])
    yield layouts.weighing([1 / divisor])
    yield layouts.diagonal([1 / divisor], [1])


def _divisors(scope: Scope) -> list[int]:
    fractions = (scope.can.weights, scope.can.values) == ("any", "any")
    return [2**power for power in range(1, DIGITS[scope.can.dtype] * fractions)]


def _of_a_measurement(y: int, scope: Scope, draw: random.Random) -> Iterator[Layout]:
    yield layouts.splitting(y)
    yield layouts.diagonal([1], [y])
    yield layouts.diagonal([y], [1])
    if y <= scope.longest_row:  # a binary signal on a 0/1 matrix
        yield layouts.gather(y, y - 1, 1)._replace(x=[1] * y)


def _largest_term(scope: Scope) -> int:
    """Of a row's upper terms."""
    top = scope.can.upper if scope.can.weights == "binary" else None
    return math.floor(min(scope.largest_whole, top or math.inf))


def _largest_total(scope: Scope) -> int:
    return min(_largest_term(scope) * scope.longest_row, 2 ** DIGITS[scope.can.dtype] - 1)


def _of_a_total(total: int, scope: Scope, draw: random.Random) -> Iterator[Layout]:
    top = _largest_term(scope)
    # Small measurements show an accumulator that is too narrow even for them.
    for y in dict.fromkeys(min(-(-total // terms), top) for terms in (4, 2, 1)):
        if total > y and total // y < scope.longest_row:
            yield (layout := layouts.accumulating(total, y))
            yield layouts.by_weight(layout)
    if total % top == 0:
        yield layouts.lower_all(total // top, top)
    if total <= top:
        yield layouts.diagonal([1], [total])


def row_totals(case: Case, can: Capabilities) -> Iterator[float]:
    """Of each row's upper terms at the start."""
    call = call_of(case)
    (rows, columns, weights), y = call.matrix.edges, np.array(call.y)
    uppers = np.full(call.matrix.n, can.upper or np.inf, float)
    np.minimum.at(uppers, columns, y[rows] / weights)
    yield from np.bincount(rows, weights * uppers[columns]).tolist()


def _of_iterations(count: int, scope: Scope, draw: random.Random) -> Iterator[Layout]:
    """The shorter the ring, the cheaper the case, and the more digits its many rounds need."""
    can, rings = scope.can, [((1, 2), rounds) for rounds in (28, 20, 10, 5)]
    if not never_rounds(can):
        rings = [((7, 8), 100), ((7, 8), 24), *rings]
    for gain, rounds in rings if can.weights == "any" and count > EVERY_UP_TO // 2 else ():
        length = 2 * -(-count // (2 * rounds)) + 2
        if length * count <= scope.turns:
            unit = 2 ** (rounds + 1) if rounds_quotients(can) else 1
            yield layouts.relay(length, count, gain, unit)
    for length in count + 1, count:
        if length * count <= scope.turns:
            yield layouts.relay(length, count, None)


def _last_moving_iteration(case: Case, can: Capabilities) -> Iterator[float]:
    """The case's iterations, if one fewer would give an answer that is seen to be wrong."""
    earlier = rescheduled(case, case.order, case.iterations - 1)
    now, before = (np.array(expected(run, can).nearest) for run in (case, earlier))
    with np.errstate(invalid="ignore"):
        if (np.abs(now - before) > 2 * slack(case, can)).any():
            yield case.iterations


def _sides(scope: Scope) -> list[int]:
    return ladder(min(scope.most_columns, scope.side))


def _most_edges(scope: Scope) -> int:
    return min(scope.most_columns * min(scope.longest_row, scope.longest_column), scope.side)


# A limit on an earlier one would also show in the later ones, so this order names it rightly.
QUANTITIES = [
    Quantity(
        "measurement",
        lambda scope: ladder(scope.largest_whole),
        _of_a_measurement,
        lambda case, can: call_of(case).y,
        "largest",
    ),
    Quantity(
        "weight",
        lambda scope: ladder(_heaviest(scope)),
        _of_a_weight,
        lambda case, can: sparse_of(case).weights,
    ),
    Quantity(
        "1 / weight",
        _divisors,
        _of_a_divisor,
        lambda case, can: (1 / exact(weight) for weight in sparse_of(case).weights),
    ),
    Quantity("columns", _sides, _of_columns, lambda case, can: [len(case.x)], "max_columns"),
    Quantity("rows", _sides, _of_rows, lambda case, can: [len(case.matrix)], "max_columns"),
    Quantity(
        "row degree",
        lambda scope: ladder(scope.longest_row, dense=True),
        _of_a_row,
        lambda case, can: sparse_of(case).degrees,
        "max_row_weight",
        in_every_way=True,
    ),
    Quantity(
        "column degree",
        lambda scope: ladder(scope.longest_column, dense=True),
        _of_a_column,
        lambda case, can: column_degrees(sparse_of(case)),
        "max_column_weight",
        in_every_way=True,
    ),
    Quantity("row total", lambda scope: ladder(_largest_total(scope)), _of_a_total, row_totals),
    Quantity(
        "iterations", lambda scope: ladder(scope.iterations), _of_iterations, _last_moving_iteration
    ),
    Quantity(
        "edges",
        lambda scope: ladder(_most_edges(scope)),
        _of_edges,
        lambda case, can: [sum(sparse_of(case).degrees)],
    ),
]
