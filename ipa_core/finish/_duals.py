"""What any multipliers w of the sums prove, since wᵀAx = wᵀy. No solver is trusted here.

The method is that of Neumaier and Shcherbina (2004). docs/floating-point.md has the argument.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from .._input.arrays import Floats

_UNIT, _TINY = 2.0**-53, 2.0**-1060


class Box(NamedTuple):
    lower: Floats
    upper: Floats


class Prover:
    def __init__(self, columns: Any) -> None:
        """`columns` is the transposed matrix in SciPy's CSR form."""
        self._columns, self._degrees = columns, np.diff(columns.indptr)

    def tighten(self, w: Floats, sums: Box, entries: Box, allowances: float = 1) -> Box | None:
        """Bounds on each x in `entries` with its sums in `sums`, or None if there is no such x.

        The rounding in here is allowed for `allowances` times.
        """
        w = np.where(np.isfinite(w) & ((w < 0) | (sums.upper < np.inf)), w, 0)
        lower, upper = entries
        # Each slope is at most the true (Aᵀw)[v]. As x ≥ 0, slopes·x ≤ wᵀAx ≤ the sum of `most`.
        errors = (self._degrees + 2) * _UNIT * (self._columns @ np.abs(w))
        errors += self._degrees * _TINY * (self._columns @ (w != 0) > 0)
        slopes = self._columns @ w - allowances * errors * (1 + 2.0**-10)
        most = w * np.where(w > 0, sums.upper, sums.lower)
        unbounded = (slopes < 0) & (upper == np.inf)
        least = slopes * np.where(unbounded, 0, np.where(slopes < 0, upper, lower))
        terms = np.concatenate([most, -least])
        size = float(np.abs(terms).sum())
        if not size < 2.0**1000 or unbounded.sum() > 1:
            return entries
        # How far slopes·x can rise above its least value in the box.
        room = math.fsum(terms.tolist()) + allowances * (3 * _UNIT * size + terms.size * _TINY)
        reach = _up(room / np.abs(slopes))
        if unbounded.any():  # only that entry can make up for the others
            return Box(np.where(unbounded, np.maximum(lower, -reach), lower), upper)
        if room < 0:
            return None
        return Box(
            np.where(slopes < 0, np.fmax(lower, -_up(reach - upper)), lower),
            np.where(slopes > 0, np.fmin(upper, _up(lower + reach)), upper),
        )


def _up(values: Floats) -> Floats:
    return np.nextafter(values, np.inf)
