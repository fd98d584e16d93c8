"""What one quantity at a time does not reach: where two limits meet, and the ends of ranges."""

import itertools
import random
from collections.abc import Iterator

from .._capabilities import Capabilities
from .._case import Case, call_of
from . import layouts
from .admitted import cases_of
from .layouts import Layout
from .quantities import (
    EVERY_UP_TO,
    QUANTITIES,
    Quantity,
    Scope,
    Way,
    iteration_counts,
    ladder,
    most_edges,
    plain_relays,
    with_edges,
)

_EXPONENTS = {"values": (-1060, 1010), "weights": (-200, 200)}
_LEAST_SINGLE_WEIGHT = -38
"""The power at which `scaled` has the least weight that a decoder in float32 is given."""
_TAIL = 4
_EVERY_ROW_UP_TO = 8200


def crossings(can: Capabilities, deep: bool, seed: int) -> Iterator[Case]:
    scope = Scope.of(can, deep)
    families = (
        _widest_totals,
        _at_the_prior,
        _crowded,
        _small_steps,
        _extreme_scales,
        _tails,
        _roomy,
    )
    for family in families:
        for way in family(scope):
            yield from cases_of(way, can, True, lambda case: any(call_of(case).y))
    for way in itertools.chain(_tiles(scope), _column_tiles(scope)):
        yield from cases_of(way, can, False)
    for way in _longest_without_weights(scope, random.Random(seed)):
        yield from cases_of(map(_unweighted, way), can, False)


def _top(scope: Scope) -> float:
    can = scope.can
    return scope.largest_whole if can.largest is None or can.values == "whole" else can.largest


