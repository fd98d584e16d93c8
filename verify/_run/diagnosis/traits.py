"""What a decoder is built for, as its answers to a few plain questions show."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ..._capabilities import Capabilities
from ..._case import Case, rescheduled
from ..._cases.exactness import exact_iterations
from ..._cases.fitting import admits
from ..._claims.agreement import require_bounds
from ..._core import Floats
from ..._faults import Violation
from ..._oracle.expected import floats, slack
from ..._subjects.probe import Probe
from ..._subjects.program import Program

# Every kind of decoder gives these the same bounds.
_PLAIN = Case([[1, 0], [1, 1]], [1, 0], [0, 1], 3)
_RELAY = Case([[1, 0, 0, 0], [1, 1, 0, 0], [0, 1, 1, 0], [0, 0, 1, 1]], [1, 0, 1, 0], range(4), 2)
# Each pair has the same measurements and differs only in its weights.
_WEIGHTED_AND_NOT = [
    (Case([[2]], [1], [0], 2), Case([[1]], [2], [0], 2)),
    (Case([[2, 2]], [1, 0], [0], 2), Case([[1, 1]], [1, 1], [0], 2)),
]
_REMAINDERS = [Case([[2, 1]], [1, 1], [0], 2), Case([[2, 1, 0], [0, 1, 1]], [1, 0, 1], [0, 1], 2)]
_PAST_FLOAT32 = 2**24 + 1


def shown_traits(probe: Probe) -> Capabilities:
    """The declared capabilities, less each feature that the decoder lacks altogether.

    It lacks one if it refuses the plainest case of it, or answers as if that were not there. A
    decoder that has a feature and gets it wrong shows no trait.
    """
    for trait in _form, _schedules, _binary_signals, _weights, _whole_numbers, _division, _dtype:
        probe = probe.scratch(trait(probe))
    return probe.can


def answer(case: Case, probe: Probe) -> Floats | None:
    """Both bounds, or None if it gives none."""
    try:
        return floats(probe.scratch().bounds(case))
    except Violation:
        return None


def _is_right(case: Case, probe: Probe) -> bool:
    try:
        require_bounds(probe.scratch().bounds(case), case, probe)
    except Violation:
        return False
    return True


def _posed(case: Case, can: Capabilities) -> Iterator[Case]:
    """In each schedule in which the capabilities admit it."""
    return (posed for posed in (replace(case, order=None), case) if admits(can, posed))


def _form(probe: Probe) -> Capabilities:
    """What it takes as its order, and what it returns."""
    can = probe.can
    # A program that is sent too few orders would wait for the rest.
    is_program = isinstance(probe.subject.implementation, Program)
    forms = [
        replace(can, result=result, counts=counts, orders=orders)
        for orders in (
            [can.orders] if is_program else dict.fromkeys([can.orders, "fixed", "fresh"])
        )
        for result in dict.fromkeys([can.result, "bounds", "estimate"])
        for counts in (can.counts, not can.counts)
    ]
    best, most = can, 0
    for form in forms:
        cases = list(_posed(_PLAIN, form))
        answered = sum(answer(case, probe.scratch(form)) is not None for case in cases)
        if answered > most:
            best, most = form, answered
        if answered == len(cases):
            break
    return best


def _schedules(probe: Probe) -> Capabilities:
    can = probe.can
    if len(list(_posed(_RELAY, can))) < 2:
        return can
    flooded, in_turns = (answer(case, probe) for case in _posed(_RELAY, can))
    if flooded is None:
        return can if in_turns is None else replace(can, schedules=["sequential"])
    ignores_order = in_turns is None or np.array_equal(flooded, in_turns)
    if ignores_order and _is_right(replace(_RELAY, order=None), probe):
        return replace(can, schedules=["flooding"])
    return can


def _binary_signals(probe: Probe) -> Capabilities:
    can, both = probe.can, Case([[1, 1]], [1, 1], [0], 2)
    binary = replace(can, upper=1)
    for case in _posed(both, can) if can.upper is None else ():
        if _is_right(case, probe) or not _is_right(case, probe.scratch(binary)):
            return can
        return binary
    return can


def _weights(probe: Probe) -> Capabilities:
    can = probe.can
    for pair in _WEIGHTED_AND_NOT:
        for weighted, plain in zip(*(_posed(case, can) for case in pair), strict=False):
            found, unweighted = answer(weighted, probe), answer(plain, probe)
            blind = found is None or (unweighted is not None and np.array_equal(found, unweighted))
            if blind and _is_right(plain, probe) and not _is_right(weighted, probe):
                return replace(can, weights="binary")
    return can


def _whole_numbers(probe: Probe) -> Capabilities:
    can = probe.can
    if (can.largest or 1) < 1 or (can.upper or 1) % 1:
        return can
    for case in _posed(Case([[1]], [0.5], [0], 2), can):
        found = answer(case, probe)
        if found is None or set(found[: 1 + (can.result == "bounds"), 0]) <= {0, 1}:
            return replace(can, values="whole")
    return can


def _division(probe: Probe) -> Capabilities:
    can = probe.can
    cases = [posed for case in _REMAINDERS for posed in _posed(case, can)]
    options = [can, replace(can, division="inward"), replace(can, division="outward")]
    for option in options if can.values == "whole" and can.division == "exact" else ():
        if all(admits(option, c) and _is_right(c, probe.scratch(option)) for c in cases):
            return option
    return can


def _dtype(probe: Probe) -> Capabilities:
    """It computes in float32 if a number of 25 digits comes back as its float32 neighbours."""
    can = probe.can
    value = _PAST_FLOAT32 if can.values == "whole" else _PAST_FLOAT32 / 2**25
    for case in _posed(Case([[1]], [value], [0], 2), can):
        if (found := answer(case, probe)) is not None:
            ends = found[: 1 + (can.result == "bounds")]
            if (np.abs(ends - value) < value / 2**16).all() and (ends == np.float32(ends)).all():
                return replace(can, dtype="float32")
    return can


def is_exact_where_nothing_rounds(probe: Probe) -> bool:
    return all(
        (found := answer(case, probe)) is not None
        and np.array_equal(found, probe.expected(case).nearest)
        for case in _posed(_PLAIN, probe.can)
    )


def only_rounds(calls: Sequence[Case], probe: Probe, dtype: str) -> bool:
    """Whether a step rounds in `dtype`, and the bounds first go wrong by no more than that does.

    Later iterations can multiply such an error without limit.
    """
    can = replace(probe.can, dtype=dtype, rounding="outward")  # type: ignore[arg-type]
    wrong = [_first_wrong(call, probe) for call in calls if not _is_right(call, probe)]
    for case in wrong:
        found, exact = answer(case, probe), np.array(probe.expected(case).nearest)
        if found is None or exact_iterations(case, can) == case.iterations:
            return False
        room = slack(case, can)
        if not ((found <= exact + room) & (exact <= found + room) & (found >= 0)).all():
            return False
    return bool(wrong)


def _first_wrong(case: Case, probe: Probe) -> Case:
    counts = itertools.takewhile(case.iterations.__gt__, (2**k for k in itertools.count()))
    shorter = (rescheduled(case, case.order, count) for count in counts)
    return next((run for run in shorter if not _is_right(run, probe)), case)
