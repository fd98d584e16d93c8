"""What `ipa-core check` says of a certificate. Each bound that it shows is rounded outward."""

import math
from collections.abc import Callable
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from fractions import Fraction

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


def findings(proved: Proved, row_names: dict[int, str], column_names: dict[int, str]) -> list[Line]:
    if proved.impossible:
        return [("proved", "No signal fits.")]
    lower, upper, entries = proved.lower, proved.upper, range(proved.shape[1])

    def called(v: int) -> str:
        return printable(column_names.get(v, f"x[{v}]"))

    def with_bounds(v: int) -> str:
        return f"{called(v)} {_interval(lower[v], upper[v])}"

    open_entries = [v for v in entries if lower[v] < upper[v]]
    lines = [("proved", _verdict(proved, is_closed=not open_entries))]
    if proved.wrong:
        wrong = _listed(sorted(proved.wrong), lambda c: printable(row_names.get(c, f"row {c}")))
        lines.append(("proved wrong", wrong))
    if open_entries:
        widths = {
            v: math.inf if upper[v] is math.inf else upper[v] - lower[v] for v in open_entries
        }
        widest = max(widths, key=widths.__getitem__)
        width = _rounded(widths[widest], ROUND_CEILING, 3)
        lines.append(("widest", f"{width}, upper less lower, at {with_bounds(widest)}"))
    lines.append(("zero", f"{upper.count(0):,} of {len(entries):,} entries"))
    lines.append(("non-zero", _listed([v for v in entries if lower[v] > 0], with_bounds)))
    either = sorted((v for v in open_entries if not lower[v]), key=upper.__getitem__, reverse=True)
    return [*lines, ("0 or not", _listed(either, with_bounds))]


def _verdict(proved: Proved, is_closed: bool) -> str:
    if not is_closed:
        return "Every signal that fits lies within these bounds."
    # Bounds alone do not show that anything fits, but a single candidate can be tried.
    missed = sum(
        not low <= sum(weight * proved.lower[v] for v, weight in weights.items()) <= high
        for low, high, weights in proved.rows.values()
    )
    if missed > proved.outliers or (proved.integer and any(value % 1 for value in proved.lower)):
        return "No signal fits: the bounds leave only this one, and it does not."
    return "Exactly one signal fits."


def _listed(places: list[int], shown: Callable[[int], str]) -> str:
    if not places:
        return "none"
    more = ", ..." if len(places) > _MOST_LISTED else ""
    return f"{len(places):,}: {', '.join(map(shown, places[:_MOST_LISTED]))}{more}"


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
