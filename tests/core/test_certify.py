import pickle
import sys
import threading
import types
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy.optimize import linprog
from support import K4, encloses, measured, reweighted, signals, uniform

import ipa_core as ipa
from ipa_core import Status
from ipa_core.finish import _certificate, _clock, _highs
from ipa_core.finish._highs import Highs, Solution, WarmStarts

GRID = np.vstack([np.kron(np.eye(3), np.ones(3)), np.kron(np.ones(3), np.eye(3))])
TRIANGLE = np.array([[1, 1, 0], [0, 1, 1], [1, 0, 1]])


@pytest.fixture(params=["cold", pytest.param("warm", marks=pytest.mark.slow)])
def start(request, monkeypatch):
    if request.param == "cold":
        monkeypatch.setitem(sys.modules, "highspy", None)
    else:
        pytest.importorskip("highspy")


@pytest.fixture
def several_fit():
    graph = ipa.matrices.regular(30, 70, seed=1)
    return graph, graph @ signals(1, 70, 24, uniform(0, 1))[0]


@pytest.mark.parametrize(
    ("values", "weighted"),
    [(np.ones, False), (uniform(0, 1), False), (uniform(0, 1e-150), True), (uniform(0, 1e9), True)],
)
def test_the_only_fit_is_recovered(paper_graph, values, weighted):
    graph = reweighted(paper_graph, uniform(0.5, 2)) if weighted else paper_graph
    X = signals(4, 700, 112, values)
    Y, decoder = measured(graph, X), pickle.loads(pickle.dumps(ipa.Decoder(graph, certify=True)))
    results = decoder.decode_batch(Y)
    assert (set(results.status), "certificate" in results.finishing) == ({Status.RECOVERED}, True)
    assert encloses(results, X)
    assert encloses(results, results.x)
    assert (results.upper - results.lower).max() < 1e-7 * X.max()
    assert values is not np.ones or np.array_equal(results.x, X)


@pytest.mark.parametrize("dtype", ["f8", "f4", "i8"])
@pytest.mark.parametrize("finish", [False, True, "sparse"])
def test_a_dense_signal_that_passing_cannot_close(backend, dtype, finish):
    y = np.array([3, 5, 4] if dtype == "i8" else [3.1, 5.1, 4], dtype)
    result = ipa.recover(TRIANGLE, y, certify=True, finish=finish, backend=backend)
    assert (result.status, result.finishing) == (Status.RECOVERED, "certificate")
    assert result.x == pytest.approx([1, 2 if dtype == "i8" else 2.1, 3], rel=1e-5)


@pytest.mark.parametrize("excess", [1, 1e-4, 1e-10])
@pytest.mark.parametrize("finish", [False, True])
def test_a_ray_proves_that_nothing_fits(backend, excess, finish):
    Y = np.array([[10] * 6, [10] * 5 + [10 + excess]])
    results = ipa.Decoder(GRID, certify=True, finish=finish, backend=backend).decode_batch(Y)
    assert list(results.status) == [
        Status.FITTED if finish else Status.PARTIAL,
        Status.INCONSISTENT,
    ]
    assert results.conflicts[1].tolist() == [0, 1, 2, 3, 4, 5]
    assert (results.x[1].max(), results.upper[1].min(), results.resolved[1].any()) == (0, np.inf, 0)


def test_no_whole_numbers_fit_the_triangle():
    assert (
        ipa.recover(TRIANGLE, [1, 1, 1], integer=True, certify=True).status is Status.INCONSISTENT
    )


@pytest.mark.parametrize("seed", range(8))
def test_open_entries_get_the_tightest_bounds(seed, start):
    draw, atol = np.random.default_rng(seed), [0, 0, 0.05, 0.05][seed % 4]
    A = draw.integers(1, 2 + 2 * (seed % 2), (5, 8)) * (draw.random((5, 8)) < 0.5)
    y, most = A @ (draw.random(8) * (draw.random(8) < 0.6)), 1 if seed > 3 else 9
    result = ipa.recover(A, y, atol=atol, upper=most, certify=True)
    problem = {"A_ub": np.vstack([A, -A]), "b_ub": np.r_[y + atol, atol - y], "bounds": (0, most)}
    lower, upper = (
        [sign * linprog(sign * e, **problem).fun for e in np.eye(8)] for sign in (1, -1)
    )
    assert result.lower == pytest.approx(lower, abs=1e-7)
    assert result.upper == pytest.approx(upper, abs=1e-7)
    assert np.array_equal(result.resolved, np.subtract(upper, lower) < 1e-7)


def test_a_sum_with_no_upper_limit(start):
    A = [[1, 1, 0, 0], [0, 1, 1, 0], [1, 0, 1, 0], [1, 1, 1, 1]]
    result = ipa.Decoder(A, certify=True).decode_between([3, 5, 4, 100], [3, 5, 4, np.inf])
    assert result.resolved.tolist() == [True, True, True, False]
    assert (result.x[3], result.upper[3]) == (pytest.approx(94), np.inf)


