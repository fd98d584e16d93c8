"""Letting Hypothesis search for cases, so that a seed alone fixes them and no file is left."""

import contextlib
import functools
import importlib
import math
import os
import random
from collections.abc import Callable, Iterator
from typing import Any
from unittest import mock

from .._case import Case, call_of, compact
from .._claims.registry import REGISTRY, Cases, Kinds
from .._core import load_extra

_DEEP_FACTOR = 15


def _hypothesis() -> Any:
    return load_extra("hypothesis", extra="verify", feature="the invariant suite")


def chosen_database() -> Any:
    """The example database that the loaded profile names, unless that is Hypothesis's default."""
    settings = _hypothesis().settings
    database, default = settings.default.database, settings.get_profile("default").database
    return None if repr(database) == repr(default) else database


def use_database(folder: str) -> None:
    os.makedirs(folder, exist_ok=True)  # Hypothesis would say nothing if it could not
    hypothesis = _hypothesis()
    database = hypothesis.database.DirectoryBasedExampleDatabase(folder)
    settings = hypothesis.settings
    settings.register_profile("ipa-verify", settings.default, database=database, derandomize=False)
    settings.load_profile("ipa-verify")


def _scaled(count: int, deep: bool) -> int:
    """The loaded profile's `max_examples` scales the number of cases."""
    share: float = _hypothesis().settings.default.max_examples / 100
    return math.ceil(count * share * (_DEEP_FACTOR if deep else 1))


def _examples(kinds: Kinds, deep: bool) -> int:
    most = max(plan.cases.drawn for _, plan in REGISTRY.values() if plan.cases.kinds == kinds)
    return _scaled(most + most // 3, deep)  # some come twice


def drawn_cases(name: str, cases: Cases, deep: bool, seed: int) -> list[Case]:
    """A sample of those that `search` tries while nothing fails.

    Drawing takes longer than most checks do, so invariants and decoders share one draw.
    """
    if not cases.drawn:
        return []
    drawn = _drawn(cases.kinds, _examples(cases.kinds, deep), seed)
    count = min(_scaled(cases.drawn, deep), len(drawn))
    return [drawn[place] for place in sorted(random.Random(name).sample(range(len(drawn)), count))]


@functools.lru_cache(maxsize=32)
def _drawn(kinds: Kinds, examples: int, seed: int) -> list[Case]:
    drawn: list[Case] = []
    _run(drawn.append, kinds, examples, seed, key=None)
    return list({call_of(case): case for case in drawn}.values())


def search(attempt: Callable[[Case], None], kinds: Kinds, deep: bool, seed: int, key: str) -> None:
    """Try cases until `attempt` raises, and then shrink. `key` names them in the database."""
    _run(attempt, kinds, _examples(kinds, deep), seed, key)


def _run(
    attempt: Callable[[Case], None], kinds: Kinds, examples: int, seed: int, key: str | None
) -> None:
    hypothesis = _hypothesis()
    from ..strategies import cases

    def test(case: Case) -> None:
        attempt(compact(case))

    vars(test)["_hypothesis_internal_add_digest"] = str(key).encode()
    settings, phases = hypothesis.settings, hypothesis.Phase
    shrinks = phases.shrink in settings.default.phases
    chosen = settings(
        settings.get_profile("default"),
        max_examples=examples,
        database=key and chosen_database(),
        phases=[phases.reuse, phases.generate, *([phases.shrink] if shrinks else [])],
        deadline=None,
        derandomize=False,
        report_multiple_bugs=False,
        suppress_health_check=list(hypothesis.HealthCheck),
        verbosity=hypothesis.Verbosity.quiet,
    )
    # The settings come last, since a seed turns the database off.
    seeded = hypothesis.seed(f"{seed} {kinds} {examples}")
    with _without_constants():
        chosen(seeded(hypothesis.given(cases(**vars(kinds)))(test)))()


@contextlib.contextmanager
def _without_constants() -> Iterator[None]:
    """Newer versions favour the numbers in whatever source files are loaded, and keep them on disk.

    There is no setting for that.
    """
    with contextlib.ExitStack() as patches:
        with contextlib.suppress(ImportError, AttributeError):
            providers = importlib.import_module("hypothesis.internal.conjecture.providers")
            place = providers.HypothesisProvider, "_maybe_draw_constant"
            patches.enter_context(mock.patch.object(*place, staticmethod(lambda *_, **__: None)))
        yield
