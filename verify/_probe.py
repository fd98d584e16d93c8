"""What an invariant works with: the decoder under test, and the counts of what it has seen."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np

from ipa_core._arrays import Flags, Floats

from ._case import Case
from ._oracle import Bounds


class Implementation(Protocol):
    """A decoder to check.

    It gets dense float64 arrays, and a list of checks or None for flooding. It returns every
    variable's lower and upper bound in the node form after `iterations`, which is at least 1.
    """

    def __call__(
        self, matrix: Any, y: Any, /, *, order: Any, iterations: int
    ) -> Sequence[Any] | Any: ...


class Violation(Exception):
    case: Case | None = None


class Unavailable(Exception):
    """The invariant cannot run here."""


@dataclass
class Probe:
    implementation: Implementation | None
    deep: bool = False
    seed: int = 0
    cases: int = 0
    premise_held: int = 0
    strictly_better: int = 0
    witness: Case | None = None
    calls: list[Case] = field(default_factory=list)
    """Those made for the present case."""

    def bounds(self, case: Case) -> Bounds:
        return self.bounds_from(case, case.A, case.y, None if case.order is None else [*case.order])

    def bounds_from(self, case: Case, A: Floats, y: Floats, order: list[int] | None) -> Bounds:
        assert self.implementation is not None
        self.calls.append(case)
        try:
            with np.errstate(all="ignore"):
                returned = self.implementation(A, y, order=order, iterations=case.iterations)
        except (Exception, SystemExit) as error:
            raise Violation(f"it raised {type(error).__name__}: {error}") from error
        try:
            bounds = Bounds(*map(_floats, returned))
        except Exception as error:
            raise Violation(f"it returned {returned!r:.80}, not two arrays of numbers") from error
        for name, bound in zip(Bounds._fields, bounds, strict=True):
            if bound.shape != (len(case.x),):
                raise Violation(f"its {name} has shape {bound.shape}, not {(len(case.x),)}")
            require(~np.isnan(bound), f"its {name} bound is NaN")
        return bounds

    def count(self, case: Case, premise: Any, better: Any = False) -> None:
        self.premise_held += bool(np.any(premise))
        self.strictly_better += bool(np.any(better))
        if np.any(premise) and (self.witness is None or size(case) < size(self.witness)):
            self.witness = case


def _floats(values: Any) -> Floats:
    array = np.asarray(values)
    if array.dtype.kind not in "iufO":
        raise TypeError(array.dtype)
    return array.astype(float)


def size(case: Case) -> tuple[int, int, int]:
    return len(case.matrix) * len(case.x), len(repr(case)), case.iterations


def require(holds: Flags, complaint: str, **values: Sequence[float] | Floats) -> None:
    """Complain of the first variable for which `holds` is false."""
    if not holds.all():
        v = int(holds.argmin())
        details = "".join(f", {name} = {float(array[v])!r}" for name, array in values.items())
        raise Violation(f"{complaint}: variable {v}{details}")
