"""The second test of `resolved`: whether rounding makes up at least half of an entry's width.

A width is a concave function of the rounding allowance. If doubling the allowance makes it half as
wide again, then without rounding it would be at most half as wide as it is.
"""

import numpy as np

from .._arrays import Flags, Floats, Indices
from ..backends.enclosure import Enclosure, doubled, nearly_resolved
from ..backends.plan import CODE, RECOVERED, ROUNDED, Backend, Plan, Results, unfinished
from ..graph import row_sums
from ._stages import Found

# How far the estimate may fall short of a sum, as a share of it, by the dtype's whole limit.
_SHORTFALL = {2.0**53: 2.0**-10, 2.0**24: 2.0**-6, 2.0**11: 2.0**-2}


class Doubling:
    def __init__(self, plan: Plan, backend: Backend) -> None:
        self._graph, self._backend = plan.graph, backend

    def wants(self, outcomes: Indices) -> Flags:
        return np.asarray(unfinished(outcomes) & (outcomes[:, ROUNDED] == 1))

    def improve(self, sums: Enclosure, found: Found, threads: int) -> None:
        widths, rounding = found.upper - found.lower, sums.block.rounding
        doubtful = nearly_resolved(found.lower, found.upper, found.resolved, rounding)
        doubtful &= self.wants(found.outcomes)[:, np.newaxis]
        if doubtful.any():
            doubtful &= ~self._missing_a_sum(sums, np.where(doubtful, widths, 0))
        signals = np.flatnonzero(doubtful.any(axis=1))
        if not signals.size:
            return
        again = Results.empty(signals.size, widths.shape[1])
        wider = sums.block.rows(signals)._replace(rounding=doubled(rounding))
        self._backend.decode(wider, again, threads)
        grown = again.upper - again.lower >= 1.5 * widths[signals]
        found.resolved[signals] |= doubtful[signals] & grown
        found.outcomes[signals[found.resolved[signals].all(axis=1)], CODE] = RECOVERED

    def _missing_a_sum(self, sums: Enclosure, widths: Floats) -> Flags:
        """The entries of small sums that the rounding of large ones has all but drowned."""
        allowed = _SHORTFALL[sums.block.rounding.whole_limit] * sums.high
        signals, missed = np.nonzero(allowed < row_sums(self._graph, widths.T).T)
        entries, starts = np.zeros(widths.shape, dtype=bool), self._graph.indptr
        for signal, check in zip(signals.tolist(), missed.tolist(), strict=True):
            entries[signal, self._graph.indices[starts[check] : starts[check + 1]]] = True
        return entries
