"""Problems of a given size, each built so that the part which has that size decides the answer.

A case that merely has a row of 32 shows nothing if the row's last entry never matters. Each layout
here says what its answer hangs on. `sweep` asks for them at every size that a decoder declares.
"""

import random
from collections.abc import Iterable, Sequence
from typing import NamedTuple

Row = Sequence[tuple[int, float]]


class Layout(NamedTuple):
    rows: Sequence[Row]
    x: Sequence[float]
    order: Sequence[int]
    floods: int
    """The iterations that flooding needs."""
    passes: int = 1
    """The iterations that the sequential schedule needs."""


def _weighted(rows: Iterable[Iterable[int]]) -> list[Row]:
    """Weights differ along rows and columns. As each is its row's power of two times its
    column's, no quotient rounds."""
    return [[(v, (1 + c % 2) * (2, 1, 4)[v % 3]) for v in row] for c, row in enumerate(rows)]


def _counts(n: int) -> list[float]:
    return [1 + v % 4 for v in range(n)]


def gather(degree: int, target: int, value: int) -> Layout:
    """A long row settles its `target` from both bounds of every other entry."""
    rows, x = [*([v] for v in range(degree) if v != target), range(degree)], _counts(degree)
    x[target] = value
    return Layout(_weighted(rows), x, range(degree), floods=2)


