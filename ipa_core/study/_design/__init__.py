"""From a need to a matrix: check the need, search, and confirm the result on fresh signals."""

from collections.abc import Callable
from dataclasses import dataclass

from ..._input.arrays import seconds, whole_number
from ...graph import MAX_SIDE, TannerGraph
from .._estimates import Estimate
from .._settings import share
from ._fewest_operations import Saving, saving_on_random, search_operations
from ._fewest_rows import RowSearch
from ._judge import Judge
from ._need import Clock, Need

__all__ = ["Design", "Saving", "design"]

_MOST_CONFIRMATIONS = 3
_LAST_CONFIRMATION_STARTS = 0.8


@dataclass(frozen=True)
class Design:
    """A matrix, and the evidence for it.

    >>> found = design(50, 0.04, fer=0.1, max_column_weight=2)
    >>> found.confirmed, found.estimate.fer_interval[1] <= found.target
    (True, True)
    """

    graph: TannerGraph
    estimate: Estimate
    """The default decoder on binary signals that the search never saw. `simulate` gives the same
    for the design's seed and this many trials."""
    target: float
    """The FER that was asked for."""
    construction: str
    """How the matrix is built, in words."""
    complete: bool
    """False if the time limit cut some work short. Otherwise the seed decides the result."""
    saving: Saving | None = None
    """If the rows were given."""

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
) -> Design:
    """The 0/1 matrix with the fewest rows that can be found for a frame error rate of `fer`.

    It is judged on random supports with exact measurements. Look at `confirmed` in the result: a
    target can be too low to measure in the time.

    :param sparsity: The share of entries that are not zero, rounded to whole entries.
    :param rows: Keep this many rows, and look instead for the fewest operations of SIPA among the
        matrices that meet `fer`. If none does, the result is the one with the lowest FER.
    :param max_row_weight: The most entries in one measurement, such as a pool's size.
    :param max_column_weight: The most measurements of one entry, such as a sample's portions.
    :param time_limit: In seconds. A small design ends sooner, and a very large one can overrun.
    :param progress: Called with the seconds spent, and the time limit.

    >>> found = design(100, 0.03, fer=0.05, max_row_weight=12, max_column_weight=3)
    >>> found.confirmed, found.graph.shape[0] < 35, int(found.graph.row_degrees.max()) <= 12
    (True, True, True)
    """
    need = _checked(columns, sparsity, fer, seed, max_row_weight, max_column_weight)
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
    complete = not clock.has_cut_short
    return Design(best.graph, estimate, need.fer, best.construction, complete, saving)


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
