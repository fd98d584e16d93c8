"""Recovery rate against sparsity: which trials to run, where, and when to stop."""

import itertools
import math
import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor, Future
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from .._arrays import flag, floats_towards, place_in, require, whole_number
from .._extras import load_extra
from ..graph import MatrixLike, TannerGraph
from ._estimates import Estimate, Tally, Task, digest, estimate_of
from ._ledger import Ledger
from ._signals import chunk_around
from ._trials import METHODS, run_trials

_RETRIES = 3


def simulate(
    A: MatrixLike,
    sparsities: Iterable[float],
    *,
    methods: Sequence[str] = ("flooding", "sequential"),
    signal: Literal["binary", "real"] = "binary",
    trials: int = 1000,
    failures: int | None = None,
    seed: int = 0,
    max_iterations: int = 1000,
    upper: float = math.inf,
    integer: bool = False,
    path: str | os.PathLike[str] | None = None,
    executor: Executor | None = None,
    in_flight: int = 32,
    progress: Callable[[int, int], None] | None = None,
) -> list[Estimate]:
    """Estimate each method's recovery rate at each sparsity, all on the same random signals.

    The result depends neither on the executor nor on what `path` already holds.

    :param methods: Any of "flooding"; "sequential", in the order of the rows; "random", sequential
        in a new order for each chunk of trials; "informed"; "finish"; and "lp", basis pursuit.
    :param signal: "binary", or "real" for non-zeros drawn uniformly from [1, 2).
    :param trials: The most trials for each method and sparsity.
    :param failures: Stop each at the end of the chunk that brings this many failures.
    :param upper: A prior bound for all methods but "lp", as in `Decoder`. So is `integer`.
    :param path: A CSV to append results to. Trials that it holds are not run again.
    :param executor: Where to run the chunks: any `concurrent.futures.Executor`.
    :param in_flight: How many chunks the executor is given at once. Make it twice its workers.
    :param progress: Called with the trials that are settled, and the number of all.

    >>> from ipa_core import matrices
    >>> [sparse, dense] = simulate(matrices.regular(300, 700), [0.06, 0.3], methods=["flooding"])
    >>> sparse.recovery_rate > 0.99, dense.recovery_rate
    (True, 0.0)
    """
    graph, trials = TannerGraph(A), whole_number(trials, "trials", least=1)
    enough = math.inf if failures is None else whole_number(failures, "failures", least=1)
    in_flight = whole_number(in_flight, "in_flight", least=1)
    tasks = _tasks(graph, sparsities, methods, signal, seed, max_iterations, upper, integer)
    ledger = Ledger(path)
    points = [_Point(task, ledger.rows.get(task, {})) for task in tasks]
    # Taking turns keeps few chunks in flight for any one task, which may stop at the next.
    turns = itertools.zip_longest(*(point.pieces(trials) for point in points))
    pieces = (piece for turn in turns for piece in turn if piece is not None)

    pending: deque[tuple[_Piece, Future[Tally] | None]] = deque()
    try:
        while True:
            for piece in itertools.islice(pieces, in_flight - len(pending)):
                future = None
                if executor is not None and piece.known is None:
                    future = executor.submit(run_trials, graph, piece.point.task, piece.trials, 1)
                pending.append((piece, future))
            if not pending:
                return [estimate_of(point.task, point.tally) for point in points]
            (point, span, known), future = pending.popleft()
            if point.stopped:
                continue
            tally = known or _tally(executor, future, graph, point.task, span)
            if span.start not in point.stored:
                ledger.append(point.task, span.start, tally)
            point.tally = point.tally.plus(tally)
            chunk_ends = span.stop == chunk_around(span.start, graph.shape[1]).stop
            if chunk_ends and point.tally.failures >= enough:
                point.stopped = True
                _cancel(future for piece, future in pending if piece.point is point)
            if progress is not None:
                settled = sum(trials if each.stopped else each.tally.trials for each in points)
                progress(settled, trials * len(points))
    finally:
        _cancel(future for _, future in pending)


def _tally(
    executor: Executor | None,
    future: Future[Tally] | None,
    graph: TannerGraph,
    task: Task,
    trials: range,
) -> Tally:
    if executor is None or future is None:
        return run_trials(graph, task, trials, None)
    # A worker's death can fail a future whose chunk is sound: Dask's executor does so when a
    # finished result is lost. A real error comes back every time.
    for _ in range(_RETRIES):
        try:
            return future.result()
        except Exception:
            future = executor.submit(run_trials, graph, task, trials, 1)
    return future.result()


def _cancel(futures: Iterable[Future[Tally] | None]) -> None:
    for future in filter(None, futures):
        future.cancel()


class _Piece(NamedTuple):
    point: "_Point"
    trials: range
    known: Tally | None


@dataclass(eq=False)
class _Point:
    task: Task
    stored: dict[int, Tally]
    tally: Tally = field(default_factory=Tally)
    stopped: bool = False

    def pieces(self, trials: int) -> Iterator[_Piece]:
        first = 0
        while first < trials and not self.stopped:
            end = min(chunk_around(first, self.task.columns).stop, trials)
            known = self.stored.get(first)
            if known is not None and first + known.trials <= end:
                end = first + known.trials
            else:
                known = None
                end = next((start for start in range(first + 1, end) if start in self.stored), end)
            yield _Piece(self, range(first, end), known)
            first = end


def _tasks(
    graph: TannerGraph,
    sparsities: Iterable[float],
    methods: Sequence[str],
    signal: str,
    seed: int,
    max_iterations: int,
    upper: float,
    integer: bool,
) -> list[Task]:
    n, shares = graph.shape[1], floats_towards(list(sparsities), "sparsities", 0).ravel()
    place = place_in("sparsities", shares.shape)
    require((shares >= 0) & (shares <= 1), shares, place, "a share from 0 to 1")
    if 0 in graph.shape:
        raise ValueError(f"a simulation needs rows and columns, but the shape is {graph.shape}")
    methods = [methods] if isinstance(methods, str) else list(methods)
    for method in methods:
        if method not in METHODS:
            raise ValueError(f"a method must be one of {', '.join(METHODS)}, not {method!r}")
        if method in ("finish", "lp"):
            load_extra("scipy.optimize", extra="scipy", feature=f"the method {method!r}")
    if signal not in ("binary", "real"):
        raise ValueError(f"signal must be 'binary' or 'real', not {signal!r}")
    if not upper >= (2 if signal == "real" else 1) or (
        flag(integer, "integer") and signal == "real"
    ):
        raise ValueError(f"{signal} signals break the priors upper={upper}, integer={integer}")

    parts = (graph.shape, "<i8"), (graph.indptr, "<i8"), (graph.indices, "<i4"), (graph.data, "<f8")
    matrix = "m" + digest(*(np.asarray(part, dtype).tobytes() for part, dtype in parts))
    seed = whole_number(seed, "seed")
    options = whole_number(max_iterations, "max_iterations"), float(upper), int(integer)
    tasks = (
        Task(
            matrix,
            n,
            round(share * n),
            signal,
            seed,
            method,
            *((0, math.inf, 0) if method == "lp" else options),
        )
        for share in shares.tolist()
        for method in methods
    )
    return list(dict.fromkeys(tasks))
