"""The time, size and memory of certificates."""

import numpy as np
import peers
import pytest
from benchmarks.test_memory import measure
from racing import WORKLOADS, duration, race, times, workload

import ipa_core as ipa


@pytest.mark.parametrize("name", WORKLOADS)
def test_writing_and_checking(benchmark, record, paper_graph, tmp_path, name):
    graph, _, Y, atol = workload(paper_graph, name)
    signals = [(tmp_path / f"{signal}.txt", y) for signal, y in enumerate(Y[:5])]
    calls = {
        "write": lambda: [ipa.write_certificate(path, graph, y, atol=atol) for path, y in signals],
        "check": lambda: [ipa.check_certificate(path) for path, _ in signals],
    }
    for presolve in "on", "off":
        solve = peers.highs(graph, presolve=presolve, atol=atol)
        calls[presolve] = lambda solve=solve: [solve(y) for _, y in signals]
    seconds, found = race(benchmark, calls, 15)
    highs, size = min(seconds["on"], seconds["off"]), signals[0][0].stat().st_size
    row = {"workload": name, "size": f"{size / 1000:.0f} kB"}
    row |= {part: duration(seconds[part] / len(signals)) for part in ("write", "check")}
    row["HiGHS"] = duration(highs / len(signals))
    record(
        "certificates", row | {"both ÷ HiGHS": times((seconds["write"] + seconds["check"]) / highs)}
    )
    for result, proved in zip(found["write"], found["check"], strict=True):
        assert (np.array(proved.upper) <= result.upper).all()


@pytest.mark.parametrize("n", [10_000, 100_000, 1_000_000])
def test_growth(record, tmp_path, n):
    path = tmp_path / "proof.txt"
    writing, checking, peak, widest = measure(f"""
import time
graph, generator = ipa.matrices.regular({n * 3 // 7}, {n}), np.random.default_rng(0)
y = graph @ ((generator.random({n}) < 0.1) * generator.uniform(1, 2, {n}))
write, check, began = ipa.write_certificate, ipa.check_certificate, time.perf_counter()
write({str(path)!r}, graph, y)
written = time.perf_counter()
proved = check({str(path)!r})
seconds = written - began, time.perf_counter() - written
widest = max(b - a for a, b in zip(proved.lower, proved.upper))
print(json.dumps([*seconds, status("VmHWM"), float(widest)]))
""")
    row = {"n": f"{n:,}", "size": f"{path.stat().st_size / 1e6:.3g} MB"}
    row |= {"write": duration(writing), "check": duration(checking)}
    record("large certificates", row | {"peak of the process": f"{peak / 1e9:.2f} GB"})
    assert widest < 1e-9
