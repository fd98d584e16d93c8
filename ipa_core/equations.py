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

    With one of these, the same rules run on fractions, on floats or on a solver's symbols. Python's
    own `max` cannot compare symbols, and its `/` turns ints into floats.

    Examples
    --------
    >>> floats = Arithmetic(zero=0.0, largest=max, smallest=min, divide=lambda a, b: a / b)
    >>> check_upper(8.0, [1.0, 2.0], 2.0, floats)
    2.5
    """

    zero: Number
    """The number 0."""
    largest: Callable[[Sequence[Number]], Number]
    """Gives the largest of some numbers."""
    smallest: Callable[[Sequence[Number]], Number]
    """Gives the smallest of some numbers."""
    divide: Callable[[Number, Number], Number]
    """Gives its first argument divided by its second."""


def _exact_quotient(dividend: Exact, divisor: Exact) -> Exact:
    if isinstance(dividend, Fraction) and isinstance(divisor, Exact):  # divmod is slow on these
        quotient = dividend if divisor == 1 else dividend / divisor
        return quotient.numerator if quotient.denominator == 1 else quotient
    whole, remainder = divmod(dividend, divisor)
    return Fraction(dividend, divisor) if remainder else whole


EXACT: Arithmetic[Any] = Arithmetic(zero=0, largest=max, smallest=min, divide=_exact_quotient)
"""Ints and Fractions, without rounding. A whole quotient is an int."""


def initial_lower(arithmetic: Arithmetic[Number] = EXACT) -> Number:
    """A check's first lower bound on a variable: equations 4 and 8, at iteration 0.

    Parameters
    ----------
    arithmetic
        How to compute with these numbers. The default is exact.

    Returns
    -------
    Number
        0, since the signal is non-negative.

    Examples
    --------
    >>> initial_lower()
    0
    """
    return arithmetic.zero


@overload
def initial_upper(y: Exact, weight: Exact) -> Exact: ...
@overload
def initial_upper(y: Number, weight: Number, arithmetic: Arithmetic[Number]) -> Number: ...
def initial_upper(y: Any, weight: Any, arithmetic: Arithmetic[Any] = EXACT) -> Any:
    """A check's first upper bound on a variable: equations 6 and 10, at iteration 0.

    Parameters
    ----------
    y
        The check's sum.
    weight
        The weight of the edge, A[c, v].
    arithmetic
        How to compute with these numbers. The default is exact.

    Returns
    -------
    Number
        `y / weight`, since one variable can at most make up the whole sum.

    Examples
    --------
    >>> initial_upper(8, 3)
    Fraction(8, 3)
    """
    return arithmetic.divide(y, weight)


def variable_lower(
    heard: Sequence[Number], weight: Number, arithmetic: Arithmetic[Number] = EXACT
) -> Number:
    """The lower bound that a variable sends to a check: equations 3 and 7.

    Parameters
    ----------
    heard
        The latest lower bound from each of the variable's checks.
    weight
        The weight of the edge, A[c, v].
    arithmetic
        How to compute with these numbers. The default is exact.

    Returns
    -------
    Number
        The largest of them, times the weight.

    Examples
    --------
    >>> variable_lower([0, 3, 1], 2)
    6
    """
    weighted: Number = arithmetic.largest(heard) * weight
    return weighted


def variable_upper(
    heard: Sequence[Number], weight: Number, arithmetic: Arithmetic[Number] = EXACT
) -> Number:
    """The upper bound that a variable sends to a check: equations 5 and 9.

    Parameters
    ----------
    heard
        The latest upper bound from each of the variable's checks.
    weight
        The weight of the edge, A[c, v].
    arithmetic
        How to compute with these numbers. The default is exact.

    Returns
    -------
    Number
        The smallest of them, times the weight.

    Examples
    --------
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
    """The lower bound that a check sends to a variable: equations 4 and 8.

    Parameters
    ----------
    y
        The check's sum.
    other_uppers
        The weighted upper bounds that the check's other variables have sent.
    weight
        The weight of the edge, A[c, v].
    arithmetic
        How to compute with these numbers. The default is exact.

    Returns
    -------
    Number
        The part of the sum that the others cannot supply, divided by the weight, and at least 0.

    Examples
    --------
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
    """The upper bound that a check sends to a variable: equations 6 and 10.

    Parameters
    ----------
    y
        The check's sum.
    other_lowers
        The weighted lower bounds that the check's other variables have sent.
    weight
        The weight of the edge, A[c, v].
    arithmetic
        How to compute with these numbers. The default is exact.

    Returns
    -------
    Number
        The part of the sum that the others leave over, divided by the weight.

    Examples
    --------
    >>> check_upper(8, [0, 2], 2)
    3
    """
    return arithmetic.divide(y - sum(other_lowers, arithmetic.zero), weight)
