"""What a run of the suite found, as objects, text, JSON and JUnit."""

import dataclasses
import json
import re
import textwrap
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, Literal
from xml.etree import ElementTree

from .._capabilities import EVERYTHING, Capabilities, as_flags, left_unchecked
from .._case import Case
from .._cases.quantities import ladder
from .._core import aligned, printable
from .._faults import Kind

Verdict = Literal["passed", "failed", "skipped", "refuted"]
_LONGEST_SHOWN = 4000
_SHORT_RUN = 5
_FAULTS: dict[Kind, str] = {
    "logic": "This is a logic fault.",
    "rounding": "This is a rounding fault: a step of this case rounds, and a bound went astray.",
    "interface": "This breaks the interface, whatever the bounds are.",
    "crash": "This is a crash.",
    "hang": "This is a hang.",
}


@dataclass(frozen=True)
class Failure:
    """A broken invariant."""

    invariant: str
    """Its name."""
    subject: str
    """The implementation's name, or "library"."""
    message: str
    """What went wrong, with the numbers that show it."""
    case: Case | None
    """The smallest case found, where the failure has one."""
    snippet: str
    """Python that repeats the failure."""
    kind: Kind = "logic"
    """One of "logic", "rounding", "interface", "crash" and "hang"."""
    diagnosis: str = ""
    """For a decoder's first failure: a known slip whose answers it gives, or the size from which
    it fails."""

    def _heading(self) -> str:
        return f"{self.invariant} fails on {self.subject}: {self.message}"

    def __str__(self) -> str:
        heading = "\n".join(filter(None, [self._heading(), _FAULTS[self.kind], self.diagnosis]))
        if self.case is None or len(self.snippet) <= _LONGEST_SHOWN:
            return f"{heading}\n\n{textwrap.indent(self.snippet, '    ')}"
        schedule = "flooding" if self.case.order is None else "the sequential schedule"
        return (
            f"{heading}\nThe case is {len(self.case.matrix)} x {len(self.case.x)}, with "
            f"{self.case.iterations} iterations of {schedule}. It is too long to print: "
            "see `Failure.snippet`, or the report that --json or --junit writes."
        )


def cause_of(kind: Kind, message: str) -> str:
    """Equal for faults that a user would mend as one. Wrong bounds break many invariants."""
    return kind if kind in ("logic", "rounding") else re.sub(r"-?\d[\d.e+-]*", "#", message)


def advice_on(would_fit: Capabilities) -> str:
    flags = as_flags(would_fit)
    declaration = f"verify.{would_fit!r}, or {flags}" if flags else "no capabilities"
    return (
        f"It answers like a decoder that is built for {declaration}, and agrees with the exact "
        "bounds if it declares that. Do so only if that is its design."
    )


@dataclass(frozen=True)
class Outcome:
    """One invariant on one subject."""

    invariant: str
    """The invariant's name."""
    subject: str
    """The implementation's name, or "library"."""
    status: Verdict
    """A claim of the paper's that is false is "refuted". That is no fault of the subject."""
    cases: int
    """How many cases were checked."""
    premise_held: int | None
    """In how many cases, for a conditional invariant."""
    strictly_better: int | None
    """In how many cases SIPA was, for a comparative invariant."""
    note: str = ""
    """Why it was skipped, the smallest witness, the counterexample, or what it could not reach."""
    failure: Failure | None = None
    """What broke, if the status is "failed"."""
    method: str = ""
    """How the invariant is settled, as in `Invariant.method`."""
    _seconds: float = field(default=0.0, repr=False, compare=False)


