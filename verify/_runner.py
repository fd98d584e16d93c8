"""Running the invariants: as a plain call, one case at a time, or under pytest."""

import functools
from collections.abc import Callable, Iterator, Mapping
from typing import Any, Literal, TypeVar

from ipa_core._arrays import whole_number
from ipa_core._extras import load_extra
from ipa_core.backends import native
from ipa_core.cli._terminal import printable

from . import _claims, implementations
from ._case import Case
from ._probe import Implementation, Probe, Unavailable, Violation
from ._registry import Invariant, Plan
from ._report import Failure, Outcome, Report
from ._sampling import run_case, run_drawn, trimmed
from ._snippet import snippet_for

Profile = Literal["quick", "deep"]
_Function = TypeVar("_Function", bound=Callable[..., Any])
_Job = tuple[str, str, Callable[[], Outcome]]


def invariants() -> Mapping[str, Invariant]:
    """Every invariant, by name.

    >>> invariants()["truth-inside"].statement
    'The true signal lies within the bounds, with no tolerance.'
    """
    return {name: claim for name, (claim, _) in _claims.REGISTRY.items()}


def check(
    implementation: Implementation | None = None, *, profile: Profile = "quick", seed: int = 0
) -> Report:
    """Check a decoder, or with none given, all of this library and the proofs.

    The same arguments give the same report. "deep" draws 15 times the cases of "quick".

    >>> import numpy as np
    >>> def knows_nothing(matrix, y, *, order, iterations):
    ...     return np.zeros(matrix.shape[1]), np.full(matrix.shape[1], np.inf)
    >>> report = check(knows_nothing)
    >>> report.passed, report.failures[0].invariant
    (False, 'agrees-with-reference')
    """
    return Report(profile, seed, tuple(run() for _, _, run in jobs(implementation, profile, seed)))


def parametrize(
    implementation: Implementation | None = None, *, profile: Profile = "quick", seed: int = 0
) -> Callable[[_Function], _Function]:
    """Make a pytest test into one for each invariant. It takes `check`, and must call it.

    >>> import verify
    >>> @verify.parametrize(verify.implementations.numpy)
    ... def test_invariant(check):
    ...     check()
    """
    pytest = load_extra("pytest", extra="verify", feature="verify.parametrize")

    def under_pytest(run: Callable[[], Outcome]) -> None:
        outcome = run()
        if outcome.failure:
            pytest.fail(str(outcome.failure), pytrace=False)
        if outcome.status == "skipped":
            pytest.skip(outcome.note)

    checks = [
        pytest.param(functools.partial(under_pytest, run), id=f"{subject}-{name}")
        for subject, name, run in jobs(implementation, profile, seed)
    ]
    decorator: Callable[[_Function], _Function] = pytest.mark.parametrize("check", checks)
    return decorator


def check_case(name: str, case: Case, implementation: Implementation | None = None) -> None:
    """Check one invariant on one case, and raise AssertionError if it is broken.

    The case's sums must be exactly floats, as those of `strategies.cases` are.

    >>> import verify
    >>> check_case("truth-inside", Case([[1, 1]], [2, 0]), verify.implementations.numpy)
    """
    claim, plan = _claims.REGISTRY.get(name, (None, None))
    if claim is None or plan is None or plan.test is None:
        raise ValueError(f"{name!r} is not an invariant that takes a case")
    if claim.any_decoder and implementation is None:
        raise ValueError(f"{name!r} needs an implementation to check")
    try:
        run_case(plan.test, case, Probe(implementation))
    except Violation as violation:
        raise AssertionError(f"{name}: {violation}") from violation.__cause__


def jobs(implementation: Implementation | None, profile: str, seed: int) -> Iterator[_Job]:
    """The subject and the invariant of each check, and the call that runs it."""
    if profile not in ("quick", "deep"):
        raise ValueError(f"profile must be 'quick' or 'deep', not {profile!r}")
    if implementation is not None and not callable(implementation):
        raise TypeError(f"the implementation must be a function, not {implementation!r}")
    seed = whole_number(seed, "seed")
    ours = [None, implementations.reference, implementations.numpy, implementations.native]
    for decoder in ours if implementation is None else [implementation]:
        subject = (
            printable(getattr(decoder, "__name__", type(decoder).__name__))
            if decoder is not None
            else "library"
        )
        absent = (
            implementation is None and decoder is implementations.native and not native.available()
        )
        for claim, plan in _claims.REGISTRY.values():
            if claim.any_decoder == (decoder is not None):
                run = functools.partial(_outcome, claim, _NOT_BUILT if absent else plan, subject)
                yield subject, claim.name, functools.partial(run, decoder, profile == "deep", seed)


def _not_built(probe: Probe) -> None:
    raise Unavailable(f"the compiled kernel is not built: {native.HOW_TO_BUILD}")


_NOT_BUILT = Plan(whole=_not_built)


def _outcome(
    claim: Invariant,
    plan: Plan,
    subject: str,
    decoder: Implementation | None,
    deep: bool,
    seed: int,
) -> Outcome:
    probe, failure, note = Probe(decoder, deep, seed), None, ""
    status: Literal["passed", "failed", "skipped"] = "passed"
    try:
        _run(claim, plan, probe)
        if claim.method == "witnessed":
            note = f"witness: {probe.witness}"
    except Unavailable as reason:
        status, note = "skipped", str(reason)
    except Violation as violation:
        snippet = snippet_for(claim, violation.case, probe)
        failure = Failure(claim.name, subject, printable(str(violation)), violation.case, snippet)
        status = "failed"
    premise_held = probe.premise_held if claim.conditional else None
    better = probe.strictly_better if claim.comparative else None
    return Outcome(claim.name, subject, status, probe.cases, premise_held, better, note, failure)


def _run(claim: Invariant, plan: Plan, probe: Probe) -> None:
    if plan.whole is not None:
        plan.whole(probe)
    if plan.test is not None:
        try:
            if plan.examples:  # first, since drawn cases shrink best
                run_drawn(claim.name, plan.test, probe)
            for case in plan.fixed(probe):
                run_case(plan.test, case, probe)
        except Violation as violation:
            raise trimmed(plan.test, violation, probe) from None
    if claim.conditional and not probe.premise_held:
        raise Violation("its premise never held, so it was never exercised")
    if claim.comparative and not probe.strictly_better:
        raise Violation("SIPA was never strictly better, so it was never exercised")
