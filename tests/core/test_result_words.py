"""The status, `finishing` and `explanation` of a result say what happened."""

import itertools
import math
import pickle
import types

import numpy as np
import pytest
import scipy.optimize
from support import BACKENDS, K4, encloses, lognormal, measured, reweighted, signals, uniform

import ipa_core as ipa
from ipa_core import Status
from ipa_core.finish import _clock

TRIANGLE = np.array([[1, 1, 0], [0, 1, 1], [1, 0, 1]])
each_backend = pytest.mark.parametrize("backend", BACKENDS)


@each_backend
@pytest.mark.parametrize("finish", [True, "sparse"])
@pytest.mark.parametrize("high", [6, 1e12, 1e300, math.inf])
def test_a_far_high_limit_excuses_nothing_at_the_low_one(backend, finish, high):
    result = ipa.Decoder(TRIANGLE, finish=finish, backend=backend).decode_between([3, 4, 5], high)
    assert result.status is Status.FITTED
    assert (TRIANGLE @ result.x >= np.array([3, 4, 5]) * (1 - 2.0**-29)).all()
    if finish is True:
        assert result.x == pytest.approx([2, 1, 3])


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("values", [uniform(1, 2), lognormal(2)])
def test_clean_float32_sums_are_fitted(paper_graph, weighted, values):
    graph = reweighted(paper_graph, uniform(0.5, 2)) if weighted else paper_graph
    Y = np.float32(measured(graph, signals(8, 700, 119, values)))
    results = ipa.Decoder(graph, finish=True).decode_batch(Y)
    assert set(results.status) - {Status.RECOVERED} == {Status.FITTED}
    fitted = results.status == Status.FITTED
    assert measured(graph, results.x[fitted]) == pytest.approx(Y[fitted], rel=2e-6, abs=1e-40)


@pytest.mark.parametrize("option", ["finish", "certify"])
@pytest.mark.parametrize(("status", "message"), [(2, "Model error"), (4, "Unknown")])
def test_an_error_of_the_solver_says_nothing_of_the_sums(monkeypatch, option, status, message):
    failure = scipy.optimize.OptimizeResult(x=None, status=status, message=message)
    for name in "milp", "linprog":
        monkeypatch.setattr(scipy.optimize, name, lambda *_, **__: failure)
    result = ipa.recover(K4, [1.5] * 4, **{option: True})
    assert (result.status, result.finishing) == (Status.PARTIAL, "solver failed")


@pytest.mark.parametrize(
    "options",
    [
        {"finish": True},
        {"finish": "sparse"},
        {"finish": True, "certify": True},
        {"finish": True, "integer": True},
    ],
    ids=str,
)
def test_a_result_is_that_of_unlimited_time_or_says_that_it_is_not(monkeypatch, options):
    graph = ipa.matrices.regular(15, 35, seed=2)
    y = graph @ np.ceil(signals(1, 35, 14, uniform(0, 3))[0])
    unhurried = ipa.recover(graph, y, time_limit=math.inf, **options)
    assert unhurried.finishing not in ("", "out of time")
    # Each look at this clock takes a minute, so every limit cuts the work at another place.
    minutes = types.SimpleNamespace(monotonic=itertools.count(step=60).__next__)
    monkeypatch.setattr(_clock, "time", minutes)
    endings = set()
    for limit in 1e-9, *range(90, 1500, 120), 1e9:
        result = ipa.recover(graph, y, time_limit=limit, **options)
        endings.add(result.finishing)
        if result.finishing == "out of time":
            assert "ran out of time" in result.explanation
            assert result.status is not Status.FITTED or graph @ result.x == pytest.approx(y)
        else:
            assert (result.status, result.x.tolist()) == (unhurried.status, unhurried.x.tolist())
    assert endings == {"out of time", unhurried.finishing}


@each_backend
def test_no_limit_is_never_out_of_time(backend):
    decoder = ipa.Decoder(TRIANGLE, finish=True, integer=True, time_limit=math.inf, backend=backend)
    assert decoder.decode([1, 1, 1]).finishing == "no fit"


@pytest.mark.filterwarnings("ignore:.*outliers")
def test_advice_names_no_option_that_is_refused_or_was_used(paper_graph):
    stalled = ipa.Decoder(K4, outliers=1).decode_batch([[1, 1, 1, 1]])
    for result in stalled[0], pickle.loads(pickle.dumps(stalled))[0], stalled[:1][0]:
        assert result.status is Status.PARTIAL
        assert "finish" not in result.explanation
    assert "finish" in ipa.recover(K4, [1, 1, 1, 1]).explanation
    y = paper_graph @ signals(1, 700, 126, uniform(1, 2))[0]
    assert "certify" in ipa.recover(paper_graph, y, finish="sparse").explanation
    for A, y in (K4, [1.5, 1.5, 2.5, 2.5]), (np.c_[TRIANGLE, [0, 0, 0]], [3, 4, 5]):
        for finish in False, True, "sparse":
            words = ipa.recover(A, y, finish=finish, certify=True).explanation
            assert "certify" not in words
            assert "finish" not in words


@pytest.mark.parametrize("finish", [True, "sparse"])
def test_certify_keeps_a_fit_beside_an_empty_column(finish):
    result = ipa.recover(np.c_[TRIANGLE, [0, 0, 0]], [3, 4, 5], finish=finish, certify=True)
    assert (result.status, result.resolved.tolist()) == (Status.FITTED, [True] * 3 + [False])
    assert result.x.tolist() == [2, 1, 3, 0]


@each_backend
@pytest.mark.parametrize("schedule", ["flooding", "sequential", "informed"])
def test_once_the_wrong_sum_is_known_the_others_are_trusted(paper_graph, backend, schedule):
    X = np.ceil(signals(10, 700, 28, uniform(0, 99)))
    Y = measured(paper_graph, X)
    Y[np.arange(10), np.arange(10)] += 1000
    decoder = ipa.Decoder(paper_graph, outliers=1, schedule=schedule, backend=backend)
    results = decoder.decode_batch(Y)
    assert encloses(results, X)
    caught = [signal for signal in range(10) if results.conflicts[signal].tolist() == [signal]]
    assert len(caught) >= 5
    assert set(results.status[caught]) == {Status.RECOVERED}