@dataclass(frozen=True)
class Report:
    """The result of `check`. It is true if it passed, and prints as a table."""

    profile: str
    """The profile that ran: "quick" or "deep"."""
    seed: int
    """The seed that drew the cases."""
    outcomes: tuple[Outcome, ...]
    """One for each invariant on each subject."""
    capabilities: Capabilities = EVERYTHING
    """What the decoder declared."""
    would_fit: Capabilities | None = None
    """For a decoder that failed: the capabilities that it is seen to be built for, if within them
    it agrees with the exact bounds."""
    warnings: tuple[str, ...] = ()
    """Remarks on the run that do not fail it, such as that a decoder diverges on real signals."""
    reached: tuple[tuple[str, tuple[int, ...]], ...] = ()
    """Each quantity of the sweep, with the values at which the decoder was right in every declared
    schedule. It is empty unless `agrees-with-reference` passed."""

    @property
    def failures(self) -> list[Failure]:
        """The broken invariants."""
        return [outcome.failure for outcome in self.outcomes if outcome.failure]

    @property
    def passed(self) -> bool:
        """Whether no invariant was broken."""
        return not self.failures

    @property
    def unchecked(self) -> list[str]:
        """What the declared capabilities left out."""
        return list(left_unchecked(self.capabilities))

    def __bool__(self) -> bool:
        return self.passed

    def _count(self, *statuses: Verdict) -> int:
        return sum(outcome.status in statuses for outcome in self.outcomes)

    def _causes(self) -> list[list[Failure]]:
        groups: dict[tuple[str, str], list[Failure]] = {}
        for failure in self.failures:
            # This library's own invariants test different things.
            apart = failure.subject == "library" and failure.kind == "logic"
            cause = failure.invariant if apart else cause_of(failure.kind, failure.message)
            groups.setdefault((failure.subject, cause), []).append(failure)
        return list(groups.values())

    def __str__(self) -> str:
        rows: list[tuple[str, ...]] = [
            ("subject", "invariant", "result", "cases", "method", "premise held", "SIPA better")
        ]
        for o in self.outcomes:
            counts = ("" if n is None else str(n) for n in (o.premise_held, o.strictly_better))
            rows.append((o.subject, o.invariant, o.status, str(o.cases), o.method, *counts))
        verdicts: list[Verdict] = ["passed", "failed", "skipped"]
        verdicts += ["refuted"] if self._count("refuted") else []
        total = ", ".join(f"{self._count(verdict)} {verdict}" for verdict in verdicts)
        total += "".join(f"; warning: {warning.partition(':')[0]}" for warning in self.warnings)
        parts = aligned(rows), *self._sweep(), *self._findings(), *self._remarks()
        return "\n\n".join([*parts, total])

    def _sweep(self) -> Iterator[str]:
        if self.reached:
            rows = [(name, _in_words(values)) for name, values in self.reached if values]
            yield aligned([("swept", "reached in each declared schedule"), *rows])

    def _findings(self) -> Iterator[str]:
        for failures in self._causes():
            shown = min(
                failures,
                key=lambda f: (not f.diagnosis, f.case is None, len(f.snippet) > _LONGEST_SHOWN),
            )
            yield str(shown)
            if others := [failure.invariant for failure in failures if failure is not shown]:
                yield f"The same kind of fault also breaks {', '.join(others)}."
        if self.would_fit is not None:
            yield advice_on(self.would_fit)
        for o in self.outcomes:
            if o.status == "refuted":
                yield f"{o.invariant} is refuted as the paper prints it: {o.note}"

    def _remarks(self) -> Iterator[str]:
        lines = {f"skipped: {o.note}": None for o in self.outcomes if o.status == "skipped"}
        remarks = [*lines, *(f"left unchecked: {part}" for part in self.unchecked)]
        if remarks := remarks + [f"warning: {warning}" for warning in self.warnings]:
            yield "\n".join(remarks)

    def to_json(self) -> str:
        """Every outcome, for another program to read.

        Returns
        -------
        str
            A JSON object with the fields and properties of this report, and `format_version`.
        """
        head = {"format_version": 1, "passed": self.passed, "failures": self.failures}
        causes = [[failure.invariant for failure in failures] for failures in self._causes()]
        tail = {"unchecked": self.unchecked, "causes": causes, "reached": dict(self.reached)}
        return json.dumps(head | _fields(self) | tail, default=_fields) + "\n"

    def to_junit(self) -> str:
        """Every outcome, for a CI service to show.

        Returns
        -------
        str
            JUnit XML. It lists a refuted claim as skipped, with the counterexample, and has the
            warnings in `system-out`.
        """
        skipped = self._count("skipped", "refuted")
        counts = {"failures": self._count("failed"), "skipped": skipped, "errors": 0}
        attributes = {name: str(n) for name, n in {"tests": len(self.outcomes), **counts}.items()}
        root = ElementTree.Element("testsuites")
        time = f"{sum(outcome._seconds for outcome in self.outcomes):.3f}"
        suite = ElementTree.SubElement(root, "testsuite", attributes, name="ipa-verify", time=time)
        for o in self.outcomes:
            test = ElementTree.SubElement(suite, "testcase", classname=o.subject, name=o.invariant)
            test.set("time", f"{o._seconds:.3f}")
            if o.failure:
                details = {"message": o.failure.message, "type": o.failure.kind}
                remark = f"# {o.failure.diagnosis}\n" * bool(o.failure.diagnosis)
                ElementTree.SubElement(test, "failure", details).text = remark + o.failure.snippet
            elif o.status != "passed":
                note = "refuted: " * (o.status == "refuted") + o.note
                ElementTree.SubElement(test, "skipped", message=printable(note))
        advice = [] if self.would_fit is None else [advice_on(self.would_fit)]
        if remarks := [*advice, *self._sweep(), *self._remarks()]:
            ElementTree.SubElement(suite, "system-out").text = "\n".join(remarks)
        ElementTree.indent(root)
        return ElementTree.tostring(root, encoding="unicode") + "\n"


def _in_words(values: tuple[int, ...]) -> str:
    """Ascending values as a run, the powers of two beyond it, and those that are missing."""
    top = values[-1]
    run = next((place for place, value in enumerate(values) if value != place + 1), top)
    if run == top:
        return f"all up to {top}"
    if all(value & (value - 1) == 0 for value in values):
        wanted, words = [2**k for k in range(1, top.bit_length())], "each power of two"
    elif not any(value % 2 for value in values):
        wanted = sorted({value + value % 2 for value in ladder(top)})
        words = "even numbers at and above each power of two"
    else:
        wanted, words = ladder(top), "below, at and above each power of two"
    words = f"all up to {run}, then " * (run > _SHORT_RUN) + f"{words} up to {top:,}"
    if missing := [f"{value:,}" for value in wanted if value not in values]:
        more = len(missing) - _SHORT_RUN
        words += f"; but not {'; '.join(missing[:_SHORT_RUN])}" + f" and {more} more" * (more > 0)
    return words


def _fields(record: Any) -> dict[str, Any]:
    """`dataclasses.asdict` would copy every entry of a large case."""
    names = (part.name for part in dataclasses.fields(record))
    return {name: getattr(record, name) for name in names if not name.startswith("_")}
