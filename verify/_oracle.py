"""What a correct decoder may return: the exact bounds, or a little wider."""

import functools
import operator
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ipa_core._arrays import Floats, exact
from ipa_core.equations import Arithmetic

from ._case import Case
from ._node_form import NodeForm

# A decoder may act as if y were uncertain by this share of its largest entry...
_MEASUREMENT_SLACK = 2.0**-38
# ...and may stop this close, as a share of a variable's first upper bound.
_BOUND_SLACK = 2.0**-35
_UNDERFLOW_SLACK = 1e-300
_WORTH_KEEPING = 50  # iterations, after which the fractions can have thousands of digits
_FLOATS = Arithmetic[float](zero=0.0, largest=max, smallest=min, divide=operator.truediv)


class Bounds(NamedTuple):
    lower: Floats
    upper: Floats


def exact_bounds(case: Case) -> Bounds:
    """The floats nearest to the exact bounds. The reference is not used, so it is checked too."""
    if case.iterations < _WORTH_KEEPING:
        return _exact_bounds(case)
    order = None if case.order is None else tuple(case.order)
    return _kept_bounds(Case(tuple(map(tuple, case.matrix)), tuple(case.x), order, case.iterations))


def _exact_bounds(case: Case) -> Bounds:
    y = [exact(total, "y") for total in case.y.tolist()]
    form = NodeForm(_rows(case.A, lambda weight: exact(weight, "A")), len(case.x), y, y)
    form.run(case.order, case.iterations)
    return Bounds(np.array(form.lower, float), np.array(form.upper, float))


def _rows(A: Floats, number: Callable[[float], Any]) -> list[list[tuple[int, Any]]]:
    return [[(v, number(row[v])) for v in np.flatnonzero(row).tolist()] for row in A]


_kept_bounds = functools.lru_cache(maxsize=64)(_exact_bounds)


def slack(case: Case, tight: Bounds | None = None) -> Floats:
    """How far outside the exact bounds each variable's may lie.

    Iterations can amplify rounding without limit, so no fixed tolerance is both fair and strict.
    This one is what a slight widening of y does to this very case.
    """
    A, y, tight = case.A, case.y, tight or exact_bounds(case)
    pad = y.max() * _MEASUREMENT_SLACK + _UNDERFLOW_SLACK
    wide = NodeForm(_rows(A, float), len(case.x), (y - pad).tolist(), (y + pad).tolist(), _FLOATS)
    first_upper = np.array(wide.upper)
    wide.run(case.order, case.iterations)
    with np.errstate(invalid="ignore"):
        gap = np.maximum(tight.lower - wide.lower, wide.upper - tight.upper)
    return np.where(A.any(axis=0), gap + _BOUND_SLACK * first_upper, 0) + _UNDERFLOW_SLACK
