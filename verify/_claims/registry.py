"""The one list of invariants behind the plain call, pytest, the command and the docs."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Literal, TypeVar

from .._case import Case
from .._subjects.probe import Probe
from .needs import Need

Method = Literal["proved", "exhausted", "sampled", "witnessed", "refuted"]
Test = Callable[[Case, Probe], None]
Family = Callable[[Probe], Iterable[Case]]
_Test = TypeVar("_Test", bound=Test)
_Whole = TypeVar("_Whole", bound=Callable[[Probe], None])


@dataclass(frozen=True)
class Kinds:
    """The arguments of `strategies.cases`. Invariants with equal kinds share one draw."""

    shapes: tuple[str, ...] | None = None
    weights: tuple[str, ...] | None = None
    values: tuple[str, ...] | None = None
    schedules: tuple[str, ...] | None = None
    max_iterations: int = 12


@dataclass(frozen=True)
class Cases:
    """So many drawn cases of these kinds, and then the fixed ones."""

    drawn: int = 60
    kinds: Kinds = Kinds()
    fixed: Family = lambda probe: ()
    derived: Family = lambda probe: ()
    """Cases that are made for the capabilities, and need no fitting to them."""


@dataclass(frozen=True)
class Procedure:
    """How to check an invariant: `test` on each of its cases, or else `whole` once."""

    test: Test | None = None
    cases: Cases = Cases(drawn=0)
    whole: Callable[[Probe], None] | None = None
    needs: tuple[Need, ...] = ()
    """What a decoder's capabilities must include."""
    options: tuple[str, ...] = ()
    """The arguments of `Decoder` and its methods that it answers for."""


@dataclass(frozen=True)
class Invariant:
    """One named claim.

    >>> import verify
    >>> verify.invariants()["theorem-1"].source
    'Theorem 1'
    """

    name: str
    """What `check_case` and the reports call it, such as "truth-inside"."""
    statement: str
    """The claim, in words."""
    source: str
    """Where the claim comes from, such as "Theorem 1" of the paper."""
    method: Method
    """How it is settled: "proved", "exhausted", "sampled", "witnessed" or "refuted"."""
    any_decoder: bool
    """Whether it is checked on any implementation, or only on this library."""
    conditional: bool
    """Whether it has a premise, which must hold at least once."""
    comparative: bool
    """Whether SIPA must be strictly better at least once."""


REGISTRY: dict[str, tuple[Invariant, Procedure]] = {}
_USUAL_CASES = Cases()
_TO_COMPARE: tuple[Need, ...] = "both schedules", "the paper's bounds"


def invariant(
    source: str,
    cases: Cases = _USUAL_CASES,
    *,
    method: Method = "sampled",
    any_decoder: bool = True,
    conditional: bool = False,
    comparative: bool = False,
    needs: Iterable[Need] = (),
    options: tuple[str, ...] = (),
) -> Callable[[_Test], _Test]:
    """Register a test of one case. Its name names the invariant and its docstring states it."""

    def register(test: _Test) -> _Test:
        name, statement = _words(test)
        flags = any_decoder, conditional or comparative, comparative
        procedure = Procedure(test, cases, None, _TO_COMPARE if comparative else (*needs,), options)
        REGISTRY[name] = Invariant(name, statement, source, method, *flags), procedure
        return test

    return register


def whole_invariant(
    source: str, method: Method, *, comparative: bool = False, options: tuple[str, ...] = ()
) -> Callable[[_Whole], _Whole]:
    """Register a check of this library that runs once, and counts its own cases."""

    def register(whole: _Whole) -> _Whole:
        name, statement = _words(whole)
        claim = Invariant(name, statement, source, method, False, comparative, comparative)
        REGISTRY[name] = claim, Procedure(whole=whole, options=options)
        return whole

    return register


def _words(function: Callable[..., None]) -> tuple[str, str]:
    return function.__name__.replace("_", "-"), " ".join((function.__doc__ or "").split())
