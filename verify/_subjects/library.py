"""Calling this library with a schedule given as an order or None."""

from collections.abc import Sequence
from typing import Literal

import ipa_core
from ipa_core.reference import Run, flooding, sequential

from .._core import Floats, missing_kernel

Backend = Literal["numpy", "native"]
Order = Sequence[int] | Literal["random"] | None


def built_backends() -> list[Backend]:
    return ["numpy"] if missing_kernel() else ["numpy", "native"]


def reference_run(
    matrix: Floats, y: Floats, order: Order, iterations: int, trace: bool = False, seed: int = 0
) -> Run:
    if order is None:
        return flooding(matrix, y, max_iterations=iterations, trace=trace)
    return sequential(matrix, y, order=order, seed=seed, max_iterations=iterations, trace=trace)


def decoder_for(
    matrix: Floats | ipa_core.TannerGraph, order: Order, iterations: int, backend: Backend
) -> ipa_core.Decoder:
    schedule: Literal["flooding", "sequential"] = "flooding" if order is None else "sequential"
    return ipa_core.Decoder(
        matrix, schedule=schedule, order=order, max_iterations=iterations, backend=backend
    )
