"""Times of whole public calls. They assert answers, never times."""

import statistics
import time

import numpy as np
import peers
import pytest
from support import measured, reweighted, signals, uniform

import ipa_core as ipa
from ipa_core import study
from ipa_core.graph import to_scipy

BATCH, SHARED = 8192, 100


def duration(seconds):
    unit, name = next(
        (u, n) for u, n in ((1, "s"), (1e-3, "ms"), (1e-6, "µs")) if seconds >= u or n == "µs"
    )
    return f"{seconds / unit:.3g} {name}"


def times(ratio):
    return f"{ratio:,.0f}" if ratio >= 100 else f"{ratio:.3g}"


def race(benchmark, calls, rounds):
    """Each call's median time and last result. They take turns, so drift affects all alike."""
    seconds, results = {name: [] for name in calls}, {}

    def one_round():
        for name, call in calls.items():
            results.pop(name, None)
            call()  # wakes the caches and the other processor
            start = time.perf_counter()
            results[name] = call()
            seconds[name].append(time.perf_counter() - start)

    benchmark.pedantic(one_round, rounds=rounds)
    medians = {name: statistics.median(values) for name, values in seconds.items()}
    benchmark.extra_info["median_seconds"] = medians
    return medians, results


def recovered(x, truth):
    return float((np.abs(x - truth).max(axis=-1) < 1e-6).mean())


def one_by_one(solve, Y):
    def call():
        for y in Y[SHARED:]:
            solve(y)
        return [solve(y) for y in Y[:SHARED]]

    return call, len(Y)


def batch(graph, Y, threads=1, **options):
    decoder = ipa.Decoder(graph, **options)
    return lambda: decoder.decode_batch(Y, threads=threads).x, len(Y)


@pytest.mark.parametrize(
    ("kind", "sparsity"),
    [("binary", 0.06), ("binary", 0.10), ("binary", 0.14), ("real", 0.10), ("weighted", 0.10)],
)
def test_on_the_papers_matrix(benchmark, record, paper_graph, kind, sparsity):
    graph = reweighted(paper_graph, uniform(0.5, 2)) if kind == "weighted" else paper_graph
    X = signals(BATCH, 700, round(700 * sparsity), np.ones if kind == "binary" else uniform(1, 2))
    Y, decoder = measured(graph, X), ipa.Decoder(graph, backend="native")
    methods = {
        "`decode_batch`": batch(graph, Y, backend="native"),
        "`decode_batch`, two threads": batch(graph, Y, threads=2),
        "`decode_batch`, flooding": batch(graph, Y, schedule="flooding"),
        "`decode`": one_by_one(lambda y: decoder.decode(y).x, Y[:2000]),
        "NumPy backend": batch(graph, Y[:1024], backend="numpy"),
        "NumPy backend, flooding": batch(graph, Y[:1024], backend="numpy", schedule="flooding"),
        "with `finish`": batch(graph, Y[:1000], finish=True),
        "HiGHS": one_by_one(peers.highs(graph), Y[:SHARED]),
        "HiGHS, no presolve": one_by_one(peers.highs(graph, presolve="off"), Y[:SHARED]),
    }
    slow = {"`nnls`": peers.least_squares(graph), "OMP": peers.matching_pursuit(graph)}
    seconds, found = race(benchmark, {name: call for name, (call, _) in methods.items()}, 7)
    each = {name: seconds[name] / count for name, (_, count) in methods.items()}
    for name, solve in slow.items():
        start, found[name] = time.perf_counter(), [solve(y) for y in Y[:SHARED]]
        each[name] = (time.perf_counter() - start) / SHARED
    peer = min(each["HiGHS"], each["HiGHS, no presolve"])
    for name, cost in each.items():
        share = recovered(found[name][:SHARED], X[:SHARED])
        row = {"method": name, "a signal": duration(cost), "× HiGHS": times(peer / cost)}
        record(f"{kind}, sparsity {sparsity:.2f}", row | {"recovered": f"{share:.0%}"})
    assert np.array_equal(found["NumPy backend"], found["`decode_batch`"][:1024])


def test_word_counts(benchmark, record, words):
    graph = ipa.matrices.regular(int(0.88 * words.size), words.size)
    y, calls = graph @ words, {}
    for backend in "native", "numpy":
        for schedule in "sequential", "flooding":
            decoder = ipa.Decoder(graph, lower=1, backend=backend, schedule=schedule)
            calls[f"{backend}, {schedule}"] = lambda decoder=decoder: decoder.decode(y).x
    solve = peers.highs(graph, lower=1.0)
    seconds, found = race(benchmark, calls | {"HiGHS": lambda: solve(y)}, 3)
    for name, cost in seconds.items():
        row = {"method": name, "time": duration(cost), "× HiGHS": times(seconds["HiGHS"] / cost)}
        record("word counts", row | {"recovered": f"{recovered(found[name], words):.0%}"})
    assert np.array_equal(found["native, sequential"], words)


@pytest.mark.parametrize("n", [7_000, 70_000, 700_000, 7_000_000])
def test_growing_sizes(benchmark, record, n):
    graph = ipa.matrices.regular(3 * n // 7, n)
    matrix, decoder = to_scipy(graph, feature="the benchmark"), ipa.Decoder(graph)
    x, real = (signals(1, n, n // 10, values)[0] for values in (np.ones, uniform(1, 2)))
    y, real_y, flooding = graph @ x, graph @ real, ipa.Decoder(graph, schedule="flooding")
    calls = {
        "`A @ x`": lambda: matrix @ x,
        "binary": lambda: decoder.decode(y).x,
        "flooding": lambda: flooding.decode(y).x,
        "real": lambda: decoder.decode(real_y).x,
    }
    if n <= 700_000:
        vectorised = ipa.Decoder(graph, backend="numpy")
        calls["NumPy backend"] = lambda: vectorised.decode(y).x
    if n <= 70_000:
        solve = peers.highs(graph)
        calls["HiGHS"] = lambda: solve(y)
    seconds, found = race(benchmark, calls, 5)
    row = {"n": f"{n:,}"} | {name: duration(cost) for name, cost in seconds.items()}
    shares = [recovered(found[name], real if name == "real" else x) for name in list(calls)[1:]]
    row["binary ÷ `A @ x`"] = times(seconds["binary"] / seconds["`A @ x`"])
    record("one large signal, sparsity 0.10", row | {"recovered": f"{min(shares):.0%}"})
    assert np.array_equal(found["binary"], x)


def test_a_million_trials(benchmark, record, paper_graph):
    call, count = batch(paper_graph, measured(paper_graph, signals(BATCH, 700, 70)))
    calls = {
        "run": lambda: study.simulate(paper_graph, [0.1], methods=["sequential"], trials=10**6)
    }
    seconds, found = race(benchmark, calls | {"batch": call}, 1)
    trial, signal = seconds["run"] / 10**6, seconds["batch"] / count
    record(
        "simulation",
        {"a trial": duration(trial), "of `decode_batch`'s rate": f"{signal / trial:.0%}"},
    )
    assert found["run"][0].recovery_rate > 0.999
