"""How many messages the paper's schedules send before they stop."""

from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

from .._capabilities import Capabilities
from .._case import Case, call_of
from .expected import scaled_start
from .running import Rules


class Counts(NamedTuple):
    check_to_variable: int
    variable_to_check: int


def exact_counts(case: Case, can: Capabilities) -> list[Counts]:
    """The right counts: one pair, or two if the stop hangs on a column with no entries.

    The paper has no such column. Its variable never closes, so a decoder may go on for it, which
    is the last pair, or may leave it out of the test.
    """
    call = call_of(case)
    (passing, _), rows = scaled_start(call, Rules.of(can)), call.matrix.rows
    degrees = Counter(v for row in rows for v, _ in row)
    to_variables = to_checks = 0
    stops: list[Counts] = []
    last_sent_is_open: dict[int, Any] = {}
    for order in call.orders():
        if order is None:
            passing.iterate(None)
            to_variables = to_checks = to_checks + degrees.total()
        has_sent: set[int] = set()
        for check in order or ():
            for v in _senders(rows[check], has_sent, last_sent_is_open):
                last_sent_is_open[v] = passing.lower[v] < passing.upper[v]
                to_checks += degrees[v]
            if rows[check]:
                passing.iterate([check])
                to_variables += len(rows[check])
        if not stops and all(passing.sent[v] == passing.upper[v] for v in degrees):
            stops.append(Counts(to_variables, to_checks))
            if len(degrees) == call.matrix.n:
                return stops
    return [*stops, Counts(to_variables, to_checks)]


def _senders(
    row: Sequence[tuple[int, float]], has_sent: set[int], last_sent_is_open: dict[int, Any]
) -> list[int]:
    """Step 8 of Algorithm 1, with the interval that was last sent."""
    senders = [v for v, _ in row if v not in has_sent or last_sent_is_open[v]]
    has_sent.update(senders)
    return senders
