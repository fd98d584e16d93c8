"""Running trials: drawing their signals, decoding them, and counting the failures of each chunk."""

import functools
import itertools
import math
import pickle
from collections.abc import Iterator
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from .._input.arrays import Flags, Floats, Indices
from ..decoder import Decoder
from ..finish._highs import Highs
from ..graph import TannerGraph, to_scipy
from ..recovery import Status
from . import _compiled, _signals
from ._estimates import Task, digest

Method: TypeAlias = Literal[
    "flooding", "sequential", "random", "finish", "lp", "informed", "sparse", "certify"
]
METHODS: dict[str, dict[str, Any]] = {
    "flooding": {"schedule": "flooding"},
    "sequential": {},
    "random": {},
    "finish": {"finish": True},
    "lp": {},
    "informed": {"schedule": "informed"},
    "sparse": {"finish": "sparse"},
    "certify": {"certify": True},
}
NEED_SCIPY = "finish", "lp", "sparse", "certify"
"""Without it "sparse" would run, but its counts would differ from stored ones."""
_RIGHT_WITHIN = 1e-6
_ENTRIES_IN_A_SLICE = 1 << 23
LANES = 256
_FEWEST_WORTH_SLICING = 8
_MOST_COLUMNS_TO_SLICE = 1 << 22


class Outcomes(NamedTuple):
    """Each has an entry for each trial."""

    failed: Flags
    iterations: Indices


class Bench:
    """A matrix, the values that its signals take, and what is built from them once."""

    def __init__(self, graph: TannerGraph, own_values: Floats | None = None) -> None:
        self.graph = graph
        self.own_values = np.ones(1) if own_values is None else own_values
        self._decoders: dict[tuple[object, ...], Decoder] = {}

    @functools.cached_property
    def by_column(self) -> TannerGraph:
        return self.graph.transpose()

    @functools.cached_property
    def pattern(self) -> _compiled.Pattern:
        return _compiled.Pattern(self.graph)

    @functools.cached_property
    def _suits_slicing(self) -> bool:
        graph = self.graph
        is_small = graph.shape[1] <= _MOST_COLUMNS_TO_SLICE
        return graph.is_binary and is_small and bool(graph.column_degrees.all())

    def can_slice(self, task: Task, trials: int) -> bool:
        """Whether bit slicing gives the decoder's own counts, and has enough signals to pay."""
        has_priors = task.upper < math.inf or task.integer
        together = _signals.largest_chunk(task.columns) if task.method == "random" else trials
        return (
            _compiled.available()
            and task.signal == "binary"
            and task.method not in ("lp", "informed")
            and task.max_iterations > 0
            and not has_priors
            and together >= _FEWEST_WORTH_SLICING
            and self._suits_slicing
        )

    def decoder(self, task: Task, order: Indices | None) -> Decoder:
        settings = task.method, task.max_iterations, task.upper, task.integer
        if order is not None or settings not in self._decoders:
            decoder = Decoder(
                self.graph,
                order=order,
                max_iterations=task.max_iterations,
                upper=task.upper,
                integer=bool(task.integer),
                **METHODS[task.method],
            )
            if order is not None:
                return decoder
            self._decoders[settings] = decoder
        return self._decoders[settings]

    @functools.cached_property
    def _pickled(self) -> bytes:
        return pickle.dumps((self.graph, self.own_values))

    def __reduce__(self) -> tuple[Any, ...]:
        return _bench_of_this_process, (self._pickled,)


@functools.lru_cache(maxsize=1)
def _bench_of_this_process(pickled: bytes) -> Bench:
    """A worker gets the same bench with every task, and keeps what it has built."""
    bench = Bench(*pickle.loads(pickled))
    bench._pickled = pickled
    return bench


def matrix_name(graph: TannerGraph) -> str:
    parts = (graph.shape, "<i8"), (graph.indptr, "<i8"), (graph.indices, "<i4"), (graph.data, "<f8")
    return "m" + digest(*(np.asarray(part, dtype).tobytes() for part, dtype in parts))


def run_trials(bench: Bench, task: Task, trials: range, threads: int | None) -> Indices:
    """The trials, failures and iterations, in a row for each chunk that `trials` reach into."""
    sliced, rows = bench.can_slice(task, len(trials)), []
    for chunks in _groups(task, trials, sliced):
        wanted = _wanted(trials, chunks)
        if sliced:
            failed, iterations = _sliced(bench, task, chunks, wanted, threads)
        else:
            failed, iterations = _one_chunk(bench, task, chunks[0], wanted, threads)
        starts = [max(chunk.start - chunks[0].start - wanted.start, 0) for chunk in chunks]
        sums = (np.add.reduceat(part, starts, dtype=np.int64) for part in (failed, iterations))
        rows.append(np.column_stack([np.diff([*starts, failed.size]), *sums]))
    return np.concatenate(rows)


