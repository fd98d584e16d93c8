"""The ways in which checking a case can end early."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Literal

from numpy.typing import NDArray

from ._case import Case
from ._sparse import exact

if TYPE_CHECKING:
    from ._cases.sweep import Step

Kind = Literal["logic", "rounding", "interface", "crash", "hang"]


class Violation(Exception):
    def __init__(self, complaint: str, kind: Kind = "logic", shown_by: str | None = None) -> None:
        super().__init__(complaint)
        self.kind: Kind = kind
        self.shown_by = shown_by
        """The invariant that repeats it on one case, if that is not the one that met it."""
        self.case: Case | None = None
        self.calls: list[Case] = []
        """Those made of the decoder for that case."""
        self.step: Step | None = None
        """Where in the sweep it was met."""


class Refutation(Violation):
    """The paper's claim is false on this case, and no code is to blame."""


class Unavailable(Exception):
    """The invariant cannot run here."""


class Outside(Exception):
    """The case needs a call that lies outside the decoder's capabilities."""


def require(holds: NDArray[Any], complaint: str, **values: Sequence[Any] | NDArray[Any]) -> None:
    """Complain of the first variable for which `holds` is false."""
    if not holds.all():
        v = int(holds.argmin())
        details = "".join(f", {name} = {_shown(array[v])}" for name, array in values.items())
        raise Violation(f"{complaint}: variable {v}{details}")


def _shown(number: Any) -> str:
    """The nearest float, and what it leaves out."""
    try:
        close = float(number)
    except OverflowError:
        return f"about {'-' * (number < 0)}2^{int(number).bit_length()}"
    if close == number or close != close:
        return repr(close)
    rest = exact(number) - exact(close)
    return f"{close!r} {'+' if rest > 0 else '-'} {abs(float(rest)):.2g}"
