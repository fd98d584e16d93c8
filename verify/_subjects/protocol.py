"""Cases and answers as text that scanf can read. docs/verification.md defines the format."""

import math
from collections.abc import Iterable, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from .._case import is_fresh
from .._sparse import exact

NO_FIT = "inconsistent"
"""A program's whole answer if no x fits."""
_OVERFLOW = 2**1024 - 2**970


def request(
    matrix: Any,
    y: Any,
    order: Sequence[Any] | None,
    iterations: int,
    atol: Any = None,
    lower: Any = None,
    upper: Any = None,
) -> str:
    A = np.asarray(matrix, float)
    orders = [[]] if order is None else list(order) if is_fresh(order) else [order]
    if is_fresh(order) and (len(orders) != iterations or len(set(map(len, orders))) > 1):
        raise ValueError(f"a program takes {iterations} orders here, and all of one length")
    rows, columns = np.divmod(np.flatnonzero(A != 0), A.shape[1])
    edges = zip(rows.tolist(), columns.tolist(), _words(A[rows, columns].tolist()), strict=True)
    given = y, atol, lower, upper
    return "".join(
        [
            line([*A.shape, rows.size, len(orders[0]), iterations]),
            *[f"{row} {column} {weight}\n" for row, column, weight in edges],
            *(line(np.asarray(part, float).tolist()) for part in given if part is not None),
            *(" ".join(map(str, turns)) + "\n" for turns in orders),
        ]
    )


def line(numbers: Iterable[Any]) -> str:
    return " ".join(_words(list(numbers))) + "\n"


def _words(numbers: list[Any]) -> Iterable[str]:
    written = {number: _written(number) for number in set(numbers)}
    return map(written.__getitem__, numbers)


def _written(number: Any) -> str:
    """A whole number without a point, a float so that it reads back exactly, or else p/q."""
    if number == math.inf:
        return "inf"
    value = exact(number)
    if isinstance(value, int) and abs(value) < 2**63:
        return str(value)
    if -_OVERFLOW < value < _OVERFLOW and float(value) == value:
        return repr(float(value))
    # str() refuses ints of over 4,300 digits.
    return f"{Decimal(value.numerator):f}/{Decimal(value.denominator):f}"


def read_number(word: str) -> float | int | Fraction:
    """Raises ValueError or an ArithmeticError if it is none."""
    if "/" in word:
        numerator, denominator = (Fraction(Decimal(part)) for part in word.split("/"))
        return numerator / denominator
    return float.fromhex(word) if "x" in word.lower() else float(word)
