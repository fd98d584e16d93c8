"""What a decoder may get wrong from some size on: how each is measured, and how it is reached."""

import math
import random
from collections.abc import Callable, Iterable, Iterator, Sequence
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

Way = Iterable[Layout]
"""Layouts that show the same thing, the best first. The first that a decoder admits is used."""

EVERY_UP_TO = 66
_FILLER_ROW, _FILLER_COLUMN = 8, 128
_SMALL_SIDE, _CHAIN, _SHARING = 1025, 6, 16
_PAST_32_BITS = 2**32 + 1
# A declared limit is reached even past the usual ones, as far as a dense matrix can be handed over.
_MOST_DECLARED_SIDE, _MOST_DECLARED_DEGREE = 2**18 + 1, 2**12 + 1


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
        return min(self.can.max_columns or self.side, _MOST_DECLARED_SIDE)

    @property
    def longest_row(self) -> int:
        return min(self.can.max_row_weight or self.degree, self.most_columns, _MOST_DECLARED_DEGREE)

    @property
    def longest_column(self) -> int:
        declared = self.can.max_column_weight or self.degree
        return min(declared, self.most_columns, _MOST_DECLARED_DEGREE)

    @property
    def chain_values(self) -> Sequence[int]:
        return layouts.COUNTS if self.can.upper is None else layouts.ALTERNATING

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
    ways: Callable[[int, Scope, random.Random], Iterable[Way]]
    """To reach a rung. Each gives a case in each schedule."""
    measure: Callable[[Case, Capabilities], Iterable[float | Exact]]
    """The values that a case really has."""
    limit: str | None = None
    """The capability that limits it."""
    unweighted_up_to: float = 0
    """Up to this rung a case is tried without its weights too, since a decoder may have a path of
    its own for 0/1 matrices."""


