"""The cases that follow from a decoder's capabilities: each quantity, at each size that matters.

A rung counts as reached only if a case that the capabilities admit is measured to have it.
"""

import functools
import random
from collections.abc import Iterator
from typing import NamedTuple

from .._capabilities import Capabilities
from .._case import Case
from .admitted import cases_of
from .quantities import QUANTITIES, Quantity, Scope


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
    def reaches(case: Case) -> bool:
        return rung in quantity.measure(case, scope.can)

    for way in quantity.ways(rung, scope, draw):
        yield from cases_of(way, scope.can, rung <= quantity.unweighted_up_to, reaches)
