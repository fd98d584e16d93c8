"""The proved allowance, and the steps that it is proved for, on drawn rows.

This follows Floats.v, so that it can be checked without Coq. The tests hold it to the program
that is extracted from that file.
"""

import functools
import itertools
import math
from collections.abc import Iterator
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

import ipa_core

from .._core import Floats
from .._subjects.library import Backend

_DTYPES: tuple[Any, ...] = np.float64, np.float32, np.float16
_DEGREES = 1, 2, 3, 7, 20, 130


class Row(NamedTuple):
    """One check, with priors that leave the entry `own` to it alone."""

    weights: Floats
    lower: Floats
    upper: Floats
    own: int
    reading: tuple[float, ...]
    """A low and a high limit, or else y, atol and rtol."""
    dtype: Any
    divides: bool

    def decoder(self, backend: Backend) -> ipa_core.Decoder:
        # A weight too small to invert, in a row of its own, makes every message divide.
        A = np.zeros((2, self.weights.size + 1))
        A[0, :-1], A[1, -1] = self.weights, 2.0**-1001 if self.divides else 1
        lower, upper = np.append(self.lower, 0), np.append(self.upper, 0)
        lower[self.own], upper[self.own] = 0, np.inf
        return ipa_core.Decoder(A, lower=lower, upper=upper, max_iterations=1, backend=backend)

    def decoded(self, backend: Backend, signals: int = 1) -> tuple[float, float]:
        """The bounds of the entry, in the last of so many equal signals."""
        sums = [np.tile(np.array([end, 0], self.dtype), (signals, 1)) for end in self.reading[:2]]
        if len(self.reading) == 2:
            result = self.decoder(backend).decode_between(sums[0], sums[1])
        else:
            _, atol, rtol = self.reading
            result = self.decoder(backend).decode_batch(sums[0], atol=[atol, 0], rtol=rtol)
        return float(result.lower[-1, self.own]), float(result.upper[-1, self.own])


def drawn_rows(seed: int) -> Iterator[Row]:
    """Every dtype, degree and kind of reading, with sums of usual size and sums that underflow."""
    generator = np.random.default_rng(seed)
    for dtype, degree, tiny, kind in itertools.product(_DTYPES, _DEGREES, (False, True), range(3)):
        scale = float(np.finfo(dtype).smallest_subnormal) * 2**9 if tiny else 1
        weights, x = generator.uniform(0.6, 3, degree), generator.uniform(1, 2, degree) * scale
        y = float(np.cumsum(weights.astype(dtype) * x.astype(dtype))[-1])
        limits = (float(dtype(y * (1 + sign / 16 / degree))) for sign in (-1, 1))
        reading = [(y, 0.0, 0.0), (y, scale / 17, 0.01 / degree), tuple(limits)][kind]
        own, divides = int(generator.integers(degree)), bool(generator.integers(2))
        spread = x * generator.uniform(0, 0.01 / degree, degree)
        yield Row(weights, x - spread, x + spread, own, reading, dtype, divides)


@functools.cache
def least_allowance(dtype: Any, degree: int, heaviest: float) -> tuple[Fraction, Fraction]:
    """`least_unit` and `least_underflow`."""
    summed = np.finfo(dtype)
    roundoff, tiniest = Fraction(float(summed.eps)) / 2, Fraction(float(summed.smallest_subnormal))
    growth = (1 / ((1 - roundoff) * (1 - Fraction(1, 2**53)))) ** (degree + 5)
    unit = (growth - 1) / (degree + 5) * Fraction(2049, 2048)
    return unit, 2 * (degree + 4) * growth * Fraction(heaviest) * tiniest


def proved_bounds(row: Row) -> tuple[float, float]:
    """The tightest bounds that the proof vouches for."""
    least = least_allowance(row.dtype, row.weights.size, max(row.weights.max(), 1))
    unit, underflow = (
        math.nextafter(float(exact), math.inf) if float(exact) < exact else float(exact)
        for exact in least
    )
    return bounds_with(row, unit, underflow)


def bounds_with(row: Row, unit: float, underflow: float) -> tuple[float, float]:
    """`enclosure` and `steps`, and then the best of the messages."""
    if len(row.reading) == 2:
        low, high = row.reading
        near, far = max(low, 0), abs(high)
    else:
        y, atol, rtol = row.reading
        noise = atol + rtol * abs(y)
        low, high = y - noise, y + noise
        near = far = max(high, -low)
    share, weight = (row.weights.size + 5) * unit, float(row.weights[row.own])
    low, high = max(0, low - (share * near + underflow)), high + (share * far + underflow)

    def over(rest: float) -> float:
        return rest / weight if row.divides else rest * (1 / weight)

    def message(end: float, bounds: Floats) -> float:
        terms, later = (row.weights * bounds).tolist(), 0.0
        for term in terms[: row.own]:
            end -= term
        for term in terms[: row.own : -1]:
            later += term
        return over(end - later)

    return max(0, message(low, row.upper)), min(over(high), message(high, row.lower))
