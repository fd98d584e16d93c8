"""The search for the matrix with the fewest rows that meets a target FER."""

import math
from collections.abc import Iterator

import numpy as np

from ._families import Candidate, Family, build, families, identity
from ._judge import Judge
from ._need import SEARCH_ENDS, Clock, Need

_RACE_ENDS, _LAST_MEASUREMENT_STARTS = 0.5, 0.75
_COARSE, _FINE = 0.01, 0.003
"""Steps, as shares of the rows."""
_MISSES = 6


class RowSearch:
    """Each family challenges the best matrix so far. Then the closest ones try harder."""

    def __init__(self, need: Need, judge: Judge, clock: Clock) -> None:
        self._need, self._judge, self._clock = need, judge, clock
        self._generator = np.random.default_rng(need.seed)
        self._best = identity(need.columns)
        self._near_misses: dict[Family, tuple[int, float]] = {}

    def run(self) -> Iterator[Candidate]:
        """The best matrix, and then others with more rows, in case it is not confirmed."""
        expected = {family: family.expected_rows(self._need) for family in families(self._need)}
        ranked = sorted(expected, key=expected.__getitem__)
        if self._need.rounds and ranked:  # the forecast for a chain leaves rounding out
            surest = next(family for family in ranked if family.kind != "chain")
            ranked = list(dict.fromkeys([surest, *ranked]))
        for family in ranked:
            # The forecast is rough for few non-zeros, and close for many.
            doubt = 0.02 + 2 / self._need.nonzeros**0.5
            if expected[family] * (1 - doubt) < self._best.rows and self._clock.is_before(
                _RACE_ENDS
            ):
                self._challenge(family, expected[family])
        self._polish()
        if self._best.family is None and self._clock.has_cut_short and ranked:
            # There was no time to test, and a forecast is of more use than no pooling at all.
            failed = self._near_misses.get(ranked[0], (0, 0))[0]
            self._add_untested(ranked[0], 1.1 * max(expected[ranked[0]], failed))
        elif self._judge.measurable_level > 2 * self._judge.level:
            self._extrapolate()
        yield self._best
        while (winner := self._best.family) is not None:
            if not self._add_untested(winner, (1 + _COARSE) * self._best.rows):
                return
            yield self._best

    def _passes(self, family: Family, rows: int, thorough: bool = False) -> bool:
        candidate = build(family, self._need, rows, self._generator, self._clock, thorough)
        if candidate is None:
            return False
        passes, fer = self._judge.verdict(candidate.graph)
        if passes:
            self._best = candidate
        else:
            self._near_misses[family] = candidate.rows, fer
        return passes

    def _challenge(self, family: Family, expected: int) -> None:
        """Bracket the family's fewest rows below the best, in steps that double, and bisect."""
        step = _share_of(min(expected, self._best.rows), _COARSE)
        failed, stride = family.fewest_rows(self._need) - 1, 2 * step
        rows, has_failed = expected if self._best.family is None else self._best.rows, False
        while self._best.rows - failed > step and self._clock.is_before(_RACE_ENDS):
            rows = max(min(rows, self._best.rows - step), failed + 1)
            if not self._passes(family, rows):
                failed, has_failed = rows, True
            middle = (failed + self._best.rows) // 2
            if has_failed:
                rows = failed + stride if self._best.family != family else middle
            else:
                rows = max(self._best.rows - stride, middle)
            stride *= 2

    def _polish(self) -> None:
        if self._best.family is None:
            return
        close = {
            family: fer
            for family, (rows, fer) in self._near_misses.items()
            if rows <= (1 + 2 * _COARSE) * self._best.rows and fer < 5 * self._judge.level
        }
        rivals = list(dict.fromkeys([self._best.family, *sorted(close, key=close.__getitem__)]))[:3]
        misses = 0
        while misses < _MISSES and self._clock.is_before(SEARCH_ENDS):
            rows = self._best.rows - _share_of(self._best.rows, _FINE)
            if self._passes(rivals[0], rows, thorough=True):
                misses = 0
            else:
                misses, rivals = misses + 1, [*rivals[1:], rivals[0]]

    def _extrapolate(self) -> None:
        """Add rows for a target too low to measure, as the FER's fall with the rows suggests."""
        if (family := self._best.family) is None:
            return
        rows, level = self._best.rows, self._judge.measurable_level
        power = 4 * family.weight  # about that of an error floor, where the fall is slowest
        fewer = None
        if self._clock.is_before(_LAST_MEASUREMENT_STARTS):
            fewer = build(family, self._need, int(0.93 * rows), self._generator, self._clock)
        if fewer is not None:
            rise = self._judge.verdict(fewer.graph, precise=True).fer / level
            # Only half the fall is trusted, since the curve flattens.
            power = max(power, math.log(rise) / math.log(rows / fewer.rows) / 2)
        if not self._add_untested(family, rows * (level / self._judge.level) ** (1 / power)):
            self._best = identity(self._need.columns)

    def _add_untested(self, family: Family, rows: float) -> bool:
        for choice in family, Family("random", family.weight):
            if rows <= self._need.columns - 1:
                found = build(choice, self._need, math.ceil(rows), self._generator, self._clock)
                # An array comes only in some sizes, and may be smaller than was asked.
                if found is not None and found.rows >= rows:
                    self._best = found
                    return True
        return False


def _share_of(rows: int, share: float) -> int:
    return max(int(share * rows), 1)
