"""A diagnosis names what the evidence shows, and never advises what only hides a fault."""

import importlib
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from harness.mutation.port import Slip, port
from harness.ports import PAPER, algorithm_1, as_printed

import verify
from verify import Capabilities
from verify._faults import Violation
from verify._run.diagnosis.limits import _first_failing, where_it_starts
from verify._run.runner import Suite
from verify._subjects.probe import Probe, Subject

WHOLE = Capabilities(weights="binary", values="whole")


def diagnosed(decoder, can):
    report = verify.check(decoder, capabilities=can, fail_fast=True)
    return report.failures[0], report.would_fit, str(report)


def test_an_overflow_is_no_rounding_fault_and_fits_nothing():
    failure, would_fit, text = diagnosed(port(WHOLE, Slip(total=_in_32_bits)), WHOLE)
    assert (failure.kind, would_fit) == ("logic", None)
    assert "overflow" in failure.diagnosis
    assert "float32" not in text


@pytest.mark.deep
def test_an_overflow_is_found_though_a_measurement_shows_it_first():
    can = replace(WHOLE, largest=2**31 - 1, max_columns=16)
    failure, _, _ = diagnosed(port(can, Slip(total=_in_32_bits)), can)
    assert "row total = 2,147,483,648" in failure.diagnosis
    assert "overflow" in failure.diagnosis


def _in_32_bits(number):
    return (number + 2**31) % 2**32 - 2**31


@pytest.mark.slow
@pytest.mark.parametrize(
    ("slip", "words"),
    [
        (Slip(total=lambda total: total % 2**16), "row total = 65,536"),
        (Slip(orders=lambda orders: orders[:100]), "iterations = 127"),
    ],
)
def test_a_hidden_limit_is_located_and_no_capability_is_advised(slip, words):
    can = replace(WHOLE, largest=255, max_columns=1024)
    failure, would_fit, _ = diagnosed(port(can, slip), can)
    assert (failure.kind, would_fit) == ("logic", None)
    assert words in failure.diagnosis


@pytest.mark.parametrize(
    ("decoder", "can", "words"),
    [
        (port(WHOLE, Slip(orders=lambda orders: orders[:-1])), WHOLE, "one iteration behind"),
        (algorithm_1(step_8_as_printed=True), PAPER, "step 8 as printed"),
        pytest.param(
            as_printed(int, whole=True, slip="floods in place"),
            WHOLE,
            "updates in place",
            marks=pytest.mark.deep,
        ),
    ],
)
def test_a_slip_that_the_paper_invites_is_recognised(decoder, can, words):
    failure, would_fit, text = diagnosed(decoder, can)
    assert words in failure.diagnosis in text
    assert would_fit is None


@pytest.mark.slow
def test_a_port_with_fresh_orders_is_told_to_declare_them():
    can = replace(PAPER, max_columns=8, largest=15)
    _, would_fit, text = diagnosed(algorithm_1(), replace(can, orders="fixed", counts=False))
    assert would_fit == can
    assert "--orders fresh" in text


def test_the_first_failure_is_announced_before_the_run_goes_on():
    calls, heard = [], []

    def knows_nothing(matrix, y, *, order, iterations):
        calls.append(None)
        return np.ones(matrix.shape[1]), np.zeros(matrix.shape[1])

    suite = Suite(knows_nothing, fail_fast=True)
    report = suite.report(announce=lambda failure: heard.append((failure.message, len(calls))))
    ((message, calls_by_then),) = heard
    assert message == report.failures[0].message
    assert calls_by_then < min(len(calls), 100)


def test_a_bound_past_the_range_of_floats_is_a_wrong_bound():
    answer = [2**1100], [2**1100]
    with pytest.raises(AssertionError, match=r"too high.*about 2\^1101"):
        verify.check_case("agrees-with-reference", verify.Case([[1]], [1]), lambda *_, **__: answer)


def test_a_fault_that_is_not_one_of_size_gets_no_size():
    """The sweep first shows it at a measurement of 7, but 1 x 1 cases below that show it too."""

    def loses_fractions(matrix, y, *, order, iterations):
        return port(Capabilities())(
            matrix, y * (y % 7 > 0) * (y % 1 != 0.5), order=order, iterations=iterations
        )

    violation = Violation("wrong")
    violation.case = verify.Case([[1]], [0.5])
    probe = Probe(Subject(loses_fractions))
    assert next(_first_failing(probe)).rung == 7
    assert where_it_starts(violation, None, probe) == ""


@pytest.mark.deep
def test_a_threshold_that_wipes_small_numbers_is_not_put_down_to_rounding_alone():
    def snapping(matrix, y, *, order, iterations):
        lower, upper = verify.implementations.numpy(matrix, y, order=order, iterations=iterations)
        return lower, np.where(upper < 1e-14 * y.max(), 0, upper)

    failure, would_fit, _ = diagnosed(snapping, Capabilities(max_columns=8))
    assert (would_fit, "It also fails where nothing rounds" in failure.diagnosis) == (None, True)


KEEPS_STATE = """
import verify
def decode(matrix, y, *, order, iterations, seen={}):
    first = seen.setdefault(matrix.shape, matrix)
    return verify.implementations.numpy(first, y, order=order, iterations=iterations)
"""


@pytest.mark.deep
def test_the_snippet_of_a_decoder_that_keeps_state_repeats_its_failure(saved, monkeypatch):
    monkeypatch.syspath_prepend(saved(KEEPS_STATE, "keeps_state.py").parent)
    decoder = importlib.import_module("keeps_state").decode
    can = Capabilities(max_columns=4, largest=9)
    snippet = verify.check(decoder, capabilities=can, fail_fast=True).failures[0].snippet
    assert "depends on earlier calls" in snippet
    done = subprocess.run([sys.executable, "-c", snippet], cwd=sys.path[0], capture_output=True)
    assert done.stderr.splitlines()[-1] == b"AssertionError"


def test_the_snippet_of_a_crash_ends_in_the_harnesss_own_complaint():
    def crashing(*_, **__):
        raise KeyError("lost")

    snippet = verify.check(crashing, fail_fast=True).failures[0].snippet
    with pytest.raises(AssertionError, match="it raised KeyError"):
        exec(snippet, {"implementation": crashing})
