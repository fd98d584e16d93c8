"""The size from which a decoder fails."""

import itertools
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

from ..._capabilities import Capabilities
from ..._case import call_of, sparse_of
from ..._cases.quantities import EVERY_UP_TO, QUANTITIES, Quantity, Scope, row_totals
from ..._cases.sweep import Step, steps_at
from ..._claims.agreement import require_agreement
from ..._faults import Violation
from ..._subjects.probe import Probe
from ..shrinking import shrunk
from ..trials import violation_on

_LEAST_THRESHOLD = 5
"""A fault that shows below this size has nothing to do with size."""
_OF_NUMBERS = "measurement", "weight", "1 / weight", "row total"
_NEXT_RUNGS = 3


def where_it_starts(violation: Violation, step: Step | None, probe: Probe) -> str:
    """The size from which it fails, if tests show that size is the cause."""
    if violation.kind == "interface":
        return ""
    steps = itertools.chain([step] if step else [], _first_failing(probe))
    return next(filter(None, (_confirmed_size(violation, one, probe) for one in steps)), "")


def _confirmed_size(violation: Violation, step: Step, probe: Probe) -> str:
    """It must be right on every lower rung, and no failing case may shrink to their size."""
    if step.rung < _LEAST_THRESHOLD:
        return ""
    quantity, case = step.quantity, step.case
    rungs = list(quantity.rungs(Scope.of(probe.can, probe.deep)))
    below, above = rungs[: rungs.index(step.rung)], rungs[rungs.index(step.rung) :][1:_NEXT_RUNGS]
    if (there := violation_on(require_agreement, case, probe)) is None:
        return ""
    smallest = [violation.case, shrunk(require_agreement, there, probe).case]
    sizes = (max(quantity.measure(c, probe.can), default=c.iterations) for c in smallest if c)
    if min(sizes) <= below[-1] or any(_fails_at(quantity, rung, probe) for rung in below):
        return ""
    schedule = "flooding" if case.order is None else "the sequential schedule"
    where = (
        f"In the sweep it is right up to {below[-1]:,}, and fails at {quantity.name} = "
        f"{step.rung:,} in {schedule}. That case's largest measurement is "
        f"{max(call_of(case).y):,.17g}, its longest row has {max(sparse_of(case).degrees):,} "
        "entries, and a row's upper terms add up to "
        f"{max(row_totals(case, probe.can), default=0):,.17g}."
    )
    if above and all(_fails_at(quantity, rung, probe) for rung in above):
        return f"{where} It fails at the next sizes too, so look for a limit or an overflow."
    return where


def _fails_at(quantity: Quantity, rung: int, probe: Probe) -> bool:
    steps = steps_at(quantity, rung, Scope.of(probe.can, probe.deep), probe.seed)
    return any(violation_on(require_agreement, step.case, probe) for step in steps)


def _first_failing(probe: Probe) -> Iterator[Step]:
    """Of each quantity, among its cheap steps. A fault that needs a dear one names its own."""
    scope = Scope.of(probe.can, probe.deep)
    for quantity in QUANTITIES:
        rungs = (
            r for r in quantity.rungs(scope) if r <= EVERY_UP_TO or quantity.name in _OF_NUMBERS
        )
        steps = (step for rung in rungs for step in steps_at(quantity, rung, scope, probe.seed))
        failing = (step for step in steps if violation_on(require_agreement, step.case, probe))
        yield from itertools.islice(failing, 1)


def refusing_past_a_limit(violation: Violation, probe: Probe) -> Capabilities | None:
    """The limit past which it refuses every case. A wrong answer there is a fault, not a limit."""
    if violation.kind != "crash":
        return None
    step = violation.step or next(_first_failing(probe), None)
    if step is None or step.quantity.limit is None:
        return None
    quantity, rungs = step.quantity, list(step.quantity.rungs(Scope.of(probe.can, probe.deep)))
    above = [rung for rung in rungs if rung >= step.rung][:_NEXT_RUNGS]
    passing, refused = max((rung for rung in rungs if rung < step.rung), default=0), step.rung
    if passing < 2 or not _refuses(quantity, above, probe):
        return None
    while refused - passing > 1:
        middle = (passing + refused) // 2
        passing, refused = (
            (passing, middle) if _refuses(quantity, [middle], probe) else (middle, refused)
        )
    limit: dict[str, Any] = {step.quantity.limit: passing}
    return replace(probe.can, **limit)


def _refuses(quantity: Quantity, rungs: Iterable[int], probe: Probe) -> bool:
    scope = Scope.of(probe.can, probe.deep)
    steps = (step for rung in rungs for step in steps_at(quantity, rung, scope, probe.seed))
    found = (violation_on(require_agreement, step.case, probe) for step in steps)
    return all(violation is not None and violation.kind == "crash" for violation in found)
