"""Every path of the compiled kernel gives the NumPy backend's answer, to the last bit."""

import itertools
import subprocess
import sys
import warnings

import numpy as np
import pytest
import scipy.sparse
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from support import assert_identical, measured, reweighted, signals, uniform

import ipa_core as ipa
from ipa_core.backends import native
from ipa_core.backends.plan import Block, Results
from ipa_core.backends.rounding import rounding_for

pytestmark = pytest.mark.skipif(not native.available(), reason="the kernel is not built")

PATHS = [
    native.Tuning(vector_bytes, bits, lanes, shortcuts=bits in (8, 64) if lanes < 1 else 0)
    for vector_bytes, bits, lanes in itertools.product([16, 32, 64], [8, 16, 32, 64], [0, 1])
] + [native.Tuning(narrowest_bits=64, lanes=0, shortcuts=0), native.Tuning()]


def assert_all_paths_agree(A, Y, atol=0, rtol=0, high=None, **options):
    def decode(decoder, threads):
        if high is None:
            return decoder.decode_batch(Y, atol, rtol, threads)
        return decoder.decode_between(Y, high, threads)

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "column weights are too low")
        expected = decode(ipa.Decoder(A, backend="numpy", **options), 1)
        decoder = ipa.Decoder(A, backend="native", **options)
    for dtype in np.dtype(float), np.dtype(np.int64):
        ours, numpys = decoder._backend.rounding_for(dtype), rounding_for(decoder._plan, dtype)
        assert ours._replace(extras=None) == numpys._replace(extras=None)
        assert numpys.extras is None or not numpys.extras.any()
    for number, path in enumerate(PATHS):
        decoder._backend = native.NativeBackend(decoder._plan, path)
        assert_identical(decode(decoder, 1 + number % 3), expected)
    return expected


@pytest.mark.parametrize("schedule", ["sequential", "flooding", "informed"])
@pytest.mark.parametrize("weighted", [False, True])
def test_a_mixed_batch_in_any_order(paper_graph, schedule, weighted):
    graph = reweighted(paper_graph, uniform(0.5, 2)) if weighted else paper_graph
    X = signals(160, 700, 98) * np.resize([1, 1, 40, 10**5, 10**12, 0.3, 0], 160)[:, None]
    Y = measured(graph, X)
    Y[5] = graph @ np.ones(700)
    Y[::9, 17] += 1
    options = {"schedule": schedule, "max_iterations": 1 if schedule == "informed" else 14}
    results = assert_all_paths_agree(graph, Y, **options)
    assert len(set(results.status)) == 4
    decoder = ipa.Decoder(graph, **options)
    assert_identical(decoder.decode_batch(Y[::-1])[::-1], results)


