"""Speed as a ratio to another checkout, whose built `ipa_core` folder IPA_BASELINE names."""

import importlib.util
import os
import sys

import numpy as np
import pytest
from racing import WORKLOADS, in_a_batch, one_by_one, race, race_each, workload
from support import encloses, measured, signals, uniform

import ipa_core as ipa


@pytest.fixture(scope="module")
def packages():
    folder = os.environ.get("IPA_BASELINE") or pytest.skip("IPA_BASELINE is not set")
    spec = importlib.util.spec_from_file_location("baseline", os.path.join(folder, "__init__.py"))
    sys.modules["baseline"] = baseline = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(baseline)
    return {"then": baseline, "now": ipa}


def ratios(seconds):
    return {name: f"{seconds[name, 'then'] / seconds[name, 'now']:.2f}" for name, _ in seconds}


@pytest.mark.parametrize("name", WORKLOADS)
def test_workloads(benchmark, record, paper_graph, packages, name):
    (graph, _, Y, atol), calls = workload(paper_graph, name), {}
    for age, package in packages.items():

        def decoder(package=package, **options):
            return package.Decoder(graph.to_scipy(), **options)

        plain, narrow, native = decoder(), decoder(), package.backends.native
        narrow._backend = native.NativeBackend(narrow._plan, native.Tuning(vector_bytes=32))
        methods = {
            "batch": in_a_batch(plain, Y, atol),
            "AVX2": in_a_batch(narrow, Y, atol),
            "two threads": in_a_batch(plain, Y, atol, threads=2),
            "flooding": in_a_batch(decoder(schedule="flooding"), Y[:4096], atol),
            "`decode`": one_by_one(lambda y, plain=plain: plain.decode(y, atol).x, Y[:500]),
            "NumPy": in_a_batch(decoder(backend="numpy"), Y[:512], atol),
            "`finish`": in_a_batch(decoder(finish=True), Y[: 10 if atol else 300], atol),
        }
        calls |= {(method, age): call for method, call in methods.items()}
    each, found = race_each(benchmark, dict(sorted(calls.items())), 7)
    record("times as fast as the baseline", {"workload": name} | ratios(each))
    assert np.allclose(found["batch", "now"], found["batch", "then"], atol=1e-5)


@pytest.mark.parametrize("n", [7_000, 70_000, 700_000, "words"])
def test_one_large_signal(benchmark, record, packages, request, n):
    if n == "words":
        x = request.getfixturevalue("words")
        graph, values, options = ipa.matrices.regular(int(0.88 * x.size), x.size), {}, {"lower": 1}
    else:
        x, real = (signals(1, n, n // 10, values)[0] for values in (np.ones, uniform(1, 2)))
        graph, values, options = ipa.matrices.regular(3 * n // 7, n), {"real": (real, {})}, {}
    values |= {"whole": (x, {}), "flooding": (x, {"schedule": "flooding"})}
    values |= {"NumPy": (x, {"backend": "numpy"})}
    calls = {}
    for name, (signal, more) in values.items():
        for age, package in packages.items():
            decoder, y = package.Decoder(graph.to_scipy(), **options, **more), graph @ signal
            calls[name, age] = lambda decoder=decoder, y=y: decoder.decode(y).x
    seconds, found = race(benchmark, calls, 7)
    record("one large signal, times as fast as the baseline", {"n": n} | ratios(seconds))
    assert np.array_equal(found["whole", "now"], x)


@pytest.mark.parametrize("wrong", [0, 1])
def test_outliers(benchmark, record, paper_graph, packages, wrong):
    X, calls = signals(2048, 700, 14, uniform(1, 2)), {}
    Y = measured(paper_graph, X)
    Y[np.arange(2048), np.arange(2048) % 300] += 5 * wrong
    for age, package in packages.items():
        decoder = package.Decoder(paper_graph.to_scipy(), outliers=1)
        calls["batch", age] = lambda decoder=decoder: decoder.decode_batch(Y, threads=1)
    seconds, found = race(benchmark, calls, 7)
    record("one outlier at 0.02, times as fast", {"wrong sums": wrong} | ratios(seconds))
    assert encloses(found["batch", "now"], X)
