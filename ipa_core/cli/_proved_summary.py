"""What `ipa-core check` says of a certificate. Each bound that it shows is rounded outward."""

import heapq
import math
from collections.abc import Iterator
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from fractions import Fraction
from itertools import islice

from ..certificates.checker import Exact, Proved
from ._hints import Line
from ._terminal import printable

_MOST_LISTED = 10
_DIGITS = 6


def assumptions(proved: Proved) -> list[Line]:
    rows = proved.rows.values()
    non_zeros = sum(len(weights) for _, _, weights in rows)
    assumed = ["no entry is negative"]
    if proved.integer:
        assumed.append("all are whole")
    if proved.priors:
        assumed.append(f"prior bounds on {len({prior[0] for prior in proved.priors}):,} of them")
    assumed.append(
        f"all but {proved.outliers} of the sums lie within their limits"
        if proved.outliers
        else "every sum lies within its limits"
    )
    exact = sum(low == high for low, high, _ in rows)
    matrix = "{} x {}".format(*proved.shape) + f", {non_zeros} non-zeros"
    return [("problem", f"{matrix}; {exact:,} sums are exact"), ("assumes", "; ".join(assumed))]


def findings(
    proved: Proved, row_names: dict[int, str], column_names: dict[int, str], uses_all_you_know: bool
) -> list[Line]:
    if proved.impossible:
        return [("proved", "No signal fits.")]
    lower, upper, entries = proved.lower, proved.upper, range(proved.shape[1])

    def called(v: int) -> str:
        return printable(column_names.get(v, f"x[{v}]"))

    def with_bounds(v: int) -> str:
        return f"{called(v)} {_interval(lower[v], upper[v])}"

    def width(v: int) -> Exact:
        return math.inf if upper[v] is math.inf else upper[v] - lower[v]

    lines = [("proved", _verdict(proved, uses_all_you_know))]
    if proved.wrong:
        wrong = (printable(row_names.get(c, f"row {c}")) for c in sorted(proved.wrong))
        lines.append(("proved wrong", _listed(len(proved.wrong), wrong)))
    if lower != upper:
        widest = max(entries, key=width)
        most = _rounded(width(widest), ROUND_CEILING, 3)
        lines.append(("widest", f"{most}, upper less lower, at {called(widest)}"))
    zeros, may_be_zero = upper.count(0), lower.count(0)
    non_zeros = (with_bounds(v) for v in entries if lower[v])
    either = (v for v in entries if upper[v] and not lower[v])
    largest = heapq.nlargest(_MOST_LISTED, either, key=upper.__getitem__)
    return [
        *lines,
        ("zero", f"{zeros:,} of {len(entries):,} entries"),
        ("non-zero", _listed(len(entries) - may_be_zero, non_zeros)),
        ("0 or not", _listed(may_be_zero - zeros, map(with_bounds, largest))),
    ]


def _verdict(proved: Proved, uses_all_you_know: bool) -> str:
    if proved.lower != proved.upper:
        return "Every signal that fits lies within these bounds."
    # Bounds alone do not show that anything fits, but a single candidate can be tried.
    missed = sum(
        not low <= sum(weight * proved.lower[v] for v, weight in weights.items()) <= high
        for low, high, weights in proved.rows.values()
    )
    if missed > proved.outliers or (proved.integer and any(value % 1 for value in proved.lower)):
        return "No signal fits: the bounds leave only this one, and it does not."
    return "Exactly one signal fits." if uses_all_you_know else "No signal but this one can fit."


def _listed(count: int, items: Iterator[str]) -> str:
    more = ", ..." if count > _MOST_LISTED else ""
    return f"{count:,}: {', '.join(islice(items, _MOST_LISTED))}{more}" if count else "none"


def _interval(lower: Exact, upper: Exact) -> str:
    least, most = _rounded(lower, ROUND_FLOOR), _rounded(upper, ROUND_CEILING)
    if upper == math.inf:
        return f">= {least}"
    return f"= {least}" if least == most else f"= {least} to {most}"


def _rounded(value: Exact, rounding: str, digits: int = _DIGITS) -> str:
    if value == math.inf:
        return "inf"
    p, q = Fraction(value).as_integer_ratio()
    if q == 1 and p < 10**20:
        return str(p)
    context = Context(digits, rounding)
    short = context.divide(Decimal(p), Decimal(q)).normalize(context)
    return f"{short:f}" if -5 < short.adjusted() < _DIGITS else f"{short:e}"
