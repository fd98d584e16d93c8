"""The first step: what a caller passes for a side of a matrix becomes arrays in its order."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import Names
from .arrays import Given, as_array, as_vector, opened


class Side(NamedTuple):
    """The rows of a matrix, or its columns."""

    names: Names | None
    size: int
    owner: str = "the matrix's rows"
    opposite: Names | None = None
    automatic: Names | None = None
    """The labels that a side without names had in its table: see `names.Automatic`."""


def in_order(
    side: Side, measured: dict[str, Any], companions: dict[str, Any], batch: bool | None
) -> tuple[list[Any], Names | None]:
    """The values of both dictionaries as arrays in the order of `side`, and the names of the runs.

    The keys are what errors call the values. An array without names is in the order of the first
    of `measured` that has them. Only `measured` may have gaps, and come as masked arrays if so.
    If `batch` is None, the shapes tell whether it is one.
    """
    passed, runs = measured | companions, None
    given = {what: opened(values, what, side) for what, values in passed.items()}
    if any(one.axes for one in given.values()):
        from .matching import matched

        given, runs = matched(side, given, list(measured), batch)
    arrays: list[NDArray[Any]] = []
    for what, one in given.items():
        if what in measured:
            array, is_table = _measured(one, what), side.size == 1 if batch is None else batch
        else:
            array = as_array(one, what)
            is_table = bool(batch and arrays) and array.shape == arrays[0].shape
        arrays.append(array if is_table else as_vector(array, passed[what], side.size))
    return arrays, runs


def _measured(given: Given, what: str) -> NDArray[Any]:
    array = given.array
    if given.narrowest < (min(array.itemsize, 8) if array.dtype.kind == "f" else 8):
        raise TypeError(
            f"{what} mixes float{8 * given.narrowest} with other numbers, so how it was rounded "
            "is unclear; make it an array of the dtype in which it was summed"
        )
    return array if given.gaps is None else np.ma.masked_array(array, given.gaps)


def along(side: Side, values: Any, what: str) -> Any:
    """`values` with their first axis in the order of `side`; as they are if they have no labels."""
    given = opened(values, what)
    if not given.axes:
        return values
    from .matching import order_for, taken

    order = order_for(side, given.axes[0], len(given.array), what)
    return as_array(taken(given, order, 0), what)


def has_names(values: object) -> bool:
    return type(values) is not np.ndarray and bool(opened(values, "A").axes)
