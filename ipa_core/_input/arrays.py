"""Turning what callers pass into arrays, with errors that name the offending entry."""

import itertools
import math
import numbers
from collections.abc import Callable, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import Labels

if TYPE_CHECKING:
    from .sides import Side

Floats: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.int64]
Flags: TypeAlias = NDArray[np.bool_]
Values: TypeAlias = ArrayLike | Mapping[Any, Any]
"""Numbers in any container, with or without names."""
Place: TypeAlias = Callable[[int], str]
"""Names the entry at a flat position, for an error message."""

WHOLE_LIMIT = 2.0**53
"""Every whole number up to here is a float64."""

_Scalar = TypeVar("_Scalar", bound=np.generic)
_NUMBERS = {int, float, bool}


class Given(NamedTuple):
    """A caller's values, with all that their container knew and an array cannot hold."""

    array: NDArray[Any]
    gaps: Flags | None = None
    """Which entries are masked or NA, and 0 in `array`. None if none is."""
    narrowest: int = 8
    """The size in bytes of the coarsest float that went into `array`."""
    axes: tuple[Labels, ...] = ()
    """The labels along each axis, or () if no axis has any."""
    origin: Literal["", "file", "dict", "rows", "moved rows"] = ""
    """Where that bears on matching. The rows of a list have each been put in order already."""


def place_in(name: str, shape: tuple[int, ...]) -> Place:
    def place(position: int) -> str:
        if not shape:
            return name
        return f"{name}[{', '.join(str(i) for i in np.unravel_index(position, shape))}]"

    return place


def opened(values: Any, name: str, side: "Side | None" = None) -> Given:
    """`values`, neither rounded nor dropped. The labelled rows of a list are matched to `side`."""
    kind = type(values)
    if kind is np.ndarray and values.dtype.kind != "O":
        return Given(values)
    if isinstance(values, Given):
        return values
    if kind in _NUMBERS or (kind in (list, tuple) and _holds_only_numbers(values)):
        return Given(from_lists(values, name))
    from . import containers

    return containers.opened(values, name, side)


def _holds_only_numbers(values: Any) -> bool:
    kinds = set(map(type, values))
    if kinds <= {list, tuple}:
        kinds = set(map(type, itertools.chain.from_iterable(values)))
    return kinds <= _NUMBERS


def from_lists(values: Any, name: str) -> NDArray[Any]:
    try:
        array = np.asarray(values)
    except ValueError as error:
        raise ValueError(f"{name} must be rectangular: {_uneven_row(values) or error}") from None
    # NumPy rounds large ints that stand beside floats, and turns numbers beside text into text.
    may_round = array.ndim and array.dtype == np.float64 and (np.abs(array) >= WHOLE_LIMIT).any()
    return np.array(values, dtype=object) if may_round or array.dtype.kind in "US" else array


def as_array(values: object, name: str) -> NDArray[Any]:
    """An array of `values`, which may have no gaps."""
    if type(values) is np.ndarray:
        return values
    given = opened(values, name)
    if given.gaps is not None:
        place = place_in(name, given.array.shape)(int(given.gaps.argmax()))
        raise ValueError(f"{place} is masked or NA; expected a number")
    return given.array


def is_sparse(values: object) -> bool:
    return hasattr(values, "todense") or hasattr(values, "tocoo")


def as_vector(array: NDArray[_Scalar], given: object, length: int) -> NDArray[_Scalar]:
    """`array` with one axis if it is a column, or a row of a type that always has two axes."""
    if array.ndim != 2:
        return array
    always_two = is_sparse(given) or isinstance(given, np.matrix)
    if array.shape == (length, 1) or (array.shape == (1, length) and always_two):
        return array.reshape(length)
    return array


def _uneven_row(rows: Any) -> str | None:
    lengths = [len(row) if hasattr(row, "__len__") else 1 for row in rows]
    for row, length in enumerate(lengths):
        if length != lengths[0]:
            return f"row 0 has {lengths[0]} entries and row {row} has {length}"
    return None


def exact(value: object, place: str) -> int | Fraction:
    """The rational number that `value` is, as an int where it is whole."""
    if type(value) is float and value.is_integer():  # the usual case, without the slow tests
        return int(value)
    if isinstance(value, numbers.Integral | np.bool_):
        return int(value)
    if not isinstance(value, Fraction | float | np.floating | Decimal):
        raise TypeError(f"{place} is {value!r}; expected a real number")
    try:
        numerator, denominator = value.as_integer_ratio()
    except (ValueError, OverflowError):
        raise ValueError(f"{place} is {value}; expected a finite number") from None
    return numerator if denominator == 1 else Fraction(numerator, denominator)


def nearest_floats(array: NDArray[Any], place: Place) -> tuple[Floats, Flags | None]:
    """`array` as float64, and which entries that rounded (None if none)."""
    kind = array.dtype.kind
    if kind == "b" or (kind == "f" and array.itemsize <= 8) or not array.size:
        return np.asarray(array.real, dtype=np.float64), None
    if kind == "c":
        position = int((array.imag != 0).argmax())
        raise TypeError(f"{place(position)} is {array.flat[position]}; expected a real number")
    if kind in "iu":
        floats = array.astype(np.float64)
        doubtful = np.flatnonzero(np.abs(floats) >= WHOLE_LIMIT)
    elif kind in "fO":
        floats = np.empty(array.shape)
        doubtful = np.arange(array.size)
    else:
        raise TypeError(f"{place(0)} is {array.flat[0]!r}; expected a real number")
    rounded = np.zeros(array.shape, dtype=bool)
    for position in doubtful.tolist():
        value = array.flat[position]
        if isinstance(value, float) or (isinstance(value, np.floating) and not np.isfinite(value)):
            floats.flat[position] = value
            continue
        rational = exact(value, place(position))
        try:
            floats.flat[position] = nearest = float(rational)
        except OverflowError:
            raise ValueError(f"{place(position)} is too large for a float64") from None
        rounded.flat[position] = nearest != rational
    return floats, rounded if rounded.any() else None


def floats_towards(values: object, name: str, direction: float) -> Floats:
    """`values` as float64; an entry that needs rounding ends on the side of `direction`."""
    array = as_array(values, name)
    floats, rounded = nearest_floats(array, place_in(name, array.shape))
    if rounded is None:
        return floats
    return np.where(rounded, np.nextafter(floats, direction), floats)


def require(holds: Flags, values: NDArray[Any], place: Place, expected: str) -> None:
    if not holds.all():
        position = int(holds.argmin())
        raise ValueError(f"{place(position)} is {values.flat[position]}; expected {expected}")


def whole_number(value: object, name: str, least: int = 0, most: float = math.inf) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise TypeError(f"{name} must be a whole number, not {value!r}")
    number = int(value)
    if number < least:
        raise ValueError(f"{name} must be at least {least}, not {number}")
    if number > most:
        raise ValueError(f"{name} must be at most {most}, not {number}")
    return number


def frozen(array: NDArray[_Scalar]) -> NDArray[_Scalar]:
    """A copy that nobody can make writable again, so the kernel may trust it."""
    return np.frombuffer(array.tobytes(), dtype=array.dtype).reshape(array.shape)


def flag(value: object, name: str) -> bool:
    if not isinstance(value, int | np.bool_) or value not in (0, 1):
        raise TypeError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def seconds(value: object, name: str) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a number of seconds, not {value!r}")
    if not float(value) > 0:
        raise ValueError(f"{name} must be more than 0 seconds, not {value}")
    return float(value)
