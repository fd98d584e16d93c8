"""A port that diverges on real signals fails "stable", and gets a warning under "nearest"."""

import json
import re
import warnings
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from harness.ports import as_printed, told
from harness.running import first_failure, outcomes

import verify
from verify import Capabilities
from verify._claims import stability
from verify._run.runner import Suite

NAME = "stable-on-real-signals"
STABLE = Capabilities(rounding="stable")
TINY = {"max_columns": 12, "max_row_weight": 7, "largest": 64}


def only_stability(decoder, can, seed=0):
    suite = Suite(decoder, seed=seed, capabilities=can)
    suite.work = [job for job in suite.work if job[1] == NAME]
    return suite


@pytest.mark.parametrize("schedule", ["flooding", "sequential"])
@pytest.mark.parametrize(
    ("crossed", "kind"), [(None, "logic"), ("reset", "logic"), ("raise", "crash")]
)
def test_a_port_that_does_not_clamp_fails(crossed, kind, schedule):
    can = replace(STABLE, schedules=[schedule], weights="binary")
    assert first_failure(told(crossed=crossed), NAME, can).kind == kind


def test_the_failure_is_a_rounding_fault_with_a_small_case_and_the_remedy():
    (failure,) = only_stability(as_printed(), STABLE).report().failures
    assert (failure.kind, "Clamp" in failure.diagnosis) == ("rounding", True)
    assert failure.case.A.size <= 30
    with pytest.raises(AssertionError, match="far from the exact one"):
        exec(failure.snippet, {"implementation": as_printed()})
    exec(failure.snippet, {"implementation": told()})


def test_a_port_that_takes_rounding_for_a_contradiction_is_told_so():
    can = replace(STABLE, contradictions=True)
    (failure,) = only_stability(told(crossed="report"), can).report().failures
    assert failure.diagnosis.startswith("Report a contradiction only if")


@pytest.mark.parametrize("dtype", ["float64", "float32"])
@pytest.mark.parametrize("seeds", [range(1), pytest.param(range(1, 20), marks=pytest.mark.deep)])
def test_a_clamped_port_passes_with_a_hundredth_of_the_margin(monkeypatch, seeds, dtype):
    monkeypatch.setitem(stability._MARGINS, dtype, stability._MARGINS[dtype] / 100)
    for seed in seeds:
        suite = only_stability(told(np.dtype(dtype).type), replace(STABLE, dtype=dtype), seed)
        (outcome,) = suite.report().outcomes
        assert (outcome.status, outcome.cases) == ("passed", 16), seed


@pytest.mark.parametrize(
    "more",
    [
        {"dtype": "float32", "largest": 2.5, "max_columns": 40},
        {"orders": "fresh", "max_row_weight": 4, "max_column_weight": 2, "max_columns": 40},
        {"upper": 0.75, "weights": "binary", "max_columns": 1},
    ],
)
def test_its_cases_keep_to_the_capabilities(more):
    can, calls = replace(STABLE, **more), []

    def watched(matrix, y, *, order, iterations):
        calls.append(y)
        assert max(matrix.shape) <= can.max_columns
        assert y.max() <= (can.largest or np.inf)
        assert (y == y.astype(can.dtype)).all()
        assert (matrix == matrix.astype(can.dtype)).all()
        assert (matrix > 0).sum(axis=1).max() <= (can.max_row_weight or np.inf)
        order = order[0] if order and can.orders == "fresh" else order
        return told()(matrix, y, order=order, iterations=iterations, upper=can.upper or np.inf)

    assert first_failure(watched, NAME, can) is None
    assert len(calls) >= 8


def test_under_nearest_it_is_a_warning_with_the_case_and_the_remedy():
    report = only_stability(as_printed(), replace(STABLE, rounding="nearest")).report()
    (warning,) = report.warnings
    assert report.passed
    assert str(report).splitlines()[-1].endswith("; warning: it diverges on real signals")
    assert warning in ElementTree.fromstring(report.to_junit()).findtext("*/system-out")
    assert json.loads(report.to_json())["warnings"] == [warning]
    assert "Clamp each new bound" in warning
    case = eval(re.search(r"verify\.Case\(.*?\)", warning)[0])
    with pytest.raises(AssertionError):
        verify.check_case(NAME, case, as_printed(), capabilities=STABLE)


def test_a_clamped_port_gets_no_warning_and_whole_values_no_test():
    can = Capabilities(rounding="nearest", **TINY)
    assert only_stability(told(), can).report().warnings == ()
    (outcome,) = outcomes(as_printed(), NAME, replace(can, values="whole"))
    assert outcome.status == "skipped"


def test_under_pytest_the_warning_shows_and_fails_nothing():
    decorator = verify.parametrize(as_printed(), capabilities=replace(STABLE, rounding="nearest"))
    check = next(case.values[0] for case in decorator.args[1] if case.id.endswith(NAME))
    skipping = pytest.raises(pytest.skip.Exception)
    with warnings.catch_warnings(record=True, action="error") as shown, skipping:
        check()
    assert ["it diverges" in str(warning.message) for warning in shown] == [True]


@pytest.mark.deep
def test_a_clamped_port_is_advised_to_say_so():
    assert verify.check(told(), fail_fast=True).would_fit == STABLE
    assert verify.check(told(), capabilities=STABLE).failures == []
