"""The functions of ipa.h give Python's bounds, and refuse what they cannot use."""

import collections
import ctypes
import re
import warnings

import numpy as np
import pytest
from embedding.c_library import BAD_INPUT, UNWRITTEN, Library, Refused, address
from support import lognormal, measured, signals

import ipa_core as ipa

SCHEDULES = ["sequential", "flooding", "informed"]
CODES = {status: code for code, status in enumerate(ipa.Status)}
RECOVERED, PARTIAL, ITERATION_LIMIT, INCONSISTENT = range(4)
INF, NAN = np.inf, np.nan
CHAIN = {"shape": (2, 3), "row_start": [0, 2, 4], "column": [0, 1, 1, 2]}
WEIGHTS = [1], [1], [1], [1, 2, 3], [0.1, 7.3, 1], [1e-200, 1e100], [5e-324, 1], [1e305, 1]
VALUES = [1], [2, 9, 5000], [0.1, 2.7], [1e-7, 0.3, 1e3], [5e-324, 1e-310], [3, 2**44, 2**50]


@pytest.fixture(scope="module")
def library(linked):
    return Library(linked(None, "-shared"))


def pick(draw, *choices):
    return choices[draw.integers(len(choices))]


def untidy_rows(draw, A):
    """In any order, and with some weights of 0."""
    has_zeros = draw.random() < 0.3
    kept = (A != 0) | (has_zeros & (draw.random(A.shape) < 0.2))
    order = draw.permutation if draw.random() < 0.5 else np.sort
    rows = [order(np.flatnonzero(row)) for row in kept]
    weight = [w for row, columns in zip(A, rows, strict=True) for w in row[columns]]
    return {
        "shape": A.shape,
        "row_start": np.cumsum([0, *map(len, rows)]),
        "column": [v for row in rows for v in row] or pick(draw, [], None),
        "weight": pick(draw, weight, None) if set(weight) <= {1} else weight,
    }


def drawn_options(draw, m, X):
    options = {
        "schedule": pick(draw, *SCHEDULES),
        "max_iterations": pick(draw, 0, 1, 2, 60, 60, 60),
        "integer": draw.random() < 0.25,
        "outliers": pick(draw, 0, 0, 0, 0, 1, 2, 2**62),
        "lower": pick(draw, 0.0, 0.0, 0.0, -0.0, 0.5, X.min(axis=0, initial=9) // 2),
        "upper": pick(draw, INF, INF, X.max(initial=4) + 1.5, X.max(axis=0, initial=4) + 1),
    }
    if options["schedule"] != "flooding" and draw.random() < 0.6:
        options["order"] = draw.permutation(m)[pick(draw, 0, 0, 1, m) :].tolist()
    return options


def drawn_sums(draw, A, X):
    with np.errstate(all="ignore"):
        Y = np.minimum(X @ A.T, 1e308)
    Y += draw.choice([1, -1, 0.25, 1e-15], Y.shape) * (draw.random(Y.shape) < pick(draw, 0, 0, 0.1))
    if ((np.floor(Y) == Y) & (Y < 2**53)).all() and draw.random() < 0.5:
        Y = Y.astype(np.int64)
    gaps = draw.choice([0, 1] if Y.dtype.kind == "i" else [0, 1, 0.1, INF], len(A))
    kind = pick(draw, "plain", "plain", "tolerances", "limits")
    if kind == "limits" and Y.max(initial=0) < 2**53 - 1:
        return Y - pick(draw, 0, 2), {"high": Y + gaps}
    if kind == "tolerances":
        atol = pick(draw, 0.0, 1.0, 1e-3, INF, draw.choice([0, 1, 0.1, INF], len(A)))
        Y = np.where(atol == INF, NAN, Y) if Y.dtype.kind == "f" else Y
        return Y, {"atol": atol, "rtol": pick(draw, 0.0, 1e-3, draw.choice([0, 0.5], len(A)))}
    return Y, {}


def for_c(keywords):
    named = {
        f"{name}_each" if name != "high" and isinstance(value, np.ndarray) else name: value
        for name, value in keywords.items()
    }
    if "schedule" in named:
        named["schedule"] = SCHEDULES.index(named["schedule"])
    return named


def from_python(A, Y, sums, options):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "column weights are too low")
        decoder = ipa.Decoder(A, **options)
    if "high" in sums:
        return decoder.decode_between(Y, sums["high"])
    return decoder.decode_batch(Y, **sums)


