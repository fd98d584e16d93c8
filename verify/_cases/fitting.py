"""Keeping cases within a decoder's capabilities."""

import math
import operator
import random
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from .._capabilities import EVERYTHING, Capabilities, never_rounds
from .._case import (
    Case,
    call_of,
    compact,
    each_order,
    exactly_measured,
    has_no_turns,
    is_fresh,
    nearest,
    part_of,
    rescheduled,
    sparse_of,
    sums_are_floats,
)
from .._sparse import Exact, Sparse
from .exactness import DIGITS, exact_iterations

# Powers of two within which no product or quotient of a case leaves the range of float32.
_SINGLE_WEIGHTS, _SINGLE_VALUES = 40, 70


def admits(can: Capabilities, case: Case) -> bool:
    if is_fresh(case.order) and can.orders == "fixed":
        return False
    if can == EVERYTHING:
        return True
    return _admits_numbers(can, case) and _exact_iterations(can, case) == case.iterations


def _exact_iterations(can: Capabilities, case: Case) -> int:
    return exact_iterations(case, can) if never_rounds(can) else case.iterations


def _admits_numbers(can: Capabilities, case: Case) -> bool:
    matrix = sparse_of(case)
    if (
        ("flooding" if case.order is None else "sequential") not in can.schedules
        or max(len(matrix), matrix.n) > (can.max_columns or math.inf)
        or (can.weights == "binary" and not matrix.weights <= {1})
        or not _degrees_fit(can, matrix)
        or max(case.x, default=0) > (can.upper or math.inf)
        or not sums_are_floats(case, can.dtype)
    ):
        return False
    call, values = call_of(case), set(case.x)
    sums = {*call.y, *map(operator.add, call.y, call.known.atol if call.known else ())}
    if max(sums, default=0) > (can.largest or math.inf):
        return False
    if can.values == "whole":
        limit = 2 ** DIGITS[can.dtype]
        return all(n < limit and n == int(n) for n in sums | values | matrix.weights)
    return can.dtype == "float64" or (
        _are_singles(matrix.weights, _SINGLE_WEIGHTS)
        and _are_singles(sums | values, _SINGLE_VALUES)
    )


def _degrees_fit(can: Capabilities, matrix: Sparse) -> bool:
    if can.max_row_weight and max(matrix.degrees, default=0) > can.max_row_weight:
        return False
    return not can.max_column_weight or max(column_degrees(matrix)) <= can.max_column_weight


def column_degrees(matrix: Sparse) -> list[int]:
    degrees: list[int] = np.bincount(matrix.edges[1], minlength=max(matrix.n, 1)).tolist()
    return degrees


def _are_singles(numbers: Iterable[float], power: int) -> bool:
    return all(2.0**-power <= n <= 2.0**power and n == nearest(n, "float32") for n in numbers if n)


def fitted_cases(can: Capabilities, cases: Iterable[Case]) -> Iterator[Case]:
    """Each case, or else the most similar one that `can` admits, if there is one."""
    previous = None
    for case in map(compact, cases):
        fit = case if can == EVERYTHING else _fitted(can, case)
        if fit is not None and fit != previous:
            yield (previous := fit)


def freshened(can: Capabilities, case: Case) -> Case:
    """For a decoder that takes fresh orders, the same checks shuffled in each later iteration."""
    if can.orders == "fixed" or case.order is None or is_fresh(case.order):
        return case
    first, draw = list(case.order), random.Random(f"{case.seed} {case.order[:9]}")
    later = (draw.sample(first, len(first)) for _ in range(max(case.iterations, 2) - 1))
    return rescheduled(case, [first, *later], case.iterations)


def _fitted(can: Capabilities, case: Case) -> Case | None:
    case = freshened(can, reshaped(can, case))
    matrices = list(dict.fromkeys(_plainer_matrices(can, sparse_of(case))))
    for x in _plainer_signals(can, case.x):
        for matrix in matrices:
            same = matrix is case.matrix and x is case.x
            candidate = case if same else replace(case, matrix=matrix, x=x)
            candidate = scaled_down(can, candidate)
            if not never_rounds(can) and can.values == "any":
                candidate = measured(candidate, can.dtype)
            # Cutting a long run to its first steps would lose what it is there for.
            enough = case.iterations if case.iterations > 12 else (case.iterations + 1) // 2
            if _admits_numbers(can, candidate):
                count = _exact_iterations(can, candidate)
                if count >= enough:
                    return rescheduled(candidate, candidate.order, count)
    ones = thinned(can, replace(case, matrix=sparse_of(case).pattern()))
    return ones if admits(can, ones) else None


def reshaped(can: Capabilities, case: Case) -> Case:
    shape = len(case.matrix), len(case.x)
    if can.max_columns is not None and max(shape) > can.max_columns:
        case = part_of(case, *(range(min(side, can.max_columns)) for side in shape))
    if not _degrees_fit(can, sparse_of(case)):
        case = replace(case, matrix=_pruned(can, sparse_of(case)))
    if "sequential" not in can.schedules:
        return replace(case, order=None)
    if has_no_turns(case) or (case.order is None and "flooding" not in can.schedules):
        return replace(case, order=case.full_order)
    return case


def _pruned(can: Capabilities, matrix: Sparse) -> Sparse:
    """Without the edges that come too late for their row or their column."""
    rows: list[list[tuple[int, float]]] = []
    used = Counter[int]()
    for row in matrix.rows:
        kept = [(v, a) for v, a in row if used[v] < (can.max_column_weight or math.inf)]
        rows.append(kept[: can.max_row_weight])
        used.update(v for v, _ in rows[-1])
    return Sparse(rows, matrix.n)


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


def scaled_down(can: Capabilities, case: Case) -> Case:
    """Whole values are cut to `upper`. Others are halved until they fit it and `largest`."""
    most = max(case.x, default=0)
    if can.values == "whole":
        if can.upper is None or most <= can.upper:
            return case
        return replace(case, x=[min(value, can.upper) for value in case.x])
    excesses: list[tuple[float | Exact, float]] = [(most, can.upper)] if can.upper else []
    if can.largest is not None:
        excesses.append((max(sparse_of(case).times(case.x), default=0), can.largest))
    halvings = [math.log2(top) - math.log2(limit) for top, limit in excesses if top > limit]
    if not halvings:
        return case
    power = max(math.ceil(max(halvings)), 1)
    return replace(case, x=[math.ldexp(value, -power) for value in case.x])


def measured(case: Case, dtype: str = "float64") -> Case:
    """The case, grown until its sums are floats. The new rows take their turns first."""
    if sums_are_floats(case, dtype):
        return case
    matrix, x = exactly_measured(case.matrix, case.x, dtype)
    added = range(len(case.matrix), len(matrix))
    order = None if case.order is None else each_order(case.order, lambda own: [*added, *own])
    return replace(case, matrix=matrix, x=x, order=order)


def thinned(can: Capabilities, case: Case) -> Case:
    """Ones on as much of the support as `largest` leaves room for, at both ends of a row first."""
    x = [int(value > 0) for value in case.x]
    for row in sparse_of(case).rows if can.values == "whole" and can.largest else ():
        support, room = [(v, a) for v, a in row if x[v]], can.largest or 0
        for v, weight in [*support[-1:], *support[:-1]]:
            x[v] = int(weight <= room)
            room -= weight * x[v]
    return scaled_down(can, replace(case, x=x))
