"""Where weights and sums are whole but the bounds allow for rounding, 3 must not become 2.999."""

import dataclasses
import functools

import numpy as np

from .. import backends
from .._input.arrays import Flags, Indices
from ..backends.enclosure import Enclosure
from ..backends.plan import (
    CLOSED,
    CODE,
    INCONSISTENT,
    PARTIAL,
    RECOVERED,
    WHOLE,
    Backend,
    Block,
    Plan,
    Results,
    Rounding,
)
from ..backends.resolution import narrow
from ._stages import Found


class WholeNumbers:
    def __init__(self, plan: Plan, backend: str) -> None:
        self._plan, self._backend_name = plan, backend

    def wants(self, outcomes: Indices) -> Flags:
        return np.asarray(outcomes[:, WHOLE] == 1)

    def improve(self, sums: Enclosure, found: Found, threads: int) -> None:
        wanted = self.wants(found.outcomes)[:, np.newaxis]
        if not wanted.any():
            return
        least = np.ceil(found.lower)
        settled = wanted & found.resolved & (found.upper - least < 1)
        np.copyto(found.x, least, where=settled & (least <= found.upper))
        if not settled.all():
            thin = found.resolved | narrow(found.lower, found.upper, sums.rounding)
            self._count_exactly(sums, found, wanted & thin & ~settled, threads)

    def _count_exactly(self, sums: Enclosure, found: Found, unclear: Flags, threads: int) -> None:
        """Large counts leave several whole numbers within rounding. Exact arithmetic can choose."""
        signals = np.flatnonzero(unclear.any(axis=1))
        if not signals.size or self._for_counts is None:
            return
        backend, rounding = self._for_counts
        exact = Results.empty(signals.size, unclear.shape[1])
        block = Block(sums.given_low[signals], sums.given_high[signals], None, None, rounding)
        backend.decode(block, exact, threads)
        exact.resolved[exact.outcomes[:, CLOSED] == 1] = True
        counted = unclear[signals] & (exact.outcomes[:, [CODE]] != INCONSISTENT)
        proved = counted & exact.resolved & found.resolved[signals]
        found.x[signals] = np.where(proved, exact.lower, found.x[signals])
        # If the sums can be counts, then an entry that counts leave open is not down to rounding.
        found.resolved[signals] &= ~counted | exact.resolved
        reopened = signals[~found.resolved[signals].all(axis=1)]
        found.outcomes[reopened[found.outcomes[reopened, CODE] == RECOVERED], CODE] = PARTIAL

    @functools.cached_property
    def _for_counts(self) -> tuple[Backend, Rounding] | None:
        lower, upper = np.ceil(self._plan.lower), np.floor(self._plan.upper)
        if (lower > upper).any():
            return None
        plan = dataclasses.replace(self._plan, least=lower, most=upper, integer=True)
        backend = backends.create(self._backend_name, plan)
        return backend, backend.rounding_for(np.dtype(np.int64))
