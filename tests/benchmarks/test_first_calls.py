"""The calls that people make first: one signal, often on a matrix that is used only once."""

import numpy as np
import peers
from racing import duration, in_a_batch, one_by_one, race, race_each, recovered, times, workload
from support import signals, uniform

import ipa_core as ipa


def add_row(record, work, seconds, peer, peers_seconds):
    row = {"work": work, "time": duration(seconds), "beside": peer}
    row |= {"its time": duration(peers_seconds), "ratio": times(seconds / peers_seconds)}
    if seconds < peers_seconds / 3:
        row["ratio"] = f"1 / {times(peers_seconds / seconds)}"
    record("first calls", row)


def test_recover_on_a_small_scipy_matrix(benchmark, record, paper_graph):
    graph, X, Y, _ = workload(paper_graph, "lognormal")
    A = graph.to_scipy()
    calls = {way: one_by_one(peers.highs(graph, presolve=way), Y[:40]) for way in ("on", "off")}
    calls["recover"] = one_by_one(lambda y: ipa.recover(A, y).x, Y[:1000])
    each, found = race_each(benchmark, calls, 7)
    solver = min(each["on"], each["off"])
    add_row(record, "`recover`, 300 × 700, lognormal", each["recover"], "HiGHS", solver)
    assert recovered(np.array(found["recover"]), X[:100]) == 1


def test_one_large_signal(benchmark, record):
    n = 700_000
    A, x = ipa.matrices.regular(3 * n // 7, n).to_scipy(), signals(1, n, n // 10, uniform(1, 2))[0]
    A.indices, A.indptr = A.indices.astype(np.int32), A.indptr.astype(np.int32)  # SciPy's fastest
    Y, decoder = (A @ x)[np.newaxis], ipa.Decoder(A)
    calls = {
        "product": lambda: A @ x,
        "recover": lambda: ipa.recover(A, Y[0]).x,
        "one": lambda: decoder.decode_batch(Y, threads=1).x[0],
        "two": lambda: decoder.decode_batch(Y, threads=2).x[0],
    }
    seconds, found = race(benchmark, calls, 15)
    add_row(record, "`recover`, n = 700,000", seconds["recover"], "`A @ x`", seconds["product"])
    add_row(record, "its decoding on two threads", seconds["two"], "one thread", seconds["one"])
    assert recovered(found["recover"], x) == 1
    assert np.array_equal(found["one"], found["two"])


def test_the_informed_schedule(benchmark, record, paper_graph):
    (graph, X, Y, _), calls = workload(paper_graph, "1 to 2"), {}
    for schedule in "informed", "sequential":
        decoder = ipa.Decoder(graph, schedule=schedule)
        calls[schedule] = one_by_one(lambda y, decoder=decoder: decoder.decode(y).x, Y[:2000])
    each, found = race_each(benchmark, calls, 9)
    add_row(record, "`decode`, informed", each["informed"], "sequential", each["sequential"])
    assert recovered(np.array(found["informed"]), X[:100]) == 1


def test_one_noisy_signal(benchmark, record, paper_graph):
    graph, _, Y, atol = workload(paper_graph, "noisy")
    decoder = ipa.Decoder(graph)
    calls = {"batch": in_a_batch(decoder, Y, atol)}
    calls["single"] = one_by_one(lambda y: decoder.decode(y, atol).x, Y[:2000])
    each, found = race_each(benchmark, calls, 9)
    add_row(record, "`decode`, noisy", each["single"], "in a batch", each["batch"])
    assert np.array_equal(found["single"], found["batch"][:100])
