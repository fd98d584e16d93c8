"""Checking the sums and their noise, and putting them in the order of the matrix."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._input import Names
from .._input.arrays import Flags, Floats, Values, nearest_floats, place_in, require
from .._input.sides import in_order
from ..graph import TannerGraph, rows_of


class Sums(NamedTuple):
    """Each array has a row for each signal."""

    y: NDArray[Any]
    """In the dtype in which they were summed, and 0 where missing."""
    used: Flags
    sigma: Floats | None
    """With one axis if it was one number for a signal."""
    is_batch: bool
    runs: Names | None


def checked_sums(graph: TannerGraph, y: Values, sigma: Values | None) -> Sums:
    m = graph.shape[0]
    if isinstance(sigma, bool | np.bool_):
        raise TypeError(f"sigma must be a standard deviation or None, not {sigma}")
    noise = {"sigma": 0 if sigma is None else sigma}
    (given, spread), runs = in_order(rows_of(graph), {"y": y}, noise, batch=None)
    if given.ndim not in (1, 2) or given.shape[-1] != m:
        raise ValueError(
            f"the matrix has {m} rows, so y must have shape ({m},) or (signals, {m}), "
            f"not {given.shape}"
        )
    shapes = dict.fromkeys([(m,), given.shape, *[(len(given), 1)] * (given.ndim == 2)])
    if spread.ndim and spread.shape not in shapes:
        choices = " or ".join(map(str, shapes))
        raise ValueError(f"sigma must be a number or have shape {choices}, not {spread.shape}")
    spread, _ = nearest_floats(spread, place_in("sigma", spread.shape))
    require(spread >= 0, spread, place_in("sigma", spread.shape), "a number of 0 or more")

    place, has_gap = place_in("y", given.shape), getattr(given, "mask", False)
    values = np.asarray(given)
    floats, _ = nearest_floats(values, place)
    missing = np.isnan(floats) | has_gap | (spread == np.inf)
    require(
        np.isfinite(floats) | missing, floats, place, "a finite number, or NaN if it is missing"
    )
    values = np.where(missing, np.zeros((), values.dtype), values)
    values, used = np.atleast_2d(values, ~missing)
    is_one_level = spread.shape[-1:] != (m,)
    spread = (
        np.broadcast_to(spread.ravel(), len(values))
        if is_one_level
        else np.broadcast_to(spread, values.shape)
    )
    return Sums(values, used, None if sigma is None else spread, given.ndim == 2, runs)
