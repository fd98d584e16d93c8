"""`estimate` beside `nnls`, `lsqr` and a sketch's own minimum. Times are of the processor."""

import time
import tracemalloc

import numpy as np
import pytest
from estimating import (
    VALUES,
    by_lsqr,
    by_nnls,
    coverage,
    error_in_db,
    noisy,
    on_the_true_support,
    sketch,
)
from racing import duration

import ipa_core as ipa

SIGNALS = 25


@pytest.fixture(scope="module")
def graph():
    return ipa.matrices.regular(300, 700, four_cycles=False)


def timed(call):
    start = time.process_time()
    return call(), time.process_time() - start


@pytest.mark.parametrize(
    ("values", "snr", "sparsity"),
    [
        ("1 to 2", 20, 0.15),
        ("1 to 2", 30, 0.20),
        ("exponential", 10, 0.05),
        ("exponential", 30, 0.15),
        ("lognormal", 25, 0.12),
        ("lognormal", 40, 0.20),
    ],
)
def test_noise(record, graph, values, snr, sparsity):
    X, Y, sigma = noisy(graph, values, snr, sparsity, SIGNALS)
    found, ours = timed(lambda: ipa.estimate(graph, Y))
    fitted, theirs = timed(lambda: by_nnls(graph, Y))
    errors = {
        "`estimate`": error_in_db(found.x, X),
        "`nnls`": error_in_db(fitted, X),
        "`lsqr`": error_in_db(by_lsqr(graph, Y), X),
        "support known": error_in_db(on_the_true_support(graph, X, Y), X),
    }
    row = {"values": values, "SNR": snr, "sparsity": sparsity}
    row |= {name: f"{error:.1f}" for name, error in errors.items()}
    row["within 3 `std`"] = f"{coverage(found, X):.1%}"
    row["learnt σ / σ"] = f"{np.median(found.sigma / sigma):.2f}"
    record("estimates: median error in dB", row | {"time / `nnls`": f"{ours / theirs:.1f}"})
    assert errors["`estimate`"] < errors["`nnls`"]
    assert values != "1 to 2" or errors["`estimate`"] < errors["support known"] + 1
    assert coverage(found, X) >= 0.9


@pytest.mark.parametrize("values", VALUES)
def test_every_noise_level_and_sparsity(record, graph, values):
    gains, covered, converged = [], [], []
    for snr in 10, 20, 30, 40:
        for sparsity in 0.05, 0.10, 0.15, 0.20:
            X, Y, _ = noisy(graph, values, snr, sparsity, 11)
            found, fitted = ipa.estimate(graph, Y), by_nnls(graph, Y)
            gains.append(error_in_db(fitted, X) - error_in_db(found.x, X))
            covered.append(coverage(found, X))
            converged.append(found.converged)
    row = {"values": values, "least gain": f"{min(gains):.1f}"}
    row |= {"median gain": f"{np.median(gains):.1f}", "within 3 `std`": f"{np.mean(covered):.1%}"}
    row |= {"at worst": f"{min(covered):.1%}", "converged": f"{np.mean(converged):.0%}"}
    record("estimates: gain over nnls in dB, at 16 settings", row)
    assert min(gains) > 0
    assert min(covered) >= 0.9


def test_size(record):
    peaks = []
    for n, signals in (700, SIGNALS), (70_000, 2):
        graph = ipa.matrices.regular(3 * n // 7, n, four_cycles=False)
        _, Y, _ = noisy(graph, "1 to 2", 20, 0.15, signals)
        _, seconds = timed(lambda graph=graph, Y=Y: ipa.estimate(graph, Y))
        tracemalloc.start()
        ipa.estimate(graph, Y[0])
        peaks.append(tracemalloc.get_traced_memory()[1] / graph.nnz)
        tracemalloc.stop()
        row = {"n": f"{n:,}", "a signal": duration(seconds / signals)}
        row["an edge"] = duration(seconds / signals / graph.nnz)
        record("estimates: size", row | {"peak bytes an edge": f"{peaks[-1]:.0f}"})
    assert peaks[1] < 2 * peaks[0]


@pytest.mark.parametrize(("counters", "unlisted"), [(0.8, 0), (0.6, 0), (1.5, 0.001), (1.5, 0.05)])
def test_sketches(record, counters, unlisted):
    graph, y, counts = sketch(100_000, counters, unlisted)
    rows, columns, _ = graph.edges()
    minimum = np.full(len(counts), np.inf)
    np.minimum.at(minimum, columns, y[rows])
    options = {"lower": 1, "integer": True}
    estimate, seconds = timed(lambda: ipa.estimate(graph, y, 0, unlisted=unlisted > 0, **options))
    found = {
        "`estimate`": estimate.x,
        "`recover`": ipa.recover(graph, y, **options).x,
        "`lsqr`": np.maximum(by_lsqr(graph, [y])[0].round(), 1),
        "minimum": minimum,
    }
    errors = {name: np.abs(x - counts) for name, x in found.items()}
    row = {"counters a key": counters, "unlisted": f"{unlisted:.1%}"}
    row |= {name: f"{(e == 0).mean():.1%}, {e.mean():.3g}" for name, e in errors.items()}
    record("sketches: exact counts, mean error", row | {"time": duration(seconds)})
    assert errors["`estimate`"].mean() < errors["`recover`"].mean() / 3
    assert counters != 0.8 or not errors["`estimate`"].any()
    assert unlisted != 0.001 or (errors["`estimate`"] == 0).mean() >= 0.95


def test_binary_signals(record, graph):
    X, Y, _ = noisy(graph, "all 1", np.inf, 0.22, 200)
    found = {
        "`estimate`": ipa.estimate(graph, Y, sigma=0, integer=True, upper=1).x,
        "`recover`": ipa.Decoder(graph, integer=True, upper=1).decode_batch(Y).x,
        "`nnls`, rounded": by_nnls(graph, Y).round(),
    }
    exact = {name: (x == X).all(axis=1).mean() for name, x in found.items()}
    record("binary signals at 0.22", {name: f"{share:.1%}" for name, share in exact.items()})
    assert exact["`estimate`"] >= 0.7
