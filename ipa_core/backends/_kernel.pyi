from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._input.arrays import Floats, Indices
from .native import Tuning
from .plan import Block, Plan, Results, Rounding

class Matrix: ...
class Prepared: ...

def copy_matrix(
    rows: int, columns: int, indptr: object, indices: object, weights: Floats | None, /
) -> tuple[Matrix, int, bytes, bytes, bytes | None]:
    """A checked and sorted copy of a CSR matrix, its number of edges, and its three arrays."""

def borrow_matrix(
    rows: int, columns: int, indptr: Indices, indices: NDArray[np.int32], weights: Floats | None, /
) -> Matrix:
    """The same for a graph's arrays, which never change and so are not copied."""

def prepare(
    matrix: Matrix, plan: Plan, tuning: Tuning | None, for_doubles: Rounding | None, /
) -> Prepared: ...
def rounding(prepared: Prepared, are_exact: bool, /) -> dict[str, Any]:
    """The fields of `Rounding`, for sums that were made exactly or in float64."""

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
    """Fill `x` and `found`, and replace the `seconds` allowed by those used."""

def decode(prepared: Prepared, block: Block, results: Results, threads: int, /) -> bytes:
    """Fill `results`, and return the conflicts as int64 pairs of signal and check."""

def decode_plain(
    prepared: Prepared, y: object, atol: float, rtol: float, /
) -> tuple[bytes, bytes, int, int, int, int, int] | None:
    """Lower, upper and resolved end to end, the conflicts and the outcome, if y is plain."""

class Pattern: ...

def pattern(
    shape: tuple[int, int], row_start: Indices, column: NDArray[np.int32], /
) -> Pattern: ...
def draw(
    generator: tuple[int, int, int, int],
    columns: int,
    weight: int,
    first: int,
    signals: int,
    supports: NDArray[np.uint64],
    /,
) -> int:
    """Set the bits of `signals` supports from lane `first` on. Returns the numbers drawn."""

def pass_sliced(
    pattern: Pattern,
    order: NDArray[np.int32] | None,
    max_iterations: int,
    supports: NDArray[np.uint64],
    iterations: Indices,
    may_use_avx2: bool,
    /,
) -> None:
    """Fill in how many iterations recover each signal, or 0. With no order, it floods."""

def termatiko_sets(
    pattern: Pattern, size: int, root: int, most: int, pause: float, limit: float, /
) -> tuple[bytes, int, bool]:
    """Search from the column `root` on, and return between two roots after `pause` seconds.

    Returns the sets as int32, the next root, and whether `limit` seconds or `most` sets cut it off.
    """
