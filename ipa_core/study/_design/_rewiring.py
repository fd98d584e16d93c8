"""Rewiring a matrix to rid it of small termatiko sets, which make its error floor."""

import math

import numpy as np

from ..._input.arrays import Indices
from ...graph import TannerGraph
from ...matrices._sockets import Sockets
from .. import _compiled
from .._floor import chance
from .._termatiko import minimal_sets
from ._need import Clock, Need

# The work of one search, in the units of `_work`, of which the kernel does some 10^8 a second.
# A small matrix gets less, so that its design is quick.
_MOST_WORK = 2e7
_MORE_IF_THOROUGH = 10
_SLOWER_WITHOUT_KERNEL = 100
_LARGEST_SIZE = 6
_MOST_ROUNDS, _PATIENCE = 60, 6
_NEGLIGIBLE = 0.02
"""As a share of the target FER."""


def rewire(
    sockets: Sockets,
    need: Need,
    generator: np.random.Generator,
    clock: Clock,
    ends: float,
    thorough: bool,
) -> TannerGraph:
    """Move a one of a column of each set, and keep the moves if the floor falls."""
    graph = sockets.graph()
    budget = min(5.0 * graph.nnz**2, _MOST_WORK) * (_MORE_IF_THOROUGH if thorough else 1)
    if not _compiled.available():
        budget /= _SLOWER_WITHOUT_KERNEL

    def sets_of(graph: TannerGraph, largest: int) -> list[Indices]:
        """By size. With more sets than columns, every move would make as many as it breaks."""
        levels = minimal_sets(graph, largest, clock.deadline(ends), most=need.columns)
        return [sets for sets, complete in levels if complete]

    def floor(levels: list[Indices]) -> float:
        """How many of the sets a signal holds on average."""
        return sum(len(s) * chance(s.shape[1], need.nonzeros, need.columns) for s in levels)

    sizes = range(2, min(_LARGEST_SIZE, need.nonzeros) + 1)
    levels = sets_of(graph, max((s for s in sizes if _work(graph, s) <= budget), default=1))
    size, moves, idle = len(levels), need.columns // 20 + 1, 0
    for _ in range(min(_MOST_ROUNDS, math.ceil(5 * budget / _work(graph, size)) + 2)):
        is_done = floor(levels) <= _NEGLIGIBLE * need.fer or idle > _PATIENCE
        if not clock.is_before(ends) or is_done:
            break
        before, culprits = sockets.table.copy(), _a_column_of_each(levels, generator)[:moves]
        sockets.move(culprits, generator)
        found = sets_of(rewired := sockets.graph(), size)
        if len(found) == size and floor(found) < floor(levels):
            graph, levels, idle = rewired, found, 0
        else:
            sockets.table, moves, idle = before, max(culprits.size // 2, 1), idle + 1
    return graph


def _a_column_of_each(levels: list[Indices], generator: np.random.Generator) -> Indices:
    """The smallest sets come first."""
    return np.concatenate(
        [generator.permutation(generator.permuted(sets, axis=1)[:, 0]) for sets in levels]
    )


def _work(graph: TannerGraph, size: int) -> float:
    """Each further column of a set is one of those within two steps of a check."""
    (m, n), steps = graph.shape, max(size - 2, 0)
    nearby = (graph.nnz / m) ** 2
    return float(n * min(nearby, n) ** steps / math.factorial(steps + 1) * (nearby + 150))
