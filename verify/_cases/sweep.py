"""The cases that follow from a decoder's capabilities: each quantity, at each size that matters.

A rung counts as reached only if a case that the capabilities admit is measured to have it.
"""

import functools
import itertools
import math
import random
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

from .._capabilities import Capabilities
from .._case import Case, call_of, rescheduled, sparse_of, sums_are_floats
from .._sparse import Sparse
from . import layouts
from .fitting import admits, scaled_down, thinned
from .layouts import Layout
from .quantities import EVERY_UP_TO, QUANTITIES, Quantity, Scope, ladder

_SMALL = 300
"""Up to this many edges, rows and columns, a case is cheap enough to try without weights too."""
_EXPONENTS = {"values": (-1060, 1010), "weights": (-200, 200)}


class Step(NamedTuple):
    quantity: Quantity
    rung: int
    case: Case


def sweep(can: Capabilities, deep: bool, seed: int) -> Iterator[Step]:
    """Lazily, so that an early failure does not wait for the large cases."""
    scope = Scope.of(can, deep)
    for quantity in QUANTITIES:
        for rung in quantity.rungs(scope):
            yield from steps_at(quantity, rung, scope, seed)


def reached(can: Capabilities, deep: bool, seed: int) -> tuple[tuple[str, tuple[int, ...]], ...]:
    """Each quantity, with the rungs at which it has a case in every declared schedule."""
    schedules: dict[str, dict[int, set[bool]]] = {}
    for quantity, rung, case in sweep(can, deep, seed):
        schedules.setdefault(quantity.name, {}).setdefault(rung, set()).add(case.order is None)
    return tuple(
        (name, tuple(rung for rung, seen in rungs.items() if len(seen) == len(can.schedules)))
        for name, rungs in schedules.items()
    )


def steps_at(quantity: Quantity, rung: int, scope: Scope, seed: int) -> list[Step]:
    made = _made(scope, seed)
    if (quantity.name, rung) not in made:
        cases = _cases_at(quantity, rung, scope, random.Random(f"{seed} {quantity.name} {rung}"))
        made[quantity.name, rung] = [Step(quantity, rung, case) for case in cases]
    return made[quantity.name, rung]


@functools.lru_cache(maxsize=2)
def _made(scope: Scope, seed: int) -> dict[tuple[str, int], list[Step]]:
    """This library's three decoders, the report and a diagnosis all use the same steps."""
    return {}


def _cases_at(quantity: Quantity, rung: int, scope: Scope, draw: random.Random) -> Iterator[Case]:
    can = scope.can
    offered = (_Variants(layout, can) for layout in quantity.layouts(rung, scope, draw))
    every_way = quantity.in_every_way and (rung <= EVERY_UP_TO or scope.is_deep)
    copies = itertools.tee(offered, len(can.schedules))
    for schedule, offers in zip(can.schedules, copies, strict=True):
        if quantity.in_every_way and schedule == "flooding":  # the cheapest first
            offers = iter(sorted(offers, key=lambda variants: variants.layout.floods))
        fits = (
            next((c for c in variants.under(schedule) if rung in quantity.measure(c, can)), None)
            for variants in offers
        )
        cases = list(itertools.islice(filter(None, fits), None if every_way else 1))
        yield from cases
        if cases and quantity.limit not in (None, "largest") and _is_small(cases[0]):
            yield from _unweighted(cases[0], can)


def _is_small(case: Case) -> bool:
    return max(len(case.matrix), len(case.x), sum(sparse_of(case).degrees)) <= _SMALL


def _unweighted(case: Case, can: Capabilities) -> Iterator[Case]:
    """A decoder may have a path of its own for 0/1 matrices."""
    if not sparse_of(case).weights <= {1}:
        plain = replace(case, matrix=sparse_of(case).pattern())
        yield from [plain] if admits(can, plain) else ()


