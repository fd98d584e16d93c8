"""How near `estimate` comes to the truth. The benchmark has the same at full size."""

import numpy as np
import pytest
from estimating import (
    by_nnls,
    coverage,
    error_in_db,
    noisy,
    on_the_true_support,
    sketch,
    sparse_signal,
)

import ipa_core as ipa

GRAPH = ipa.matrices.regular(300, 700, four_cycles=False)
SMALL = ipa.matrices.regular(120, 280)


@pytest.mark.parametrize(("snr", "sparsity"), [(20, 0.15), (30, 0.20)])
def test_it_is_as_good_as_knowing_the_support(snr, sparsity):
    X, Y, sigma = noisy(GRAPH, "1 to 2", snr, sparsity, 9)
    found = ipa.estimate(GRAPH, Y)
    assert error_in_db(found.x, X) < error_in_db(on_the_true_support(GRAPH, X, Y), X) + 1
    assert np.median(found.sigma / sigma) == pytest.approx(1, abs=0.1)
    assert np.median(np.mean((found.probability > 0.5) == (X > 0), axis=1)) > 0.99
    assert coverage(found, X) >= 0.9


@pytest.mark.parametrize("values", ["exponential", "Pareto, 1.2", "1 or 10", "four decades"])
@pytest.mark.parametrize(("snr", "sparsity"), [(10, 0.2), (25, 0.05), (40, 0.15)])
def test_it_beats_least_squares_and_knows_its_error(values, snr, sparsity):
    X, Y, _ = noisy(SMALL, values, snr, sparsity, 5)
    found = ipa.estimate(SMALL, Y)
    assert error_in_db(found.x, X) < error_in_db(by_nnls(SMALL, Y), X)
    assert coverage(found, X) >= 0.9
    assert np.median(np.linalg.norm(found.std, axis=1) / np.linalg.norm(found.x - X, axis=1)) < 3


@pytest.mark.parametrize(
    "matrix",
    [
        SMALL.toarray() * np.random.default_rng(0).uniform(0.3, 3, SMALL.shape),
        ipa.matrices.regular(120, 280, 10),
        np.vstack([SMALL.toarray()] * 2),
        np.random.default_rng(0).random((120, 280)) < 0.04,
        np.eye(100),
    ],
    ids=["weighted", "heavy columns", "repeated rows", "irregular", "identity"],
)
def test_other_matrices(matrix):
    graph = ipa.TannerGraph(matrix)
    X, Y, _ = noisy(graph, "lognormal", 25, 0.1, 3)
    assert error_in_db(ipa.estimate(graph, Y).x, X) < error_in_db(by_nnls(graph, Y), X)


def test_noise_that_grows_with_the_sum_is_not_taken_for_none():
    X, Y, _ = noisy(SMALL, "lognormal", np.inf, 0.1, 3)
    Y *= np.random.default_rng(0).normal(1, 0.05, Y.shape)
    found = ipa.estimate(SMALL, Y)
    assert (found.sigma > 0.02).all()
    assert error_in_db(found.x, X) < error_in_db(by_nnls(SMALL, Y), X)


def test_a_sigma_for_each_sum_weighs_them():
    X, Y, _ = noisy(SMALL, "1 to 2", np.inf, 0.1, 3)
    sigma = np.resize([0, 0.02, 0.02, 2], 120)
    Y += sigma * np.random.default_rng(0).normal(size=Y.shape)
    weighed, alike = ipa.estimate(SMALL, Y, sigma), ipa.estimate(SMALL, Y)
    assert error_in_db(weighed.x, X) < error_in_db(alike.x, X) - 10


def test_whole_numbers_come_out_exactly_under_mild_noise():
    X, Y, sigma = noisy(GRAPH, "all 1", 15, 0.1, 3)
    found = ipa.estimate(GRAPH, Y, integer=True)
    assert np.array_equal(found.x, X)
    assert found.sigma == pytest.approx(sigma, rel=0.2)


def test_binary_signals_beyond_passing():
    X, Y, _ = noisy(GRAPH, "all 1", np.inf, 0.22, 30)
    passed = ipa.Decoder(GRAPH, integer=True, upper=1).decode_batch(Y)
    assert (passed.status == ipa.Status.RECOVERED).mean() < 0.1
    found = ipa.estimate(GRAPH, Y, sigma=0, integer=True, upper=1)
    assert (found.x == X).all(axis=1).mean() >= 0.7


