"""Families of slips, each at every threshold, in one schedule and on one kind of matrix."""

import bisect
import functools
import itertools
import math
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

from harness.mutation.port import STEPS, Slip, port

from verify import Capabilities
from verify._case import call_of, sparse_of
from verify._cases.fitting import column_degrees
from verify._cases.quantities import row_totals
from verify._claims import REGISTRY
from verify._claims.agreement import MAIN, require_agreement
from verify._run.trials import cases_for, first_violation
from verify._subjects.probe import Probe, Subject

WHOLE = {"weights": "binary", "values": "whole"}
PORTS = {
    "everything": Capabilities(),
    "float32": Capabilities(dtype="float32", rounding="nearest"),
    "8 bits": Capabilities(**WHOLE, largest=255, max_columns=1024),
    "estimate": Capabilities(result="estimate", rounding="nearest"),
    "the paper": Capabilities(**WHOLE, upper=1, orders="fresh", counts=True),
    "hardware": Capabilities(
        division="inward", largest=65535, max_row_weight=32, max_column_weight=8
    ),
}
_PLACES = {"first": lambda d: 0, "middle": lambda d: d // 2, "last": lambda d: d - 1}
_SIZES = {
    "row degree": lambda case, can: max(sparse_of(case).degrees),
    "column degree": lambda case, can: max(column_degrees(sparse_of(case))),
    "rows": lambda case, can: len(case.matrix),
    "columns": lambda case, can: len(case.x),
    "edges": lambda case, can: sum(sparse_of(case).degrees),
    "iterations": lambda case, can: case.iterations,
    "measurement": lambda case, can: max(call_of(case).y),
    "weight": lambda case, can: max(sparse_of(case).weights, default=0),
    "row total": lambda case, can: max(row_totals(case, can), default=0),
    "work": lambda case, can: case.iterations * sum(sparse_of(case).degrees),
}


class Mutant(NamedTuple):
    family: str
    threshold: int
    slip: Slip
    size: str = "work"
    least: float = 0
    most: float = math.inf
    """It is tried on the cases whose `size` lies between these two."""
    schedule: str = ""
    matrices: str = ""

    def __str__(self):
        return f"{self.family.format(self.threshold)}, in {self.schedule}, on {self.matrices}"


def mutants(can):
    """Each slips in one schedule and on one kind of matrix only, so it is right on all others."""
    for matrices in ["0/1 matrices", "weighted matrices"][: 1 + (can.weights == "any")]:
        reach = Reach.of(can, weighted=matrices == "weighted matrices")
        for schedule in can.schedules:
            for family in (
                _of_degrees,
                _of_crowds,
                _of_sides,
                _of_tiles,
                _of_iterations,
                _of_numbers,
            ):
                for mutant in family(reach, schedule):
                    yield mutant._replace(schedule=schedule, matrices=matrices)


class Reach(NamedTuple):
    """How far the manual says that the quick profile goes. It is not read from the harness."""

    can: Capabilities
    weighted: bool
    row: int
    column: int
    side: int
    iterations: int
    measurement: int

    @classmethod
    def of(cls, can, weighted):
        side, digits = can.max_columns or 2**16 + 1, 24 if can.dtype == "float32" else 53
        row = min(can.max_row_weight or 1025, side)
        column = min(can.max_column_weight or 1025, side)
        measurement = can.largest or 2**digits - 1
        if can.upper and not weighted:
            measurement = min(measurement, row * can.upper)
        creeps = weighted and can.largest is None
        return cls(can, weighted, row, column, side, 1025 if creeps else 257, measurement)

    def losses(self, one_by_one):
        """Of all the steps of an edge, and perhaps of each alone."""
        yield "all", STEPS[:-1]
        for step in STEPS[: None if self.weighted else -1] if one_by_one else ():
            yield f"the {step}", [step]


def _near_powers(least, most):
    near = {2**power + step for power in range(most.bit_length() + 1) for step in (-1, 0, 1)}
    return sorted(size for size in near | {most} if least <= size <= most)


def _limits(least, most):
    """What a programmer would choose as a limit, such that `most` is past it."""
    round_numbers = (digit * 10**power for power in range(16) for digit in (1, 2, 5))
    powers = (2**power - step for power in range(54) for step in (0, 1))
    return sorted({limit for limit in (*round_numbers, *powers) if least <= limit < most})


def _by_row(rows, n):
    return [[(c, v) for v in row] for c, row in enumerate(rows)]


def _by_column(rows, n):
    columns = [[] for _ in range(n)]
    for c, row in enumerate(rows):
        for v in row:
            columns[v].append((c, v))
    return columns


def _one_by_one(rows, n):
    return [[edge] for row in _by_row(rows, n) for edge in row]


def _picking(lines: Callable, pick: Callable, steps):
    return Slip(lambda rows, n: itertools.chain(*pick(lines(rows, n))), tuple(steps))


def _of_degrees(reach, schedule):
    for name, lines, most in ("row", _by_row, reach.row), ("column", _by_column, reach.column):
        size = f"{name} degree"
        for d in sorted({*range(2, min(most, 66) + 1), *_near_powers(2, most)}):
            for what, steps in reach.losses(d <= 66):
                for place, index in _PLACES.items() if d <= 66 else [("last", _PLACES["last"])]:

                    def one(all_lines, d=d, index=index):
                        return ([line[index(d)]] for line in all_lines if len(line) == d)

                    family = f"loses {what} of the {place} entry in a {name} of {{}}"
                    if reach.weighted or reach.can.weights == "binary" or d <= 257:
                        yield Mutant(family, d, _picking(lines, one, steps), size, d, max(d, 66))
        for limit in _limits(2, most):
            for what, steps in reach.losses(limit < min(most - 2, reach.side * 7 // 8 - 2)):
                slip = _picking(lines, lambda each, t=limit: (line[t:] for line in each), steps)
                family = f"loses {what} of each entry past {{}} in a {name}"
                yield Mutant(family, limit, slip, size, limit + 1)


def _of_crowds(reach, schedule):
    for limit in _limits(1, min(reach.row, reach.column, 66) // 2):

        def crowded(rows, n, t=limit):
            columns = _by_column(rows, n)
            return ((c, v) for own in columns for c, v in own if min(len(own), len(rows[c])) > t)

        family = "loses all of an entry whose row and column are both past {}"
        yield Mutant(family, limit, Slip(crowded, STEPS[:-1]), "column degree", limit + 1)


def _of_sides(reach, schedule):
    edges = min(reach.side * min(reach.row, reach.column), 2**16 + 1)
    while (edges - 1) ** 2 > 4_500_000 * reach.row * reach.column:  # the cells of a dense matrix
        edges = edges // 2 + 1
    for size, lines, most in (
        ("rows", _by_row, reach.side),
        ("columns", _by_column, reach.side),
        ("edges", _one_by_one, edges),
    ):
        everywhere = reach.weighted or reach.can.weights == "binary"
        for count in _near_powers(2, most if everywhere else min(most, 1025)):
            slip = _picking(lines, lambda each, t=count: each[-1:] * (len(each) == t), STEPS[:-1])
            yield Mutant(f"loses the last of exactly {{}} {size}", count, slip, size, count, count)
        for limit in _limits(2, most):
            for what, steps in reach.losses(limit < most - 8 or not reach.can.max_columns):
                slip = _picking(lines, lambda each, t=limit: each[t:], steps)
                yield Mutant(f"loses {what} past {{}} {size}", limit, slip, size, limit + 1)
    for limit in _limits(1, reach.side):
        slip = Slip(orders=lambda orders, t=limit: [order[:t] for order in orders])
        yield Mutant("gives only {} checks a turn", limit, slip, "rows", limit + 1)


def _of_tiles(reach, schedule):
    """Any place in a tile of up to 8,192 rows, and the ends of a larger one of a round size."""
    small = ((tile, at) for tile in (700, 2048, 3001, 5000, 8192) for at in (0, 333, tile - 1))
    large = ((tile, at) for tile in (10_000, 16_384, 50_000) for at in (tile - 1, tile))
    for tile, at in [*small, *large] if not reach.weighted else ():
        first = at or tile  # row 0 would give it away at any size

        def skipping(orders, tile=tile, first=first):
            return [[c for c in order if c < first or (c - first) % tile] for order in orders]

        if first < reach.side - 1:
            family = f"skips row {first} and then one in every {{}}"
            yield Mutant(family, tile, Slip(orders=skipping), "rows", first + 1)


def _of_iterations(reach, schedule):
    for limit in _limits(1, reach.iterations):
        slip = Slip(orders=lambda orders, t=limit: orders[:t])
        yield Mutant("stops after {} iterations", limit, slip, "iterations", limit + 1)
        if schedule == "sequential" and reach.can.orders == "fresh":
            slip = Slip(orders=lambda own, t=limit: [own[k % t] for k in range(len(own))])
            yield Mutant("has room for {} orders", limit, slip, "iterations", limit + 1)
    for factor in 1, 2, 4, 8:

        def cut(orders, t=factor):
            return orders[: len(orders[0]) // 2 if len(orders) > t * len(orders[0]) else None]

        family = "stops early if asked for over {} iterations a check"
        yield Mutant(family, factor, Slip(orders=cut), "iterations", 13)
    every = reach.iterations if reach.weighted or reach.can.weights == "binary" else 65
    for count in _near_powers(1, every):
        if reach.can.result == "estimate" and count % 2:
            continue  # flooding moves no estimate in such an iteration
        slip = Slip(orders=lambda orders, t=count: orders[: len(orders) - (len(orders) == t)])
        yield Mutant(
            "leaves out the last of {} iterations", count, slip, "iterations", count, count
        )
    for bits in range(2, 17) if reach.can.counts else ():
        yield Mutant("counts in {} bits", bits, Slip(count=_unsigned(bits)))
    for bits in range(1, min(reach.measurement.bit_length() - 2, 31)):

        def rests(before, after, share=Fraction(1, 2**bits)):
            return before == after or abs(before - after) <= share * after

        yield Mutant("stops when no bound moves by 2^-{} of itself", bits, Slip(rests=rests))
    for bits in range(0, 980 if reach.can.dtype == "float64" else 60, 10):

        def rests(before, after, step=Fraction(1, 2**bits)):
            return before == after or abs(before - after) <= step

        if reach.can.values == "any" or not bits:
            yield Mutant("stops when no bound moves by 2^-{}", bits, Slip(rests=rests))


def _unsigned(bits):
    return lambda number: number % 2**bits


def _signed(bits):
    return lambda number: (number + 2**bits) % 2 ** (bits + 1) - 2**bits


def _saturating(bits):
    return lambda number: min(number, 2**bits - 1)


def _digits(bits):
    def cut(number):
        unit = Fraction(2) ** (math.frexp(number)[1] - bits)
        return number // unit * unit

    return cut


def _fixed_point(bits):
    return lambda number: Fraction(math.floor(number * 2**bits), 2**bits)


def _of_numbers(reach, schedule):
    can, top = reach.can, reach.measurement
    start = top if reach.weighted else min(can.upper or top, top)
    totals = min(start * reach.row, 2 ** (24 if can.dtype == "float32" else 53) - 1)
    for place, size, most in (
        ("measurement", "measurement", top),
        ("start", "measurement", min(can.upper or top, top)),
        ("weight", "weight", top * reach.weighted),
        ("total", "row total", totals),
        ("others", "row total", totals - start),
    ):
        for bits in range(1, most.bit_length()):
            kinds = {"wraps": _unsigned, "wraps to a negative": _signed, "saturates": _saturating}
            if place == "others" or 2**bits > top:  # above every measurement, it says nothing
                del kinds["saturates"]
            for verb, kind in kinds.items():
                slip = Slip(**{place: kind(bits)})
                yield Mutant(f"a {place} {verb} at 2^{{}}", bits, slip, size, 2**bits)
    for place in ["measurement", "weight"][: 1 + reach.weighted]:
        # No exact sum has two terms of full length, and alone the slip only loosens an estimate.
        for bits in range(1, top.bit_length() - (can.result == "estimate" and not reach.weighted)):
            slip = Slip(**{place: _digits(bits)})
            yield Mutant(f"a {place} keeps {{}} binary digits", bits, slip, place, 2**bits)
        for bits in range(40) if can.values == "any" else ():
            slip = Slip(**{place: _fixed_point(bits)})
            yield Mutant(f"a {place} keeps {{}} binary places", bits, slip)


@functools.cache
def _cases(can):
    return list(cases_for(MAIN, REGISTRY[MAIN][1].cases, Probe(Subject(None), can)))


@functools.cache
def _by_size(can, size, schedule, matrices):
    sized = [
        (_SIZES[size](case, can), case)
        for case in _cases(can)
        if (case.order is None) == (schedule == "flooding")
        and (sparse_of(case).weights <= {1}) == (matrices == "0/1 matrices")
    ]
    sized.sort(key=lambda pair: pair[0])
    return [size for size, _ in sized], [case for _, case in sized]


def is_caught(mutant, can):
    """Whether the quick profile's main invariant fails. Only the order of its cases is changed,
    and those that cannot show the slip are left out."""
    sizes, cases = _by_size(can, mutant.size, mutant.schedule, mutant.matrices)
    ends = bisect.bisect_left(sizes, mutant.least), bisect.bisect_right(sizes, mutant.most)
    probe = Probe(Subject(port(can, mutant.slip)), can)
    violation = first_violation(require_agreement, cases[slice(*ends)], probe)
    assert violation is None or violation.kind == "logic", f"{mutant}: {violation}"
    return violation is not None
