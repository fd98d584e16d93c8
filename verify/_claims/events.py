"""Lemmas 1 and 2 and Propositions 1 and 2, through the paper's own events E1 to E5."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from ipa_core.reference import Message

from .._case import Case, sparse_of
from .._cases.contrasts import near_threshold
from .._faults import Outside, Refutation, Violation
from .._sparse import exact
from .._subjects.library import Order
from .._subjects.probe import Probe
from .messages import TO_CHECK, trace
from .registry import Cases, Kinds, invariant

_PAPERS_LIMIT = 50
_KINDS = Kinds(("regular", "cubic", "irregular"), schedules=("sequential",), max_iterations=3)
_SEARCH = Cases(40, _KINDS, lambda probe: near_threshold(probe.seed))
_BINARY_SEARCH = replace(_SEARCH, kinds=replace(_KINDS, weights=("binary",), values=("binary",)))
# Its bounds close only in the limit, so FIPA never catches up.
_ENDLESS = Case([[1, 1], [2, 1]], [1, 2], [0, 1], _PAPERS_LIMIT)
_COUNTEREXAMPLE = Case(
    [[0, 1, 0, 0, 0], [0, 1, 0, 1, 0], [0, 1, 0, 1, 0], [1, 1, 1, 0, 1]], [1] * 5, [0, 1, 2, 3], 2
)


class _Exchange(NamedTuple):
    """One edge at its check's turn."""

    sent: Message
    """The variable's latest message to the check."""
    heard: Message
    """The check's answer."""


class _Run:
    """A schedule's exchanges, by iteration and then by (check, variable)."""

    def __init__(self, case: Case, order: Order, iterations: int) -> None:
        self.at: dict[int, dict[tuple[int, int], _Exchange]] = defaultdict(dict)
        latest = {}
        for message in trace(case, order, iterations):
            edge = message.check, message.variable
            if message.direction == TO_CHECK:
                latest[edge] = message
            else:
                self.at[message.iteration][edge] = _Exchange(latest[edge], message)

    def of_variable(self, iteration: int, v: int) -> dict[int, _Exchange]:
        return {c: exchange for (c, w), exchange in self.at[iteration].items() if w == v}

    def of_check(self, iteration: int, c: int) -> dict[int, _Exchange]:
        return {v: exchange for (d, v), exchange in self.at[iteration].items() if d == c}

    def meeting_at_one(self, iteration: int) -> list[tuple[int, int]]:
        exchanges = self.at[iteration].items()
        return [edge for edge, (sent, heard) in exchanges if sent.lower == 1 == heard.upper]

    def decides_on_one(self, iteration: int, v: int) -> bool:
        """Step 24: the lower bound that it sent meets the smallest upper bound that it heard."""
        exchanges = self.of_variable(iteration, v).values()
        uppers = [heard.upper for _, heard in exchanges]
        return bool(uppers) and max(sent.lower for sent, _ in exchanges) == 1 == min(uppers)


def _e1_and_e2(case: Case, sipa: _Run, v: int) -> bool:
    """E1: at some check of v with y > 0, the other upper bounds add up to less than y.
    E2: at some such check, the other lower bounds add up to at most y / A."""
    e1 = e2 = False
    for c in sipa.of_variable(1, v):
        y, others = exact(case.y[c]), [e.sent for w, e in sipa.of_check(1, c).items() if w != v]
        e1 |= y > 0 and sum(sent.upper for sent in others) < y
        e2 |= y > 0 and sum(sent.lower for sent in others) * exact(case.matrix[c][v]) <= y
    return e1 and e2


def _e3_and_e4(sipa: _Run, fipa: _Run, iteration: int, v: int) -> bool:
    """In the iteration before, one check sent v a higher lower bound in SIPA than in FIPA (E3), and
    all its other checks sent the same in both (E4)."""
    ours, theirs = sipa.of_variable(iteration - 1, v), fipa.of_variable(iteration - 1, v)
    gains = [ours[c].heard.lower - theirs[c].heard.lower for c in ours]
    return sum(gain > 0 for gain in gains) == 1 and min(gains) >= 0


def _e5(sipa: _Run, fipa: _Run, iteration: int, c: int) -> bool:
    """Each upper bound that c sends in SIPA is at most FIPA's."""
    ours, theirs = sipa.of_check(iteration, c), fipa.of_check(iteration, c)
    return all(ours[v].heard.upper <= theirs[v].heard.upper for v in ours)


def _both(case: Case, iterations: int) -> tuple[_Run, _Run]:
    return _Run(case, case.full_order, iterations), _Run(case, None, iterations)


def _require_binary(case: Case) -> None:
    if not {*sparse_of(case).weights, *case.x} <= {0, 1}:
        raise Outside


