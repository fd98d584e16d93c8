"""The search for a sparse fit, compiled or in Python. What it returns is still to be checked."""

import contextlib
import time
from typing import NamedTuple

import numpy as np

from ..._input.arrays import Flags, Floats
from ...graph import TannerGraph
from .search import Effort, Search
from .trial_bounds import GaveUp, TrialBounds, lines_of

with contextlib.suppress(ImportError):  # the backend is then never "native"
    from .. import _kernel

_LISTING_SECONDS = 2.5e-6
"""What Python's search spends on each weight before it first looks at the clock."""


class Problems(NamedTuple):
    """Contiguous arrays with a row for each signal."""

    low: Floats
    high: Floats
    lower: Floats
    upper: Floats
    guide: Floats | None
    """None to match residuals. Otherwise least squares start from this, and suggest the zeros."""


class SparseSearch:
    def __init__(self, graph: TannerGraph, integer: bool, backend: str) -> None:
        self._graph, self._transposed, self._integer = graph, graph.T, integer
        self._is_native = backend == "native"
        self._effort = Effort(steps=4096 * graph.nnz, offers=min(2**20 + 2 * graph.nnz, 2**27))
        self._rows, self._columns = (
            (g.indptr, g.indices, None if g.is_binary else g.data)
            for g in (graph, self._transposed)
        )

    def run(self, problems: Problems, allowed: Floats) -> tuple[Floats, Flags, Floats]:
        """Each signal's x, whether it found one, and how many of the `allowed` seconds it took."""
        x, found = np.zeros(problems.lower.shape), np.zeros(len(allowed), dtype=bool)
        seconds = allowed.copy()
        if self._is_native:
            matrix = (len(x), *self._graph.shape), self._rows, self._columns
            _kernel.find_sparse_fits(
                *matrix, self._integer, self._effort, problems, seconds, x, found
            )
            return x, found, seconds
        if allowed.sum() < _LISTING_SECONDS * self._graph.nnz:
            return x, found, allowed.clip(min=0)
        by_row, by_column = lines_of(self._graph), lines_of(self._transposed)
        for i in range(len(x)):
            low, high, lower, upper = (part[i].tolist() for part in problems[:4])
            began = time.monotonic()
            state = TrialBounds(by_row, by_column, self._integer, low, high, began, allowed[i])
            guide = None if problems.guide is None else problems.guide[i].tolist()
            try:
                fit = Search(state, self._effort).run(lower, upper, guide)
            except GaveUp:
                fit = None
            if fit is not None:
                x[i], found[i] = fit, True
            seconds[i] = time.monotonic() - began
        return x, found, seconds
