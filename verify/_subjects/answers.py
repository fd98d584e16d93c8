"""Reading what a decoder returns, without rounding it."""

import contextlib
import math
import numbers
from collections.abc import Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple, Protocol, SupportsFloat, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._capabilities import Capabilities
from .._case import Case, sparse_of
from .._faults import Violation
from .._oracle.counts import Counts
from .._oracle.expected import Bounds
from .._sparse import exact


class _Array(Protocol):
    def __array__(self) -> Any: ...


_Numbers: TypeAlias = _Array | Sequence[SupportsFloat]
Returned: TypeAlias = _Numbers | Sequence[_Numbers | Mapping[str, object]]
"""An estimate, or the two bounds, or either and then the counts."""


class Answer(NamedTuple):
    bounds: Bounds
    counts: Counts | None


def read_answer(returned: Any, case: Case, can: Capabilities) -> Answer:
    if not can.counts:
        return Answer(_read_bounds(returned, case, can), None)
    last = returned[-1] if isinstance(returned, list | tuple) and returned else None
    if not isinstance(last, Mapping) or not all(name in last for name in Counts._fields):
        wanted = " and ".join(map(repr, Counts._fields))
        complaint = f"it returned {_sketch(returned)}, which does not end in a dict of {wanted}"
        raise Violation(complaint, "interface")
    counts = Counts(*(_count(last[name], name) for name in Counts._fields))
    alone = can.result == "estimate" and len(returned) == 2
    return Answer(_read_bounds(returned[0] if alone else returned[:-1], case, can), counts)


def _count(value: Any, name: str) -> int:
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if is_number and value % 1 == 0:
        return int(value)
    raise Violation(f"its count of {name} is {value!r}, which is no whole number", "interface")


def _read_bounds(returned: Any, case: Case, can: Capabilities) -> Bounds:
    n, estimate = len(case.x), can.result == "estimate"
    names = ["estimate"] if estimate else ["lower bound", "upper bound"]
    try:
        parts = [_numbers(part) for part in ([returned] if estimate else returned)]
    except Exception:
        parts = []
    if len(parts) != len(names) or any(part.ndim == 0 for part in parts):
        wanted = "one array" if estimate else "two arrays"
        raise Violation(f"it returned {_sketch(returned)}, not {wanted} of numbers", "interface")
    for name, part in zip(names, parts, strict=True):
        if part.shape != (n,):
            raise Violation(f"its {name} has shape {part.shape}, not {(n,)}", "interface")
        if (missing := part != part).any():
            raise Violation(f"its {name} is NaN: variable {missing.argmax()}", "interface")
    if estimate:
        return Bounds(parts[0], np.full(n, math.inf))
    lower, upper = parts
    empty = sparse_of(case).empty_columns
    if can.upper is not None:  # a decoder may apply its start only along edges
        upper[empty & (upper == math.inf)] = can.upper
    elif can.values == "whole":  # whole numbers have no infinity
        upper[empty & (upper >= case.y.max(initial=0))] = math.inf
    return Bounds(lower, upper)


def _numbers(values: Any) -> NDArray[Any]:
    """A new array: of floats if those hold the numbers, and else of ints and Fractions."""
    if np.ma.is_masked(values):
        raise TypeError("a masked entry is no number")
    if type(values) is list and set(map(type, values)) <= {float, np.float64, np.float32}:
        return np.array(values, float)
    # NumPy would round a list that mixes large ints with floats.
    array = np.array(values, object) if isinstance(values, list | tuple) else np.asarray(values)
    if array.dtype.kind == "f" and array.dtype.itemsize <= 8:
        return array.astype(float)
    if array.dtype.kind not in "iufO":
        raise TypeError(array.dtype)
    entries = array.ravel().tolist()
    if set(map(type, entries)) <= {float, int}:
        with contextlib.suppress(OverflowError):
            rounded = array.astype(float)
            if rounded.ravel().tolist() == entries:
                return rounded
    entries = [_number(entry) for entry in entries]
    are_floats = all(type(n) is float or (type(n) is int and abs(n) <= 2**53) for n in entries)
    return np.array(entries, float if are_floats else object).reshape(array.shape)


def _number(entry: Any) -> Any:
    if isinstance(entry, float):
        return float(entry)
    if type(entry) is int:
        return entry
    if isinstance(entry, numbers.Rational) and not isinstance(entry, bool):
        return exact(Fraction(int(entry.numerator), int(entry.denominator)))
    if isinstance(entry, np.floating | Decimal):
        return exact(entry) if math.isfinite(entry) else float(entry)
    if getattr(entry, "shape", None) == ():
        return _numbers(entry).item()
    raise TypeError(type(entry))


def _sketch(returned: Any) -> str:
    """Its kind and not its contents, so that one fault reads the same on every case."""
    if returned is None:
        return "None"
    if isinstance(returned, np.ndarray):
        return f"an array of shape {returned.shape} and dtype {returned.dtype}"
    length = f" of {len(returned)}" if isinstance(returned, list | tuple) else ""
    return f"a {type(returned).__name__}{length}"


class Keepsake:
    """An answer as the caller would keep it, which later calls must leave alone."""

    def __init__(self, returned: Any) -> None:
        self._returned, self._contents = returned, _contents(returned)

    def changed(self) -> bool:
        return bool(_contents(self._returned) != self._contents)


def _contents(value: Any) -> Any:
    if isinstance(value, Mapping):  # counts may be kept in one dict, which the caller reads at once
        return None
    if isinstance(value, list | tuple):
        nested = value and hasattr(value[0], "__len__")
        return [_contents(part) for part in value] if nested else list(value)
    array = np.asarray(value)
    return array.tolist() if array.dtype == object else array.tobytes()
