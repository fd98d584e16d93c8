"""From the beliefs to `std`, which should also cover what the learnt prior has overlooked."""

import numpy as np

from .._input.arrays import Floats
from ._cells import Beliefs
from ._unknowns import Edges, added_up

_UNCOVERED = 0.04
"""The share of the expected non-zeros that `std` need not cover."""
_UNSEEN = 0.25
"""The least `std`, in resolutions. Values far below the noise leave no trace in the prior."""


def standard_errors(
    beliefs: Beliefs, edges: Edges, noise: Floats, widths: Floats, integer: bool
) -> Floats:
    """`noise` has a standard deviation for each sum, and `widths` are those of the bounds."""
    if integer:
        return _widened(beliefs)
    least = np.maximum(beliefs.positive, _UNSEEN) * _resolution(edges, noise, beliefs)
    return np.maximum(_widened(beliefs), np.minimum(least, widths / 4))


def _widened(beliefs: Beliefs) -> Floats:
    """The posterior's, widened so that it also covers an entry that turns out not to be 0.

    Otherwise a faint non-zero would lie many standard deviations from its estimate. Only the least
    likely entries are not widened in full, and they hold few of the non-zeros between them.
    """
    mean, variance, best, positive = beliefs
    ordered, chance = np.sort(positive), np.maximum(positive, 1e-12)
    unlikely = np.searchsorted(ordered.cumsum(), _UNCOVERED * max(ordered.sum(), 1))
    least_chance = ordered[unlikely] if unlikely < len(ordered) else 1
    if_positive = np.maximum(variance - (1 - chance) * np.square(mean), 0) / chance
    widened = if_positive / 4 * np.minimum(chance / least_chance, 1)
    return np.asarray(np.sqrt(np.maximum(variance + np.square(best - mean), widened)))


def _resolution(edges: Edges, noise: Floats, beliefs: Beliefs) -> Floats:
    """How well its sums would give each entry if all others were known, up to the largest entry."""
    with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
        precisions = np.square(edges.weights / noise[edges.checks])
        resolution = added_up(edges.entries, precisions, len(beliefs.mean)) ** -0.5
    return np.asarray(np.fmin(resolution, beliefs.mean.max(initial=0)))
