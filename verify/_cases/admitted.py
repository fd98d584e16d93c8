"""From layouts to the cases that a decoder's capabilities admit."""

import functools
import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import replace

from .._capabilities import Capabilities, rounds_quotients
from .._case import Case, call_of, rescheduled, sums_are_floats
from .._sparse import Sparse
from .fitting import admits, scaled_down, thinned
from .layouts import Layout, as_estimates, without_remainders
from .quantities import Way


def cases_of(
    way: Way,
    can: Capabilities,
    unweighted_too: bool,
    reaches: Callable[[Case], bool] = lambda case: True,
) -> Iterator[Case]:
    """In each schedule, the first admitted case that `reaches` what it is for.

    It has weights where the decoder takes them. With `unweighted_too`, one without them follows.
    """
    if can.result == "estimate":
        way = itertools.chain.from_iterable(map(as_estimates, way))
    offers: Iterator[_Offer] = (_Offer(layout, can) for layout in way)
    for schedule in can.schedules:
        for weighted in (True, False) if can.weights == "any" else (False,):
            offers, own = itertools.tee(offers)
            cases = (case for offer in own for case in offer.cases(schedule, weighted))
            if found := next(filter(reaches, cases), None):
                yield found
                if not unweighted_too:
                    break


class _Offer:
    """One layout. Both schedules share its matrices and their sums."""

    def __init__(self, layout: Layout, can: Capabilities) -> None:
        self._layout, self._can = layout, can
        self._problems = functools.cache(self._scaled)

    @functools.cached_property
    def _matrix(self) -> Sparse:
        return Sparse(self._layout.rows, len(self._layout.x))

    def _scaled(self, weighted: bool) -> list[Case]:
        """With its own signal, or else with ones in its place, or not at all."""
        can, (rows, x, *_) = self._can, self._layout
        if max(len(rows), len(x)) > (can.max_columns or math.inf):
            return []
        if weighted and self._matrix.weights <= {1}:
            return []
        case = scaled_down(can, Case(self._matrix if weighted else self._matrix.pattern(), x))
        if weighted and rounds_quotients(can):
            # A quotient that is rounded can settle an entry without the part that should decide.
            multiple = replace(case, x=without_remainders(case.x, self._matrix.weights))
            return [multiple, *self._within_largest(case)]
        return self._within_largest(case)

    def _within_largest(self, case: Case) -> list[Case]:
        can, x = self._can, self._layout.x
        if can.largest is None or max(call_of(case).y) <= can.largest:
            return [case]
        ones = thinned(can, case)
        return [ones] if list(map(bool, ones.x)) == list(map(bool, x)) else []

    def cases(self, schedule: str, weighted: bool) -> Iterator[Case]:
        layout = self._layout
        for problem in self._problems(weighted):
            if schedule == "flooding":
                case = rescheduled(problem, None, layout.floods)
            else:
                case = rescheduled(problem, self._order(), layout.passes)
            if sums_are_floats(case) and admits(self._can, case):
                yield case

    def _order(self) -> list[int] | list[list[int]]:
        order, passes = list(self._layout.order), self._layout.passes
        if self._can.orders == "fixed":
            return order
        # In a long run the last order differs, and so decides the answer, however late it comes.
        return [order] * (passes - 1) + [order[::-1] if passes > 2 else order]