@pytest.mark.parametrize("sigma", [0, None])
def test_exact_real_sums_beyond_passing(sigma):
    x = sparse_signal(700, "lognormal", 0.19, 0)
    assert ipa.recover(GRAPH, GRAPH @ x).status is ipa.Status.PARTIAL
    found = ipa.estimate(GRAPH, GRAPH @ x, sigma)
    assert found.x == pytest.approx(x, abs=1e-9)
    assert found.converged
    assert found.sigma == 0


@pytest.mark.parametrize("options", [{"sigma": 0, "lower": 1}, {"sigma": 0}, {"lower": 1}])
def test_a_sketch_too_small_for_passing(options):
    graph, counters, counts = sketch(5000, 0.8)
    assert ipa.recover(graph, counters, lower=1, integer=True).status is ipa.Status.PARTIAL
    found = ipa.estimate(graph, counters, integer=True, **options)
    assert np.array_equal(found.x, counts)
    assert "exactly" in found.explanation


def test_a_sketch_too_small_for_any_method():
    graph, counters, counts = sketch(5000, 0.6)
    passed = ipa.recover(graph, counters, lower=1, integer=True)
    found = ipa.estimate(graph, counters, sigma=0, lower=1, integer=True)
    assert np.abs(found.x - counts).mean() < np.abs(passed.x - counts).mean() / 3
    assert found.converged
    assert coverage(found, counts) > 0.9


@pytest.mark.parametrize(("unlisted", "exact"), [(0.001, 0.99), (0.02, 0.9)])
def test_unlisted_keys(unlisted, exact):
    graph, counters, counts = sketch(5000, 1.5, unlisted)
    assert ipa.recover(graph, counters, lower=1).status is ipa.Status.INCONSISTENT
    found = ipa.estimate(graph, counters, sigma=0, lower=1, integer=True, unlisted=True)
    assert (found.x == counts).mean() >= exact
    assert found.converged


def test_the_heaviest_key_may_be_the_unlisted_one():
    graph, counters, counts = sketch(5000, 1.5)
    found = ipa.estimate(graph.to_scipy()[:, 1:], counters, 0, integer=True, unlisted=True)
    assert (found.x == counts[1:]).mean() > 0.995


def test_it_says_when_it_has_not_converged(monkeypatch):
    monkeypatch.setattr("ipa_core.inference._settling._MOST_ROUNDS", 10)
    X, Y, _ = noisy(GRAPH, "1 to 2", 30, 0.2, 1)
    found = ipa.estimate(GRAPH, Y[0])
    assert found.converged is False
    assert "still moving" in found.explanation
    assert coverage(found, X[0]) > 0.8


def test_rounded_sums_have_the_noise_of_their_rounding():
    X, Y, _ = noisy(SMALL, "lognormal", np.inf, 0.1, 3)
    found = ipa.estimate(SMALL, Y.round(3))
    assert np.median(found.sigma) == pytest.approx(0.001 / 12**0.5, rel=0.5)
    assert coverage(found, X) >= 0.9


@pytest.mark.parametrize("values", ["1 or 100", "1 or 1000"])
def test_std_covers_values_at_and_far_below_the_noise(values):
    X, Y, sigma = noisy(GRAPH, values, 40, 0.1, 3)
    assert sigma.min() > 0.5
    assert coverage(ipa.estimate(GRAPH, Y), X) >= 0.9


def test_it_does_not_freeze_on_a_wrong_signal_near_its_limit():
    X, Y, _ = noisy(GRAPH, "Pareto, 2", 40, 0.2, 5)
    assert coverage(ipa.estimate(GRAPH, Y), X) >= 0.9


def test_a_tremor_in_a_short_loop_counts_as_settled():
    weighted = ipa.TannerGraph(
        SMALL.toarray() * np.random.default_rng(0).uniform(0.5, 2, SMALL.shape)
    )
    found = ipa.estimate(weighted, noisy(weighted, "exponential", 15, 0.05, 12)[1])
    assert found.converged.all()