@pytest.mark.parametrize("degree", [1, 2, 3, 4, 5, 6, 7, 8, 9, 31, 127, 128, 300])
@pytest.mark.parametrize("top", [2**7 - 1, 2**15 - 1, 2**31 - 1, 2**53 - 1])
def test_where_a_narrow_lane_would_overflow(degree, top, schedule):
    edge = top // degree
    levels = {
        max(level + step, 0) for level in (edge, 1 << edge.bit_length(), top) for step in (-1, 0, 1)
    }
    levels |= {(1 << max(edge.bit_length() - 1, 0)) - 1}
    Y = [[level, part] for level in levels for part in (0, level // 2, level)]
    A = [[1] * degree + [0], [1] + [0] * degree]
    for prior in {}, {"lower": edge}, {"lower": [0] * degree + [top]}, {"upper": top + 1}:
        assert_all_paths_agree(A, Y, schedule=schedule, **prior)


@st.composite
def jobs(draw):
    m, n, count = draw(st.integers(0, 6)), draw(st.integers(0, 11)), draw(st.integers(1, 6))
    weights = draw(
        st.sampled_from([[0, 1], [0, 0, 1], [0, 1, 2, 3], [0, 0.1, 7.3], [0, 1e-200, 1e100]])
    )
    values = draw(st.sampled_from([[0, 1], [0, 2, 9, 5000], [0, 0.1, 2.7], [0, 5e-324, 1e200]]))
    A = draw(arrays(float, (m, n), elements=st.sampled_from(weights), fill=st.nothing()))
    X = draw(arrays(float, (count, n), elements=st.sampled_from(values), fill=st.nothing()))
    errors = st.sampled_from([0, 1, -1, 1e-15, 0.25, 1.7e308])
    Y = X @ A.T + draw(arrays(float, (count, m), elements=errors, fill=st.just(0)))
    options = {
        "max_iterations": draw(st.sampled_from([30, 0, 1, 2])),
        "integer": draw(st.booleans()),
        "lower": draw(st.sampled_from([0, 1, 0.5, X[0] // 2])),
        "upper": draw(st.sampled_from([np.inf, X.max(initial=0) + 2, X[0] + 2])),
        "atol": draw(st.just(0) | arrays(float, m, elements=st.sampled_from([0, 1, 0.1, np.inf]))),
        "rtol": draw(st.sampled_from([0, 0, 1e-3])),
        "outliers": draw(st.sampled_from([0, 0, 0, 1, 2])),
    }
    if draw(st.integers(0, 4)) == 4:
        gaps = draw(arrays(float, m, elements=st.sampled_from([0, 1, 0.1, np.inf])))
        options["high"] = Y + gaps
    order = draw(st.none() | st.permutations(range(m)))
    if order is None:
        return A, Y, {"schedule": "flooding", **options}
    options["schedule"] = draw(st.sampled_from(["sequential", "informed"]))
    return A, Y, {"order": order[draw(st.integers(0, 1)) :], **options}


@pytest.mark.parametrize("examples", [60, pytest.param(500, marks=pytest.mark.deep)])
def test_any_job(examples):
    @settings(max_examples=examples)
    @given(jobs())
    def agree(job):
        A, Y, options = job
        assert_all_paths_agree(A, Y, **options)

    agree()


@pytest.mark.parametrize("schedule", ["sequential", "informed"])
def test_bounds_that_whole_numbers_have_crossed(schedule):
    draw = np.random.default_rng(0)
    A = draw.choice([0, 0, 0, 0, 0, 1, 2, 5, 7], (9, 12))
    for unit in 1, 1.125:
        X = draw.integers(1, 4, (60, 12)) * (draw.random((60, 12)) < 0.4)
        Y = X @ A.T * unit + (draw.random((60, 9)) < 0.2)
        results = assert_all_paths_agree(A, Y, integer=True, schedule=schedule)
        assert ipa.Status.INCONSISTENT in results.status


@pytest.mark.parametrize("schedule", ["sequential", "flooding", "informed"])
@pytest.mark.parametrize("outliers", [1, 2])
def test_more_wrong_sums_than_were_allowed(schedule, outliers):
    draw, graph = np.random.default_rng(0), ipa.matrices.regular(14, 24, 2 + outliers)
    Y = measured(graph, signals(300, 24, 3, uniform(1, 2)))
    Y += draw.choice([0, 1, -1, 7], Y.shape, p=[0.82, 0.06, 0.06, 0.06])
    options = {"schedule": schedule, "outliers": outliers, "upper": 2, "max_iterations": 9}
    assert ipa.Status.INCONSISTENT in assert_all_paths_agree(graph, Y, **options).status


def test_at_the_edge_of_a_contradiction(schedule):
    A, generator = np.array([[1, 1, 1], [1, 0, 0], [0, 1, 0], [0, 0, 1]]), np.random.default_rng(0)
    Y = np.repeat(generator.random((30, 3)) @ A.T, 60, axis=0)
    Y[:, 0] += np.tile(np.arange(-30, 30), 30) * np.spacing(Y[:, 0])
    results = assert_all_paths_agree(A, Y, schedule=schedule)
    assert set(results.status) == {ipa.Status.RECOVERED, ipa.Status.INCONSISTENT}
    for result in results:
        assert (result.conflicts.size > 0) == (result.status is ipa.Status.INCONSISTENT)


@pytest.mark.parametrize("weighted", [False, True])
def test_past_the_edge_of_a_small_graph(schedule, weighted):
    draw, n = np.random.default_rng(0), 2**14 + 1
    rows = np.repeat(np.arange(9000), draw.integers(0, 15, 9000))
    edges = np.unique([rows, draw.integers(0, n, rows.size)], axis=1)
    graph = ipa.TannerGraph.from_edges((9000, n), *edges)
    graph = reweighted(graph, uniform(0.5, 2)) if weighted else graph
    Y = measured(graph, np.vstack([signals(1, n, k, uniform(1, 2)) for k in (300, 2500)]))
    options = {"schedule": schedule, "max_iterations": 4, "upper": draw.uniform(2, 3, n)}
    compiled, plain = (ipa.Decoder(graph, backend=name, **options) for name in ("native", "numpy"))
    assert_identical(compiled.decode_batch(Y), plain.decode_batch(Y))


@pytest.mark.parametrize("tolerances", [(1, 0), (0.01, 0), (0, 0.01), (2**53 + 1, 0.5)])
@pytest.mark.parametrize("outliers", [0, 1])
def test_the_quick_call_takes_tolerances_and_gives_conflicts(paper_graph, tolerances, outliers):
    Y = measured(paper_graph, signals(2, 700, 20) * 9)
    Y[1, 5] = -7
    decoder = ipa.Decoder(paper_graph, outliers=outliers)
    for y, expected in zip(Y, decoder.decode_batch(Y, *tolerances), strict=True):
        assert_identical(decoder.decode(y, *tolerances), expected)


@pytest.mark.parametrize("seed", range(6))
def test_the_kernels_set_up_gives_numpys_graph_or_its_error(seed):
    def outcome(A, backend):
        try:
            graph = ipa.Decoder(A, backend=backend).graph
        except (ValueError, TypeError) as error:
            return str(error)
        assert not graph.indices.flags.writeable
        return (
            graph,
            graph.is_binary,
            ipa.recover(A, A @ np.ones(9), backend=backend).upper.tolist(),
        )

    draw = np.random.default_rng(seed)
    for _ in range(100):
        m, index = draw.integers(0, 5), draw.choice([np.int32, np.int64])
        starts = np.cumsum([0, *draw.integers(0, 4, m)]).astype(index)
        columns = draw.integers(0, 9, starts[-1]).astype(index)
        pool = [[1], [0, 1], [2], [1, 2.5], [1, -1], [1, np.nan], [2**53 + 1]][draw.integers(7)]
        with np.errstate(all="ignore"):
            dtype = draw.choice([float, float, np.float32, np.int64, np.int8, bool])
            data = draw.choice(pool, columns.size).astype(dtype)
        A = scipy.sparse.csr_array((data, columns, starts), shape=(m, 9))
        A = A.tocsc() if seed % 2 else A
        if A.nnz and draw.random() < 0.1:
            A.indices[0] = draw.choice([-1, 9, np.iinfo(A.indices.dtype).max // 2 + 2])
        assert outcome(A, "native") == outcome(A, "numpy")


def test_a_decoder_is_free_of_later_changes_to_its_matrix():
    A = scipy.sparse.csr_array([[1.0, 2], [0, 1]])
    decoder = ipa.Decoder(A)
    A.indices[:], A.indptr[:], A.data[:] = 10**6, 7, -1
    assert decoder.decode(np.array([7.0, 2])).x.tolist() == [3, 2]


def test_the_kernel_checks_its_buffers():
    decoder = ipa.Decoder([[1, 1]], backend="native")
    block = Block(np.ones((2, 1)), None, None, None, decoder._roundings(np.dtype(float)))
    with pytest.raises(ValueError, match="malformed measurement"):
        decoder._backend.decode(block, Results.empty(3, 2), 1)
    with pytest.raises(ValueError, match="malformed result"):
        decoder._backend.decode(block, Results.empty(2, 1), 1)


def run_python(source):
    done = subprocess.run(
        [sys.executable, "-c", source], capture_output=True, text=True, timeout=60
    )
    return done.stdout.strip() or done.stderr


@pytest.mark.parametrize("threads", [1, 2])
def test_ctrl_c_stops_a_batch_that_would_take_years(threads):
    # The signal comes from a Python thread, which runs only if the kernel has released the GIL.
    source = f"""
import signal, threading, ipa_core as ipa
signal.signal(signal.SIGINT, signal.default_int_handler)
decoder = ipa.Decoder([[1, 1], [1, 1]], max_iterations=10**15, backend="native")
threading.Timer(0.3, signal.raise_signal, [signal.SIGINT]).start()
try:
    decoder.decode_batch([[0, 0]] * 9 + [[10**15, 10**15 + 1]] * 9, threads={threads})
except KeyboardInterrupt:
    print("interrupted", decoder.decode([0, 0]).status.name)
"""
    assert run_python(source) == "interrupted RECOVERED"


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_a_failed_allocation_is_a_memory_error():
    source = """
import resource, ipa_core as ipa
n = 10**7
decoder = ipa.Decoder(ipa.TannerGraph.from_edges((1, n), [0], [0]), backend="native")
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 22 * n, resource.RLIM_INFINITY))
try:
    decoder.decode([0.5])
except MemoryError as error:
    print(error)
"""
    assert run_python(source) == "the kernel ran out of memory"


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("schedule", ["sequential", "informed"])
def test_one_large_signal_is_the_same_on_two_threads(schedule, weighted):
    graph = ipa.matrices.regular(60_000, 140_001)
    graph = reweighted(graph, uniform(0.5, 2)) if weighted else graph
    Y = measured(graph, signals(1, 140_001, 14_000, uniform(1, 2)))
    decoder, plain = ipa.Decoder(graph, schedule=schedule), ipa.Decoder(graph, schedule=schedule)
    plain._backend = native.NativeBackend(plain._plan, native.Tuning(shortcuts=0))
    for place, error in (0, 0), (0, 100), (-1, 100):
        sums = Y + error * (np.arange(60_000) == np.flatnonzero(Y)[place])
        assert_identical(decoder.decode_batch(sums, threads=2), plain.decode_batch(sums, threads=1))
