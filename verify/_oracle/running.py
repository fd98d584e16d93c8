"""Running a call under the rules that a decoder declares."""

import functools
import math
import operator
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._capabilities import Capabilities, rounds_quotients
from .._case import Call, Known, each_order, is_fresh
from .._sparse import Exact
from .passing import Passing, System

_WORTH_REDUCING = 200
"""In rows, columns and edges together."""


class Rules(NamedTuple):
    """The capabilities that change the right answer."""

    upper: float | None
    division: str

    @classmethod
    def of(cls, can: Capabilities) -> "Rules":
        return cls(can.upper, can.division if rounds_quotients(can) else "exact")


def system_of(
    rows: Sequence[Sequence[tuple[int, Any]]],
    n: int,
    y: Sequence[Any],
    upper: Any = None,
    known: Known | None = None,
) -> System:
    if known is None:
        return System(rows, y, y, [0] * n, [upper or math.inf] * n)
    low, high = (list(map(move, y, known.atol)) for move in (operator.sub, operator.add))
    uppers = [math.inf if most == math.inf else most for most in known.upper]
    return System(rows, low, high, known.lower, uppers)


def quotient(dividend: Exact, divisor: Exact) -> Exact:
    whole, rest = divmod(dividend, divisor)
    return Fraction(dividend, divisor) if rest else whole


class _Outward(Passing):
    def _at_least(self, term: Any, weight: Any) -> Any:
        return term // weight

    def _at_most(self, term: Any, weight: Any) -> Any:
        return -(-term // weight)


def start(system: System, rules: Rules) -> Passing:
    if rules.division == "outward":
        return _Outward(system)
    return Passing(system._replace(integer=rules.division == "inward"), quotient)


def run(passing: Passing, call: Call) -> Passing:
    if not is_fresh(call.order):
        return passing.run(call.order, call.iterations)
    for order in call.orders():  # after an idle iteration, the next may hold other checks
        passing.iterate(order)
    return passing


@functools.lru_cache(maxsize=8)
def busy_part(call: Call) -> tuple[Call, NDArray[Any] | None]:
    """The call on the part of a large matrix where a bound can move, and that part's columns.

    That is each row which shares a column with a non-zero measurement. Every other column is empty,
    or is settled at 0 by its first messages. If most of the matrix is busy, it is kept whole.
    """
    matrix = call.matrix
    if call.known or len(matrix) + matrix.n + sum(matrix.degrees) < _WORTH_REDUCING:
        return call, None
    (rows, columns, _), y = matrix.edges, np.array(call.y)
    touched = np.zeros(matrix.n, bool)
    touched[columns[y[rows] != 0]] = True
    checks = np.unique(rows[touched[columns]])
    is_busy = np.isin(rows, checks)
    kept = np.unique(columns[is_busy])
    if 2 * (checks.size + kept.size + is_busy.sum()) > len(matrix) + matrix.n + rows.size:
        return call, None
    place, order = {check: new for new, check in enumerate(checks.tolist())}, call.order
    if order is not None:
        turns = each_order(order, lambda own: [place[c] for c in own if c in place])
        order = tuple(map(tuple, turns)) if is_fresh(order) else tuple(turns)
    part = matrix.take(checks.tolist(), kept.tolist())
    return Call(part, tuple(y[checks].tolist()), order, call.iterations), kept
