"""What an invariant works with: the decoder under test, and the counts of what it has seen."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Protocol, TypeAlias, TypeVar

import numpy as np

from .._capabilities import EVERYTHING, Capabilities
from .._case import Case, order_to_give, size, sparse_of
from .._cases.fitting import admits
from .._cases.sweep import Step
from .._core import Floats, printable
from .._faults import Outside, Unavailable, Violation
from .._oracle import expected as _oracle
from .._oracle.expected import Bounds, Expected
from .answers import Answer, Keepsake, Returned, read_answer
from .program import Program, ProgramFault
from .watchdog import Overdue, within

_Result = TypeVar("_Result")
_Order = TypeVar("_Order", contravariant=True)
_ANSWERS_KEPT = 4


class Implementation(Protocol):
    """A decoder to check.

    It returns each entry's best lower and upper bound after `iterations`, as two arrays.
    `Capabilities` can ask less of it, or give it an order for each iteration.

    Parameters
    ----------
    matrix
        A dense float64 array.
    y
        Its sums, as a float64 array.
    order
        The checks (rows) that take turns, or None for flooding.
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


AnyImplementation: TypeAlias = (
    Implementation | _Taking[None] | _Taking[list[int]] | _Taking[list[list[int]]]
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

    def answer(self, case: Case) -> Answer:
        """The decoder's answer. Every call is held to the interface, whatever it is made for."""
        if not admits(self.can, case):
            raise Outside
        self.calls.append(case)
        fresh = self.can.orders == "fresh"
        A, y, order = case.A, case.y, order_to_give(case, fresh)
        returned = self.subject.timed(lambda: self._call(A, y, order, case.iterations))
        answer = read_answer(returned, case, self.can)
        _require_same_inputs(case, A, y, order == order_to_give(case, fresh))
        if any(keepsake.changed() for keepsake in self._kept):
            complaint = (
                "it overwrote an earlier answer, so it must reuse the arrays that it returns"
            )
            raise Violation(complaint, "interface", shown_by="repeatable")
        self._kept.append(Keepsake(returned))
        return answer

    def _call(self, A: Floats, y: Floats, order: list[Any] | None, iterations: int) -> Any:
        decoder = self.subject.implementation
        assert decoder is not None
        try:
            if isinstance(decoder, Program):
                return decoder._decode(A, y, order, iterations, self.can.counts)
            with np.errstate(all="ignore"):
                return decoder(A, y, order=order, iterations=iterations)
        except ProgramFault as fault:
            raise Violation(str(fault), "crash" if fault.ended else "interface") from fault
        except (Exception, SystemExit) as error:
            raise Violation(f"it raised {type(error).__name__}: {error}", "crash") from error

    def count(self, case: Case, premise: Any, better: Any = False) -> None:
        self.premise_held += bool(np.any(premise))
        self.strictly_better += bool(np.any(better))
        if np.any(premise) and (self.witness is None or size(case) < size(self.witness)):
            self.witness = case


def _require_same_inputs(case: Case, A: Floats, y: Floats, same_order: bool) -> None:
    rows, columns, weights = sparse_of(case).edges
    same_matrix = (
        A.shape == (len(case.matrix), len(case.x))
        and np.count_nonzero(A != 0) == weights.size
        and (A[rows, columns] == weights).all()
    )
    same = {"matrix": same_matrix, "measurements": np.array_equal(y, case.y), "order": same_order}
    for name, unchanged in same.items():
        if not unchanged:
            raise Violation(f"it changed the {name} that it was given", "interface")
