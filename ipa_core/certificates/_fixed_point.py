"""Exact arithmetic on floats. Each is a whole multiple of 2^-1074, and Python's ints hold that."""

import functools
import math

from ..backends.enclosure import LARGEST

PLACES = 1074
INFINITE = 1 << 8000
"""Stands for inf. Times any ratio of two weights or slopes, it is still beyond every float."""


@functools.lru_cache(maxsize=256)  # most values are 0, or small counts
def fixed(value: float) -> int:
    """`value` in units of 2^-1074."""
    if value == math.inf:
        return INFINITE
    numerator, denominator = value.as_integer_ratio()
    return numerator << (PLACES + 1 - denominator.bit_length())


@functools.lru_cache(maxsize=256)
def float_above(units: int) -> float:
    """The least float that is not below so many units."""
    dropped = max(units.bit_length() - 53, 0)
    try:
        return math.ldexp(-(-units >> dropped), dropped - PLACES)
    except OverflowError:
        return math.inf if units > 0 else -LARGEST


def product_above(a: int, b: int) -> int:
    """The product of two numbers in those units, rounded up."""
    return -(-a * b >> PLACES)


def over_one_denominator(values: list[float]) -> tuple[list[int], int]:
    """The numerators of these floats, and the power of two that they are over."""
    ratios = {value: value.as_integer_ratio() for value in set(values)}
    common = max((denominator for _, denominator in ratios.values()), default=1)
    numerators = {value: p * (common // q) for value, (p, q) in ratios.items()}
    return list(map(numerators.__getitem__, values)), common


@functools.lru_cache(maxsize=256)
def numeral(value: float) -> str:
    """A float as a certificate writes it, which is exactly."""
    if value.is_integer() and abs(value) < 1e20:
        return str(int(value))
    digits, p, exponent = value.hex().partition("p")
    return digits.rstrip("0").rstrip(".") + p + exponent
