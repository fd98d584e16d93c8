"""Running the invariants: as a plain call, one case at a time, or under pytest."""

import functools
import warnings
from collections.abc import Callable, Iterator, Mapping
from typing import Any, Literal, TypeVar

from .. import _claims, implementations
from .._capabilities import EVERYTHING, Capabilities
from .._case import Case
from .._cases.sweep import reached
from .._claims.agreement import MAIN
from .._claims.needs import unmet
from .._claims.registry import Invariant
from .._core import load_extra, missing_kernel, seconds, whole_number
from .._faults import Violation
from .._subjects.probe import AnyImplementation, Probe, Subject
from .checker import Checker
from .forking import can_fork, side_by_side
from .report import Failure, Outcome, Report, advice_on
from .trials import run_case

Profile = Literal["quick", "deep"]
_Function = TypeVar("_Function", bound=Callable[..., Any])


def invariants() -> Mapping[str, Invariant]:
    """Every invariant, by name.

    Returns
    -------
    Mapping
        From each name to its `Invariant`, in the order in which they run.

    Examples
    --------
    >>> invariants()["truth-inside"].statement
    'The true signal lies within the bounds, with no tolerance.'
    """
    return {name: claim for name, (claim, _) in _claims.REGISTRY.items()}


def check(
    implementation: AnyImplementation | None = None,
    *,
    profile: Profile = "quick",
    seed: int = 0,
    capabilities: Capabilities | None = None,
    fail_fast: bool = False,
    timeout: float | None = None,
) -> Report:
    """Check a decoder, or with none given, all of this library and the proofs.

    The same arguments give the same report. If you have loaded a profile of Hypothesis, its
    `max_examples` scales the number of drawn cases, and a `database` that it names is used.

    Parameters
    ----------
    implementation
        A function of the form that `Implementation` describes, or a `Program`.
    profile
        "deep" draws 15 times the cases of "quick", has 5 times its large ones, and sweeps further.
    seed
        Fixes the drawn cases.
    capabilities
        What the decoder is built for. By default, everything.
    fail_fast
        Whether to skip all that follows the first broken invariant.
    timeout
        The seconds that one call may take. A call that takes longer fails as a hang, and the
        decoder is not called again. With a timeout, each call runs on a new thread.

    Returns
    -------
    Report
        True if no invariant was broken. A fault of the decoder is reported, and never raised.

    Raises
    ------
    TypeError, ValueError
        If an argument is not of this form, or capabilities are given without a decoder.

    Examples
    --------
    >>> import numpy as np
    >>> def knows_nothing(matrix, y, *, order, iterations):
    ...     return np.zeros(matrix.shape[1]), np.full(matrix.shape[1], np.inf)
    >>> report = check(knows_nothing, fail_fast=True)
    >>> report.passed, report.failures[0].invariant, report.failures[0].kind
    (False, 'agrees-with-reference', 'logic')
    """
    return Suite(implementation, profile, seed, capabilities, fail_fast, timeout).report()


def parametrize(
    implementation: AnyImplementation | None = None,
    *,
    profile: Profile = "quick",
    seed: int = 0,
    capabilities: Capabilities | None = None,
    fail_fast: bool = False,
    timeout: float | None = None,
) -> Callable[[_Function], _Function]:
    """Make a pytest test into one for each invariant. It takes `check`, and must call it.

    A refuted claim shows as an expected failure.

    Parameters
    ----------
    implementation, profile, seed, capabilities, fail_fast, timeout
        As in `check`.

    Returns
    -------
    function
        A decorator for the test.

    Raises
    ------
    TypeError, ValueError
        As `check` does.
    ImportError
        If pytest is not installed.

    Examples
    --------
    >>> import verify
    >>> @verify.parametrize(verify.implementations.numpy)
    ... def test_invariant(check):
    ...     check()
    """
    pytest = load_extra("pytest", extra="verify", feature="verify.parametrize")
    suite = Suite(implementation, profile, seed, capabilities, fail_fast, timeout)

    def under_pytest(checker: Checker, name: str) -> None:
        outcome = checker.diagnosed(suite.outcome(checker, name))
        if name in checker.warnings:
            with warnings.catch_warnings(action="always"):  # or a filter could make it a failure
                warnings.warn(checker.warnings[name], stacklevel=1)
        if failure := outcome.failure:
            advice = "" if checker.would_fit is None else f"\n\n{advice_on(checker.would_fit)}"
            pytest.fail(f"{failure}{advice}", pytrace=False)
        if outcome.status == "skipped":
            pytest.skip(outcome.note)
        if outcome.status == "refuted":
            pytest.xfail(f"refuted: {outcome.note}")

    checks = [
        pytest.param(
            functools.partial(under_pytest, checker, name), id=f"{checker.subject.name}-{name}"
        )
        for checker, name in suite.work
    ]
    decorator: Callable[[_Function], _Function] = pytest.mark.parametrize("check", checks)
    return decorator


