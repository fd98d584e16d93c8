"""Drawing cases with Hypothesis, so that a seed alone fixes them."""

import functools
import random
from collections.abc import Callable

from .._case import Case, compact
from .._claims.registry import REGISTRY, Cases, Kinds
from .._core import load_extra

_DEEP_FACTOR = 15
_BYTES_OF_A_CASE = 4096
_MOST_TRIES = 20


def drawn_cases(name: str, cases: Cases, deep: bool, seed: int) -> list[Case]:
    """Drawing takes longer than most checks, so each invariant takes a sample of a shared draw."""
    if not cases.drawn:
        return []
    factor = _DEEP_FACTOR if deep else 1
    most = max(plan.cases.drawn for _, plan in REGISTRY.values() if plan.cases.kinds == cases.kinds)
    places = sorted(random.Random(name).sample(range(most * factor), cases.drawn * factor))
    return [_drawn(cases.kinds, seed, place) for place in places]


@functools.lru_cache(maxsize=16_384)
def _drawn(kinds: Kinds, seed: int, place: int) -> Case:
    generator = random.Random(f"{seed} {kinds} {place}")
    for _ in range(_MOST_TRIES):
        if case := _reader(kinds)(generator.randbytes(_BYTES_OF_A_CASE)):
            return case
    raise RuntimeError(f"Hypothesis could draw no case of {kinds}")


@functools.cache
def _reader(kinds: Kinds) -> Callable[[bytes], Case | None]:
    """The case that some random bytes stand for.

    Hypothesis's own generator favours the numbers in whatever source files are loaded, and keeps
    them on disk. Its entry for fuzzers does neither.
    """
    hypothesis = load_extra("hypothesis", extra="verify", feature="the invariant suite")
    from ..strategies import cases

    drawn: list[Case] = []

    def keep(case: Case) -> None:
        drawn.append(compact(case))

    settings = hypothesis.settings(
        hypothesis.settings.get_profile("default"),
        database=None,
        verbosity=hypothesis.Verbosity.quiet,
    )
    test = settings(hypothesis.given(cases(**vars(kinds)))(keep))

    def read(source: bytes) -> Case | None:
        test.hypothesis.fuzz_one_input(source)
        return drawn.pop() if drawn else None

    return read
