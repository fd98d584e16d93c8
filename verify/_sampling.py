"""Running a test on cases, with Hypothesis kept repeatable, brief and tidy."""

import contextlib
import functools
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any
from unittest import mock

from ipa_core._extras import load_extra

from ._case import Case, smaller_cases
from ._probe import Probe, Unavailable, Violation, size
from ._registry import REGISTRY, Test

_DEEP_FACTOR = 15
_SHRINKING_CALLS = 200
_TRIMMING_WORK = 30_000


class _ShrunkEnough(BaseException):
    """Not an Exception, so that Hypothesis lets it through."""


def run_case(test: Test, case: Case, probe: Probe) -> None:
    probe.cases += 1
    probe.calls = []
    try:
        test(case, probe)
    except Violation as violation:
        violation.case = case
        raise
    except Unavailable:
        raise
    except Exception as error:  # from this library's own code, which is under test too
        crash = Violation(f"checking raised {type(error).__name__}: {error}")
        crash.case = case
        raise crash from error


def run_drawn(name: str, test: Test, probe: Probe) -> None:
    """Raises the violation with the smallest case that shrinking finds."""
    for case in _drawn(name, probe.deep, probe.seed):
        try:
            run_case(test, case, probe)
        except Violation as violation:
            found = [(size(case), violation, probe.calls)]
            break
    else:
        return
    calls_left = _SHRINKING_CALLS

    def attempt(case: Case) -> None:
        nonlocal calls_left
        calls_left -= len(found) > 1
        if calls_left < 0:
            raise _ShrunkEnough
        scratch = Probe(probe.implementation)
        try:
            run_case(test, case, scratch)
        except Violation as violation:
            found.append((size(case), violation, scratch.calls))
            raise

    # Hypothesis ends with the violation, or with an error of its own if that comes and goes.
    with contextlib.suppress(Exception, _ShrunkEnough):
        _explore(name, probe.deep, probe.seed, attempt)
    _, smallest, probe.calls = min(found, key=lambda failure: failure[0])
    raise smallest


def trimmed(test: Test, violation: Violation, probe: Probe) -> Violation:
    """The violation on as few rows and columns as will do.

    Hypothesis seldom shrinks from one kind of matrix to another, and fixed cases not at all.
    """
    work_left = _TRIMMING_WORK
    while violation.case is not None:
        for case in smaller_cases(violation.case):
            work_left -= 50 + len(case.matrix) * len(case.x) * case.iterations
            if work_left < 0:
                return violation
            scratch = Probe(probe.implementation)
            try:
                run_case(test, case, scratch)
            except Violation as smaller:
                violation, probe.calls = smaller, scratch.calls
                break
        else:
            break
    return violation


@functools.lru_cache(maxsize=32)
def _drawn(name: str, deep: bool, seed: int) -> list[Case]:
    """Drawing takes longer than most checks, so several decoders share it."""
    cases: list[Case] = []
    _explore(name, deep, seed, cases.append)
    return cases


def _explore(name: str, deep: bool, seed: int, visit: Callable[[Case], None]) -> None:
    plan = REGISTRY[name][1]

    def explore(case: Case) -> None:
        visit(case)

    with _isolated_hypothesis() as hypothesis:
        from .strategies import cases

        settings = hypothesis.settings(
            hypothesis.settings.get_profile("default"),
            max_examples=plan.examples * (_DEEP_FACTOR if deep else 1),
            database=None,
            deadline=None,
            derandomize=False,
            phases=[hypothesis.Phase.generate, hypothesis.Phase.shrink],
            report_multiple_bugs=False,
            suppress_health_check=list(hypothesis.HealthCheck),
            verbosity=hypothesis.Verbosity.quiet,
        )
        given = hypothesis.given(cases(**plan.drawn))
        hypothesis.seed(f"{seed} {name}")(settings(given(explore)))()


@contextlib.contextmanager
def _isolated_hypothesis() -> Iterator[Any]:
    hypothesis = load_extra("hypothesis", extra="verify", feature="the invariant suite")
    with contextlib.ExitStack() as stack:
        home = hypothesis.configuration.storage_directory(intent_to_write=False)
        stack.callback(
            hypothesis.configuration.set_hypothesis_home_dir, getattr(home, "path", home)
        )
        scratch = stack.enter_context(tempfile.TemporaryDirectory())
        hypothesis.configuration.set_hypothesis_home_dir(Path(scratch))
        # Hypothesis favours the numbers in whatever source files are loaded, so that a seed alone
        # would not fix the cases. It has no setting for that.
        providers = getattr(hypothesis.internal.conjecture, "providers", None)
        with contextlib.suppress(AttributeError):
            harvest: Any = providers
            stack.enter_context(
                mock.patch.object(harvest, "_get_local_constants", harvest.Constants)
            )
            harvest.CONSTANTS_CACHE.cache.clear()
            stack.callback(harvest.CONSTANTS_CACHE.cache.clear)
        yield hypothesis
