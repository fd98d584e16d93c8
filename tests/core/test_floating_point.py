from fractions import Fraction

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from soak import COUNTS_BELOW, soak
from support import BACKENDS, encloses, exact_sums, measured, reweighted, signals, uniform

import ipa_core as ipa
from ipa_core import Status
from ipa_core.backends.rounding import rounding_for


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("scale", [1e-290, 1e-150, 1e-20, 1, 1e12, 1e20, 1e150, 1e300])
def test_real_signals_at_any_scale(backend, schedule, paper_graph, weighted, scale):
    graph = reweighted(paper_graph, uniform(0.1, 10)) if weighted else paper_graph
    X = signals(200, 700, 42, uniform(0, 1)) * scale
    results = ipa.Decoder(graph, schedule=schedule, backend=backend).decode_batch(
        measured(graph, X)
    )
    assert encloses(results, X)
    recovered = results.status == Status.RECOVERED
    assert recovered.mean() >= 0.99
    assert np.abs(results.x - X)[recovered].max() < 1e-9 * scale


def test_heavy_tails(backend, paper_graph):
    exponents = uniform(-5, 5)
    X = signals(100, 700, 42, lambda size: 10 ** exponents(size))
    results = ipa.Decoder(paper_graph, backend=backend).decode_batch(measured(paper_graph, X))
    assert encloses(results, X)
    assert (results.status == Status.RECOVERED).mean() >= 0.99


@pytest.mark.parametrize("weighted", [False, True])
def test_sums_made_in_float32(backend, paper_graph, weighted):
    A = (reweighted(paper_graph, uniform(0.5, 2)) if weighted else paper_graph).toarray()
    X = signals(200, 700, 42, uniform(0, 1))
    results = ipa.Decoder(A, backend=backend).decode_batch(np.float32(X) @ np.float32(A).T)
    assert encloses(results, X)
    assert (results.status == Status.RECOVERED).mean() >= 0.99


@pytest.mark.parametrize(
    "x", [[1e-200, 2e-200, 0], [0.5, 0.7, 0], [1e-9, 1e-9, 1.5], [0, 1, 1e15], [0.5, 0.7, 1e10]]
)
def test_twins_stay_unresolved(backend, x):
    for A in np.array([[1, 1, 1], [0, 0, 1]]), np.array([[1, 1, 0], [0, 0, 1]]):
        result = ipa.recover(A, A @ x, backend=backend)
        assert (result.status, result.resolved.tolist()) == (Status.PARTIAL, [False, False, True])


@pytest.mark.parametrize("y", [np.float32([1e6 + 0.5, 1e6, 4.5]), [2**49 + 0.5, 2**49, 4.5]])
def test_a_sum_that_rounding_has_drowned_is_not_recovered(backend, y):
    A = np.array([[1, 1, 0], [1, 0, 0], [0, 1, 1]])
    assert ipa.recover(A, y, backend=backend).resolved.tolist() == [True, False, False]
    fitted = ipa.recover(A, y, finish=True, backend=backend)
    assert fitted.status is Status.FITTED
    assert A @ fitted.x == pytest.approx(y, rel=2e-6)


def test_noise_is_not_taken_for_rounding(backend):
    result = ipa.recover(np.eye(2), [1e15, 0], atol=[0, 0.01], backend=backend)
    assert result.resolved.tolist() == [True, False]
    assert not ipa.recover([[1]], [1.5], atol=1e-9, backend=backend).resolved[0]
    assert not ipa.recover([[1, 0]], [1e30], upper=[np.inf, 1], backend=backend).resolved[1]


def test_bounds_that_close_in_the_limit_are_recovered(backend, schedule):
    result = ipa.recover([[1, 1], [2, 1]], [3, 4], schedule=schedule, backend=backend)
    assert result.status is Status.RECOVERED
    assert result.x == pytest.approx([1, 2], abs=1e-10)


@pytest.mark.parametrize(
    "y",
    [
        [2**53 + 1, 2**53 + 2],
        np.uint64([2**64 - 3, 2**64 - 1]),
        [2**200 + 1, 2**200 + 3],
        [Fraction(1, 10**400), Fraction(10**30 + 1, 10**30)],
        np.longdouble([1, 3]) + np.longdouble(2) ** -60,
        [1.7e308, np.finfo(float).max],
    ],
)
def test_what_a_float_cannot_hold_is_enclosed(backend, y):
    first, total = (Fraction(*np.asarray(y, object)[c].as_integer_ratio()) for c in range(2))
    result = ipa.recover([[1, 0], [1, 1]], y, backend=backend)
    assert result.status is not Status.INCONSISTENT
    for v, truth in enumerate([first, total - first]):
        assert float(result.lower[v]) <= truth <= float(result.upper[v])