@pytest.mark.parametrize("x", [[1e12, 3, 0], [1e15, 1, 0], [1e6 + 0.1, 1e-4, 0], [0.5, 1e-9, 0]])
def test_twins_are_never_certified(x, start):
    A = np.array([[1, 0, 0], [1, 1, 1]])
    result = ipa.recover(A, (A @ x).astype(int if x[1] >= 1 else float), certify=True)
    assert (result.status, result.resolved.tolist()) == (Status.PARTIAL, [True, False, False])


@pytest.mark.parametrize("scale", [1, 1e-300, 1e300, np.nan, np.inf])
def test_the_solver_is_never_trusted(monkeypatch, scale):
    draw = np.random.default_rng(0)

    def rubbish(self, costs, matrix, *_):
        w = draw.choice([-1, 0, 1, 1 + 1e-15, draw.random()], matrix.shape[0]) * scale
        return Solution("solved", draw.normal(size=costs.size), w, 0.0)

    monkeypatch.setattr(Highs, "duals", rubbish)
    monkeypatch.setattr(WarmStarts, "_model", None)
    for A in GRID, np.array(K4):
        X = draw.uniform(0.1, 1, (10, A.shape[1]))
        results = ipa.Decoder(A, certify=True).decode_batch(X @ A.T)
        assert set(results.status) == {Status.PARTIAL}
        assert encloses(results, X)


def test_out_of_time_the_bounds_still_hold(paper_graph, start):
    x = signals(1, 700, 200, uniform(1, 2))[0]
    result = ipa.recover(paper_graph, paper_graph @ x, certify=True, time_limit=0.05)
    assert (result.status, result.finishing) == (Status.PARTIAL, "out of time")
    assert encloses(result, x)


@pytest.mark.slow
@pytest.mark.parametrize("pivots", [2**31 - 1, 2])
def test_warm_starts_give_the_cold_bounds_even_if_they_fail(monkeypatch, several_fit, pivots):
    pytest.importorskip("highspy")
    monkeypatch.setitem(_highs._WARM_OPTIONS, "simplex_iteration_limit", pivots)
    cold_solves, duals = [], Highs.duals
    monkeypatch.setattr(Highs, "duals", lambda *given: cold_solves.append(1) or duals(*given))
    warm = ipa.recover(*several_fit, certify=True)
    assert (len(cold_solves) > 3) == (pivots == 2)
    monkeypatch.setitem(sys.modules, "highspy", None)
    cold = ipa.recover(*several_fit, certify=True)
    assert (warm.finishing, cold.finishing) == ("tightest bounds",) * 2
    assert np.r_[warm.lower, warm.upper] == pytest.approx(np.r_[cold.lower, cold.upper], abs=1e-9)
    assert np.array_equal(warm.resolved, cold.resolved)


@pytest.mark.slow
def test_the_host_may_use_highspy_with_any_number_of_threads(several_fit):
    highspy = pytest.importorskip("highspy")

    def host():
        model = highspy.Highs()
        model.silent(), model.setOptionValue("threads", 3), model.addVar(0, 1)
        return ipa.recover(*several_fit, certify=True).finishing, model.run().name

    with ThreadPoolExecutor(1) as new_thread:
        assert new_thread.submit(host).result() == ("tightest bounds", "kOk")


def test_no_lp_is_begun_after_ctrl_c(monkeypatch, several_fit):
    solving, interrupted, solves = threading.Event(), threading.Event(), []

    def solve(*_):
        solves.append(threading.current_thread())
        solving.set(), interrupted.wait(60)
        return Solution("failed")

    def ctrl_c(_):
        solving.wait(60)
        raise KeyboardInterrupt

    monkeypatch.setattr(WarmStarts, "duals", solve)
    monkeypatch.setattr(_highs.Future, "result", ctrl_c)
    with pytest.raises(KeyboardInterrupt):
        ipa.recover(*several_fit, certify=True)
    interrupted.set(), solves[0].join(60)
    assert len(solves) == 1


@pytest.mark.parametrize(("limit", "passings"), [(50, 1), (140, 3), (290, 6)])
def test_concluding_stops_soon_after_the_limit(monkeypatch, limit, passings):
    minutes, passed = [], _certificate._Proof._passed
    monkeypatch.setattr(_clock, "time", types.SimpleNamespace(monotonic=lambda: 60 * len(minutes)))
    monkeypatch.setattr(_certificate._Proof, "_passed", lambda *a: minutes.append(1) or passed(*a))
    result = ipa.recover(TRIANGLE, [3.1, 5.1, 4], certify=True, time_limit=limit)
    assert len(minutes) == passings
    assert result.finishing == "out of time"
    assert ((result.lower <= [1, 2.1, 3]) & (result.upper >= [1, 2.1, 3])).all()


def test_what_certify_needs_is_named(monkeypatch):
    with pytest.raises(ValueError, match="certify cannot allow for outliers"):
        ipa.Decoder(np.ones((3, 1)), outliers=1, certify=True)
    monkeypatch.setitem(sys.modules, "scipy.optimize", None)
    with pytest.raises(ImportError, match="certify needs scipy"):
        ipa.Decoder(K4, certify=True)
