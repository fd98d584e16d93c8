import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from support import K4, WEIGHTED, assert_identical, measured, reweighted, signals, uniform

import ipa_core as ipa
from ipa_core import Status, reference


@pytest.mark.parametrize("y", [[8, 3, 0, 8], [6, 3, 1, 2]])
@pytest.mark.parametrize("iterations", range(6))
def test_encloses_the_reference_tightly(backend, schedule, y, iterations):
    options = {"order": [2, 0, 3, 1]} if schedule == "sequential" else {}
    exact = getattr(reference, schedule)(WEIGHTED, y, max_iterations=iterations, **options)
    result = ipa.recover(
        WEIGHTED, y, schedule=schedule, max_iterations=iterations, backend=backend, **options
    )
    for v in range(5):
        assert exact.lower[v] - 1e-12 <= float(result.lower[v]) <= exact.lower[v]
        assert exact.upper[v] <= float(result.upper[v]) <= exact.upper[v] + 1e-12


def test_equals_the_reference_on_whole_numbers(backend, schedule, paper_graph):
    y = paper_graph @ signals(1, 700, 98)[0]
    options = {"order": None} if schedule == "sequential" else {}
    for iterations in range(5):
        exact = getattr(reference, schedule)(paper_graph, y, max_iterations=iterations, **options)
        result = ipa.recover(
            paper_graph, y, schedule=schedule, max_iterations=iterations, backend=backend
        )
        assert (tuple(result.lower), tuple(result.upper)) == (exact.lower, exact.upper)
        assert (result.status, result.iterations) == (Status.ITERATION_LIMIT, iterations)


def test_word_counts_come_back_exactly(backend, schedule, words):
    graph = ipa.matrices.regular(int(0.88 * words.size), words.size, column_weight=3)
    result = ipa.recover(graph, graph @ words, lower=1, schedule=schedule, backend=backend)
    assert result.status is Status.RECOVERED
    assert np.array_equal(result.x, words)


def test_a_stall_is_partial(backend, schedule):
    result = ipa.recover(K4, [1, 1, 1, 1], schedule=schedule, backend=backend)
    assert (result.status, result.iterations, result.conflicts.size) == (Status.PARTIAL, 1, 0)
    assert (result.x.tolist(), result.upper.tolist()) == ([0] * 6, [1] * 6)


def test_empty_rows_and_columns(backend):
    A = [[1, 0], [0, 0]]
    result = ipa.recover(A, [3, 0], backend=backend)
    assert (result.status, result.upper.tolist()) == (Status.PARTIAL, [3, np.inf])
    assert result.resolved.tolist() == [True, False]
    assert ipa.recover(A, [3, 0], upper=[9, 0], backend=backend).status is Status.RECOVERED
    assert ipa.recover(A, [3, 0], upper=500, backend=backend).upper.tolist() == [3, 500]
    assert ipa.recover(A, [3, 1], backend=backend).conflicts.tolist() == [1]
    assert ipa.recover(np.zeros((0, 2)), [], backend=backend).status is Status.PARTIAL
    assert ipa.recover(np.zeros((2, 0)), [0, 0], backend=backend).status is Status.RECOVERED


def test_priors_resolve_what_sums_alone_do_not(backend):
    for A, y, prior, x in [
        ([[1, 1]], [2], {"upper": 1}, [1, 1]),
        ([[1, 1]], [5], {"lower": [2, 3]}, [2, 3]),
        ([[2, 5]], [4], {"integer": True}, [2, 0]),
        ([[1, 1]], [2], {"lower": 0.5, "integer": True}, [1, 1]),
        ([[1, 1]], [2], {"upper": 1.5, "integer": True}, [1, 1]),
        ([[3]], [3 * (2**51 + 1)], {"integer": True}, [2**51 + 1]),
    ]:
        result = ipa.recover(A, y, backend=backend, **prior)
        assert (result.status, result.x.tolist(), result.upper.tolist()) == (Status.RECOVERED, x, x)


