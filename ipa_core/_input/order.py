"""The order in which checks take their turns."""

import itertools
from collections.abc import Iterator, Sequence
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .arrays import Indices, as_array, place_in, require, whole_number

Order: TypeAlias = Sequence[int] | NDArray[np.integer[Any]] | Literal["random"] | None


def orders(order: Order, checks: int, seed: int) -> Iterator[Indices]:
    """The checks of each iteration in turn, without end."""
    seed = whole_number(seed, "seed")
    if order is None:
        return itertools.repeat(np.arange(checks, dtype=np.int64))
    if isinstance(order, str):
        if order != "random":
            raise ValueError(f"order must be None, 'random' or a sequence of checks, not {order!r}")
        generator = np.random.default_rng(seed)
        return (generator.permutation(checks) for _ in itertools.count())
    return itertools.repeat(_given_order(order, checks))


def _given_order(order: object, checks: int) -> Indices:
    array = as_array(order, "order")
    if array.ndim != 1:
        raise TypeError(f"order must be None, 'random' or a flat sequence of checks, not {order!r}")
    place = place_in("order", array.shape)
    if array.dtype.kind not in "iu":
        entries = order if isinstance(order, Sequence) else array.tolist()
        for turn, check in enumerate(entries):
            whole_number(check, place(turn))
    require((array >= 0) & (array < checks), array, place, f"a check from 0 to {checks - 1}")
    turns = array.astype(np.int64)
    first_time = np.zeros(turns.size, dtype=bool)
    first_time[np.unique(turns, return_index=True)[1]] = True
    require(first_time, turns, place, "a check that has not had its turn yet")
    return turns
