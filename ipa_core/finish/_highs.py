"""The one place that calls HiGHS, which must be kept from printing and from hanging."""

import contextlib
import contextvars
import ctypes
import functools
import importlib
import math
import os
import platform
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from typing import Any, Literal, NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from .._extras import load_extra
from .._input.arrays import Floats
from ._clock import Deadline
from ._exit import holding_exit

_WITHIN_TOLERANCE = 1e-9
_HANDOVER_SECONDS = 1.2e-6
"""What SciPy and HiGHS spend on each row, column and weight without looking at the clock."""
_WARM_OPTIONS = {
    "output_flag": False,
    "presolve": "off",
    "threads": 1,
    "simplex_scale_strategy": 0,  # the caller has scaled the LP
    "simplex_strategy": 4,  # the primal one, since new costs leave the last optimum feasible
}
_Result = TypeVar("_Result")


class Solution(NamedTuple):
    """Nothing in it is checked."""

    verdict: Literal["solved", "infeasible", "unbounded", "out of time", "failed"]
    x: Floats | None = None
    """The best that it found."""
    multipliers: Floats | None = None
    """How the least cost changes with each sum."""
    value: float = math.nan


class Highs:
    def __init__(self, feature: str) -> None:
        self._optimize = load_extra("scipy.optimize", extra="scipy", feature=feature)
        self._sparse = load_extra("scipy.sparse", extra="scipy", feature=feature)

    def minimise(
        self,
        costs: Floats,
        matrix: Any,
        sums: tuple[Floats, Floats],
        bounds: tuple[ArrayLike, ArrayLike],
        *,
        integer: bool = False,
        presolve: bool = True,
        deadline: Deadline | None = None,
    ) -> Solution:
        """The x of least cost within `bounds` for which `matrix @ x` lies within `sums`."""
        solve = functools.partial(
            self._optimize.milp,
            costs,
            constraints=self._optimize.LinearConstraint(_with_narrow_indices(matrix), *sums),
            bounds=self._optimize.Bounds(*bounds),
            integrality=int(integer),
        )
        if integer:
            solve = functools.partial(in_a_fresh_thread, _silencer.silent()(solve))
        # The default gap would stop at a sum that is 0.01% above the least.
        options = {"presolve": presolve, "mip_rel_gap": 0}
        return _solved(solve, options, matrix, deadline or Deadline())

    def duals(
        self,
        costs: Floats,
        matrix: Any,
        sums: tuple[Floats, Floats],
        bounds: tuple[Floats, Floats],
        elastic: bool,
        deadline: Deadline,
    ) -> Solution:
        """An LP's optimum, unchecked. If it is `elastic`, a sum may be missed at a cost of 1."""
        (low, high), (m, n) = sums, matrix.shape
        if not (np.all(low < np.inf) and np.all(high > -np.inf)):
            return Solution("failed")
        # linprog has no rows with two limits, so each such row gets a variable for its sum.
        ranged = np.flatnonzero(~(high - low < _WITHIN_TOLERANCE))
        targets = (low + high) / 2
        targets[ranged] = 0
        misses, identity = 2 * m * elastic, self._sparse.identity(m, format="csc")
        blocks = [-identity[:, ranged]] * bool(ranged.size) + [identity, -identity] * elastic
        solve = functools.partial(
            self._optimize.linprog,
            np.concatenate([costs, np.zeros(ranged.size), np.ones(misses)]),
            A_eq=_with_narrow_indices(self._sparse.hstack([matrix, *blocks]) if blocks else matrix),
            b_eq=targets,
            bounds=np.transpose(
                [
                    np.concatenate([bounds[0], low[ranged], np.zeros(misses)]),
                    np.concatenate([bounds[1], high[ranged], np.full(misses, np.inf)]),
                ]
            ),
            method="highs-ds",
        )
        solution = _solved(solve, {"presolve": False}, matrix, deadline)
        if solution.verdict != "solved" or solution.x is None:
            return Solution(solution.verdict)
        return solution._replace(x=solution.x[:n])


class WarmStarts:
    """One LP under changing costs. With highspy, each solve starts at the last one's optimum.

    Use it within `in_a_fresh_thread`. A thread for each solve would take a third more time.
    """

    def __init__(
        self, solver: Highs, matrix: Any, sums: tuple[Floats, Floats], bounds: tuple[Floats, Floats]
    ) -> None:
        self._solver, self._matrix, self._sums, self._bounds = solver, matrix, sums, bounds

    def duals(self, costs: Floats, deadline: Deadline) -> Solution:
        """As `Highs.duals`, which also takes over wherever a warm start finds no optimum."""
        if (seconds := _seconds_for(self._matrix, deadline)) is None:
            return Solution("out of time")
        if (model := self._model) is not None:
            model.changeColsCost(costs.size, np.arange(costs.size, dtype=np.int32), costs)
            model.setOptionValue("time_limit", model.getRunTime() + seconds)
            with holding_exit(), _silencer.silent():
                model.run()
            ending = model.getModelStatus().name
            if ending == "kTimeLimit":
                deadline.has_cut_short = True
                return Solution("out of time")
            if ending == "kOptimal":
                found = model.getSolution()
                x, multipliers = np.array(found.col_value), np.array(found.row_dual)
                return Solution("solved", x, multipliers, float(costs @ x))
            model.clearSolver()
        return self._solver.duals(costs, self._matrix, self._sums, self._bounds, False, deadline)

    @functools.cached_property
    def _model(self) -> Any:
        try:
            highspy = importlib.import_module("highspy")
        except ImportError:
            return None
        lp, columns, (low, high) = highspy.HighsLp(), self._matrix.tocsc(), self._sums
        lp.num_row_, lp.num_col_ = columns.shape
        lp.col_cost_, (lp.col_lower_, lp.col_upper_) = np.zeros(columns.shape[1]), self._bounds
        is_exact = high - low < _WITHIN_TOLERANCE
        lp.row_lower_, lp.row_upper_ = np.where(is_exact, (low + high) / 2, self._sums)
        weights = lp.a_matrix_
        weights.start_, weights.index_ = columns.indptr, columns.indices
        weights.value_ = columns.data
        model = highspy.Highs()
        for name, value in _WARM_OPTIONS.items():
            model.setOptionValue(name, value)
        return None if model.passModel(lp).name == "kError" else model