def count_failures(bench: Bench, task: Task, trials: range) -> int:
    """Quicker than `run_trials`, which decodes each failure again for its iterations.

    A signal whose lower bounds reach the truth in the very last iteration may count as failed.
    """
    if not bench.can_slice(task, len(trials)):
        return int(run_trials(bench, task, trials, None)[:, 1].sum())
    return sum(
        int(np.count_nonzero(_slice(bench, task, chunks)[0][_wanted(trials, chunks)] == 0))
        for chunks in _groups(task, trials, sliced=True)
    )


def _groups(task: Task, trials: range, sliced: bool) -> Iterator[list[range]]:
    """The chunks that are decoded together."""
    chunks, count = _signals.chunks_over(trials, task.columns), 1
    if sliced and task.method != "random":
        signals = max(_ENTRIES_IN_A_SLICE // max(task.columns, 256) // LANES, 1) * LANES
        count = max(signals // _signals.largest_chunk(task.columns), 1)
    while group := list(itertools.islice(chunks, count)):
        yield group


def _wanted(trials: range, chunks: list[range]) -> slice:
    first = chunks[0].start
    return slice(max(trials.start - first, 0), min(trials.stop, chunks[-1].stop) - first)


def _slice(
    bench: Bench, task: Task, chunks: list[range]
) -> tuple[Indices, _compiled.Packed, Indices | None]:
    """The iterations that recover each signal or else 0, the supports, and any random order."""
    (m, n), first, order = bench.graph.shape, chunks[0].start, None
    signals = chunks[-1].stop - first
    supports = _compiled.no_supports(signals, n)
    for chunk, bits in [(chunk, _signals.bits_of(task, chunk)) for chunk in chunks]:
        lanes = range(chunk.start - first, chunk.stop - first)
        draws = _compiled.draw(bits, task.weight, lanes, supports)
        if task.method == "random":
            order = _signals.random_order(bits.advance(draws), m)
    turns = order if order is not None or task.method == "flooding" else np.arange(m)
    return bench.pattern.iterations(supports, signals, turns, task.max_iterations), supports, order


def _sliced(
    bench: Bench, task: Task, chunks: list[range], wanted: slice, threads: int | None
) -> Outcomes:
    iterations, supports, order = _slice(bench, task, chunks)
    failed, step = np.zeros(iterations.size, bool), _signals.largest_chunk(task.columns)
    # When such a signal stops depends on bounds that move without becoming tight.
    unrecovered = np.flatnonzero(iterations[wanted] == 0) + wanted.start
    for first in range(0, unrecovered.size, step):
        signals = unrecovered[first : first + step]
        entries = _signals.entries(_compiled.unpacked(supports, signals), task.weight)
        found = _decoded(bench, task, order, entries, np.ones(entries.shape), threads)
        failed[signals], iterations[signals] = found
    return Outcomes(failed[wanted], iterations[wanted])


def _one_chunk(
    bench: Bench, task: Task, chunk: range, wanted: slice, threads: int | None
) -> Outcomes:
    (m, n), bits = bench.graph.shape, _signals.bits_of(task, chunk)
    entries = _signals.entries(_signals.supports(bits, len(chunk), n, task.weight), task.weight)
    values = _signals.values(bits, entries.shape, task.signal, bench.own_values)
    order = _signals.random_order(bits, m) if task.method == "random" else None
    return _decoded(bench, task, order, entries[wanted], values[wanted], threads)


def _decoded(
    bench: Bench,
    task: Task,
    order: Indices | None,
    entries: Indices,
    values: Floats,
    threads: int | None,
) -> Outcomes:
    Y = _signals.measured(bench.by_column, entries, values)
    if task.method == "lp":
        x, unproved = _basis_pursuit(bench.graph, Y), np.arange(len(Y))
        iterations = np.zeros(len(Y), np.int64)
    else:
        results = bench.decoder(task, order).decode_batch(Y, threads=threads)
        unproved = np.flatnonzero(results.status != Status.RECOVERED)
        x, iterations = results.x[unproved], results.iterations
    truth = np.arange(unproved.size)[:, np.newaxis], entries[unproved]
    x[truth] -= values[unproved]
    if task.signal not in ("binary", "real"):  # a user's values come in any unit
        errors = x[truth] / values[unproved]
        with np.errstate(over="ignore"):
            x /= bench.own_values[0]
        x[truth] = errors
    failed = np.zeros(len(Y), bool)
    failed[unproved] = ~(np.abs(x) <= _RIGHT_WITHIN).all(axis=1)
    return Outcomes(failed, iterations)


def _basis_pursuit(graph: TannerGraph, Y: Floats) -> Floats:
    solver, costs = Highs("plain LP"), np.ones(graph.shape[1])
    matrix = to_scipy(graph, feature="plain LP").tocsc()
    solutions = (solver.minimise(costs, matrix, (y, y), (0, np.inf)).x for y in Y)
    return np.array([costs * np.nan if x is None else x for x in solutions])
