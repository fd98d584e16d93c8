"""What an invariant works with: the decoder under test, and the counts of what it has seen."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Protocol, TypeAlias, TypeVar

import numpy as np

from .._capabilities import EVERYTHING, Capabilities
from .._case import Case, order_to_give, question, size, sparse_of
from .._cases.fitting import admits
from .._cases.sweep import Step
from .._core import Floats, printable
from .._faults import Outside, Unavailable, Violation
from .._oracle import expected as _oracle
from .._oracle.expected import Bounds, Expected
from .answers import Answer, Keepsake, Returned, read_answer
from .program import Program, ProgramFault
from .protocol import request
from .watchdog import Overdue, within

_Result = TypeVar("_Result")
_Order = TypeVar("_Order", contravariant=True)
_ANSWERS_KEPT = 4
FALSE_CONTRADICTION = "it reports a contradiction, though x fits"


class Implementation(Protocol):
    """A decoder to check.

    It returns each entry's best lower and upper bound after `iterations`, as two arrays.
    `Capabilities` can ask less of it, or give it an order for each iteration, tolerances or priors.

    Parameters
    ----------
    matrix
        A dense float64 array. Every array of a call is new, writable and C-contiguous.
    y
        Its sums, as a float64 array.
    order
        The checks (rows) that take turns, each at most once, or None for flooding.
    iterations
        How many iterations to run, at least 1.
    """

    def __call__(
        self, matrix: Floats, y: Floats, /, *, order: list[int] | None, iterations: int
    ) -> Returned: ...


class _Taking(Protocol[_Order]):
    def __call__(
        self, matrix: Floats, y: Floats, /, *, order: _Order, iterations: int
    ) -> Returned: ...


class _Told(Protocol):
    def __call__(
        self, matrix: Floats, y: Floats, /, *args: Any, order: Any, iterations: int, **more: Any
    ) -> Returned | None: ...


AnyImplementation: TypeAlias = (
    Implementation | _Taking[None] | _Taking[list[int]] | _Taking[list[list[int]]] | _Told
)
"""With one schedule, or with fresh orders, a decoder takes another type as its order."""


@dataclass
class Subject:
    """A decoder, or with None this library, through all the invariants of a run."""

    implementation: Callable[..., Any] | None
    timeout: float | None = None
    hung: bool = False

    @property
    def name(self) -> str:
        decoder = self.implementation
        if decoder is None:
            return "library"
        return printable(str(getattr(decoder, "__name__", type(decoder).__name__)))

    def require_awake(self) -> None:
        if self.hung:  # that call may still be running
            raise Unavailable(f"{self.name} hung on an earlier case")

    def timed(self, call: Callable[[], _Result]) -> _Result:
        self.require_awake()
        try:
            return within(self.timeout, call)
        except Overdue:
            self.hung, advice = True, ""
            if isinstance(self.implementation, Program):
                self.implementation.kill()
                advice = "; a program must end its answer with a newline and flush it"
                advice += ", and one that reads an order for each iteration needs --orders fresh"
            complaint = f"it gave no answer within the timeout of {self.timeout:g} s{advice}"
            raise Violation(complaint, "hang") from None


@dataclass
class Probe:
    subject: Subject
    can: Capabilities = EVERYTHING
    deep: bool = False
    seed: int = 0
    cases: int = 0
    premise_held: int = 0
    strictly_better: int = 0
    witness: Case | None = None
    note: str = ""
    calls: list[Case] = field(default_factory=list)
    """Those made for the present case."""
    step: Step | None = None
    """The present case's place in the sweep, if it has one."""
    _kept: deque[Keepsake] = field(default_factory=lambda: deque(maxlen=_ANSWERS_KEPT))

    def scratch(self, can: Capabilities | None = None) -> "Probe":
        """A probe of the same subject whose counts do not matter."""
        return Probe(self.subject, can or self.can, self.deep, self.seed)

    def expected(self, case: Case) -> Expected:
        return _oracle.expected(case, self.can)

    def slack(self, case: Case) -> Floats:
        return _oracle.slack(case, self.can)

    def bounds(self, case: Case) -> Bounds:
        return self.answer(case).bounds

    def answer(self, case: Case, rounds: bool = False) -> Answer:
        """The decoder's answer where some x fits."""
        if (answer := self.ask(case, rounds)) is None:
            raise Violation(FALSE_CONTRADICTION)
        return answer

    def ask(self, case: Case, rounds: bool = False) -> Answer | None:
        """Every call is held to the interface, whatever it is made for. None is a contradiction.

        With `rounds`, the caller has kept the case within the capabilities, but for rounding.
        """
        if not (rounds or admits(self.can, case)):
            raise Outside
        self.calls.append(case)
        A, y, keywords = case.A, case.y, keywords_for(case, self.can)
        returned = self.subject.timed(lambda: self._call(A, y, keywords))
        is_contradiction = returned is None and self.can.contradictions
        answer = None if is_contradiction else read_answer(returned, case, self.can)
        _require_same_inputs(case, self.can, A, y, keywords)
        if any(keepsake.changed() for keepsake in self._kept):
            complaint = (
                "it overwrote an earlier answer, so it must reuse the arrays that it returns"
            )
            raise Violation(complaint, "interface", shown_by="repeatable")
        self._kept.append(Keepsake(returned))
        return answer

    def _call(self, A: Floats, y: Floats, keywords: dict[str, Any]) -> Any:
        decoder = self.subject.implementation
        assert decoder is not None
        try:
            if isinstance(decoder, Program):
                return decoder._decode(request(A, y, **keywords), A.shape[1], self.can.counts)
            with np.errstate(all="ignore"):
                return decoder(A, y, **keywords)
        except ProgramFault as fault:
            raise Violation(str(fault), "crash" if fault.ended else "interface") from fault
        except (Exception, SystemExit) as error:
            raise Violation(f"it raised {type(error).__name__}: {error}", "crash") from error

    def count(self, case: Case, premise: Any, better: Any = False) -> None:
        self.premise_held += bool(np.any(premise))
        self.strictly_better += bool(np.any(better))
        if np.any(premise) and (self.witness is None or size(case) < size(self.witness)):
            self.witness = case


def keywords_for(case: Case, can: Capabilities) -> dict[str, Any]:
    """Those of the decoder's call, in new lists and arrays."""
    order = order_to_give(case, can.orders == "fresh")
    keywords: dict[str, Any] = {"order": order, "iterations": case.iterations}
    if can.tolerances or can.priors:
        atol, lower, upper = (np.array(part, float) for part in question(case, can.upper).known)
        keywords |= {"atol": atol} if can.tolerances else {}
        keywords |= {"lower": lower, "upper": upper} if can.priors else {}
    return keywords


def _require_same_inputs(
    case: Case, can: Capabilities, A: Floats, y: Floats, keywords: dict[str, Any]
) -> None:
    rows, columns, weights = sparse_of(case).edges
    same_matrix = (
        A.shape == (len(case.matrix), len(case.x))
        and np.count_nonzero(A != 0) == weights.size
        and (A[rows, columns] == weights).all()
    )
    same = {"matrix": same_matrix, "measurements": np.array_equal(y, case.y)}
    for name, given in keywords_for(case, can).items():
        is_array = isinstance(given, np.ndarray)
        same[name] = np.array_equal(keywords[name], given) if is_array else keywords[name] == given
    for name, unchanged in same.items():
        if not unchanged:
            raise Violation(f"it changed the {name} that it was given", "interface")
