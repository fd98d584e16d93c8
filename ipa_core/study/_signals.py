"""Drawing and measuring the signals of a simulation.

Stored simulations are resumed by trial number. Which signals a chunk holds is therefore part of
their format, and comes from PCG64's raw bits, which unlike NumPy's samplers never change.
"""

from collections.abc import Iterator

import numpy as np

from .._input.arrays import Flags, Floats, Indices
from ..graph import TannerGraph
from ._estimates import Task


def largest_chunk(columns: int) -> int:
    return 1 << min(max(20 - (columns - 1).bit_length(), 0), 10)


def chunk_around(trial: int, columns: int) -> range:
    """The trials of a chunk. Chunks start small, so that a limit on failures stops a run soon."""
    largest = largest_chunk(columns)
    if trial < min(32, largest):
        return range(min(32, largest))
    size = min(1 << (trial.bit_length() - 1), largest)
    return range(trial - trial % size, trial - trial % size + size)


def chunks_over(trials: range, columns: int) -> Iterator[range]:
    """The whole chunks that hold `trials`."""
    first = trials.start
    while first < trials.stop:
        chunk = chunk_around(first, columns)
        yield chunk
        first = chunk.stop


def bits_of(task: Task, chunk: range) -> np.random.PCG64:
    """A chunk draws its supports from these, then any values, then any order of the checks."""
    stream = int(task.matrix[1:], 16), task.weight, int(task.signal == "real"), chunk.start
    return np.random.PCG64(np.random.SeedSequence(task.seed, spawn_key=stream))


def supports(bits: np.random.PCG64, signals: int, n: int, weight: int) -> Flags:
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
    return chosen if drawn == weight else ~chosen


def entries(present: Flags, weight: int) -> Indices:
    """The non-zero entries of each signal, in ascending order."""
    signals, n = present.shape
    places = np.flatnonzero(present).reshape(signals, weight)
    return np.asarray(places - np.arange(signals)[:, np.newaxis] * n)


def values(bits: np.random.PCG64, shape: tuple[int, ...], signal: str, own: Floats) -> Floats:
    if signal == "binary":
        return np.ones(shape)
    raw = bits.random_raw(shape)
    if signal == "real":
        return np.asarray(1 + (raw >> np.uint64(12)) * 2.0**-52)
    return np.asarray(own[raw % np.uint64(own.size)])


def random_order(bits: np.random.PCG64, checks: int) -> Indices:
    return np.argsort(bits.random_raw(checks), kind="stable")


def measured(by_column: TannerGraph, supports: Indices, values: Floats) -> Floats:
    """The sums from the non-zeros alone, since a full product costs more than decoding does."""
    m, signals, firsts = by_column.shape[1], len(supports), by_column.indptr[supports]
    degrees = by_column.indptr[supports + 1] - firsts
    offsets = np.arange(signals)[:, np.newaxis] * m
    sums = np.zeros(signals * m)
    for position in range(int(degrees.max(initial=0))):
        edges, terms = firsts + position, values
        if position >= degrees.min():
            terms = np.where(degrees > position, values, 0)
        if not by_column.is_binary:
            terms = terms * by_column.data.take(edges, mode="clip")
        places = by_column.indices.take(edges, mode="clip") + offsets
        np.add.at(sums, places.ravel(), terms.ravel())
    return sums.reshape(signals, m)
