"""The one list of invariants behind the plain call, pytest, the command and the docs."""

import inspect
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any, Literal

from ._case import Case
from ._probe import Probe

Method = Literal["proved", "exhausted", "sampled", "witnessed"]
Test = Callable[[Case, Probe], None]


@dataclass(frozen=True)
class Plan:
    """How to check an invariant: `test` on drawn and fixed cases, or else `whole` once."""

    test: Test | None = None
    drawn: dict[str, Any] = field(default_factory=dict)
    """Arguments for `strategies.cases`."""
    examples: int = 0
    fixed: Callable[[Probe], Iterable[Case]] = lambda probe: ()
    whole: Callable[[Probe], None] | None = None


@dataclass(frozen=True)
class Invariant:
    """One named claim.

    >>> import verify
    >>> verify.invariants()["theorem-1"].source
    'Theorem 1'
    """

    name: str
    statement: str
    source: str
    method: Method
    """How it is checked: "proved", "exhausted", "sampled" or "witnessed"."""
    any_decoder: bool
    """Whether it is checked on any implementation, or only on this library."""
    conditional: bool
    """Whether it has a premise, which must hold at least once."""
    comparative: bool
    """Whether SIPA must be strictly better at least once."""


REGISTRY: dict[str, tuple[Invariant, Plan]] = {}


def invariant(
    source: str,
    method: Method = "sampled",
    *,
    any_decoder: bool = True,
    conditional: bool = False,
    comparative: bool = False,
    examples: int = 60,
    fixed: Callable[[Probe], Iterable[Case]] = lambda probe: (),
    **drawn: Any,
) -> Callable[[Callable[..., None]], None]:
    """Register a function of a case and a probe, or of a probe alone.

    Its name names the invariant and its docstring states it.
    """

    def register(function: Callable[..., None]) -> None:
        name = function.__name__.replace("_", "-")
        statement = " ".join((function.__doc__ or "").split())
        flags = any_decoder, conditional or comparative, comparative
        takes_case = "case" in inspect.signature(function).parameters
        plan = Plan(function, drawn, examples, fixed) if takes_case else Plan(whole=function)
        REGISTRY[name] = Invariant(name, statement, source, method, *flags), plan

    return register
