import itertools
import math
from fractions import Fraction as F

import numpy as np
import pytest
import scipy.sparse as sp
from support import K4, WEIGHTED

from ipa_core import TannerGraph, equations, reference


@pytest.mark.parametrize("wrap", [list, np.array, TannerGraph, sp.csr_array])
def test_weighted_case(wrap):
    A, y = wrap(WEIGHTED), [8, 3, 0, 8]
    flooding, sequential = reference.flooding(A, y), reference.sequential(A, y, order=range(4))
    assert flooding.x == sequential.x == (0, 3, 0, 0, 2)
    assert {type(value) for value in flooding.x + sequential.upper} == {int}
    assert (flooding.iterations, sequential.iterations) == (2, 1)
    assert (flooding.converged, sequential.converged) == (True, True)
    # Rows of degree 3, 2, 2, 3 cost 26 a round; a message from a column of degree 2 costs 2.
    assert flooding.counts == reference.Counts(20, 20, 2 * 26 + 20 * 2)
    assert sequential.counts == reference.Counts(10, 16, 26 + 16 * 3)


@pytest.mark.parametrize("run", [reference.flooding, reference.sequential])
def test_weighted_stall(run):
    stalled = run(WEIGHTED, [6, 3, 1, 2])
    assert stalled.x == stalled.lower == (0, F(5, 2), 0, 0, 0)
    assert stalled.upper == (F(1, 2), 3, F(1, 6), 1, F(1, 2))
    assert (stalled.iterations, stalled.converged, stalled.trace) == (50, False, ())


@pytest.mark.parametrize(
    ("weight", "iterations", "flooding", "sequential"),
    [(1, 1, 6, 0), (2, 1, 15, 264), (3, 1, 20, 456), (1, 2, 0, 0), (2, 2, 3, 72), (3, 5, 16, 384)],
)
def test_failures_on_k4(weight, iterations, flooding, sequential):
    for support in itertools.combinations(range(6), weight):
        x = tuple(int(v in support) for v in range(6))
        y = np.array(K4) @ x
        flooding -= reference.flooding(K4, y, max_iterations=iterations).x != x
        for order in itertools.permutations(range(4)):
            sequential -= reference.sequential(K4, y, order=order, max_iterations=iterations).x != x
    assert (flooding, sequential) == (0, 0)


def test_sequential_can_cost_more():
    assert reference.sequential(K4, [1, 1, 1, 1]).counts.variable_to_check == 1200
    assert reference.flooding(K4, [1, 1, 1, 1]).counts.variable_to_check == 600


def test_trace_holds_every_message():
    to_check, to_variable = "variable_to_check", "check_to_variable"
    run = reference.sequential([[2, 0], [1, 3]], [4, 5], order=[0, 1], trace=True)
    assert run.trace[:9] == (
        (1, 1, to_check, 0, 0, 0, 4),
        (1, 1, to_check, 1, 0, 0, 2),
        (1, 1, to_variable, 0, 0, 2, 2),
        (1, 2, to_check, 0, 0, 4, 4),
        (1, 2, to_check, 1, 0, 2, 2),
        (1, 2, to_check, 1, 1, 0, 5),
        (1, 2, to_variable, 1, 0, 0, 5),
        (1, 2, to_variable, 1, 1, 1, 1),
        (2, 1, to_check, 0, 0, 4, 4),
    )
    assert len(run.trace) == run.counts.check_to_variable + run.counts.variable_to_check
    flooding = reference.flooding([[2]], [4], trace=True)
    assert flooding.trace[:2] == ((1, 0, to_check, 0, 0, 0, 4), (1, 0, to_variable, 0, 0, 2, 2))


def test_random_order_is_fresh_each_iteration_and_seeded():
    def turns(seed):
        trace = reference.sequential(K4, [1] * 4, seed=seed, trace=True).trace
        sent = [m.check for m in trace if m.direction == "check_to_variable"][::3]
        return [tuple(sent[i : i + 4]) for i in range(0, len(sent), 4)]

    assert turns(1) == turns(1) != turns(2)
    assert len(set(turns(1))) > 10
    assert {tuple(sorted(order)) for order in turns(1)} == {(0, 1, 2, 3)}


def test_a_check_left_out_keeps_its_first_messages():
    run = reference.sequential([[1, 0], [0, 2]], [3, 8], order=[0], max_iterations=3)
    assert (run.x, run.lower, run.upper) == ((3, 0), (3, 0), (3, 4))


