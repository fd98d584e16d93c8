"""Recovery rate against sparsity: handing out the trials, and collecting their results in order."""

import heapq
import math
import os
import time
import uuid
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor, Future
from typing import Literal, TypeAlias

from numpy.typing import ArrayLike

from .._input.arrays import Indices, whole_number
from ..graph import MatrixLike, TannerGraph
from ._estimates import Estimate, Task, estimate_of
from ._ledger import open_ledger
from ._points import Piece, Point
from ._settings import own_values, tasks_for
from ._trials import LANES, Bench, Method, run_trials

_Timed: TypeAlias = tuple[Indices, float]
_RETRIES = 3


def simulate(
    A: MatrixLike,
    sparsities: Iterable[float],
    *,
    methods: Sequence[Method] | Method = ("flooding", "sequential"),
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
    values: ArrayLike | None = None,
) -> list[Estimate]:
    """Estimate each method's recovery rate at each sparsity, all on the same random signals.

    The result depends neither on the executor nor on what `path` already holds.

    Parameters
    ----------
    A
        The matrix: a `TannerGraph`, or anything that makes one.
    sparsities
        The shares of entries that are not zero. Each is rounded to whole entries.
    methods
        How to decode. "flooding", "sequential" and "informed" are the schedules, and "random" is
        sequential in a new order for each chunk of trials. "finish", "sparse" and "certify" are
        sequential with `finish=True`, `finish="sparse"` and `certify=True`. "lp" is plain basis
        pursuit.
    signal
        "binary" for non-zeros of 1, or "real" for non-zeros drawn uniformly from 1 to 2.
    trials
        The most trials for each method and sparsity.
    failures
        Stop a method at a sparsity once it has failed this often. It still finishes its chunk of up
        to 1,024 trials.
    seed
        Decides the signals.
    max_iterations, upper, integer
        As in `Decoder`, for all methods but "lp". `upper` is one number.
    path
        A CSV file to append results to. Trials that it holds are not run again.
    executor
        Where to run the trials, such as a process pool or a Dask cluster. By default they run in
        this process.
    in_flight
        How many tasks, of about a second each, the executor is given at once. Make it twice its
        workers.
    progress
        Called now and then with the trials that are settled and the number of all.
    values
        Your own sizes for the non-zeros, which are drawn from them with replacement.

    Returns
    -------
    list of Estimate
        One for each sparsity and method, sparsity by sparsity.

    Raises
    ------
    ValueError
        If an argument is out of range, the signals would break `upper` or `integer`, or `path`
        holds something other than a simulation.
    TypeError
        If an argument is of the wrong kind.
    ImportError
        If a method needs the `scipy` extra, and it is not installed.
    OSError
        If `path` cannot be written. It is a `BlockingIOError` while another run writes to it.

    Examples
    --------
    >>> from ipa_core import matrices
    >>> [sparse, dense] = simulate(matrices.regular(300, 700), [0.06, 0.3], methods=["flooding"])
    >>> sparse.recovery_rate > 0.99, dense.recovery_rate
    (True, 0.0)
    """
    graph, trials = TannerGraph(A), whole_number(trials, "trials", least=1, most=2**62)
    enough = math.inf if failures is None else whole_number(failures, "failures", least=1)
    in_flight = whole_number(in_flight, "in_flight", least=1)
    own = None if values is None else own_values(values)
    tasks = tasks_for(graph, sparsities, methods, signal, own, seed, max_iterations, upper, integer)
    with open_ledger(path) as ledger:
        bench = Bench(graph, own)
        points = [Point(t, trials, enough, ledger, bench.can_slice(t, LANES)) for t in tasks]

        def report() -> None:
            if progress is not None:
                settled = sum(trials if point.stopped else point.tally.trials for point in points)
                progress(settled, trials * len(points))

        try:
            _run(bench, points, executor, 1 if executor is None else in_flight, report)
        finally:
            for point in points:
                point.save()
    return [estimate_of(point.task, point.tally) for point in points]


def _run(
    bench: Bench,
    points: list[Point],
    executor: Executor | None,
    in_flight: int,
    report: Callable[[], None],
) -> None:
    pieces = _in_turns(points)
    pending: deque[tuple[Piece, Future[_Timed] | None]] = deque()
    try:
        while True:
            while len(pending) < in_flight and (piece := next(pieces, None)):
                future = None
                if executor is not None and piece.known is None:
                    future = _submit(executor, bench, piece)
                pending.append((piece, future))
            if not pending:
                return
            piece, future = pending.popleft()
            if piece.point.stopped:
                continue
            if piece.known is None:
                piece.point.add(piece, *_result(executor, future, bench, piece))
            else:
                piece.point.add_known(piece)
            if piece.point.stopped:
                _cancel(future for other, future in pending if other.point is piece.point)
            report()
    finally:
        _cancel(future for _, future in pending)


def _in_turns(points: list[Point]) -> Iterator[Piece]:
    """The point that is furthest behind goes next, so an interrupted run has some of each."""
    waiting = [(0, number) for number in range(len(points))]
    while waiting:
        number = heapq.heappop(waiting)[1]
        if points[number].has_pieces:
            yield points[number].next_piece()
            heapq.heappush(waiting, (points[number].planned, number))


def _timed(bench: Bench, task: Task, trials: range, threads: int | None, attempt: str) -> _Timed:
    """`attempt` makes each call unlike any other: Dask answers a repeat with the stored error."""
    start = time.perf_counter()
    return run_trials(bench, task, trials, threads), time.perf_counter() - start


def _submit(executor: Executor, bench: Bench, piece: Piece) -> Future[_Timed]:
    return executor.submit(_timed, bench, piece.point.task, piece.trials, 1, uuid.uuid4().hex)


def _result(
    executor: Executor | None, future: Future[_Timed] | None, bench: Bench, piece: Piece
) -> _Timed:
    if executor is None or future is None:
        return _timed(bench, piece.point.task, piece.trials, None, "")
    # A worker's death can fail a future whose trials are sound: Dask's executor does so when a
    # finished result is lost. A real error comes back every time.
    for _ in range(_RETRIES):
        try:
            return future.result()
        except Exception:
            future = _submit(executor, bench, piece)
    return future.result()


def _cancel(futures: Iterable[Future[_Timed] | None]) -> None:
    for future in filter(None, futures):
        future.cancel()
