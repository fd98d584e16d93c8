"""The second test of `resolved`: whether rounding makes up at least half of an entry's width.

A width is a concave function of the rounding allowance. If doubling the allowance makes it half as
wide again, then without rounding it would be at most half as wide as it is.
"""

import numpy as np

from .backends.enclosure import doubled, nearly_resolved
from .backends.plan import (
    CODE,
    RECOVERED,
    ROUNDED,
    Backend,
    Block,
    Results,
)

_ENTRIES_AT_ONCE = 1 << 18


@np.errstate(all="ignore")
def resolve_by_doubling(backend: Backend, block: Block, results: Results, threads: int) -> None:
    codes, n = results.outcomes[:, CODE], results.lower.shape[1]
    candidates = np.flatnonzero(results.unfinished() & (results.outcomes[:, ROUNDED] == 1))
    step = max(_ENTRIES_AT_ONCE // max(n, block.y.shape[1], 1), 1)
    for first in range(0, candidates.size, step):
        signals = candidates[first : first + step]
        lower, upper = results.lower[signals], results.upper[signals]
        doubtful = nearly_resolved(lower, upper, results.resolved[signals], block.rounding)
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
