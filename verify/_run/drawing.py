"""Drawing cases with Hypothesis, kept repeatable and tidy."""

import contextlib
import functools
import random
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from unittest import mock

from .._case import Case, compact
from .._claims.registry import REGISTRY, Cases, Kinds
from .._core import load_extra

_DEEP_FACTOR = 15


def drawn_cases(name: str, cases: Cases, deep: bool, seed: int) -> list[Case]:
    """Drawing takes longer than most checks, so each invariant takes a sample of a shared draw."""
    if not cases.drawn:
        return []
    factor = _DEEP_FACTOR if deep else 1
    most = max(plan.cases.drawn for _, plan in REGISTRY.values() if plan.cases.kinds == cases.kinds)
    pool = _pool(cases.kinds, most * factor, seed)
    count = min(cases.drawn * factor, len(pool))
    return [pool[i] for i in sorted(random.Random(name).sample(range(len(pool)), count))]


@functools.lru_cache(maxsize=16)
def _pool(kinds: Kinds, count: int, seed: int) -> list[Case]:
    pool: list[Case] = []

    def keep(case: Case) -> None:
        pool.append(compact(case))

    with _isolated_hypothesis() as hypothesis:
        from ..strategies import cases

        settings = hypothesis.settings(
            hypothesis.settings.get_profile("default"),
            max_examples=count,
            database=None,
            deadline=None,
            derandomize=False,
            phases=[hypothesis.Phase.generate],
            suppress_health_check=list(hypothesis.HealthCheck),
            verbosity=hypothesis.Verbosity.quiet,
        )
        strategy = cases(
            shapes=kinds.shapes,
            weights=kinds.weights,
            values=kinds.values,
            schedules=kinds.schedules,
            max_iterations=kinds.max_iterations,
        )
        hypothesis.seed(f"{seed} {kinds}")(settings(hypothesis.given(strategy)(keep)))()
    return pool


def _hypothesis() -> Any:
    return load_extra("hypothesis", extra="verify", feature="the invariant suite")


def _constant_harvest() -> Any:
    """The private module in which Hypothesis collects numbers, if it is as we know it.

    Hypothesis favours the numbers in whatever source files are loaded, so that a seed alone would
    not fix the cases. It has no setting for that.
    """
    try:
        providers = _hypothesis().internal.conjecture.providers
        needed = providers._get_local_constants, providers.Constants
        return (
            providers
            if all(map(callable, [*needed, providers.CONSTANTS_CACHE.cache.clear]))
            else None
        )
    except AttributeError:
        return None


def repeatability_warning() -> str | None:
    hypothesis = _hypothesis()
    # Older versions collect no numbers.
    if hypothesis.__version_info__ < (6, 131) or _constant_harvest() is not None:
        return None
    return (
        f"this run may not be repeatable: Hypothesis {hypothesis.__version__} lacks the private "
        "function _get_local_constants or its cache, so the drawn cases depend on the modules "
        "that are loaded as well as on the seed. Each failure's snippet still repeats it"
    )


@contextlib.contextmanager
def _isolated_hypothesis() -> Iterator[Any]:
    hypothesis = _hypothesis()
    with contextlib.ExitStack() as stack:
        home = hypothesis.configuration.storage_directory(intent_to_write=False)
        stack.callback(
            hypothesis.configuration.set_hypothesis_home_dir, getattr(home, "path", home)
        )
        scratch = stack.enter_context(tempfile.TemporaryDirectory())
        hypothesis.configuration.set_hypothesis_home_dir(Path(scratch))
        if (harvest := _constant_harvest()) is not None:
            stack.enter_context(
                mock.patch.object(harvest, "_get_local_constants", harvest.Constants)
            )
            harvest.CONSTANTS_CACHE.cache.clear()
            stack.callback(harvest.CONSTANTS_CACHE.cache.clear)
        yield hypothesis
