"""The paper's claims about single messages, on the exact reference's trace."""

from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from ipa_core.reference import Message

from .. import _corners
from .._case import Case
from .._library import reference_run
from .._probe import Probe, Violation
from .._registry import invariant
from .schedules import COMPARISON

_TO_CHECK, _TO_VARIABLE = "variable_to_check", "check_to_variable"
_Latest = dict[tuple[int, str, int, int], Message]
_SEARCH: dict[str, Any] = {
    "any_decoder": False,
    "conditional": True,
    "fixed": lambda probe: _corners.near_threshold(probe.seed),
    "shapes": ["regular", "cubic", "irregular"],
    "schedules": ["sequential"],
    "max_iterations": 3,
}
_BINARY_SEARCH: dict[str, Any] = {**_SEARCH, "weights": ["binary"], "values": ["binary"]}


def _trace(case: Case, order: Any, iterations: int) -> tuple[Message, ...]:
    return reference_run(case.A, case.y, order, iterations, trace=True).trace


def _latest(case: Case, iterations: int) -> list[_Latest]:
    """SIPA's and FIPA's last message of each iteration, direction and edge."""
    traces = (_trace(case, order, iterations) for order in (case.full_order, None))
    return [{(m.iteration, m.direction, m.check, m.variable): m for m in t} for t in traces]


def _edges(case: Case, iteration: int) -> Iterator[tuple[int, Message, Message, Message, Message]]:
    """Each edge's variable, then what it sent and heard in SIPA, and the same in FIPA."""
    sipa, fipa = _latest(case, iteration)
    for at, direction, c, v in sipa:
        keys = [(at, way, c, v) for way in (_TO_CHECK, _TO_VARIABLE)]
        if (at, direction) == (iteration, _TO_CHECK) and keys[0] in fipa:
            yield v, sipa[keys[0]], sipa[keys[1]], fipa[keys[0]], fipa[keys[1]]


@invariant("Equations 3 to 10", any_decoder=False, examples=100)
def messages_hold_truth(case: Case, probe: Probe) -> None:
    """Every message, at every scheduling time, is an ordered interval around the truth."""
    for message in _trace(case, case.order, case.iterations):
        truth = Fraction(case.x[message.variable])
        if message.direction == _TO_CHECK:
            truth *= Fraction(case.matrix[message.check][message.variable])
        if not 0 <= message.lower <= truth <= message.upper:
            raise Violation(f"{message} misses {truth}")


@invariant("The proof of Theorem 1", any_decoder=False, examples=100)
def messages_monotone(case: Case, probe: Probe) -> None:
    """On every edge, each message lies inside the one before it in the same direction."""
    latest: dict[tuple[str, int, int], Message] = {}
    for message in _trace(case, case.order, case.iterations):
        edge = message.direction, message.check, message.variable
        before, latest[edge] = latest.get(edge, message), message
        if not _inside(message, before):
            raise Violation(f"{message} is not inside {before}")


def _inside(inner: Message, outer: Message) -> bool:
    return outer.lower <= inner.lower and inner.upper <= outer.upper


@invariant("Theorem 1, as the paper states it", any_decoder=False, **COMPARISON)
def theorem_1_on_edges(case: Case, probe: Probe) -> None:
    """Each message of SIPA lies inside FIPA's of the same edge and iteration. So if a variable
    sends a lower bound of 0 in SIPA, it does in FIPA."""
    fipa, zero, better = _latest(case, case.iterations)[1], False, False
    for sent in _trace(case, case.full_order, case.iterations):
        flooded = fipa.get((sent.iteration, sent.direction, sent.check, sent.variable))
        if flooded is None:  # FIPA has stopped, which SIPA then must have too
            raise Violation(f"SIPA sent {sent} after FIPA had stopped")
        if not _inside(sent, flooded):
            raise Violation(f"{sent} is not inside {flooded}")
        if sent.direction == _TO_CHECK and case.x[sent.variable]:
            zero, better = zero or sent.lower == 0, better or sent.lower > flooded.lower == 0
    probe.count(case, zero, better)


@invariant("Lemma 1", "witnessed", **_SEARCH)
def lemma_1(case: Case, probe: Probe) -> None:
    """In its first iteration SIPA can send a positive lower bound to a check, and hear from it an
    upper bound of at most y / A."""
    y, found = case.y, False
    for v, sent, heard, _, _ in _edges(case, 1):
        weighted_upper = heard.upper * Fraction(case.matrix[sent.check][v])
        found |= sent.lower > 0 and weighted_upper <= Fraction(y[sent.check])
    probe.count(case, found)


@invariant("Lemma 2", "witnessed", **_SEARCH)
def lemma_2(case: Case, probe: Probe) -> None:
    """After the first iteration SIPA can send a higher lower bound than FIPA on an edge, and hear
    an upper bound that is no higher."""
    edges = _edges(case, case.iterations + 1)
    probe.count(
        case,
        [
            sent.lower > flooded.lower and heard.upper <= heard_flooded.upper
            for _, sent, heard, flooded, heard_flooded in edges
        ],
    )


def _recovered_by_sipa_alone(case: Case, iteration: int) -> bool:
    found = False
    for v, sent, heard, flooded, _ in _edges(case, iteration):
        if sent.lower == heard.upper == 1 and case.x[v] != 1:
            raise Violation(f"SIPA decides on 1 for variable {v}, which is {case.x[v]}")
        if iteration == 1 and flooded.lower:
            raise Violation(f"FIPA sent {flooded}, though it had heard no lower bound")
        found |= sent.lower == heard.upper == 1 > flooded.lower
    return found


@invariant("Proposition 1", "witnessed", **_BINARY_SEARCH)
def proposition_1(case: Case, probe: Probe) -> None:
    """With A and x binary, SIPA can recover a 1 in its first iteration, rightly whenever the two
    messages of an edge meet at 1. FIPA then sends only lower bounds of 0."""
    probe.count(case, _recovered_by_sipa_alone(case, 1))


@invariant("Proposition 2", "witnessed", **_BINARY_SEARCH)
def proposition_2(case: Case, probe: Probe) -> None:
    """With A and x binary, SIPA can rightly recover a 1 in a later iteration in which FIPA
    does not."""
    probe.count(case, _recovered_by_sipa_alone(case, 2))
