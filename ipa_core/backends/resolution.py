"""The first test of `resolved`: which widths rounding explains.

A check explains a term whose width is within a small factor of what the check's own allowance and
its explained terms come to. kernel/resolution.hpp gives the same answers.
"""

import numpy as np

from .._arrays import Flags, Floats
from ..graph import TannerGraph
from .plan import Rounding

_GROWTH = 3
_ROUNDS = 8


def explained(graph: TannerGraph, widths: Floats, limits: Floats, slack: Floats) -> Flags:
    """The arrays have a column a signal. No width over its limit is explained."""
    resolved, count = np.ascontiguousarray(widths <= 0), widths.shape[1]
    hopeful = (widths <= limits) & ~resolved
    if not hopeful.any():
        return resolved
    edges, signals = np.divmod(np.flatnonzero(hopeful.take(graph.indices, axis=0)), count)
    check_of = np.repeat(np.arange(graph.shape[0]) * count, graph.row_degrees)
    entries, sums = graph.indices[edges] * np.int64(count) + signals, check_of[edges] + signals
    terms = widths.take(entries)
    if not graph.is_binary:
        terms *= graph.data[edges]
    flat, slack = resolved.ravel(), slack.ravel()
    waiting, totals = np.arange(terms.size), np.zeros(slack.size)
    for _ in range(_ROUNDS):
        own = sums[waiting]
        fits = terms[waiting] < _GROWTH * (totals[own] + slack[own])
        flat[entries[waiting[fits]]] = True
        done = flat[entries]
        waiting = np.flatnonzero(~done)
        if not (waiting.size and fits.any()):
            break
        # This adds from left to right, as the kernel does.
        totals = np.bincount(sums, terms * done, slack.size).astype(np.float64, copy=False)
    return resolved


def narrow(lower: Floats, upper: Floats, rounding: Rounding) -> Flags:
    """The entries that are narrow enough for the second test. The arrays have a row a signal."""
    largest = lower.max(axis=1, keepdims=True, initial=0)
    return np.asarray(upper - lower <= rounding.doubt * largest)
