"""Keeping cases within a decoder's capabilities."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from .._capabilities import EVERYTHING, Capabilities, never_rounds
from .._case import (
    Case,
    call_of,
    compact,
    exactly_measured,
    nearest,
    part_of,
    sparse_of,
    sums_are_floats,
)
from .._sparse import Sparse
from .exactness import DIGITS, exact_iterations

# Powers of two within which no product or quotient of a case leaves the range of float32.
_SINGLE_WEIGHTS, _SINGLE_VALUES = 40, 70


def admits(can: Capabilities, case: Case) -> bool:
    if can == EVERYTHING:
        return True
    return _admits_numbers(can, case) and _exact_iterations(can, case) == case.iterations


def _exact_iterations(can: Capabilities, case: Case) -> int:
    return exact_iterations(call_of(case), can.dtype) if never_rounds(can) else case.iterations


def _admits_numbers(can: Capabilities, case: Case) -> bool:
    matrix = sparse_of(case)
    if (
        ("flooding" if case.order is None else "sequential") not in can.schedules
        or max(len(matrix), matrix.n) > (can.max_columns or math.inf)
        or (can.weights == "binary" and not matrix.weights <= {1})
        or not sums_are_floats(case, can.dtype)
    ):
        return False
    sums, values = set(case.y.tolist()), set(case.x)
    if max(sums, default=0) > (can.largest or math.inf):
        return False
    if can.values == "whole":
        limit = 2 ** DIGITS[can.dtype]
        return all(n < limit and n == int(n) for n in sums | values | matrix.weights)
    return can.dtype == "float64" or (
        _are_singles(matrix.weights, _SINGLE_WEIGHTS)
        and _are_singles(sums | values, _SINGLE_VALUES)
    )


def _are_singles(numbers: Iterable[float], power: int) -> bool:
    return all(2.0**-power <= n <= 2.0**power and n == nearest(n, "float32") for n in numbers if n)


def fitted_cases(can: Capabilities, cases: Iterable[Case]) -> Iterator[Case]:
    """Each case, or else the most similar one that `can` admits, if there is one."""
    previous = None
    for case in map(compact, cases):
        fit = case if can == EVERYTHING else _fitted(can, case)
        if fit is not None and fit != previous:
            yield (previous := fit)


def _fitted(can: Capabilities, case: Case) -> Case | None:
    case = _reshaped(can, case)
    matrices = list(dict.fromkeys(_plainer_matrices(can, sparse_of(case))))
    for x in _plainer_signals(can, case.x):
        for matrix in matrices:
            candidate = _measured(can, _scaled_down(can, replace(case, matrix=matrix, x=x)))
            # Cutting a long run to its first steps would lose what it is there for.
            enough = case.iterations if case.iterations > 12 else (case.iterations + 1) // 2
            if _admits_numbers(can, candidate):
                count = _exact_iterations(can, candidate)
                if count >= enough:
                    return replace(candidate, iterations=count)
    thinned = _thinned(can, replace(case, matrix=sparse_of(case).pattern()))
    return thinned if admits(can, thinned) else None


def _reshaped(can: Capabilities, case: Case) -> Case:
    shape = len(case.matrix), len(case.x)
    if can.max_columns is not None and max(shape) > can.max_columns:
        case = part_of(case, *(range(min(side, can.max_columns)) for side in shape))
    if "sequential" not in can.schedules:
        return replace(case, order=None)
    if case.order == [] or (case.order is None and "flooding" not in can.schedules):
        return replace(case, order=case.full_order)
    return case


def _plainer_matrices(can: Capabilities, matrix: Sparse) -> Iterator[Sparse]:
    if can.weights == "binary" or matrix.weights <= {1}:
        yield matrix.pattern()
        return
    if can.values == "whole":
        yield matrix.reweighted(lambda c, v, weight: min(math.ceil(weight), 300))
    elif can.dtype == "float32":
        limit = 2.0**_SINGLE_WEIGHTS
        yield matrix.reweighted(lambda c, v, a: nearest(min(max(a, 1 / limit), limit), "float32"))
    else:
        yield matrix
    # Dividing by a power of two does not round, but each time it can add digits...
    least = 0 if can.values == "whole" else -2
    powers = {a: 2 ** min(max(round(math.log2(a)), least), 2) for a in matrix.weights}
    yield matrix.reweighted(lambda c, v, weight: powers[weight])
    # ...unless each weight is its row's factor times its column's.
    yield matrix.reweighted(lambda c, v, weight: (1, 3, 2)[c % 3] * (1, 2, 4, 1)[v % 4])


def _plainer_signals(can: Capabilities, x: Sequence[float]) -> Iterator[Sequence[float]]:
    """`x`, then ever fewer digits of it."""
    top, digits = max(x, default=0), DIGITS[can.dtype]
    whole = all(value == int(value) for value in x)
    if whole or can.values == "any":
        yield x
    if not top:
        return
    power = math.frexp(top)[1]
    limit = _SINGLE_VALUES - 30 if can.dtype == "float32" else 900
    kept_power = min(max(power, -limit), limit)
    if can.dtype == "float32" and can.values == "any":
        yield [nearest(math.ldexp(value, kept_power - power), "float32") for value in x]
    if can.values == "whole" and can.largest is not None:
        digits = min(digits, math.frexp(can.largest)[1] + 4)
    for bits in sorted({max(digits - 6, 1), max(digits - 10, 1), digits // 2 - 1, 2}, reverse=True):
        steps = [
            (value and math.ceil(math.ldexp(value, bits - power))) or int(value > 0) for value in x
        ]
        if can.values == "any":
            yield [math.ldexp(step, kept_power - bits) for step in steps]
        elif not whole or bits < power:
            yield steps


def _scaled_down(can: Capabilities, case: Case) -> Case:
    if can.largest is None or can.values == "whole":
        return case
    top = max(sparse_of(case).times(case.x), default=0)
    if top <= can.largest:
        return case
    halvings = math.ceil(math.log2(top) - math.log2(can.largest))
    return replace(case, x=[math.ldexp(value, -halvings) for value in case.x])


def _measured(can: Capabilities, case: Case) -> Case:
    if never_rounds(can) or can.values == "whole" or sums_are_floats(case, can.dtype):
        return case
    matrix, x = exactly_measured(case.matrix, case.x, can.dtype)
    added = range(len(case.matrix), len(matrix))
    order = None if case.order is None else [*added, *case.order]
    return replace(case, matrix=matrix, x=x, order=order)


def _thinned(can: Capabilities, case: Case) -> Case:
    """Ones on as much of the support as `largest` leaves room for."""
    x = [int(value > 0) for value in case.x]
    for row in sparse_of(case).rows if can.values == "whole" and can.largest else ():
        for v in [v for v, _ in row if x[v]][int(can.largest or 0) :]:
            x[v] = 0
    return _scaled_down(can, replace(case, x=x))