def test_tolerances(backend):
    decoder = ipa.Decoder(np.eye(3), backend=backend)
    result = decoder.decode([10, -0.5, 4], atol=[1, 1, np.inf], rtol=0.1)
    assert result.lower == pytest.approx([8, 0, 0])
    assert result.upper == pytest.approx([12, 0.55, np.inf])
    assert not result.resolved.any()
    each = decoder.decode_batch([[5, 5, 5]] * 2, atol=[[0, 0, 0], [1, 2, 3]])
    assert each.upper.tolist() == [[5, 5, 5], [6, 7, 8]]


@pytest.mark.parametrize("options", [{"atol": 1}, {"rtol": 0.25}, {"atol": 1, "rtol": 1}])
def test_a_tolerance_counts_for_a_float64_array(backend, options):
    result = ipa.Decoder([[1]], backend=backend).decode(np.array([4.0]), **options)
    assert result.upper == pytest.approx([4 + options.get("atol", 0) + 4 * options.get("rtol", 0)])


@pytest.mark.parametrize(
    "options",
    [
        {"schedule": "flooding"},
        {"finish": True},
        {"lower": [0, 0, 0, 0, 0, 1], "upper": [0, 1, 1, 1, 1, 1]},
    ],
)
def test_pickling_keeps_every_option(backend, options):
    decoder = ipa.Decoder(K4, max_iterations=1, backend=backend, **options)
    copy, Y = pickle.loads(pickle.dumps(decoder)), [[1, 1, 1, 1], [2, 1, 1, 0], [1, 1, 2, 2]]
    assert_identical(copy.decode_batch(Y), decoder.decode_batch(Y))
    assert options.get("schedule", "sequential") in repr(copy)


def test_a_batch_of_several_huge_pages(paper_graph):
    X = signals(1000, 700, 42)
    results = ipa.Decoder(paper_graph).decode_batch(measured(paper_graph, X))
    assert np.array_equal([results.lower, results.upper], [X, X])
    assert results.x is results.lower
    assert results.iterations.dtype == np.int64


def test_a_missing_measurement_keeps_the_rest_exact(backend):
    result = ipa.recover([[1, 0], [1, 1], [0, 1]], [2, 7, -3], atol=[0, 0, np.inf], backend=backend)
    assert (result.status, result.x.tolist()) == (Status.RECOVERED, [2, 5])


@pytest.mark.parametrize(
    ("A", "y", "options", "conflicts"),
    [
        ([[1, 0], [0, 1]], [1, -1], {}, [1]),
        ([[1]], [-1e-300], {}, [0]),
        ([[1]], [-0.5], {"atol": 0.25}, [0]),
        ([[1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 0, 1]], [0, 1, 0, 1], {}, [1]),
        ([[1, 1]], [1], {"lower": 1}, [0]),
        ([[1, 1]], [3], {"upper": 1}, [0]),
        ([[2]], [3], {"integer": True}, [0]),
        ([[1], [1]], [2, 3], {"order": [0]}, [1]),
        ([[1], [1]], [2, 3], {"max_iterations": 0}, [1]),
    ],
)
def test_contradictions(backend, A, y, options, conflicts):
    result = ipa.recover(A, y, backend=backend, **options)
    assert (result.status, result.conflicts.tolist()) == (Status.INCONSISTENT, conflicts)
    assert not result.resolved.any()
    assert set(result.lower) == {options.get("lower", 0)}
    assert set(result.upper) == {options.get("upper", np.inf)}


def test_a_creeping_contradiction_ends(backend, schedule):
    creeping = {"A": [[1, 1], [1, 1]], "schedule": schedule, "backend": backend}
    slow = ipa.recover(y=[10**9, 10**9 + 1], **creeping)
    assert (slow.status, slow.iterations) == (Status.ITERATION_LIMIT, 1000)
    assert ipa.recover(y=[50, 51], **creeping).status is Status.INCONSISTENT


def test_random_order_is_the_references_first(backend, paper_graph):
    y = paper_graph @ signals(1, 700, 70)[0]
    result = ipa.recover(paper_graph, y, order="random", seed=5, max_iterations=1, backend=backend)
    assert (
        tuple(result.upper) == reference.sequential(paper_graph, y, seed=5, max_iterations=1).upper
    )


