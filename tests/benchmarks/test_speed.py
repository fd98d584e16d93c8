"""Times of whole public calls. They assert answers, never times."""

import numpy as np
import peers
import pytest
from racing import (
    WORKLOADS,
    duration,
    in_a_batch,
    one_by_one,
    race,
    race_each,
    recovered,
    times,
    workload,
)
from support import chain, signals, uniform

import ipa_core as ipa
from ipa_core.graph import to_scipy


@pytest.mark.parametrize("name", WORKLOADS)
def test_on_the_papers_matrix(benchmark, record, paper_graph, name):
    graph, X, Y, atol = workload(paper_graph, name)

    def batch(count, threads=1, **options):
        return in_a_batch(ipa.Decoder(graph, **options), Y[:count], atol, threads)

    decoder = ipa.Decoder(graph, backend="native")
    calls = {
        "batch": batch(None),
        "two threads": batch(None, threads=2),
        "flooding": batch(None, schedule="flooding"),
        "informed": batch(1024, schedule="informed"),
        "`decode`": one_by_one(lambda y: decoder.decode(y, atol).x, Y[:2000]),
        "NumPy": batch(1024, backend="numpy"),
        "`finish`": batch(20 if atol else 500, finish=True),
        "HiGHS": one_by_one(peers.highs(graph, atol=atol), Y[:40]),
        "no presolve": one_by_one(peers.highs(graph, presolve="off", atol=atol), Y[:40]),
        "`nnls`": one_by_one(peers.least_squares(graph), Y[:3]),
        "OMP": one_by_one(peers.matching_pursuit(graph), Y[: 3 * (not atol)]),
    }
    each, found = race_each(benchmark, {name: call for name, call in calls.items() if call[1]}, 5)
    each["HiGHS"] = min(each["HiGHS"], each.pop("no presolve"))
    row = {"workload": name} | {method: times(cost * 1e6) for method, cost in each.items()}
    row["batch × HiGHS"] = times(each["HiGHS"] / each["batch"])
    right = (
        ((found["batch"] > 0) == (X > 0)).all(axis=1).mean()
        if atol
        else recovered(found["batch"], X)
    )
    record("microseconds for each signal", row | {"recovered": f"{right:.1%}"})
    assert np.array_equal(found["NumPy"], found["batch"][:1024])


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


@pytest.mark.parametrize("shape", ["chain", "coupled"])
def test_time_follows_the_work(benchmark, record, shape):
    problems, calls = {}, {}
    for length in 20, 200:
        if shape == "chain":
            graph, x = chain(500 * length), np.ones(500 * length)
        else:
            graph = ipa.matrices.spatially_coupled(1500, 3500, length=length)
            x = signals(1, graph.shape[1], round(0.18 * graph.shape[1]))[0]
        problems[length], y = (graph, x), graph @ x
        for schedule in "informed", "sequential":
            limit = {"max_iterations": 10**6} if schedule == "sequential" else {}
            decoder = ipa.Decoder(graph, schedule=schedule, **limit)
            calls[length, schedule] = lambda decoder=decoder, y=y: decoder.decode(y).x
    seconds, found = race(benchmark, calls, 3)
    for length, (graph, x) in problems.items():
        row = {"matrix": shape, "n": f"{graph.shape[1]:,}"}
        for schedule in "informed", "sequential":
            row[schedule] = duration(seconds[length, schedule] / graph.nnz)
            assert np.array_equal(found[length, schedule], x)
        record("time for each edge", row)
