"""Checking measurements, tolerances and limits, and handing them on a block at a time."""

import contextlib
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._input import Names
from .._input.arrays import (
    Flags,
    Floats,
    Place,
    Values,
    as_array,
    floats_towards,
    nearest_floats,
    place_in,
    require,
)
from .._input.sides import in_order
from ..backends.plan import Block, Rounding
from ..graph import TannerGraph, rows_of

_FLOATS = {size: np.dtype(f"f{size}") for size in (2, 4, 8)}
_INTEGERS = np.dtype(np.int64)
_NUMBERS = int, float
_LEAVE_OUT = "to leave a measurement out, give it atol=inf"


class Measurements:
    """A row per signal, still in the caller's dtype, so that a batch is never copied whole."""

    __slots__ = ("_atol", "_high", "_name", "_rows", "_rtol", "_shape", "dtype", "is_batch", "runs")

    def __init__(
        self, y: NDArray[Any], name: str, dtype: np.dtype[Any], runs: Names | None
    ) -> None:
        self._name, self._shape, self.is_batch = name, y.shape, y.ndim == 2
        self._rows = y if self.is_batch else y[np.newaxis]
        self.runs = runs
        self.dtype = dtype
        """The dtype in which they were summed: a float, or int64 for exactly."""
        self._high: NDArray[Any] | None = None
        self._atol: Floats | None = None
        self._rtol: Floats | None = None

    @staticmethod
    def near(
        y: Values, atol: Values, rtol: Values, graph: TannerGraph, batch: bool
    ) -> "Measurements":
        name, checks, runs = "Y" if batch else "y", graph.shape[0], None
        given: Any = y
        gaps, is_plain = None, type(y) is np.ndarray and y.ndim == 1 + batch and y.dtype != object
        if not (is_plain and type(atol) in _NUMBERS and type(rtol) in _NUMBERS):
            tolerances = {"atol": atol, "rtol": rtol}
            (given, atol, rtol), runs = in_order(rows_of(graph), {name: y}, tolerances, batch)
            if type(given) is not np.ndarray:
                given, gaps = given.data, given.mask
        if batch and given.shape == (0,):
            given = given.reshape(0, checks)
        if given.ndim != 1 + batch or given.shape[-1] != checks:
            raise ValueError(_shape_complaint(given.shape, checks, batch))
        measurements = Measurements(given, name, _summed_in(given, name), runs)
        if not (type(atol) is int and type(rtol) is int and atol == rtol == 0):
            measurements._allow(atol, rtol)
        if gaps is not None:
            measurements._require_left_out(gaps.reshape(given.shape))
        return measurements

    @staticmethod
    def between(low: Values, high: Values, graph: TannerGraph) -> "Measurements":
        checks, ends, dtypes = graph.shape[0], [], []
        given, runs = in_order(rows_of(graph), {"low": low, "high": high}, {}, batch=None)
        for name, values in zip(("low", "high"), given, strict=True):
            array = as_array(values, name)
            if array.ndim > 2 or array.shape[-1:] not in ((), (checks,)):
                raise ValueError(
                    f"the matrix has {checks} rows, so {name} must be a number or have shape "
                    f"({checks},) or (signals, {checks}), not {array.shape}"
                )
            ends.append(array)
            dtypes.append(_summed_in(array, name))
        if ends[0].ndim == ends[1].ndim == 2 and ends[0].shape != ends[1].shape:
            raise ValueError(f"low has shape {ends[0].shape}, but high has {ends[1].shape}")
        shape = np.broadcast_shapes(ends[0].shape, ends[1].shape, (checks,))
        coarsest = min(dtypes, key=lambda dtype: (dtype.itemsize, dtype.kind))
        measurements = Measurements(np.broadcast_to(ends[0], shape), "low", coarsest, runs)
        measurements._high = np.broadcast_to(ends[1], measurements._rows.shape)
        return measurements

    def __len__(self) -> int:
        return len(self._rows)

    def _allow(self, atol: Values, rtol: Values) -> None:
        absolute, relative = self._tolerance(atol, "atol"), self._tolerance(rtol, "rtol")
        expected = "a finite number; atol=inf marks a measurement as missing"
        require(relative < np.inf, relative, place_in("rtol", relative.shape), expected)
        if absolute.any() or relative.any():
            self._atol = np.broadcast_to(absolute, self._rows.shape)
            self._rtol = np.broadcast_to(relative, self._rows.shape)

    def _tolerance(self, values: Values, name: str) -> Floats:
        tolerance = floats_towards(values, name, np.inf)
        if tolerance.shape not in ((), self._shape[-1:], self._shape):
            shapes = " or ".join(map(str, dict.fromkeys([self._shape[-1:], self._shape])))
            raise ValueError(
                f"{name} must be a number or have shape {shapes}, not {tolerance.shape}"
            )
        require(tolerance >= 0, tolerance, place_in(name, tolerance.shape), "a number of 0 or more")
        return tolerance if tolerance.flags.aligned else tolerance.copy()

    def _require_left_out(self, gaps: Flags) -> None:
        used = gaps if self._atol is None else gaps & (self._atol < np.inf)
        if used.any():
            place = place_in(self._name, self._shape)(int(used.argmax()))
            raise ValueError(f"{place} is masked or NA; {_LEAVE_OUT}")

    def block(self, rows: slice, rounding: Rounding) -> Block:
        y, rounded = self._floats(self._rows, rows, self._name)
        if self._high is not None:
            high, high_rounded = self._floats(self._high, rows, "high")
            return Block(
                _moved(y, rounded, -np.inf),
                _moved(high, high_rounded, np.inf),
                None,
                None,
                rounding,
            )
        atol = None if self._atol is None else self._atol[rows]
        rtol = None if self._rtol is None else self._rtol[rows]
        if rounded is not None:
            # Whatever a float64 cannot hold is enclosed by a tolerance of its last place.
            given = np.zeros(y.shape) if atol is None else atol
            with np.errstate(all="ignore"):
                wider = np.nextafter(given + np.spacing(np.abs(y)), np.inf)
            atol = np.where(rounded, wider, given)
            rtol = np.broadcast_to(0.0, y.shape) if rtol is None else rtol
        return Block(y, None, atol, rtol, rounding)

    def _floats(self, values: NDArray[Any], rows: slice, name: str) -> tuple[Floats, Flags | None]:
        floats, rounded = values[rows], None
        if floats.dtype != np.float64:
            floats, rounded = nearest_floats(floats, self._place(name, rows))
        flags = floats.flags
        return floats if flags.c_contiguous and flags.aligned else floats.copy(), rounded

    @contextlib.contextmanager
    def naming_faults(self, block: Block, rows: slice) -> Iterator[None]:
        """A backend meets every value anyway, so only a fault is worth a pass to find the entry."""
        try:
            yield
        except FloatingPointError as error:
            failure = error
        else:
            return
        y, high, place = block.y, block.y_high, self._place(self._name, rows)
        if high is None:
            allowed = np.isfinite(y) | (block.atol is not None and block.atol == np.inf)
            require(allowed, y, place, f"a finite number; {_LEAVE_OUT}")
        else:
            leave_out = "to leave a measurement out, give it the limits 0 and inf"
            require(y < np.inf, y, place, f"a finite number; {leave_out}")
            require(high > -np.inf, high, self._place("high", rows), f"a number; {leave_out}")
            require(y <= high, y, place, f"at most its high, {high.flat[(y <= high).argmin()]}")
        raise failure

    def _place(self, name: str, rows: slice) -> Place:
        place = place_in(name, self._shape)
        return lambda position: place(rows.start * self._shape[-1] + position)


def _moved(values: Floats, rounded: Flags | None, direction: float) -> Floats:
    return values if rounded is None else np.where(rounded, np.nextafter(values, direction), values)


def _summed_in(array: NDArray[Any], name: str) -> np.dtype[Any]:
    kind = array.dtype.kind
    if kind == "V" and "float" in array.dtype.name:
        raise TypeError(
            f"{name} has the dtype {array.dtype}, whose rounding is not known here; convert it to "
            "float32, and allow for its own rounding with rtol"
        )
    size = min(array.itemsize, 8) if kind == "f" else 8
    return _INTEGERS if kind in "biu" else _FLOATS[size]


def _shape_complaint(shape: tuple[int, ...], checks: int, batch: bool) -> str:
    if batch:
        hint = "; decode takes one signal" if shape == (checks,) else ""
        wanted = f"Y must have shape (signals, {checks})"
    else:
        hint = "; decode_batch takes many signals" if shape[1:] == (checks,) else ""
        wanted = f"y must have shape ({checks},)"
    return f"the matrix has {checks} rows, so {wanted}, not {shape}{hint}"
