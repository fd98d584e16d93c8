"""The node form over any number type, built on `ipa_core.equations` but not on any decoder."""

import math
from collections.abc import Sequence
from typing import Any

from ipa_core import equations
from ipa_core.equations import Arithmetic


class NodeForm:
    """One interval a variable, for sums known to lie from `low` to `high`."""

    def __init__(
        self,
        rows: Sequence[Sequence[tuple[int, Any]]],
        n: int,
        low: Sequence[Any],
        high: Sequence[Any],
        arithmetic: Arithmetic[Any] = equations.EXACT,
    ) -> None:
        self._rows, self._low, self._high, self._arithmetic = rows, low, high, arithmetic
        first: list[list[Any]] = [[] for _ in range(n)]
        for row, y in zip(rows, high, strict=True):
            for v, weight in row:
                first[v].append(equations.initial_upper(y, weight, arithmetic))
        self.lower = [equations.initial_lower(arithmetic) for _ in range(n)]
        self.upper: list[Any] = [
            arithmetic.smallest(heard) if heard else math.inf for heard in first
        ]
        self.sent_lower = list(self.lower)
        """The paper's estimate: what each variable knew when a check last asked."""

    def run(self, order: Sequence[int] | None, iterations: int) -> None:
        for _ in range(iterations):
            before = self.lower + self.upper
            self.iterate(order)
            if before == self.lower + self.upper:
                return

    def iterate(self, order: Sequence[int] | None) -> None:
        lower, upper, arithmetic = self.lower, self.upper, self._arithmetic
        known_lower, known_upper = (list(lower), list(upper)) if order is None else (lower, upper)
        for check in range(len(self._rows)) if order is None else order:
            row = self._rows[check]
            lowers = [known_lower[v] * weight for v, weight in row]
            uppers = [known_upper[v] * weight for v, weight in row]
            all_lowers, all_uppers = sum(lowers), sum(uppers)
            for (v, weight), own_lower, own_upper in zip(row, lowers, uppers, strict=True):
                self.sent_lower[v] = known_lower[v]
                others = [all_uppers - own_upper], [all_lowers - own_lower]
                least = equations.check_lower(self._low[check], others[0], weight, arithmetic)
                most = equations.check_upper(self._high[check], others[1], weight, arithmetic)
                lower[v] = arithmetic.largest((lower[v], least))
                upper[v] = arithmetic.smallest((upper[v], most))
