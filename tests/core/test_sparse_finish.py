import pickle
import subprocess
import sys

import numpy as np
import pytest
from scipy.optimize import nnls
from support import BACKENDS, K4, assert_identical, measured, reweighted, signals, uniform

import ipa_core as ipa
from ipa_core import Status
from ipa_core.backends import search
from ipa_core.backends.search import Effort, SparseSearch

needs_kernel = pytest.mark.skipif("native" not in BACKENDS, reason="the kernel is not built")
VALUES = {
    "0 to 1": lambda draw: draw.random,
    "lognormal": lambda draw: lambda size: draw.lognormal(0, 2, size),
    "tiny": lambda draw: lambda size: draw.exponential(1e-150, size),
    "counts": lambda draw: lambda size: draw.integers(1, 10**6, size),
}


@pytest.fixture(scope="module")
def graph():
    return ipa.matrices.regular(300, 700, four_cycles=False)


@pytest.fixture
def without_scipy(monkeypatch):
    monkeypatch.setitem(sys.modules, "scipy.optimize", None)


def errors(x, X):
    return np.linalg.norm(x - X, axis=-1) / np.linalg.norm(X, axis=-1)


@needs_kernel
@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("values", VALUES)
def test_matching_recovers_what_lp_cannot(graph, without_scipy, values, weighted):
    graph = reweighted(graph, uniform(0.5, 2)) if weighted else graph
    X = signals(20, 700, 182, VALUES[values](np.random.default_rng(0)))
    Y = measured(graph, X)
    plain, found = (ipa.Decoder(graph, finish=f).decode_batch(Y) for f in (False, "sparse"))
    assert (set(found.status), set(found.finishing)) == ({Status.FITTED}, {"matching"})
    assert np.array_equal(found.x > 0, X > 0)
    assert np.abs(found.x - X).max() <= (1e-8 * X.max() if weighted or values != "counts" else 0)
    for field in "lower", "upper", "resolved", "iterations":
        assert np.array_equal(getattr(found, field), getattr(plain, field))


@needs_kernel
def test_a_match_by_chance_is_taken_back(graph, without_scipy):
    X = np.ceil(signals(40, 700, 133, uniform(0, 100)))
    found = ipa.Decoder(graph, finish="sparse").decode_batch(measured(graph, X))
    fitted = found.status == Status.FITTED
    assert fitted.mean() > 0.9
    assert np.array_equal(found.x[fitted], X[fitted])


def test_sparse_means_at_the_prior_lower_bound(graph, backend):
    x = signals(1, 700, 140, uniform(1, 2))[0] + 0.1
    result = ipa.recover(graph, graph @ x, lower=0.1, finish="sparse", backend=backend)
    assert (result.finishing, errors(result.x, x) < 1e-10) == ("matching", True)


def test_missing_sums_and_an_empty_column(graph, backend):
    A, x = np.hstack([graph.toarray(), np.zeros((300, 1))]), signals(1, 701, 126, uniform(1, 2))[0]
    x[-1], atol = 0, np.where(np.arange(300) % 40, 0, np.inf)
    result = ipa.recover(A, A @ x, atol=atol, finish="sparse", backend=backend)
    assert (result.finishing, errors(result.x, x) < 1e-10) == ("matching", True)


def test_what_matching_leaves_goes_to_the_solver(graph, monkeypatch):
    X = signals(3, 700, 133)
    Y, decoder = measured(graph, X), ipa.Decoder(graph, finish="sparse")
    found = pickle.loads(pickle.dumps(decoder)).decode_batch(Y)
    assert found.finishing == ("solver",) * 3
    assert_identical(found, ipa.Decoder(graph, finish=True).decode_batch(Y))
    monkeypatch.setitem(sys.modules, "scipy.optimize", None)
    alone = ipa.recover(graph, Y[0], finish="sparse")
    assert (alone.status, alone.finishing) == (Status.PARTIAL, "no match")
    assert "SciPy" in alone.explanation