def _widest_totals(scope: Scope) -> Iterator[Way]:
    """The largest measurement on the longest row, or else the largest whose total is exact."""
    can, row = scope.can, scope.longest_row
    for degree in sorted({min(row, degree) for degree in (3, 9, 40)} | {row}):
        widest = [layouts.widest(degree, y) for y in (_top(scope), scope.largest_whole // degree)]
        if can.upper is not None and can.weights == "any":
            widest = [layouts.by_weight(layout) for layout in widest]
        yield widest


def _at_the_prior(scope: Scope) -> Iterator[Way]:
    """The largest entry, and one whose prior is all that bounds it."""
    if (upper := scope.can.upper) is not None:
        yield [layouts.relay(3, 3)._replace(x=[upper, 0, upper])]
        yield [Layout([[(0, 2), (1, 1)]], [upper] * 2, [0], 1)]


def _crowded(scope: Scope) -> Iterator[Way]:
    """Long rows that meet long columns, and far more iterations than rows and columns."""
    yield [layouts.triangle(min(scope.longest_row, scope.longest_column, EVERY_UP_TO + 2))]
    yield [layouts.relay(min(scope.most_columns, 12), 100)]


def _small_steps(scope: Scope) -> Iterator[Way]:
    """They must not be taken for a stall, beside large values or of large values."""
    top = _top(scope)
    for count in 6, 30:
        yield [layouts.beside(layouts.relay(count, count), min(2**20, top))]
    for value in sorted({min(2**20, top // 32), min(2**32, top // 4), min(2**32, top // 2 - 1)}):
        yield [layouts.fine_steps(max(value, 1), 6)]
    yield (layouts.last_digit(3 << power) for power in range(int(top // 3).bit_length())[::-1])
    for count in 22, 44, 90:  # these shrink until the dtype cannot tell them apart
        yield [layouts.ring(2, count, (1, 2))]
        yield [layouts.ring(2, count, (2, 3))]


def _extreme_scales(scope: Scope) -> Iterator[Way]:
    can = scope.can
    for name, (least, most) in _EXPONENTS.items() if can.values == "any" else ():
        small = [*(-power for power in ladder(-least)), least * 13 // 14, _LEAST_SINGLE_WEIGHT]
        for power in [*ladder(most), *small]:
            if abs(power) > 30 and (name == "values" or can.weights == "any"):
                yield [layouts.scaled(**{"weights": 1, "values": 1, name: 2.0**power})]


def _tails(scope: Scope) -> Iterator[Way]:
    """A whole chain past the most rows, columns and edges, so that each step is taken there."""
    side = scope.most_columns + _TAIL * (scope.can.max_columns is None)
    near, far = range(min(_TAIL, side)), range(side)[-_TAIL:]
    most = most_edges(scope)
    signals = dict.fromkeys([scope.chain_values[:_TAIL], layouts.COUNTS[:_TAIL]])
    # An estimate shows no upper bound, and flooding moves the lower ones in odd iterations.
    for values, floods in itertools.product(
        signals, (1, 3) if scope.can.result == "estimate" else (2,)
    ):
        yield [layouts.strewn(near, far, values, floods, every_turn=True)]
        yield [layouts.strewn(far, near, values, floods, every_turn=True)]
        sizes = most + 2 * _TAIL, most, most * 15 // 16
        yield itertools.chain(*(with_edges(edges, values, floods, scope) for edges in sizes))
    if scope.can.max_columns:  # then no chain lies past the last but one turn
        yield [layouts.last_turn(side)]


def _tiles(scope: Scope) -> Iterator[Way]:
    """A port that works on some thousands of rows at a time may skip one place in each lot.

    So each of the first rows decides a bound in some case, and so do those on both sides of each
    later round number.
    """
    can, most = scope.can, scope.most_columns
    every = min(_EVERY_ROW_UP_TO * (1 + scope.is_deep), most)
    places = sorted({*range(every), *_round_places(most)})
    rises = can.upper is None and can.result == "bounds"
    for checks in _lots(places, scope):
        m = min(checks[-1] + 2, most)
        yield (layouts.deciding(checks, m, chain) for chain in dict.fromkeys([rises, False]))


def _column_tiles(scope: Scope) -> Iterator[Way]:
    """Likewise for the columns on both sides of each round number."""
    for columns in _lots(_round_places(scope.most_columns), scope):
        x = [0] * min(columns[-1] + 2, scope.most_columns)
        for v in columns:
            x[v] = 1
        yield [Layout([[(v, 1)] for v in columns], x, range(len(columns)), floods=1)]


def _round_places(end: int) -> list[int]:
    sizes = (size for step in (2500, 2048) for size in range(step, end, step))
    return sorted({size - before for size in sizes for before in (0, 1)})


def _lots(places: list[int], scope: Scope) -> Iterator[list[int]]:
    """As many at a time as a dense matrix has room for, with a line across for each."""
    while places:
        fitting = (k for k, place in enumerate(places, 1) if k * place <= scope.cells)
        count = min(max(fitting, default=1), scope.most_columns - 1 or 1)
        yield places[:count]
        places = places[count:]


def _roomy(scope: Scope) -> Iterator[Way]:
    """A row or a column as long as the matrix leaves no room for what some ways put beside it."""
    for name, longest in ("row degree", scope.longest_row), ("column degree", scope.longest_column):
        if (degree := scope.most_columns * 7 // 8) < longest and degree > EVERY_UP_TO:
            narrower = scope._replace(degree=degree)
            yield from _named(name).ways(degree, narrower, random.Random(0))


def _named(name: str) -> Quantity:
    return next(quantity for quantity in QUANTITIES if quantity.name == name)


def _longest_without_weights(scope: Scope, draw: random.Random) -> Iterator[Way]:
    """The sweep tries its longest rows, columns and runs only with weights."""
    if scope.can.weights == "binary":
        return
    for quantity in map(_named, ("row degree", "column degree")):
        if (rung := max(quantity.rungs(scope))) > quantity.unweighted_up_to:
            yield from quantity.ways(rung, scope, draw)
    runs = [count for count in iteration_counts(scope) if count * count <= scope.turns]
    yield plain_relays(runs[-1], scope)


def _unweighted(layout: Layout) -> Layout:
    return layout._replace(rows=[[(v, 1) for v, _ in row] for row in layout.rows])
