"""Limits, outliers, the sparse finish and certificates, each beside the peer that it replaces."""

import sys
import time
from unittest import mock

import numpy as np
import peers
import pytest
from racing import duration, in_a_batch, one_by_one, race, race_each, recovered, times, workload
from support import lognormal, measured, signals, uniform

import ipa_core as ipa

VALUES = {"binary": np.ones, "0 to 1": uniform(0, 1), "lognormal": lognormal(2)}


@pytest.fixture(scope="module")
def graph():
    return ipa.matrices.regular(300, 700, four_cycles=False)


def solver_calls(graph, Y, atol=0):
    return {
        way: one_by_one(peers.highs(graph, presolve=way, atol=atol), Y) for way in ("on", "off")
    }


def test_limits(benchmark, record, paper_graph):
    graph, _, Y, atol = workload(paper_graph, "noisy")
    decoder, low, high = ipa.Decoder(graph), Y - atol, Y + atol
    calls = {
        "`decode_between`": (lambda: decoder.decode_between(low, high, threads=1).x, len(Y)),
        "`atol`": in_a_batch(decoder, Y, atol),
    }
    each, found = race_each(benchmark, calls, 7)
    record("limits", {name: duration(cost) for name, cost in each.items()})
    assert np.allclose(*found.values())


def test_outliers(benchmark, record):
    graph, X, draw = ipa.matrices.array(11, 6), signals(2000, 121, 3, uniform(1, 3)), uniform(0, 1)
    Y = measured(graph, X)
    calls = solver_calls(graph, Y[:100].copy(), atol=0.3)
    Y *= 0.92 + 0.16 * draw(Y.shape)
    Y[np.arange(2000), (66 * draw(2000)).astype(int)] = np.arange(2000) % 2 * 50
    decoder = ipa.Decoder(graph, outliers=1)
    calls["`decode`"] = one_by_one(lambda y: decoder.decode(y, rtol=0.087), Y[:200])
    calls["batch"] = lambda: decoder.decode_batch(Y, rtol=0.087, threads=1), len(Y)
    each, found = race_each(benchmark, calls, 5)
    each["HiGHS"] = min(each.pop("on"), each.pop("off"))
    proved = ((found["batch"].lower > 0) == (X > 0)).all(axis=1).mean()
    row = {name: duration(cost) for name, cost in each.items()}
    record("outliers", row | {"all positives proved": f"{proved:.1%}"})
    assert proved >= 0.99


@pytest.mark.parametrize("values", ["0 to 1", "lognormal"])
def test_matching(benchmark, record, graph, values):
    X = signals(500, 700, 126, VALUES[values])
    Y, decoder = measured(graph, X), ipa.Decoder(graph, finish="sparse")
    calls = solver_calls(graph, Y[:30]) | {"batch": in_a_batch(decoder, Y)}
    calls["`decode`"] = one_by_one(lambda y: decoder.decode(y).x, Y[:100])
    each, found = race_each(benchmark, calls, 3)
    each["HiGHS"] = min(each.pop("on"), each.pop("off"))
    row = {"values": values} | {name: duration(cost) for name, cost in each.items()}
    row |= {f"{name} × HiGHS": times(each["HiGHS"] / each[name]) for name in ("batch", "`decode`")}
    record("matching at 0.18", row)
    assert recovered(found["batch"], X) == 1


