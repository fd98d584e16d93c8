"""What a file of measurements holds, how to read it, and which way its signals lie."""

import functools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._input import Labels, Names
from .._input.arrays import Indices
from .._input.names import as_labels, checked_names, key, likeness, real
from ._cells import DecimalMark
from ._named_array import named
from ._source import Source

FINITE = "a finite number"
LIMITS = "limits, which read_limits and 'ipa-core recover' take"


@dataclass(frozen=True)
class SignalOptions:
    missing: bool = False
    variable: str | None = None
    decimal: DecimalMark | None = None
    header: bool | None = None
    index: bool | None = None
    sheet: str | None = None
    totals: bool | None = None
    words: Mapping[Any, str | float] | None = None
    labels: str | None = None
    where: Mapping[str, Any] = field(default_factory=dict)
    runs: str | None = None
    replicates: bool = False
    infinite: bool = False
    limits: bool = False
    cycles: bool = False
    """Whether the values are Ct values, which tells their column from the others."""
    expected: tuple[Names, ...] = ()
    """The names of the matrix's sides, which settle doubts before any guess does."""
    ignored: Sequence[str] = ()
    """The measurements that the caller will leave out."""

    @functools.cached_property
    def known(self) -> set[str]:
        return {key(name) for names in self.expected for name in names}

    @property
    def headings(self) -> list[str]:
        """Those that the options name."""
        return [*filter(None, [self.labels, self.runs, *self.where, self.variable])]

    def likeness(self, labels: Labels) -> float:
        return max((likeness(names, labels) for names in self.expected), default=0.0)


@dataclass(frozen=True)
class Readings:
    values: NDArray[Any]
    """Where there are limits, the lower ones."""
    high: NDArray[Any] | None = None
    axes: tuple[Labels, ...] = ((), ())
    are_counts: bool = False
    """Whether the file spells the values as integers, which are exact however large."""
    declared: str | None = None
    """For numbers from a table, the dtype that it declares or ''."""
    is_result: bool = False
    headings: tuple[str, ...] = ()
    what: str = "an array"
    by: tuple[str, ...] = ("their names", "their names")
    """Where the labels of each axis come from. With `what` and `left_out`, it is for a summary."""
    left_out: Sequence[str] = ()

    def named(self, values: NDArray[Any]) -> NDArray[Any]:
        return named(values, self.axes)

    def changed(self, change: Callable[[NDArray[Any]], NDArray[Any]]) -> "Readings":
        high = None if self.high is None else change(self.high)
        return replace(self, values=change(self.values), high=high)

    def reshaped(self, shape: tuple[int, ...]) -> "Readings":
        return self.changed(lambda values: values.reshape(shape))

    def taken(self, places: Indices, axis: int) -> "Readings":
        """Some of one axis, with a gap for each place of -1."""

        def take(values: NDArray[Any]) -> NDArray[Any]:
            part = values.take(places, axis).swapaxes(axis, -1)
            return (np.where(places < 0, np.nan, part) if -1 in places else part).swapaxes(axis, -1)

        axes = list(self.axes)
        axes[axis] = tuple(tuple(names[p] for p in places.tolist()) for names in real(axes[axis]))
        return replace(self.changed(take), axes=tuple(axes))

    def flat(self) -> "Readings":
        is_down = real(self.axes[0]) if self.values.size == 1 else self.values.shape[1] == 1
        along = self.transposed() if is_down else self
        return replace(along.reshaped((-1,)), axes=along.axes[1:])

    def transposed(self) -> "Readings":
        turned = self.changed(lambda values: np.ascontiguousarray(values.T))
        return replace(turned, axes=self.axes[::-1], by=self.by[::-1])


def checked(array: NDArray[Any], runs: Any = None, names: Any = None) -> Readings:
    if array.ndim not in (1, 2) or array.dtype.kind not in "biuf":
        raise ValueError(
            f"expected real numbers on 1 or 2 axes, not {array.shape} of {array.dtype}"
        )
    runs = checked_names(runs, "run names", len(np.atleast_2d(array)))
    names = checked_names(names, "names", array.shape[-1])
    return Readings(array, axes=(as_labels(runs), as_labels(names)))


def axis_by_names(readings: Readings, length: int | None, options: SignalOptions) -> int | None:
    """The axis along which a signal lies, if the expected names tell."""
    down, across = map(options.likeness, readings.axes)
    if down == across:
        return None
    axis = int(across > down)
    # Runs may be numbered just as pools are.
    numbered = all(name.isdigit() for name in readings.axes[axis][0])
    shape = readings.values.shape
    return None if numbered and shape[1 - axis] == length != shape[axis] else axis


def oriented(
    source: Source, readings: Readings, length: int | None, options: SignalOptions, hint: str = ""
) -> Readings:
    """One signal along one axis, or a batch with a row per signal."""
    height, width = readings.values.shape
    if (axis := axis_by_names(readings, length, options)) is not None:
        rows = readings if axis else readings.transposed()
        return replace(rows.reshaped((-1,)), axes=rows.axes[1:]) if len(rows.values) == 1 else rows
    if 1 in (height, width) and length in (None, readings.values.size):
        return readings.flat()
    if length in (None, width):
        if height == length:
            source.note(f"the table is square, and each of its {height} rows is read as a signal")
        return readings
    if height == length:
        source.note(f"each of the {width} columns is read as a signal, since rows do not fit")
        return readings.transposed()
    found = readings.values.size if 1 in (height, width) else f"{height} rows of {width}"
    raise source.error(f"expected {length} values for a signal, but found {found}{hint}")
