"""Handing the signals that need it to one stage after another."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from .._input.arrays import Flags, Floats, Indices
from ..backends.enclosure import Enclosure, enclose
from ..backends.plan import Block, Plan, Results
from ._clock import Clock

_ENTRIES_AT_ONCE = 1 << 18


class Found(NamedTuple):
    """What is known of some signals, a row per signal. A stage improves it in place."""

    x: Floats
    lower: Floats
    upper: Floats
    resolved: Flags
    outcomes: Indices
    finishing: NDArray[np.object_]
    clock: Clock
    conflicts: dict[int, Indices]
    """Those that a stage has found."""
    multipliers: list[Floats] | None
    """If a certificate is wanted, those that `certify` has tightened bounds with."""


class Stage(Protocol):
    def wants(self, outcomes: Indices) -> Flags:
        """The signals that it may improve."""

    def improve(self, sums: Enclosure, found: Found, threads: int) -> None:
        """`found` can also hold signals that it does not want."""


def run_stages(
    stages: Sequence[Stage],
    plan: Plan,
    block: Block,
    results: Results,
    threads: int,
    multipliers: list[Floats] | None,
) -> Iterator[tuple[Indices, Found]]:
    """Update `results`, and yield groups of signals with all that is known of them."""
    wanted = np.zeros(len(block.y), dtype=bool)
    for stage in stages:
        wanted |= stage.wants(results.outcomes)
    pending, step = np.flatnonzero(wanted), max(_ENTRIES_AT_ONCE // max(*plan.graph.shape, 1), 1)
    for first in range(0, pending.size, step):
        signals = pending[first : first + step]
        part = block.rows(signals), results.rows(signals)
        found = improved(stages, plan, *part, threads, multipliers)
        for whole, rows in zip(results, found[1:5], strict=True):
            whole[signals] = rows
        yield signals, found


def improved(
    stages: Sequence[Stage],
    plan: Plan,
    block: Block,
    results: Results,
    threads: int,
    multipliers: list[Floats] | None = None,
) -> Found:
    """Hand these signals to each stage in turn. The arrays of `results` become those found."""
    signals, sums = len(block.y), enclose(plan, block)
    finishing, clock = np.array([""] * signals, object), Clock(signals, plan.time_limit)
    found = Found(results.lower.copy(), *results, finishing, clock, {}, multipliers)
    with np.errstate(all="ignore"):
        for stage in stages:
            stage.improve(sums, found, threads)
    finishing[clock.has_cut_short] = "out of time"
    return found
