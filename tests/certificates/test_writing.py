"""What `write_certificate` puts in a file."""

import dataclasses
import gzip
import math
from fractions import Fraction

import numpy as np
import pytest
from support import K4, WEIGHTED, chain, signals, uniform

import ipa_core as ipa
from ipa_core.certificates import _text, _writing
from ipa_core.decoder import Decoder

TRIANGLE = [[1, 1, 0], [0, 1, 1], [1, 0, 1]]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "proof.txt"


def steps_in(path):
    return [line for line in path.read_text().splitlines() if line.startswith(("upper", "lower"))]


def test_the_text_of_a_small_one(path):
    graph = ipa.TannerGraph([[1, 1, 0], [0, 0.75, 2]], row_names=["P", 'Q "2"\nend'])
    ipa.write_certificate(path, graph, [0, 3], high=[0, math.inf], upper=[9, math.inf, math.inf])
    assert path.read_text().splitlines() == [
        "ipa-certificate 1",
        "size 2 3",
        '# row 0 "P"',
        r'# row 1 "Q \"2\"\nend"',
        "row 0 0 0 0:1 1:1",
        "row 1 0x1.7fffffffffffcp+1 inf 1:0x1.8p-1 2:2",
        "prior 0 0 9",
        "upper 0 0 0:1",
        "upper 1 0 0:1",
        "lower 2 0x1.7fffffffffffcp+0 1:-1",
        "end",
    ]
    assert _text.names_in(ipa.check_certificate(path), "row") == dict(enumerate(graph.row_names))


def test_exact_sums_are_stated_as_they_are(path):
    result = ipa.write_certificate(path, WEIGHTED, [8, 3, 0, 8])
    proved = ipa.check_certificate(path)
    assert [row[:2] for row in proved.rows.values()] == [(8, 8), (3, 3), (0, 0), (8, 8)]
    assert proved.lower == proved.upper == [0, 3, 0, 0, 2]
    assert result.lower[1] < 3  # the decoder's own rounding is no part of the proof
    ipa.write_certificate(path, [[1]], [3], atol=0.5)
    assert ipa.check_certificate(path).rows[0][:2] == (2.5, 3.5)


@pytest.mark.parametrize("dtype", ["float64", "float32", "float16"])
def test_limits_hold_the_rounding_of_the_sums_dtype(path, dtype):
    ipa.write_certificate(path, [[1, 1, 1]], np.array([0.75], dtype))
    low, high, _ = ipa.check_certificate(path).rows[0]
    roundoffs = [end / Fraction(0.75 * np.finfo(dtype).eps.item() / 2) for end in (low, high)]
    assert 2 * 5 <= roundoffs[1] - roundoffs[0] <= 2 * 6.5


def test_whole_sums_of_a_weight_that_was_rounded_are_not_exact(path):
    ipa.write_certificate(path, [[Fraction(1, 3)]], [1])
    proved = ipa.check_certificate(path)
    assert proved.lower[0] < 3 < proved.upper[0]


@pytest.mark.parametrize("values", [np.ones, uniform(1, 2)])
def test_a_recovered_signal_needs_a_step_for_each_entry_and_each_non_zero(
    path, paper_graph, values
):
    result = ipa.write_certificate(path, paper_graph, paper_graph @ signals(1, 700, 70, values)[0])
    assert result.status is ipa.Status.RECOVERED
    assert 770 <= len(steps_in(path)) <= 800


@pytest.mark.parametrize("options", [{}, {"schedule": "flooding", "atol": 1}, {"outliers": 1}])
def test_no_step_can_be_left_out(path, options):
    graph = ipa.matrices.regular(30, 40, 4, seed=1)
    ipa.write_certificate(path, graph, graph @ signals(1, 40, 9)[0].astype(int), **options)
    text, whole = path.read_text(), ipa.check_certificate(path)
    steps = steps_in(path)
    assert len(steps) >= 40
    for step in steps:
        path.write_text(text.replace(step + "\n", ""))
        try:
            assert ipa.check_certificate(path) != whole, step
        except ValueError:
            continue


def test_a_contradiction_keeps_only_the_steps_that_lead_to_it(path, paper_graph):
    y = paper_graph @ signals(1, 700, 20)[0]
    y[y.argmin()] = 1
    assert ipa.write_certificate(path, paper_graph, y).status is ipa.Status.INCONSISTENT
    assert ipa.check_certificate(path).impossible
    assert len(steps_in(path)) < 30


def test_a_result_is_proved_as_it_stands_if_only_the_decoders_allowance_hides_a_contradiction(path):
    result = ipa.write_certificate(path, [[1], [1]], [0.7, 0.7 * (1 + 2e-15)])
    proved = ipa.check_certificate(path)
    assert proved.rows[0][1] < proved.rows[1][0]
    assert (result.status, proved.impossible) == (ipa.Status.RECOVERED, False)
    assert result.lower.item() <= proved.lower[0] <= proved.upper[0] <= result.upper.item()


