"""Whether a decoder in plain floats stays near the exact bounds once its steps round.

When rounding lets a lower bound pass its upper one, the rules as printed multiply the excess in
each iteration. No case in which nothing rounds can show that.
"""

import itertools
import random
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from .._capabilities import EVERYTHING
from .._case import Case, call_of, is_fresh, nearest, plain, question, sparse_of
from .._cases.at_size import regular
from .._cases.fitting import fitted_cases, freshened, measured, reshaped, scaled_down
from .._core import printable
from .._faults import Violation, require
from .._oracle.expected import expected, floats, widened
from .._subjects.probe import FALSE_CONTRADICTION, Probe
from .agreement import require_agreement
from .registry import Cases, invariant

STABLE = "stable-on-real-signals"
_MARGINS = {"float64": 2.0**-16, "float32": 2.0**-5}
"""As shares of the largest entry. A clamped decoder errs by under a hundredth of that."""
_MOST_CELLS_SHOWN = 150
_UNDERFLOW = 2.0**-120
_SHAPES = (6, 9), (12, 28), (30, 70), (300, 700)
_ITERATIONS, _ITERATIONS_TO_RECOVER, _TRIES = 50, 10, 20


def _real_signals(probe: Probe) -> Iterator[Case]:
    can, draw = probe.can, random.Random(probe.seed)
    if can.rounding == "outward":  # its sums are exact, so these add only the long run
        largest = (_recovered(_SHAPES[-1], name, False, probe, draw) for name in can.schedules)
        yield from fitted_cases(can, map(measured, itertools.chain(*largest)))
        return
    kinds = [False, True] if can.weights == "any" else [False, False]
    for shape, weighted, schedule in itertools.product(_SHAPES, kinds, can.schedules):
        yield from _recovered(shape, schedule, weighted, probe, draw)


def _recovered(
    shape: tuple[int, int], schedule: str, weighted: bool, probe: Probe, draw: random.Random
) -> Iterator[Case]:
    """One real signal that exact passing soon recovers, if one is found.

    Near a stall, rounding grows for as long as the bounds move, and no margin would be fair.
    """
    can = probe.can
    n = min(shape[1], can.max_columns or shape[1])
    m = max(shape[0] * n // shape[1], 1)
    for attempt in range(_TRIES):
        support = draw.sample(range(n), min(n // (10 + attempt) + 2, n))
        order = None if schedule == "flooding" else draw.sample(range(m), m)
        ones = [int(v in support) for v in range(n)]
        case = reshaped(can, Case(regular(m, n, draw), ones, order, _ITERATIONS_TO_RECOVER))
        # Which entries are recovered depends only on where the non-zeros are.
        if expected(case, EVERYTHING).nearest.lower.tolist() != ones:
            continue
        matrix = sparse_of(case)
        if weighted:
            matrix = matrix.reweighted(lambda *_: nearest(draw.uniform(0.5, 2), can.dtype))
        x = [one and nearest(draw.uniform(0.1, 10), can.dtype) for one in ones]
        yield freshened(can, scaled_down(can, Case(matrix, x, case.order, _ITERATIONS)))
        return


@invariant("Rounding, beyond the paper", Cases(0, derived=_real_signals), needs=["real values"])
def stable_on_real_signals(case: Case, probe: Probe) -> None:
    """On real signals of up to 300 × 700 and after 50 iterations, every bound is within 2⁻¹⁶ of the
    largest entry of the exact one (2⁻⁵ in float32). The sums are rounded, as a user's are. With
    `rounding="nearest"`, a miss is only a warning. A decoder that rounds outward gets exact sums,
    and is held to `agrees-with-reference`."""
    can = probe.can
    if can.rounding == "outward":
        require_agreement(case, probe)
        return
    rounded = tuple(nearest(total, can.dtype) for total in call_of(case).y)
    found = probe.answer(replace(question(case, can.upper), measured=rounded), rounds=True).bounds
    (least, most), x = widened(case, can), floats(case.x)
    margin = _MARGINS[can.dtype] * x.max(initial=0) + _UNDERFLOW
    # A tighter decoder may lie anywhere from the exact bound to the truth.
    inner = (least, most) if can.contract == "exact" else (x, x)
    outer = (0 * x, x + np.inf) if can.contract == "sound" else (least, most)
    lower, upper = map(floats, found)
    near = (outer[0] - margin <= lower) & (lower <= inner[0] + margin)
    require(near, "a lower bound is far from the exact one", returned=lower, exact=least)
    near = (inner[1] - margin <= upper) & (upper <= outer[1] + margin)
    require(near, "an upper bound is far from the exact one", returned=upper, exact=most)


def remedy_for(violation: Violation) -> str:
    if str(violation) == FALSE_CONTRADICTION:
        return "Report a contradiction only if a sum is missed by more than rounding explains."
    return (
        "Clamp each new bound into its variable's present interval, so that rounding cannot make "
        "the two cross."
    )


def divergence_warning(violation: Violation) -> str:
    """For a decoder that has not promised to be stable. The words before the colon sum it up."""
    case = violation.case or Case([], [])
    shape = len(case.matrix), len(case.x)
    if shape[0] * shape[1] <= _MOST_CELLS_SHOWN:
        shown = f"verify.{plain(case, is_fresh(case.order))}"
    else:
        shown = "a matrix of {} x {}".format(*shape) + f", after {case.iterations} iterations"
    return (
        f"it diverges on real signals: {printable(str(violation))}, on {shown}. "
        f'{remedy_for(violation)} Then declare rounding="stable", which makes this a failure.'
    )
