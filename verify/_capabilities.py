"""What a decoder says that it can do."""

import math
import numbers
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields
from typing import Any, Literal

from ._core import whole_number

Schedule = Literal["flooding", "sequential"]
SCHEDULES: tuple[Schedule, ...] = "flooding", "sequential"
CHOICES = {
    "weights": ("any", "binary"),
    "values": ("any", "whole"),
    "dtype": ("float64", "float32"),
    "rounding": ("outward", "stable", "nearest"),
    "result": ("bounds", "estimate"),
    "orders": ("fixed", "fresh"),
    "division": ("exact", "inward", "outward"),
    "contract": ("exact", "tighter", "sound"),
}
SWITCHES = "counts", "tolerances", "priors", "contradictions"


@dataclass(frozen=True)
class Capabilities:
    """What a decoder is built for. It is given no other case, and the report lists the rest.

    >>> Capabilities(schedules=["flooding"], rounding="nearest")
    Capabilities(schedules=('flooding',), rounding='nearest')
    """

    schedules: Sequence[Schedule] = SCHEDULES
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
    rounding: Literal["outward", "stable", "nearest"] = "outward"
    """With "outward", its bounds always hold the truth. The other two are plain floats, which must
    be exact wherever nothing rounds. With "stable", the bounds must also stay near the exact ones
    on real signals. With "nearest", the rules as printed, that is only a warning."""
    result: Literal["bounds", "estimate"] = "bounds"
    """With "estimate", it returns one array: the lower bound that each variable last sent."""
    orders: Literal["fixed", "fresh"] = "fixed"
    """With "fresh", as in the paper, `order` is a list of `iterations` orders, or None."""
    upper: float | None = None
    """No entry of the signal exceeds it, and the decoder starts from it as every upper bound.
    An `upper` of 1 with whole values is a binary signal."""
    division: Literal["exact", "inward", "outward"] = "exact"
    """How quotients become whole numbers: "inward" rounds a lower bound up and an upper bound
    down, and "outward" does the opposite. Either one implies `values="whole"`."""
    max_row_weight: int | None = None
    """The most non-zeros in a row."""
    max_column_weight: int | None = None
    """The most non-zeros in a column."""
    counts: bool = False
    """Whether it stops as the paper does, and returns last how many messages it sent:
    `{"check_to_variable": ..., "variable_to_check": ...}`."""
    contract: Literal["exact", "tighter", "sound"] = "exact"
    """With "exact", its bounds are those of the paper's rules. With "sound", they need only hold
    every x that fits. With "tighter", they hold those and lie inside the exact bounds."""
    tolerances: bool = False
    """Whether it takes the keyword `atol`: an array with how far each sum may be off."""
    priors: bool = False
    """Whether it takes the keywords `lower` and `upper`: arrays with each variable's first
    bounds."""
    contradictions: bool = False
    """Whether it returns None when it finds that no x fits."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "schedules", _schedules(self.schedules))
        for name, choices in CHOICES.items():
            value = getattr(self, name)
            if not isinstance(value, str) or value not in choices:
                raise ValueError(f"{name} must be {' or '.join(map(repr, choices))}, not {value!r}")
        if self.division != "exact":
            object.__setattr__(self, "values", "whole")
        for name in SWITCHES:
            if not isinstance(value := getattr(self, name), bool):
                raise TypeError(f"{name} must be True or False, not {value!r}")
        for name in "max_columns", "max_row_weight", "max_column_weight":
            if (limit := getattr(self, name)) is not None:
                object.__setattr__(self, name, whole_number(limit, name, least=1))
        for name in "largest", "upper":
            if (limit := getattr(self, name)) is not None:
                object.__setattr__(self, name, _positive(limit, name, self.values == "whole"))
        if self.values == "whole" and (self.upper or 0) % 1:
            raise ValueError(f"with whole values, upper must be whole too, not {self.upper!r}")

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


def _positive(given: object, name: str, whole: bool) -> float:
    if isinstance(given, bool) or not isinstance(given, numbers.Real):
        raise TypeError(f"{name} must be a number or None, not {given!r}")
    number = int(given) if isinstance(given, numbers.Integral) else float(given)
    if not 0 < number < math.inf or (whole and number < 1):
        least = "at least 1" if whole else "above 0"
        raise ValueError(f"{name} must be finite and {least}, not {given!r}")
    return number


EVERYTHING = Capabilities()


def declared(can: Capabilities) -> dict[str, Any]:
    """The fields that differ from their defaults."""
    values = ((field, getattr(can, field.name)) for field in fields(can))
    return {field.name: value for field, value in values if value != field.default}


def as_flags(can: Capabilities) -> str:
    words = []
    for name, value in declared(can).items():
        words.append(f"--{name.replace('_', '-')}")
        if name not in SWITCHES:
            words += value if name == "schedules" else [str(value)]
    return " ".join(words)


def never_rounds(can: Capabilities) -> bool:
    """Whether every case must be one that the dtype computes exactly."""
    in_whole_numbers = can.values == "whole" and (can.weights == "binary" or rounds_quotients(can))
    return can.rounding != "outward" or in_whole_numbers


def rounds_quotients(can: Capabilities) -> bool:
    """Whether whole-number division ever has a remainder to round."""
    return can.division != "exact" and can.weights == "any"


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
    for line, most in ("rows", can.max_row_weight), ("columns", can.max_column_weight):
        if most is not None:
            yield f"{line} of more than {most} non-zeros"
    if can.upper is not None:
        yield f"entries above {can.upper}"
    if can.dtype == "float32":
        yield "numbers that float32 does not hold"
    if can.rounding == "stable" and can.values == "any":
        yield "rounding but for its growth, so the bounds may narrowly miss the truth"
    elif never_rounds(can) and can.division == "exact":
        yield "rounding, so the bounds may miss the truth wherever a step rounds"
    if can.contract == "sound":
        yield "how tight the bounds are"
    if can.result == "estimate":
        yield "the bounds, since only the estimate is returned"
    if can.counts and can.contract != "exact":
        yield "the counts, since only the paper's schedules have known ones"
    elif can.counts and not never_rounds(can):
        yield "the counts of cases in which a step rounds"
