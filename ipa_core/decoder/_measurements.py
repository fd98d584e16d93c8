"""Checking measurements and tolerances, and handing them to a backend a block at a time."""

import contextlib
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._arrays import Floats, Place, as_array, floats_towards, nearest_floats, place_in, require
from ..backends.plan import Block, Rounding


class Measurements:
    """A row a signal, still in the caller's dtype, so that a batch is never copied whole."""

    __slots__ = ("_atol", "_name", "_rounding", "_rtol", "_shape", "rows")

    def __init__(
        self,
        y: ArrayLike,
        atol: ArrayLike,
        rtol: ArrayLike,
        checks: int,
        roundings: Mapping[int, Rounding],
        batch: bool,
    ) -> None:
        self._name = "Y" if batch else "y"
        given = y if type(y) is np.ndarray else _array_of_one_precision(y, self._name)
        if batch and given.shape == (0,):
            given = given.reshape(0, checks)
        self._shape = given.shape
        if given.ndim != 1 + batch or given.shape[-1] != checks:
            raise ValueError(_shape_complaint(given.shape, checks, batch))
        self.rows: NDArray[Any] = given if batch else given[np.newaxis]
        self._rounding = roundings[min(given.itemsize, 8) if given.dtype.kind == "f" else 8]

        self._atol: Floats | None = None
        self._rtol: Floats | None = None
        if not (type(atol) is int and type(rtol) is int and atol == rtol == 0):
            absolute, relative = self._tolerance(atol, "atol"), self._tolerance(rtol, "rtol")
            expected = "a finite number; atol=inf marks a measurement as missing"
            require(relative < np.inf, relative, place_in("rtol", relative.shape), expected)
            if absolute.any() or relative.any():
                self._atol = np.broadcast_to(absolute, self.rows.shape)
                self._rtol = np.broadcast_to(relative, self.rows.shape)

    def _tolerance(self, values: ArrayLike, name: str) -> Floats:
        tolerance = floats_towards(values, name, np.inf)
        if tolerance.shape not in ((), self._shape[-1:], self._shape):
            shapes = " or ".join(map(str, dict.fromkeys([self._shape[-1:], self._shape])))
            raise ValueError(
                f"{name} must be a number or have shape {shapes}, not {tolerance.shape}"
            )
        require(tolerance >= 0, tolerance, place_in(name, tolerance.shape), "a number of 0 or more")
        return tolerance if tolerance.flags.aligned else tolerance.copy()

    def block(self, rows: slice) -> Block:
        y = self.rows[rows]
        atol = None if self._atol is None else self._atol[rows]
        rtol = None if self._rtol is None else self._rtol[rows]
        if y.dtype != np.float64:
            y, rounded = nearest_floats(y, self._place(rows))
            if rounded is not None:
                # Whatever a float64 cannot hold is enclosed by a tolerance of its last place.
                given = np.zeros(y.shape) if atol is None else atol
                with np.errstate(all="ignore"):
                    wider = np.nextafter(given + np.spacing(np.abs(y)), np.inf)
                atol = np.where(rounded, wider, given)
                rtol = np.broadcast_to(0.0, y.shape) if rtol is None else rtol
        flags = y.flags
        if not (flags.c_contiguous and flags.aligned):
            y = y.copy()
        return Block(y, atol, rtol, self._rounding)

    @contextlib.contextmanager
    def naming_faults(self, block: Block, rows: slice) -> Iterator[None]:
        """A backend meets every value anyway, so only a fault is worth a pass to find the entry."""
        try:
            yield
        except FloatingPointError:
            expected = "a finite number; to leave a measurement out, give it 0 with atol=inf"
            require(np.isfinite(block.y), block.y, self._place(rows), expected)
            raise

    def _place(self, rows: slice) -> Place:
        place = place_in(self._name, self._shape)
        return lambda position: place(rows.start * self._shape[-1] + position)


def _array_of_one_precision(y: ArrayLike, name: str) -> NDArray[Any]:
    array = as_array(y, name)
    # Making one array would hide the coarser rounding of float32 values among float64 ones.
    for dtype in _dtypes_within(y):
        if dtype.kind == "f" and dtype.itemsize < min(array.itemsize, 8):
            raise TypeError(
                f"{name} mixes {dtype} with other numbers, so how it was rounded is unclear; "
                "make it an array of the dtype in which it was summed"
            )
    return array


def _dtypes_within(values: object) -> set[np.dtype[Any]]:
    if not isinstance(values, list | tuple):
        return {values.dtype} if isinstance(values, np.ndarray | np.generic) else set()
    if set(map(type, values)) <= {int, float}:
        return set()
    return {dtype for value in values for dtype in _dtypes_within(value)}


def _shape_complaint(shape: tuple[int, ...], checks: int, batch: bool) -> str:
    if batch:
        hint = "; decode takes one signal" if shape == (checks,) else ""
        wanted = f"Y must have shape (signals, {checks})"
    else:
        hint = "; decode_batch takes many signals" if shape[1:] == (checks,) else ""
        wanted = f"y must have shape ({checks},)"
    return f"the matrix has {checks} rows, so {wanted}, not {shape}{hint}"