@needs_kernel
@pytest.mark.parametrize(("weight", "least"), [(56, 1), (56, 0), (105, 1)])
def test_under_noise_the_estimate_beats_nnls(graph, without_scipy, weight, least):
    X = signals(4, 700, weight, uniform(least, least + 1))
    Y = measured(graph, X) + uniform(-0.02, 0.02)((4, 300))
    found = ipa.Decoder(graph, finish="sparse").decode_batch(Y, atol=0.02)
    assert set(found.finishing) == {"estimate"}
    assert np.abs(measured(graph, found.x) - Y).max() <= 0.02 + 1e-8
    assert ((found.lower <= found.x) & (found.x <= found.upper)).all()
    assert not least or np.array_equal(found.x > 0, X > 0)
    theirs = np.array([nnls(graph.toarray(), y)[0] for y in Y])
    assert errors(found.x, X).mean() < 0.6 * errors(theirs, X).mean()


def test_the_solvers_noisy_fit_is_centred(backend):
    result = ipa.recover([[1, 0], [1, 1]], [5, 5.1], atol=0.5, finish="sparse", backend=backend)
    assert (result.finishing, result.x.tolist()) == ("estimate", [pytest.approx(5.05, abs=0.01), 0])


def test_a_wrong_guess_is_not_believed(monkeypatch, without_scipy):
    def rubbish(self, problems, seconds):
        return problems.upper * 0.3, np.ones(len(seconds), bool), 0 * seconds

    monkeypatch.setattr(SparseSearch, "run", rubbish)
    assert ipa.recover(K4, [1.5] * 4, finish="sparse").status is Status.PARTIAL


@needs_kernel
@pytest.mark.parametrize("seed", range(24))
def test_both_backends_find_the_same_fit(without_scipy, monkeypatch, seed):
    monkeypatch.setattr(search, "Effort", lambda steps, offers: Effort(steps // 32, offers))
    draw = np.random.default_rng(seed)
    graph = ipa.matrices.regular(24, 56, seed=seed)
    graph = reweighted(graph, lambda size: draw.integers(1, 4, size)) if seed % 2 else graph
    X = signals(4, 56, 10 + seed % 5, uniform(0, [1, 30, 1e6][seed % 3], seed), seed)
    X, atol = (
        np.ceil(X) if seed % 3 else X,
        [0, 0, 0.03, np.where(np.arange(24), 0, np.inf)][seed % 4],
    )
    Y = measured(graph, X) + (seed % 4 == 2) * draw.uniform(-0.03, 0.03, (4, 24))
    options = {"finish": "sparse", "integer": seed % 6 > 3, "time_limit": 1e9}
    one, other = (ipa.Decoder(graph, backend=b, **options).decode_batch(Y, atol) for b in BACKENDS)
    assert_identical(one, other)
    assert one.finishing == other.finishing


def test_the_time_limit_ends_the_search(graph, backend):
    y = graph @ signals(1, 700, 182, uniform(1, 2))[0]
    result = ipa.recover(graph, y, finish="sparse", time_limit=1e-9, backend=backend)
    assert (result.status, result.finishing) == (Status.PARTIAL, "out of time")


def test_a_search_that_could_not_even_be_set_up_in_time_is_not_begun(graph, monkeypatch):
    monkeypatch.delattr(search, "lines_of")
    y = graph @ signals(1, 700, 182, uniform(1, 2))[0]
    result = ipa.recover(graph, y, finish="sparse", time_limit=0.005, backend="numpy")
    assert result.finishing == "out of time"


@needs_kernel
def test_ctrl_c_stops_the_search():
    source = """
import signal, sys, threading, numpy as np, ipa_core as ipa
from ipa_core.backends import _kernel
signal.signal(signal.SIGINT, signal.default_int_handler)
sys.modules["scipy.optimize"], search = None, _kernel.find_sparse_fits
def interrupted(*arguments):
    threading.Timer(0.1, signal.raise_signal, [signal.SIGINT]).start()
    try:
        search(*arguments)
    except KeyboardInterrupt:
        sys.exit(print("interrupted before the last signal:", arguments[-3][-1] > 4.9))
_kernel.find_sparse_fits = interrupted
graph, draw = ipa.matrices.regular(300, 700), np.random.default_rng(0)
X = draw.random((700, 300)) * (draw.random((700, 300)) < 0.35)
ipa.Decoder(graph, finish="sparse").decode_batch((graph @ X).T)
"""
    printed = subprocess.check_output([sys.executable, "-c", source], text=True, timeout=60)
    assert printed == "interrupted before the last signal: True\n"
