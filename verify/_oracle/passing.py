"""Interval passing, written apart from `ipa_core` so that it can judge all of it.

It is exact on ints and Fractions. Each sum is an interval. An upper end that is infinite must be
`math.inf` itself, since comparing a Fraction with a float is slow.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from .._sparse import Exact


class System(NamedTuple):
    """What is known before passing: low ≤ Ax ≤ high and lower ≤ x ≤ upper."""

    rows: Sequence[Sequence[tuple[int, Any]]]
    low: Sequence[Any]
    high: Sequence[Any]
    lower: Sequence[Any]
    upper: Sequence[Any]
    integer: bool = False
    outliers: int = 0


def exact_quotient(dividend: Exact, divisor: Exact) -> Exact:
    if divisor == 1:
        return dividend
    quotient = Fraction(dividend, divisor)
    return quotient.numerator if quotient.denominator == 1 else quotient


class Passing:
    """The node form: the best interval that each variable has heard."""

    def __init__(self, system: System, divide: Callable[[Any, Any], Any] = exact_quotient) -> None:
        self.system, self._divide = system, divide
        self.lower, self.upper = list(system.lower), list(system.upper)
        self._checks_of: list[list[int]] = [[] for _ in self.lower]
        for check, (row, high) in enumerate(zip(system.rows, system.high, strict=True)):
            for v, weight in row:
                self._checks_of[v].append(check)
                if high is not math.inf:
                    self._hear_first(check, v, self._at_most(high, weight))
        self.sent = list(self.lower)
        """The paper's estimate: each lower bound as it was when a check last asked for it."""
        self.iterations = 0
        self.moved = True
        """Whether the last iteration changed a bound."""
        self.contradicted = False
        """Whether a check was violated in its turn."""
        self._has_news = [True] * len(system.rows)

    def _hear_first(self, check: int, v: int, most: Any) -> None:
        # A sum below a prior shows as a violation, when its check is looked at.
        self.upper[v] = min(self.upper[v], max(most, self.lower[v]))

    def run(self, order: Sequence[int] | None, iterations: int) -> "Passing":
        while self.moved and self.iterations < iterations:
            self.iterate(order)
        return self

    def iterate(self, order: Sequence[int] | None) -> None:
        """One iteration of flooding, or of the checks in `order`."""
        self.iterations, self.moved = self.iterations + 1, False
        if order is None:
            lower, upper, has_news = list(self.lower), list(self.upper), self._has_news
            self.sent, self._has_news = lower, [False] * len(has_news)
            for check in (check for check, news in enumerate(has_news) if news):
                self.turn(check, lower, upper)
            return
        for check in order:
            for v, _ in self.system.rows[check]:
                self.sent[v] = self.lower[v]
            if self._has_news[check]:  # or else it would repeat itself
                self._has_news[check] = False
                self.turn(check, self.lower, self.upper)

    def turn(self, check: int, lower: Sequence[Any], upper: Sequence[Any]) -> None:
        """The check hears `lower` and `upper`, and tightens its variables."""
        row, low, high = self.system.rows[check], self.system.low[check], self.system.high[check]
        lowers, uppers = _terms(row, lower), _terms(row, upper)
        least, (most, unbounded) = sum(lowers), _finite_total(uppers)
        if least > high or (not unbounded and most < low):
            self.contradicted = True  # it sends nothing
            return
        room, excess = high - least if high is not math.inf else high, most - low
        for (v, weight), own_lower, own_upper in zip(row, lowers, uppers, strict=True):
            if unbounded and own_upper is math.inf:
                width, need = math.inf, -excess if unbounded == 1 else 0
            else:
                width = own_upper - own_lower
                need = own_upper - excess if not unbounded and width > excess else 0
            if need > 0 and (bound := self._at_least(need, weight)) > self.lower[v]:
                self.lower[v] = bound
                self._spread_news(self._checks_of[v])
            if width > room and (bound := self._at_most(own_lower + room, weight)) < self.upper[v]:
                self.upper[v] = bound
                self._spread_news(self._checks_of[v])

    def violated_checks(self) -> list[int]:
        """Those whose sum cannot be met within the bounds."""
        violated = []
        for check, row in enumerate(self.system.rows):
            most, unbounded = _finite_total(_terms(row, self.upper))
            too_little = not unbounded and most < self.system.low[check]
            if too_little or sum(_terms(row, self.lower)) > self.system.high[check]:
                violated.append(check)
        return violated

    def checks_of_crossed_bounds(self) -> list[int]:
        ends = zip(self._checks_of, self.lower, self.upper, strict=True)
        return sorted({check for checks, lower, upper in ends if lower > upper for check in checks})

    def _spread_news(self, checks: Iterable[int]) -> None:
        self.moved = True
        for check in checks:
            self._has_news[check] = True

    def _at_least(self, term: Any, weight: Any) -> Any:
        return -(-term // weight) if self.system.integer else self._divide(term, weight)

    def _at_most(self, term: Any, weight: Any) -> Any:
        return term // weight if self.system.integer else self._divide(term, weight)


class Outvoting(Passing):
    """With t outliers, a variable trusts the (t + 1)-th tightest message of its checks.

    Once an iteration ends with just t checks violated, it trusts every message of the others.
    """

    def __init__(self, system: System) -> None:
        self._dropped: list[int] = []
        self._lowers: list[dict[int, Any]] = [{} for _ in system.lower]
        self._uppers: list[dict[int, Any]] = [{} for _ in system.lower]
        super().__init__(system)

    def _hear_first(self, check: int, v: int, most: Any) -> None:
        self._uppers[v][check] = most
        super()._hear_first(check, v, self._trusted(sorted(self._uppers[v].values()), math.inf))

    def _trusted(self, tightest_first: list[Any], default: Any) -> Any:
        return next(iter(tightest_first[self.system.outliers - len(self._dropped) :]), default)

    def iterate(self, order: Sequence[int] | None) -> None:
        super().iterate(order)
        if self._dropped or self.checks_of_crossed_bounds():
            return
        if len(wrong := self.violated_checks()) != self.system.outliers:
            return
        self._dropped = wrong
        for v, (lowers, uppers) in enumerate(zip(self._lowers, self._uppers, strict=True)):
            for check in wrong:
                lowers.pop(check, None)
                uppers.pop(check, None)
            self.lower[v] = min(max([self.lower[v], *lowers.values()]), self.upper[v])
            self.upper[v] = max(min([self.upper[v], *uppers.values()]), self.lower[v])
            self._lowers[v] = dict.fromkeys(lowers, self.lower[v])
            self._uppers[v] = dict.fromkeys(uppers, self.upper[v])
        self._spread_news(range(len(self.system.rows)))

    def turn(self, check: int, lower: Sequence[Any], upper: Sequence[Any]) -> None:
        """A violated check sends like any other, but no message passes the far end."""
        if check in self._dropped:
            return
        row, low, high = self.system.rows[check], self.system.low[check], self.system.high[check]
        lowers, uppers = _terms(row, lower), _terms(row, upper)
        for own, (v, weight) in enumerate(row):
            most, unbounded = _finite_total(uppers[:own] + uppers[own + 1 :])
            heard_lowers, heard_uppers = self._lowers[v], self._uppers[v]
            if not unbounded:
                need = min(self._at_least(low - most, weight), upper[v])
                heard_lowers[check] = max(heard_lowers.get(check, 0), need)
            if high is not math.inf:
                room = max(self._at_most(high - sum(lowers) + lowers[own], weight), lower[v])
                heard_uppers[check] = min(heard_uppers[check], room)
            before = self.lower[v], self.upper[v]
            self.lower[v] = max(before[0], self._trusted(sorted(heard_lowers.values())[::-1], 0))
            self.upper[v] = min(before[1], self._trusted(sorted(heard_uppers.values()), math.inf))
            if before != (self.lower[v], self.upper[v]):
                self._spread_news(self._checks_of[v])


def _terms(row: Sequence[tuple[int, Any]], bounds: Sequence[Any]) -> list[Any]:
    return [
        bounds[v] if weight == 1 or bounds[v] is math.inf else weight * bounds[v]
        for v, weight in row
    ]


def _finite_total(terms: list[Any]) -> tuple[Any, int]:
    """The sum of the finite terms, and the number of the others."""
    finite = [term for term in terms if term is not math.inf]
    return sum(finite), len(terms) - len(finite)
