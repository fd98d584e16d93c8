"""Why a decoder fails, as far as evidence shows.

Nearly any fault vanishes under some narrower capabilities, so passing under them proves nothing.
A capability is advised only if the decoder is seen to be built that way, and then passes.
"""

import contextlib
from dataclasses import replace
from functools import cached_property

from ..._capabilities import Capabilities, never_rounds
from ..._case import Case, Question
from ..._cases.fitting import admits, fitted_cases
from ..._claims.agreement import MAIN, require_agreement
from ..._claims.registry import REGISTRY
from ..._claims.stability import STABLE
from ..._core import printable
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
        if any(isinstance(call, Question) for call in self._first.calls):
            return  # it is right on all plain cases, which are all that is examined here
        declared, can, suspects = self._probe.can, self._traits, self._first.calls[-2:]
        while violation := self._violation_under(can, suspects):
            probe = self._probe.scratch(can)
            narrower = _without_rounding(violation, probe) or refusing_past_a_limit(
                violation, probe
            )
            slip = "" if narrower else known_slip(violation, probe)
            if narrower is None and not slip:
                narrower = _tighter(violation, probe)
            if narrower is None:
                step = violation.step or self._first.step
                parts = [slip or where_it_starts(violation, step, probe)]
                if can.rounding != declared.rounding:
                    parts.insert(
                        0, f"It also fails where nothing rounds ({printable(str(violation))})."
                    )
                self.explanation = " ".join(filter(None, parts))
                return
            can, suspects = narrower, [*suspects, *violation.calls]
        if can.rounding != declared.rounding:
            # One that widens even an exact answer means to round outward, and has missed a step.
            if not is_exact_where_nothing_rounds(self._probe.scratch(can)):
                return
            stable = replace(can, rounding="stable")
            if can.values == "any" and not _violation_of(STABLE, self._probe.scratch(stable)):
                can = stable
        self.would_fit = None if can == declared else can

    def _violation_under(self, can: Capabilities, suspects: list[Case]) -> Violation | None:
        probe = self._probe.scratch(can)
        found = first_violation(require_agreement, fitted_cases(can, suspects), probe)
        return found if found or can == self._probe.can else _violation_of(MAIN, probe)

    def is_rounding(self, violation: Violation) -> bool:
        """Whether rounding, and not the logic, made the bounds of this violation wrong.

        The test is that the decoder is right on the most similar cases in which nothing rounds.
        """
        if violation.kind != "logic" or any(isinstance(c, Question) for c in violation.calls):
            return False
        with contextlib.suppress(Unavailable):
            dtype, calls = self._traits.dtype, violation.calls[-2:]
            narrow = replace(self._probe.can, dtype=dtype)
            is_cut = dtype != self._probe.can.dtype and not all(admits(narrow, c) for c in calls)
            if is_cut or only_rounds(calls, self._probe, dtype):
                return _is_right_without_rounding(calls, self._probe.scratch(narrow))
        return False


def _violation_of(invariant: str, probe: Probe) -> Violation | None:
    procedure = REGISTRY[invariant][1]
    assert procedure.test is not None
    return first_violation(procedure.test, cases_for(invariant, procedure.cases, probe), probe)


def _is_right_without_rounding(calls: list[Case], probe: Probe) -> bool:
    can = replace(probe.can, rounding="nearest")
    return not first_violation(require_agreement, fitted_cases(can, calls), probe.scratch(can))


def _without_rounding(violation: Violation, probe: Probe) -> Capabilities | None:
    can = probe.can
    if never_rounds(can) or not only_rounds(violation.calls, probe, can.dtype):
        return None
    return replace(can, rounding="nearest")


def _tighter(violation: Violation, probe: Probe) -> Capabilities | None:
    """If it only knows more than the paper's rules do, and holds every x that an LP finds."""
    if probe.can.contract != "exact" or violation.kind != "logic":
        return None
    tighter = probe.scratch(replace(probe.can, contract="tighter"))
    is_wrong = first_violation(require_agreement, violation.calls, tighter)
    return None if is_wrong or _violation_of("contains-lp-bounds", tighter) else tighter.can
