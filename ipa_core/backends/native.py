"""The compiled backend."""

from typing import Any, NamedTuple

import numpy as np

from .._input.arrays import Indices, frozen
from ..recovery import Recovery, quick_recovery
from .plan import RECOVERED, SCHEDULES, STATUSES, Block, Passed, Plan, Results
from .rounding import rounding_for

HOW_TO_BUILD = "install a C++17 compiler, GCC or Clang, and reinstall interval-passing"
_FLOAT64 = np.dtype(np.float64)
_LARGEST_PLAIN = 1 << 14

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


class NativeBackend:
    name = "native"

    def __init__(self, plan: Plan, tuning: Tuning | None = None) -> None:
        if not available():
            raise ImportError(
                f"the compiled kernel is not built, or not usable ({_load_error}): "
                f"{HOW_TO_BUILD}, or use backend='numpy'"
            ) from _load_error
        graph = plan.graph
        self._prepared = _kernel.prepare(
            graph.shape,
            graph.indptr,
            graph.indices,
            None if graph.is_binary else graph.data,
            plan.order,
            plan.scheduled,
            plan.max_iterations,
            plan.outliers,
            plan.lower[np.newaxis],
            plan.upper[np.newaxis],
            SCHEDULES.index(plan.schedule),
            plan.integer,
            plan.divides,
            plan.max_weight,
            rounding_for(plan, _FLOAT64),
            tuning or Tuning(),
        )
        self._variables, self._finish = graph.shape[1], plan.finish or plan.certify
        # Only NumPy's own arrays get huge pages, which large results need.
        self._is_small = self._variables <= _LARGEST_PLAIN
        self._all_resolved = frozen(np.ones(self._variables * self._is_small, dtype=bool))

    def decode_plain(self, y: Any, atol: Any, rtol: Any) -> Recovery | Passed | None:
        if not self._is_small:
            return None
        try:
            if not (atol or rtol):
                found = _kernel.decode_plain(self._prepared, y)
            elif 0 <= atol <= 2**53 and 0 <= rtol <= 2**53:
                found = _kernel.decode_plain(self._prepared, y, atol, rtol)
            else:
                return None
        except FloatingPointError:
            return None
        if found is None:
            return None
        (data, conflicts, code, iterations, retested, whole, closed), n = found, self._variables
        lower, status = np.ndarray(n, _FLOAT64, data), STATUSES[code]
        if closed:
            return quick_recovery(lower, lower, self._all_resolved, status, iterations)
        upper, resolved = np.ndarray(n, _FLOAT64, data, 8 * n), np.ndarray(n, bool, data, 16 * n)
        if not (retested or whole or (self._finish and code != RECOVERED)):
            result = quick_recovery(lower, upper, resolved, status, iterations)
            if conflicts:
                result.__dict__["conflicts"] = frozen(
                    np.frombuffer(conflicts, np.int64)[1::2].copy()
                )
            return result
        return Passed(Results(lower, upper, resolved, np.array(found[2:])), _by_signal(conflicts))

    def decode(self, block: Block, results: Results, threads: int) -> dict[int, Indices]:
        return _by_signal(_kernel.decode(self._prepared, block, results, threads))


def _by_signal(conflicts: bytes) -> dict[int, Indices]:
    if not conflicts:
        return {}
    signals, checks = np.frombuffer(conflicts, np.int64).reshape(-1, 2).T
    firsts = np.flatnonzero(np.diff(signals, prepend=-1))
    return dict(zip(signals[firsts].tolist(), np.split(checks.copy(), firsts[1:]), strict=True))
