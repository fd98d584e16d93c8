"""The first test of `resolved`: which widths rounding explains.

A check explains a term whose width is within a small factor of what the check's own allowance and
its explained terms come to. kernel/rules/rounding_widths.cpp gives the same answers.
"""

import numpy as np

from .._input.arrays import Flags, Floats
from ..graph import TannerGraph
from .plan import Rounding

_GROWTH = 3
_ROUNDS = 8


def usual_share(low: Floats, rounding: Rounding) -> Floats:
    """A signal with every width within this share of its limit needs no explaining.

    Rounding that has passed through many sums grows to a few allowances, and the checks would
    explain as much. Through few sums it does not, and the share is 0.
    """
    allowances = np.minimum(np.count_nonzero(low, axis=0) // 6, 24)
    return np.asarray(np.minimum(allowances * rounding.one_allowance, 1))


def explained(
    graph: TannerGraph, widths: Floats, limits: Floats, slack: Floats, usual_shares: Floats
) -> Flags:
    """The arrays have a column for each signal."""
    resolved, count = np.ascontiguousarray(widths <= 0), widths.shape[1]
    candidate = (widths <= limits) & ~resolved
    usual = (widths <= limits * usual_shares).all(axis=0)
    resolved |= usual
    if not (candidate := candidate & ~usual).any():
        return resolved
    # An edge for each candidate entry's checks, ordered by entry: the kernel adds in that order.
    columns, candidates = _transposed(graph, candidate), np.flatnonzero(candidate)
    variables, signals = np.divmod(candidates, count)
    degrees = columns.row_degrees[variables]
    owners = np.repeat(np.arange(candidates.size), degrees)
    edges = np.arange(owners.size) + (columns.indptr[variables + 1] - degrees.cumsum())[owners]
    sums = columns.indices[edges] * np.int64(count) + signals[owners]
    terms = widths.take(candidates)[owners]
    if not columns.is_binary:
        terms *= columns.data[edges]
    rounding, is_explained = slack.flatten(), np.zeros(candidates.size, dtype=bool)
    for _ in range(_ROUNDS):
        is_explained[owners.compress(terms < _GROWTH * rounding.take(sums))] = True
        done = is_explained.take(owners)
        if done.all() or not done.any():
            break
        np.add.at(rounding, sums.compress(done), terms.compress(done))
        owners, sums, terms = (part.compress(~done) for part in (owners, sums, terms))
    resolved.ravel()[candidates] = is_explained
    return resolved


def _transposed(graph: TannerGraph, entries: Flags) -> TannerGraph:
    """With only these entries' edges, since a large graph's whole transpose takes much memory."""
    edges = np.flatnonzero(np.asarray(entries.any(axis=1))[graph.indices])
    rows = np.searchsorted(graph.indptr, edges, side="right") - 1
    weights = None if graph.is_binary else graph.data[edges]
    m, n = graph.shape
    return TannerGraph.from_edges((n, m), graph.indices[edges], rows, weights)


def narrow(lower: Floats, upper: Floats, rounding: Rounding) -> Flags:
    """The entries that are narrow enough for the second test. The arrays have a row per signal."""
    largest = lower.max(axis=1, keepdims=True, initial=0)
    return np.asarray(upper - lower <= rounding.retest_width * largest)
