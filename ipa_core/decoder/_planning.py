"""Checking a decoder's options, and what follows from them before any measurement is seen."""

import warnings
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from .._input.arrays import (
    Floats,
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

_SAFE_TO_INVERT = 2.0**1000


def make_plan(
    graph: TannerGraph,
    schedule: str,
    order: Order,
    seed: int,
    max_iterations: int,
    lower: ArrayLike,
    upper: ArrayLike,
    integer: bool,
    outliers: int,
    finish: bool | Literal["sparse"],
    certify: bool,
    time_limit: float,
) -> Plan:
    m, n = graph.shape
    if not isinstance(schedule, str) or schedule not in SCHEDULES:
        raise ValueError(
            f"schedule must be 'sequential', 'flooding' or 'informed', not {schedule!r}"
        )
    if schedule == "flooding" and order is not None:
        raise ValueError("flooding has no order: leave order out, or use schedule='sequential'")
    turns = next(orders(order, m, seed))
    left_out = np.ones(m, dtype=bool)
    left_out[turns] = False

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
    (lower, upper), _ = in_order(columns_of(graph), {}, {"lower": lower, "upper": upper}, False)
    least, most = _priors(lower, upper, n, integer)
    weights = np.ones(1) if graph.is_binary else graph.data
    extreme = weights.max() > _SAFE_TO_INVERT or weights.min() < 1 / _SAFE_TO_INVERT
    return Plan(
        graph=graph,
        schedule=schedule,
        order=frozen(np.concatenate([turns, np.flatnonzero(left_out)]).astype(np.int32)),
        scheduled=turns.size,
        max_iterations=min(whole_number(max_iterations, "max_iterations"), 2**62),
        lower=np.broadcast_to(frozen(least), n),
        upper=np.broadcast_to(frozen(most), n),
        integer=integer,
        outliers=min(outliers, m),
        finish=finish,
        certify=bool(certify),
        time_limit=seconds(time_limit, "time_limit") if finish or certify else np.inf,
        max_weight=float(weights.max()),
        divides=bool(integer or outliers or extreme),
    )


def warn_of_light_columns(plan: Plan) -> None:
    t = plan.outliers
    degrees = plan.graph.column_degrees if t else np.zeros(0)
    light = np.flatnonzero((degrees > 0) & (degrees <= 2 * t))
    if light.size:
        warnings.warn(
            f"column weights are too low for outliers={t}: an entry needs {2 * t + 1} measurements "
            f"to outvote {t} wrong, and {light.size:,} of {degrees.size:,} have fewer (column "
            f"{light[0]} has {degrees[light[0]]}). The bounds hold, but such entries may stay open",
            stacklevel=3,
        )


def _priors(lower: ArrayLike, upper: ArrayLike, n: int, integer: bool) -> tuple[Floats, Floats]:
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
    return np.asarray(least + 0.0), np.asarray(most + 0.0)  # turns -0.0 into 0.0