def _entries(degree: int, scope: Scope) -> Iterator[Sequence[float]]:
    """For a long row, from the richest to the one with the least sum."""
    yield layouts.counts(degree)
    if scope.can.largest is not None:
        yield [1] * degree
        ends = {0, degree // 2, degree - 1}
        for tail in scope.largest_whole // 16, 0:
            yield [int(v in ends or v >= degree - tail) for v in range(degree)]
        yield [0] * (degree - 1) + [1]


def _of_a_row(degree: int, scope: Scope, draw: random.Random) -> Iterator[Way]:
    can = scope.can
    # An upper bound cannot be seen to fall if `upper` already gives it.
    value = 3 if can.upper is None and (can.largest or math.inf) > 15 else 0

    def raising() -> Iterator[Layout]:
        for x in _entries(degree, scope):
            yield layouts.raise_all(x, min(scope.longest_column, _SHARING))
            yield layouts.gather(x, degree - 1, x[-1])

    yield raising()
    if degree <= EVERY_UP_TO or scope.is_deep:
        yield [layouts.lower_all(degree, 1, int(value and can.result == "bounds"))]
        yield (layouts.gather(x, 0, value) for x in _entries(degree, scope))
    elif degree == scope.longest_row:  # it shows any slip that starts below it
        yield (layouts.gather(x, degree - 1, value) for x in _entries(degree, scope))
    else:
        return
    yield [layouts.zero_all(degree, max(min(degree // 2, _SHARING), 1))]


def _of_a_column(degree: int, scope: Scope, draw: random.Random) -> Iterator[Way]:
    last = [degree - 1]
    places = [[0, degree // 2, degree - 1], last] if degree <= EVERY_UP_TO else [last]
    rests = (2, 0) if scope.can.upper is None else (0,)
    plain = [layouts.broadcast(degree, last, 1, rest, late=False) for rest in rests]
    if EVERY_UP_TO < degree < scope.longest_column and not scope.is_deep:
        yield plain
        return
    # Under `upper`, each bound can be seen to move only where the truth lies at the other end.
    for value, rest in [(1, 2)] if scope.can.upper is None else [(1, 0), (0, 1)]:
        yield [*(layouts.broadcast(degree, at, value, rest, late=True) for at in places), *plain]
    yield (layouts.broadcast(degree, at, 0, 1, late=False) for at in places)


def _places(side: int, count: int, draw: random.Random) -> list[int]:
    """In ascending order, with the last of them all, and the first if there is room."""
    between = draw.sample(range(1, side - 1), max(count - 2, 0))
    return sorted({side - 1, *between, 0})[-count:]


def _strewn(m: int, n: int, scope: Scope, draw: random.Random) -> Layout:
    count, small = min(m, n, _CHAIN), max(m, n) <= _SMALL_SIDE
    checks, columns = (_places(side, count, draw) for side in (m, n))
    return layouts.strewn(checks, columns, scope.chain_values, 3 if small else 1, m <= _SMALL_SIDE)


def _of_rows(m: int, scope: Scope, draw: random.Random) -> Iterator[Way]:
    yield (_strewn(m, n, scope, draw) for n in (min(_CHAIN, scope.most_columns), 1))


def _of_columns(n: int, scope: Scope, draw: random.Random) -> Iterator[Way]:
    yield (_strewn(m, n, scope, draw) for m in (min(_CHAIN, scope.most_columns), 1))


def with_edges(edges: int, values: Sequence[int], floods: int, scope: Scope) -> Iterator[Layout]:
    """Of which the last ones are a chain with these `values`."""
    side, filler = scope.most_columns - len(values), edges - (2 * len(values) - 1)
    if filler > 0 and side > 0:
        depth = min(max(_FILLER_COLUMN, -(-filler // side)), scope.longest_column)
        needed = max(-(-filler // side), -(-(filler**2) // (depth * scope.cells)))
        width = min(max(_FILLER_ROW, needed), scope.longest_row, side)
        n = max(-(-filler // depth), width)
        if max(n * filler // width, filler * width) <= scope.cells:
            yield layouts.padded(filler, width, n, values, floods)
    if edges <= EVERY_UP_TO:
        yield layouts.diagonal([2] * edges, [1] * edges)


def _of_edges(edges: int, scope: Scope, draw: random.Random) -> Iterator[Way]:
    yield with_edges(edges, scope.chain_values[:2], 1 + (edges <= _SMALL_SIDE), scope)


def most_edges(scope: Scope) -> int:
    """That a matrix within the limits can have, and that can be handed over as a dense one."""
    row, column = scope.longest_row, scope.longest_column
    dense = 2 ** math.floor(math.log2(scope.cells * row * column) / 2) + 1
    return min(scope.most_columns * min(row, column), scope.side, dense)


def _neighbours(rung: int, limit: float) -> list[int]:
    power = 2 ** round(math.log2(rung))
    return [near for near in sorted({power - 1, power, power + 1, rung}) if 0 < near <= limit]


def _heaviest(scope: Scope) -> int:
    if scope.can.weights == "binary":
        return 0
    return scope.largest_whole if scope.can.values == "whole" else 2 ** DIGITS[scope.can.dtype] - 1


def _of_a_weight(weight: int, scope: Scope, draw: random.Random) -> Iterator[Way]:
    near = _neighbours(weight, _heaviest(scope))
    yield [layouts.weighing(near), layouts.weighing([weight]), layouts.diagonal([weight], [1])]


def _of_a_divisor(divisor: int, scope: Scope, draw: random.Random) -> Iterator[Way]:
    near, weight = [share / divisor for share in (255 / 256, 1, 257 / 256)], 1 / divisor
    yield [layouts.weighing(near), layouts.weighing([weight]), layouts.diagonal([weight], [1])]


def _divisors(scope: Scope) -> list[int]:
    fractions = (scope.can.weights, scope.can.values) == ("any", "any")
    return [2**power for power in range(1, DIGITS[scope.can.dtype] * fractions)]


def _of_a_measurement(y: int, scope: Scope, draw: random.Random) -> Iterator[Way]:
    def measuring() -> Iterator[Layout]:
        yield layouts.splitting(y)
        yield layouts.diagonal([y], [1])
        yield layouts.diagonal([1], [y])
        if y <= scope.longest_row:  # a binary signal on a 0/1 matrix
            yield layouts.widest(y, 1)._replace(x=[1] * y)

    yield measuring()


def _largest_term(scope: Scope) -> int:
    """Of a row's upper terms."""
    top = scope.can.upper if scope.can.weights == "binary" else None
    return math.floor(min(scope.largest_whole, top or math.inf))


def _largest_measurement(scope: Scope) -> int:
    return min(scope.largest_whole, _largest_total(scope))


def _largest_total(scope: Scope) -> int:
    return min(_largest_term(scope) * scope.longest_row, 2 ** DIGITS[scope.can.dtype] - 1)


def _of_a_total(total: int, scope: Scope, draw: random.Random) -> Iterator[Way]:
    def totalling(top: int) -> Iterator[Layout]:
        # Small measurements show an accumulator that is too narrow even for them.
        for y in dict.fromkeys(min(-(-total // terms), top) for terms in (4, 2, 1)):
            if total > y and total // y < scope.longest_row:
                yield (layout := layouts.accumulating(total, y))
                yield layouts.by_weight(layout)
        if total % top == 0:
            yield layouts.widest(total // top, top)
        if total <= top:
            yield layouts.diagonal([1], [total])

    yield totalling(_largest_term(scope))


def row_totals(case: Case, can: Capabilities) -> Iterator[float]:
    """Of each row's upper terms at the start."""
    call = call_of(case)
    rows, columns, weights = call.matrix.edges
    uppers = call.matrix.first_uppers(np.array(call.y), can.upper)
    yield from np.bincount(rows, weights * uppers[columns]).tolist()


def _of_iterations(count: int, scope: Scope, draw: random.Random) -> Iterator[Way]:
    yield _relays(count, scope)


def _relays(count: int, scope: Scope) -> Iterator[Layout]:
    """The shorter the ring, the cheaper the case, and the more digits its many rounds need."""
    can, rings = scope.can, [((1, 2), rounds) for rounds in (28, 20, 10, 5)]
    if not never_rounds(can):
        rings = [((7, 8), 100), ((7, 8), 24), *rings]
    steps = count - (can.result == "estimate")  # which shows an iteration later
    for gain, rounds in rings if can.weights == "any" and count > EVERY_UP_TO else ():
        length = 2 * -(-count // (2 * rounds)) + 2
        if length * count <= scope.turns:
            unit = 2 ** (rounds + 1) if rounds_quotients(can) else 1
            yield layouts.ring(length, steps, gain, unit)
    yield from plain_relays(count, scope)


def plain_relays(count: int, scope: Scope) -> Iterator[Layout]:
    """The last of several fresh orders matters only if news has more than one row left to go."""
    for spare in (2, 0, 1) if scope.can.orders == "fresh" else (0, 1):
        if (count + spare) * count <= scope.turns:
            yield layouts.relay(count + spare, count - (scope.can.result == "estimate"))


def iteration_counts(scope: Scope) -> list[int]:
    """Flooding moves lower bounds in odd iterations only, so it moves an estimate in even ones."""
    step = 2 if scope.can.result == "estimate" else 1
    return sorted({count + -count % step for count in ladder(scope.iterations)})


def _last_moving_iteration(case: Case, can: Capabilities) -> Iterator[float]:
    """The case's iterations, if one fewer would give an answer that is seen to be wrong."""
    earlier = rescheduled(case, case.order, case.iterations - 1)
    now, before = (np.array(expected(run, can).nearest) for run in (case, earlier))
    with np.errstate(invalid="ignore"):
        if case.iterations == 1 or (np.abs(now - before) > 2 * slack(case, can)).any():
            yield case.iterations


def _sides(scope: Scope) -> list[int]:
    return ladder(scope.most_columns)


# A limit on an earlier one would also show in the later ones, so this order names it rightly.
QUANTITIES = [
    Quantity(
        "measurement",
        lambda scope: ladder(_largest_measurement(scope)),
        _of_a_measurement,
        lambda case, can: call_of(case).y,
        "largest",
        _PAST_32_BITS,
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
    Quantity(
        "columns", _sides, _of_columns, lambda case, can: [len(case.x)], "max_columns", _SMALL_SIDE
    ),
    Quantity(
        "rows", _sides, _of_rows, lambda case, can: [len(case.matrix)], "max_columns", _SMALL_SIDE
    ),
    Quantity(
        "row degree",
        lambda scope: ladder(scope.longest_row, dense=True),
        _of_a_row,
        lambda case, can: sparse_of(case).degrees,
        "max_row_weight",
        257,
    ),
    Quantity(
        "column degree",
        lambda scope: ladder(scope.longest_column, dense=True),
        _of_a_column,
        lambda case, can: column_degrees(sparse_of(case)),
        "max_column_weight",
        257,
    ),
    Quantity(
        "row total",
        lambda scope: ladder(_largest_total(scope)),
        _of_a_total,
        row_totals,
        unweighted_up_to=_PAST_32_BITS,
    ),
    Quantity(
        "iterations",
        iteration_counts,
        _of_iterations,
        _last_moving_iteration,
        unweighted_up_to=EVERY_UP_TO,
    ),
    Quantity(
        "edges",
        lambda scope: ladder(most_edges(scope)),
        _of_edges,
        lambda case, can: [sum(sparse_of(case).degrees)],
        unweighted_up_to=_SMALL_SIDE,
    ),
]
