"""The decoder: check the input, pick a backend, build the result."""

import functools
import math
import os
from collections.abc import Sequence
from typing import Any, Literal, TypeAlias, cast, overload

import numpy as np

from .. import backends
from .._input.arrays import Values, opened, whole_number
from .._input.order import Order
from ..backends.plan import Passed, Rounding
from ..finish._choice import stages_for
from ..finish._stages import run_stages
from ..graph import MatrixLike, TannerGraph, facing
from ..recovery import BatchRecovery, Recovery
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

    Every x within the prior bounds whose true sums lie within y ± (atol + rtol·abs(y)) lies within
    the bounds returned, rounding included. A decoder is immutable, picklable and thread-safe.

    :param A: A `TannerGraph`, or anything that makes one.
    :param schedule: "sequential" (SIPA), "flooding" (FIPA), or "informed", in which a check takes a
        turn only when one of its variables has changed.
    :param order: None for 0 to m − 1; a sequence of distinct checks, where a subset is partial
        scheduling; or "random", for one order that `seed` draws. The sequential schedule keeps it
        for every iteration, and the informed one starts with it.
    :param max_iterations: The most iterations to run. With 0, the first messages are returned.
        An iteration of the informed schedule is as many turns as one of the others has.
    :param lower: What x is known to be at least: a number, or one per entry.
    :param upper: What x is known to be at most, likewise.
    :param integer: Whether x is known to hold whole numbers.
    :param outliers: How many measurements may be wrong by any amount. The bounds then hold every x
        that fits all but so many, and `conflicts` has those that are proved wrong.
    :param finish: How to find an x where entries are left open. "sparse" looks for the fit with the
        fewest non-zeros, and under noise for a central one. True asks HiGHS (the `scipy` extra)
        for the fit of least sum. "sparse" falls back on that where SciPy is installed.
    :param certify: Whether to tighten the bounds of open entries by LP, with proof (the `scipy`
        extra). That can show that a signal is the only one to fit, or that none does.
    :param time_limit: The seconds that `finish` and `certify` together may spend on one signal.
        A result that it may have changed has `finishing == "out of time"`.
    :param backend: "native", "numpy", or "auto" for the former where it is built.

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

        `atol` and `rtol` are numbers or one per measurement; `atol=inf` marks one as missing.
        Where `y` and the matrix's rows both have names, they are matched by name.

        >>> Decoder([[1, 0], [1, 1]]).decode([2, 7], atol=[0, 1]).upper
        array([2., 6.])
        """
        plain = type(atol) in _NUMBERS and type(rtol) in _NUMBERS and type(y) is np.ndarray
        passed = self._backend.decode_plain(y, atol, rtol) if plain else None
        if isinstance(passed, Recovery):
            return passed
        measurements = Measurements.near(y, atol, rtol, self._plan.graph, batch=False)
        return self._decode(measurements, self._thread_count(None, 1), passed)[0]

    def decode_batch(
        self, Y: Values, atol: Values = 0, rtol: Values = 0, threads: int | None = None
    ) -> BatchRecovery:
        """Decode each row of `Y`, with the answers that `decode` gives.

        A tolerance may also have the shape of `Y`. The compiled kernel uses up to `threads`
        threads, by default one for each processor available.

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
        """Bound the signal whose sums each lie from `low` to `high`, which may be `inf`.

        Either may be one number for all. The result is a `Recovery`, or a `BatchRecovery` if
        either has a row for each signal. Here the second counter has saturated:

        >>> result = Decoder([[1, 0], [1, 1]]).decode_between([3, 65535], [3, math.inf])
        >>> result.lower, result.upper
        (array([3.0000e+00, 6.5532e+04]), array([ 3., inf]))
        """
        measurements = Measurements.between(low, high, self._plan.graph)
        results = self._decode(measurements, self._thread_count(threads, len(measurements)))
        return results if measurements.is_batch else results[0]

    def _decode(
        self, measurements: Measurements, threads: int, passed: Passed | None = None
    ) -> BatchRecovery:
        """Intervals, passing, stages and result. A lone signal may have `passed` already."""
        (m, n), signals = self._plan.graph.shape, len(measurements)
        collector, rounding = Collector(signals, n), self._roundings(measurements.dtype)
        step = max(_MEASUREMENTS_IN_A_BLOCK // max(m, 64), threads)
        for first in range(0, signals, step):
            rows = slice(first, first + step)
            block, part = measurements.block(rows, rounding), collector.room_for(rows)
            if passed is None:
                with measurements.naming_faults(block, rows):
                    conflicts = self._backend.decode(block, part, threads)
            else:
                conflicts = passed.conflicts
                for room, values in zip(part, passed.results, strict=True):
                    room[...] = values
            for amended, found in run_stages(self._stages, self._plan, block, part, threads):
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
    """Build a `Decoder` and decode one signal, with the keywords of both steps.

    If `y` has the names of the columns of `A`, then `A` is transposed first.

    >>> recover([[1, 2, 0], [0, 1, 3]], [4, 2], integer=True).x
    array([0., 2., 0.])
    """
    graph = backends.graph_for(backend, A)
    if type(y) is not np.ndarray and (given := opened(y, "y")).axes:
        graph, y = facing(graph, given), cast(Values, given)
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