@pytest.mark.parametrize("order", [None, "random"])
@pytest.mark.parametrize("schedule", ["sequential", "informed"])
def test_a_long_chain_has_steps_in_proportion(path, schedule, order):
    graph = chain(3000)
    y = graph @ (1 + np.arange(3000) % 7)
    ipa.write_certificate(path, graph, y, schedule=schedule, order=order, max_iterations=10**4)
    proved = ipa.check_certificate(path)
    assert proved.lower == proved.upper
    assert len(steps_in(path)) <= 3 * 3000


def test_multipliers_of_certify_become_steps(path):
    pytest.importorskip("scipy")
    assert ipa.write_certificate(path, TRIANGLE, [3, 5, 4], certify=True).finishing == "certificate"
    proved = ipa.check_certificate(path)
    assert proved.lower == proved.upper == [1, 2, 3]
    assert max(step.count(":") for step in steps_in(path)) == 3
    result = ipa.write_certificate(path, [*K4, [1] * 6], [9, 9, 9, 9, 17], certify=True)
    assert (result.status, result.finishing) == (ipa.Status.INCONSISTENT, "certificate")
    assert ipa.check_certificate(path).impossible


@pytest.mark.parametrize("time_limit", [1e-9, 0.02])
def test_what_certify_proved_before_its_time_ran_out(path, paper_graph, time_limit):
    pytest.importorskip("scipy")
    y = paper_graph @ signals(1, 700, 170, uniform(1, 2))[0]
    result = ipa.write_certificate(path, paper_graph, y, certify=True, time_limit=time_limit)
    assert (np.array(ipa.check_certificate(path).upper) <= result.upper).all()


def test_a_fit_is_not_claimed_to_be_the_only_one(path):
    result = ipa.write_certificate(path, [[1, 1, 0], [1, 0, 1]], [2.7, 2.7], finish="sparse")
    assert result.status is ipa.Status.FITTED
    assert ipa.check_certificate(path).lower == [0, 0, 0]


def test_sums_are_matched_by_name(path):
    graph = ipa.TannerGraph([[1, 1], [0, 1]], row_names=["P", "Q"], column_names=["a", "b"])
    for A in graph, graph.T:
        assert ipa.write_certificate(path, A, {"Q": 2, "P": 5}).column_names == ("a", "b")
        assert ipa.check_certificate(path).upper == [3, 2]


@pytest.mark.parametrize(("A", "y"), [(np.zeros((2, 3)), [0, 0]), (np.zeros((1, 1)), [1.5])])
def test_a_matrix_of_zeros(path, A, y):
    ipa.write_certificate(path, A, y)
    assert ipa.check_certificate(path).impossible == any(y)


def test_a_name_that_ends_in_gz_is_compressed(path):
    ipa.write_certificate(path, K4, [1, 1, 0, 0])
    ipa.write_certificate(packed := path.with_suffix(".gz"), K4, [1, 1, 0, 0])
    assert gzip.decompress(packed.read_bytes()) == path.read_bytes()
    assert ipa.check_certificate(packed).upper == [1, 0, 0, 0, 0, 0]


@pytest.mark.parametrize(
    ("y", "options", "error", "cause"),
    [
        ([1, 1], {}, ValueError, "must have shape"),
        ([1, 1, np.nan], {}, ValueError, "finite number"),
        ([[1, 1, 1]], {"high": 2}, ValueError, "for one signal"),
        ([1, 1, 1], {"high": 2, "atol": 1}, ValueError, "cannot be given with high"),
        ([1, 1, 1], {"integers": True}, TypeError, "integers"),
    ],
)
def test_bad_input_leaves_an_earlier_file_as_it_was(path, y, options, error, cause):
    path.write_text("earlier")
    with pytest.raises(error, match=cause):
        ipa.write_certificate(path, TRIANGLE, y, **options)
    assert [file.read_text() for file in path.parent.iterdir()] == ["earlier"]


@pytest.mark.parametrize("limit", ["LARGEST_SIZE", "LONGEST_LINE"])
def test_nothing_is_written_that_the_checker_would_refuse_for_its_size(path, monkeypatch, limit):
    monkeypatch.setattr(_writing, limit, 2)
    with pytest.raises(ValueError, match="at most 2 "):
        ipa.write_certificate(path, TRIANGLE, [3, 5, 4])
    assert not list(path.parent.iterdir())


def test_a_wrong_result_gets_no_certificate(path, monkeypatch):
    decode = Decoder._decode

    def too_tight(*arguments):
        results = decode(*arguments)
        return dataclasses.replace(results, upper=np.nextafter(results.upper, 0))

    monkeypatch.setattr(Decoder, "_decode", too_tight)
    with pytest.raises(ArithmeticError, match="the decoder has a fault"):
        ipa.write_certificate(path, TRIANGLE, [3, 5, 4])
    assert not list(path.parent.iterdir())