def compared(found, expected):
    """Returns the pairs of C's status and Python's."""
    assert found.lower.tobytes() == expected.lower.tobytes()
    assert found.upper.tobytes() == expected.upper.tobytes()
    assert found.iterations.tolist() == expected.iterations.tolist()
    conflicts = [np.flatnonzero(row).tolist() for row in found.conflicts]
    assert conflicts == [checks.tolist() for checks in expected.conflicts]
    assert (found.resolved <= expected.resolved).all()
    assert found.resolved[found.status == RECOVERED].all()
    pairs = list(zip(found.status.tolist(), map(CODES.get, expected.status), strict=True))
    for ours, pythons in pairs:
        assert ours == pythons or (ours in (PARTIAL, ITERATION_LIMIT) and pythons == RECOVERED)
    return pairs


@pytest.mark.parametrize("problems", [1000, pytest.param(10_000, marks=pytest.mark.deep)])
def test_drawn_problems_get_pythons_bounds_to_the_last_bit(library, problems):
    seen = collections.Counter()
    for seed in range(problems):
        draw = np.random.default_rng(seed)
        m, n = draw.integers(0, pick(draw, 3, 8, 8, 25), 2).tolist()
        A = draw.choice(pick(draw, *WEIGHTS), (m, n)) * (draw.random((m, n)) < 2.5 / (m + 2))
        size = pick(draw, 0, 1, 3, 3, 20, 70), n
        X = draw.choice(pick(draw, *VALUES), size) * (draw.random(size) < 0.3).astype(float)
        options, (Y, sums) = drawn_options(draw, m, X), drawn_sums(draw, A.astype(float), X)
        threads = pick(draw, 1, 1, 2, 5)
        with library.decoder(**untidy_rows(draw, A), **for_c(options), threads=threads) as decoder:
            found = decoder.decode(Y, **for_c(sums), are_exact=Y.dtype.kind == "i")
        seen.update(compared(found, from_python(A, Y, sums, options)))
    assert all(seen[code, code] > problems / 10 for code in range(4))
    assert seen[PARTIAL, RECOVERED] < seen[RECOVERED, RECOVERED] / 10


@pytest.mark.parametrize("scale", [1, 1000, 0.37])
def test_the_papers_matrix_gets_pythons_statuses_too(library, paper_graph, scale):
    Y = measured(paper_graph, scale * np.vstack([signals(35, 700, k) for k in (30, 110)]))
    with library.decoder(paper_graph.shape, paper_graph.indptr, paper_graph.indices) as decoder:
        pairs = compared(decoder.decode(Y), ipa.Decoder(paper_graph).decode_batch(Y))
    assert set(pairs) == {(RECOVERED, RECOVERED), (PARTIAL, PARTIAL)}


@pytest.mark.parametrize(
    ("values", "statuses"),
    [
        (lognormal(6), {(RECOVERED, RECOVERED), (PARTIAL, RECOVERED)}),
        (lambda size: np.arange(size) + 2**50, {(PARTIAL, RECOVERED)}),
    ],
    ids=["small beside large", "large counts"],
)
def test_where_only_python_goes_on_to_recover(library, paper_graph, values, statuses):
    Y = measured(paper_graph, signals(20, 700, 70, values))
    with library.decoder(paper_graph.shape, paper_graph.indptr, paper_graph.indices) as decoder:
        pairs = compared(decoder.decode(Y), ipa.Decoder(paper_graph).decode_batch(Y))
    assert set(pairs) == statuses


def test_large_counts_that_differ_within_rounding_are_not_called_recovered(library):
    """x1 + x2 is 1, and either could be the 1."""
    A, Y = [[1, 0, 0], [1, 1, 1]], np.array([[2.0**50, 2**50 + 1]])
    with library.decoder((2, 3), [0, 1, 4], [0, 0, 1, 2]) as decoder:
        assert compared(decoder.decode(Y), ipa.Decoder(A).decode_batch(Y)) == [(PARTIAL, PARTIAL)]


def test_with_integer_set_large_counts_are_recovered_exactly(library, paper_graph):
    X = signals(20, 700, 70, lambda size: np.arange(size) + 2**48)
    rows, weight = (paper_graph.indptr, paper_graph.indices), paper_graph.indices % 2 + 1
    Y = X @ (paper_graph.toarray() * (np.arange(700) % 2 + 1)).T
    assert 2**50 < Y.max() < 2**53
    with library.decoder(paper_graph.shape, *rows, weight, integer=1) as decoder:
        found = decoder.decode(Y)
    assert (found.status == RECOVERED).all()
    assert found.lower.tolist() == found.upper.tolist() == X.tolist()


