"""Drawing, measuring and decoding the signals of one chunk.

Stored simulations are resumed by trial number. Which signals a chunk holds is therefore part of
their format, and comes from PCG64's raw bits, which unlike NumPy's samplers never change.
"""

from typing import Any

import numpy as np

from .._arrays import Floats, Indices
from ..decoder import Decoder
from ..finish._highs import Highs
from ..graph import TannerGraph, to_scipy
from ..recovery import Status
from ._estimates import Tally, Task

METHODS: dict[str, dict[str, Any]] = {
    "flooding": {"schedule": "flooding"},
    "sequential": {},
    "random": {},
    "finish": {"finish": True},
    "lp": {},
    "informed": {"schedule": "informed"},
}
_RIGHT_WITHIN = 1e-6


def chunk_around(trial: int, columns: int) -> range:
    """The trials of a chunk. Chunks start small, so that a limit on failures stops a run soon."""
    largest = 1 << min(max(20 - (columns - 1).bit_length(), 0), 10)
    if trial < min(32, largest):
        return range(min(32, largest))
    size = min(1 << (trial.bit_length() - 1), largest)
    return range(trial - trial % size, trial - trial % size + size)


def run_trials(graph: TannerGraph, task: Task, trials: range, threads: int | None) -> Tally:
    """`trials` lie within one chunk."""
    chunk, n = chunk_around(trials.start, task.columns), task.columns
    stream = int(task.matrix[1:], 16), task.weight, task.signal == "real", chunk.start
    bits = np.random.PCG64(np.random.SeedSequence(task.seed, spawn_key=tuple(map(int, stream))))
    supports = _supports(bits, len(chunk), n, task.weight)
    values = np.ones(supports.shape)
    if task.signal == "real":
        values += (bits.random_raw(supports.shape) >> np.uint64(12)) * 2.0**-52
    wanted = slice(trials.start - chunk.start, trials.stop - chunk.start)
    supports, values = supports[wanted], values[wanted]
    Y = _measured(graph, supports, values)

    if task.method == "lp":
        x, unproved, iterations = _basis_pursuit(graph, Y), np.arange(len(Y)), 0
    else:
        options = {**METHODS[task.method]}
        if task.method == "random":
            options["order"] = np.argsort(bits.random_raw(graph.shape[0]), kind="stable")
        decoder = Decoder(
            graph,
            max_iterations=task.max_iterations,
            upper=task.upper,
            integer=bool(task.integer),
            **options,
        )
        results = decoder.decode_batch(Y, threads=threads)
        unproved = np.flatnonzero(results.status != Status.RECOVERED)
        x, iterations = results.x[unproved], int(results.iterations.sum())
    x[np.arange(unproved.size)[:, np.newaxis], supports[unproved]] -= values[unproved]
    right = (np.abs(x) <= _RIGHT_WITHIN).all(axis=1)
    return Tally(len(trials), int(np.count_nonzero(~right)), iterations)


def _supports(bits: np.random.PCG64, signals: int, n: int, weight: int) -> Indices:
    """Uniform subsets: draw with replacement, then again for as many as were repeats."""
    drawn = min(weight, n - weight)
    chosen = np.zeros((signals, n), dtype=bool)
    short: Indices = np.arange(signals)
    lacking: Indices = np.full(signals, drawn)
    while short.size:
        places: Indices = np.repeat(short * n, lacking)
        places += (bits.random_raw(places.size) % np.uint64(n)).astype(np.int64)
        chosen.ravel()[places] = True
        lacking = drawn - chosen[short].view(np.uint8).sum(axis=1, dtype=np.int32)
        short, lacking = short[lacking > 0], lacking[lacking > 0]
    places = np.flatnonzero(chosen if drawn == weight else ~chosen).reshape(signals, weight)
    return places - np.arange(signals)[:, np.newaxis] * n


def _measured(graph: TannerGraph, supports: Indices, values: Floats) -> Floats:
    """The sums from the non-zeros alone, since a full product costs more than decoding does."""
    m, signals, by_column = graph.shape[0], len(supports), graph.transpose()
    degrees, firsts = by_column.row_degrees[supports], by_column.indptr[supports]
    offsets = np.arange(signals)[:, np.newaxis] * m
    sums = np.zeros(signals * m)
    for position in range(int(degrees.max(initial=0))):
        edges, terms = firsts + position, values
        if position >= degrees.min():
            terms = np.where(degrees > position, values, 0)
        if not graph.is_binary:
            terms = terms * by_column.data.take(edges, mode="clip")
        places = by_column.indices.take(edges, mode="clip") + offsets
        np.add.at(sums, places.ravel(), terms.ravel())
    return sums.reshape(signals, m)


def _basis_pursuit(graph: TannerGraph, Y: Floats) -> Floats:
    solver, costs = Highs("plain LP"), np.ones(graph.shape[1])
    matrix = to_scipy(graph, feature="plain LP").tocsc()
    solutions = (solver.minimise(costs, matrix, (y, y), (0, np.inf)).x for y in Y)
    return np.array([costs * np.nan if x is None else x for x in solutions])
