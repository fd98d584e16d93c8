"""What holds of every single message, on the exact reference's trace."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from ipa_core.reference import Message

from .._capabilities import EVERYTHING, Capabilities
from .._case import Case, is_fresh, order_to_give, sparse_of
from .._cases.contrasts import near_threshold
from .._cases.fitting import column_degrees, freshened
from .._faults import Violation
from .._oracle.counts import Counts
from .._oracle.passing import Passing
from .._oracle.running import system_of
from .._sparse import exact
from .._subjects.library import Order, reference_run
from .._subjects.probe import Probe
from .agreement import require_counts
from .registry import Cases, invariant
from .schedules import COMPARISON

TO_CHECK, TO_VARIABLE = "variable_to_check", "check_to_variable"


def trace(case: Case, order: Order, iterations: int) -> tuple[Message, ...]:
    return reference_run(case.A, case.y, order, iterations, trace=True, seed=case.seed).trace


def _traces(case: Case, order: Order) -> Iterator[tuple[Message, ...]]:
    """Under `order`, and then under the paper's fresh order in each iteration."""
    yield trace(case, order, case.iterations)
    if order is not None:
        yield trace(case, "random", min(case.iterations, 4))


@invariant("Equations 3 to 10", Cases(100), any_decoder=False)
def messages_hold_truth(case: Case, probe: Probe) -> None:
    """Every message, at every scheduling time, is an ordered interval around the truth, under fixed
    and fresh orders."""
    for messages in _traces(case, case.order):
        require_truth_in(messages, case)


def require_truth_in(messages: Iterable[Message], case: Case) -> None:
    x, rows = [exact(value) for value in case.x], enumerate(sparse_of(case).rows)
    terms = {(c, v): exact(weight) * x[v] for c, row in rows for v, weight in row}
    for message in messages:
        c, v = message.check, message.variable
        truth = terms[c, v] if message.direction == TO_CHECK else x[v]
        if not 0 <= message.lower <= truth <= message.upper:
            raise Violation(f"{message} misses {truth}")


@invariant("The proof of Theorem 1", Cases(100), any_decoder=False)
def messages_monotone(case: Case, probe: Probe) -> None:
    """On every edge, each message lies inside the one before it in the same direction, under fixed
    and fresh orders."""
    for messages in _traces(case, case.order):
        require_monotone(messages)


def require_monotone(messages: Iterable[Message]) -> None:
    latest: dict[tuple[str, int, int], Message] = {}
    for message in messages:
        edge = message.direction, message.check, message.variable
        before, latest[edge] = latest.get(edge, message), message
        if not _inside(message, before):
            raise Violation(f"{message} is not inside {before}")


def _inside(inner: Message, outer: Message) -> bool:
    return outer.lower <= inner.lower and inner.upper <= outer.upper


@invariant("Theorem 1, as the paper states it", COMPARISON, any_decoder=False, comparative=True)
def theorem_1_on_edges(case: Case, probe: Probe) -> None:
    """Under fixed and fresh orders, each message of SIPA lies inside FIPA's of the same edge and
    iteration. So if a variable sends a lower bound of 0 in SIPA, it does in FIPA."""
    flooding, zero, better = trace(case, None, case.iterations), False, False
    fipa = {(m.iteration, m.direction, m.check, m.variable): m for m in flooding}
    for messages in _traces(case, case.full_order):
        for sent in messages:
            flooded = fipa.get((sent.iteration, sent.direction, sent.check, sent.variable))
            if flooded is None:  # FIPA has stopped, which SIPA then must have too
                raise Violation(f"SIPA sent {sent} after FIPA had stopped")
            if not _inside(sent, flooded):
                raise Violation(f"{sent} is not inside {flooded}")
            if sent.direction == TO_CHECK and case.x[sent.variable]:
                zero, better = zero or sent.lower == 0, better or sent.lower > flooded.lower == 0
    probe.count(case, zero, better)


@invariant(
    "Algorithm 1, with a fresh order in each iteration",
    Cases(40, fixed=lambda probe: near_threshold(probe.seed)[:20]),
    any_decoder=False,
    conditional=True,
)
def fresh_orders_agree(case: Case, probe: Probe) -> None:
    """With `order="random"` the reference gives every check one turn an iteration, and ends with
    the exact estimate and bounds of those orders. The premise is that two of the orders differ."""
    run = reference_run(case.A, case.y, "random", 4, trace=True, seed=case.seed)
    matrix, orders = sparse_of(case), set()
    rows = [[(v, exact(weight)) for v, weight in row] for row in matrix.rows]
    passing = Passing(system_of(rows, matrix.n, [exact(total) for total in case.y]))
    for iteration in range(1, run.iterations + 1):
        sent = (m for m in run.trace if (m.iteration, m.direction) == (iteration, TO_VARIABLE))
        order = tuple({message.time: message.check for message in sent}.values())
        if sorted(order) != [check for check, row in enumerate(rows) if row]:
            raise Violation(f"the checks of iteration {iteration} are {order}")
        passing.iterate(order)
        orders.add(order)
    if [*run.x, *run.lower, *run.upper] != passing.sent + passing.lower + passing.upper:
        raise Violation("the reference differs from the exact run of its own orders")
    probe.count(case, len(orders) > 1)


@invariant(
    "Algorithm 1 and Table I",
    Cases(60, fixed=lambda probe: near_threshold(probe.seed)[:20]),
    any_decoder=False,
    conditional=True,
)
def counts_are_exact(case: Case, probe: Probe) -> None:
    """In both schedules, under fixed and fresh orders, the reference counts as many messages as the
    oracle does, and prices them as the paper does. The premise is that it stopped early."""
    fresh = freshened(Capabilities(orders="fresh"), replace(case, order=case.full_order))
    matrix, stopped = sparse_of(case), False
    gammas = column_degrees(matrix)
    for each in replace(case, order=None), case, fresh:
        each = replace(each, iterations=min(case.iterations + 2, 6))
        order = order_to_give(each, is_fresh(each.order))
        run = reference_run(case.A, case.y, order, each.iterations, trace=True)
        counts, guard = run.counts, order is not None
        require_counts(Counts(counts.check_to_variable, counts.variable_to_check), each, EVERYTHING)
        price = sum(
            gammas[m.variable] * (gammas[m.variable] - 1) + guard
            if m.direction == TO_CHECK
            else matrix.degrees[m.check]
            for m in run.trace
        )
        if counts.operations != price:
            raise Violation(f"it counts {counts.operations} operations, but they come to {price}")
        stopped |= run.iterations < each.iterations
    probe.count(case, stopped)
