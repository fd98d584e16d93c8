"""How the two schedules compare."""

import itertools
import math
import random
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from .._case import Case, rescheduled
from .._cases.contrasts import contrasts
from .._cases.graphs import CUBIC
from .._core import Flags, Floats
from .._faults import Violation, require
from .._oracle.expected import Bounds, floats
from .._subjects.probe import Probe
from .registry import Cases, Kinds, invariant

COMPARISON = Cases(
    40,
    Kinds(schedules=("sequential",), max_iterations=4),
    lambda probe: contrasts(probe.seed),
)


def _both(case: Case, probe: Probe) -> tuple[Bounds, Bounds, Floats]:
    """SIPA's bounds, FIPA's, and how much wider than exact SIPA's may be."""
    sequential = replace(case, order=case.full_order)
    sipa, fipa = probe.bounds(sequential), probe.bounds(replace(case, order=None))
    return Bounds(*map(floats, sipa)), Bounds(*map(floats, fipa)), probe.slack(sequential)


@invariant("The proof of Theorem 1", COMPARISON, comparative=True)
def sipa_inside_fipa(case: Case, probe: Probe) -> None:
    """After equal iterations in any full order, SIPA's intervals lie inside FIPA's."""
    sipa, fipa, room = _both(case, probe)
    require(
        sipa.lower >= fipa.lower - room, "FIPA's lower is higher", sipa=sipa.lower, fipa=fipa.lower
    )
    require(
        sipa.upper <= fipa.upper + room, "FIPA's upper is lower", sipa=sipa.upper, fipa=fipa.upper
    )
    probe.count(case, True, (sipa.lower > fipa.lower + room) | (sipa.upper < fipa.upper - room))


@invariant("Theorem 1", COMPARISON, comparative=True)
def theorem_1(case: Case, probe: Probe) -> None:
    """Where SIPA's lower bound is 0, so is FIPA's. The premise counts non-zero entries only."""
    sipa, fipa, room = _both(case, probe)
    zero = sipa.lower <= 0
    require(~zero | (fipa.lower <= room), "only FIPA's lower is positive", fipa=fipa.lower)
    probe.count(case, zero & (np.array(case.x) > 0), (sipa.lower > room) & (fipa.lower <= 0))


def _shortfalls(case: Case, probe: Probe) -> tuple[Floats, Floats]:
    """How far SIPA's and FIPA's lower bounds are from the truth, in units of rounding.

    Up to 1 counts as recovered, and over 2 as missed.
    """
    sipa, fipa, room = _both(case, probe)
    with np.errstate(all="ignore"):
        x = floats(case.x)
        return (x - sipa.lower) / room, (x - fipa.lower) / room


@invariant("Corollary 1", COMPARISON, comparative=True)
def corollary_1(case: Case, probe: Probe) -> None:
    """A non-zero entry that SIPA has not recovered, FIPA has not recovered either."""
    sipa, fipa = _shortfalls(case, probe)
    require(~((sipa > 2) & (fipa <= 1)), "only FIPA recovers it", x=case.x)
    probe.count(case, sipa > 2, (sipa <= 1) & (fipa > 2))


def _count_failures(case: Case, probe: Probe, sipa_fails: Flags, fipa_fails: Flags) -> None:
    if (sipa_fails & ~fipa_fails).any():
        raise Violation("FIPA recovers this signal and SIPA does not")
    probe.count(case, sipa_fails, fipa_fails & ~sipa_fails)


@invariant("Theorem 2, for any matrix", COMPARISON, comparative=True)
def fer_dominance(case: Case, probe: Probe) -> None:
    """On any matrix, a signal on which SIPA fails is one on which FIPA fails at equal
    iterations."""
    sipa, fipa = (shortfall.max(keepdims=True) for shortfall in _shortfalls(case, probe))
    _count_failures(case, probe, sipa > 2, fipa > np.where(sipa > 2, 1, 2))


def _binary_on_cubic(probe: Probe) -> Iterator[Case]:
    for name in CUBIC if probe.deep else ["K4"]:
        if len(CUBIC[name][0]) > (probe.can.max_columns or math.inf):
            continue  # a part of the matrix would not be what the statement names
        matrix, generator = CUBIC[name], random.Random(probe.seed)
        signals = list(itertools.product((0, 1), repeat=len(matrix[0])))
        for x in sorted(generator.sample(signals, min(len(signals), 500)), key=sum):
            yield from (Case(matrix, list(x), None, count, probe.seed) for count in (1, 2))


@invariant(
    "Lemma 3 and Theorem 2", Cases(0, fixed=_binary_on_cubic), method="exhausted", comparative=True
)
def fer_dominance_on_k4(case: Case, probe: Probe) -> None:
    """SIPA's lower bounds miss x only if FIPA's do, and so do its upper bounds. Limits: the (2,3)
    matrix of K4, its 64 binary signals and 24 fixed orders, and 1 or 2 iterations. The deep profile
    adds samples of the other cubic graphs."""
    m, generator = len(case.matrix), random.Random(f"{case.seed} {case.x}")
    sampled = (generator.sample(range(m), m) for _ in range(4))
    orders = list(itertools.permutations(range(m)) if m <= 4 else sampled)

    def misses(order: Sequence[int] | None) -> Flags:
        bounds = floats(probe.bounds(rescheduled(case, order, case.iterations)))
        return np.asarray(np.abs(bounds - case.x).max(axis=1) > (max(case.x) or 1) / 2)

    fipa = misses(None)
    for order in orders:
        _count_failures(case, probe, misses(order), fipa)
    probe.cases += len(orders) - 1


@invariant(
    "Both schedules tend to one fixed point",
    conditional=True,
    needs=["both schedules", "the paper's bounds"],
)
def same_fixed_point(case: Case, probe: Probe) -> None:
    """Once both schedules have stopped moving, their bounds are equal."""
    case = replace(case, order=case.full_order, iterations=12)
    flooded = replace(case, order=None)
    stopped = probe.expected(case).stalled and probe.expected(flooded).stalled
    if stopped:
        sipa, fipa, room = _both(case, probe)
        require_close(sipa, fipa, room + probe.slack(flooded), "the schedules differ")
    probe.count(case, stopped)


def require_close(one: Bounds, other: Bounds, room: Floats, complaint: str) -> None:
    for name, a, b in zip(Bounds._fields, map(floats, one), map(floats, other), strict=True):
        require((a <= b + room) & (b <= a + room), f"{complaint} in {name}", one=a, other=b)
