"""Checking a decoder's options, and what follows from them before any measurement is seen."""

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import (
    WHOLE_LIMIT,
    Floats,
    flag,
    floats_towards,
    frozen,
    place_in,
    require,
    whole_number,
)
from .._order import Order, orders
from ..backends.plan import Plan
from ..graph import TannerGraph


def make_plan(
    graph: TannerGraph,
    schedule: str,
    order: Order,
    seed: int,
    max_iterations: int,
    lower: ArrayLike,
    upper: ArrayLike,
    integer: bool,
    finish: bool,
) -> Plan:
    m, n = graph.shape
    if schedule not in ("sequential", "flooding"):
        raise ValueError(f"schedule must be 'sequential' or 'flooding', not {schedule!r}")
    if schedule == "flooding" and order is not None:
        raise ValueError("flooding has no order: leave order out, or use schedule='sequential'")
    turns = next(orders(order, m, seed))
    left_out = np.ones(m, dtype=bool)
    left_out[turns] = False

    integer = flag(integer, "integer")
    least, most = _priors(lower, upper, n, integer)
    weights = np.ones(1) if graph.is_binary else graph.data
    whole_weights = graph.is_binary or (integer and _whole(weights) and weights.max() < WHOLE_LIMIT)
    return Plan(
        graph=graph,
        flooding=schedule == "flooding",
        order=frozen(np.concatenate([turns, np.flatnonzero(left_out)]).astype(np.int32)),
        scheduled=turns.size,
        max_iterations=min(whole_number(max_iterations, "max_iterations"), 2**62),
        lower=np.broadcast_to(frozen(least), n),
        upper=np.broadcast_to(frozen(most), n),
        integer=integer,
        exact_on_whole_numbers=bool(whole_weights and _whole(least) and _whole(most)),
        max_weight=float(weights.max()),
        finish=flag(finish, "finish"),
    )


def _whole(values: Floats) -> bool:
    return bool((values == np.floor(values)).all())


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
