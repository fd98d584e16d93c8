"""Termatiko sets: the supports on which interval passing never raises a lower bound.

By Yakimenka and Rosnes (arXiv 1806.05110), T is one exactly if each check of T is hidden, either by
a variable outside T whose checks are all T's, or by two of T whose checks all meet T twice or more.
"""

import functools
import itertools
import math
import time
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._input.arrays import Indices, seconds, whole_number
from ..graph import MatrixLike, TannerGraph
from . import _compiled

MOST_SETS = 1_000_000
_LARGEST_SIZE = 512  # both searches recurse once for each column of a set
_PAUSE = 0.1


@dataclass(frozen=True)
class TermatikoSearch:
    """The smallest termatiko sets found, and how far the search came."""

    sets: tuple[tuple[int, ...], ...]
    """Each as its columns in ascending order. They are all of one size, and none is smaller."""
    none_up_to: int
    """There is proved to be no set of this size or less."""
    complete: bool
    """Whether `sets` is every smallest set within the size asked for. If not, time ran out, or
    there are more than a million."""


def termatiko_sets(
    A: MatrixLike,
    max_size: int = 3,
    time_limit: float = 10.0,
    *,
    progress: Callable[[int, int], None] | None = None,
) -> TermatikoSearch:
    """Find the smallest supports of which nothing is recovered.

    A termatiko set is a set of columns such that, on a signal that is non-zero just there, no lower
    bound ever rises above 0. Empty columns are not counted.

    Parameters
    ----------
    A
        The matrix: a `TannerGraph`, or anything that makes one. Its weights play no part.
    max_size
        The most columns in a set to look for. The cost grows exponentially with it.
    time_limit
        The seconds that the search may take.
    progress
        Called now and then with the steps that are done and the number of all. A step is the search
        from one column at one size.

    Returns
    -------
    TermatikoSearch
        The sets, and how far the search came.

    Raises
    ------
    ValueError
        If a weight, the size or the time limit is negative.
    TypeError
        If an argument is of the wrong kind.

    Examples
    --------
    >>> from ipa_core import matrices
    >>> search = termatiko_sets(matrices.array(5, 3))
    >>> len(search.sets), len(search.sets[0]), search.complete
    (100, 3, True)
    """
    largest = whole_number(max_size, "max_size")
    deadline = time.monotonic() + seconds(time_limit, "time_limit")
    return smallest(minimal_sets(TannerGraph(A), largest, deadline, progress), largest)


class Level(NamedTuple):
    """The termatiko sets of one size that hold no smaller one."""

    sets: Indices
    """A row of ascending columns for each."""
    complete: bool


def smallest(levels: Iterable[Level], largest: int) -> TermatikoSearch:
    for sets, complete in levels:
        if sets.size or not complete:
            return TermatikoSearch(tuple(map(tuple, sets.tolist())), sets.shape[1] - 1, complete)
    return TermatikoSearch((), largest, complete=True)


def minimal_sets(
    graph: TannerGraph,
    largest: int,
    deadline: float,
    progress: Callable[[int, int], None] | None = None,
    most: int = MOST_SETS,
) -> Iterator[Level]:
    """Size by size, up to `largest` or to the first that has too many sets or runs out of time."""
    n = graph.shape[1]
    largest, smaller = min(largest, n), list[Indices]()
    search = _compiled.Pattern(graph) if _compiled.available() else _Search(graph)
    for size in range(1, largest + 1):
        parts, root, room, cut = [np.empty((0, size), np.int32)], 0, most, False
        while root < n and not cut:
            left = deadline - time.monotonic()
            if cut := left <= 0 or size > _LARGEST_SIZE:
                break
            part, root, cut = search.termatiko_sets(size, root, room, _PAUSE, left)
            parts.append(part)
            room -= len(part)
            if progress is not None:
                progress((size - 1) * n + root, largest * n)
        sets = np.sort(np.concatenate(parts), axis=1).astype(np.int64)
        sets = _without_supersets(sets[np.lexsort(sets.T[::-1])], smaller)
        yield Level(sets, not cut)
        if cut:
            return
        if sets.size:
            smaller.append(sets)


