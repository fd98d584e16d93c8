"""How much noise it takes to explain a contradiction."""

import bisect
from collections.abc import Callable
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from .._input.sides import in_order
from ..decoder import Decoder
from ..graph import rows_of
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
    """Find how much noise it takes to explain sums that contradict each other.

    The real noise is at least this large, and may be larger.

    Parameters
    ----------
    decoder
        The decoder that finds `y` to be `INCONSISTENT`.
    y
        A sum for each row.
    kind
        Which of the two tolerances to raise.
    atol, rtol
        The tolerances that the sums have already, as in `Decoder.decode`. Only those that lie below
        the one tried are raised to it.

    Returns
    -------
    float or None
        The smallest tolerance of three digits that removes the contradiction. It is 0 if there is
        no contradiction, and None if no tolerance of this kind removes it.

    Raises
    ------
    ValueError
        If `kind` is unknown, or `Decoder.decode` refuses the sums or the tolerances.

    Examples
    --------
    >>> from ipa_core import Decoder
    >>> smallest_tolerance(Decoder([[1], [1]]), [10, 11])
    0.5
    """
    if kind not in ("atol", "rtol"):
        raise ValueError(f"kind must be 'atol' or 'rtol', not {kind!r}")
    # Names are matched once, since raising a tolerance would lose them.
    tolerances = {"atol": atol, "rtol": rtol}
    (y, atol, rtol), _ = in_order(rows_of(decoder.graph), {"y": y}, tolerances, batch=False)
    given = {"atol": atol, "rtol": rtol}
    if decoder.decode(y, **given).status is not Status.INCONSISTENT:
        return 0.0

    def status_under(tolerance: float) -> Status:
        floored = np.maximum(np.asarray(given[kind], dtype=float), tolerance)
        return decoder.decode(y, **{**given, kind: floored}).status

    return least_that_explains(status_under)


def least_that_explains(status_under: Callable[[float], Status]) -> float | None:
    """The smallest tolerance of three digits under which the status is not INCONSISTENT."""

    def tolerance(step: int) -> float:
        decade, digits = divmod(step, _STEPS_A_DECADE)
        return float(f"{100 + digits}e{_DECADES[decade] - 2}")

    def explains(step: int) -> bool:
        return status_under(tolerance(step)) is not Status.INCONSISTENT

    steps = range(_STEPS_A_DECADE * len(_DECADES))
    first = bisect.bisect_left(steps, True, key=explains)
    return tolerance(first) if first in steps else None
