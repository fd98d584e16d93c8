"""When to stop iterating, and what to believe then.

Time is counted in rounds. A round is one iteration, or several where the steps are short.
"""

import numpy as np

from .._input.arrays import Floats
from ._cells import Beliefs
from ._estimate import Ending

_MOST_ROUNDS = 300
_AVERAGED_ROUNDS = 100
"""At least so many of the last rounds are averaged, if the beliefs never come to rest."""
_STILL = 0.005
"""The beliefs are still once a round moves them by this many standard deviations."""
_FEW = 0.01
_PATIENCE = 30
"""If only a `_FEW` of the entries move for so many rounds, they are circling in a short loop."""
_TREMOR = 0.02
"""Movement over so many rounds does not matter if it adds less than this share to the variances."""


class _Average:
    """Of the beliefs of several iterations. Their movement counts as doubt."""

    def __init__(self) -> None:
        self.count = 0

    def add(self, beliefs: Beliefs) -> None:
        if not self.count:
            self._origin, self._sums = beliefs.mean, np.zeros((4, len(beliefs.mean)))
        shift = beliefs.mean - self._origin
        self._sums += shift, np.square(shift), beliefs.variance, beliefs.positive
        self.count += 1

    def movement(self) -> Floats:
        """The variance of each entry's mean."""
        shift, square = self._sums[:2] / self.count
        return np.asarray(np.maximum(square - np.square(shift), 0))

    def beliefs(self, whole: bool) -> Beliefs:
        shift, _, variance, positive = self._sums / self.count
        mean = self._origin + shift
        return Beliefs(mean, variance + self.movement(), np.rint(mean) if whole else mean, positive)


class Watch:
    """Follows the beliefs from iteration to iteration."""

    def __init__(self, whole: bool, pace: float) -> None:
        self._whole, self._pace = whole, pace
        self._last: Beliefs | None = None
        self._while_few_move, self._recent = _Average(), _Average()

    def end(
        self, beliefs: Beliefs, rounds: float, may_settle: bool
    ) -> tuple[Beliefs, Ending] | None:
        """What to return after so many `rounds`, or None to go on."""
        last, self._last = self._last, beliefs
        if last is None or rounds <= _PATIENCE:
            self._early_variance = beliefs.variance
        if last is None:
            return None
        moves, doubt = np.square(beliefs.mean - last.mean), beliefs.variance.sum()
        still = _STILL * self._pace
        is_sharpening = doubt < (1 - 4 * still) * last.variance.sum()
        if may_settle and moves.sum() <= still**2 * doubt and not is_sharpening:
            return beliefs, "settled"

        moving = moves > (4 * still) ** 2 * (beliefs.variance + doubt / max(len(moves), 1))
        if 0 < moving.sum() <= _FEW * len(moves):
            self._while_few_move.add(beliefs)
        else:
            self._while_few_move = _Average()
        if may_settle and self._while_few_move.count * self._pace >= _PATIENCE:
            return self._while_few_move.beliefs(self._whole), "settled"

        self._recent.add(beliefs)
        if self._recent.count * self._pace >= _PATIENCE:
            if may_settle and self._recent.movement().sum() < _TREMOR * doubt:
                return self._recent.beliefs(self._whole), "settled"
            if rounds < _MOST_ROUNDS - _AVERAGED_ROUNDS:
                self._recent = _Average()
        if rounds < _MOST_ROUNDS:
            return None
        # Restless beliefs are too sure of themselves, as the early ones were not yet.
        average = self._recent.beliefs(self._whole)
        variance = np.maximum(average.variance, self._early_variance)
        return average._replace(variance=variance), "unsettled"
