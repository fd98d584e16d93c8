"""Problems of a given size, each built so that the part which has that size decides the answer.

A case that merely has a row of 32 shows nothing if the row's last entry never matters. So each
layout says what its answer hangs on. An edge takes part in five steps: its first message, its lower
and its upper term in the row's sums, and its lower and its upper message.
"""

from collections.abc import Iterable, Sequence, Set
from typing import NamedTuple

Row = Sequence[tuple[int, float]]

_MOST_WITNESSES = 66

# The signals of a chain, from its last entry back.
COUNTS = 1, 1, 0, 2, 0, 3
ALTERNATING = 0, 1, 0, 1, 0, 1
"""Under `upper`, this one still hangs on its last row's first message."""


class Layout(NamedTuple):
    rows: Sequence[Row]
    x: Sequence[float]
    order: Sequence[int]
    floods: int
    """The iterations that flooding needs."""
    passes: int = 1
    """The iterations that the sequential schedule needs."""
    watched: Sequence[int] = ()
    """The variables whose upper bounds decide."""


def _weighted(rows: Iterable[Iterable[int]]) -> list[Row]:
    """Weights differ along rows and columns, and none is 1. As each is its row's power of two times
    its column's, no quotient rounds."""
    return [[(v, (1 + c % 2) * (4, 2, 8)[v % 3]) for v in row] for c, row in enumerate(rows)]


def without_remainders(x: Sequence[float], weights: Set[float]) -> Sequence[float]:
    """A multiple of the signal of a `_weighted` layout, in which every quotient is whole."""
    return [4 * value for value in x] if {1, 2} < weights | {1, 2} <= {1, 2, 4, 8, 16} else x


def counts(n: int) -> list[float]:
    return [1 + v % 4 for v in range(n)]


def gather(x: Sequence[float], target: int, value: float) -> Layout:
    """A long row settles its `target`, from both terms of every other entry."""
    degree, x = len(x), [*x[:target], value, *x[target + 1 :]]
    rows = [*([v] for v in range(degree) if v != target), range(degree)]
    return Layout(_weighted(rows), x, range(degree), floods=2, watched=[target])