@invariant("Lemma 1", _SEARCH, method="witnessed", any_decoder=False, conditional=True)
def lemma_1(case: Case, probe: Probe) -> None:
    """In its first iteration SIPA can send a positive lower bound to a check, and hear from it an
    upper bound of at most y / A, with the events E1 and E2 both true."""
    sipa, y = _Run(case, case.full_order, 1), case.y
    found = (
        sent.lower > 0
        and heard.upper * exact(case.matrix[c][v]) <= exact(y[c])
        and _e1_and_e2(case, sipa, v)
        for (c, v), (sent, heard) in sipa.at[1].items()
    )
    probe.count(case, any(found))


@invariant(
    "Lemma 2",
    Cases(0, fixed=lambda probe: [_ENDLESS]),
    method="witnessed",
    any_decoder=False,
    conditional=True,
)
def lemma_2(case: Case, probe: Probe) -> None:
    """For any ℓ > 1, SIPA can send a higher lower bound than FIPA on an edge, and hear an upper
    bound that is no higher. One edge of one case shows it for every ℓ from 2 to 50, which is the
    paper's limit. Larger ℓ are not checked."""
    last = max(case.iterations, 2)
    sipa, fipa = _both(case, last)

    def is_ahead(edge: tuple[int, int], iteration: int) -> bool:
        ours, theirs = sipa.at[iteration].get(edge), fipa.at[iteration].get(edge)
        if ours is None or theirs is None:
            return False
        return ours.sent.lower > theirs.sent.lower and ours.heard.upper <= theirs.heard.upper

    probe.count(case, [all(is_ahead(edge, at) for at in range(2, last + 1)) for edge in sipa.at[1]])


@invariant("Proposition 1", _BINARY_SEARCH, any_decoder=False, conditional=True)
def proposition_1(case: Case, probe: Probe) -> None:
    """With A and x binary, SIPA rightly recovers a 1 in its first iteration if E1 and E2 hold and
    the two messages of an edge meet at 1. In FIPA's first iteration every variable sends a lower
    bound of 0, and every check an upper bound of y."""
    _require_binary(case)
    (sipa, fipa), y = _both(case, 1), case.y
    for sent, heard in fipa.at[1].values():
        if sent.lower != 0 or heard.upper != y[heard.check]:
            raise Violation(f"FIPA's first exchange on an edge is {sent} and {heard}")
    premises = [v for _, v in sipa.meeting_at_one(1) if _e1_and_e2(case, sipa, v)]
    for v in premises:
        _require_recovery(case, sipa, 1, v)
    probe.count(case, bool(premises))


def _require_recovery(case: Case, sipa: _Run, iteration: int, v: int) -> None:
    if case.x[v] != 1 or not sipa.decides_on_one(iteration, v):
        raise Violation(f"SIPA does not recover variable {v}, of {case.x[v]}, at ℓ = {iteration}")


def _events_of_proposition_2(case: Case, sipa: _Run, fipa: _Run) -> Iterator[tuple[int, int, int]]:
    """Each iteration after the first, and edge, at which E5 holds and the messages meet at 1."""
    _require_binary(case)
    for iteration in range(2, max(sipa.at, default=0) + 1):
        for c, v in sipa.meeting_at_one(iteration):
            if _e5(sipa, fipa, iteration, c):
                yield iteration, c, v


@invariant("Proposition 2, its first half", _BINARY_SEARCH, any_decoder=False, conditional=True)
def proposition_2_first_half(case: Case, probe: Probe) -> None:
    """With A and x binary, SIPA rightly recovers a 1 in a later iteration if E5 holds and the two
    messages of an edge meet at 1. The premise counts the cases in which E3 and E4 hold too."""
    (sipa, fipa), premise = _both(case, case.iterations + 1), False
    for iteration, _, v in _events_of_proposition_2(case, sipa, fipa):
        _require_recovery(case, sipa, iteration, v)
        premise |= _e3_and_e4(sipa, fipa, iteration, v)
    probe.count(case, premise)


@invariant(
    "Proposition 2",
    Cases(0, fixed=lambda _: [_COUNTEREXAMPLE]),
    method="refuted",
    any_decoder=False,
)
def proposition_2(case: Case, probe: Probe) -> None:
    """As printed: with A and x binary, if E3, E4 and E5 hold and the two messages of an edge meet
    at 1 in SIPA, then FIPA cannot recover that entry in that iteration. This is false, since E4
    raises one message, which need not be the largest."""
    sipa, fipa = _both(case, max(case.iterations, 2))
    for iteration, c, v in _events_of_proposition_2(case, sipa, fipa):
        if _e3_and_e4(sipa, fipa, iteration, v) and fipa.decides_on_one(iteration, v):
            raise Refutation(
                f"at ℓ = {iteration}, E3, E4 and E5 hold on the edge (c{c}, v{v}) and SIPA's "
                f"messages meet at 1, yet FIPA recovers v{v} too"
            )
