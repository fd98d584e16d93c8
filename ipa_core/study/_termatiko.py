"""Termatiko sets: the supports on which interval passing never raises a lower bound.

By Yakimenka and Rosnes (arXiv 1806.05110), T is one exactly if each check of T is hidden, either by
a variable outside T whose checks are all T's, or by two of T whose checks all meet T twice or more.
"""

import functools
import time
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from .._arrays import seconds, whole_number
from ..graph import MatrixLike, TannerGraph


@dataclass(frozen=True)
class TermatikoSearch:
    """The smallest termatiko sets found, and how far the search came."""

    sets: tuple[tuple[int, ...], ...]
    """Each as its columns in ascending order. They are all of one size, and none is smaller."""
    none_up_to: int
    """There is proved to be no set of this size or less."""
    complete: bool
    """Whether `sets` is every smallest set within the size asked for. If not, time ran out."""


def termatiko_sets(A: MatrixLike, max_size: int = 3, time_limit: float = 10.0) -> TermatikoSearch:
    """The smallest supports of which nothing is recovered. Empty columns are not counted.

    >>> from ipa_core import matrices
    >>> search = termatiko_sets(matrices.array(5, 3))
    >>> len(search.sets), len(search.sets[0]), search.complete
    (100, 3, True)
    """
    graph = TannerGraph(A)
    largest = whole_number(max_size, "max_size")
    search = _Search(graph, time.monotonic() + seconds(time_limit, "time_limit"))
    for size in range(1, min(largest, graph.shape[1]) + 1):
        found: list[tuple[int, ...]] = []
        try:
            for root in range(graph.shape[1]):
                for columns in search.grow(frozenset([root]), size, set()):
                    found.append(tuple(sorted(columns)))
        except TimeoutError:
            return TermatikoSearch(tuple(sorted(found)), size - 1, complete=False)
        if found:
            return TermatikoSearch(tuple(sorted(found)), size - 1, complete=True)
    return TermatikoSearch((), largest, complete=True)


def _neighbours(graph: TannerGraph) -> Callable[[int], frozenset[int]]:
    starts, ends = graph.indptr.data, graph.indices.data
    return functools.lru_cache(1 << 17)(lambda row: frozenset(ends[starts[row] : starts[row + 1]]))


class _Search:
    def __init__(self, graph: TannerGraph, deadline: float) -> None:
        self._variables_of, self._checks_of = _neighbours(graph), _neighbours(graph.transpose())
        self._deadline = deadline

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
            if check is None and covered:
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
