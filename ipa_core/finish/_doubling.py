"""The second test of `resolved`: whether rounding makes up at least half of an entry's width.

A width is a concave function of the rounding allowance. If doubling the allowance makes it half as
wide again, then without rounding it would be at most half as wide as it is.
"""

import numpy as np

from .._input.arrays import Flags, Floats, Indices
from ..backends.enclosure import Enclosure
from ..backends.plan import (
    CODE,
    ITERATION_LIMIT,
    NEEDS_RETEST,
    RECOVERED,
    Backend,
    Block,
    Plan,
    Results,
)
from ..backends.resolution import narrow
from ..graph import row_sums
from ._stages import Found


class Doubling:
    def __init__(self, plan: Plan, backend: Backend) -> None:
        self._plan, self._backend = plan, backend

    def wants(self, outcomes: Indices) -> Flags:
        return np.asarray(outcomes[:, NEEDS_RETEST] == 1)

    def improve(self, sums: Enclosure, found: Found, threads: int) -> None:
        wanted = self.wants(found.outcomes)[:, np.newaxis]
        if not wanted.any():
            return
        widths = found.upper - found.lower
        retested = wanted & ~found.resolved & narrow(found.lower, found.upper, sums.rounding)
        retested &= ~missing_a_sum(self._plan, sums, found.lower, np.where(retested, widths, 0))
        signals = np.flatnonzero(retested.any(axis=1))
        if not signals.size:
            return
        # The intervals hold the allowance once, and get it again. No early stop may widen them.
        rounding = sums.rounding._replace(exact_limit=0, resolution=0)
        high = sums.high[signals]  # which an outlier can put below 0
        wider = Block(np.minimum(sums.low[signals], high), high, None, None, rounding)
        again = Results.empty(signals.size, widths.shape[1])
        self._backend.decode(wider, again, threads)
        grown = again.upper - again.lower >= 1.5 * widths[signals]
        if self._plan.schedule == "informed":  # only its end is free of the order of the turns
            grown[again.outcomes[:, CODE] == ITERATION_LIMIT] = False
        found.resolved[signals] |= retested[signals] & grown
        found.outcomes[signals[found.resolved[signals].all(axis=1)], CODE] = RECOVERED


def missing_a_sum(plan: Plan, sums: Enclosure, lower: Floats, widths: Floats) -> Flags:
    """The entries of small sums that the rounding of large ones has all but drowned."""
    graph, allowed = plan.graph, sums.rounding.retest_miss * sums.high
    if plan.outliers:  # a measurement that is proved too low need not be met
        allowed[sums.high < row_sums(graph, lower.T).T] = np.inf
    signals, missed = np.nonzero(allowed < row_sums(graph, widths.T).T)
    entries, starts = np.zeros(widths.shape, dtype=bool), graph.indptr
    for signal, check in zip(signals.tolist(), missed.tolist(), strict=True):
        entries[signal, graph.indices[starts[check] : starts[check + 1]]] = True
    return entries
