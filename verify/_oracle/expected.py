"""What a correct decoder may return: the exact bounds, or a little wider."""

import functools
import math
import operator
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._capabilities import Capabilities
from .._case import Call, Case, call_of
from .._core import Floats
from .._sparse import Exact, Sparse, exact
from .passing import Passing, System, exact_quotient


class Bounds(NamedTuple):
    """Floats, or objects where a float would round. An estimate has no upper bounds but inf."""

    lower: NDArray[Any]
    upper: NDArray[Any]


class Expected(NamedTuple):
    exact: Bounds
    nearest: Bounds
    """The nearest floats."""
    stalled: bool
    """Whether the last iteration changed nothing."""


class _Leeway(NamedTuple):
    measurement: float
    """A decoder may act as if y were uncertain by this share of its largest entry..."""
    bound: float
    """...and may stop this close, as a share of a variable's first upper bound."""
    underflow: float


_DOUBLE = _Leeway(2.0**-38, 2.0**-35, 1e-300)
_SINGLE = _Leeway(2.0**-17, 2.0**-15, 2.0**-100)
_SHORT_ROW = 32
_LONG_RUN = 100


def plain_system(rows: Sequence[Sequence[tuple[int, Any]]], n: int, y: Sequence[Any]) -> System:
    return System(rows, y, y, [0] * n, [math.inf] * n)


def expected(case: Case, can: Capabilities) -> Expected:
    """No part of `ipa_core` is used, so the reference is checked too."""
    return _expected(call_of(case), can.result == "estimate")


@functools.lru_cache(maxsize=4096)
def _expected(call: Call, estimate: bool) -> Expected:
    # Scaling the rows and the signal to whole numbers spares most of the Fractions.
    rows, factors = _whole_rows(call.matrix)
    y = [exact(total) * factor for total, factor in zip(call.y, factors, strict=True)]
    scale = max((total.denominator for total in y), default=1)
    if call.iterations > _LONG_RUN and len(rows) <= 2:  # reducing huge Fractions is very slow
        divisors = math.lcm(*(int(weight) for row in rows for _, weight in row))
        scale *= divisors ** (len(rows) * call.iterations + 1)
    system = plain_system(rows, call.matrix.n, [int(total * scale) for total in y])
    passing = Passing(system).run(call.order, call.iterations)
    ends = [
        np.array([end if end is math.inf else exact_quotient(end, scale) for end in side], object)
        for side in _returned(passing, estimate)
    ]
    return Expected(Bounds(*ends), Bounds(*map(floats, ends)), not passing.moved)


@functools.lru_cache(maxsize=16)
def _whole_rows(matrix: Sparse) -> tuple[list[list[tuple[int, Exact]]], list[int]]:
    weights = {weight: exact(float(weight)) for weight in matrix.weights}
    factors = [max((weights[a].denominator for _, a in row), default=1) for row in matrix.rows]
    rows: list[list[tuple[int, Exact]]] = [
        [(v, int(weights[a] * factor)) for v, a in row]
        for row, factor in zip(matrix.rows, factors, strict=True)
    ]
    return rows, factors


def _returned(passing: Passing, estimate: bool) -> tuple[list[Any], list[Any]]:
    if estimate:
        return passing.sent, [math.inf] * len(passing.sent)
    return passing.lower, passing.upper


def floats(numbers: Sequence[Any] | NDArray[Any]) -> Floats:
    try:
        return np.array(numbers, float)
    except OverflowError:
        largest = exact(np.finfo(float).max)
        return np.array([n if abs(n) <= largest else math.inf for n in numbers], float)


def slack(case: Case, can: Capabilities) -> Floats:
    """How far outside the exact bounds each variable's may lie.

    Iterations can amplify rounding without limit, so no fixed tolerance is both fair and strict.
    This one is what a slight widening of y does to this very case.
    """
    single = can.dtype == "float32" and can.rounding == "outward"
    return _slack(call_of(case), can.result == "estimate", single)


@functools.lru_cache(maxsize=4096)
def _slack(call: Call, estimate: bool, single: bool) -> Floats:
    matrix, leeway = call.matrix, _SINGLE if single else _DOUBLE
    # Float32 has too few digits to give every case what its longest rows need.
    growth = max(1, max(matrix.degrees, default=0) / _SHORT_ROW) if single else 1
    pad = max(call.y, default=0) * leeway.measurement * growth + leeway.underflow
    system = plain_system(matrix.rows, matrix.n, call.y)._replace(
        low=[total - pad for total in call.y], high=[total + pad for total in call.y]
    )
    wide, tight = Passing(system, operator.truediv), _expected(call, estimate).nearest
    first_upper = floats(wide.upper)
    lower, upper = map(floats, _returned(wide.run(call.order, call.iterations), estimate))
    with np.errstate(invalid="ignore"):
        gap = np.fmax(tight.lower - lower, upper - tight.upper)
    return np.where(matrix.empty_columns, 0, gap + leeway.bound * first_upper) + leeway.underflow
