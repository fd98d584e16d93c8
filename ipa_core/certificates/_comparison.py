"""Whether the problem in a certificate is the caller's own."""

from collections.abc import Iterator

from ..decoder import Decoder
from ..decoder._measurements import Measurements
from ._problem import stated_problem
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
            yield f"its limits for row {rows[c]} do not hold your measurement with its tolerance"


def wider_rows(proved: Proved, decoder: Decoder, measurements: Measurements) -> list[int]:
    """Those whose limits allow more than the caller's tolerance and rounding."""
    _, lows, highs = stated_problem(decoder, measurements, 1 + _SPARE)
    rows = sorted(proved.rows.items())
    return [c for c, (low, high, _) in rows if max(low, 0) < lows[c] or high > highs[c]]