def test_the_manuals_tolerance_covers_sums_made_in_float32(library, paper_graph):
    X, A = signals(20, 700, 30, lognormal(1)).astype(np.float32), paper_graph.toarray()
    Y, longest_row = X @ A.T.astype(np.float32), np.diff(paper_graph.indptr).max()
    with library.decoder(paper_graph.shape, paper_graph.indptr, paper_graph.indices) as decoder:
        assert INCONSISTENT in decoder.decode(Y).status
        found = decoder.decode(Y, rtol=(longest_row + 1) * 2.0**-23)
    assert INCONSISTENT not in found.status
    assert ((found.lower <= X) & (found.upper >= X)).all()


@pytest.mark.deep
def test_a_batch_of_several_blocks(library):
    Y = np.random.default_rng(0).integers(0, 3, (600_000, 2)) * 1.0
    with library.decoder((2, 2), [0, 1, 3], [0, 0, 1], threads=2) as decoder:
        compared(decoder.decode(Y), ipa.Decoder([[1, 0], [1, 1]]).decode_batch(Y))


def test_the_largest_options_are_no_limit(library):
    most = {"max_iterations": 2**63 - 1, "threads": 2**31 - 1}
    for schedule in range(3):
        with library.decoder(**CHAIN, **most, schedule=schedule) as decoder:
            assert decoder.decode([[7, 0], [0, 0.5]]).status.tolist() == [RECOVERED] * 2


def test_the_short_calls_and_what_may_be_null(library):
    y, high, c = np.array([[7.0, 0], [3, 4]]), np.array([[8.0, 0], [INF, 4]]), library.c
    with library.decoder(**CHAIN) as decoder:
        for call, given, keywords in [
            (c.ipa_decode, (y, 0.5, 0.25), {"atol": 0.5, "rtol": 0.25}),
            (c.ipa_decode_between, (y, high), {"high": high}),
        ]:
            room, expected = decoder.room(2), decoder.decode(y, **keywords)
            arguments = *given, room.lower, room.upper, room.status
            assert call(decoder.pointer, 2, *map(address, arguments), None) == 0
            for name in "lower", "upper", "status":
                assert np.array_equal(getattr(room, name), getattr(expected, name))
        assert c.ipa_decode(decoder.pointer, 0, None, 0, 0, None, None, None, None) == 0
        assert c.ipa_decode(None, 0, None, 0, 0, None, None, None, None) == BAD_INPUT
        room, error = decoder.room(2), ctypes.create_string_buffer(256)
        for ends, cause in ((y, None), b"high is NULL"), ((None, y), b"low is NULL"):
            arguments = map(address, (*ends, room.lower, room.upper, room.status))
            assert c.ipa_decode_between(decoder.pointer, 2, *arguments, error) == BAD_INPUT
            assert error.value == cause
        assert (room.lower == UNWRITTEN).all()
    with library.decoder((0, 0), [0], None) as decoder:
        status = np.full(1, UNWRITTEN, np.int32)
        arguments = None, None, None, None, address(status), None
        assert (c.ipa_decode_between(decoder.pointer, 1, *arguments), *status) == (0, RECOVERED)
    c.ipa_free(None)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"shape": (-1, 3)}, "rows is -1"),
        ({"shape": (2, 2**31)}, "columns is 2147483648"),
        ({"row_start": None}, "row_start is NULL"),
        ({"row_start": [1, 3, 5]}, "row_start[0] is 1; expected 0"),
        ({"row_start": [0, 3, 2]}, "row_start[2] is 2"),
        ({"row_start": [0, 2, 2**63 - 1]}, "row_start[2] is 9223372036854775807"),
        ({"column": None}, "column is NULL"),
        ({"column": [0, 1, 1, 3]}, "column[3] is 3; expected a number from 0 to 2"),
        ({"column": [-1, 1, 1, 2]}, "column[0] is -1"),
        ({"column": [0, 1, 2, 2]}, "row 1 has column 2 twice"),
        ({"weight": [1, 1, -2, 1]}, "weight[2] is -2"),
        ({"weight": [1, NAN, 1, 1]}, "weight[1] is nan"),
        ({"weight": [1, 1, 1, INF]}, "weight[3] is inf"),
        ({"size": 0}, "options must start from ipa_default_options()"),
        ({"schedule": 3}, "schedule is 3"),
        ({"schedule": -1}, "schedule is -1"),
        ({"schedule": 1, "order": [0]}, "flooding has no order"),
        ({"order": [0, 2]}, "order[1] is 2"),
        ({"order": [1, 1]}, "order[1] is 1"),
        ({"order": [0, 1, 0]}, "the order has 3 checks"),
        ({"order": [0], "order_length": -1}, "the order has -1 checks"),
        ({"order_length": 2}, "order is NULL"),
        ({"max_iterations": -1}, "max_iterations is -1"),
        ({"outliers": -1}, "outliers is -1"),
        ({"threads": 0}, "threads is 0"),
        ({"lower": -1}, "lower = -1"),
        ({"lower": INF}, "lower = inf"),
        ({"upper": NAN}, "upper = nan"),
        ({"lower": -0.5, "integer": 1}, "lower = -0.5"),
        ({"lower_each": [0, 5, 0], "upper": 4}, "entry 1 has lower = 5 and upper = 4"),
        ({"upper_each": [1, 1, -1]}, "entry 2 has lower = 0 and upper = -1"),
        (
            {"lower": 0.25, "upper_each": [1, 0.5, 1], "integer": 1},
            "entry 1 has lower = 0.25 and upper = 0.5, with no whole number between",
        ),
    ],
)
def test_a_bad_matrix_or_option_is_named(library, change, cause):
    with pytest.raises(Refused, match=re.escape(cause)), library.decoder(**CHAIN | change):
        pass


