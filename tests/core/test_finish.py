import sys

import numpy as np
import pytest
from scipy.optimize import linprog
from support import K4, assert_identical, measured, reweighted, signals, uniform

import ipa_core as ipa
from ipa_core import Status
from ipa_core.finish._least_sum import _OpenPart


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("scale", [1e-150, 1, 1e150])
def test_finish_fits_what_stalls_and_leaves_the_bounds(paper_graph, weighted, scale):
    graph = reweighted(paper_graph, uniform(0.5, 2)) if weighted else paper_graph
    X = signals(6, 700, 112, uniform(1, 2)) * scale
    Y = measured(graph, X)
    plain, decoder = ipa.Decoder(graph).decode_batch(Y), ipa.Decoder(graph, finish=True)
    finished = decoder.decode_batch(Y)
    assert Status.FITTED in finished.status
    assert np.array_equal(finished.status == Status.FITTED, plain.status != Status.RECOVERED)
    assert np.abs(finished.x - X).max() < 1e-7 * scale
    for field in "lower", "upper", "resolved", "iterations":
        assert np.array_equal(getattr(finished, field), getattr(plain, field))
    assert_identical(decoder.decode(Y[0]), finished[0])


def test_finish_recovers_whatever_plain_lp_does(paper_graph):
    X = signals(12, 700, 140)
    Y, A = measured(paper_graph, X), paper_graph.toarray()
    finished = ipa.Decoder(paper_graph, finish=True).decode_batch(Y)
    by_lp = np.array([linprog(np.ones(700), A_eq=A, b_eq=y).x for y in Y])
    lp_right, ours_right = (np.abs(x - X).max(axis=1) < 1e-6 for x in (by_lp, finished.x))
    assert lp_right.any()
    assert (ours_right >= lp_right).all()
    assert ours_right.sum() > lp_right.sum()


def test_binary_signals_beyond_lp(paper_graph):
    X = signals(5, 700, 154)
    decoder = ipa.Decoder(paper_graph, upper=1, integer=True, finish=True)
    assert np.array_equal(decoder.decode_batch(measured(paper_graph, X)).x, X)


def test_tolerances_are_honoured(paper_graph):
    y = paper_graph @ signals(1, 700, 70, uniform(1, 2))[0] + uniform(-0.01, 0.01)(300)
    atol = np.where(np.arange(300) % 50, 0.01, np.inf)
    result = ipa.recover(paper_graph, y, atol=atol, rtol=1e-3, finish=True)
    assert result.status is Status.FITTED
    assert (np.abs(paper_graph @ result.x - y) <= atol + 1e-3 * np.abs(y) + 1e-8).all()
    assert ((result.lower <= result.x) & (result.x <= result.upper)).all()


def test_small_sums_fit_beside_large_ones():
    A, y = np.kron(np.eye(2), K4), np.repeat([1e6, 1e-6], 4)
    result = ipa.recover(A, y, finish=True)
    assert result.status is Status.FITTED
    assert A @ result.x == pytest.approx(y, rel=1e-8, abs=0)


def test_tiny_weights_beside_large_ones():
    A = np.array([[1, 1e-12, 1e-12], [1, 0, 0]])
    result = ipa.recover(A, [1, 0], atol=1e-3, finish=True)
    assert result.status is Status.FITTED
    assert A @ result.x == pytest.approx([1, 0], abs=1.001e-3)


def test_sums_in_float32_are_fitted_within_their_rounding(paper_graph):
    y = np.float32(paper_graph @ signals(1, 700, 120, uniform(1, 2))[0])
    result = ipa.recover(paper_graph, y, finish=True)
    assert result.status is Status.FITTED
    assert paper_graph @ result.x == pytest.approx(y, rel=1e-6, abs=1e-40)


def test_an_empty_column_is_fitted_at_its_prior():
    result = ipa.recover([[1, 0]], [3], lower=[0, 2], finish=True)
    assert (result.status, result.x.tolist()) == (Status.FITTED, [3, 2])


def test_without_a_fit_the_status_stands(paper_graph):
    triangle = [[1, 1, 0], [0, 1, 1], [1, 0, 1]]
    assert ipa.recover(triangle, [1, 1, 1], finish=True).x.tolist() == pytest.approx([0.5] * 3)
    assert ipa.recover(triangle, [1, 1, 1], integer=True, finish=True).status is Status.PARTIAL
    y = paper_graph @ signals(1, 700, 250)[0]
    late = ipa.recover(paper_graph, y, integer=True, finish=True, time_limit=0.01)
    assert late.status is Status.PARTIAL
    assert np.array_equal(late.x, late.lower)


def test_a_wrong_answer_from_the_solver_is_not_believed(monkeypatch):
    monkeypatch.setattr(_OpenPart, "_cheapest_step", lambda self, costs, *_: 0.3 * costs)
    assert ipa.recover(K4, [1, 1, 1, 1], finish=True).status is Status.PARTIAL


def test_a_recovered_signal_never_reaches_the_solver(monkeypatch):
    monkeypatch.delattr(_OpenPart, "solve")
    assert ipa.recover(K4, [1, 1, 0, 0], finish=True).status is Status.RECOVERED


def test_the_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "scipy.optimize", None)
    with pytest.raises(ImportError, match="'scipy' extra"):
        ipa.Decoder(K4, finish=True)
