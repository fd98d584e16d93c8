"""What a decoder may declare beyond the paper: tolerances, priors and contradictions."""

import math
import random
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from .._case import Case, Known, Question, call_of, nearest, question, sparse_of
from .._cases.at_size import option_cases
from .._cases.contrasts import contrasts
from .._faults import Outside, Violation
from .._oracle.expected import is_contradicted
from .._subjects.probe import Probe
from .agreement import require_agreement
from .registry import Cases, invariant

_SOURCE = "The interface"
_MOST_TO_CONTRADICT = 4
"""In iterations."""


def _built_cases(probe: Probe) -> Iterator[Case]:
    yield from contrasts(probe.seed)
    yield from option_cases(probe.seed)


_CASES = Cases(100, fixed=_built_cases)


def _step(numbers: Sequence[float], probe: Probe) -> float:
    """A small change to such numbers. As a power of two, it adds few digits."""
    power = math.frexp(max(numbers, default=0) or 1)[1] - 3
    return max(2.0**power, 1) if probe.can.values == "whole" else 2.0**power


def _moved(case: Case, steps: Sequence[int], probe: Probe) -> list[float]:
    """The sums, each off by so many steps, but for those of empty rows."""
    y, degrees = call_of(case).y, sparse_of(case).degrees
    step, dtype = _step(y, probe), probe.can.dtype
    moves = (step * count * bool(degree) for count, degree in zip(steps, degrees, strict=True))
    return [nearest(max(total + move, 0), dtype) for total, move in zip(y, moves, strict=True)]


def _with_tolerances(case: Case, probe: Probe, draw: random.Random) -> Question:
    """Most sums are exact, and the others are off by all of their tolerance or by part of it."""
    sums, asked = call_of(case).y, question(case, probe.can.upper)
    y = _moved(case, draw.choices([0, 0, 0, 0, 1, -1, -3], k=len(sums)), probe)
    step = _step(sums, probe)
    errors = (abs(Fraction(a) - Fraction(b)) / Fraction(step) for a, b in zip(y, sums, strict=True))
    atol = tuple(step * (math.ceil(error) + draw.choice([0, 0, 0, 1])) for error in errors)
    return replace(asked, measured=tuple(y), known=asked.known._replace(atol=atol))


def _with_priors(asked: Question, probe: Probe, draw: random.Random) -> Question:
    can, step, empty = probe.can, _step(asked.x, probe), sparse_of(asked).empty_columns
    lower, upper = list(asked.known.lower), list(asked.known.upper)
    for v in np.flatnonzero(~empty).tolist():
        value = asked.x[v]
        below, above = value // step * step, nearest((value // step + 1) * step, can.dtype)
        lower[v] = draw.choice([0, 0, 0, below, value])
        most = draw.choice([value, above, 2 * above, math.inf, math.inf])
        upper[v] = min(upper[v], most if most <= (can.largest or math.inf) else math.inf)
    return replace(asked, known=Known(asked.known.atol, tuple(lower), tuple(upper)))


def _in_full(asked: Question, probe: Probe) -> Question:
    """Under priors, the estimate of a variable that never sends is not defined."""
    is_partial = asked.order is not None and probe.can.result == "estimate"
    return replace(asked, order=asked.full_order) if is_partial else asked


def _noisy(case: Case, probe: Probe) -> Question:
    return _with_tolerances(case, probe, random.Random(case.seed))


def _under_priors(case: Case, probe: Probe) -> Question:
    is_noisy = probe.can.tolerances and case.seed % 2
    asked = _noisy(case, probe) if is_noisy else question(case, probe.can.upper)
    return _in_full(_with_priors(asked, probe, random.Random(case.seed)), probe)


def _contradictory(case: Case, probe: Probe) -> Question:
    """With one sum made wrong, and one iteration more than exact passing needs to find that."""
    can, draw, asked = probe.can, random.Random(case.seed), question(case, probe.can.upper)
    if can.priors and case.seed % 3 == 0:
        asked = _under_priors(case, probe)
    elif can.tolerances and case.seed % 2:
        asked = _noisy(case, probe)
    steps = [0] * len(case.matrix)
    steps[draw.randrange(len(steps))] = draw.choice([1, -1, 2, -2, 5])
    asked = replace(asked, measured=tuple(_moved(asked, steps, probe)))
    for count in range(1, _MOST_TO_CONTRADICT + 1):
        if is_contradicted(replace(asked, iterations=count), can):
            return replace(asked, iterations=count + 1)
    raise Outside


@invariant(_SOURCE, _CASES, needs=["tolerances"])
def tolerances_are_followed(case: Case, probe: Probe) -> None:
    """When each sum is off by up to its `atol`, the bounds are the exact ones for sums from
    y − atol to y + atol."""
    require_agreement(_noisy(case, probe), probe)


@invariant(_SOURCE, _CASES, needs=["priors"])
def priors_are_followed(case: Case, probe: Probe) -> None:
    """Under `lower` and `upper`, the bounds are the exact ones for variables that start from
    those. Where tolerances are declared too, half of the cases have both."""
    require_agreement(_under_priors(case, probe), probe)


@invariant(_SOURCE, _CASES, needs=["contradictions", "tight bounds"], conditional=True)
def contradictions_are_reported(case: Case, probe: Probe) -> None:
    """If exact passing meets a check that its variables cannot satisfy, the decoder reports a
    contradiction, at most one iteration later. The premise is that it meets one. In every other
    invariant some x fits, and a report of one fails."""
    asked = _contradictory(case, probe)
    if probe.ask(asked) is not None:
        raise Violation(f"it returned bounds, but no x fits y = {list(asked.measured)}")
    probe.count(case, True)


CONTRADICTIONS = "contradictions-are-reported"
QUESTIONS = {
    "tolerances-are-followed": _noisy,
    "priors-are-followed": _under_priors,
    CONTRADICTIONS: _contradictory,
}
"""By invariant, what it makes of a case."""
