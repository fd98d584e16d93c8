"""A diagnosis names what the evidence shows, and never advises what only hides a fault."""

from dataclasses import replace

import numpy as np
import pytest
from harness.mutation.port import Slip, port
from harness.ports import PAPER, algorithm_1, as_printed

import verify
from verify import Capabilities
from verify._run.runner import Suite

WHOLE = Capabilities(weights="binary", values="whole")


def diagnosed(decoder, can):
    report = verify.check(decoder, capabilities=can, fail_fast=True)
    return report.failures[0], report.would_fit, str(report)


def test_an_overflow_is_no_rounding_fault_and_fits_nothing():
    failure, would_fit, text = diagnosed(port(WHOLE, Slip(total=_in_32_bits)), WHOLE)
    assert (failure.kind, would_fit) == ("logic", None)
    assert "overflow" in failure.diagnosis
    assert "float32" not in text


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
        (as_printed(int, whole=True, slip="floods in place"), WHOLE, "updates in place"),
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
