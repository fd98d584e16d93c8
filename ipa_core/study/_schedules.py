"""Flooding, random, learned and informed schedules side by side, on the same fresh signals."""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from .._input.arrays import Flags, Indices, whole_number
from .._input.order import orders
from ..graph import MatrixLike, TannerGraph
from . import _learning, _signals
from ._estimates import Mean, mean_of, saving_of
from ._operations import Costs, flooding_costs, informed_costs, sequential_costs
from ._settings import require_entries, share

_TRAINING_SIGNALS = 4096
_RANDOM_ORDERS = 40
_MOST_ENTRIES_AT_ONCE = 1 << 25
_BASELINE = "random, kept"


@dataclass(frozen=True)
class ScheduleCost:
    """What one schedule spends on a signal, by the paper's stop and the paper's count.

    Examples
    --------
    >>> rows = compare_schedules([[1, 1, 0], [0, 1, 1]], 0.3, trials=10, episodes=2, steps=2)
    >>> rows[0].name, rows[0].saved_on_flooding.value
    ('flooding', 0.0)
    """

    name: str
    """The schedule, as `compare_schedules` lists them."""
    iterations: Mean
    """The iterations for a signal."""
    operations: Mean
    """The operations for a signal."""
    saved_on_flooding: Mean
    """The share of flooding's operations that it saves."""
    saved_on_random: Mean
    """The share of operations that it saves on a random order that is kept for all iterations."""
    queue_operations: float = 0.0
    """The informed schedule's mean work on its queue, for which the paper's count has no price."""
    order: tuple[int, ...] | None = field(default=None, repr=False)
    """A learned order, which `Decoder` takes as it is."""


def compare_schedules(
    A: MatrixLike,
    sparsity: float,
    *,
    trials: int = 1000,
    episodes: int = 400,
    steps: int = 4000,
    seed: int = 0,
    progress: Callable[[int, int], None] | None = None,
) -> list[ScheduleCost]:
    """Learn two orders of the checks, and judge them beside the other schedules on fresh signals.

    Signals are binary, every weight counts as 1, and a signal that is not recovered costs the
    paper's 50 iterations.

    Parameters
    ----------
    A
        The matrix: a `TannerGraph`, or anything that makes one.
    sparsity
        The share of entries that are not zero. It is rounded to whole entries.
    trials
        How many signals to judge on. None of them is used for learning.
    episodes
        How many episodes Q-learning runs.
    steps
        How many moves the local search tries.
    seed
        Decides the signals, the random orders and the learning.
    progress
        Called now and then with the steps of work that are done and the number of all.

    Returns
    -------
    list of ScheduleCost
        One each for "flooding"; "random", with a new order in each iteration as in the paper;
        "random, kept"; "Q-learning"; "local search"; and "informed".

    Raises
    ------
    ValueError
        If the matrix has no non-zero, or an argument is out of range.
    TypeError
        If an argument is of the wrong kind.

    Examples
    --------
    >>> from ipa_core import matrices
    >>> rows = compare_schedules(matrices.regular(60, 140), 0.06, trials=50, episodes=9, steps=99)
    >>> min(rows, key=lambda row: row.operations.value).name
    'informed'
    """
    given = require_entries(TannerGraph(A))
    graph, (m, n) = TannerGraph.from_edges(given.shape, *given.edges()[:2]), given.shape
    weight, seed = round(share(sparsity, "sparsity") * n), whole_number(seed, "seed")
    trials = whole_number(trials, "trials", least=2)
    episodes, steps = whole_number(episodes, "episodes"), whole_number(steps, "steps")
    done = 0

    def advance(work: int = 1) -> None:
        nonlocal done
        done += work
        if progress is not None:
            progress(done, episodes + steps + trials)

    for_learning, for_judging = map(np.random.PCG64, np.random.SeedSequence(seed).spawn(2))
    count = min(_TRAINING_SIGNALS, _MOST_ENTRIES_AT_ONCE // n + 1)
    training = _signals.supports(for_learning, count, n, weight)
    generator = np.random.Generator(for_learning)
    start = generator.permutation(m)
    learned = {
        "Q-learning": _learning.by_q_learning(graph, training, episodes, generator, advance),
        "local search": _learning.by_local_search(
            graph, training, start, steps, generator, advance
        ),
    }

    parts: dict[str, list[Costs]] = {}
    queue_operations = 0
    for present in blocks_of_signals(for_judging, trials, n, weight):
        informed, queued = informed_costs(graph, present)
        queue_operations += int(queued.sum())
        found = {
            "flooding": flooding_costs(graph, present),
            "random": sequential_costs(graph, present, fresh_orders(m, generator)),
        }
        for name, order in {_BASELINE: generator.permutation(m), **learned}.items():
            found[name] = sequential_costs(graph, present, itertools.repeat(order))
        for name, part in {**found, "informed": informed}.items():
            parts.setdefault(name, []).append(part)
        advance(len(present))
    costs = {name: Costs.joined(part) for name, part in parts.items()}
    return [
        ScheduleCost(
            name,
            mean_of(iterations),
            mean_of(operations),
            saving_of(operations, costs["flooding"].operations),
            saving_of(operations, costs[_BASELINE].operations),
            queue_operations / trials if name == "informed" else 0.0,
            tuple(learned[name].tolist()) if name in learned else None,
        )
        for name, (iterations, operations) in costs.items()
    ]


def blocks_of_signals(
    bits: np.random.PCG64, trials: int, n: int, weight: int, blocks: int = _RANDOM_ORDERS
) -> Iterator[Flags]:
    """A block shares its random orders. With many, no lucky order decides a result."""
    size = min(-(-trials // blocks), _MOST_ENTRIES_AT_ONCE // n + 1)
    for first in range(0, trials, size):
        yield _signals.supports(bits, min(size, trials - first), n, weight)


def fresh_orders(checks: int, generator: np.random.Generator) -> Iterator[Indices]:
    return orders("random", checks, int(generator.integers(2**62)))