class _Variants:
    """A layout within some capabilities: as it is, then with a plainer signal, then unweighted."""

    def __init__(self, layout: Layout, can: Capabilities) -> None:
        self.layout, self._can = layout, can
        self._problems = itertools.tee(self._plainer(), 1)[0]

    def _plainer(self) -> Iterator[Case]:
        can, (rows, x, *_) = self._can, self.layout
        if max(len(rows), len(x)) > (can.max_columns or math.inf):
            return
        matrix = Sparse(rows, len(x))
        for weighted in (True, False) if can.weights == "any" else (False,):
            case = Case(matrix if weighted else matrix.pattern(), x)
            yield scaled_down(can, case)
            if can.largest is not None and any((ones := thinned(can, case)).x):
                yield ones

    def under(self, schedule: str) -> Iterator[Case]:
        layout = self.layout
        order: list[int] | list[list[int]] | None = list(layout.order)
        if schedule == "flooding":
            order = None
        elif self._can.orders == "fresh":
            # The last order differs, and so decides the answer, however late it comes.
            earlier = [list(layout.order)] * (layout.passes - 1)
            order = [*earlier, list(layout.order)[:: -1 if earlier else 1]]
        self._problems, problems = itertools.tee(self._problems)
        for problem in problems:
            case = rescheduled(problem, order, layout.floods if order is None else layout.passes)
            if sums_are_floats(case) and admits(self._can, case):
                yield case


def crossings(can: Capabilities, deep: bool, seed: int) -> Iterator[Case]:
    """Where two limits meet, and the ends of the dtype's range."""
    scope = Scope.of(can, deep)
    for offers in _crossed(scope, random.Random(seed)):
        copies = itertools.tee((_Variants(layout, can) for layout in offers), len(can.schedules))
        for schedule, variants in zip(can.schedules, copies, strict=True):
            cases = (case for each in variants for case in each.under(schedule))
            yield from itertools.islice((case for case in cases if any(call_of(case).y)), 1)


def _crossed(scope: Scope, draw: random.Random) -> Iterator[Iterable[Layout]]:
    """For each crossing, the layouts that may reach it, the best first."""
    can, row = scope.can, scope.longest_row
    top = scope.largest_whole if can.largest is None or can.values == "whole" else can.largest
    # The largest measurement on the longest row, or else the largest whose total is still exact.
    for degree in sorted({min(row, degree) for degree in (3, 9, 40)} | {row}):
        sums = top, scope.largest_whole // degree
        widest = [layouts.lower_all(degree, y) for y in sums]
        if can.upper is not None and can.weights == "any":
            widest = [layouts.by_weight(layout) for layout in widest]
        yield [_without_weights(layout) if can.upper is None else layout for layout in widest]
    # The largest entry, and one whose prior is all that bounds it.
    if can.upper is not None:
        yield [layouts.scaled(1, can.upper)._replace(x=[can.upper, 0, can.upper])]
        yield [Layout([[(0, 1), (1, 1)]], [can.upper] * 2, [0], 1)]
    # The small steps of a long run must outlast the large ones beside it.
    for count in 6, 30:
        yield [layouts.beside(layouts.relay(count, count, None), min(2**20, top))]
    # Steps that shrink until the dtype cannot tell them apart.
    for count in 22, 44, 90:
        yield [layouts.relay(2, count, (1, 2))]
        yield [layouts.relay(2, count, (2, 3))]
    # The most rows, columns and edges once more, for a decoder's path for 0/1 matrices.
    for quantity in QUANTITIES if can.weights == "any" else ():
        if quantity.name in ("rows", "columns"):
            largest = quantity.layouts(max(quantity.rungs(scope)), scope, draw)
            yield (_without_weights(layout)._replace(floods=1) for layout in largest)
    for name, (least, most) in _EXPONENTS.items() if can.values == "any" else ():
        for power in [*ladder(most), *(-power for power in ladder(-least))]:
            if abs(power) > 30 and (name == "values" or can.weights == "any"):
                yield [layouts.scaled(**{"weights": 1, "values": 1, name: 2.0**power})]


def _without_weights(layout: Layout) -> Layout:
    return layout._replace(rows=[row and [(v, 1) for v, _ in row] for row in layout.rows])
