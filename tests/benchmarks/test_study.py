"""The study's speeds, each beside a peer in the same run. They assert answers, never times."""

import statistics
import time

import pytest
from support import measured, signals, uniform

import ipa_core as ipa
from ipa_core import study
from ipa_core.study import _compiled


def processor_seconds(call):
    start = time.process_time()
    result = call()
    return time.process_time() - start, result


def seconds_for_a_signal(graph, kind, method, batch, trials, rounds):
    """Of `simulate` and of `decode_batch` at sparsity 0.10, which take turns."""
    n = graph.shape[1]
    X = signals(batch, n, n // 10, *[uniform(1, 2)] * (kind == "real"))
    Y, decoder = measured(graph, X), ipa.Decoder(graph, schedule=method)
    options = {"methods": [method], "trials": trials, "signal": kind}
    simulating, decoding = [], []
    for _ in range(rounds):
        seconds, [estimate] = processor_seconds(lambda: study.simulate(graph, [0.1], **options))
        assert estimate.trials == trials
        assert estimate.fer < 1e-3
        simulating.append(seconds / trials)
        decoder.decode_batch(Y, threads=1)
        decoding.append(processor_seconds(lambda: decoder.decode_batch(Y, threads=1))[0] / batch)
    return statistics.median(simulating), statistics.median(decoding)


@pytest.mark.parametrize(
    ("n", "kind", "method", "batch", "trials"),
    [
        (700, "binary", "sequential", 8192, 10**6),
        (700, "binary", "flooding", 8192, 10**6),
        (700, "real", "sequential", 8192, 30_000),
        (700_000, "binary", "sequential", 4, 1024),
        (700_000, "real", "sequential", 4, 32),
    ],
)
def test_simulation(record, n, kind, method, batch, trials):
    graph = ipa.matrices.regular(n // 7 * 3, n)
    mine, peer = seconds_for_a_signal(graph, kind, method, batch, trials, 5 if n == 700 else 1)
    unit, name = (1e-6, "µs") if n == 700 else (1e-3, "ms")
    row = {"n": f"{n:,}", "signals": kind, "schedule": method}
    row["a trial"] = f"{mine / unit:.3g} {name}"
    record("Simulation", row | {"rate ÷ `decode_batch`'s": f"{peer / mine:.2g}"})


def test_two_dask_workers(record, tmp_path, paper_graph):
    """By the wall clock, so it needs two idle processors."""
    from distributed import Client, LocalCluster

    loopback = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": tmp_path}
    loopback["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    trials, rates, results = 2 * 10**7, {}, []
    for workers in 1, 2:
        with (
            LocalCluster(n_workers=workers, threads_per_worker=1, **loopback) as cluster,
            Client(cluster) as client,
        ):
            options = {"methods": ["sequential"], "executor": client.get_executor()}
            study.simulate(paper_graph, [0.1], trials=10**5, **options)  # loads the library
            start = time.perf_counter()
            results.append(study.simulate(paper_graph, [0.1], trials=trials, **options))
            rates[workers] = trials / (time.perf_counter() - start)
    assert results[0] == results[1]
    for workers, rate in rates.items():
        row = {"workers": workers, "trials in a second": f"{rate:,.0f}"}
        record("Dask", row | {"÷ one worker": f"{rate / rates[1]:.2f}"})


@pytest.mark.parametrize(("q", "a", "size"), [(13, 3, 3), (11, 4, 4), (11, 4, 5)])
def test_termatiko_search(record, monkeypatch, q, a, size):
    graph = ipa.matrices.array(q, a)

    def search():
        return study.termatiko_sets(graph, size, time_limit=3600)

    runs = [processor_seconds(search) for _ in range(5 if size < 5 else 1)]
    seconds, found = statistics.median(seconds for seconds, _ in runs), runs[0][1]
    assert found.complete
    row = {"matrix": f"H({q},{a})", "size": size, "sets": f"{len(found.sets):,}"}
    row["kernel"] = f"{seconds:.2g} s"
    if size < 5:
        monkeypatch.setattr(_compiled, "available", lambda: False)
        slow, same = processor_seconds(search)
        assert same == found
        row |= {"Python": f"{slow:.2g} s", "ratio": f"{slow / seconds:.0f}"}
    record("Termatiko search", row)