def raise_all(degree: int, sharing: int) -> Layout:
    """A long row raises the lower bound of every entry, in one turn.

    Each entry has its upper bound from a row with a 0 that is not yet known, which `sharing`
    entries have in common.
    """
    zeros = -(-degree // sharing)
    rows = [range(zeros, zeros + degree), *([v // sharing, zeros + v] for v in range(degree))]
    return Layout(_weighted(rows), [0] * zeros + _counts(degree), range(degree + 1), floods=1)


def lower_all(degree: int, value: float) -> Layout:
    """A long row lowers the upper bound of every entry but the first, which holds all its sum.

    Until then each of those has the whole sum as its upper term, so the row's total is the largest
    that it can be.
    """
    rows = [[(0, 1)], [(v, (1, 1, 2)[v % 3]) for v in range(degree)]]
    return Layout(rows, [value] + [0] * (degree - 1), [0, 1], floods=2)


def broadcast(degree: int, source: int, value: int, floods: int) -> Layout:
    """One check of a long column settles it, and each of the others needs that for its own entry.

    A `value` above 0 travels as a lower bound. A 0 travels as an upper bound, from the start.
    """
    others = [c for c in range(degree) if c != source]
    rows = [[0] if c == source else [0, 1 + c - (c > source)] for c in range(degree)]
    x = [value] + ([0] * len(others) if value else _counts(len(others)))
    # A variable that is still open sends on all its edges in each turn, which takes cubic time.
    return Layout(_weighted(rows), x, [source, *others], floods)


def late_broadcast(degree: int) -> Layout:
    """As `broadcast` of a 0, but the last check of the column learns it only in its turn."""
    rows = [[1], *([0, 2 + c] for c in range(degree - 1)), [0, 1]]
    order = [0, degree, *range(1, degree)]
    return Layout(_weighted(rows), [0, 1, *_counts(degree - 1)], order, floods=3)


def _chain(length: int) -> list[list[int]]:
    """News starts in the last row and the last column, and travels one row back in a turn."""
    return [[v for v in (c, c + 1) if v < length] for c in range(length)]


def strewn(m: int, n: int, draw: random.Random, floods: int, every_turn: bool) -> Layout:
    """A chain strewn over m rows and n columns, from the last of each to the first."""
    length = min(m, n, 6)
    checks, columns = (
        sorted([0, *draw.sample(range(1, side - 1), length - 2), side - 1])
        if length > 1
        else [side - 1]
        for side in (m, n)
    )
    rows: list[Row] = [()] * m
    x: list[float] = [0] * n
    for check, row in zip(checks, _weighted(_chain(length)), strict=True):
        rows[check] = [(columns[v], weight) for v, weight in row]
    for place, column in enumerate(reversed(columns)):
        x[column] = (3, 0, 2, 1, 0, 1)[place]
    return Layout(rows, x, range(m)[::-1] if every_turn else checks[::-1], floods)


def padded(edges: int, width: int, n: int, floods: int) -> Layout:
    """So many edges, of which the last three decide. The others lie in rows that measure 0.

    Those have `width` entries each, and run round and round the first n - 2 columns.
    """
    filler, ring = edges - 3, [(v, 1 + v % 2) for v in range(n - 2)]
    twice = ring + ring[:width]
    starts = range(0, filler, width)
    rows = [twice[(at := e % len(ring)) : at + min(width, filler - e)] for e in starts]
    rows += [[(n - 2, 2)], [(n - 2, 1), (n - 1, 2)]]
    return Layout(rows, [0] * (n - 2) + [2, 1], [len(rows) - 2, len(rows) - 1], floods)


def diagonal(weights: Sequence[float], x: Sequence[float]) -> Layout:
    """Each entry is its measurement divided by its weight."""
    return Layout([[edge] for edge in enumerate(weights)], x, range(len(x)), floods=1)


def weighing(weights: Sequence[float]) -> Layout:
    """Each weight is once a divisor, and once a factor in a term that is taken from a sum."""
    rows: list[Row] = []
    for place, weight in enumerate(weights):
        known, rest = 2 * place, 2 * place + 1
        rows += [[(known, weight)], [(known, weight), (rest, 1 if weight >= 1 else weight)]]
    return Layout(rows, [1, 0] * len(weights), range(len(rows)), floods=2)


def splitting(total: int) -> Layout:
    """A measurement, from which a known part is taken to leave the other."""
    return Layout([[(0, 1)], [(0, 1), (1, 1)]], [total // 3, total - total // 3], [0, 1], floods=2)


def by_weight(layout: Layout) -> Layout:
    """The same terms from a signal of 0 and 1."""
    rows = [[(v, a * (layout.x[v] or 1)) for v, a in row] for row in layout.rows]
    return layout._replace(rows=rows, x=[int(value > 0) for value in layout.x])


def accumulating(total: int, y: int) -> Layout:
    """A row that measures y, whose upper terms add up to `total`.

    One term is 1, so a sum of the others that is one less than `total` occurs too. Where either
    sum wraps, a lower bound passes the truth.
    """
    full, rest = divmod(total - 1, y)
    known = [1, rest] if rest else [1]
    x = [*known, y - sum(known), *[0] * (full - 1)]
    long_row = [(v, 2 if v > len(known) and v % 2 and y % 2 == 0 else 1) for v in range(len(x))]
    rows = [long_row, *([(v, 1)] for v in range(len(known)))]
    return Layout(rows, x, range(len(rows)), floods=1)


def relay(length: int, iterations: int, gain: tuple[int, int] | None, unit: int = 1) -> Layout:
    """News that travels one row in each iteration, so that every iteration moves a bound.

    With no `gain` it runs once along a chain. With one it runs round a ring, of even length, and
    each round leaves that share of the error. The order is against its direction.
    """
    rows: list[Row] = [[(c - 1, 1), (c, 1)] for c in range(length)]
    rows[0] = [(0, 1)] if gain is None else [(0, gain[1]), (length - 1, gain[0])]
    x = [unit * (1 - v % 2) for v in range(length)]
    return Layout(rows, x, range(length)[::-1], iterations, iterations)


def beside(layout: Layout, value: float) -> Layout:
    """With one more entry, which a row of its own settles at once."""
    m, n = len(layout.rows), len(layout.x)
    rows, x = [*layout.rows, [(n, 1)]], [*layout.x, value]
    return layout._replace(rows=rows, x=x, order=[*layout.order, m])


def scaled(weights: float, values: float) -> Layout:
    """A small problem in which both bounds move, at any scale."""
    rows = [[(v, a * weights) for v, a in row] for row in _weighted(_chain(3))]
    return Layout(rows, [value * values for value in (2, 1, 3)], [2, 1, 0], floods=3)
