"""The slips that the paper's text invites, each recognised by giving that slip's very answers."""

import itertools
import random
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Literal

import numpy as np

from ..._capabilities import Capabilities
from ..._case import Case, call_of, is_fresh, sparse_of
from ..._cases.contrasts import chain, near_threshold
from ..._cases.fitting import fitted_cases
from ..._faults import Violation
from ..._oracle.counts import Counts, exact_counts
from ..._oracle.expected import Bounds, expected, floats
from ..._subjects.answers import Answer
from ..._subjects.probe import Probe

_Model = Callable[[Case, Capabilities], Answer]
_Start = Literal["open", "first messages", "closed"]
_STARTS: tuple[_Start, ...] = "open", "first messages", "closed"


def known_slip(violation: Violation, probe: Probe) -> str:
    """In words, or nothing if its answers are not those of one."""
    if violation.kind != "logic" or violation.case is None:
        return ""
    can, floods = probe.can, violation.case.order is None
    problems = (replace(case, order=None) if floods else case for case in _questions())
    cases = list(fitted_cases(can, problems))
    # A slip must account for the failure at hand too. Some models know only 0/1 matrices.
    cases += [call for call in violation.calls[-1:] if sparse_of(call).weights <= {1}]
    try:
        answers = [probe.scratch().answer(case) for case in cases]
    except Violation:
        return ""

    def gives(model: _Model, given: list[Answer]) -> bool:
        return all(_same(a, model(case, can)) for a, case in zip(given, cases, strict=True))

    # A slip that changes nothing on these questions is not shown by them.
    right = [_right(case, can) for case in cases]
    shown = (
        w for w, model in _slips(can, floods) if gives(model, answers) and not gives(model, right)
    )
    return next(shown, "")


def _questions() -> Iterator[Case]:
    """On a chain, every iteration and every change of order shows. The others have cycles."""
    draw = random.Random(0)
    for iterations, x in itertools.product((1, 2, 3, 4), ([1] * 8, [1, 0] * 4)):
        yield Case(chain(8), x, draw.sample(range(8), 8), iterations, iterations)
    for iterations, case in enumerate(near_threshold(0)[:4], 1):
        yield replace(case, iterations=iterations)


def _same(found: Answer, model: Answer) -> bool:
    counts_agree = None in (found.counts, model.counts) or found.counts == model.counts
    bounds, wanted = floats(found.bounds), floats(model.bounds)
    return counts_agree and np.allclose(bounds, wanted, 0, 1e-4 * wanted[wanted < np.inf].max())


def _right(case: Case, can: Capabilities) -> Answer:
    return Answer(expected(case, can).nearest, exact_counts(case, can)[-1])


def _bounds_of(change: Callable[[Case], Case]) -> _Model:
    return lambda case, can: Answer(expected(change(case), can).nearest, None)


def _slips(can: Capabilities, floods: bool) -> Iterator[tuple[str, _Model]]:
    yield (
        "It is one iteration behind: it returns the exact answer for one iteration fewer. The "
        "paper's loop runs while l < l_max, but all `iterations` are due. Return the bounds that "
        "each variable has heard by the end of the last one.",
        _bounds_of(lambda case: replace(case, iterations=case.iterations - 1)),
    )
    if can.result == "estimate":
        yield (
            "It returns the lower bound that each variable has heard. The paper's estimate is the "
            "one that the variable last sent.",
            _heard_as_the_estimate,
        )
    yield (
        "It is one iteration ahead: it returns the exact answer for one iteration more.",
        _bounds_of(lambda case: replace(case, iterations=case.iterations + 1)),
    )
    if floods:
        yield (
            "Its flooding updates in place, which is the sequential schedule in the order of the "
            "rows. In flooding, every check hears the bounds of the iteration before.",
            _bounds_of(lambda case: replace(case, order=case.full_order)),
        )
        return
    yield (
        "It keeps to the first order, where each iteration has its own.",
        _bounds_of(lambda c: replace(c, order=c.order[0]) if c.order and is_fresh(c.order) else c),
    )
    yield (
        "It returns the bounds that each variable last sent, which are up to one iteration behind. "
        "Return the best that the variable has heard.",
        partial(_algorithm_1, start=None, each_edge=False, sent=True),
    )
    for start, each_edge in itertools.product(_STARTS, (False, True)):
        yield (
            "It follows step 8 as printed, which tests the interval of iteration l - 1. Test the "
            "interval that the variable last sent, once for all its edges: only that gives the "
            "counts of the paper's Table I.",
            partial(_algorithm_1, start=start, each_edge=each_edge),
        )


def _heard_as_the_estimate(case: Case, can: Capabilities) -> Answer:
    lower = expected(case, replace(can, result="bounds")).nearest.lower
    return Answer(Bounds(lower, lower + np.inf), None)


def _algorithm_1(
    case: Case, can: Capabilities, start: _Start | None, each_edge: bool, sent: bool = False
) -> Answer:
    """The sequential schedule on a 0/1 matrix, edge by edge, under one reading of step 8.

    The paper does not say what was sent before the first iteration, so `start` does. With None,
    the step tests what was last sent. With `each_edge`, a variable has sent after its first edge.
    """
    call, n = call_of(case), len(case.x)
    rows = [[v for v, _ in row] for row in sparse_of(case).rows]
    checks = [[c for c, row in enumerate(rows) if v in row] for v in range(n)]
    lower, top = [0.0] * n, can.upper or np.inf
    upper = [min([top, *(call.y[c] for c in own)]) for own in checks]
    edges = {(v, c): (0.0, upper[v]) for v in range(n) for c in checks[v]}
    before = {
        (v, c): (0.0, {"open": 1, "first messages": call.y[c]}.get(start or "open", 0.0))
        for v, c in edges
    }
    last, to_variables, to_checks = [(0.0, most) for most in upper], 0, 0
    for order in call.orders():
        has_sent: set[int] = set()
        for check in order or ():
            for v in rows[check]:
                is_first = v not in has_sent
                for place, c in enumerate(checks[v]):
                    least, most = (before if start else edges)[v, c]
                    if (is_first and not (each_edge and place)) or least < most:
                        edges[v, c] = last[v] = lower[v], upper[v]
                        to_checks += 1
                has_sent.add(v)
            for v in rows[check]:
                others = [edges[w, check] for w in rows[check] if w != v]
                lower[v] = max(lower[v], call.y[check] - sum(most for _, most in others))
                upper[v] = min(upper[v], call.y[check] - sum(least for least, _ in others))
            to_variables += len(rows[check])
        before = dict(edges)
        if all(least == most for (least, _), most in zip(last, upper, strict=True)):
            break
    found = Bounds(*np.array(last).T) if sent else Bounds(np.array(lower), np.array(upper))
    if can.result == "estimate":
        found = Bounds(np.array(last)[:, 0], np.full(n, np.inf))
    return Answer(found, Counts(to_variables, to_checks))
