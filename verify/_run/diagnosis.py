"""Why a decoder fails: rounding or logic, and which capabilities would fit it."""

import contextlib
import itertools
import random
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

import numpy as np

from .._capabilities import SCHEDULES, Capabilities
from .._case import Case, call_of, sparse_of
from .._cases.at_size import spread_out
from .._cases.corners import up_to
from .._cases.exactness import exact_iterations
from .._cases.fitting import admits, fitted_cases
from .._claims.agreement import require_agreement
from .._claims.registry import REGISTRY
from .._faults import Outside, Unavailable, Violation
from .._oracle.expected import floats
from .._subjects.probe import Probe
from .trials import cases_for, violation_on

_MAIN = "agrees-with-reference"
_MOST_CANDIDATES = 100
_MOST_CALLS = 5000
_LEAST_LIMIT = 15
"""Below this size or measurement, passing would say next to nothing."""


def is_rounding(violation: Violation, probe: Probe, would_fit: Capabilities | None) -> bool:
    """Whether rounding, and not the logic, made the bounds of this violation wrong."""
    if violation.kind != "logic" or not violation.calls:
        return False
    if would_fit is not None:
        arithmetic = replace(probe.can, dtype=would_fit.dtype, rounding=would_fit.rounding)
        if arithmetic != probe.can and not all(admits(arithmetic, c) for c in violation.calls):
            return True
    rounds = [
        c for c in violation.calls if exact_iterations(call_of(c), probe.can.dtype) < c.iterations
    ]
    return bool(rounds) and all(_is_close(call, probe.scratch()) for call in violation.calls[-2:])


def _is_close(case: Case, probe: Probe) -> bool:
    try:
        found = floats(probe.bounds(case))
    except (Violation, Unavailable, Outside):
        return False
    exact, room = np.array(probe.expected(case).nearest), probe.slack(case)
    return bool(((found <= exact + room) & (exact <= found + room) & (found >= 0)).all())


def fitting_capabilities(probe: Probe, suspects: list[Case]) -> Capabilities | None:
    """The fewest changes to its capabilities with which the decoder passes the main invariant.

    Each candidate that fails yields a case, and the next candidates are the ways to exclude it.
    """
    search, queue, seen = _Search(probe, suspects), deque([probe.can]), {probe.can}
    with contextlib.suppress(Unavailable):  # it has hung, or the search has run long enough
        for _ in range(_MOST_CANDIDATES):
            if not queue:
                break
            can = queue.popleft()
            violation = search.first_violation(can)
            if violation is None:
                return None if can == probe.can else can
            for narrower in search.ways_out(can, violation):
                if narrower not in seen:
                    seen.add(narrower)
                    queue.append(narrower)
    return None


class _Search:
    def __init__(self, probe: Probe, suspects: list[Case]) -> None:
        self._probe, self._suspects, self._calls_left = probe, suspects[:3], _MOST_CALLS

    def first_violation(self, can: Capabilities) -> Violation | None:
        probe = self._probe.scratch(can)
        # What failed before is the likeliest to fail again.
        violation = self._first_among(fitted_cases(can, self._suspects), probe)
        if violation is None:
            violation = self._first_among(cases_for(_MAIN, REGISTRY[_MAIN][1].cases, probe), probe)
            self._suspects += [violation.case] if violation and violation.case else []
        return violation

    def _first_among(self, cases: Iterable[Case], probe: Probe) -> Violation | None:
        for case in cases:
            self._calls_left -= 1
            if self._calls_left < 0:
                raise Unavailable
            if violation := violation_on(require_agreement, case, probe):
                return violation
        return None

    def ways_out(self, can: Capabilities, violation: Violation) -> Iterator[Capabilities]:
        case = violation.case
        assert case is not None
        if violation.kind == "interface" and can.result == self._probe.can.result:
            yield replace(can, result="bounds" if can.result == "estimate" else "estimate")
        narrower = [
            replace(can, rounding="nearest"),
            *(replace(can, schedules=[name]) for name in SCHEDULES if name in can.schedules),
            replace(can, weights="binary"),
            *([replace(can, values="whole")] if (can.largest or 1) >= 1 else []),
        ]
        yield from (other for other in narrower if not admits(other, case))
        single = replace(can, dtype="float32")
        if can.rounding == "outward" or not admits(single, case):  # outward, it has more leeway
            yield single
        yield from self._limits(can, case)

    def _limits(self, can: Capabilities, case: Case) -> Iterator[Capabilities]:
        def of_size(side: int) -> Iterator[Case]:
            shapes = (_LEAST_LIMIT, side), (side, _LEAST_LIMIT)
            return itertools.chain(*(spread_out(*shape, random.Random(0)) for shape in shapes))

        top, side = case.y.max(initial=0), max(len(case.matrix), sparse_of(case).n)
        if top < 2**53 and (most := self._last_passing(can, int(top), lambda k: up_to(k, True))):
            yield replace(can, largest=most)
        if most := self._last_passing(can, side, of_size):
            yield replace(can, max_columns=most)

    def _last_passing(
        self, can: Capabilities, failing: int, cases_at: Callable[[int], Iterable[Case]]
    ) -> int | None:
        """By bisection, if the cases at `failing` show the fault and those at the least do not."""

        def passes(limit: int) -> bool:
            cases = fitted_cases(can, itertools.islice(cases_at(limit), 8))
            return self._first_among(cases, self._probe.scratch(can)) is None

        passing = _LEAST_LIMIT
        if failing <= passing or not passes(passing) or passes(failing):
            return None
        while failing - passing > 1:
            middle = (passing + failing) // 2
            passing, failing = (middle, failing) if passes(middle) else (passing, middle)
        return passing