def test_batch_fields_and_indexing(backend):
    decoder = ipa.Decoder([[1, 1, 0], [0, 0, 1]], backend=backend)
    Y = [[0, 1], [2, 1], [0, -1]]
    batch = decoder.decode_batch(Y)
    assert batch.status.tolist() == [Status.RECOVERED, Status.PARTIAL, Status.INCONSISTENT]
    for y, result in zip(Y, batch, strict=True):
        assert_identical(result, decoder.decode(y))
    assert_identical(batch[1:], decoder.decode_batch(Y[1:]))
    assert_identical(batch[-1], batch[2])
    assert decoder.decode_batch([]).x.shape == (0, 3)


def test_a_batch_is_the_same_in_blocks(backend, monkeypatch):
    decoder = ipa.Decoder(WEIGHTED, finish=True, backend=backend)
    Y = np.array([[8, 3, 0, 8], [6, 3, 1, 2], [0, 0, 0, -1]] * 3, dtype=np.float32)
    whole = decoder.decode_batch(Y, atol=np.arange(36).reshape(9, 4) / 100)
    monkeypatch.setattr(ipa.decoder, "_MEASUREMENTS_IN_A_BLOCK", 128)
    assert_identical(decoder.decode_batch(Y, atol=np.arange(36).reshape(9, 4) / 100), whole)
    Y[7, 2] = np.nan
    with pytest.raises(ValueError, match=r"Y\[7, 2\] is nan"):
        decoder.decode_batch(Y)


def test_closed_signals_are_filled_in_across_blocks(backend, monkeypatch):
    decoder = ipa.Decoder([[1, 1, 0], [0, 0, 1]], backend=backend)
    monkeypatch.setattr(ipa.decoder, "_MEASUREMENTS_IN_A_BLOCK", 128)
    results = decoder.decode_batch([[0, 1], [0, 2], [0, 3], [7, 4], [0, 5]], threads=1)
    assert results.upper.tolist() == [[0, 0, 1], [0, 0, 2], [0, 0, 3], [7, 7, 4], [0, 0, 5]]
    assert results.resolved.all(axis=1).tolist() == [True, True, True, False, True]


@pytest.mark.parametrize("scale", [1, 0.3])
@pytest.mark.parametrize("finish", [False, True])
def test_one_float64_array_gives_what_a_list_does(backend, paper_graph, scale, finish):
    decoder, exponents = ipa.Decoder(paper_graph, finish=finish, backend=backend), uniform(-5, 5)
    X = [
        signals(1, 700, 42),
        signals(1, 700, 120),
        signals(1, 700, 42, lambda k: 10 ** exponents(k)),
    ]
    for y in *measured(paper_graph, np.vstack(X) * scale), np.arange(300.0) % 2:
        for array in y, np.repeat(y, 2)[::2]:
            assert_identical(decoder.decode(array), decoder.decode(y.tolist()))
    with pytest.raises(ValueError, match=r"y\[0\] is nan"):
        decoder.decode(np.full(300, np.nan))
    with pytest.raises(ValueError, match=r"not \(299,\)"):
        decoder.decode(np.zeros(299))


def test_any_memory_layout(backend, paper_graph):
    decoder = ipa.Decoder(paper_graph, backend=backend)
    Y = measured(paper_graph, signals(20, 700, 70))
    unaligned = np.frombuffer(b"." + Y.tobytes(), offset=1).reshape(Y.shape)
    layouts = np.asfortranarray(Y), Y.astype(">f8"), np.repeat(Y, 2, 1)[:, ::2], unaligned
    for layout in *layouts, Y.astype(np.uint8), Y.astype(np.float16), Y.tolist():
        assert_identical(decoder.decode_batch(layout), decoder.decode_batch(Y))


def test_results_are_read_only(backend):
    decoder = ipa.Decoder([[1]], backend=backend)
    for result in decoder.decode([-1]), decoder.decode_batch([[-1]])[0]:
        for copy in result, pickle.loads(pickle.dumps(result)):
            arrays = copy.x, copy.lower, copy.upper, copy.resolved, copy.conflicts
            assert not any(array.flags.writeable for array in arrays)


