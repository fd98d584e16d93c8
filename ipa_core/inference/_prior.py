"""The prior: a histogram of how far entries lie above their lower bounds, learnt as we go."""

from typing import NamedTuple

import numpy as np

from .._input.arrays import Floats, Indices

_GROWTH = 1.5
"""Each cell ends this many times as far out as it starts, unless that takes too many cells."""
_MOST_GROWING_CELLS = 48
_SINGLE_NUMBERS = 13


class Histogram(NamedTuple):
    """Cell 0 holds 0 alone. Cells of whole numbers have their borders halfway between two."""

    borders: Floats
    mass: Floats

    @staticmethod
    def flat(borders: Floats, zeros: float) -> "Histogram":
        """The share `zeros` is at 0, and all other cells are equally likely."""
        others = len(borders) - 2
        return Histogram(borders, np.append(zeros, np.full(others, (1 - zeros) / others)))

    def cell_of(self, values: Floats) -> Indices:
        """A value on a border belongs to the cell below it."""
        return np.clip(np.searchsorted(self.borders, values) - 1, 0, len(self.mass) - 1)

    def refitted(self, counts: Floats, imagined: float, pace: float) -> "Histogram":
        """Moved by `pace` towards the histogram of `counts`.

        So many `imagined` entries are spread over the cells, to keep unseen values possible.
        """
        mass = counts + imagined / len(counts)
        mass[0] += 0.5
        return Histogram(self.borders, self.mass + pace * (mass / mass.sum() - self.mass))

    def recut(self, borders: Floats) -> "Histogram":
        """The same distribution on other cells."""
        below = np.interp(borders[1:], self.borders[1:], self.mass.cumsum())
        mass = np.diff(below, prepend=0) + 1e-4
        return Histogram(borders, mass / mass.sum())


def borders_up_to(top: float, finest: float, whole: bool) -> Floats:
    """Cells from 0 to `top` that widen as they go, and are never much narrower than `finest`."""
    finest = max(int(finest), 1) if whole else finest
    # The half keeps the last border off `top`, where rounding would decide on one cell more.
    growth = max(_GROWTH, (top / finest) ** (1 / (_MOST_GROWING_CELLS - 0.5)))
    borders = [-0.5, 0.5, 0.5 + finest] if whole else [0.0, 0.0, finest]
    while borders[-1] < top:
        width = borders[-1] * (growth - 1)
        if whole:
            width = max(int(width) if borders[-1] > _SINGLE_NUMBERS else 1, finest)
        borders.append(borders[-1] + max(width, 0.7 * finest))
    return np.array(borders)