@pytest.mark.parametrize(
    ("last", "more", "cause"),
    [
        (NAN, {}, "row 1 of signal 99 is nan; expected a finite number"),
        (INF, {"atol": 1}, "row 1 of signal 99 is inf"),
        (-INF, {"atol_each": [INF, 0]}, "row 1 of signal 99 is -inf"),
        (0.5, {"are_exact": 1}, "row 1 of signal 99 has 0.5; expected a whole number"),
        (1, {"atol": -1}, "atol is -1"),
        (1, {"atol": NAN}, "atol is nan"),
        (1, {"rtol": INF}, "rtol is inf"),
        (1, {"atol_each": [0, -2]}, "atol_each[1] is -2"),
        (1, {"rtol_each": [NAN, 0]}, "rtol_each[0] is nan"),
        (3, {"high": np.full((100, 2), 2)}, "row 1 of signal 99 has the limits 3 and 2"),
        (NAN, {"high": np.full((100, 2), 2)}, "row 1 of signal 99 has the limits nan and 2"),
        (INF, {"high": np.full((100, 2), INF)}, "row 1 of signal 99 has the limits inf and inf"),
        (1, {"high": np.full((100, 2), 2), "atol": 1}, "limits take no tolerance"),
    ],
)
def test_a_bad_sum_or_tolerance_is_named_and_nothing_is_written(library, last, more, cause):
    with library.decoder(**CHAIN) as decoder, pytest.raises(Refused, match=re.escape(cause)):
        decoder.decode([[1, 1]] * 99 + [[1, last]], **more)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda call: setattr(call, "decoder", None), "decoder is NULL"),
        (lambda call: setattr(call, "sums", None), "sums is NULL"),
        (lambda call: setattr(call, "results", None), "results is NULL"),
        (lambda call: setattr(call, "signals", -1), "signals is -1"),
        (lambda call: setattr(call, "signals", 2**62), "signals is 4611686018427387904"),
        (lambda call: setattr(call.sums, "y", None), "y is NULL"),
        (lambda call: setattr(call.results, "lower", None), "lower is NULL"),
        (lambda call: setattr(call.results, "upper", None), "upper is NULL"),
        (lambda call: setattr(call.results, "status", None), "status is NULL"),
        (lambda call: setattr(call.results, "upper", call.results.lower + 40), "lower and upper"),
        (lambda call: setattr(call.sums, "y", call.results.upper + 8), "upper and y overlap"),
    ],
)
def test_a_bad_call_is_named_and_nothing_is_written(library, spoil, cause):
    with library.decoder(**CHAIN) as decoder, pytest.raises(Refused, match=cause):
        decoder.decode([[1, 1], [2, 2]], spoil)
