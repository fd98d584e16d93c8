"""When to stop iterating, and what to believe then.

Time is counted in rounds. A round is one iteration, or several where the steps are short.
"""

import numpy as np

from ._cells import Beliefs
from ._estimate import Ending

_MOST_ROUNDS = 300
_AVERAGED_ROUNDS = 100
_STILL = 0.005
"""The beliefs are still once a round moves them by this many standard deviations."""
_FEW = 0.01
_PATIENCE = 30
"""If only a `_FEW` of the entries move for so many rounds, they are circling in a short loop."""


class Watch:
    """Beliefs that keep moving are averaged, so that their movement counts as doubt."""

    def __init__(self, whole: bool, pace: float) -> None:
        self._whole, self._pace = whole, pace
        self._last: Beliefs | None = None
        self._count = 0

    def end(self, beliefs: Beliefs, rounds: float) -> tuple[Beliefs, Ending] | None:
        """What to return after so many `rounds`, or None to go on."""
        last, self._last = self._last, beliefs
        if last is None:
            return None
        moves, doubt = np.square(beliefs.mean - last.mean), beliefs.variance.sum()
        still = _STILL * self._pace
        is_sharpening = doubt < (1 - 4 * still) * last.variance.sum()
        if moves.sum() <= still**2 * doubt and not is_sharpening:
            return beliefs, "settled"
        moving = moves > (4 * still) ** 2 * (beliefs.variance + doubt / len(moves))
        is_late = rounds > _MOST_ROUNDS - _AVERAGED_ROUNDS
        if not is_late and (moving.mean() > _FEW or not moving.any()):
            self._count = 0
            return None
        self._add(beliefs)
        if not is_late and self._count * self._pace >= _PATIENCE:
            return self._average(), "settled"
        return (self._average(), "unsettled") if rounds >= _MOST_ROUNDS else None

    def _add(self, beliefs: Beliefs) -> None:
        if not self._count:
            self._origin, self._sums = beliefs.mean, np.zeros((3, len(beliefs.mean)))
        shift = beliefs.mean - self._origin
        self._sums += shift, beliefs.variance + np.square(shift), beliefs.positive
        self._count += 1

    def _average(self) -> Beliefs:
        shift, square, positive = self._sums / self._count
        mean, variance = self._origin + shift, np.maximum(square - np.square(shift), 0)
        return Beliefs(mean, variance, np.rint(mean) if self._whole else mean, positive)
