"""Whether the problem in a certificate is the caller's own."""

import math
from collections.abc import Iterator

from ..decoder import Decoder
from ..decoder._measurements import Measurements
from ._problem import stated_problem
from ._text import names_in
from .checker import Proved

_SPARE = 2.0**-12
"""The rounding that limits hold has more than this share to spare, and its last digits may differ
between processors."""


def differences(proved: Proved, decoder: Decoder, measurements: Measurements) -> Iterator[str]:
    """Where the certificate has another matrix, or assumes more than the caller has said.

    If there is no such place, every signal that fits the caller's problem fits the certificate's.
    """
    if proved.shape != decoder.graph.shape:
        yield "its matrix is {} x {}, but yours {} x {}".format(*proved.shape, *decoder.graph.shape)
        return
    problem = stated_problem(decoder, measurements, 1 - _SPARE)
    plan, (m, n) = problem.plan, proved.shape
    rows, columns = plan.graph.row_names or range(m), plan.graph.column_names or range(n)
    for side, yours in ("row", plan.graph.row_names), ("column", plan.graph.column_names):
        for place, name in names_in(proved, side).items():
            if yours and place < len(yours) and name != yours[place]:
                yield f"its {side} {place} is {name}, but yours is {yours[place]}"
    for c, terms in enumerate(problem.terms()):
        if c not in proved.rows:
            yield f"it does not state row {rows[c]}"
        elif proved.rows[c][2] != dict(terms):
            yield f"its row {rows[c]} has other entries or weights than yours"
    for v, low, high in proved.priors:
        if low > plan.lower.item(v) or high < plan.upper.item(v):
            yield f"it assumes bounds on entry {columns[v]} that you have not given"
    if proved.integer and not plan.integer:
        yield "it assumes whole numbers, which you have not said"
    if proved.outliers < plan.outliers:
        yield f"it allows for {proved.outliers} outliers, and not for {plan.outliers}"
    for c, (low, high, _) in proved.rows.items():
        if low > max(problem.low[c], 0) or high < problem.high[c]:
            yield (
                f"its limits for row {rows[c]} do not hold your measurement, which with its "
                f"tolerance and rounding is from {problem.low[c]} to {problem.high[c]}"
            )


def left_out(proved: Proved, decoder: Decoder, measurements: Measurements) -> Iterator[str]:
    """What the caller knows, and the certificate does not use."""
    plan, lows, highs = stated_problem(decoder, measurements, 1 + _SPARE)
    rows, names = sorted(proved.rows.items()), plan.graph.row_names or range(len(lows))
    if wider := [c for c, (low, high, _) in rows if max(low, 0) < lows[c] or high > highs[c]]:
        others = f" and {len(wider) - 1:,} more" if len(wider) > 1 else ""
        yield f"it allows more error than you gave in row {names[wider[0]]}{others}"
    stated = {v: (low, high) for v, low, high in proved.priors}
    yours = zip(plan.lower.tolist(), plan.upper.tolist(), strict=True)
    if any(stated.get(v, (0, math.inf)) != prior for v, prior in enumerate(yours)):
        yield "it does not use all of your bounds on the entries"
    if plan.integer and not proved.integer:
        yield "it does not use that the entries are whole"
    if proved.outliers > plan.outliers:
        yield "it allows for more outliers"
