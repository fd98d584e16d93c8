"""Learning one order of the checks for the sequential schedule, in two ways."""

from collections.abc import Callable

import numpy as np

from .._input.arrays import Flags, Floats, Indices
from ..graph import TannerGraph
from . import _compiled
from ._operations import PAPERS_LIMIT, LooseBounds

_STAGES = 8
_SIGNALS_IN_AN_EPISODE = 1024
_DISCOUNT = 0.5


def by_q_learning(
    graph: TannerGraph,
    present: Flags,
    episodes: int,
    generator: np.random.Generator,
    advance: Callable[[], None],
) -> Indices:
    """Tabular Q-learning, whose result is the greedy order.

    A state is how far the sweep has come, and an action is a check that has not had its turn. The
    reward is the number of bounds that the turn makes tight, less that check's mean. Every check
    has one turn, so this ranks whole orders alike, and heavy checks do not simply go first.
    """
    m = graph.shape[0]
    stages = np.arange(m) * _STAGES // m
    values, visits = np.zeros((2, _STAGES, m))
    totals = np.zeros(m)
    for episode in range(episodes):
        order = _epsilon_greedy(values, stages, 1 - 0.9 * episode / episodes, generator)
        batch = present[generator.integers(len(present), size=_SIGNALS_IN_AN_EPISODE)]
        best_from = np.maximum.accumulate(values[:, order[::-1]], axis=1)[:, ::-1]
        future = np.append(best_from[stages[1:], np.arange(1, m)], 0)
        bounds = LooseBounds(graph, batch)
        tightened = np.array([bounds.take_turn(check) for check in order.tolist()])
        totals[order] += tightened
        targets = tightened - totals[order] / (episode + 1) + _DISCOUNT * future
        visits[stages, order] += 1
        values[stages, order] += (targets - values[stages, order]) / visits[stages, order] ** 0.5
        advance()
    return _epsilon_greedy(values, stages, 0, generator)


def _epsilon_greedy(
    values: Floats, stages: Indices, epsilon: float, generator: np.random.Generator
) -> Indices:
    m = stages.size
    at_random = generator.permutation(m)
    # Each line offers the checks in its own order, and passes over those that are taken.
    by_value = (at_random[np.argsort(-row[at_random], kind="stable")] for row in values)
    lines = [iter(line.tolist()) for line in (*by_value, at_random)]
    taken: dict[int, None] = {}
    for line in np.where(generator.random(m) < epsilon, _STAGES, stages).tolist():
        taken[next(check for check in lines[line] if check not in taken)] = None
    return np.array(list(taken))


def by_local_search(
    graph: TannerGraph,
    present: Flags,
    start: Indices,
    steps: int,
    generator: np.random.Generator,
    advance: Callable[[], None],
) -> Indices:
    """Move one check at a time to a random place, and keep the move unless it adds iterations."""
    cost = _iteration_counter(graph, present)
    order, least = start, cost(start)
    for source, target in generator.integers(start.size, size=(steps, 2)).tolist():
        proposal = np.insert(np.delete(order, source), target, order[source])
        if (found := cost(proposal)) <= least:
            order, least = proposal, found
        advance()
    return order


def _iteration_counter(graph: TannerGraph, present: Flags) -> Callable[[Indices], int]:
    """Sums the iterations until all bounds meet. A signal that fails counts as the limit."""

    def in_python(order: Indices) -> int:
        bounds = LooseBounds(graph, present)
        total, still_open = 0, bounds.everyone
        for done in range(PAPERS_LIMIT):
            total += still_open.bit_count()
            tightened = sum(map(bounds.take_turn, order.tolist()))
            still_open = bounds.open_signals()
            if not (tightened and still_open):
                return total + still_open.bit_count() * (PAPERS_LIMIT - 1 - done)
        return total

    if not _compiled.available():
        return in_python
    pattern, supports = _compiled.Pattern(graph), _compiled.packed(present)

    def in_the_kernel(order: Indices) -> int:
        iterations = pattern.iterations(supports, len(present), order, PAPERS_LIMIT)
        return int(np.where(iterations, iterations, PAPERS_LIMIT).sum())

    return in_the_kernel
