"""The dtype behind numbers in text. It tells the decoder how much rounding to allow for."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._input.arrays import Floats, place_in, require

LARGE_COUNT = 2.0**43
"""From here on a whole float64 may be a rounded sum, and only an integer is known to be exact."""
_DECLARED = re.compile(r"^\"?[#%] *dtype: *(\w+)", re.MULTILINE)
_DTYPES = "float16", "float32", "float64", "int64"
_TELLING_DIGITS = 12


def declared_dtype(text: str) -> str | None:
    found = _DECLARED.search(text, 0, 1000)
    return found[1] if found and found[1] in _DTYPES else None


def in_dtype(values: Floats, declared: object) -> NDArray[Any]:
    """`values` in the declared kind of float, or in float32 if that is plainly what they are."""
    if declared not in (None, *_DTYPES):
        raise ValueError(f"the dtype must be one of {', '.join(_DTYPES)}, not {declared!r}")
    if declared not in ("float16", "float32"):
        return values.astype(np.float32) if not declared and is_float32(values) else values
    with np.errstate(over="ignore"):
        narrow = values.astype(str(declared))
    fits = np.isfinite(narrow) | ~np.isfinite(values)
    require(fits, values, place_in("entry", values.shape), f"a number that a {declared} can hold")
    return narrow


def fits_float32(values: NDArray[Any]) -> bool:
    with np.errstate(all="ignore"):
        parts = values.flat[:1000], values  # the first few nearly always settle it
        return all(np.array_equal(p.astype(np.float32), p, equal_nan=True) for p in parts)


def is_float32(values: Floats) -> bool:
    """Whether these are float32 numbers printed as doubles, such as 0.10000000149011612."""
    if not fits_float32(values):
        return False
    fractions = values[np.isfinite(values) & (values != np.floor(values))][:1000].tolist()
    # Halves and quarters fit a float32 too, but they leave most of its 24 bits unused.
    filled = [value for value in fractions if np.frexp(value)[0] * 2**18 % 1]
    return any(float(f"{value:.{_TELLING_DIGITS}g}") != value for value in filled)


def has_large_counts(values: NDArray[Any]) -> bool:
    """Whether all values are whole, and it matters whether they were written as integers."""
    large = (np.abs(values) >= np.float64(LARGE_COUNT)) & np.isfinite(values)
    return bool(large.any() and (values == np.floor(values))[np.isfinite(values)].all())


def dtype_to_declare(given: NDArray[Any], values: Floats) -> str | None:
    """What a text must say so that `given` reads back with the meaning that it has now."""
    if given.dtype.kind == "f" and given.itemsize < 8:
        return given.dtype.name
    if has_large_counts(values):
        return "float64" if given.dtype.kind == "f" else "int64"
    return "float64" if is_float32(values) else None
