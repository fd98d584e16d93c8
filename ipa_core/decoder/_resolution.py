"""The second test of `resolved`: whether rounding makes up at least half of an entry's width.

A width is a concave function of the rounding allowance. If doubling the allowance makes it half as
wide again, then without rounding it would be at most half as wide as it is.
"""

import numpy as np

from .._arrays import Flags, Floats
from ..backends.enclosure import doubled, enclose, nearly_resolved
from ..backends.plan import CODE, RECOVERED, ROUNDED, Backend, Block, Plan, Results
from ..graph import row_sums

_ENTRIES_AT_ONCE = 1 << 18
# How far the estimate may fall short of a sum, as a share of it, by the dtype's whole limit.
_SHORTFALL = {2.0**53: 2.0**-10, 2.0**24: 2.0**-6, 2.0**11: 2.0**-2}


@np.errstate(all="ignore")
def resolve_by_doubling(
    plan: Plan, backend: Backend, block: Block, results: Results, threads: int
) -> None:
    codes, n = results.outcomes[:, CODE], results.lower.shape[1]
    candidates = np.flatnonzero(results.unfinished() & (results.outcomes[:, ROUNDED] == 1))
    step = max(_ENTRIES_AT_ONCE // max(n, block.y.shape[1], 1), 1)
    for first in range(0, candidates.size, step):
        signals = candidates[first : first + step]
        lower, upper = results.lower[signals], results.upper[signals]
        doubtful = nearly_resolved(lower, upper, results.resolved[signals], block.rounding)
        if doubtful.any():
            doubtful &= ~_missing_a_sum(
                plan, block.rows(signals), np.where(doubtful, upper - lower, 0)
            )
        chosen = doubtful.any(axis=1)
        if not chosen.any():
            continue
        signals, widths, doubtful = signals[chosen], (upper - lower)[chosen], doubtful[chosen]
        again = Results.empty(signals.size, n)
        backend.decode(
            block.rows(signals)._replace(rounding=doubled(block.rounding)), again, threads
        )
        results.resolved[signals] |= doubtful & (again.upper - again.lower >= 1.5 * widths)
        codes[signals[results.resolved[signals].all(axis=1)]] = RECOVERED


def _missing_a_sum(plan: Plan, block: Block, widths: Floats) -> Flags:
    """The entries of small sums that the rounding of large ones has all but drowned."""
    allowed = _SHORTFALL[block.rounding.whole_limit] * enclose(plan, block).high
    signals, missed = np.nonzero(allowed < row_sums(plan.graph, widths.T).T)
    entries, starts = np.zeros(widths.shape, dtype=bool), plan.graph.indptr
    for signal, check in zip(signals.tolist(), missed.tolist(), strict=True):
        entries[signal, plan.graph.indices[starts[check] : starts[check + 1]]] = True
    return entries
