import itertools
import math
import pickle

import numpy as np
import pytest
from support import assert_identical, encloses, measured, signals, uniform

import ipa_core as ipa
from ipa_core import Status, reference

pytestmark = pytest.mark.filterwarnings("ignore:column weights are too low")


def test_a_saturated_counter_gives_a_lower_bound(backend):
    decoder = ipa.Decoder([[1, 0], [1, 1]], backend=backend)
    result = decoder.decode_between([3, 65535], [3, math.inf])
    assert (result.lower.tolist(), result.upper.tolist()) == ([3, 65532], [3, math.inf])


def test_pools_that_answer_yes_or_no(backend):
    graph, X = ipa.matrices.array(11, 6), signals(20, 121, 3)
    positive = measured(graph, X) > 0
    decoder = ipa.Decoder(graph, upper=1, integer=True, backend=backend)
    results = decoder.decode_between(positive, np.where(positive, np.inf, 0))
    assert np.array_equal(results.x, X)
    assert (results.status == Status.RECOVERED).all()


def test_limits_are_a_tolerance_by_another_name(backend, paper_graph):
    Y = measured(paper_graph, signals(9, 700, 50) * 9)
    decoder = ipa.Decoder(paper_graph, backend=backend)
    assert_identical(decoder.decode_between(Y - 1, Y + 1), decoder.decode_batch(Y, atol=1))
    assert_identical(decoder.decode_between(Y[0], Y[0]), decoder.decode(Y[0]))
    assert_identical(decoder.decode_between(0, Y)[3], decoder.decode_between(-np.inf, Y[3]))


def test_a_fit_lies_within_the_limits():
    A = np.array([[1, 1, 0], [0, 1, 1]])
    result = ipa.Decoder(A, finish=True).decode_between([2.5, 1], [np.inf, 1.5])
    assert result.status is Status.FITTED
    assert result.x.sum() == pytest.approx(2.5)
    assert 1 - 1e-9 <= (A @ result.x)[1] <= 1.5 + 1e-9


@pytest.mark.parametrize(
    ("low", "high", "complaint"),
    [
        ([1, 3], [1, 2], r"low\[1\] is 3.*at most its high, 2"),
        ([1, np.nan], [1, 2], r"low\[1\] is nan"),
        ([1, np.inf], np.inf, r"low\[1\] is inf"),
        (0, [[1, 2], [np.nan, 2]], r"high\[1, 0\] is nan"),
        ([1, 2, 3], 9, r"2 rows, so low .*\(3,\)"),
        (np.ones((3, 2)), np.ones((4, 2)), r"\(3, 2\), but high has \(4, 2\)"),
    ],
)
def test_bad_limits_are_named(backend, low, high, complaint):
    with pytest.raises(ValueError, match=complaint):
        ipa.Decoder(np.eye(2), backend=backend).decode_between(low, high)


@pytest.mark.parametrize("schedule", ["sequential", "flooding", "informed"])
def test_outliers_give_the_references_bounds_and_hold_every_fit(backend, schedule):
    draw, candidates = np.random.default_rng(0), np.array([*itertools.product(range(4), repeat=4)])
    for _ in range(60):
        A, t, limit = 1 * (draw.random((8, 4)) < 0.55), int(draw.integers(1, 3)), draw.integers(5)
        y = A @ candidates[draw.integers(256)]
        y[draw.choice(8, t, replace=False)] = draw.integers(-2, 12, t)
        options = {"outliers": t, "max_iterations": limit}
        options |= {} if schedule == "flooding" else {"order": draw.permutation(8)}
        exact = getattr(reference, schedule)(A, y, **options)
        result = ipa.recover(A, y, schedule=schedule, backend=backend, **options)
        assert (tuple(result.lower), tuple(result.upper)) == (exact.lower, exact.upper)
        missed = candidates @ A.T != y
        fits = missed.sum(axis=1) <= t
        assert encloses(result, candidates[fits])
        assert missed[fits][:, result.conflicts].all()


def test_positives_are_proved_despite_noise_and_a_wrong_pool(backend):
    graph, draw = ipa.matrices.array(11, 6), np.random.default_rng(0)
    X = signals(500, 121, 3, uniform(1, 3))
    Y = measured(graph, X) * draw.uniform(0.92, 1.08, (500, 66))
    wrong = draw.integers(66, size=500)
    Y[np.arange(500), wrong] = np.where(np.arange(500) % 2, 0, 50)
    results = ipa.Decoder(graph, outliers=1, backend=backend).decode_batch(Y, rtol=0.08 / 0.92)
    assert encloses(results, X)
    assert ((results.lower > 0) == (X > 0)).all(axis=1).mean() >= 0.99
    assert [found.tolist() for found in results.conflicts[::2]] == wrong[::2, None].tolist()


def test_too_many_wrong_measurements_are_inconsistent(backend):
    A, decoder = np.ones((5, 1)), ipa.Decoder(np.ones((5, 1)), outliers=1, backend=backend)
    one = pickle.loads(pickle.dumps(decoder)).decode([2.5, 2.5, 1e300, 2.5, 2.5])
    assert (one.status, one.conflicts.tolist()) == (Status.RECOVERED, [2])
    assert one.x == pytest.approx([2.5])
    assert decoder.decode([2, 2, 7, 7, 2]).status is Status.INCONSISTENT
    assert ipa.recover(A, [2, 2, 7, 7, 2], outliers=2, backend=backend).x.tolist() == [2]


def test_a_wrong_measurement_may_be_negative(backend):
    A = np.vstack([np.repeat(np.eye(3)[:1], 3, axis=0), np.ones((3, 3))])
    result = ipa.recover(A, [-1.0, 1e9, 1e9] + [1e9 + 0.1] * 3, outliers=1, backend=backend)
    assert (result.resolved.tolist(), result.conflicts.tolist()) == ([True, False, False], [0])


def test_a_check_is_one_witness_in_a_batch_too(backend):
    decoder = ipa.Decoder([[0], [1]], outliers=1, schedule="informed", backend=backend)
    assert decoder.decode_batch(np.zeros((2, 2))).upper.tolist() == [[math.inf]] * 2


def test_light_columns_and_finish_are_explained():
    with pytest.warns(UserWarning, match="needs 3 measurements.*column 1 has 2"):
        ipa.Decoder([[1, 1], [1, 1], [1, 0]], outliers=1)
    with pytest.raises(ValueError, match="finish cannot allow for outliers"):
        ipa.Decoder(np.ones((3, 1)), outliers=1, finish=True)
    with pytest.raises(ValueError, match="outliers"):
        ipa.Decoder(np.ones((3, 1)), outliers=-1)