def test_a_decoder_is_immutable_picklable_and_shareable(backend, paper_graph):
    graph, upper = reweighted(paper_graph, uniform(1, 2)), np.full(700, 2.0)
    decoder = ipa.Decoder(graph, order="random", seed=3, upper=upper, backend=backend)
    Y = measured(graph, signals(16, 700, 70, uniform(1, 2)))
    expected = decoder.decode_batch(Y)
    upper[:] = 0
    with pytest.raises(AttributeError):
        decoder.backend = "numpy"
    copy = pickle.loads(pickle.dumps(decoder))
    assert (copy.backend, copy.graph) == (backend, graph)
    with ThreadPoolExecutor(4) as pool:
        for result, one in zip(pool.map(copy.decode, Y), expected, strict=True):
            assert_identical(result, one)


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"y": [1, 2, 3]}, r"2 rows, so y must have shape \(2,\), not \(3,\)"),
        ({"y": [[1, 2]]}, "decode_batch takes many"),
        ({"y": [1, np.nan]}, r"y\[1\] is nan"),
        ({"y": [-np.inf, 1]}, r"y\[0\] is -inf"),
        ({"y": [np.float32(0.1), 0]}, "y mixes float32"),
        ({"y": [1, 2j]}, r"y\[1\] is 2j"),
        ({"y": [1, "2"]}, r"y\[1\] is '2'"),
        ({"y": [1, 10**400]}, r"y\[1\] is too large"),
        ({"y": np.ma.masked_equal([1, 2], 2)}, r"y\[1\] is masked"),
        ({"order": [0, 0]}, r"order\[1\] is 0"),
        ({"order": [0, 2]}, r"order\[1\] is 2; expected a check from 0 to 1"),
        ({"order": [-1]}, r"order\[0\] is -1"),
        ({"order": [0, 0.5]}, r"order\[1\] must be a whole number"),
        ({"order": [True, False]}, r"order\[0\] must be a whole number"),
        ({"order": "sorted"}, "not 'sorted'"),
        ({"order": 1}, "flat sequence"),
        ({"order": [0], "schedule": "flooding"}, "flooding has no order"),
        ({"schedule": "serial"}, "not 'serial'"),
        ({"backend": "gpu"}, "not 'gpu'"),
        ({"seed": -1}, "seed must be at least 0"),
        ({"max_iterations": 1.5}, "max_iterations must be a whole number"),
        ({"lower": [0, -1, 0]}, r"lower\[1\] is -1"),
        ({"lower": np.inf}, "lower is inf"),
        ({"upper": np.nan}, "upper is nan"),
        ({"upper": [1, 2]}, r"3 columns.*not \(2,\)"),
        ({"lower": [0, 0, 2], "upper": 1}, "lower = 2.0 to upper = 1.0 at entry 2"),
        ({"lower": 0.2, "upper": 0.8, "integer": True}, "no whole number"),
        ({"integer": "no"}, "integer must be True or False"),
        ({"atol": [0, -1]}, r"atol\[1\] is -1"),
        ({"atol": np.nan}, "atol is nan"),
        ({"rtol": np.inf}, "rtol is inf"),
        ({"rtol": [0, 0, 0]}, r"shape \(2,\), not \(3,\)"),
        ({"finish": True, "time_limit": 0}, "more than 0 seconds"),
    ],
)
def test_bad_input_is_named(backend, options, complaint):
    with pytest.raises((ValueError, TypeError), match=complaint):
        ipa.recover([[1, 1, 0], [0, 1, 1]], **{"y": [1, 2], "backend": backend, **options})


def test_bad_batches_are_named(backend):
    decoder = ipa.Decoder([[1, 1, 0], [0, 1, 1]], backend=backend)
    with pytest.raises(ValueError, match=r"\(signals, 2\), not \(2,\); decode takes one"):
        decoder.decode_batch([1, 2])
    with pytest.raises(ValueError, match="threads must be at least 1"):
        decoder.decode_batch([[1, 2]], threads=0)
    with pytest.raises(TypeError, match="Y mixes float32"):
        decoder.decode_batch([np.ones(2), np.ones(2, np.float32)])


def test_a_backend_that_was_asked_for_is_never_swapped(monkeypatch):
    monkeypatch.setattr(ipa.backends.native, "_load_error", ImportError("not built"))
    assert ipa.Decoder([[1]]).backend == "numpy"
    with pytest.raises(ImportError, match="compiler"):
        ipa.Decoder([[1]], backend="native")
