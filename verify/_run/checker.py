"""Checking one subject, an invariant at a time."""

import contextlib
import gc
import time
from collections.abc import Iterator
from dataclasses import replace

from .._capabilities import EVERYTHING, Capabilities
from .._case import plain
from .._cases.fitting import fitted_cases
from .._claims.needs import unmet
from .._claims.registry import REGISTRY, Cases, Invariant, Procedure, Test
from .._claims.stability import STABLE, divergence_warning, remedy_for
from .._core import printable
from .._faults import Refutation, Unavailable, Violation
from .._subjects.probe import Probe, Subject
from .diagnosis import Diagnosis
from .drawing import chosen_database, drawn_cases
from .report import Failure, Outcome, Verdict, cause_of
from .shrinking import searched, shrunk
from .snippet import confirmed, snippet_for
from .trials import as_violation, built_cases, first_violation


class Checker:
    def __init__(self, subject: Subject, can: Capabilities, deep: bool, seed: int) -> None:
        self._blank = Probe(subject, can, deep, seed)
        self._violations: dict[str, Violation] = {}
        self._diagnosis: Diagnosis | None = None
        self._needs_a_new_process = True
        self.warnings: dict[str, str] = {}
        """By the invariant that gave each."""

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
        began = time.perf_counter()
        try:
            if excuse := excuse or unmet(procedure.needs, probe.can):
                raise Unavailable(excuse)
            self.subject.require_awake()
            with _seldom_collecting():
                self._run(claim, procedure, probe)
        except Unavailable as reason:
            status, probe.note = "skipped", str(reason)
        except Refutation as refutation:
            status, probe.note = "refuted", f"{refutation}, on {refutation.case}"
        except Violation as violation:
            if name == STABLE and probe.can.rounding == "nearest":
                status, probe.note = "skipped", "it diverges, which is allowed with 'nearest'"
                self.warnings[name] = divergence_warning(violation)
            else:
                status, self._violations[name] = "failed", violation
                failure = _failure(name, violation, probe)
        premise_held = probe.premise_held if claim.conditional else None
        better = probe.strictly_better if claim.comparative else None
        counts = probe.cases, premise_held, better
        outcome = Outcome(
            name, self.subject.name, status, *counts, probe.note, failure, claim.method
        )
        return replace(outcome, _seconds=time.perf_counter() - began)

    def with_confirmed_snippet(self, outcome: Outcome) -> Outcome:
        if (failure := outcome.failure) is None:
            return outcome
        violation = self._violations[outcome.invariant]
        # A new process is slow to start, so it is used only until one has repeated a failure.
        snippet = confirmed(
            failure.snippet, outcome.invariant, violation, self._blank, self._needs_a_new_process
        )
        self._needs_a_new_process &= snippet != failure.snippet
        return replace(outcome, failure=replace(failure, snippet=snippet))

    def diagnosed(self, outcome: Outcome) -> Outcome:
        """With a rounding fault told from a logic fault. The first failure is explained."""
        if outcome.failure is None or self.subject.implementation is None:
            return outcome
        violation, failure = self._violations[outcome.invariant], outcome.failure
        if outcome.invariant == STABLE and self._blank.can.rounding == "stable":
            # It is right wherever nothing rounds, unless another invariant has failed.
            if len(self._violations) == 1 and failure.kind != "hang":
                kind = "rounding" if failure.kind == "logic" else failure.kind
                failure = replace(failure, kind=kind, diagnosis=remedy_for(violation))
            return replace(outcome, failure=failure)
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
            self._run_cases(claim.name, procedure.test, procedure.cases, probe)
        _require_exercise(claim, probe)
        if claim.method == "witnessed":
            probe.note = f"witness: {probe.witness}"

    def _run_cases(self, name: str, test: Test, cases: Cases, probe: Probe) -> None:
        if cases.drawn and chosen_database() is not None:
            if violation := searched(name, test, cases, probe):
                raise violation
        else:
            drawn = fitted_cases(probe.can, drawn_cases(name, cases, probe.deep, probe.seed))
            if violation := first_violation(test, drawn, probe):
                if self._is_worth_shrinking(violation):
                    test = _showing(violation, test)
                    violation = searched(name, test, cases, probe, violation) or violation
                raise violation
        if violation := first_violation(test, built_cases(cases, probe), probe):
            if self._is_worth_shrinking(violation):
                violation = shrunk(_showing(violation, test), violation, probe)
            raise violation

    def _is_worth_shrinking(self, violation: Violation) -> bool:
        if isinstance(violation, Refutation) or violation.kind == "hang":
            return False
        # A program starts anew after each crash, which is too slow to do for every invariant.
        known = (cause_of(other.kind, str(other)) for other in self._violations.values())
        return violation.kind != "crash" or cause_of(violation.kind, str(violation)) not in known


def _failure(name: str, violation: Violation, probe: Probe) -> Failure:
    case = violation.case and plain(violation.case, probe.can.orders == "fresh")
    message, snippet = printable(str(violation)), snippet_for(name, violation, probe)
    return Failure(name, probe.subject.name, message, case, snippet, violation.kind)


def _showing(violation: Violation, test: Test) -> Test:
    """The test that repeats it on one case."""
    return (violation.shown_by and REGISTRY[violation.shown_by][1].test) or test


@contextlib.contextmanager
def _seldom_collecting() -> Iterator[None]:
    """Large cases are many small tuples, and none of them is garbage."""
    before = gc.get_threshold()
    gc.set_threshold(before[0] and max(before[0], 50_000))
    try:
        yield
    finally:
        gc.set_threshold(*before)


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
