"""What a decoder says that it can do."""

import math
import numbers
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields
from typing import Any, Literal

from ._core import whole_number

SCHEDULES = "flooding", "sequential"
CHOICES = {
    "weights": ("any", "binary"),
    "values": ("any", "whole"),
    "dtype": ("float64", "float32"),
    "rounding": ("outward", "nearest"),
    "result": ("bounds", "estimate"),
}


@dataclass(frozen=True)
class Capabilities:
    """What a decoder is built for. It is given no other case, and the report lists the rest.

    >>> Capabilities(schedules=["flooding"], rounding="nearest")
    Capabilities(schedules=('flooding',), rounding='nearest')
    """

    schedules: Sequence[str] = SCHEDULES
    """One or both of "flooding" and "sequential"."""
    weights: Literal["any", "binary"] = "any"
    """With "binary", every matrix holds only 0 and 1."""
    values: Literal["any", "whole"] = "any"
    """With "whole", the signal, the weights and the measurements are whole numbers."""
    largest: float | None = None
    """The largest measurement."""
    max_columns: int | None = None
    """The most columns of a matrix. No matrix has more rows than this either."""
    dtype: Literal["float64", "float32"] = "float64"
    """What the decoder computes in. It gets float64 arrays of numbers that this type holds."""
    rounding: Literal["outward", "nearest"] = "outward"
    """With "nearest", which is the rules as printed, it gets only cases in which nothing rounds."""
    result: Literal["bounds", "estimate"] = "bounds"
    """With "estimate", it returns one array: the lower bound that each variable last sent."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "schedules", _schedules(self.schedules))
        for name, choices in CHOICES.items():
            value = getattr(self, name)
            if not isinstance(value, str) or value not in choices:
                raise ValueError(f"{name} must be {' or '.join(map(repr, choices))}, not {value!r}")
        if self.max_columns is not None:
            columns = whole_number(self.max_columns, "max_columns", least=1)
            object.__setattr__(self, "max_columns", columns)
        if self.largest is not None:
            object.__setattr__(self, "largest", _largest(self.largest, self.values == "whole"))

    def __repr__(self) -> str:
        given = (f"{name}={value!r}" for name, value in declared(self).items())
        return f"Capabilities({', '.join(given)})"


def _schedules(given: Any) -> tuple[str, ...]:
    try:
        names = [given] if isinstance(given, str) else list(given)
    except TypeError:
        names = []
    if not names or any(name not in SCHEDULES for name in names):
        raise ValueError(f"schedules must be one or both of {SCHEDULES}, not {given!r}")
    return tuple(name for name in SCHEDULES if name in names)


def _largest(given: object, whole: bool) -> float:
    if isinstance(given, bool) or not isinstance(given, numbers.Real):
        raise TypeError(f"largest must be a number or None, not {given!r}")
    number = int(given) if isinstance(given, numbers.Integral) else float(given)
    if not 0 < number < math.inf or (whole and number < 1):
        least = "at least 1" if whole else "above 0"
        raise ValueError(f"largest must be finite and {least}, not {given!r}")
    return number


EVERYTHING = Capabilities()


def declared(can: Capabilities) -> dict[str, Any]:
    """The fields that differ from their defaults."""
    values = ((field, getattr(can, field.name)) for field in fields(can))
    return {field.name: value for field, value in values if value != field.default}


def as_flags(can: Capabilities) -> str:
    return " ".join(
        f"--{name.replace('_', '-')} {' '.join(value) if name == 'schedules' else value}"
        for name, value in declared(can).items()
    )


def never_rounds(can: Capabilities) -> bool:
    """Whether every case must be one that the dtype computes exactly."""
    return can.rounding == "nearest" or (can.weights, can.values) == ("binary", "whole")


def left_unchecked(can: Capabilities) -> Iterator[str]:
    yield from (f"the {name} schedule" for name in SCHEDULES if name not in can.schedules)
    if can.weights == "binary":
        yield "weights other than 0 and 1"
    if can.values == "whole":
        yield "numbers that are not whole"
    if can.largest is not None:
        yield f"measurements above {can.largest}"
    if can.max_columns is not None:
        yield f"matrices of more than {can.max_columns} columns or rows"
    if can.dtype == "float32":
        yield "numbers that float32 does not hold"
    if never_rounds(can):
        yield "rounding, so the bounds may miss the truth wherever a step rounds"
    if can.result == "estimate":
        yield "the bounds, since only the estimate is returned"
