"""The Ct values of a PCR as loads, which add up in a pool as cycles do not."""

import argparse
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._input.arrays import Floats, require
from .._input.names import Names
from ..formats._cells import meanings

UNIT_CYCLE = 40
UNIT_OF_LOADS = f"1 is the load of a pool with a Ct value of {UNIT_CYCLE}"
_MOST_CYCLES = 100
_POWER_ERROR = 2.0**-40
"""Far more than a power and the rounding of its base and exponent can be off."""


def require_settings(options: argparse.Namespace) -> None:
    if options.ct is None:
        if options.efficiency is not None:
            raise ValueError("--efficiency needs --ct")
        return
    if not 0 <= options.ct <= 10:
        raise ValueError(
            f"--ct is the error of a Ct value, from 0 to 10 cycles, not {options.ct:g}"
        )
    if options.efficiency is not None and not 50 <= options.efficiency <= 150:
        raise ValueError(f"--efficiency is a percentage from 50 to 150, not {options.efficiency:g}")
    for word, (low, high) in meanings(dict(options.word)).items():
        if low == -math.inf and high < math.inf:
            raise ValueError(
                f"with --ct a limit counts cycles, so {word!r} would mean a very high load; "
                "for nothing detected, let it mean 0 or '>40'"
            )


def loads_between(
    low: NDArray[Any], high: NDArray[Any] | None, names: Names | None, options: argparse.Namespace
) -> tuple[Floats, Floats]:
    """The least and the most load. A Ct value of 0 is how instruments write that there is none."""
    first, last = low.astype(float), (low if high is None else high).astype(float)

    def place(position: int) -> str:
        row = position % low.shape[-1]
        return f"{options.signals}: measurement {names[row] if names else row}"

    for ends in first, last:
        valid = np.isinf(ends) | ((ends >= 0) & (ends <= _MOST_CYCLES))
        require(valid, ends, place, f"a Ct value up to {_MOST_CYCLES}, or 0 for nothing detected")
    growth = 1 + (options.efficiency or 100) / 100
    least = growth ** (UNIT_CYCLE - last - options.ct) * (1 - _POWER_ERROR)
    most = growth ** (UNIT_CYCLE - first + options.ct) * (1 + _POWER_ERROR)
    least[last == np.inf] = -np.inf
    return np.where(last == 0, 0, least), np.where(last == 0, 0, most)
