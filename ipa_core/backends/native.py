"""The compiled backend."""

from typing import NamedTuple

import numpy as np

from .._arrays import Indices
from .plan import Block, Plan, Results

HOW_TO_BUILD = "install a C++17 compiler (GCC or Clang) and reinstall interval-passing"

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

    avx2: bool = True
    narrowest_bits: int = 8
    lanes: int = -1
    """1 for always, 0 for never, -1 for where they pay."""


class NativeBackend:
    name = "native"

    def __init__(self, plan: Plan, tuning: Tuning | None = None) -> None:
        if not available():
            raise ImportError(
                f"the compiled kernel is not built: {HOW_TO_BUILD}, or use backend='numpy'"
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
            plan.lower[np.newaxis],
            plan.upper[np.newaxis],
            plan.flooding,
            plan.integer,
            plan.exact_on_whole_numbers,
            plan.max_weight,
            tuning or Tuning(),
        )

    def decode(self, block: Block, results: Results, threads: int) -> dict[int, Indices]:
        found = _kernel.decode(self._prepared, block, results, threads)
        if not found:
            return {}
        signals, checks = np.frombuffer(found, np.int64).reshape(-1, 2).T
        firsts = np.flatnonzero(np.diff(signals, prepend=-1))
        return dict(zip(signals[firsts].tolist(), np.split(checks.copy(), firsts[1:]), strict=True))
