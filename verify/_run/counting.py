"""Counting a decoder's messages on the signals of the paper's Table I."""

import functools
import itertools
import os
import traceback
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, Literal, NamedTuple

import numpy as np

from ipa_core import Decoder, TannerGraph, matrices, reference

from .._case import Case
from .._cases.fitting import admits
from .._claims.agreement import require_bounds
from .._core import Floats
from .._oracle.counts import Counts, exact_counts
from .._oracle.expected import floats
from .._sparse import Sparse
from .._subjects.library import Backend
from .._subjects.probe import Probe, keywords_for

Schedule = Literal["flooding", "sequential", "informed"]
Iteration = Callable[[reference.Network], object]

SPARSITIES = 0.06, 0.10, 0.14
SCHEDULES: tuple[Schedule, ...] = "flooding", "sequential", "informed"
_GAMMA, _RHO, _MOST_ITERATIONS = 3, 7, 50


class Measures(NamedTuple):
    check_to_variable: int
    variable_to_check: int
    operations: int
    iterations: int
    recovered: bool


class Trial(NamedTuple):
    """A binary signal with its sums, and the seed of its orders."""

    graph: TannerGraph
    x: list[int]
    y: Any
    order_seed: int


class Counted(NamedTuple):
    """One trial on one decoder, in two parts so that a benchmark can time the first alone."""

    decode: Callable[[], Any]
    measures: Callable[[Any], Measures]
    """Of what `decode` has returned."""


@functools.lru_cache(maxsize=1)
def paper_matrix(seed: int = 0) -> TannerGraph:
    return matrices.regular(300, 700, column_weight=_GAMMA, seed=seed, four_cycles=False)


def trials(sparsity: float, seed: int, signals: Iterable[int]) -> Iterator[Trial]:
    graph = paper_matrix(seed)
    for signal in signals:
        x, generator = np.zeros(graph.shape[1], dtype=int), np.random.default_rng([seed, signal])
        x[generator.choice(x.size, round(sparsity * x.size), replace=False)] = 1
        yield Trial(graph, x.tolist(), graph @ x, int(generator.integers(2**32)))


def _measures_of(run: reference.Run, is_recovered: bool) -> Measures:
    messages = run.counts.check_to_variable, run.counts.variable_to_check
    return Measures(*messages, run.counts.operations, run.iterations, is_recovered)


def on_the_reference(schedule: Schedule | Iteration, trial: Trial) -> Counted:
    if callable(schedule):
        decode = functools.partial(_users_run, schedule, trial)
    else:
        orders = {"seed": trial.order_seed} if schedule == "sequential" else {}
        decode = functools.partial(getattr(reference, schedule), trial.graph, trial.y, **orders)
    return Counted(decode, lambda run: _measures_of(run, list(run.x) == trial.x))


def _users_run(iteration: Iteration, trial: Trial) -> reference.Run:
    try:
        return reference.run(trial.graph, trial.y, iteration)
    except Exception as error:  # a traceback through a pool of processes would bury its place
        place = traceback.extract_tb(error.__traceback__)[:3][-1]
        where = f"{os.path.basename(place.filename)}, line {place.lineno}"
        raise ValueError(f"the schedule raised {type(error).__name__}: {error} ({where})") from None


def on_a_backend(backend: Backend, schedule: Schedule, trial: Trial) -> Counted:
    """A backend keeps no messages. It is charged the reference's, for as many iterations."""
    graph, y = trial.graph, trial.y.astype(float)
    decoder = Decoder(graph, schedule=schedule, max_iterations=_MOST_ITERATIONS, backend=backend)

    def measures(result: Any) -> Measures:
        run = _in_the_rows_order(graph, tuple(trial.y.tolist()), schedule, result.iterations)
        return _measures_of(run, result.x.tolist() == trial.x)._replace(
            iterations=result.iterations
        )

    return Counted(lambda: decoder.decode(y), measures)


@functools.lru_cache(maxsize=256)  # both backends ask the same
def _in_the_rows_order(
    graph: TannerGraph, y: tuple[int, ...], schedule: Schedule, iterations: int
) -> reference.Run:
    orders = {} if schedule == "flooding" else {"order": None}
    run: reference.Run = getattr(reference, schedule)(graph, y, max_iterations=iterations, **orders)
    return run


def case_for_a_port(schedule: Schedule, trial: Trial, probe: Probe) -> Case:
    """With the reference's orders, or the first of them if the port keeps one."""
    generator, m = np.random.default_rng(trial.order_seed), trial.graph.shape[0]
    orders = [generator.permutation(m).tolist() for _ in range(_MOST_ITERATIONS)]
    turns = orders if probe.can.orders == "fresh" else orders[0]
    case = Case(
        _sparse(trial.graph), trial.x, None if schedule == "flooding" else turns, len(orders)
    )
    if not admits(probe.can, case):
        raise ValueError(
            "Table I needs a (3,7) matrix of 300 x 700 and measurements of up to 7, which lie "
            "outside the declared capabilities"
        )
    return case


@functools.lru_cache(maxsize=1)
def _sparse(graph: TannerGraph) -> Sparse:
    return Sparse.of(graph.toarray().astype(int).tolist())


def measures_of_a_port(case: Case, lower: Any, counts: Counts) -> Measures:
    per_variable = _GAMMA * (_GAMMA - 1) + (case.order is not None)
    operations = _RHO * counts.check_to_variable + per_variable * counts.variable_to_check
    iterations = -(-counts.check_to_variable // (_GAMMA * len(case.x)))
    return Measures(*counts, operations, iterations, bool(np.allclose(floats(lower), case.x)))


def on_a_port(probe: Probe, schedule: Schedule, trial: Trial) -> Counted:
    """Its bounds must be right. One that does not count is charged the paper's messages."""
    case, port = case_for_a_port(schedule, trial, probe), probe.subject.implementation
    A, y, keywords = case.A, case.y, keywords_for(case, probe.can)
    assert port is not None

    def measures(_: Any) -> Measures:
        bounds, counts = probe.scratch().answer(case)
        require_bounds(bounds, case, probe)
        return measures_of_a_port(case, bounds.lower, counts or exact_counts(case, probe.can)[-1])

    return Counted(lambda: port(A, y, **keywords), measures)


def count(
    schedules: Sequence[Schedule | Iteration], sparsity: float, seed: int, signals: range
) -> Floats:
    """The reference's `Measures`, with the axes signal, schedule and measure."""
    pairs = itertools.product(trials(sparsity, seed, signals), schedules)
    runs = (on_the_reference(schedule, trial) for trial, schedule in pairs)
    found = [measures(decode()) for decode, measures in runs]
    return np.array(found, float).reshape(len(signals), len(schedules), -1)
