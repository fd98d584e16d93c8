"""The message rules of interval passing: one pure function per rule, over any kind of number.

The numbers cite the equations of Habib, Kim and Chou (arXiv 2505.14936). Flooding (3 to 6) and
the sequential schedule (7 to 10) share the rules, and differ only in which messages are the latest.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Generic, Protocol, Self, TypeAlias, TypeVar, overload

__all__ = [
    "EXACT",
    "Arithmetic",
    "check_lower",
    "check_upper",
    "initial_lower",
    "initial_upper",
    "variable_lower",
    "variable_upper",
]


class _Ring(Protocol):
    def __add__(self, other: Any, /) -> Any: ...
    def __sub__(self, other: Any, /) -> Any: ...
    def __mul__(self, other: Self, /) -> Any: ...


Number = TypeVar("Number", bound=_Ring)
Exact: TypeAlias = int | Fraction


@dataclass(frozen=True)
class Arithmetic(Generic[Number]):
    """What the rules need of a number type beyond `+`, `-` and `*`.

    Python's own `max` cannot compare a solver's symbols, and its `/` turns ints into floats.

    >>> floats = Arithmetic(zero=0.0, largest=max, smallest=min, divide=lambda a, b: a / b)
    >>> check_upper(8.0, [1.0, 2.0], 2.0, floats)
    2.5
    """

    zero: Number
    largest: Callable[[Sequence[Number]], Number]
    smallest: Callable[[Sequence[Number]], Number]
    divide: Callable[[Number, Number], Number]


def _exact_quotient(dividend: Exact, divisor: Exact) -> Exact:
    if isinstance(dividend, Fraction) and isinstance(divisor, Exact):  # divmod is slow on these
        quotient = dividend if divisor == 1 else dividend / divisor
        return quotient.numerator if quotient.denominator == 1 else quotient
    whole, remainder = divmod(dividend, divisor)
    return Fraction(dividend, divisor) if remainder else whole


EXACT: Arithmetic[Any] = Arithmetic(zero=0, largest=max, smallest=min, divide=_exact_quotient)
"""Ints and Fractions, without rounding. A whole quotient is an int."""


def initial_lower(arithmetic: Arithmetic[Number] = EXACT) -> Number:
    """Equations 4 and 8 at ℓ = 0: the signal is non-negative.

    >>> initial_lower()
    0
    """
    return arithmetic.zero


@overload
def initial_upper(y: Exact, weight: Exact) -> Exact: ...
@overload
def initial_upper(y: Number, weight: Number, arithmetic: Arithmetic[Number]) -> Number: ...
def initial_upper(y: Any, weight: Any, arithmetic: Arithmetic[Any] = EXACT) -> Any:
    """Equations 6 and 10 at ℓ = 0: one variable can at most make up the whole sum.

    >>> initial_upper(8, 3)
    Fraction(8, 3)
    """
    return arithmetic.divide(y, weight)


def variable_lower(
    heard: Sequence[Number], weight: Number, arithmetic: Arithmetic[Number] = EXACT
) -> Number:
    """Equations 3 and 7: the largest lower bound heard from any check, times the edge's weight.

    >>> variable_lower([0, 3, 1], 2)
    6
    """
    weighted: Number = arithmetic.largest(heard) * weight
    return weighted


def variable_upper(
    heard: Sequence[Number], weight: Number, arithmetic: Arithmetic[Number] = EXACT
) -> Number:
    """Equations 5 and 9: the smallest upper bound heard from any check, times the edge's weight.

    >>> variable_upper([4, 3, 5], 2)
    6
    """
    weighted: Number = arithmetic.smallest(heard) * weight
    return weighted


@overload
def check_lower(y: Exact, other_uppers: Sequence[Exact], weight: Exact) -> Exact: ...
@overload
def check_lower(
    y: Number, other_uppers: Sequence[Number], weight: Number, arithmetic: Arithmetic[Number]
) -> Number: ...
def check_lower(
    y: Any, other_uppers: Sequence[Any], weight: Any, arithmetic: Arithmetic[Any] = EXACT
) -> Any:
    """Equations 4 and 8: what the other variables cannot supply, and not below 0.

    >>> check_lower(8, [1, 2], 2), check_lower(8, [5, 5], 2)
    (Fraction(5, 2), 0)
    """
    unmet = arithmetic.divide(y - sum(other_uppers, arithmetic.zero), weight)
    return arithmetic.largest((arithmetic.zero, unmet))


@overload
def check_upper(y: Exact, other_lowers: Sequence[Exact], weight: Exact) -> Exact: ...
@overload
def check_upper(
    y: Number, other_lowers: Sequence[Number], weight: Number, arithmetic: Arithmetic[Number]
) -> Number: ...
def check_upper(
    y: Any, other_lowers: Sequence[Any], weight: Any, arithmetic: Arithmetic[Any] = EXACT
) -> Any:
    """Equations 6 and 10: what the other variables leave over.

    >>> check_upper(8, [0, 2], 2)
    3
    """
    return arithmetic.divide(y - sum(other_lowers, arithmetic.zero), weight)
