"""How much noise it takes to explain a contradiction."""

import bisect
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ..decoder import Decoder
from ..recovery import Status

_STEPS_A_DECADE = 900
_DECADES = range(-323, 308)


def smallest_tolerance(
    decoder: Decoder,
    y: ArrayLike,
    kind: Literal["atol", "rtol"] = "atol",
    *,
    atol: ArrayLike = 0,
    rtol: ArrayLike = 0,
) -> float | None:
    """The smallest `atol`, or `rtol`, of three digits under which `y` is not INCONSISTENT.

    It acts as a floor on the tolerances given. The result is 0 if there is no contradiction, and
    None if no such tolerance removes it. The real noise is at least this large, and may be larger.

    >>> from ipa_core import Decoder
    >>> smallest_tolerance(Decoder([[1], [1]]), [10, 11])
    0.5
    """
    if kind not in ("atol", "rtol"):
        raise ValueError(f"kind must be 'atol' or 'rtol', not {kind!r}")
    given = {"atol": atol, "rtol": rtol}
    if decoder.decode(y, **given).status is not Status.INCONSISTENT:
        return 0.0

    def tolerance(step: int) -> float:
        decade, digits = divmod(step, _STEPS_A_DECADE)
        return float(f"{100 + digits}e{_DECADES[decade] - 2}")

    def explains(step: int) -> bool:
        floored = np.maximum(np.asarray(given[kind], dtype=float), tolerance(step))
        return decoder.decode(y, **{**given, kind: floored}).status is not Status.INCONSISTENT

    steps = range(_STEPS_A_DECADE * len(_DECADES))
    first = bisect.bisect_left(steps, True, key=explains)
    return tolerance(first) if first in steps else None
