"""What a file of measurements holds, how to read it, and which way its signals lie."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._input.names import Labels, Names, as_labels, checked_names, key, likeness
from ._cells import DecimalMark, Span
from ._named_array import named
from ._source import Source

UNLESS_A_GAP = "unless the missing option is on, or the word option says what it means"


@dataclass(frozen=True)
class SignalOptions:
    missing: bool = False
    variable: str | None = None
    decimal: DecimalMark | None = None
    header: bool | None = None
    index: bool | None = None
    sheet: str | None = None
    totals: bool | None = None
    infinite: bool = False
    limits: bool = False
    blank: Span | None = None
    """What the user says that a gap stands for."""
    cycles: bool = False
    """Whether the values are Ct values, which tells their column from the others."""
    expected: tuple[Names, ...] = ()
    """The names of the matrix's sides, which settle doubts before any guess does."""

    def known(self) -> set[str]:
        return {key(name) for names in self.expected for name in names}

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
    headings: tuple[str, ...] = ()

    def named(self, values: NDArray[Any]) -> NDArray[Any]:
        return named(values, self.axes)

    def flat(self) -> "Readings":
        axes = self.axes[:1] if self.values.shape[1] == 1 < len(self.values) else self.axes[1:]
        if self.values.size == 1:
            axes = (self.axes[0] or self.axes[1],)
        high = None if self.high is None else self.high.ravel()
        return replace(self, values=self.values.ravel(), high=high, axes=axes)

    def transposed(self) -> "Readings":
        high = None if self.high is None else np.ascontiguousarray(self.high.T)
        values = np.ascontiguousarray(self.values.T)
        return replace(self, values=values, high=high, axes=self.axes[::-1])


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
        return replace(rows.flat(), axes=rows.axes[1:]) if len(rows.values) == 1 else rows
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