def keys_of(subsets: Indices) -> NDArray[np.uint64]:
    """A hash of each set of columns along the last axis, by SplitMix64's scrambler."""
    tags = (subsets + 1).astype(np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in (30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB):
        tags = (tags ^ tags >> np.uint64(shift)) * np.uint64(factor)
    return np.asarray((tags ^ tags >> np.uint64(31)).sum(axis=-1))


def _without_supersets(sets: Indices, smaller: list[Indices]) -> Indices:
    for known in smaller:
        keys = np.sort(keys_of(known))
        if math.comb(sets.shape[1], known.shape[1]) > len(known):
            for columns in known:
                sets = sets[np.isin(sets, columns).sum(axis=1) < columns.size]
            continue
        for places in itertools.combinations(range(sets.shape[1]), known.shape[1]):
            wanted = keys_of(sets[:, places])
            sets = sets[keys.take(keys.searchsorted(wanted), mode="clip") != wanted]
    return sets


def _neighbours(graph: TannerGraph) -> Callable[[int], frozenset[int]]:
    starts, ends = graph.indptr.data, graph.indices.data
    return functools.lru_cache(1 << 17)(lambda row: frozenset(ends[starts[row] : starts[row + 1]]))


class _Search:
    """The search where there is no kernel."""

    def __init__(self, graph: TannerGraph) -> None:
        self._variables_of, self._checks_of = _neighbours(graph), _neighbours(graph.transpose())
        self._columns, self._deadline = graph.shape[1], math.inf

    def termatiko_sets(
        self, size: int, root: int, most: int, pause: float, limit: float
    ) -> tuple[NDArray[np.int32], int, bool]:
        start, found, cut = time.monotonic(), list[list[int]](), False
        self._deadline = start + limit
        try:
            while root < self._columns and time.monotonic() < start + pause and not cut:
                found.extend(map(list, self.grow(frozenset([root]), size, set())))
                root, cut = root + 1, len(found) > most
        except TimeoutError:
            cut = True
        return np.array(found[:most], np.int32).reshape(-1, size), root, cut

    def grow(
        self, chosen: frozenset[int], size: int, seen: set[frozenset[int]]
    ) -> Iterator[frozenset[int]]:
        """The termatiko sets of `size` that hold `chosen` and have the same first column."""
        if time.monotonic() > self._deadline:
            raise TimeoutError
        counts = Counter(check for column in chosen for check in self._checks_of(column))
        covered = frozenset(counts)
        exposed = (check for check in covered if not self._hidden(check, chosen, counts, covered))
        check = next(exposed, None)
        if check is None or len(chosen) == size:
            if check is None and covered and len(chosen) == size:
                yield chosen
            return
        last = len(chosen) == size - 1
        candidates = self._helpers(check, chosen, covered, last)
        for check in exposed if last else ():  # the last column must hide them all
            if not candidates:
                break
            candidates &= self._helpers(check, chosen, covered, last)
        root = min(chosen)
        for column in candidates - chosen:
            if column > root and (larger := chosen | {column}) not in seen:
                seen.add(larger)
                yield from self.grow(larger, size, seen)

    def _hidden(
        self, check: int, chosen: frozenset[int], counts: Counter[int], covered: frozenset[int]
    ) -> bool:
        doubled = 0
        for column in self._variables_of(check):
            if column in chosen:
                doubled += all(counts[other] > 1 for other in self._checks_of(column))
            elif self._checks_of(column) <= covered:
                return True
        return doubled > 1

    def _helpers(
        self, check: int, chosen: frozenset[int], covered: frozenset[int], last: bool
    ) -> set[int]:
        """Columns of which any larger set that hides `check` must hold at least one."""
        members = self._variables_of(check)
        helpers = set(members)
        if len(members & chosen) > 1:
            for column in members & chosen:
                helpers.update(*map(self._variables_of, self._checks_of(column)))
        for column in members - chosen:
            first, *others = map(self._variables_of, self._checks_of(column) - covered)
            helpers |= first.intersection(*others) if last else first
        return helpers
