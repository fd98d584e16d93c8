"""Decoding the signals of one chunk."""

from typing import Any

import numpy as np

from .._arrays import Floats
from ..decoder import Decoder
from ..finish._highs import Highs
from ..graph import TannerGraph, to_scipy
from ..recovery import Status
from . import _signals
from ._estimates import Tally, Task
from ._signals import chunk_around

METHODS: dict[str, dict[str, Any]] = {
    "flooding": {"schedule": "flooding"},
    "sequential": {},
    "random": {},
    "finish": {"finish": True},
    "lp": {},
    "informed": {"schedule": "informed"},
}
_RIGHT_WITHIN = 1e-6


def run_trials(graph: TannerGraph, task: Task, trials: range, threads: int | None) -> Tally:
    """`trials` lie within one chunk."""
    chunk, n = chunk_around(trials.start, task.columns), task.columns
    bits = _signals.bits_of(task, chunk)
    supports = _signals.entries(_signals.supports(bits, len(chunk), n, task.weight), task.weight)
    values = _signals.values(bits, supports.shape, task.signal, np.ones(1))
    wanted = slice(trials.start - chunk.start, trials.stop - chunk.start)
    supports, values = supports[wanted], values[wanted]
    Y = _signals.measured(graph.T, supports, values)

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


def _basis_pursuit(graph: TannerGraph, Y: Floats) -> Floats:
    solver, costs = Highs("plain LP"), np.ones(graph.shape[1])
    matrix = to_scipy(graph, feature="plain LP").tocsc()
    solutions = (solver.minimise(costs, matrix, (y, y), (0, np.inf)).x for y in Y)
    return np.array([costs * np.nan if x is None else x for x in solutions])
