"""Checking one subject, an invariant at a time."""

import contextlib
import gc
from collections.abc import Iterator
from dataclasses import replace

from .._capabilities import EVERYTHING, Capabilities, never_rounds
from .._case import order_to_give, plain
from .._claims.registry import REGISTRY, Invariant, Need, Procedure, Test
from .._core import printable
from .._faults import Refutation, Unavailable, Violation
from .._oracle.running import Rules
from .._subjects.probe import Probe, Subject
from .diagnosis import Diagnosis
from .report import Failure, Outcome, Verdict, cause_of
from .shrinking import shrunk
from .snippet import snippet_for
from .trials import as_violation, cases_for, run_case


class Checker:
    def __init__(self, subject: Subject, can: Capabilities, deep: bool, seed: int) -> None:
        self._blank = Probe(subject, can, deep, seed)
        self._violations: dict[str, Violation] = {}
        self._diagnosis: Diagnosis | None = None

    @property
    def would_fit(self) -> Capabilities | None:
        return self._diagnosis.would_fit if self._diagnosis else None

    @property
    def subject(self) -> Subject:
        return self._blank.subject

    def outcome(self, name: str, excuse: str | None = None) -> Outcome:
        """What the invariant finds, or a skip if there is an `excuse`."""
        (claim, procedure), probe, failure = REGISTRY[name], self._blank.scratch(), None
        status: Verdict = "passed"
        try:
            if excuse := excuse or _unmet(procedure.needs, probe.can):
                raise Unavailable(excuse)
            self.subject.require_awake()
            with _seldom_collecting():
                self._run(claim, procedure, probe)
        except Unavailable as reason:
            status, probe.note = "skipped", str(reason)
        except Refutation as refutation:
            status, probe.note = "refuted", f"{refutation}, on {refutation.case}"
        except Violation as violation:
            status, self._violations[name] = "failed", violation
            case, message = violation.case, printable(str(violation))
            if case is not None:
                case = replace(plain(case), order=order_to_give(case, probe.can.orders == "fresh"))
            snippet = snippet_for(name, violation, probe)
            failure = Failure(name, self.subject.name, message, case, snippet, violation.kind)
        premise_held = probe.premise_held if claim.conditional else None
        better = probe.strictly_better if claim.comparative else None
        counts = probe.cases, premise_held, better
        return Outcome(name, self.subject.name, status, *counts, probe.note, failure, claim.method)

    def diagnosed(self, outcome: Outcome) -> Outcome:
        """With a rounding fault told from a logic fault. The first failure is explained."""
        if outcome.failure is None or self.subject.implementation is None:
            return outcome
        violation, failure = self._violations[outcome.invariant], outcome.failure
        if self._diagnosis is None:
            self._diagnosis = Diagnosis(self._blank, violation)
            failure = replace(failure, diagnosis=self._diagnosis.explanation)
        if self._diagnosis.is_rounding(violation):
            failure = replace(failure, kind="rounding")
        return replace(outcome, failure=failure)

    def _run(self, claim: Invariant, procedure: Procedure, probe: Probe) -> None:
        if procedure.whole is not None:
            try:
                procedure.whole(probe)
            except (Unavailable, ImportError):
                raise
            except Exception as error:
                raise as_violation(error) from error.__cause__
        if procedure.test is not None:
            try:
                for case in cases_for(claim.name, procedure.cases, probe):
                    run_case(procedure.test, case, probe)
            except Violation as violation:
                raise self._smallest(procedure.test, violation, probe) from None
        _require_exercise(claim, probe)
        if claim.method == "witnessed":
            probe.note = f"witness: {probe.witness}"

    def _smallest(self, test: Test, violation: Violation, probe: Probe) -> Violation:
        cause = cause_of(violation.kind, str(violation))
        known = (cause_of(other.kind, str(other)) for other in self._violations.values())
        # A program starts anew after each crash, which is too slow to do for every invariant.
        if isinstance(violation, Refutation) or (violation.kind == "crash" and cause in known):
            return violation
        if violation.shown_by is not None:
            test = REGISTRY[violation.shown_by][1].test or test
        return shrunk(test, violation, probe)


@contextlib.contextmanager
def _seldom_collecting() -> Iterator[None]:
    """Large cases are many small tuples, and none of them is garbage."""
    before = gc.get_threshold()
    gc.set_threshold(before[0] and max(before[0], 50_000))
    try:
        yield
    finally:
        gc.set_threshold(*before)


def _unmet(need: Need | None, can: Capabilities) -> str | None:
    if need == "both schedules" and len(can.schedules) < 2:
        return "comparing the schedules needs both of them"
    if need == "bounds" and can.result == "estimate":
        return "an estimate has no bounds to compare"
    if need == "rounding" and never_rounds(can):
        return "no case that rounds lies within the declared capabilities"
    if need == "the plain rules" and Rules.of(can) != Rules.of(EVERYTHING):
        return "under `upper` or whole-number division, the sizes of the numbers matter too"
    return None


def _require_exercise(claim: Invariant, probe: Probe) -> None:
    if claim.method == "refuted":
        raise Violation("its counterexample no longer refutes it")
    if not probe.cases:
        lack = "it had no case"
    elif claim.conditional and not probe.premise_held:
        lack = "its premise never held"
    elif claim.comparative and not probe.strictly_better:
        lack = "SIPA was never strictly better"
    else:
        return
    if probe.can == EVERYTHING:
        raise Violation(f"{lack}, so it was never exercised")
    raise Unavailable(f"no case within the declared capabilities exercises {claim.name}")
