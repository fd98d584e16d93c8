"""Entries that share a prior, and the messages that they send to their checks."""

from typing import NamedTuple

import numpy as np

from .._input.arrays import Floats, Indices
from ._cells import Beliefs, Cells, Gaussians
from ._prior import Histogram, borders_up_to

ALMOST_ALL = 1 - 1e-12
"""A total less this much of one term stays positive, though that term has swamped the others."""
_REACH = 4.0
"""Noise is taken to lower no sum by more standard deviations than this."""
_CLEAR = 8.3
"""An upper bound of more standard deviations than this is not due to noise alone."""
_FAINT = 2.5
"""The first cell is at most so many standard deviations of the noise wide."""
_WIDEST_MESSAGE = 3.0
"""In variances of the belief. Division alone could give an infinite or a negative variance."""
_TINY = 1e-100


class Edges(NamedTuple):
    checks: Indices
    entries: Indices
    weights: Floats


def added_up(places: Indices, values: Floats, size: int) -> Floats:
    """The sum of the `values` at each place."""
    return np.asarray(np.bincount(places, values, size), np.float64)


class Unknowns:
    """Entries from `low` to `high`, and the values of `known` ones that share their prior.

    All values count from the lower bounds that the caller gave. A share of `zeros` is first taken
    to lie there.
    """

    def __init__(
        self, edges: Edges, low: Floats, high: Floats, known: Floats, whole: bool, zeros: float
    ) -> None:
        self.edges, self.whole = edges, whole
        self.low, self._high, self._known, self._zeros = low, high, known, zeros
        self._squares = np.square(edges.weights)
        # The checks of an entry all correct it at once, so the more it has, the less each may.
        degrees = np.bincount(edges.entries, minlength=len(low))
        self._is_measured = degrees > 0
        self.steps = 1.5 / np.maximum(degrees, 3)[edges.entries]
        self._prior: Histogram | None = None

    @property
    def discrete_share(self) -> float:
        """The share of the entries that can take only a few single values."""
        return self._cells.discrete_share

    def cut_cells(self, sums: Floats, noise: Floats) -> None:
        """Fit the cells to the noise, whose standard deviation at each check is `noise`."""
        checks, entries, weights = self.edges
        high = self._high.copy()
        limits = (np.maximum(sums, 0) + _REACH * noise)[checks] / weights
        np.minimum.at(high, entries, np.where(noise[checks] > 0, limits, np.inf))
        high = np.maximum(np.ceil(high) if self.whole else high, self.low)
        sizes = np.concatenate([high[self._is_measured], self._known])
        blur = float(np.median(noise[checks] / weights)) if checks.size else 0.0
        top = float(max(sizes.max(initial=0), self.low.max(initial=0))) or 1.0
        clear = sizes[sizes > _CLEAR * blur]
        finest = clear.min() / 8 if clear.size else 0
        if blur:  # values about as large as the noise need a cell, or they would pass for noise
            finest = np.clip(finest, 1.5 * blur, _FAINT * blur)
        finest = max(finest, top * 1e-30)
        borders = borders_up_to(top, 1.5 * blur if self.whole else min(finest, top), self.whole)
        is_first = self._prior is None
        prior = self._prior.recut(borders) if self._prior else Histogram.flat(borders, self._zeros)
        high = np.minimum(high, top)
        self._prior, self._cells = prior, Cells(prior, self.low, high, self.whole, entries)
        self._known_counts = np.bincount(prior.cell_of(self._known), minlength=len(prior.mass))
        if is_first:
            nothing = Gaussians(np.zeros(len(high)), np.full(len(high), 1 / _TINY))
            self.beliefs: Beliefs = self._cells.beliefs(prior, nothing)[0]
            self._sent = Gaussians(self.beliefs.mean, self.beliefs.variance).at(entries)

    def totals(self, checks: int) -> Gaussians:
        """What these entries say that they add to each check."""
        rows, _, weights = self.edges
        return Gaussians(
            added_up(rows, weights * self._sent.mean, checks),
            added_up(rows, self._squares * self._sent.variance, checks),
        )

    def update(self, residuals: Gaussians, pace: float) -> None:
        """Hear what is left of each sum, renew the beliefs and the prior, and send again."""
        assert self._prior is not None
        (checks, entries, weights), sent, size = self.edges, self._sent, len(self.low)
        others = residuals.variance[checks] - ALMOST_ALL * self._squares * sent.variance
        precision = self._squares / others
        pull = weights * residuals.mean[checks] / others + precision * sent.mean
        all_precision = added_up(entries, precision, size) + _TINY
        all_pull = added_up(entries, pull, size)
        heard = Gaussians(all_pull / all_precision, 1 / all_precision)
        self.beliefs, counts = self._cells.beliefs(self._prior, heard)

        # Expectation propagation: the belief as a Gaussian, divided by the check's own message.
        mean, certainty = self.beliefs.mean[entries], (1 / (self.beliefs.variance + _TINY))[entries]
        variance = 1 / np.maximum(certainty - precision, certainty / _WIDEST_MESSAGE)
        mean += variance * (precision * mean - pull)
        # That makes an entry with a few values too sure, so it leaves the check out beforehand.
        if self.discrete_share:
            rest = 1 / (all_precision[entries] - ALMOST_ALL * precision)
            from_others = Gaussians((all_pull[entries] - ALMOST_ALL * pull) * rest, rest)
            for edges, posterior in self._cells.discrete_posteriors(self._prior, from_others):
                mean[edges], variance[edges] = posterior

        # The old message and the new are mixed, so one that moves far becomes less sure.
        step, move = self.steps, mean - sent.mean
        widening = variance - sent.variance + (1 - step) * np.square(move)
        self._sent = Gaussians(sent.mean + step * move, sent.variance + step * widening)
        counts += self._known_counts
        imagined = 0.5 if self.whole else min(0.5 + 0.13 * counts[1:].sum(), 5)
        self._prior = self._prior.refitted(counts, imagined, pace)
