"""A check's update, step for step as the backends take it, in floats of any few digits.

The numbers are kept in float64 arrays, which hold a step's exact result for so few digits.
"""

import functools
import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from .._core import Flags

DIGITS = 5
"""With fewer, the allowance is the whole measurement and no lower bound is left to check."""


def every_row() -> Iterator[tuple[list[Any], list[Any]]]:
    """Weights and entries, as arrays that broadcast. A power of two changes no rounding, so each
    weight and the first entry need only lie from 1 to 2."""
    binade = np.arange(2 ** (DIGITS - 1), 2**DIGITS) / 2 ** (DIGITS - 1)
    spread = np.append(0, np.outer(2.0 ** np.arange(-DIGITS - 2, DIGITS + 2), binade))
    yield [binade[:, np.newaxis]], [binade]
    for first in binade:
        yield [first, binade[:, np.newaxis, np.newaxis]], [binade[:, np.newaxis], spread]
        yield [1.0, 1.0, 1.0], [first, spread[:, np.newaxis], spread]


def losing_the_truth(
    weights: Sequence[Any], x: Sequence[Any], digits: int, units: float | None = None
) -> Flags:
    """Which rows get a message that misses x, or a contradiction, when y is summed either way.

    The other entries' bounds are x itself. That is the worst case, since every step is monotone.
    """
    terms = [_rounded(a * value, digits) for a, value in zip(weights, x, strict=True)]
    lost = np.zeros((), bool)
    for order in [terms, terms[::-1]][: max(len(terms) - 1, 1)]:
        y = functools.reduce(lambda total, term: _rounded(total + term, digits), order)
        for own, value in enumerate(x):
            lower, upper, contradicted = messages(weights, x, y, own, digits, units)
            lost = lost | (lower > value) | (upper < value) | contradicted
    return lost


def messages(
    weights: Sequence[Any],
    x: Sequence[Any],
    y: Any,
    own: int,
    digits: int,
    units: float | None = None,
) -> tuple[Any, Any, Any]:
    """The lower and upper message to one entry, and whether the check finds a contradiction.

    :param units: The allowance in units of roundoff. By default, the least that the argument asks.
    """
    unit, fl = 2.0**-digits, functools.partial(_rounded, digits=digits)
    share = math.expm1(-2 * (len(x) + 5) * math.log1p(-unit)) if units is None else units * unit
    allowance, terms = (
        fl(fl(share) * y),
        [fl(a * value) for a, value in zip(weights, x, strict=True)],
    )
    later = functools.reduce(lambda total, term: fl(total + term), terms[:own:-1], 0.0)

    def less(start: Any, taken: Sequence[Any]) -> Any:
        return functools.reduce(lambda rest, term: fl(rest - term), taken, start)

    low, high = (less(fl(end), terms[:own]) for end in (y - allowance, y + allowance))
    lower, upper = (fl(fl(end - later) * fl(1 / weights[own])) for end in (low, high))
    return lower, upper, (less(low, terms[own:]) > 0) | (less(high, terms[own:]) < 0)


def _rounded(number: Any, digits: int) -> Any:
    """To nearest, with ties to even."""
    spare = 53 - digits
    if not spare:
        return number
    bits = np.asarray(number, np.float64).view(np.int64)
    bits = (bits + ((bits >> spare) & 1) + ((1 << spare - 1) - 1)) & -(1 << spare)
    return bits.view(np.float64)
