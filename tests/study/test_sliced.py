"""The kernel's drawing and bit slicing, against NumPy's drawing and the ordinary decoder."""

import signal
import time

import numpy as np
import pytest
from support import BACKENDS

import ipa_core as ipa
from ipa_core import study
from ipa_core.study import _compiled, _signals, _trials

pytestmark = pytest.mark.skipif("native" not in BACKENDS, reason="tests the kernel")
SLICED = ["flooding", "sequential", "random"]


def irregular(seed, m=24, n=40):
    generator = np.random.default_rng(seed)
    A = ipa.matrices.regular(m, n, 2, seed=seed).toarray() + (generator.random((m, n)) < 0.04)
    return ipa.TannerGraph(np.vstack([A > 0, np.zeros(n, bool)]))


@pytest.mark.parametrize(
    ("n", "weight"), [(1, 0), (1, 1), (2, 1), (64, 32), (64, 33), (700, 70), (1031, 1030)]
)
@pytest.mark.parametrize("lanes", [range(64), range(37, 200), range(63, 64)])
def test_the_kernel_draws_what_numpy_draws(n, weight, lanes):
    mine, theirs = np.random.PCG64(n), np.random.PCG64(n)
    supports = _compiled.no_supports(256, n)
    mine.advance(_compiled.draw(mine, weight, lanes, supports))
    expected = np.zeros((256, n), bool)
    expected[lanes] = _signals.supports(theirs, len(lanes), n, weight)
    assert np.array_equal(_compiled.unpacked(supports, np.arange(256)), expected)
    assert np.array_equal(supports, _compiled.packed(expected))
    assert mine.random_raw() == theirs.random_raw()


@pytest.mark.parametrize("may_use_avx2", [False, True])
@pytest.mark.parametrize("limit", [1, 3, 1000])
def test_each_signal_takes_the_decoders_iterations(schedule, limit, may_use_avx2):
    graph, generator = irregular(limit), np.random.default_rng(0)
    present = generator.random((601, 40)) < generator.uniform(0, 0.4, (601, 1))
    order = None if schedule == "flooding" else generator.permutation(25)
    decoder = ipa.Decoder(graph, schedule=schedule, order=order, max_iterations=limit)
    results = decoder.decode_batch((graph @ present.T).T)
    expected = results.iterations * (results.status == ipa.Status.RECOVERED)
    pattern = _compiled.Pattern(graph, may_use_avx2=may_use_avx2)
    found = pattern.iterations(_compiled.packed(present), 601, order, limit)
    assert found.tolist() == expected.tolist()
    assert 0 < np.count_nonzero(found) < 601


@pytest.mark.parametrize(
    ("graph", "options"),
    [
        (irregular(0), {"trials": 5000}),
        (irregular(1), {"max_iterations": 2}),
        (irregular(2), {"max_iterations": 0}),
        (irregular(3), {"upper": 1}),
        pytest.param(
            ipa.matrices.regular(8, 12),
            {"methods": ["finish", "sparse", "certify"], "trials": 20},
            marks=pytest.mark.slow,
        ),
        (irregular(4), {"trials": 2100, "failures": 300}),
        (ipa.TannerGraph([[1, 1, 0], [0, 1, 0]]), {}),
        pytest.param(ipa.matrices.regular(2100, 4900), {"trials": 300}, marks=pytest.mark.slow),
    ],
)
def test_slicing_changes_no_count(monkeypatch, graph, options):
    def counts():
        settings = {"trials": 300, "methods": SLICED} | options
        return study.simulate(graph, [0, 0.08, 0.15, 0.9], **settings)

    sliced = counts()
    monkeypatch.setattr(_compiled, "available", lambda: False)
    assert sliced == counts()


def test_only_failures_reach_the_decoder(monkeypatch):
    decoded, original = [], _trials._decoded

    def watched(bench, task, order, entries, *rest):
        decoded.append(len(entries))
        return original(bench, task, order, entries, *rest)

    monkeypatch.setattr(_trials, "_decoded", watched)
    estimates = study.simulate(irregular(0), [0.1], methods=SLICED, trials=3000)
    assert sum(decoded) == sum(estimate.failures for estimate in estimates) > 0


@pytest.mark.parametrize(
    "call",
    [
        lambda k, _: k.pattern((1, 2), np.array([0, 1]), np.int32([2])),
        lambda k, _: k.pattern((1, 2), np.array([0, 2]), np.int32([1, 1])),
        lambda k, _: k.pattern((2, 2), np.array([0, 2, 1]), np.int32([0])),
        lambda k, _: k.draw((0, 0, 0, 1), 4, 2, 60, 5, np.zeros(4, np.uint64)),
        lambda k, _: k.draw((0, 0, 0, 1), 4, 5, 0, 1, np.zeros(4, np.uint64)),
        lambda k, p: k.pass_sliced(p, np.int32([1]), 1, np.zeros(2, "u8"), np.zeros(1, "i8"), 1),
        lambda k, p: k.pass_sliced(p, None, 1, np.zeros(2, "u8"), np.zeros(65, "i8"), 1),
        lambda k, p: k.termatiko_sets(p, 0, 0, 1, 1.0, 1.0),
    ],
)
def test_the_kernel_checks_what_it_is_given(call):
    kernel = _compiled._kernel
    with pytest.raises(ValueError, match="malformed"):
        call(kernel, kernel.pattern((1, 2), np.array([0, 2]), np.int32([0, 1])))


def long_passing():
    n = 200_000  # a chain in the worst order, which takes a sweep for each entry
    links = np.arange(n)
    graph = ipa.TannerGraph.from_edges((n, n), np.r_[links, links[1:]], np.r_[links, links[:-1]])
    pattern, supports = _compiled.Pattern(graph), _compiled.packed(np.ones((1, n), bool))
    return lambda: pattern.iterations(supports, 1, links[::-1], n)


def long_search():
    pattern = _compiled.Pattern(ipa.matrices.array(23, 6))
    return lambda: pattern.termatiko_sets(8, 0, 1, 3600, 3600)


@pytest.mark.parametrize("prepare", [long_passing, long_search])
def test_ctrl_c_ends_long_work(prepare):
    work, before = prepare(), signal.signal(signal.SIGALRM, signal.default_int_handler)
    start = time.process_time()
    try:
        signal.setitimer(signal.ITIMER_REAL, 0.05)
        with pytest.raises(KeyboardInterrupt):
            work()
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, before)
    assert time.process_time() - start < 20  # to its end, either takes minutes
