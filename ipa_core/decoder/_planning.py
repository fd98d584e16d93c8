"""Checking a decoder's options, and what follows from them before any measurement is seen."""

import math
import warnings
from typing import Any, Literal

import numpy as np

from .._input.arrays import (
    Floats,
    Values,
    flag,
    floats_towards,
    frozen,
    place_in,
    require,
    seconds,
    whole_number,
)
from .._input.order import Order, orders
from .._input.sides import in_order
from ..backends.plan import SCHEDULES, Plan
from ..graph import TannerGraph, columns_of

_NUMBERS = int, float


def make_plan(
    graph: TannerGraph,
    schedule: str,
    order: Order,
    seed: int,
    max_iterations: int,
    lower: Values,
    upper: Values,
    integer: bool,
    outliers: int,
    finish: bool | Literal["sparse"],
    certify: bool,
    time_limit: float,
) -> Plan:
    m = graph.shape[0]
    if not isinstance(schedule, str) or schedule not in SCHEDULES:
        raise ValueError(
            f"schedule must be 'sequential', 'flooding' or 'informed', not {schedule!r}"
        )
    if schedule == "flooding" and order is not None:
        raise ValueError("flooding has no order: leave order out, or use schedule='sequential'")
    seed = whole_number(seed, "seed")
    turns = None if order is None else frozen(next(orders(order, m, seed)).astype(np.int32))

    integer, outliers = flag(integer, "integer"), whole_number(outliers, "outliers")
    if isinstance(finish, str) and finish != "sparse":
        raise TypeError(f"finish must be True or False, or 'sparse', not {finish!r}")
    finish = finish if isinstance(finish, str) else flag(finish, "finish")
    if (flag(certify, "certify") or finish) and outliers:
        stage = "finish" if finish else "certify"
        raise ValueError(
            f"{stage} cannot allow for outliers. Decode with outliers alone, then leave out the "
            f"measurements in its conflicts (atol=inf) and use {stage} on the rest"
        )
    least, most = _priors(lower, upper, graph, integer)
    return Plan(
        graph=graph,
        schedule=schedule,
        turns=turns,
        max_iterations=min(whole_number(max_iterations, "max_iterations"), 2**62),
        least=least,
        most=most,
        integer=integer,
        outliers=min(outliers, m),
        finish=finish,
        certify=bool(certify),
        time_limit=seconds(time_limit, "time_limit") if finish or certify else np.inf,
    )


def warn_of_light_columns(plan: Plan) -> None:
    if not (t := plan.outliers):
        return
    degrees = plan.graph.column_degrees
    light = np.flatnonzero((degrees > 0) & (degrees <= 2 * t))
    if light.size:
        warnings.warn(
            f"column weights are too low for outliers={t}: an entry needs {2 * t + 1} measurements "
            f"to outvote {t} wrong, and {light.size:,} of {degrees.size:,} have fewer (column "
            f"{light[0]} has {degrees[light[0]]}). The bounds hold, but such entries may stay open",
            stacklevel=3,
        )


def _priors(
    lower: Any, upper: Any, graph: TannerGraph, integer: bool
) -> tuple[Floats | float, Floats | float]:
    """Each is one float for all entries, or a frozen array."""
    if type(lower) in _NUMBERS and type(upper) is float and (lower, upper) == (0, math.inf):
        return 0.0, math.inf
    n = graph.shape[1]
    (lower, upper), _ = in_order(columns_of(graph), {}, {"lower": lower, "upper": upper}, False)
    least, most = floats_towards(lower, "lower", 0), floats_towards(upper, "upper", np.inf)
    for name, bound in ("lower", least), ("upper", most):
        if bound.shape not in ((), (n,)):
            raise ValueError(
                f"the matrix has {n} columns, so {name} must be a number or have shape ({n},), "
                f"not {bound.shape}"
            )
    finite = (least >= 0) & (least < np.inf)
    require(finite, least, place_in("lower", least.shape), "a finite number of 0 or more")
    require(most >= 0, most, place_in("upper", most.shape), "a number of 0 or more")
    given_least, given_most = np.broadcast_arrays(least, most)
    if integer:
        least, most = np.ceil(least), np.floor(most)
    crossed = np.asarray(least > most)
    if crossed.any():
        entry = int(crossed.argmax())
        raise ValueError(
            f"no {'whole ' if integer else ''}number lies from lower = {given_least.flat[entry]} "
            f"to upper = {given_most.flat[entry]}{f' at entry {entry}' if crossed.ndim else ''}"
        )
    # Adding 0 turns -0.0 into 0.0.
    lower, upper = (frozen(end + 0.0) if end.ndim else float(end) + 0.0 for end in (least, most))
    return lower, upper
