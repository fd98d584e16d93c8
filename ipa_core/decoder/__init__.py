"""The decoder: check the input, pick a backend, build the result."""

import functools
import math
import os
from collections.abc import Sequence
from typing import Any, Literal, TypeAlias, cast, overload

import numpy as np

from .. import backends
from .._input.arrays import Floats, Values, opened, whole_number
from .._input.order import Order
from ..backends.plan import ITERATIONS, STATUSES, Passed, Results, Rounding
from ..finish._choice import stages_for
from ..finish._stages import improved, run_stages
from ..graph import MatrixLike, TannerGraph, facing
from ..recovery import NO_CONFLICTS, BatchRecovery, Recovery
from ._collector import Collector
from ._measurements import Measurements
from ._planning import make_plan, warn_of_light_columns

__all__ = ["Decoder", "recover"]

_One: TypeAlias = float | Sequence[float]
_NUMBERS = int, float
_MEASUREMENTS_IN_A_BLOCK = 1 << 22
_EDGES_WORTH_A_THREAD = 1 << 17


class Decoder:
    """Interval passing on one matrix: build it once, then decode any number of signals.

    Each result has a lower and an upper bound on every entry. Any signal that fits the sums and
    what you said of x lies between them, rounding included. A decoder is immutable, picklable and
    thread-safe.

    Parameters
    ----------
    A
        The matrix, of m rows and n columns: a `TannerGraph`, or anything that makes one.
    schedule
        When the checks (rows) send. In "sequential" (SIPA) they take turns, and in "flooding"
        (FIPA) all send at once. In "informed" a check takes a turn only after one of its variables
        has changed. All three tend to the same bounds.
    order
        The order of the turns: None for rows 0 to m − 1, a sequence of distinct rows, or "random".
        A row that is left out never has a turn. The sequential schedule keeps the order for every
        iteration, the informed one starts with it, and flooding takes none.
    seed
        Decides the order that `order="random"` draws.
    max_iterations
        The most iterations to run. With 0, the first messages are returned. An iteration of the
        informed schedule is as many turns as the order has rows.
    lower
        What x is known to be at least: a number, or one for each entry.
    upper
        What x is known to be at most: a number, or one for each entry.
    integer
        Whether x is known to hold whole numbers.
    finish
        How to find an x where passing leaves entries open. "sparse" looks for the fit with the
        fewest non-zeros, and under noise for a central one. True asks the LP solver HiGHS for the
        fit of least sum, which needs the `scipy` extra. "sparse" falls back on that where SciPy is
        installed. A fit is checked against the sums, but others may exist.
    time_limit
        The seconds that `finish` and `certify` together may spend on one signal. A result that the
        limit may have changed has `finishing == "out of time"`.
    backend
        "native" for the compiled kernel, "numpy", or "auto" for the kernel where it is built. They
        give the same answers.
    outliers
        How many sums may be wrong by any amount. With `outliers=1`, the bounds hold if one sum is
        wrong, whichever it is. Sums that are proved wrong are listed in the result's `conflicts`.
        It cannot be combined with `finish` or `certify`.
    certify
        Whether to tighten the bounds of open entries by LP, with proof. That can show that only one
        signal fits, or that none does. It needs the `scipy` extra.

    Raises
    ------
    ValueError
        If a weight is negative or not finite, an option is out of range or has the wrong shape, no
        value lies from `lower` to `upper`, or two options exclude each other.
    TypeError
        If an argument is of the wrong kind.
    ImportError
        If an option needs SciPy, or `backend="native"` the kernel, and it is not there.

    Warns
    -----
    UserWarning
        If `outliers` is t and a column has fewer than 2t + 1 non-zeros. Its entry may stay open.

    Examples
    --------
    >>> decoder = Decoder([[1, 1, 0, 0], [0, 1, 1, 0], [0, 0, 1, 1]])
    >>> result = decoder.decode([7, 7, 0])
    >>> result.status, result.x
    (<Status.RECOVERED: 'recovered'>, array([0., 7., 0., 0.]))
    """

    __slots__ = ("_backend", "_plan", "_requested_backend", "_rounding_by_dtype", "_stages")

    def __init__(
        self,
        A: MatrixLike,
        *,
        schedule: Literal["sequential", "flooding", "informed"] = "sequential",
        order: Order = None,
        seed: int = 0,
        max_iterations: int = 1000,
        lower: Values = 0,
        upper: Values = math.inf,
        integer: bool = False,
        finish: bool | Literal["sparse"] = False,
        time_limit: float = 10.0,
        backend: Literal["auto", "native", "numpy"] = "auto",
        outliers: int = 0,
        certify: bool = False,
    ) -> None:
        plan = make_plan(
            backends.graph_for(backend, A),
            schedule,
            order,
            seed,
            max_iterations,
            lower,
            upper,
            integer,
            outliers,
            finish,
            certify,
            time_limit,
        )
        warn_of_light_columns(plan)
        self._plan, self._requested_backend = plan, backend
        self._backend = backends.create(backend, plan)
        self._stages = stages_for(plan, self._backend)
        self._rounding_by_dtype: dict[np.dtype[Any], Rounding] = {}

    @property
    def graph(self) -> TannerGraph:
        """The matrix."""
        return self._plan.graph

    @property
    def backend(self) -> str:
        """The backend in use: "native" or "numpy"."""
        return self._backend.name

    def decode(self, y: Values, atol: Values = 0, rtol: Values = 0) -> Recovery:
        """Bound the signal whose sums are `y`.

        A signal fits if each of its true sums lies within y ± (atol + rtol·abs(y)). Where `y` and
        the matrix's rows both have names, they are matched by name.

        Parameters
        ----------
        y
            A sum for each row. Pass it in the dtype in which it was added up, since that says how
            much rounding to allow for. Sums of an integer dtype are exact. So are whole sums
            through a 0/1 matrix, which are read as counts; an `rtol` above 0 turns that off.
        atol
            How far a sum may be off: a number, or one for each row. `inf` marks a sum as missing.
        rtol
            How far a sum may be off, as a share of its size: a number, or one for each row.

        Returns
        -------
        Recovery
            The bounds, an estimate and the status. Sums that no signal fits raise no error: their
            status is `INCONSISTENT`.

        Raises
        ------
        ValueError
            If a shape or a name does not match the matrix's rows, a tolerance is negative, or a sum
            that is not marked as missing is NaN, infinite or masked.
        TypeError
            If the values are not real numbers.

        Examples
        --------
        >>> Decoder([[1, 0], [1, 1]]).decode([2, 7], atol=[0, 1]).upper
        array([2., 6.])
        """
        plain = type(atol) in _NUMBERS and type(rtol) in _NUMBERS and type(y) is np.ndarray
        passed = self._backend.decode_plain(y, atol, rtol) if plain else None
        if isinstance(passed, Recovery):
            return passed
        measurements = Measurements.near(y, atol, rtol, self._plan.graph, batch=False)
        if passed is None:
            return self._decode(measurements, self._thread_count(None, 1))[0]
        return self._through_the_stages(measurements, passed)

    def decode_batch(
        self, Y: Values, atol: Values = 0, rtol: Values = 0, threads: int | None = None
    ) -> BatchRecovery:
        """Decode many signals at once. It gives the answers of `decode`, and is faster.

        Parameters
        ----------
        Y
            The sums, of shape (signals, m). Each row is a `y` of `decode`.
        atol, rtol
            As in `decode`. Each may also have the shape of `Y`.
        threads
            The most threads that the compiled kernel may use. The default is one for each available
            processor, or fewer for a small batch.

        Returns
        -------
        BatchRecovery
            A result for each row of `Y`.

        Raises
        ------
        ValueError
            If a shape or a name does not match the matrix's rows, a tolerance is negative, or a sum
            that is not marked as missing is NaN, infinite or masked.
        TypeError
            If the values are not real numbers.

        Examples
        --------
        >>> Decoder([[1, 0], [1, 1]]).decode_batch([[2, 7], [0, 1]]).x
        array([[2., 5.],
               [0., 1.]])
        """
        measurements = Measurements.near(Y, atol, rtol, self._plan.graph, batch=True)
        return self._decode(measurements, self._thread_count(threads, len(measurements)))

    @overload
    def decode_between(self, low: _One, high: _One, threads: int | None = None) -> Recovery: ...
    @overload
    def decode_between(
        self, low: Sequence[Sequence[float]], high: Values, threads: int | None = None
    ) -> BatchRecovery: ...
    @overload
    def decode_between(
        self, low: Values, high: Values, threads: int | None = None
    ) -> Recovery | BatchRecovery: ...
    def decode_between(
        self, low: Values, high: Values, threads: int | None = None
    ) -> Recovery | BatchRecovery:
        """Bound a signal whose sums are known only to lie between two limits.

        Parameters
        ----------
        low
            The least that each sum can be: one number for all, one for each row of the matrix, or
            an array of shape (signals, m) for a batch.
        high
            The most that each sum can be, in any of those shapes. It may be `inf`.
        threads
            As in `decode_batch`.

        Returns
        -------
        Recovery or BatchRecovery
            A batch if either limit has a row for each signal.

        Raises
        ------
        ValueError
            If a shape or a name does not match the matrix's rows, a limit is NaN, or a `low` is
            `inf` or above its `high`.
        TypeError
            If the values are not real numbers.

        Examples
        --------
        The second counter has stopped at its largest value:

        >>> result = Decoder([[1, 0], [1, 1]]).decode_between([3, 65535], [3, math.inf])
        >>> result.lower, result.upper
        (array([3.0000e+00, 6.5532e+04]), array([ 3., inf]))
        """
        measurements = Measurements.between(low, high, self._plan.graph)
        results = self._decode(measurements, self._thread_count(threads, len(measurements)))
        return results if measurements.is_batch else results[0]

    def _through_the_stages(self, measurements: Measurements, passed: Passed) -> Recovery:
        """A lone signal that has had its passing needs none of a batch's bookkeeping."""
        plan = self._plan
        block = measurements.block(slice(0, 1), self._roundings(measurements.dtype))
        results = Results._make([part[np.newaxis].copy() for part in passed.results])
        found = improved(self._stages, plan, block, results, 1)
        conflicts = (passed.conflicts | found.conflicts).get(0, NO_CONFLICTS)
        for array in *found[:4], conflicts:
            array.setflags(write=False)
        code, iterations = found.outcomes[0, : ITERATIONS + 1].tolist()
        arrays = found.x[0], found.lower[0], found.upper[0], found.resolved[0]
        ending = STATUSES[code], iterations, conflicts, found.finishing[0]
        labels = plan.graph.row_names, plan.graph.column_names, plan.advised_options
        return Recovery(*arrays, *ending, *labels)

    def _decode(
        self, measurements: Measurements, threads: int, multipliers: list[Floats] | None = None
    ) -> BatchRecovery:
        """Intervals, passing, stages and result. `certify` adds those it uses to `multipliers`."""
        (m, n), signals = self._plan.graph.shape, len(measurements)
        collector, rounding = Collector(signals, n), self._roundings(measurements.dtype)
        step = max(_MEASUREMENTS_IN_A_BLOCK // max(m, 64), threads)
        for first in range(0, signals, step):
            rows = slice(first, first + step)
            block, part = measurements.block(rows, rounding), collector.room_for(rows)
            with measurements.naming_faults(block, rows):
                conflicts = self._backend.decode(block, part, threads)
            stages = run_stages(self._stages, self._plan, block, part, threads, multipliers)
            for amended, found in stages:
                collector.amend(first + amended, found)
            collector.add(rows, part, conflicts)
        return collector.result(self._plan, measurements.runs)

    def _roundings(self, dtype: np.dtype[Any]) -> Rounding:
        if dtype not in self._rounding_by_dtype:
            self._rounding_by_dtype[dtype] = self._backend.rounding_for(dtype)
        return self._rounding_by_dtype[dtype]

    def _thread_count(self, threads: int | None, signals: int) -> int:
        """One large signal can keep two threads busy."""
        if threads is not None:
            return max(min(whole_number(threads, "threads", least=1), 2 * signals, 1024), 1)
        useful = min(2 * signals, signals * self.graph.nnz // _EDGES_WORTH_A_THREAD)
        if useful <= 1:
            return 1
        affinity = getattr(os, "sched_getaffinity", None)
        return min(len(affinity(0)) if affinity else os.cpu_count() or 1, useful)

    def __reduce__(self) -> tuple[Any, ...]:
        plan = self._plan
        options: dict[str, Any] = {
            "schedule": plan.schedule,
            "order": plan.turns,
            "max_iterations": plan.max_iterations,
            "lower": plan.least,
            "upper": plan.most,
            "integer": plan.integer,
            "backend": self._requested_backend,
        }
        if plan.outliers:
            options.update(outliers=plan.outliers)
        if plan.finish or plan.certify:
            options.update(finish=plan.finish, certify=plan.certify, time_limit=plan.time_limit)
        return functools.partial(Decoder, **options), (plan.graph,)

    def __repr__(self) -> str:
        return f"<Decoder {self._plan.schedule}, {self.backend} backend, on {self.graph!r}>"


def recover(
    A: MatrixLike,
    y: Values,
    *,
    atol: Values = 0,
    rtol: Values = 0,
    schedule: Literal["sequential", "flooding", "informed"] = "sequential",
    order: Order = None,
    seed: int = 0,
    max_iterations: int = 1000,
    lower: Values = 0,
    upper: Values = math.inf,
    integer: bool = False,
    finish: bool | Literal["sparse"] = False,
    time_limit: float = 10.0,
    backend: Literal["auto", "native", "numpy"] = "auto",
    outliers: int = 0,
    certify: bool = False,
) -> Recovery:
    """Recover one signal x from its sums y = Ax.

    This is `Decoder(A, ...).decode(y, atol, rtol)` in one call. `Decoder` and `Decoder.decode` say
    more about each option.

    Parameters
    ----------
    A
        The matrix: a `TannerGraph`, or anything that makes one. If `y` has the names of its
        columns, it is transposed first.
    y
        A sum for each row of the matrix, matched by name where both have names.
    atol
        How far a sum may be off: a number, or one for each row. `inf` marks a sum as missing.
    rtol
        How far a sum may be off, as a share of its size.
    schedule
        Whether the checks take turns (SIPA), all send at once (FIPA), or wait for news.
    order
        The order of the turns: None for that of the rows, a sequence of rows, or "random".
    seed
        Decides the order that `order="random"` draws.
    max_iterations
        The most iterations to run.
    lower, upper
        What x is known to lie between: a number each, or one for each entry.
    integer
        Whether x is known to hold whole numbers.
    finish
        Where entries stay open, "sparse" looks for the fit with the fewest non-zeros, and True for
        the fit of least sum.
    time_limit
        The seconds that `finish` and `certify` together may spend.
    backend
        The compiled kernel ("native"), NumPy, or the kernel where it is built ("auto").
    outliers
        How many sums may be wrong by any amount.
    certify
        Whether to tighten the bounds of open entries by LP, with proof.

    Returns
    -------
    Recovery
        The bounds, an estimate and the status. Look at the status before you use `x`.

    Raises
    ------
    ValueError
        If a value, a shape or a name is wrong, or two options exclude each other.
    TypeError
        If an argument is of the wrong kind.
    ImportError
        If an option needs SciPy, or `backend="native"` the kernel, and it is not there.

    Examples
    --------
    >>> recover([[1, 2, 0], [0, 1, 3]], [4, 2], integer=True).x
    array([0., 2., 0.])
    """
    graph, y = matrix_and_sums(backend, A, y)
    decoder = Decoder(
        graph,
        schedule=schedule,
        order=order,
        seed=seed,
        max_iterations=max_iterations,
        lower=lower,
        upper=upper,
        integer=integer,
        outliers=outliers,
        finish=finish,
        certify=certify,
        time_limit=time_limit,
        backend=backend,
    )
    return decoder.decode(y, atol, rtol)


def matrix_and_sums(backend: str, A: MatrixLike, y: Values) -> tuple[TannerGraph, Values]:
    """The matrix is transposed if `y` has the names of its columns."""
    graph = backends.graph_for(backend, A)
    if type(y) is not np.ndarray and (given := opened(y, "y")).axes:
        return facing(graph, given), cast(Values, given)
    return graph, y
