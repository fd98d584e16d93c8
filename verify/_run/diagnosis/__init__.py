"""Why a decoder fails, as far as evidence shows.

Nearly any fault vanishes under some narrower capabilities, so passing under them proves nothing.
A capability is advised only if the decoder is seen to be built that way, and then passes.
"""

import contextlib
from dataclasses import replace
from functools import cached_property

from ..._capabilities import Capabilities, never_rounds
from ..._case import Case
from ..._cases.fitting import admits, fitted_cases
from ..._claims.agreement import MAIN, require_agreement
from ..._claims.registry import REGISTRY
from ..._faults import Unavailable, Violation
from ..._subjects.probe import Probe
from ..trials import cases_for, first_violation
from .limits import refusing_past_a_limit, where_it_starts
from .slips import known_slip
from .traits import is_exact_where_nothing_rounds, only_rounds, shown_traits


class Diagnosis:
    """Of one decoder, from the first violation that it showed."""

    def __init__(self, probe: Probe, first: Violation) -> None:
        self._probe, self._first = probe, first
        self.would_fit: Capabilities | None = None
        self.explanation = ""
        with contextlib.suppress(Unavailable):  # it has hung
            self._examine()

    @cached_property
    def _traits(self) -> Capabilities:
        return shown_traits(self._probe)

    def _examine(self) -> None:
        can, suspects = self._traits, self._first.calls[-2:]
        while violation := self._violation_under(can, suspects):
            probe = self._probe.scratch(can)
            narrower = _rounding_to_nearest(violation, probe)
            narrower = narrower or refusing_past_a_limit(violation, probe)
            if narrower is None:
                if not self.is_rounding(violation):
                    step = violation.step or self._first.step
                    slip = known_slip(violation, probe)
                    self.explanation = slip or where_it_starts(violation, step, probe)
                return
            can, suspects = narrower, [*suspects, *violation.calls]
        self.would_fit = None if can == self._probe.can else can

    def _violation_under(self, can: Capabilities, suspects: list[Case]) -> Violation | None:
        probe = self._probe.scratch(can)
        found = first_violation(require_agreement, fitted_cases(can, suspects), probe)
        if found is not None or can == self._probe.can:
            return found
        cases = cases_for(MAIN, REGISTRY[MAIN][1].cases, probe)
        return first_violation(require_agreement, cases, probe)

    def is_rounding(self, violation: Violation) -> bool:
        """Whether rounding, and not the logic, made the bounds of this violation wrong."""
        if violation.kind != "logic":
            return False
        with contextlib.suppress(Unavailable):
            dtype, calls = self._traits.dtype, violation.calls[-2:]
            narrow = replace(self._probe.can, dtype=dtype)
            if dtype != self._probe.can.dtype and not all(admits(narrow, c) for c in calls):
                return True
            return only_rounds(calls, self._probe, dtype)
        return False


def _rounding_to_nearest(violation: Violation, probe: Probe) -> Capabilities | None:
    can = probe.can
    if never_rounds(can) or not only_rounds(violation.calls, probe, can.dtype):
        return None
    # One that widens even an exact answer means to round outward, and has missed a step.
    return replace(can, rounding="nearest") if is_exact_where_nothing_rounds(probe) else None
