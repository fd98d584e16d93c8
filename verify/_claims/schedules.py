"""How the two schedules compare."""

import itertools
import random
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ipa_core._arrays import Flags, Floats

from .. import _corners
from .._case import Case
from .._graphs import CUBIC
from .._oracle import Bounds, exact_bounds, slack
from .._probe import Probe, Violation, require
from .._registry import invariant

COMPARISON: dict[str, Any] = {
    "comparative": True,
    "examples": 40,
    "fixed": lambda probe: _corners.contrasts(probe.seed),
    "schedules": ["sequential"],
    "max_iterations": 4,
}


def _both(case: Case, probe: Probe) -> tuple[Bounds, Bounds, Floats]:
    """SIPA's bounds, FIPA's, and how much wider than exact SIPA's may be."""
    sequential = replace(case, order=case.full_order)
    return probe.bounds(sequential), probe.bounds(replace(case, order=None)), slack(sequential)


@invariant("The proof of Theorem 1", **COMPARISON)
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


@invariant("Theorem 1", **COMPARISON)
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
        return (np.array(case.x) - sipa.lower) / room, (np.array(case.x) - fipa.lower) / room


@invariant("Corollary 1", **COMPARISON)
def corollary_1(case: Case, probe: Probe) -> None:
    """A non-zero entry that SIPA has not recovered, FIPA has not recovered either."""
    sipa, fipa = _shortfalls(case, probe)
    require(~((sipa > 2) & (fipa <= 1)), "only FIPA recovers it", x=case.x)
    probe.count(case, sipa > 2, (sipa <= 1) & (fipa > 2))


def _count_failures(case: Case, probe: Probe, sipa_fails: Flags, fipa_fails: Flags) -> None:
    if (sipa_fails & ~fipa_fails).any():
        raise Violation("FIPA recovers this signal and SIPA does not")
    probe.count(case, sipa_fails, fipa_fails & ~sipa_fails)


@invariant("Theorem 2, for any matrix", **COMPARISON)
def fer_dominance(case: Case, probe: Probe) -> None:
    """On any matrix, a signal on which SIPA fails is one on which FIPA fails at equal
    iterations."""
    sipa, fipa = (shortfall.max(keepdims=True) for shortfall in _shortfalls(case, probe))
    _count_failures(case, probe, sipa > 2, fipa > np.where(sipa > 2, 1, 2))


def _binary_on_cubic(probe: Probe) -> Iterator[Case]:
    for name in CUBIC if probe.deep else ["K4"]:
        matrix, generator = CUBIC[name], random.Random(probe.seed)
        signals = list(itertools.product((0, 1), repeat=len(matrix[0])))
        for x in sorted(generator.sample(signals, min(len(signals), 2000)), key=sum):
            yield from (Case(matrix, list(x), None, count, probe.seed) for count in (1, 2))


@invariant(
    "Lemma 3 and Theorem 2", "exhausted", comparative=True, examples=0, fixed=_binary_on_cubic
)
def fer_dominance_on_k4(case: Case, probe: Probe) -> None:
    """For every binary signal and order on the (2,3) matrix of K4, after 1 or 2 iterations, SIPA's
    lower bounds miss x only if FIPA's do, and so do its upper bounds. The deep profile adds samples
    of larger cubic graphs."""
    m, generator = len(case.matrix), random.Random(f"{case.seed} {case.x}")
    sampled = (generator.sample(range(m), m) for _ in range(4))
    orders = list(itertools.permutations(range(m)) if m <= 4 else sampled)
    probe.cases += len(orders) - 1

    def misses(order: Sequence[int] | None) -> Flags:
        bounds = np.array(probe.bounds(replace(case, order=order)))
        return np.asarray(np.abs(bounds - case.x).max(axis=1) > 0.5)

    fipa = misses(None)
    for order in orders:
        _count_failures(case, probe, misses(order), fipa)


@invariant(
    "Both schedules tend to one fixed point",
    conditional=True,
    schedules=["sequential"],
)
def same_fixed_point(case: Case, probe: Probe) -> None:
    """Once both schedules have stopped moving, their bounds are equal."""
    case = replace(case, iterations=12)
    stopped = all(
        np.array_equal(exact_bounds(run), exact_bounds(replace(run, iterations=11)))
        for run in (replace(case, order=case.full_order), replace(case, order=None))
    )
    probe.count(case, stopped)
    if stopped:
        sipa, fipa, room = _both(case, probe)
        require_close(sipa, fipa, room + slack(replace(case, order=None)), "the schedules differ")


def require_close(one: Bounds, other: Bounds, room: Floats, complaint: str) -> None:
    for name, a, b in zip(Bounds._fields, one, other, strict=True):
        require((a <= b + room) & (b <= a + room), f"{complaint} in {name}", one=a, other=b)
