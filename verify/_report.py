"""What a run of the suite found, as objects, text, JSON and JUnit."""

import dataclasses
import json
import textwrap
from dataclasses import dataclass
from typing import Literal
from xml.etree import ElementTree

from ipa_core.cli._terminal import aligned, printable

from ._case import Case


@dataclass(frozen=True)
class Failure:
    """A broken invariant."""

    invariant: str
    subject: str
    """The implementation's name, or "library"."""
    message: str
    case: Case | None
    """The smallest case found, where the failure has one."""
    snippet: str
    """Python that repeats the failure."""

    def __str__(self) -> str:
        heading = f"{self.invariant} fails on {self.subject}: {self.message}"
        return f"{heading}\n\n{textwrap.indent(self.snippet, '    ')}"


@dataclass(frozen=True)
class Outcome:
    """One invariant on one subject."""

    invariant: str
    subject: str
    status: Literal["passed", "failed", "skipped"]
    cases: int
    premise_held: int | None
    """In how many cases, for a conditional invariant."""
    strictly_better: int | None
    """In how many cases SIPA was, for a comparative invariant."""
    note: str = ""
    """Why it was skipped, or the smallest witness."""
    failure: Failure | None = None


@dataclass(frozen=True)
class Report:
    """The result of `check`. It is true if it passed, and prints as a table."""

    profile: str
    seed: int
    outcomes: tuple[Outcome, ...]

    @property
    def failures(self) -> list[Failure]:
        """The broken invariants."""
        return [outcome.failure for outcome in self.outcomes if outcome.failure]

    @property
    def passed(self) -> bool:
        """Whether no invariant was broken."""
        return not self.failures

    def __bool__(self) -> bool:
        return self.passed

    def _count(self, status: str) -> int:
        return sum(outcome.status == status for outcome in self.outcomes)

    def __str__(self) -> str:
        rows = [("subject", "invariant", "result", "cases", "premise held", "SIPA better")]
        for o in self.outcomes:
            counts = ("" if n is None else str(n) for n in (o.premise_held, o.strictly_better))
            rows.append(
                (o.subject, o.invariant, o.status, str(o.cases), next(counts), next(counts))
            )
        skips = {f"skipped: {o.note}": None for o in self.outcomes if o.status == "skipped"}
        total = ", ".join(f"{self._count(s)} {s}" for s in ("passed", "failed", "skipped"))
        return "\n\n".join([aligned(rows), *map(str, self.failures), *skips, total])

    def to_json(self) -> str:
        """Every outcome, as a JSON document."""
        failures = [dataclasses.asdict(failure) for failure in self.failures]
        head = {"format_version": 1, "passed": self.passed, "failures": failures}
        return json.dumps(head | dataclasses.asdict(self)) + "\n"

    def to_junit(self) -> str:
        """Every outcome, as the JUnit XML that CI services show."""
        counts = {"failures": self._count("failed"), "skipped": self._count("skipped"), "errors": 0}
        attributes = {name: str(n) for name, n in {"tests": len(self.outcomes), **counts}.items()}
        root = ElementTree.Element("testsuites")
        suite = ElementTree.SubElement(root, "testsuite", attributes, name="ipa-verify")
        for o in self.outcomes:
            test = ElementTree.SubElement(suite, "testcase", classname=o.subject, name=o.invariant)
            if o.failure:
                failure = ElementTree.SubElement(test, "failure", message=o.failure.message)
                failure.text = o.failure.snippet
            elif o.status == "skipped":
                ElementTree.SubElement(test, "skipped", message=printable(o.note))
        ElementTree.indent(root)
        return ElementTree.tostring(root, encoding="unicode") + "\n"
