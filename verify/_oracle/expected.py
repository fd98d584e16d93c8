"""What a correct decoder may return: the exact bounds, or a little wider."""

import functools
import math
import operator
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._capabilities import Capabilities, rounds_quotients
from .._case import Call, Case, Known, call_of
from .._core import Floats
from .._sparse import Exact, Sparse, exact
from .passing import Passing
from .running import Rules, busy_part, quotient, run, start, system_of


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
_SMALL_PROBLEM = 2048
"""In its largest count of rows, columns or edges, times the terms of its longest row."""
_MOST_DIVISIONS, _SMALL_DIVISOR = 220, 2**12


def expected(case: Case, can: Capabilities) -> Expected:
    """No part of `ipa_core` is used, so the reference is checked too."""
    return _expected(call_of(case), Rules.of(can), can.result == "estimate")


@functools.lru_cache(maxsize=8192)
def _expected(whole_call: Call, rules: Rules, estimate: bool) -> Expected:
    call, columns = busy_part(whole_call)
    passing, scale = scaled_start(call, rules)
    run(passing, call)
    sides = _returned(passing, estimate)
    distinct = {end: place for place, end in enumerate({*sides[0], *sides[1]})}
    values = np.array(
        [end if end is math.inf else quotient(end, scale) for end in distinct], object
    )
    places = [np.array([distinct[end] for end in side], int) for side in sides]
    ends, nearest = (Bounds(kind[places[0]], kind[places[1]]) for kind in (values, floats(values)))
    if columns is not None:
        empty, top = whole_call.matrix.empty_columns, rules.upper or math.inf
        idle = np.zeros(empty.size), np.where(empty | estimate, math.inf if estimate else top, 0.0)
        ends, nearest = (
            Bounds(*(_among(a, b, columns) for a, b in zip(idle, busy, strict=True)))
            for busy in (ends, nearest)
        )
    return Expected(ends, nearest, not passing.moved)


def _among(idle: Floats, busy: NDArray[Any], columns: NDArray[Any]) -> NDArray[Any]:
    every = idle.astype(busy.dtype)
    every[columns] = busy
    return every


def scaled_start(call: Call, rules: Rules) -> tuple[Passing, int]:
    """The exact passing of a multiple of the signal, and that multiple.

    Scaling the rows and the signal to whole numbers spares most of the Fractions.
    """
    rows, factors, divisor = _whole_rows(call.matrix)
    known = call.known or Known((), (), ())
    y, atol = (list(map(operator.mul, map(exact, sums), factors)) for sums in (call.y, known.atol))
    priors = [rules.upper or 0, *known.lower, *(most for most in known.upper if most < math.inf)]
    scale = max(number.denominator for number in [*y, *atol, *map(exact, priors)])
    if rules.division == "exact" and divisor < _SMALL_DIVISOR:
        scale *= divisor ** min(2 * call.iterations + 2, _MOST_DIVISIONS)

    def scaled(numbers: Sequence[Any]) -> tuple[Any, ...]:
        return tuple(n if n == math.inf else int(exact(n) * scale) for n in numbers)

    told = call.known and Known(scaled(atol), scaled(known.lower), scaled(known.upper))
    sums, top = [int(total * scale) for total in y], int(exact(rules.upper or 0) * scale)
    return start(system_of(rows, call.matrix.n, sums, top, told), rules), scale


@functools.lru_cache(maxsize=16)
def _whole_rows(matrix: Sparse) -> tuple[Sequence[Sequence[tuple[int, Exact]]], list[int], int]:
    """With the factor of each row, and a multiple of every weight if a small one is known."""
    weights = {weight: exact(float(weight)) for weight in matrix.weights}
    if all(isinstance(weight, int) for weight in weights.values()):
        rows = [[(v, weights[a]) for v, a in row] for row in matrix.rows]
        return rows, [1] * len(rows), math.lcm(*map(int, weights.values()))
    factors = [max((weights[a].denominator for _, a in row), default=1) for row in matrix.rows]
    rows = [
        [(v, int(weights[a] * factor)) for v, a in row]
        for row, factor in zip(matrix.rows, factors, strict=True)
    ]
    return rows, factors, 1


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
    if rounds_quotients(can):  # whole numbers throughout: there is one right answer
        return np.full(len(case.x), _DOUBLE.underflow)
    return _slack(call_of(case), Rules.of(can), can.result == "estimate", _leeway(can))


