"""The search for the matrix of a given shape on which SIPA needs the fewest operations."""

import math
from typing import NamedTuple

import numpy as np

from ... import matrices
from ..._input.arrays import Indices
from ...graph import TannerGraph
from .._estimates import Mean, mean_of, saving_of
from .._operations import sequential_costs
from .._schedules import blocks_of_signals, fresh_orders
from ._families import Candidate, Family, build, families
from ._judge import Judge
from ._need import SEARCH_ENDS, Clock, Need

# Light columns are cheap, but bring an error floor, so their share is chosen in fine steps.
_LIGHT_WEIGHTS = 2.9, 2.8, 2.7, 2.6, 2.4, 2.2
_FURTHER_TRIES = 12
_SIGNALS = 8192
_SIGNALS_TIMES_EDGES = 1 << 25


class Saving(NamedTuple):
    """SIPA's operations by the paper's count, beside those on a random matrix of the same shape.

    Examples
    --------
    >>> from ipa_core.study import design
    >>> saving = design(60, 0.05, fer=0.1, rows=30, max_column_weight=3).saving
    >>> saving.operations.value < saving.random_operations.value
    True
    """

    operations: Mean
    """The operations for a signal on the designed matrix."""
    random_operations: Mean
    """The operations for a signal on the random matrix."""
    random_column_weight: int
    """The non-zeros in each column of the random matrix."""
    share: Mean
    """The share of the random matrix's operations that is saved. It can be below 0."""


class _Scored(NamedTuple):
    misses_by: float
    """Its FER if that is above the target, and else 0."""
    operations: float
    family: Family
    candidate: Candidate


def search_operations(need: Need, rows: int, judge: Judge, clock: Clock) -> list[Candidate]:
    """The cheapest matrices that meet the target, and then the others from the lowest FER up."""
    generator, scored = np.random.default_rng(need.seed), list[_Scored]()

    def attempt(family: Family, thorough: bool) -> None:
        if scored and not clock.is_before(SEARCH_ENDS):
            return
        candidate = build(family, need, rows, generator, clock, thorough)
        if candidate is None or candidate.rows != rows:
            return
        passes, fer = judge.verdict(candidate.graph, precise=True)
        cost = _operations(candidate.graph, need, to_confirm=False).mean() if passes else math.inf
        scored.append(_Scored(0 if passes else fer, float(cost), family, candidate))
        scored.sort(key=lambda entry: entry[:2])

    light = [Family("random", w) for w in _LIGHT_WEIGHTS if w <= need.max_column_weight]
    for family in sorted(families(need) + light, key=lambda f: (f.length, abs(f.weight - 3))):
        meets_target = scored and not scored[0].misses_by
        if not meets_target or family.weight <= scored[0].family.weight + 0.5:
            attempt(family, thorough=False)
    if not scored:
        raise ValueError(
            f"no matrix of {rows} x {need.columns} has at least 2 ones in each column, at most "
            f"{need.max_column_weight}, and at most {need.max_row_weight} in each row"
        )
    for turn in range(_FURTHER_TRIES):
        winner = scored[0].family
        if turn % 2 and winner.kind == "random":
            winner = Family("random", max(round(winner.weight - 0.05, 2), 2))
        attempt(winner, thorough=True)
    return [entry.candidate for entry in scored]


def saving_on_random(graph: TannerGraph, need: Need) -> Saving | None:
    """On fresh signals. None if the shape is too small for a random matrix to compare with."""
    weight = min(max(int(graph.column_degrees.max()), 3), need.max_column_weight)
    try:
        random = matrices.regular(*graph.shape, weight, seed=need.seed)
    except ValueError:
        return None
    mine, theirs = (_operations(each, need, to_confirm=True) for each in (graph, random))
    return Saving(mean_of(mine), mean_of(theirs), weight, saving_of(mine, theirs))


def _operations(graph: TannerGraph, need: Need, to_confirm: bool) -> Indices:
    """Every matrix of a search sees the same signals and orders."""
    bits = np.random.PCG64(np.random.SeedSequence(need.seed, spawn_key=(int(to_confirm),)))
    generator, (m, n) = np.random.Generator(bits.jumped()), graph.shape
    signals = min(max(_SIGNALS_TIMES_EDGES // (3 * n), 64), _SIGNALS)
    blocks = max(signals // (256 if to_confirm else 2048), 1)
    costs = (
        sequential_costs(graph, present, fresh_orders(m, generator)).operations
        for present in blocks_of_signals(bits, signals, n, need.nonzeros, blocks)
    )
    return np.concatenate(list(costs))
