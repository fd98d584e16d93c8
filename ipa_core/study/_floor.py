"""A lower bound on the frame error rate, from sets of columns that are known to fail.

On a 0/1 matrix a signal fails if its support holds a termatiko set, since further non-zeros make no
bound tighter. So the FER is at least the chance of holding one of the sets found.

If a support holds X of the sets, that chance is the sum over the sets of P(set) E[1/X | set]. X is
whole, and 1/X is convex, so the mean of X given each set is enough for a bound.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._input.arrays import Floats, Indices
from ._termatiko import keys_of

_MOST_SUBSETS = 1 << 22


@dataclass(frozen=True)
class FerBound:
    """A proved lower bound on the frame error rate of interval passing without priors.

    Examples
    --------
    >>> from ipa_core import matrices
    >>> from ipa_core.study import inspect
    >>> [bound] = inspect(matrices.array(5, 3), sparsities=[3 / 25]).fer_bounds
    >>> bound.sets, round(bound.fer, 4)
    (100, 0.0435)
    """

    sparsity: float
    """The share of entries that are not zero, rounded to whole entries as in `simulate`."""
    fer: float
    """At least this share of random supports is not recovered."""
    sets: int
    """How many termatiko sets the bound rests on. An empty column counts as one."""


def fer_bounds(
    levels: Sequence[Indices], columns: int, sparsities: Sequence[float]
) -> tuple[FerBound, ...]:
    """Each of `levels` has a row for each set of one size, and the smallest come first."""
    if not sparsities:
        return ()
    kept, room = [], _MOST_SUBSETS
    for sets in levels:  # any of the sets give a true bound, so those that cost too much can go
        if (affordable := sets[: room >> sets.shape[1]]).size:
            kept.append(affordable)
            room -= len(affordable) << sets.shape[1]
    sharing = [[_sharing(sets, others) for others in kept] for sets in kept]

    def bound(weight: int) -> FerBound:
        total, count = 0.0, 0
        for sets, with_others in zip(kept, sharing, strict=True):
            if (size := sets.shape[1]) > weight:
                break
            held = np.zeros(len(sets))
            for others, counts in zip(kept, with_others, strict=True):
                for shared, count_of_each in enumerate(counts):
                    lacking = others.shape[1] - shared
                    held += count_of_each * chance(lacking, weight - size, columns - size)
            whole, part = np.divmod(held, 1)
            inverses = (1 - part) / whole + part / (whole + 1)
            total += chance(size, weight, columns) * float(inverses.sum())
            count += len(sets)
        return FerBound(weight / max(columns, 1), min(total, 1.0), count)

    return tuple(bound(round(sparsity * columns)) for sparsity in sparsities)


def chance(size: int, weight: int, columns: int) -> float:
    """That a random support of `weight` among `columns` holds `size` given ones."""
    if size > weight:
        return 0.0
    return math.prod((weight - i) / (columns - i) for i in range(size))


def _sharing(sets: Indices, others: Indices) -> Floats:
    """Entry [j, i] is how many of `others` share exactly j columns with set i."""
    most = min(sets.shape[1], others.shape[1])
    counts = np.zeros((most + 1, len(sets)))
    counts[0] = len(others)
    for j in range(1, most + 1):
        keys, repeats = np.unique(keys_of(_subsets(others, j)), return_counts=True)
        wanted = keys_of(_subsets(sets, j))
        places = np.minimum(keys.searchsorted(wanted), keys.size - 1)
        counts[j] = np.where(keys[places] == wanted, repeats[places], 0).sum(axis=1)
    # So far a set that shares t columns has counted once for each j of those t.
    for j in reversed(range(most)):
        counts[j] -= sum(math.comb(t, j) * counts[t] for t in range(j + 1, most + 1))
    return counts


def _subsets(sets: Indices, size: int) -> Indices:
    return sets[:, list(itertools.combinations(range(sets.shape[1]), size))]