def least_slack(case: Case, can: Capabilities) -> Floats:
    """The part of `slack` that takes no run to find. Most answers need no more."""
    call, leeway = call_of(case), _leeway(can)
    if rounds_quotients(can):
        return slack(case, can)
    high = _high_limits(call) + _pad(call, leeway)
    with np.errstate(over="ignore"):
        room = leeway.bound * call.matrix.first_uppers(high, can.upper)
    return np.where(call.matrix.empty_columns, 0, room) + leeway.underflow


def _leeway(can: Capabilities) -> _Leeway:
    return _SINGLE if can.dtype == "float32" and can.rounding == "outward" else _DOUBLE


def _high_limits(call: Call) -> Floats:
    return np.add(call.y, call.known.atol if call.known else 0, dtype=float)


def _pad(call: Call, leeway: _Leeway) -> float:
    share = leeway.measurement * _growth(call.matrix, leeway is _SINGLE)
    return float(_high_limits(call).max(initial=0)) * share + leeway.underflow


def _widened_start(call: Call, rules: Rules, pad: float) -> Passing:
    """Passing in floats, on sums that are uncertain by so much that its bounds never cross."""
    system = system_of(call.matrix.rows, call.matrix.n, call.y, rules.upper, call.known)
    low, high = [end - pad for end in system.low], [end + pad for end in system.high]
    return Passing(system._replace(low=low, high=high), operator.truediv)


def widened(case: Case, can: Capabilities) -> Bounds:
    """Bounds a little wider than the exact ones, for a case whose true sums need not be floats."""
    call = call_of(case)
    passing = run(_widened_start(call, Rules.of(can), _pad(call, _DOUBLE) / 256), call)
    return Bounds(*map(floats, _returned(passing, can.result == "estimate")))


def is_contradicted(case: Case, can: Capabilities) -> bool:
    """Whether a check is violated in its turn, and by more than rounding explains."""
    call, rules = call_of(case), Rules.of(can)
    if not run(scaled_start(call, rules)[0], call).contradicted:
        return False
    wide = _widened_start(call, rules, _pad(call, _leeway(can)))
    return rounds_quotients(can) or run(wide, call).contradicted


@functools.lru_cache(maxsize=8192)
def _slack(whole_call: Call, rules: Rules, estimate: bool, leeway: _Leeway) -> Floats:
    matrix, pad = whole_call.matrix, _pad(whole_call, leeway)
    call, columns = busy_part(whole_call)
    wide, tight = _widened_start(call, rules, pad), _expected(call, rules, estimate).nearest
    first_upper = floats(wide.upper)
    lower, upper = map(floats, _returned(run(wide, call), estimate))
    with np.errstate(invalid="ignore", over="ignore"):
        room = np.fmax(tight.lower - lower, upper - tight.upper) + leeway.bound * first_upper
        if columns is not None:
            room = _among(np.full(matrix.n, pad) / min(matrix.weights, default=1), room, columns)
    return np.where(matrix.empty_columns, 0, room) + leeway.underflow


def _growth(matrix: Sparse, single: bool) -> float:
    """A sound allowance may be a count of the whole problem's terms times a row's total."""
    longest = max(matrix.degrees, default=0)
    if single:  # it has too few digits to spare for that
        return max(1, longest / _SHORT_ROW)
    return max(1, max(len(matrix), matrix.n, sum(matrix.degrees)) * (longest + 1) / _SMALL_PROBLEM)
