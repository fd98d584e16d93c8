import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from support import K4

import ipa_core as ipa
from ipa_core import study
from ipa_core.study import _compiled, _termatiko

small = arrays(
    int,
    st.tuples(st.integers(1, 7), st.integers(1, 8)),
    elements=st.sampled_from([0, 0, 1]),
    fill=st.nothing(),
)


@pytest.mark.parametrize(("q", "count"), [(5, 100), (7, 490), (11, 3630), (13, 7436)])
def test_termatiko_sets_of_array_matrices(q, count):
    search = study.termatiko_sets(ipa.matrices.array(q, 3), time_limit=600)
    assert (len(set(search.sets)), search.none_up_to, search.complete) == (count, 2, True)


@pytest.mark.parametrize("seed", range(40))
def test_termatiko_sets_are_the_smallest_on_which_the_decoder_learns_nothing(seed):
    A = ipa.matrices.regular(8 + seed % 3, 10, 2 + seed % 2, seed=seed).toarray()
    A[seed % 8, seed % 10] = seed % 4 > 1
    decoder, expected = ipa.Decoder(A), []
    for size in range(1, 11):
        supports = list(itertools.combinations(range(10), size))
        lower = decoder.decode_batch([A[:, support].sum(1) for support in supports]).lower
        if expected := [s for s, bounds in zip(supports, lower, strict=True) if not bounds.any()]:
            break
    assert study.termatiko_sets(A, 10, time_limit=600).sets == tuple(expected)


def test_a_search_says_when_time_ran_out():
    report = study.inspect(ipa.matrices.array(13, 3), time_limit=1e-9)
    assert (report.termatiko.complete, report.termatiko.none_up_to) == (False, 0)
    assert not report.girth_is_exact


@pytest.mark.parametrize(
    ("degrees", "expected"),
    [
        ((3, 6), 0.2098),
        ((3, 7), 0.1591),
        ((4, 8), 0.1859),
        ((2, 3), 0.25),
        ((1, 3), 0),
        ((3, 1), 1),
    ],
)
def test_thresholds(degrees, expected):
    assert study.threshold(*degrees) == pytest.approx(expected, abs=5e-5)


@pytest.mark.slow
@settings(max_examples=300)
@given(small)
def test_structure_against_brute_force(A):
    report, (m, n) = study.inspect(A, max_size=0), A.shape
    supports = [frozenset(np.flatnonzero(column)) for column in A.T]
    groups = {tuple(v for v in range(n) if supports[v] == s) for s in supports if s}
    assert set(report.twin_columns) == {group for group in groups if len(group) > 1}
    assert report.empty_columns == tuple(v for v in range(n) if not supports[v])
    inner = [v for v in range(n) if any(set() < supports[v] < other for other in supports)]
    assert [v for v, outer in report.nested_columns if supports[v] < supports[outer]] == inner

    cycles = []
    for c, v in np.argwhere(A):
        adjacent = np.block([[np.eye(m), A], [A.T, np.eye(n)]])
        adjacent[c, m + v] = adjacent[m + v, c] = 0
        cycles += [k + 1 for k in range(m + n) if np.linalg.matrix_power(adjacent, k)[c, m + v]]
    assert (report.girth, report.girth_is_exact) == (min(cycles, default=None), True)


def test_a_regular_matrix_and_a_long_cycle():
    report = study.inspect(K4)
    assert (report.row_degrees, report.column_degrees, report.girth) == ({3: 4}, {2: 6}, 6)
    assert report.threshold == pytest.approx(0.25)
    assert study.inspect(np.eye(500) + np.roll(np.eye(500), 1, 0), max_size=0).girth == 1000


def test_smallest_tolerance():
    decoder = ipa.Decoder([[1], [1]])
    assert study.smallest_tolerance(decoder, [10, 10]) == 0
    assert study.smallest_tolerance(decoder, [10, 13]) == 1.5
    assert study.smallest_tolerance(decoder, [10, 13], atol=[2.5, 0]) == 0.5
    assert study.smallest_tolerance(decoder, [10, 13], "rtol") == 0.131
    assert study.smallest_tolerance(ipa.Decoder([[1]], lower=1), [0], "rtol") is None