def test_nothing_is_rounded():
    run = reference.flooding([[F(1, 3), 0, 0], [0, 2**70 + 1, 0]], [0.1, 2**140 - 1])
    assert run.x == (3 * F(0.1), 2**70 - 1, 0)
    assert (run.lower[2], run.upper[2]) == (0, math.inf)
    assert reference.flooding(np.uint8([[200, 200]]), np.uint8([100])).lower == (0, 0)


def test_bounds_can_close_in_the_limit_alone():
    run = reference.flooding([[1, 1], [2, 1]], [3, 4])
    assert not run.converged
    assert 0 < run.upper[0] - run.lower[0] < 1e-6


@pytest.mark.parametrize(
    ("A", "y", "complaint"),
    [
        ([[1, -1]], [1], r"A\[0, 1\] is -1"),
        ([[1, np.nan]], [1], r"A\[0, 1\] is nan"),
        ([[1], [1]], [1, np.inf], r"y\[1\] is inf"),
        ([[1]], [1, 2], r"1 rows.*\(2,\)"),
    ],
)
def test_bad_input_is_named(A, y, complaint):
    with pytest.raises(ValueError, match=complaint):
        reference.flooding(A, y)


def test_a_fraction_over_a_float_weight_that_divides_it():
    assert equations.check_upper(F(3, 2), [], 0.5) == 3


def test_a_list_of_orders_gives_each_iteration_its_own():
    y, generator = [1, 1, 1, 1], np.random.default_rng(5)
    listed = [generator.permutation(4) for _ in range(3)]
    drawn = reference.sequential(K4, y, seed=5, max_iterations=3, trace=True)
    for order in listed, np.array(listed), [tuple(one.tolist()) for one in listed]:
        assert reference.sequential(K4, y, order=order, trace=True) == drawn
    assert reference.sequential(K4, y, order=listed, max_iterations=2).iterations == 2

    partial = reference.sequential(K4, y, order=[[], [3], [1, 0]], trace=True)
    turns = {(m.iteration, m.check) for m in partial.trace if m.direction == "check_to_variable"}
    assert turns == {(2, 3), (3, 1), (3, 0)}
    with pytest.raises(ValueError, match=r"iteration 2: order\[1\] is 4"):
        reference.sequential(K4, y, order=[[0], [1, 4]])


def flood(network):
    for variable in network.variables:
        network.variable_sends(variable)
    for check in network.checks:
        network.check_sends(check)


def sipa(network):
    has_sent = set()
    for check in network.checks:
        for v in network.variables_of(check):
            if v not in has_sent or len(set(network.last_sent(v))) == 2:
                network.variable_sends(v, guarded=True)
                has_sent.add(v)
        network.check_sends(check)


@pytest.mark.parametrize("y", [[8, 3, 0, 8], [6, 3, 1, 2]])
def test_the_papers_schedules_can_be_written_on_the_network(y):
    assert reference.run(WEIGHTED, y, flood, 7) == reference.flooding(WEIGHTED, y, max_iterations=7)
    theirs = reference.sequential(WEIGHTED, y, order=None, trace=True)
    assert reference.run(WEIGHTED, y, sipa, trace=True) == theirs


def test_what_a_schedule_sees_of_the_network():
    seen = []

    def once(network):
        seen.append((network.iteration, network.checks_of(1), network.variables_of(1)))
        seen.append((network.bounds(1), network.last_sent(1)))
        network.variable_sends(1)
        seen.append(network.last_sent(1))

    run = reference.run(WEIGHTED, [8, 3, 0, 8], once, max_iterations=1)
    assert seen == [(1, [0, 1], [1, 2]), ((0, 3), None), (0, 3)]
    assert run.counts == reference.Counts(0, 2, 4)


@pytest.mark.parametrize(
    ("iteration", "error", "cause"),
    [
        (lambda network: network.check_sends(4), IndexError, "no check 4"),
        (lambda network: network.variable_sends(-1), IndexError, "no variable -1"),
        (lambda network: network.last_sent(1.0), TypeError, "integer"),
        ("flooding", TypeError, "function of the network"),
        (lambda network: (yield), TypeError, "plain function"),
    ],
)
def test_a_schedule_that_cannot_be_followed(iteration, error, cause):
    with pytest.raises(error, match=cause):
        reference.run(WEIGHTED, [8, 3, 0, 8], iteration)
