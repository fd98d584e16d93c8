"""Estimates for sums that allow no proof: noise without a bound, too few sums, missing columns."""

import math

from .._input.arrays import Values
from ..graph import MatrixLike
from ._batch import estimate_each
from ._estimate import Estimate

__all__ = ["Estimate", "estimate"]


def estimate(
    A: MatrixLike,
    y: Values,
    sigma: Values | None = None,
    *,
    lower: Values = 0,
    upper: Values = math.inf,
    integer: bool = False,
    unlisted: bool = False,
) -> Estimate:
    """The likely x behind the sums y = Ax + noise, with a standard deviation for each entry.

    It learns from `y` how many entries are above their lower bound, how large they are, and how
    strong the noise is. Unlike `recover`, it guarantees nothing. Where sums are exact, though, it
    stays within the bounds that `recover` gives, and takes over the entries that those settle.

    Parameters
    ----------
    A
        A `TannerGraph`, or anything that makes one. If `y` has the names of its columns, then it
        is transposed first.
    y
        The sums, or a row of them for each signal; each signal is estimated on its own. A sum that
        is NaN, NA or masked is missing. If `y` and the rows of `A` have names, they are matched.
    sigma
        The standard deviation of the noise: a number, or one for each row of `A`. A batch also
        takes one for each sum, or a column with one for each signal. 0 says that a sum is exact,
        and `inf` that it is missing. None learns one level for all sums of a signal.
    lower
        What x is known to be at least: a number, or one for each entry.
    upper
        What x is known to be at most, likewise.
    integer
        Whether x is known to hold whole numbers.
    unlisted
        Whether the sums may also hold non-negative entries for which `A` has no column, such as
        the keys of a sketch that nobody wrote down.

    Returns
    -------
    Estimate
        Look at its `converged` before you use its `x`.

    Raises
    ------
    ValueError
        If shapes or names do not match, a sum is infinite, `sigma` or a bound is negative, or the
        bounds leave an entry no value.
    TypeError
        If an argument holds anything but real numbers, or a flag is not True or False.

    Examples
    --------
    >>> import numpy as np
    >>> from ipa_core import matrices
    >>> A = matrices.regular(300, 700)
    >>> x = np.tile([5, 0, 0, 0, 0, 0, 0, 0, 0, 0], 70)
    >>> e = estimate(A, A @ x + np.random.default_rng(0).normal(0, 0.2, 300))
    >>> e.x[:3].round(), e.probability[:3].round(1), round(e.sigma, 1), e.converged
    (array([5., 0., 0.]), array([1., 0., 0.]), 0.2, True)
    """
    return estimate_each(A, y, sigma, lower, upper, integer, unlisted, lambda *_: None)
