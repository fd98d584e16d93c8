"""An exact decoder for any capabilities, with a place for each kind of slip."""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

STEPS = "first message", "lower term", "upper term", "lower message", "upper message", "weight"


def same(value):
    return value


@dataclass(frozen=True)
class Slip:
    """What a port does wrong. By default, nothing."""

    edges: Callable = lambda rows, n: ()
    """The (check, variable) pairs on which it leaves out `steps`."""
    steps: tuple = ()
    measurement: Callable = same
    weight: Callable = same
    start: Callable = same
    """Of each first upper bound."""
    total: Callable = same
    """Of a row's upper terms."""
    others: Callable = same
    """Of that total, less one term."""
    orders: Callable = same
    """Of the list with each iteration's checks."""
    count: Callable = same
    rests: Callable = lambda before, after: False
    """Whether it takes a bound for unchanged, and stops once all are."""


def exact(number):
    return quotient(*float(number).as_integer_ratio())


def quotient(term, weight):
    whole, rest = divmod(term, weight)
    return Fraction(term, weight) if rest else whole


def _floor(term, weight):
    return term // weight


def _ceiling(term, weight):
    return -(-term // weight)


_DIVISIONS = {"exact": (quotient,) * 2, "inward": (_ceiling, _floor), "outward": (_floor, _ceiling)}


def port(can, slip=None):
    def decode(matrix, y, *, order, iterations):
        run = _Run(matrix, y, can, slip or Slip())
        fresh = order is not None and can.orders == "fresh"
        checks = range(len(y)) if order is None else order
        run.iterate(order if fresh else [checks] * iterations, floods=order is None)
        return run.answer()

    return decode


class _Run:
    def __init__(self, matrix, y, can, slip):
        self.can, self.slip, n = can, slip, matrix.shape[1]
        self.at_least, self.at_most = _DIVISIONS[can.division]
        self.y = [slip.measurement(exact(total)) if total else 0 for total in y.tolist()]
        checks, columns = np.divmod(np.flatnonzero(matrix != 0), n)
        weights = matrix[checks, columns].tolist()
        read = {weight: slip.weight(exact(weight)) for weight in set(weights)}
        self.rows = [{} for _ in self.y]
        for c, v, weight in zip(checks.tolist(), columns.tolist(), weights, strict=True):
            if read[weight]:
                self.rows[c][v] = read[weight]
        slipped = set(slip.edges(self.rows, n))
        self.lost = {step: slipped if step in slip.steps else () for step in STEPS}
        for c, v in self.lost["weight"]:
            self.rows[c][v] = 1
        self.degrees = Counter(v for row in self.rows for v in row)
        self.lower, self.upper = [0] * n, [exact(can.upper) if can.upper else math.inf] * n
        for c, row in enumerate(self.rows):
            for v, weight in row.items():
                first = slip.start(self.at_most(self.y[c], weight))
                if (c, v) in self.lost["first message"]:
                    first = 2**1100
                self.upper[v] = min(self.upper[v], first)
        self.sent, self.sent_open = [0] * n, [True] * n
        self.to_variables = self.to_checks = 0

    def iterate(self, orders, floods):
        for order in self.slip.orders(orders):
            before, has_sent = (self.lower.copy(), self.upper.copy()), set()
            lower, upper = before if floods else (self.lower, self.upper)
            for c in order:
                for v in self.rows[c]:
                    if v not in has_sent or (self.sent_open[v] and not floods):
                        has_sent.add(v)
                        self.sent[v], self.sent_open[v] = lower[v], lower[v] < upper[v]
                        self.to_checks += self.degrees[v]
                if self.rows[c]:
                    self.turn(c, lower, upper)
            if self.can.counts and all(self.sent[v] == self.upper[v] for v in self.degrees):
                return
            if all(map(self.slip.rests, before[0] + before[1], self.lower + self.upper)):
                return

    def turn(self, c, lower, upper):
        row, lost, slip = self.rows[c].items(), self.lost, self.slip
        lowers = [0 if (c, v) in lost["lower term"] else a * lower[v] for v, a in row]
        uppers = [0 if (c, v) in lost["upper term"] else a * upper[v] for v, a in row]
        least, most = sum(lowers), slip.total(sum(uppers))
        for (v, a), low, high in zip(row, lowers, uppers, strict=True):
            need = self.y[c] - slip.others(most - high)
            if need > 0 and (c, v) not in lost["lower message"]:
                self.lower[v] = max(self.lower[v], self.at_least(need, a))
            if (c, v) not in lost["upper message"]:
                self.upper[v] = min(self.upper[v], self.at_most(self.y[c] - (least - low), a))
        self.to_variables += len(row)

    def answer(self):
        parts = [self.sent] if self.can.result == "estimate" else [self.lower, self.upper]
        if not self.can.counts:
            return parts[0] if len(parts) == 1 else tuple(parts)
        counts = map(self.slip.count, (self.to_variables, self.to_checks))
        return *parts, dict(zip(["check_to_variable", "variable_to_check"], counts, strict=True))
