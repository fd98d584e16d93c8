"""What `np.asarray` would lose of other libraries' containers: gaps, sparseness and precision.

None of those libraries is imported. Their objects are known by their attributes.
"""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

_NARROW_FLOAT = re.compile(r"\bfloat(16|32)", re.IGNORECASE)


def is_sparse(values: object) -> bool:
    return hasattr(values, "todense") or hasattr(values, "tocoo")


def unwrapped(values: Any) -> tuple[Any, NDArray[np.bool_] | None]:
    """Something that `np.asarray` reads rightly, and which entries are masked (None if none)."""
    if is_sparse(values):
        return np.asarray(
            (values if hasattr(values, "todense") else values.tocoo()).todense()
        ), None
    if isinstance(values, np.ndarray):
        if not hasattr(values, "mask"):  # spares loading np.ma
            return values, None
        gaps = np.ma.getmaskarray(values)
        return np.ma.filled(values, 0), gaps if gaps.any() else None
    if _is_nested(values):
        parts, masks = zip(*map(unwrapped, values), strict=True)
        if all(mask is None for mask in masks):
            return parts, None
        pairs = zip(parts, masks, strict=True)
        return parts, np.array([np.zeros(np.shape(p), bool) if m is None else m for p, m in pairs])
    dtypes = _column_dtypes(values)
    if hasattr(values, "isna") and any(hasattr(dtype, "numpy_dtype") for dtype in dtypes):
        plain = [getattr(dtype, "numpy_dtype", dtype) for dtype in dtypes]
        if all(isinstance(dtype, np.dtype) and dtype.kind in "biuf" for dtype in plain):
            gaps = np.asarray(values.isna())
            array = values.to_numpy(dtype=np.result_type(*plain), na_value=0)
            return array, gaps if gaps.any() else None
    return values, None


def narrowest_float(values: Any) -> int:
    """The size in bytes of the coarsest kind of float in `values`; 8 if there is none below."""
    if isinstance(values, np.ndarray) and values.dtype == object:
        values = values.ravel().tolist()
    if _is_nested(values):
        return min(map(narrowest_float, values))
    names = (str(getattr(dtype, "numpy_dtype", dtype)) for dtype in _column_dtypes(values))
    return min(
        (int(found[1]) // 8 for found in map(_NARROW_FLOAT.search, names) if found), default=8
    )


def _is_nested(values: object) -> bool:
    """Whether this is a sequence with more in it than Python's own numbers."""
    if not isinstance(values, Sequence) or isinstance(values, str | bytes | memoryview | range):
        return False
    return not set(map(type, values)) <= {int, float, bool}


def _column_dtypes(values: Any) -> set[Any]:
    if hasattr(values, "dtype"):
        return {values.dtype}
    return set(getattr(values, "dtypes", ()))