def check_case(
    name: str,
    case: Case,
    implementation: AnyImplementation | None = None,
    *,
    capabilities: Capabilities | None = None,
    timeout: float | None = None,
) -> None:
    """Check one invariant on one case, and raise AssertionError if it is broken.

    Parameters
    ----------
    name
        One of `invariants`.
    case
        Its sums must be exactly floats, as those of `strategies.cases` are.
    implementation
        As in `check`. An invariant of this library alone needs none.
    capabilities, timeout
        As in `check`.

    Raises
    ------
    AssertionError
        If the invariant is broken on this case.
    ValueError
        If the invariant takes no case, lacks its decoder, or needs a call outside `capabilities`.

    Examples
    --------
    >>> import verify
    >>> check_case("truth-inside", Case([[1, 1]], [2, 0]), verify.implementations.numpy)
    """
    claim, plan = _claims.REGISTRY.get(name, (None, None))
    if claim is None or plan is None or plan.test is None:
        raise ValueError(f"{name!r} is not an invariant that takes a case")
    if claim.any_decoder and implementation is None:
        raise ValueError(f"{name!r} needs an implementation to check")
    can = checked_capabilities(capabilities, implementation)
    try:
        tried = run_case(plan.test, case, Probe(checked_subject(implementation, timeout), can))
    except Violation as violation:
        raise AssertionError(f"{name}: {violation}") from violation.__cause__
    if not tried:
        raise ValueError(f"on this case, {name!r} needs a call that lies outside {can!r}")


def checked_capabilities(
    given: Capabilities | None, decoder: AnyImplementation | None
) -> Capabilities:
    if given is not None and not isinstance(given, Capabilities):
        raise TypeError(f"capabilities must be a verify.Capabilities, not {given!r}")
    if decoder is None and given not in (None, EVERYTHING):
        raise ValueError("capabilities describe a decoder of yours, but none is given")
    return given or EVERYTHING


def checked_subject(decoder: AnyImplementation | None, timeout: float | None) -> Subject:
    if decoder is not None and not callable(decoder):
        raise TypeError(f"the implementation must be a function, not {decoder!r}")
    return Subject(decoder, None if timeout is None else seconds(timeout, "timeout"))


class Suite:
    """One run: which invariant is checked on which subject, and whether any has failed."""

    def __init__(
        self,
        implementation: AnyImplementation | None,
        profile: str = "quick",
        seed: int = 0,
        capabilities: Capabilities | None = None,
        fail_fast: bool = False,
        timeout: float | None = None,
    ) -> None:
        if profile not in ("quick", "deep"):
            raise ValueError(f"profile must be 'quick' or 'deep', not {profile!r}")
        self._profile, self._seed = profile, whole_number(seed, "seed")
        self._can = checked_capabilities(capabilities, implementation)
        self._fail_fast, self._failed, self._is_ours = fail_fast, False, implementation is None
        ours = [None, implementations.reference, implementations.numpy, implementations.native]
        self._checkers = [
            Checker(checked_subject(decoder, timeout), self._can, profile == "deep", self._seed)
            for decoder in (ours if implementation is None else [implementation])
        ]
        self.work = [
            (checker, claim.name)
            for checker in self._checkers
            for claim in invariants().values()
            if claim.any_decoder == (checker.subject.implementation is not None)
            # This library's options have invariants of their own, on every field of a result.
            and not (self._is_ours and unmet(_claims.REGISTRY[claim.name][1].needs, self._can))
        ]

    def outcome(self, checker: Checker, name: str) -> Outcome:
        excuse = None
        if self._failed and self._fail_fast:
            excuse = "the run stopped at the first failure, as asked"
        elif self._is_ours and checker.subject.implementation is implementations.native:
            excuse = missing_kernel()
        outcome = checker.with_confirmed_snippet(checker.outcome(name, excuse))
        self._failed |= outcome.failure is not None
        return outcome

    def _outcomes(self) -> Iterator[tuple[int, Outcome]]:
        """By their places in `work`. A second process takes what this library's three decoders do
        on drawn cases, since they share those and their exact answers."""

        def of(places: list[int]) -> Iterator[tuple[int, Outcome]]:
            return ((place, self.outcome(*self.work[place])) for place in places)

        places = list(range(len(self.work)))
        if not self._is_ours or self._fail_fast or not can_fork():
            return of(places)
        far = [
            place
            for place, (checker, name) in enumerate(self.work)
            if checker.subject.implementation and _claims.REGISTRY[name][1].cases.drawn
        ]
        return side_by_side(of([place for place in places if place not in far]), of(far))

    def report(
        self,
        progress: Callable[[int, int], None] = lambda done, total: None,
        announce: Callable[[Failure], None] = lambda failure: None,
    ) -> Report:
        """`announce` hears of the first failure as soon as it is found."""
        found: dict[tuple[Checker, str], Outcome] = {}
        for place, outcome in self._outcomes():
            if outcome.failure and not any(other.failure for other in found.values()):
                announce(outcome.failure)
            found[self.work[place]] = outcome
            progress(len(found), len(self.work))
        # This library declares everything, so there is nothing to fit.
        outcomes = tuple(
            found[job] if self._is_ours else job[0].diagnosed(found[job]) for job in self.work
        )
        verdicts = {outcome.status for outcome in outcomes if outcome.invariant == MAIN}
        swept = "passed" in verdicts and "failed" not in verdicts
        rungs = reached(self._can, self._profile == "deep", self._seed) if swept else ()
        would_fit, remarks = self._checkers[0].would_fit, tuple(self._checkers[0].warnings.values())
        return Report(self._profile, self._seed, outcomes, self._can, would_fit, remarks, rungs)
