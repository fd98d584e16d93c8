"""What an entry is likely to be, given the prior, its bounds and a Gaussian likelihood.

The part of each cell of the prior that lies within an entry's bounds stands as one Gaussian, so the
posterior is a mixture in closed form however narrow the likelihood is. Single values are exact.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._input.arrays import Flags, Floats, Indices
from ._prior import Histogram

_SPREAD = 0.4
"""A cell's standard deviation over its width. A box has 0.29, which would leave dips between."""
_CELLS_IN_A_BLOCK = 1 << 14
"""Keeps the temporary arrays in the processor's cache."""
_NEVER = -1e200


class Gaussians(NamedTuple):
    mean: Floats
    variance: Floats

    def at(self, places: Indices) -> "Gaussians":
        return Gaussians(self.mean[places], self.variance[places])


class Beliefs(NamedTuple):
    """The posterior of each entry."""

    mean: Floats
    variance: Floats
    best: Floats
    """The mean of a real entry, and the median of a whole one."""
    positive: Floats
    """The probability of being above 0."""


class _Block(NamedTuple):
    """Entries with about equally many cells: a column for each entry and a row for each cell."""

    entries: Indices
    cells: Indices
    centre: Floats
    variance: Floats | None
    """None if each cell is a single value."""
    log_share: Floats
    """How much of each cell lies within the entry's bounds."""


class Cells:
    """The cells that are open to each entry, where entry `owners[e]` has edge e."""

    def __init__(
        self, prior: Histogram, low: Floats, high: Floats, whole: bool, owners: Indices
    ) -> None:
        self._size, self._whole = len(low), whole
        borders, margin = prior.borders, whole / 2
        last = prior.cell_of(high)
        first = np.minimum(prior.cell_of(low), last)
        low, high = low - margin, high + margin
        singles = whole & (borders[last + 1] - borders[first] == last + 1 - first)
        self._blocks: list[_Block] = []
        for entries in _alike(last + 1 - first, singles):
            cells = first[entries] + np.arange((last - first)[entries].max() + 1)[:, np.newaxis]
            is_spare, cells = cells > last[entries], np.minimum(cells, last[entries])
            start = np.maximum(borders[cells], low[entries])
            end = np.maximum(np.minimum(borders[cells + 1], high[entries]), start)
            width = np.diff(borders)[cells]
            share = np.divide(end - start, width, out=np.ones(width.shape), where=width > 0)
            log_share = np.where(is_spare, _NEVER, np.log(share + 1e-300))
            variance = None if singles[entries[0]] else _SPREAD**2 * ((end - start) ** 2 - whole)
            self._blocks.append(_Block(entries, cells, (start + end) / 2, variance, log_share))
        self.discrete_share = float(singles.sum()) / max(self._size, 1)
        self._discrete = list(self._with_edges(owners)) if singles.any() else []

    def _with_edges(self, owners: Indices) -> Iterator[tuple[_Block, Indices, Indices]]:
        """Each block of single values, its edges, and the column in it of each edge."""
        block_of, column_of = np.empty((2, self._size), np.int64)
        for number, block in enumerate(self._blocks):
            block_of[block.entries], column_of[block.entries] = number, range(len(block.entries))
        order = np.argsort(block_of[owners], kind="stable")
        ends = np.bincount(block_of[owners], minlength=len(self._blocks)).cumsum()
        for block, edges in zip(self._blocks, np.split(order, ends[:-1]), strict=True):
            if block.variance is None:
                yield block, edges, column_of[owners[edges]]

    def beliefs(self, prior: Histogram, heard: Gaussians) -> tuple[Beliefs, Floats]:
        """The posteriors, and how many entries they expect in each cell."""
        beliefs, counts = Beliefs(*np.empty((4, self._size))), np.zeros(len(prior.mass))
        log_mass = np.log(prior.mass)
        for entries, cells, centre, variance, log_share in self._blocks:
            log_prior = log_mass[cells] + log_share
            posterior, weights, means = _posterior(log_prior, centre, variance, heard.at(entries))
            beliefs.mean[entries], beliefs.variance[entries] = posterior
            beliefs.best[entries] = _median(weights, means) if self._whole else posterior.mean
            beliefs.positive[entries] = 1 - weights[0] * (cells[0] == 0)
            counts += np.bincount(cells.ravel(), weights.ravel(), len(counts))
        return beliefs, counts

    def discrete_posteriors(
        self, prior: Histogram, heard: Gaussians
    ) -> Iterator[tuple[Indices, Gaussians]]:
        """The edges of entries that have a few single values, and a posterior for each edge."""
        log_mass = np.log(prior.mass)
        for block, edges, columns in self._discrete:
            log_prior = (log_mass[block.cells] + block.log_share).take(columns, axis=1)
            values = block.centre.take(columns, axis=1)
            yield edges, _posterior(log_prior, values, None, heard.at(edges))[0]


def _alike(counts: Indices, singles: Flags) -> Iterator[Indices]:
    kinds = 2 * np.ceil(np.log(np.maximum(counts, 2)) / np.log(1.6)) + singles
    for kind in np.unique(kinds):
        entries = np.flatnonzero(kinds == kind)
        yield from np.array_split(entries, -(-counts[entries].sum() // _CELLS_IN_A_BLOCK))


def _posterior(
    log_prior: Floats, centre: Floats, variance: Floats | None, heard: Gaussians
) -> tuple[Gaussians, Floats, Floats]:
    """Each column's mean and variance, and the weight and the mean of each of its cells."""
    precision = 1 / (heard.variance if variance is None else variance + heard.variance)
    distance = heard.mean - centre
    pull = precision * distance
    logs = log_prior - 0.5 * distance * pull
    logs -= logs.max(axis=0)
    weights = np.exp(np.maximum(logs, -200, out=logs), out=logs)  # underflow is slow
    if variance is not None:
        weights *= np.sqrt(precision)
        centre = centre + variance * pull
    weights /= weights.sum(axis=0)
    mean = (weights * centre).sum(axis=0)
    spread = np.square(centre - mean)
    if variance is not None:
        spread += variance * precision * heard.variance
    return Gaussians(mean, (weights * spread).sum(axis=0)), weights, centre


def _median(weights: Floats, means: Floats) -> Floats:
    # An even chance goes to the lower value, whichever way rounding tips it.
    middle = (weights.cumsum(axis=0) < 0.5 - 1e-6).sum(axis=0)
    return np.asarray(np.rint(means[middle, np.arange(len(middle))] - 1e-6))