def handover_seconds(rows: int, columns: int, weights: int) -> float:
    """How long an LP of this size takes before the solver first looks at the clock."""
    return _HANDOVER_SECONDS * (rows + columns + weights)


def _seconds_for(matrix: Any, deadline: Deadline) -> float | None:
    """The solver's own time limit, or None if it could not even start in time."""
    handover = handover_seconds(matrix.shape[0], matrix.shape[1], matrix.nnz)
    return max(deadline.seconds_left() - handover, 0) if deadline.allows(handover) else None


def _solved(
    solve: Callable[..., Any], options: dict[str, Any], matrix: Any, deadline: Deadline
) -> Solution:
    if (seconds := _seconds_for(matrix, deadline)) is None:
        return Solution("out of time")
    with holding_exit():
        found = solve(options={**options, "time_limit": seconds})
    x = found.x if found.x is not None and np.isfinite(found.x).all() else None
    if found.status == 1:
        deadline.has_cut_short = True
        return Solution("out of time", x)
    if found.status == 0 and x is not None:
        multipliers = found.eqlin.marginals if "eqlin" in found else None
        return Solution("solved", x, multipliers, found.fun)
    # SciPy gives a model that HiGHS rejects the same status as an infeasible one.
    if found.status == 2 and "problem is infeasible" in found.message:
        return Solution("infeasible")
    return Solution("unbounded" if found.status == 3 else "failed")


def in_a_fresh_thread(solve: Callable[..., _Result], **options: Any) -> _Result:
    """HiGHS keeps workers for each thread that has called it.

    After a fork they are gone, and a MILP would wait for them for ever. And it refuses to change
    their number, which the host program may have set, or may yet set. A new thread gets new ones.
    """
    outcome: Future[_Result] = Future()
    context = contextvars.copy_context()

    def run() -> None:
        try:
            result = context.run(solve, **options)
        except BaseException as error:
            outcome.set_exception(error)
        else:
            outcome.set_result(result)

    try:
        threading.Thread(target=run, name="HiGHS").start()
    except RuntimeError:  # some Pythons start no thread once the main one has ended
        run()
    return outcome.result()


def _with_narrow_indices(matrix: Any) -> Any:
    """HiGHS counts in 32 bits, and older versions of SciPy do not convert for it."""
    columns = matrix.tocsc()
    if max(columns.nnz, *columns.shape) >= 2**31:
        return columns
    parts = columns.data, columns.indices.astype(np.int32), columns.indptr.astype(np.int32)
    return type(columns)(parts, shape=columns.shape)


def power_of_two(size: Any) -> Any:
    """The largest one up to `size`. Scaling an LP by it rounds nothing."""
    return np.ldexp(1.0, np.frexp(size)[1] - 1)


class _Silencer:
    """The MILP solver has stray calls of printf, which no option turns off.

    They go wherever C's `stdout` points. Python does not write through that, so pointing it
    elsewhere loses nothing that another thread prints, as redirecting descriptor 1 would.
    """

    def __init__(self) -> None:
        self._lock, self._solves = threading.Lock(), 0
        self._kept: int | None = None

    @contextlib.contextmanager
    def silent(self) -> Iterator[None]:
        self._count(1)
        try:
            yield
        finally:
            self._count(-1)

    def reset_after_fork(self) -> None:
        """Only the thread that forked lives on, and it is not solving."""
        self._lock = threading.Lock()
        if self._solves:
            self._count(-self._solves)

    def _count(self, change: int) -> None:
        with self._lock:
            before, self._solves = self._solves, self._solves + change
            if (streams := _c_streams()) is None:
                return
            stdout, nowhere = streams
            if not before:
                self._kept, stdout.value = stdout.value, nowhere
            elif not self._solves:
                stdout.value = self._kept


@functools.cache
def _c_streams() -> tuple[ctypes.c_void_p, int] | None:
    """C's `stdout` variable and a stream to nowhere, where that variable may be assigned."""
    is_glibc = platform.libc_ver()[0] == "glibc"
    if not is_glibc and sys.platform != "darwin":
        return None
    library = ctypes.CDLL(None)
    library.fopen.restype = ctypes.c_void_p
    nowhere = library.fopen(os.devnull.encode(), b"we")
    stdout = ctypes.c_void_p.in_dll(library, "stdout" if is_glibc else "__stdoutp")
    return (stdout, nowhere) if nowhere else None


_silencer = _Silencer()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_silencer.reset_after_fork)
