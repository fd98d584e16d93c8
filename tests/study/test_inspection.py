import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from support import K4

import ipa_core as ipa
from ipa_core import study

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
