"""Calling this library with a schedule given as an order or None."""

from collections.abc import Sequence
from typing import Any, Literal

from ipa_core import Decoder
from ipa_core._arrays import Floats
from ipa_core.backends import native
from ipa_core.reference import Run, flooding, sequential


def built_backends() -> list[str]:
    return ["numpy", "native"] if native.available() else ["numpy"]


def reference_run(
    matrix: Floats, y: Floats, order: Sequence[int] | None, iterations: int, trace: bool = False
) -> Run:
    if order is None:
        return flooding(matrix, y, max_iterations=iterations, trace=trace)
    return sequential(matrix, y, order=order, max_iterations=iterations, trace=trace)


def decoder_for(
    matrix: Floats, order: Sequence[int] | None, iterations: int, **options: Any
) -> Decoder:
    schedule: Literal["flooding", "sequential"] = "flooding" if order is None else "sequential"
    return Decoder(matrix, schedule=schedule, order=order, max_iterations=iterations, **options)
