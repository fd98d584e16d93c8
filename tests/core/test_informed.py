from collections import Counter

import numpy as np
import pytest
from support import WEIGHTED, chain, encloses, measured, signals, uniform

import ipa_core as ipa
from ipa_core import Status, reference


def test_every_message_is_counted_and_every_variable_sends():
    run = reference.informed(WEIGHTED, [8, 3, 0, 8], trace=True)
    assert (run.x, run.converged) == ((0, 3, 0, 0, 2), True)
    # Rows of degree 3 and 2 take a turn. All five variables send, and three of them twice.
    assert run.counts == reference.Counts(5, 16, 9 + 4 + 16 * 3, queue_operations=13)
    directions = Counter(message.direction for message in run.trace)
    assert directions == {"check_to_variable": 5, "variable_to_check": 16}
    assert reference.informed(WEIGHTED, [0] * 4).counts.variable_to_check == 10


@pytest.mark.parametrize("weight", [42, 70, 98])
def test_it_saves_four_fifths_of_floodings_operations(weight):
    graph = ipa.matrices.regular(300, 700, four_cycles=False)
    Y = measured(graph, signals(4, 700, weight)).astype(int)
    informed, flooding = (
        [run(graph, y) for y in Y] for run in (reference.informed, reference.flooding)
    )
    assert [run.x for run in informed] == [run.x for run in flooding]
    ours, theirs = (sum(run.counts.operations for run in runs) for runs in (informed, flooding))
    assert ours < 0.2 * theirs


@pytest.mark.parametrize("limit", [0, 1, 2, 50])
def test_the_decoder_takes_the_references_turns(backend, limit):
    graph, order = ipa.matrices.regular(30, 70), np.random.default_rng(0).permutation(30)[1:]
    Y = measured(graph, np.ceil(signals(12, 70, 11, uniform(0, 9))))
    options = {"order": order, "max_iterations": limit}
    results = ipa.Decoder(graph, schedule="informed", backend=backend, **options).decode_batch(Y)
    for y, result in zip(Y.astype(int), results, strict=True):
        run = reference.informed(graph, y, **options)
        assert (tuple(result.lower), tuple(result.upper)) == (run.lower, run.upper)
        assert result.iterations == run.iterations


def test_all_schedules_end_at_the_same_bounds(paper_graph):
    Y = measured(paper_graph, np.ceil(signals(60, 700, 108, uniform(0, 50))))
    ends = [
        ipa.Decoder(paper_graph, schedule=schedule).decode_batch(Y)
        for schedule in ("informed", "sequential", "flooding")
    ]
    assert set(ends[0].status) == {Status.RECOVERED, Status.PARTIAL}
    for other in ends[1:]:
        assert np.array_equal(other.lower, ends[0].lower)
        assert np.array_equal(other.upper, ends[0].upper)


@pytest.mark.parametrize("values", [np.ones, uniform(1, 2)])
def test_a_chain_in_the_worst_order_takes_a_few_iterations(backend, values):
    n = 100_000 if backend == "native" else 500
    x = values(n)
    result = ipa.recover(chain(n), chain(n) @ x, schedule="informed", backend=backend)
    assert (result.status, result.iterations <= 4) == (Status.RECOVERED, True)
    assert encloses(result, x)


def test_creeping_input_ends_at_the_limit(backend):
    A, y = [[1, 1], [1, 1]], [10**15, 10**15 + 1]
    result = ipa.recover(A, y, schedule="informed", max_iterations=40, backend=backend)
    assert (result.status, result.iterations) == (Status.ITERATION_LIMIT, 40)
    assert reference.informed([[1, 1], [2, 1]], [3, 4]).iterations == 50