def test_matching_at_size(benchmark, record):
    calls, truths = {}, {}
    for n in 700, 7_000, 70_000:
        large = ipa.matrices.regular(3 * n // 7, n, four_cycles=False)
        truths[n] = signals(140_000 // n, n, n // 5, uniform(0, 1))
        calls[n] = in_a_batch(ipa.Decoder(large, finish="sparse"), measured(large, truths[n]))
    each, found = race_each(benchmark, calls, 3)
    record("matching at 0.20, for each entry", {f"n = {n:,}": duration(each[n] / n) for n in each})
    assert all(recovered(found[n], truths[n]) == 1 for n in each)


def test_estimates_under_noise(benchmark, record, graph):
    X = signals(30, 700, 56, uniform(1, 2))
    Y, nnls = measured(graph, X) + uniform(-0.02, 0.02)((30, 300)), peers.least_squares(graph)
    calls = {
        f"`finish={finish!r}`": in_a_batch(ipa.Decoder(graph, finish=finish), Y, 0.02)
        for finish in (False, True, "sparse")
    }
    each, found = race_each(benchmark, calls | {"`nnls`": one_by_one(nnls, Y)}, 1)
    errors = {name: np.linalg.norm(x - X) / np.linalg.norm(X) for name, x in found.items()}
    for name, error in errors.items():
        record("noise", {"x from": name, "error": f"{error:.2%}", "time": duration(each[name])})
    assert errors["`finish='sparse'`"] < errors["`nnls`"]


@pytest.mark.parametrize("values", ["binary", "0 to 1"])
@pytest.mark.parametrize("sparsity", [0.16, 0.18])
def test_certificates(benchmark, record, graph, values, sparsity):
    X = signals(200, 700, round(700 * sparsity), VALUES[values])
    Y = measured(graph, X)
    # A signal with a second solution would use the whole limit for its entries' tightest bounds.
    decoder, spent = ipa.Decoder(graph, certify=True, time_limit=0.1), []

    def certify():
        spent.clear()
        for y in Y:
            start, result = time.perf_counter(), decoder.decode(y)
            spent.append((time.perf_counter() - start, result.status is ipa.Status.RECOVERED))

    certify()
    solver = min(
        race(benchmark, {k: v[0] for k, v in solver_calls(graph, Y[:40]).items()}, 1)[0].values()
    )
    seconds, proved = np.transpose(spent)
    row = {"values": values, "sparsity": sparsity, "RECOVERED": f"{proved.mean():.1%}"}
    row |= {"HiGHS": duration(solver / 40), "a proof": duration(seconds[proved == 1].mean())}
    record("certificates", row | {"all signals": duration(seconds.mean())})
    assert proved.mean() > 0.8


@pytest.mark.parametrize("values", VALUES)
def test_tightest_bounds(benchmark, record, graph, values):
    y = graph @ signals(1, 700, 168, VALUES[values])[0]
    decoder = ipa.Decoder(graph, certify=True, time_limit=np.inf)

    def cold():
        with mock.patch.dict(sys.modules, highspy=None):
            return decoder.decode(y)

    calls = {"with highspy": lambda: decoder.decode(y), "SciPy alone": cold}
    seconds, found = race(benchmark, calls, 1)
    row = {"values": values} | {name: duration(cost) for name, cost in seconds.items()}
    row["ratio"] = times(seconds["SciPy alone"] / seconds["with highspy"])
    record("certify where several signals fit, at 0.24", row)
    assert {result.finishing for result in found.values()} == {"tightest bounds"}
    assert np.allclose(*(np.r_[result.lower, result.upper] for result in found.values()), atol=1e-8)


@pytest.mark.parametrize("largest", [1, 9, 99, None])
def test_true_fits(benchmark, record, graph, largest):
    decoder, row = ipa.Decoder(graph, finish="sparse", time_limit=np.inf), {"counts to": largest}

    def count():
        for sparsity in 0.18, 0.21, 0.24:
            X = signals(50, 700, round(700 * sparsity), uniform(0, largest or 1))
            Y = measured(graph, X := np.ceil(X) if largest else X)
            found = decoder.decode_batch(Y)
            is_true, stages = np.abs(found.x - X).max(axis=1) < 1e-6, np.array(found.finishing)
            row[sparsity] = ", ".join(
                f"{stage} {is_true[stages == stage].sum()} of {np.sum(stages == stage)}"
                for stage in np.unique(stages)
            )
            is_sparse = (found.x > 1e-6).sum(axis=1) < 0.8 * (Y > 0).sum(axis=1)
            assert np.array_equal(is_sparse, is_true)

    benchmark.pedantic(count, rounds=1)
    record("fits that are the true signal", {str(heading): cell for heading, cell in row.items()})
