"""Sums that look exact and are not, and widths that look like rounding and are not."""

import numpy as np
import pytest
import scipy.sparse as sp
from support import encloses, measured, reweighted, signals, uniform

import ipa_core as ipa
from ipa_core import Status


def test_fractional_weights_whose_sums_round_to_whole_numbers(backend, paper_graph):
    A, x = np.float32([[0.1], [0.3]]), np.float32([10])
    result = ipa.recover(A, A @ x, backend=backend)
    assert (result.status, encloses(result, x)) == (Status.RECOVERED, True)

    tenths = np.random.default_rng(0).choice(np.float32([0.1, 0.2, 0.3, 0.5]), 2100)
    A = np.float32(reweighted(paper_graph, lambda size: tenths).toarray())
    X = np.float32(signals(200, 700, 42) * 1000)
    results = ipa.Decoder(A, backend=backend).decode_batch(X @ A.T)
    assert encloses(results, X)
    assert (results.status == Status.RECOVERED).mean() >= 0.99


@pytest.mark.parametrize(("dtype", "scale"), [("f4", 1e7), ("f8", 5.1e15), ("f2", 1200)])
def test_real_values_so_large_that_every_sum_is_whole(backend, paper_graph, dtype, scale):
    X = signals(200, 700, 14, uniform(0.9, 1.1)) * scale
    Y = measured(paper_graph, X).astype(dtype)
    assert np.array_equal(Y, np.round(Y))
    results = ipa.Decoder(paper_graph, backend=backend).decode_batch(Y)
    assert encloses(results, X)
    assert Status.INCONSISTENT not in results.status


@pytest.mark.parametrize(("dtype", "count"), [("f2", 1), ("f4", 1000), ("f8", 1e12), ("i8", 1e15)])
def test_counts_stay_exact(backend, paper_graph, dtype, count):
    X = signals(20, 700, 42) * count
    results = ipa.Decoder(paper_graph, backend=backend).decode_batch(
        measured(paper_graph, X).astype(dtype)
    )
    assert np.array_equal(results.lower, X)
    assert np.array_equal(results.upper, X)


def test_a_tolerance_says_that_small_whole_sums_are_not_counts(backend):
    A, x = np.array([[1, 0], [1, 1]]), np.array([1, 1e-20])
    assert ipa.recover(A, A @ x, backend=backend).upper.tolist() == [1, 0]
    assert encloses(ipa.recover(A, A @ x, rtol=1e-300, backend=backend), x)


@pytest.mark.parametrize(
    ("A", "x", "dtype", "resolved"),
    [
        ([[2, 0, 0], [1, 1, 1]], [10**12, 3, 0], "f8", [True, False, False]),
        ([[2, 0, 0], [1, 1, 1]], [10**15, 1, 0], "i8", [True, False, False]),
        ([[0.3, 0, 0], [1, 1, 1]], [1e12, 0.5, 0], "f8", [True, False, False]),
        ([[1, 0, 0], [1, 1, 1]], [1e6 + 0.5, 13, 0], "f4", [True, False, False]),
        ([[1, 1, 0, 0], [0, 1, 1, 0], [0, 0, 1, 1]], [3.5, 1e12, 1e12, 0], "f8", [False] * 4),
    ],
)
def test_a_large_neighbour_hides_no_ambiguity(backend, A, x, dtype, resolved):
    result = ipa.recover(A, (np.array(A) @ x).astype(dtype), backend=backend)
    assert (result.status, result.resolved.tolist()) == (Status.PARTIAL, resolved)
    assert encloses(result, x)


@pytest.mark.parametrize("largest", [10, 10**6, 10**14])
@pytest.mark.parametrize("dtype", ["f8", "i8"])
def test_whole_weights_and_sums_give_whole_numbers(backend, paper_graph, largest, dtype):
    graph = reweighted(paper_graph, lambda size: 1 + (np.arange(size) % 500 == 0))
    X = np.ceil(signals(30, 700, 56, uniform(0, largest)))
    decoder, Y = ipa.Decoder(graph, backend=backend), measured(graph, X).astype(dtype)
    results = decoder.decode_batch(Y)
    assert (results.status == Status.RECOVERED).all()
    assert np.array_equal(results.x, X)
    assert np.array_equal(decoder.decode(Y[0]).x, X[0])
    assert encloses(results, results.x)


def test_an_open_entry_keeps_its_lower_bound(backend):
    A = [[1, 2, 2, 2, 5], [2, 0, 0, 0, 2], [0, 5, 0, 0, 2], [0, 0, 7, 2, 0]]
    result = ipa.recover(A, [7.0, 2, 2, 2], max_iterations=40, backend=backend)
    assert (result.resolved[4], result.x[4]) == (False, result.lower[4])


def test_a_fraction_is_not_made_whole(backend):
    assert ipa.recover([[2, 0], [2, 1]], [3, 7], backend=backend).x == pytest.approx([1.5, 4])


@pytest.mark.parametrize("dtype", ["f8", "f4"])
def test_every_duplicate_of_an_entry_counts_as_a_term(backend, dtype):
    rows = np.array([0] * 1000 + [1])
    A = sp.coo_array((np.array([0.1] * 1000 + [1], dtype), (rows, 0 * rows)))
    for x in np.random.default_rng(0).random((20, 1)).astype(dtype):
        y = np.array([np.cumsum(A.data[:1000] * x)[-1], x[0]])
        result = ipa.recover(A, y, backend=backend)
        assert (result.status, encloses(result, x)) == (Status.RECOVERED, True)


@pytest.mark.parametrize(("dtype", "weight"), [("f2", 1e-6), ("f2", 1e-9), ("f4", 1e-44)])
def test_a_weight_that_underflows_in_the_dtype_of_y(backend, dtype, weight):
    A, x = np.array([[weight], [1]]), np.array([50000.0])
    result = ipa.recover(A, A.astype(dtype) @ x.astype(dtype), backend=backend)
    assert (result.status, encloses(result, x)) == (Status.RECOVERED, True)