def test_a_rounded_measurement_keeps_its_own_tolerance(backend):
    decoder, y = ipa.Decoder([[1]], backend=backend), 2**60 + 1
    for atol, rtol in (0, 0), (2**50, 0), (0, 0.5):
        assert decoder.decode([y], atol, rtol).upper == pytest.approx([y + atol + rtol * y], 1e-12)


@pytest.mark.parametrize("weight", [0.1, 1 / 3])
def test_whole_signals_through_fractional_weights_are_allowed_rounding(backend, weight):
    A = [[weight, 1 - weight], [1, 0]]
    result = ipa.recover(A, [7, 7], integer=True, backend=backend)
    assert (result.status, result.x.tolist()) == (Status.RECOVERED, [7, 7])
    assert ipa.recover([[0.1]], [1], integer=True, atol=1, backend=backend).upper[0] == 20


def test_the_second_test_is_made_signal_by_signal(backend, monkeypatch):
    A = np.array([[1, 0, 0, 0], [1, 1, 0, 0], [0, 1, 1, 0], [0, 0, 0, 1], [0, 0, 1, 1]])
    small, drowned = A @ [1e-5, 2e-5, 3e-5, 4e-5], A @ [1e3, 1e-4, 1e-4, 1e3]
    decoder, atol = ipa.Decoder(A, backend=backend), np.zeros((4, 5))
    atol[0], atol[2] = 1e-6, 1e-9
    for entries in 1 << 18, 1:
        monkeypatch.setattr(ipa.finish._stages, "_ENTRIES_AT_ONCE", entries)
        results = decoder.decode_batch([small, drowned, drowned, drowned], atol)
        assert [status.name for status in results.status] == ["PARTIAL", "RECOVERED"] * 2


def test_priors_round_outward(backend):
    result = ipa.recover([[0]], [0], lower=2**60 + 255, upper=2**60 + 257, backend=backend)
    assert float(result.lower[0]) <= 2**60 + 255 < 2**60 + 257 <= float(result.upper[0])


def test_overflow_and_underflow(backend):
    beyond = ipa.recover([[1e-300]], [1e300], backend=backend)
    assert (beyond.status, beyond.upper[0]) == (Status.PARTIAL, np.inf)
    assert beyond.lower[0] == np.finfo(float).max
    A, x = np.diag([1e-200, 1]), np.array([1e-200, 0.5])
    assert encloses(ipa.recover(A, A @ x, backend=backend), x)
    assert encloses(ipa.recover(np.eye(2), np.float32(x), backend=backend), x)


sizes = st.one_of(st.just(0.0), st.floats(0, 10), st.floats(0, 1e300), st.floats(0, 1e-300))


@settings(max_examples=400)
@given(st.data(), st.integers(1, 5), st.integers(1, 10), st.sampled_from([2, 4, 8]))
def test_the_truth_never_leaves_its_bounds(data, m, n, size):
    weights = data.draw(st.sampled_from([st.sampled_from([0.0, 1.0]), sizes]))
    A, x = (
        data.draw(arrays(float, (m, n), elements=weights)),
        data.draw(arrays(float, n, elements=sizes)),
    )
    truth, dtype = exact_sums(A, x), np.dtype(f"f{size}")
    with np.errstate(all="ignore"):
        y = np.cumsum((A * x).astype(dtype), axis=1)[:, -1]
    assume(np.isfinite(y).all())
    # Small whole sums on a 0/1 matrix are read as counts. An rtol says that they may be rounded.
    counts = (
        np.isin(A, [0, 1]).all()
        and ((y == np.floor(y)) & (y < np.float64(COUNTS_BELOW[dtype.name]))).all()
    )
    rtol = 1e-300 if counts and y.tolist() != truth else 0
    for backend in BACKENDS:
        result = ipa.recover(A, y, rtol=rtol, backend=backend, max_iterations=60)
        assert result.status is not Status.INCONSISTENT
        assert encloses(result, x)


def test_a_short_soak_is_clean_and_would_see_too_small_an_allowance(monkeypatch):
    tally, failures = soak(8000, seed=1)
    assert (failures, tally["recovered"] > 1000) == ([], True)

    def stingy(decoder, dtype):
        rounding = rounding_for(decoder._plan, dtype)
        return rounding._replace(unit=rounding.unit / 16)

    monkeypatch.setattr(ipa.Decoder, "_roundings", stingy)
    assert soak(4000, seed=1)[1]
