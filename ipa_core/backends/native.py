"""The compiled backend."""

from typing import Any, NamedTuple

import numpy as np

from .._input.arrays import WHOLE_LIMIT, Indices, frozen
from ..graph import TannerGraph, graph_of_rows, kernels_matrix, terms_of_edges
from ..recovery import NO_CONFLICTS, Recovery
from .plan import RECOVERED, STATUSES, Block, Passed, Plan, Results, Rounding
from .rounding import rounding_for

HOW_TO_BUILD = "install a C++17 compiler, GCC or Clang, and reinstall interval-passing"
_FLOAT64 = np.dtype(np.float64)
_LARGEST_PLAIN = 1 << 14
_ALL_RESOLVED = frozen(np.ones(_LARGEST_PLAIN, dtype=bool))

try:
    from . import _kernel
except ImportError as error:
    _load_error: ImportError | None = error
else:
    _load_error = None


def available() -> bool:
    return _load_error is None


class Tuning(NamedTuple):
    """Which of the kernel's paths may run. None changes an answer."""

    vector_bytes: int = 64
    narrowest_bits: int = 8
    lanes: int = -1
    """1 for always, 0 for never, -1 for where they pay."""
    shortcuts: int = -1
    """Likewise, for leaving out what a sum of 0 closes and for skipping checks without news."""


def checked_rows(matrix: Any) -> TannerGraph | None:
    """The graph of a SciPy matrix by rows or columns, checked and copied once, in the kernel.

    None for any other input, and for a matrix that needs mending or an error in Python's words.
    """
    form = getattr(matrix, "format", "") if hasattr(type(matrix), "tocsr") else ""
    if form not in ("csr", "csc") or len(matrix.shape) != 2:
        return None
    m, n = matrix.shape
    # SciPy's conversion does not check what it indexes with.
    if form == "csc" and not ((matrix.indices >= 0) & (matrix.indices < m)).all():
        return None
    rows = matrix if form == "csr" else matrix.tocsr()
    weights = rows.data
    if weights.dtype != _FLOAT64:
        if weights.dtype.kind not in "biuf" or weights.itemsize > 8:
            return None
        heaviest = weights.max(initial=1)
        if not float(heaviest) < WHOLE_LIMIT:
            return None
        weights = None if heaviest == weights.min(initial=1) else weights.astype(np.float64)
    try:
        found, edges, starts, columns, data = _kernel.copy_matrix(
            m, n, rows.indptr, rows.indices, weights
        )
    except ValueError:
        return None
    return graph_of_rows(
        (int(m), int(n)),
        np.ndarray(m + 1, np.int64, starts),
        np.ndarray(edges, np.int32, columns),
        None if data is None else np.ndarray(edges, _FLOAT64, data),
        found,
    )


class NativeBackend:
    name = "native"

    def __init__(self, plan: Plan, tuning: Tuning | None = None) -> None:
        if not available():
            raise ImportError(
                f"the compiled kernel is not built, or not usable ({_load_error}): "
                f"{HOW_TO_BUILD}, or use backend='numpy'"
            ) from _load_error
        graph = plan.graph
        self._plan, self._has_repeats = plan, terms_of_edges(graph) is not None
        # Only NumPy's version of the allowance covers an entry that was given in several parts.
        for_doubles = rounding_for(plan, _FLOAT64) if self._has_repeats else None
        matrix = kernels_matrix(graph, _kernel.borrow_matrix)
        self._prepared = _kernel.prepare(matrix, plan, tuning, for_doubles)
        self._variables, self._finish = graph.shape[1], plan.finish or plan.certify
        self._labels = graph.row_names, graph.column_names, plan.advised_options
        # Only NumPy's own arrays get huge pages, which large results need.
        self._is_small = self._variables <= _LARGEST_PLAIN
        self._all_resolved = _ALL_RESOLVED[: self._variables]

    def rounding_for(self, dtype: np.dtype[Any]) -> Rounding:
        if self._has_repeats or dtype.itemsize < 8:
            return rounding_for(self._plan, dtype)
        return Rounding(**_kernel.rounding(self._prepared, dtype.kind == "i"))

    def decode_plain(self, y: Any, atol: Any, rtol: Any) -> Recovery | Passed | None:
        if not self._is_small:
            return None
        if (atol or rtol) and not (0 <= atol <= 2**53 and 0 <= rtol <= 2**53):
            return None
        try:
            found = _kernel.decode_plain(self._prepared, y, atol, rtol)
        except FloatingPointError:
            return None
        if found is None:
            return None
        (data, pairs, code, iterations, needs_retest, whole, closed), n = found, self._variables
        lower = upper = np.frombuffer(data, _FLOAT64, n)
        resolved, conflicts = self._all_resolved, NO_CONFLICTS
        if not closed:
            upper = np.frombuffer(data, _FLOAT64, n, 8 * n)
            if code != RECOVERED:
                resolved = np.frombuffer(data, bool, n, 16 * n)
            if needs_retest or whole or (self._finish and code != RECOVERED):
                results = Results(lower, upper, resolved, np.array(found[2:]))
                return Passed(results, _by_signal(pairs))
            if pairs:
                conflicts = frozen(np.frombuffer(pairs, np.int64)[1::2])
        row_names, column_names, options = self._labels
        return Recovery(
            lower,
            lower,
            upper,
            resolved,
            STATUSES[code],
            iterations,
            conflicts,
            "",
            row_names,
            column_names,
            options,
        )

    def decode(self, block: Block, results: Results, threads: int) -> dict[int, Indices]:
        return _by_signal(_kernel.decode(self._prepared, block, results, threads))


def _by_signal(conflicts: bytes) -> dict[int, Indices]:
    if not conflicts:
        return {}
    signals, checks = np.frombuffer(conflicts, np.int64).reshape(-1, 2).T
    firsts = np.flatnonzero(np.diff(signals, prepend=-1))
    return dict(zip(signals[firsts].tolist(), np.split(checks.copy(), firsts[1:]), strict=True))
