import itertools
import math

import numpy as np
import pytest
from support import measured, signals

import ipa_core as ipa
from ipa_core import matrices


def largest_overlap(graph):
    A = graph.toarray()
    return np.triu(A.T @ A, 1).max()


def assert_regular(graph, weight):
    assert graph.is_binary
    assert set(graph.column_degrees) == {weight}
    assert np.ptp(graph.row_degrees) <= 1
    assert largest_overlap(graph) < weight


@pytest.mark.parametrize(
    "sizes", [(300, 700, 3), (400, 700, 3), (31, 50, 4), (9, 7, 1), (60, 90, 20)]
)
def test_regular(sizes):
    graph = matrices.regular(*sizes, seed=4)
    assert graph.shape == sizes[:2]
    assert_regular(graph, sizes[2])
    assert graph == matrices.regular(*sizes, seed=4) != matrices.regular(*sizes, seed=5)


def test_every_small_size_that_is_possible():
    for m in range(1, 8):
        for weight in range(1, m + 1):
            for n in range(1, math.comb(m, weight) + 1):
                assert_regular(matrices.regular(m, n, weight), weight)


@pytest.mark.parametrize(
    "sizes", [(300, 700, 3), (100, 200, 4), (7, 7, 3), (9, 12, 3), (30, 100, 3)]
)
def test_without_four_cycles(sizes):
    graph = matrices.regular(*sizes, four_cycles=False)
    assert_regular(graph, sizes[2])
    assert largest_overlap(graph) == 1


@pytest.mark.parametrize(("q", "a"), [(2, 2), (5, 3), (7, 4)])
def test_array(q, a):
    expected = np.zeros((a * q, q * q))
    for i, j, t in itertools.product(range(a), range(q), range(q)):
        expected[i * q + (t + i * j) % q, j * q + t] = 1
    assert np.array_equal(matrices.array(q, a).toarray(), expected)


def test_quasi_cyclic():
    base = [[0, -1, 2], [5, 1, -1]]
    blocks = [[np.roll(np.eye(4), s, axis=1) * (s >= 0) for s in row] for row in base]
    assert np.array_equal(matrices.quasi_cyclic(base, 4).toarray(), np.block(blocks))


def test_spatially_coupled_is_a_band():
    graph = matrices.spatially_coupled(30, 70, length=6, four_cycles=False)
    blocks = graph.toarray().reshape(8, 30, 6, 70).sum(axis=1)
    for rows, section in itertools.product(range(8), range(6)):
        assert set(blocks[rows, section]) == {int(0 <= rows - section < 3)}
    assert set(graph.row_degrees[60:180]) == {7}
    assert largest_overlap(graph) == 1


def test_coupling_recovers_denser_signals():
    coupled = matrices.spatially_coupled(600, 1400, length=30)
    X = signals(5, 42000, int(0.185 * 42000))
    for graph, expected in (coupled, "RECOVERED"), (matrices.regular(*coupled.shape), "PARTIAL"):
        results = ipa.Decoder(graph).decode_batch(measured(graph, X))
        assert {status.name for status in results.status} == {expected}


@pytest.mark.parametrize(
    ("build", "reason"),
    [
        (lambda: matrices.regular(2, 3, 3), "at least 3 rows"),
        (lambda: matrices.regular(5, 11, 3), "only 10 different columns"),
        (lambda: matrices.regular(10, 30, 3, four_cycles=False), "must form 4-cycles"),
        (lambda: matrices.regular(0, 3), "rows must be at least 1"),
        (lambda: matrices.regular(10, 3.5), "columns must be a whole number"),
        (lambda: matrices.array(9, 3), "9 is 3 x 3"),
        (lambda: matrices.array(3, 4), "at most q = 3"),
        (lambda: matrices.quasi_cyclic([[0, -2]], 3), r"base\[0, 1\] is -2"),
        (lambda: matrices.quasi_cyclic([[0.5]], 3), r"base\[0, 0\] is 0.5"),
        (lambda: matrices.spatially_coupled(2, 9, length=3), "only 8 different columns"),
    ],
)
def test_impossible_parameters_get_the_reason(build, reason):
    with pytest.raises((ValueError, TypeError), match=reason):
        build()


def test_a_search_that_cannot_succeed_ends(monkeypatch):
    monkeypatch.setattr(ipa.matrices._wiring, "_ATTEMPTS", 500)
    with pytest.raises(ValueError, match="found no matrix without 4-cycles"):
        matrices.regular(43, 43, 7, four_cycles=False)  # a projective plane of order 6


def test_hashed_has_the_rows_of_a_raveled_sketch():
    generator = np.random.default_rng(0)
    buckets, counts = generator.integers(7, size=(30, 4)), generator.integers(9, size=30)
    counters = np.zeros((4, 7))
    for key, row in itertools.product(range(30), range(4)):
        counters[row, buckets[key, row]] += counts[key]
    for given in buckets, buckets.astype(np.uint64), buckets.astype(float), buckets.tolist():
        assert (matrices.hashed(given, 7) @ counts).tolist() == counters.ravel().tolist()
    assert matrices.hashed(np.zeros((0, 2), int), 5).shape == (10, 0)


def test_hashed_keeps_the_keys_as_names():
    pandas = pytest.importorskip("pandas")
    table = pandas.DataFrame([[0, 1], [2, 1]], index=["ant", "bee"])
    for given in table, {"ant": [0, 1], "bee": [2, 1]}:
        graph = matrices.hashed(given, 3)
        assert (graph.column_names, graph.row_names) == (("ant", "bee"), None)
        assert graph == matrices.hashed([[0, 1], [2, 1]], 3)


@pytest.mark.parametrize(
    ("buckets", "width", "complaint"),
    [
        ([[0, 3]], 3, r"buckets\[0, 1\] is 3; expected a whole number from 0 to 2"),
        ([[0], [-1]], 3, r"buckets\[1, 0\] is -1"),
        ([[0.5]], 3, "is 0.5"),
        ([[math.nan]], 3, "is nan"),
        ([[2**70]], 3, "hash % width"),
        ([0, 1], 3, "a row for each key"),
        ([[0, 1], [0]], 3, "rectangular"),
        ([["a"]], 3, "expected a real number"),
        ([[0]], 0, "width must be at least 1"),
        ([[0, 0]], 2**30, "the number of counters must be at most"),
    ],
)
def test_hashed_refuses(buckets, width, complaint):
    with pytest.raises((ValueError, TypeError), match=complaint):
        matrices.hashed(buckets, width)