def sparse_matrix(seed):
    A = ipa.matrices.regular(9 + seed % 3, 14, 2 + seed % 2, seed=seed).toarray()
    A[seed % 8, seed % 10] = seed % 4 > 1
    A[:, 13] *= seed != 5
    return ipa.TannerGraph(A)


@pytest.mark.parametrize("seed", range(8))
def test_both_searches_find_the_minimal_sets_of_every_size(monkeypatch, seed):
    graph = sparse_matrix(seed)
    columns, expected = np.flatnonzero(graph.column_degrees).tolist(), []
    for size in range(1, 6):
        supports = list(itertools.combinations(columns, size))
        lower = ipa.Decoder(graph).decode_batch(graph.toarray().T[np.array(supports)].sum(1)).lower
        silent = itertools.compress(supports, ~lower.any(axis=1))
        expected += [s for s in silent if not any(set(s) > set(t) for t in expected)]
    for available in _compiled.available(), False:
        monkeypatch.setattr(_compiled, "available", lambda available=available: available)
        levels = _termatiko.minimal_sets(graph, 5, math.inf)
        assert [tuple(s) for sets, _ in levels for s in sets.tolist()] == expected


def test_the_kernels_search_holds_past_64_rows(monkeypatch):
    graph = ipa.matrices.regular(70, 90, 2)
    found = [sets.tolist() for sets, _ in _termatiko.minimal_sets(graph, 4, math.inf)]
    monkeypatch.setattr(_compiled, "available", lambda: False)
    assert [sets.tolist() for sets, _ in _termatiko.minimal_sets(graph, 4, math.inf)] == found
    assert any(found)


@pytest.mark.parametrize("compiled", [_compiled.available(), False])
def test_a_search_stops_when_it_has_too_many_sets(monkeypatch, compiled):
    monkeypatch.setattr(_compiled, "available", lambda: compiled)
    *_, last = _termatiko.minimal_sets(ipa.matrices.array(5, 3), 4, math.inf, most=30)
    assert (last.sets.shape, last.complete) == ((30, 3), False)


@pytest.mark.parametrize("seed", range(8))
def test_the_bound_on_the_fer_against_every_support(seed):
    graph = sparse_matrix(seed)
    report = study.inspect(graph, 5, sparsities=np.arange(6) / 14)
    for weight, bound in enumerate(report.fer_bounds):
        X = np.eye(14)[np.array(list(itertools.combinations(range(14), weight)), int)].sum(axis=1)
        fer = (ipa.Decoder(graph).decode_batch((graph @ X.T).T).x != X).any(axis=1).mean()
        assert 0.7 * fer <= bound.fer <= fer + 1e-12
        assert bound.sparsity == weight / 14


@pytest.mark.skipif(not _compiled.available(), reason="too slow without the kernel")
def test_the_bound_agrees_with_simulation_on_a_floor():
    graph, sparsities = ipa.matrices.regular(60, 200), [0.015, 0.02]
    bounds = study.inspect(graph, sparsities=sparsities).fer_bounds
    options = {"methods": ["sequential"], "trials": 10**6, "failures": 300}
    for bound, estimate in zip(bounds, study.simulate(graph, sparsities, **options), strict=True):
        low, high = estimate.fer_interval
        assert 0.7 * low < bound.fer < high < 0.02


def test_the_bound_is_refused_where_it_may_not_hold():
    with pytest.raises(ValueError, match="needs a 0/1 matrix"):
        study.inspect([[1, 1], [2, 1]], sparsities=[1])


def test_a_search_shows_progress():
    seen = []
    study.inspect(ipa.matrices.array(5, 3), progress=lambda *at: seen.append(at))
    assert seen == sorted(seen)
    assert seen[-1] == (75, 75)


@pytest.mark.slow
@pytest.mark.skipif(not _compiled.available(), reason="too slow without the kernel")
def test_the_array_matrix_of_weight_4_is_searched_to_size_5():
    graph = ipa.matrices.array(11, 4)
    search = study.termatiko_sets(graph, 5, time_limit=600)
    assert (len(search.sets), search.none_up_to, search.complete) == (13_068, 4, True)
    sums = graph.toarray().T[np.array(search.sets)].sum(axis=1)
    assert not ipa.Decoder(graph).decode_batch(sums).lower.any()
