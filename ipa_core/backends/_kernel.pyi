import numpy as np
from numpy.typing import NDArray

from .._arrays import Floats, Indices
from .native import Tuning
from .plan import Block, Results, Rounding

class Prepared: ...

def prepare(
    shape: tuple[int, int],
    row_start: Indices,
    column: NDArray[np.int32],
    weight: Floats | None,
    order: NDArray[np.int32],
    scheduled: int,
    max_iterations: int,
    outliers: int,
    lower: Floats,
    upper: Floats,
    schedule: int,
    integer: bool,
    divides: bool,
    max_weight: float,
    for_doubles: Rounding,
    tuning: Tuning,
    /,
) -> Prepared: ...
def find_sparse_fits(
    sizes: tuple[int, int, int],
    rows: tuple[Indices, NDArray[np.int32], Floats | None],
    columns: tuple[Indices, NDArray[np.int32], Floats | None],
    integer: bool,
    effort: tuple[int, ...],
    problems: tuple[Floats, Floats, Floats, Floats, Floats | None],
    seconds: Floats,
    x: Floats,
    found: NDArray[np.bool_],
    /,
) -> None:
    """Fill `x` and `found`, and take the time used off `seconds`."""

def decode(prepared: Prepared, block: Block, results: Results, threads: int, /) -> bytes:
    """Fill `results`, and return the conflicts as int64 pairs of signal and check."""

def decode_plain(
    prepared: Prepared, y: object, /
) -> tuple[bytes, bytes, int, int, int, int, int] | None:
    """Lower, upper and resolved end to end, the conflicts and the outcome, if y is plain."""