def raise_all(x: Sequence[float], sharing: int) -> Layout:
    """Every upper term and every lower message of a long row decides.

    Each entry has its upper bound from a row with a 0 that is not yet known, which `sharing`
    entries have in common.
    """
    support = [v for v, value in enumerate(x) if value]
    helpers = -(-len(support) // sharing)
    entries = range(helpers, helpers + len(x))
    pairs = ([place // sharing, entries[v]] for place, v in enumerate(support))
    zeros = [v for v, value in zip(entries, x, strict=True) if not value]
    rows = [entries, *pairs, *filter(None, [zeros])]
    return Layout(_weighted(rows), [0] * helpers + [*x], [0], floods=1)


def lower_all(degree: int, first: float, last: float) -> Layout:
    """The first entry's lower term decides, and the upper message of each of the others."""
    x = [first, *[0] * (degree - 2), last][:degree]
    return Layout(_weighted([[0], range(degree)]), x, [0, 1], 2, watched=range(1, degree))


def zero_all(degree: int, sharing: int) -> Layout:
    """Every first message of a long row decides: it measures 0, and other rows need to know."""
    groups = [range(degree)[start : start + sharing] for start in range(0, degree, sharing)]
    rows = [*([*group, degree + c] for c, group in enumerate(groups)), range(degree)]
    return Layout(_weighted(rows), [0] * degree + [1] * len(groups), range(len(groups)), floods=1)


def broadcast(degree: int, sources: Sequence[int], value: int, rest: int, late: bool) -> Layout:
    """Long columns of `value`, each settled by the check at its place in `sources`. Their other
    checks need both terms, to settle an entry of `rest`.

    If `late`, a source learns the value only in its turn, so its two messages decide. If not, and
    the value is 0, its first message does.
    """
    long, known = range(len(sources)), len(sources)
    others = range(known + late, known + late + degree - 1)
    rows: list[Sequence[int]] = [[known]] * late
    settling, needing = list(range(late)), []
    for place in range(degree):
        for v in (v for v in long if sources[v] == place):
            settling.append(len(rows))
            rows.append([v, known] if late else [v])
        if place < len(others):
            needing.append(len(rows))
            rows.append([*long, others[place]])
    x = [value] * len(long) + [1] * late + [rest] * len(others)
    # A variable that is still open sends on all its edges in each turn, which takes cubic time.
    order = settling + needing if late or value else needing + settling
    watched = others if value else ()
    return Layout(_weighted(rows), x, order, 3 if late else 1 + (value > 0), watched=watched)


def triangle(size: int) -> Layout:
    """Each entry is settled by its own row, from all the entries before it."""
    return Layout(_weighted(range(c + 1) for c in range(size)), counts(size), range(size), floods=2)


def _chain(length: int) -> list[Row]:
    """News starts in the last row and the last column, and travels one row back in a turn."""
    return _weighted([v for v in (c, c + 1) if v < length] for c in range(length))


def _along(checks: Sequence[int]) -> list[int]:
    """The order in which a chain's news travels. The last row waits: its first message counts."""
    return [*checks[-2::-1], checks[-1]]


def strewn(
    checks: Sequence[int],
    columns: Sequence[int],
    values: Sequence[int],
    floods: int,
    every_turn: bool,
) -> Layout:
    """A chain on these rows and columns of a matrix that is otherwise empty, and ends with them."""
    rows: list[Row] = [()] * (checks[-1] + 1)
    x: list[float] = [0] * (columns[-1] + 1)
    for check, row in zip(checks, _chain(len(checks)), strict=True):
        rows[check] = [(columns[v], weight) for v, weight in row]
    for column, value in zip(reversed(columns), values, strict=False):
        x[column] = value
    idle = [c for c, row in enumerate(rows) if not row] if every_turn else []
    return Layout(rows, x, [*idle, *_along(checks)], floods)


def deciding(checks: Sequence[int], m: int, rises: bool) -> Layout:
    """Each of these rows decides a bound by itself, in a matrix of m rows that is otherwise empty.

    Along a chain that `rises`, its first message does too. Otherwise its one entry is 1.
    """
    rows: list[Row] = [()] * m
    for v, check in enumerate(checks):
        rows[check] = [(v, 1), (v + 1, 1)] if rises else [(v, 1)]
    return Layout(rows, range(len(checks) + 1) if rises else [1] * len(checks), range(m), floods=1)


def last_turn(m: int) -> Layout:
    """Only the last of m turns moves a bound."""
    return Layout([*[()] * (m - 1), [(0, 2)]], [1], range(m), floods=1)


def padded(filler: int, width: int, n: int, values: Sequence[int], floods: int) -> Layout:
    """A chain, after so many edges in rows that measure 0.

    Those rows have `width` entries each, and run round and round the first n columns.
    """
    ring, length = [(v, 1 + v % 2) for v in range(n)], len(values)
    twice = ring + ring[:width]
    rows: list[Row] = [
        twice[e % n : e % n + min(width, filler - e)] for e in range(0, filler, width)
    ]
    order = _along(range(len(rows), len(rows) + length))
    rows += [[(n + v, weight) for v, weight in row] for row in _chain(length)]
    return Layout(rows, [0] * n + [*values[::-1]], order, floods)


def diagonal(weights: Sequence[float], x: Sequence[float]) -> Layout:
    """Each entry is its measurement divided by its weight."""
    return Layout([[edge] for edge in enumerate(weights)], x, range(len(x)), floods=1)


def weighing(weights: Sequence[float]) -> Layout:
    """Each weight is once a divisor, and once a factor in a term that is taken from a sum."""
    rows: list[Row] = []
    for place, weight in enumerate(weights):
        known, rest = 2 * place, 2 * place + 1
        rows += [[(known, weight)], [(known, weight), (rest, min(weight, 1))]]
    return Layout(rows, [1, 0] * len(weights), range(len(rows)), floods=2)


def splitting(total: int) -> Layout:
    """A measurement, from which a known part is taken to leave the other."""
    return Layout([[(0, 2)], [(0, 1), (1, 1)]], [total // 3, total - total // 3], [0, 1], floods=2)


def last_digit(y: int) -> Layout:
    """All but 1 of a measurement is known, so its last digit decides a lower bound."""
    return Layout([[(0, 1)], [(1, 1), (2, 2)], [(0, 1), (1, 1)]], [y - 1, 1, 0], range(3), floods=1)


def by_weight(layout: Layout) -> Layout:
    """The same terms from a signal of 0 and 1."""
    rows = [[(v, a * (layout.x[v] or 1)) for v, a in row] for row in layout.rows]
    return layout._replace(rows=rows, x=[int(value > 0) for value in layout.x])


def widest(degree: int, y: float) -> Layout:
    """The largest total that a row can have: each of its upper terms is its whole measurement."""
    row = [(v, 1 + (v % 3 == 2 and y % 2 == 0)) for v in range(degree)]
    return Layout([[(0, 1)], row], [y] + [0] * (degree - 1), [0, 1], floods=1)


def accumulating(total: int, y: int) -> Layout:
    """A row that measures y, whose upper terms add up to `total`.

    One term is 1, so a sum of the others that is one less than `total` occurs too. Where either
    sum wraps, a lower bound passes the truth.
    """
    full, rest = divmod(total - 1, y)
    known = [1, rest] if rest else [1]
    x = [*known, y - sum(known), *[0] * (full - 1)]
    singles = ([(v, 2 if 2 * value <= y else 1)] for v, value in enumerate(known))
    rows = [[(v, 1) for v in range(len(x))], *singles]
    return Layout(rows, x, range(len(rows)), floods=1)


def relay(length: int, iterations: int) -> Layout:
    """News that travels one row of a chain in each iteration, since the order is against it."""
    x = [(length - v) % 2 for v in range(length)]
    return Layout(_chain(length), x, range(length), iterations, iterations)


def ring(length: int, iterations: int, gain: tuple[int, int], unit: int = 1) -> Layout:
    """As `relay`, round a ring of even length. Each round leaves the share `gain` of the error."""
    rows: list[Row] = [[(c - 1, 1), (c, 1)] for c in range(length)]
    rows[0] = [(0, gain[1]), (length - 1, gain[0])]
    x = [unit * (1 - v % 2) for v in range(length)]
    return Layout(rows, x, range(length)[::-1], iterations, iterations)


def fine_steps(value: float, length: int) -> Layout:
    """A relay of large values. From the third iteration on, each step is at most 1."""
    rows = [[(v, 1) for v, _ in row] for row in _chain(length)]
    rows += [[(v, 1), (length, 1), (length + 1, 1)] for v in range(length)]
    rows.append([(length + 2, 2)])  # the one weight stands apart, since it would scale the steps
    return Layout(rows, [value] * length + [1, 0, 0], range(len(rows)), length, length)


def beside(layout: Layout, value: float) -> Layout:
    """With one more entry, which a row of its own settles at once."""
    m, n = len(layout.rows), len(layout.x)
    rows, x = [*layout.rows, [(n, 1)]], [*layout.x, value]
    return layout._replace(rows=rows, x=x, order=[*layout.order, m])


def scaled(weights: float, values: float) -> Layout:
    """A small problem in which both bounds move, at any scale."""
    rows = [[(v, a * weights / 8) for v, a in row] for row in _chain(3)]
    return Layout(rows, [value * values for value in (2, 1, 3)], range(3), floods=3, passes=3)


def as_estimates(layout: Layout) -> list[Layout]:
    """The layout for a decoder that returns only the lower bounds that were last sent.

    They show an iteration later. An upper bound shows only through a witness, which is a row with
    one more entry. There may be no room for those, so the last layout has none.
    """
    later = layout._replace(floods=layout.floods + 1, passes=layout.passes + 1)
    watched, m, n = layout.watched, len(layout.rows), len(layout.x)
    if not watched:
        return [later]
    if len(watched) > _MOST_WITNESSES:
        watched = [watched[0], watched[len(watched) // 2], watched[-1]]
    rows = [*layout.rows, *([(v, 1), (n + place, 1)] for place, v in enumerate(watched))]
    x, order = [*layout.x, *[1] * len(watched)], [*layout.order, *range(m, len(rows))]
    return [Layout(rows, x, order, later.floods + 1, later.passes), later]
