"""What the benchmarks share: the workloads, and timing calls against each other."""

import statistics
import time

import numpy as np
from support import lognormal, measured, reweighted, signals, uniform

BATCH = 8192

WORKLOADS = {  # non-zeros, their values, and the noise
    "binary, 0.06": (42, np.ones, 0),
    "binary": (70, np.ones, 0),
    "binary, 0.14": (98, np.ones, 0),
    "1 to 2": (70, uniform(1, 2), 0),
    "0 to 1": (70, uniform(0, 1), 0),
    "lognormal": (70, lognormal(2), 0),
    "weighted": (70, uniform(1, 2), 0),
    "noisy": (70, uniform(1, 2), 0.01),
}


def workload(graph, name):
    """The matrix, the signals, their sums and the tolerance."""
    weight, values, noise = WORKLOADS[name]
    graph = reweighted(graph, uniform(0.5, 2)) if name == "weighted" else graph
    X = signals(BATCH, 700, weight, values)
    return graph, X, measured(graph, X) + uniform(-noise, noise)((BATCH, 300)), noise


def duration(seconds):
    units = (1, "s"), (1e-3, "ms"), (1e-6, "µs"), (1e-9, "ns")
    unit, name = next((unit for unit in units if seconds >= unit[0]), units[-1])
    return f"{seconds / unit:.3g} {name}"


def times(ratio):
    return f"{ratio:,.0f}" if ratio >= 100 else f"{ratio:.3g}"


def race(benchmark, calls, rounds):
    """Each call's median time and last result. They take turns, so drift affects all alike."""
    seconds, results = {name: [] for name in calls}, {}

    def one_round():
        for name, call in calls.items():
            results.pop(name, None)
            if not seconds[name] or seconds[name][-1] < 0.1:
                call()  # wakes the caches and the other processor
            start = time.perf_counter()
            results[name] = call()
            seconds[name].append(time.perf_counter() - start)

    benchmark.pedantic(one_round, rounds=rounds)
    medians = {name: statistics.median(values) for name, values in seconds.items()}
    benchmark.extra_info["median_seconds"] = {str(name): time for name, time in medians.items()}
    return medians, results


def race_each(benchmark, calls, rounds):
    """As `race`, for pairs of a call and how many signals it decodes. The times are for one."""
    seconds, results = race(benchmark, {name: call for name, (call, _) in calls.items()}, rounds)
    return {name: seconds[name] / count for name, (_, count) in calls.items()}, results


def one_by_one(solve, Y):
    def call():
        for y in Y[100:]:  # keeping every result would time the allocator
            solve(y)
        return [solve(y) for y in Y[:100]]

    return call, len(Y)


def in_a_batch(decoder, Y, atol=0, threads=1):
    return lambda: decoder.decode_batch(Y, atol, threads=threads).x, len(Y)


def recovered(x, truth):
    return float((np.abs(x - truth).max(axis=-1) < 1e-6).mean())
