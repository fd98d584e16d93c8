"""Whether a float type runs a case without rounding, however a port orders its arithmetic."""

import functools
import math
import operator
from collections.abc import Iterable, Sequence

import numpy as np

from .._capabilities import Capabilities
from .._case import Call, Case, Known, call_of, nearest
from .._oracle.passing import Passing
from .._oracle.running import Rules, busy_part, run, system_of
from .._sparse import exact

DIGITS = {"float64": 53, "float32": 24}
_RANGE = {name: (float(np.finfo(name).tiny), float(np.finfo(name).max)) for name in DIGITS}


class _Rounds(Exception):
    pass


def exact_iterations(case: Case, can: Capabilities) -> int:
    """How many of the case's iterations the dtype computes exactly."""
    return _exact_iterations(call_of(case), can.dtype, Rules.of(can))


@functools.lru_cache(maxsize=8192)
def _exact_iterations(whole_call: Call, dtype: str, rules: Rules) -> int:
    (call, _), watched = busy_part(whole_call), None
    matrix, top = call.matrix, rules.upper or 0
    try:
        if call.known:
            _require_exact_known(call, call.known, dtype)
        if matrix.weights <= {1}:
            # Every bound is then a sum or difference of these numbers, and at most its row's.
            most = max(map(operator.mul, matrix.degrees, call.y), default=0)
            _require_exact_sums([*call.y, top * (top < max(call.y, default=0))], most, dtype)
        elif rules.division != "exact":
            # Rounding a quotient up adds less than its weight to a term.
            terms = (y + a for row, y in zip(matrix.rows, call.y, strict=True) for _, a in row)
            _require_exact_sums([1], max(terms) * max(matrix.degrees), dtype)
        else:
            watched = _Watched(call, dtype, rules.upper)
            run(watched, call)
    except _Rounds:
        return watched.iterations - 1 if watched else 0
    return call.iterations


def _require_exact_known(call: Call, known: Known, dtype: str) -> None:
    """Tolerances and priors are on the sums' grid, and add to a row's total."""
    numbers = [*call.y, *known.atol, *known.lower, *(n for n in known.upper if n < math.inf)]
    term = 3 * max(numbers) * max(call.matrix.weights, default=1)
    _require_exact_sums(numbers, term * (max(call.matrix.degrees) + 1), dtype)


class _Watched(Passing):
    """Passing in float64 that stops before the first step that `dtype` could round."""

    def __init__(self, call: Call, dtype: str, upper: float | None) -> None:
        self._dtype = dtype
        self._exact: set[tuple[float, float]] = set()
        system = system_of(call.matrix.rows, call.matrix.n, call.y, upper, call.known)
        for row, high in zip(system.rows, system.high, strict=True):
            for _, weight in row:
                self._require_exact_quotient(high, weight)
        super().__init__(system, operator.truediv)

    def turn(self, check: int, lower: Sequence[float], upper: Sequence[float]) -> None:
        row, low, high = self.system.rows[check], self.system.low[check], self.system.high[check]
        lowers, uppers = ([self._product(a, side[v]) for v, a in row] for side in (lower, upper))
        least, most = sum(lowers), sum(uppers)
        _require_exact_sums([low, high, *lowers, *uppers], most, self._dtype)
        for (_, weight), own_lower, own_upper in zip(row, lowers, uppers, strict=True):
            self._require_exact_quotient(high - (least - own_lower), weight)
            self._require_exact_quotient(max(low - (most - own_upper), 0), weight)
        super().turn(check, lower, upper)

    def _product(self, weight: float, bound: float) -> float:
        product = weight * bound
        if bound and not _RANGE[self._dtype][0] <= product <= _RANGE[self._dtype][1]:
            raise _Rounds
        if bound and not _is_power_of_two(weight) and product != exact(weight) * exact(bound):
            raise _Rounds
        return product

    def _require_exact_quotient(self, term: float, weight: float) -> None:
        if (term, weight) in self._exact:
            return
        quotient, dtype = term / weight, self._dtype
        if term and not _RANGE[dtype][0] <= quotient <= _RANGE[dtype][1]:
            raise _Rounds
        if term and not _is_power_of_two(weight):
            # The paper prints a product with 1 / A, which is exact less often than a division.
            printed = {
                nearest(term * nearest(1 / weight, each), each) for each in (dtype, "float64")
            }
            if printed != {quotient} or self._product(weight, quotient) != term:
                raise _Rounds
        self._exact.add((term, weight))


@functools.lru_cache(maxsize=256)
def _is_power_of_two(number: float) -> bool:
    return math.frexp(number)[0] == 0.5


def _require_exact_sums(terms: Iterable[float], most: float, dtype: str) -> None:
    """Sums and differences of `terms`, up to `most` in size, are exact if one grid holds them."""
    ratios = (float(term).as_integer_ratio() for term in set(terms) if term)
    grid = min(((above & -above) / below for above, below in ratios), default=1.0)
    tiny, huge = _RANGE[dtype]
    if grid < tiny or most > huge or most / grid >= 2 ** DIGITS[dtype]:
        raise _Rounds
