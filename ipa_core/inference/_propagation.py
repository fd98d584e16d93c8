"""Belief propagation with Gaussian messages, which learns the noise level as it goes."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from .._input.arrays import Flags, Floats
from ._cells import Beliefs, Gaussians
from ._estimate import Ending
from ._settling import Watch
from ._unknowns import Unknowns, added_up

_FEWEST_ROUNDS = 6
_LEAST_LEVEL = 1e-30
_STEADY = 1.02
"""Nothing has settled while a round raises the noise level by this factor."""

_WHOLE_BLUR = 0.03
"""The least variance of a sum of whole numbers."""
_REAL_BLUR = 0.08
"""The share of the entries' variance in the median sum that is added to every sum of reals."""
_WHOLE_SURPRISE = 1.0
_REAL_SURPRISE = 2.0
"""The most that the mean of a squared residual over its variance may be."""


class Checks(NamedTuple):
    """The sums, in units in which the heaviest weight of each is 1."""

    sums: Floats
    rounding: Floats
    """How far rounding may have moved each sum."""
    noise: Floats
    """The noise's standard deviation; only in proportion, if its level is to be learnt."""
    shows_noise: Flags
    """Which sums the level is learnt from."""


class Outcome(NamedTuple):
    beliefs: Beliefs
    level: float
    """What the noise of `Checks` is to be multiplied by."""
    ending: Ending
    iterations: int


def propagate(
    checks: Checks, groups: Sequence[Unknowns], learn: bool, report: Callable[[int], None]
) -> Outcome:
    """The beliefs of the first of `groups`. `report` is told the number of each iteration."""
    main, size = groups[0], len(checks.sums)
    # Rounded, so that the order of the edges cannot tip a count of rounds.
    pace = round(2 * float(main.steps.mean()), 9) if main.steps.size else 1.0
    least_variance = main.whole * _WHOLE_BLUR * np.square(_lightest_weights(main, size))
    level, level_of_cells = _first_level(checks) if learn else 1.0, np.inf
    watch = Watch(main.whole, pace)
    iteration = 0
    while True:
        iteration += 1
        if not 0.7 < level / level_of_cells < 1.2:
            level_of_cells = level
            for group in groups:
                group.cut_cells(checks.sums, level * checks.noise)
        totals = [group.totals(size) for group in groups]
        noise = np.square(level * checks.noise) + np.square(checks.rounding)
        doubt = sum(total.variance for total in totals)
        residuals = Gaussians(checks.sums - sum(total.mean for total in totals), noise + doubt)
        real_blur = _REAL_BLUR * (1 - main.discrete_share)
        blur = np.maximum(least_variance - noise, 0) + real_blur * (np.median(doubt) if size else 0)
        softened = _softened(residuals, blur, main.discrete_share)
        for group in groups:
            group.update(softened, pace)
        report(iteration)

        rounds, change = iteration * pace, 1.0
        if learn and rounds > 3:
            # The softening comes back in the messages, where it would pass for part of the noise.
            plain = Gaussians(residuals.mean, residuals.variance - real_blur * doubt)
            change = _change_of_level(plain, checks)
            level = max(level * change**pace, _LEAST_LEVEL)
        if rounds >= _FEWEST_ROUNDS and _fit(checks, groups):
            return Outcome(main.beliefs, 0.0 if learn else level, "fits", iteration)
        may_settle = rounds >= _FEWEST_ROUNDS and change < _STEADY
        if end := watch.end(main.beliefs, rounds, may_settle):
            return Outcome(end[0], level, end[1], iteration)


def _lightest_weights(group: Unknowns, size: int) -> Floats:
    lightest = np.ones(size)
    np.minimum.at(lightest, group.edges.checks, group.edges.weights)
    return lightest


def _first_level(checks: Checks) -> float:
    """Only noise makes a sum negative. Without such sums, a tenth of a usual one is a start."""
    sums = checks.sums / checks.noise
    if np.count_nonzero(sums < 0) > 3:
        return 1.2 * float(np.sqrt(np.square(sums[sums < 0]).mean()))
    return 0.1 * float(np.median(np.abs(sums[sums != 0]))) if sums.any() else _LEAST_LEVEL


def _change_of_level(residuals: Gaussians, checks: Checks) -> float:
    """The likeliest level makes the residuals as large as their variances say."""
    weights = checks.shows_noise * np.square(checks.noise) / residuals.variance
    surprises = np.square(residuals.mean) / residuals.variance
    ratio = (weights * surprises).sum() / weights.sum() if weights.any() else 0
    return float(np.sqrt(np.clip(ratio, 0.5, 2)))


def _softened(residuals: Gaussians, blur: Floats, discrete_share: float) -> Gaussians:
    """With some more variance, and then as much more as it takes to account for the residuals.

    Loops in the graph make messages too sure of themselves. Left so, they freeze on wrong values.
    """
    if not residuals.mean.size:
        return residuals
    squares, variance = np.square(residuals.mean), residuals.variance + blur
    allowed = _WHOLE_SURPRISE if discrete_share > 0.5 else _REAL_SURPRISE
    for _ in range(8):  # Newton's method, on the inverse of the mean surprise
        surprises = squares / variance
        surprise = surprises.mean()
        if surprise <= allowed:
            break
        variance += (surprise / allowed - 1) * surprise / (surprises / variance).mean()
    return Gaussians(residuals.mean, variance)


def _fit(checks: Checks, groups: Sequence[Unknowns]) -> bool:
    left = checks.sums.copy()
    for group in groups:
        rows, entries, weights = group.edges
        left -= added_up(rows, weights * group.beliefs.best[entries], len(left))
    return bool((np.abs(left) <= 4 * checks.rounding).all())
