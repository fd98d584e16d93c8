"""From a need to a matrix: check the need, search, and confirm the result on fresh signals."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

from numpy.typing import ArrayLike

from ..._input.arrays import seconds, whole_number
from ...graph import MAX_SIDE, TannerGraph
from .._estimates import Estimate
from .._settings import own_values, share, signal_name
from ._fewest_operations import Saving, saving_on_random, search_operations
from ._fewest_rows import RowSearch
from ._judge import Judge
from ._need import Clock, Need

__all__ = ["Design", "Saving", "design"]

_MOST_CONFIRMATIONS = 3
_LAST_CONFIRMATION_STARTS = 0.8


@dataclass(frozen=True)
class Design:
    """A matrix that `design` found, and the evidence for it.

    Examples
    --------
    >>> found = design(50, 0.04, fer=0.1, max_column_weight=2)
    >>> found.confirmed, found.estimate.fer_interval[1] <= found.target
    (True, True)
    """

    graph: TannerGraph
    """The matrix."""
    estimate: Estimate
    """How the default decoder fared on signals that the search never saw. `simulate` gives the same
    for the design's seed, its kind of signal and this many trials."""
    target: float
    """The frame error rate that was asked for."""
    construction: str
    """How the matrix is built, in words."""
    complete: bool
    """False if the time limit cut some work short. Otherwise the seed decides the result."""
    saving: Saving | None = None
    """If `rows` was given, the operations saved on a random matrix of that shape."""
    real_estimate: Estimate | None = None
    """For a design on binary signals, how it fared in a few trials with real values."""

    @property
    def whole_numbers_only(self) -> bool:
        """Whether real values were seen to fail more often than both the target and binary signals.

        Rounding is the cause, and `construction` says so too. Design with `signal="real"` for them.
        """
        allowed = max(self.target, self.estimate.fer_interval[1])
        return self.real_estimate is not None and self.real_estimate.fer_interval[0] > allowed

    @property
    def confirmed(self) -> bool:
        """Whether the estimate's whole 95% interval lies at or below the target."""
        return self.estimate.fer_interval[1] <= self.target


def design(
    columns: int,
    sparsity: float,
    fer: float = 1e-3,
    seed: int = 0,
    *,
    rows: int | None = None,
    max_row_weight: int | None = None,
    max_column_weight: int | None = None,
    time_limit: float = 60.0,
    progress: Callable[[int, int], None] | None = None,
    signal: Literal["binary", "real"] = "binary",
    values: ArrayLike | None = None,
) -> Design:
    """Find a 0/1 matrix with as few rows as possible, on which decoding rarely fails.

    It is judged on signals with random supports and exact sums. Look at `Design.confirmed` in the
    result, since a target can be too low to measure in the time.

    Parameters
    ----------
    columns
        How many entries a signal has.
    sparsity
        The share of entries that are not zero. It is rounded to whole entries.
    fer
        The frame error rate to reach: the share of signals that may fail to be recovered.
    seed
        Decides the matrices and the signals that are tried.
    rows
        Keep this many rows, and look instead for the fewest operations of SIPA among the matrices
        that meet `fer`. If none does, the result is the one that fails least.
    max_row_weight
        The most entries in one sum, such as a pool's size.
    max_column_weight
        The most sums that one entry is in, such as the portions of a sample.
    time_limit
        In seconds. A small design ends sooner, and a very large one can overrun.
    progress
        Called now and then with the seconds spent and the time limit.
    signal
        What to search and confirm for. "binary" stands for any whole numbers, and is by far the
        quickest to try. "real" draws the non-zeros uniformly from 1 to 2.
    values
        Your own sizes for the non-zeros, which are drawn from them with replacement.

    Returns
    -------
    Design
        The best matrix found, even if it misses the target.

    Raises
    ------
    ValueError
        If an argument is out of range, the sparsity leaves no entry non-zero, `rows` is too few for
        the largest weights allowed, or `values` comes with `signal="real"`.
    TypeError
        If an argument is of the wrong kind.

    Examples
    --------
    >>> found = design(100, 0.03, fer=0.05, max_row_weight=12, max_column_weight=3)
    >>> found.confirmed, found.graph.shape[0] < 35, int(found.graph.row_degrees.max()) <= 12
    (True, True, True)
    """
    need = _checked(columns, sparsity, fer, seed, max_row_weight, max_column_weight)
    need = replace(need, signal=signal, values=None if values is None else own_values(values))
    signal_name(signal, need.values, math.inf, False)
    if rows is not None:
        rows = whole_number(rows, "rows", least=3, most=MAX_SIDE)
    clock = Clock(min(seconds(time_limit, "time_limit"), 1e9), progress)
    judge = Judge(need, clock)
    if rows is None:
        candidates = RowSearch(need, judge, clock).run()
    else:
        candidates = iter(search_operations(need, rows, judge, clock))

    best = next(candidates)
    estimate = judge.confirm(best.graph)
    for _ in range(_MOST_CONFIRMATIONS - 1):
        # Another matrix can help only after failures, not after too few trials.
        is_settled = estimate.fer_interval[1] <= need.fer or not estimate.failures
        if is_settled or not clock.is_before(_LAST_CONFIRMATION_STARTS):
            break
        if (candidate := next(candidates, None)) is None:
            break
        if (other := judge.confirm(candidate.graph)).fer_interval[1] <= need.fer:
            best, estimate = candidate, other
    saving = None if rows is None else saving_on_random(best.graph, need)
    real = Judge(replace(need, signal="real"), clock).glance(best.graph) if need.is_binary else None
    complete = not clock.has_cut_short
    found = Design(best.graph, estimate, need.fer, best.construction, complete, saving, real)
    if found.whole_numbers_only:
        return replace(found, construction=f"{best.construction}; for whole numbers only")
    return found


def _checked(
    columns: int,
    sparsity: float,
    fer: float,
    seed: int,
    max_row_weight: int | None,
    max_column_weight: int | None,
) -> Need:
    n = whole_number(columns, "columns", least=1, most=MAX_SIDE)
    if not (nonzeros := round(share(sparsity, "sparsity") * n)):
        raise ValueError(
            f"a sparsity of {sparsity} leaves none of {n} entries non-zero; "
            f"one entry is a sparsity of {1 / n:.3g}"
        )
    if not 0 < share(fer, "fer") < 1:
        raise ValueError(f"fer must lie above 0 and below 1, not at {fer}")

    def cap(value: int | None, name: str) -> int:
        return MAX_SIDE if value is None else whole_number(value, name, least=1)

    caps = cap(max_row_weight, "max_row_weight"), cap(max_column_weight, "max_column_weight")
    return Need(n, nonzeros, float(fer), *caps, whole_number(seed, "seed"))
