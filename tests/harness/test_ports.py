"""Honest ports pass once they declare themselves, and the report helps those that have not."""

import dataclasses
import json
import threading

import numpy as np
import pytest
from harness.ports import HONEST, as_printed
from harness.running import first_failure, outcomes

import verify
from verify import Capabilities
from verify.cli import main


@pytest.mark.deep
@pytest.mark.parametrize("name", HONEST)
def test_an_honest_port_passes(name):
    build, can, _ = HONEST[name]
    report = verify.check(as_printed(**build), capabilities=can)
    assert report.failures == []
    assert report.outcomes[3].cases > 600
    assert "left unchecked: rounding" in str(report)


@pytest.mark.parametrize(
    "name",
    [pytest.param(name, marks=[pytest.mark.slow] * (name == "whole numbers")) for name in HONEST],
)
def test_one_slip_fails_it(name):
    build, can, slip = HONEST[name]
    failure = first_failure(as_printed(**build, slip=slip), "agrees-with-reference", can)
    assert failure.kind == "logic"
    with pytest.raises(AssertionError):
        exec(failure.snippet, {"implementation": as_printed(**build, slip=slip)})
    exec(failure.snippet, {"implementation": as_printed(**build)})


@pytest.mark.deep
@pytest.mark.parametrize(
    ("name", "kind"), [("float32", "rounding"), ("flooding", "crash"), ("estimate", "interface")]
)
def test_the_report_names_what_would_fit(name, kind):
    build, can, _ = HONEST[name]
    report = verify.check(as_printed(**build), fail_fast=True)
    assert (report.would_fit, report.failures[0].kind) == (can, kind)
    assert repr(can) in str(report)


@pytest.mark.slow
def test_a_logic_fault_is_given_once_and_fits_nothing(monkeypatch):
    monkeypatch.setattr(verify._run.shrinking, "_WORK", 0)
    report = verify.check(lambda A, y, **_: (np.ones(A.shape[1]), np.zeros(A.shape[1])))
    assert len(report.failures) > 5
    assert report.would_fit is None
    assert str(report).count("This is a logic fault.") == str(report).count(" fails on ") == 1
    assert len(json.loads(report.to_json())["causes"]) == 1


@pytest.mark.slow
def test_no_call_lies_outside_the_capabilities():
    can = Capabilities(["sequential"], "binary", "whole", 255, 16, "float32")
    port, calls = as_printed(int, whole=True), []

    def watched(matrix, y, *, order, iterations):
        calls.append((max(matrix.shape), y.max()))
        assert order
        assert len(set(order)) == len(order)
        assert {type(order), *map(type, order)} == {list, int}
        for array in matrix, y:
            assert array.dtype == np.float64
            assert array.flags.carray
        assert set(matrix.flat) <= {0, 1}
        assert (y == y.astype(np.uint8)).all()
        return port(matrix, y, order=order, iterations=iterations)

    assert [outcome.failure for outcome in outcomes(watched, None, can)] == [None] * 21
    assert np.max(calls, axis=0).tolist() == [16, 255]


def test_fail_fast_skips_the_rest():
    report = verify.check(lambda *_, **__: 1 / 0, fail_fast=True)
    assert [outcome.status for outcome in report.outcomes] == ["failed"] + ["skipped"] * 20


def test_a_hang_is_a_failure_with_its_case():
    release = threading.Event()
    report = verify.check(lambda *_, **__: release.wait(), timeout=0.05)
    release.set()
    (failure,) = report.failures
    assert (failure.kind, failure.case is None) == ("hang", False)
    assert "timeout=0.05" in failure.snippet


@pytest.mark.parametrize(
    "given",
    [
        {"schedules": []},
        {"schedules": ["informed"]},
        {"weights": "whole"},
        {"dtype": np.float32},
        {"largest": 0},
        {"largest": "9"},
        {"max_columns": 0},
    ],
)
def test_a_bad_capability_is_named(given):
    with pytest.raises((TypeError, ValueError), match=next(iter(given))):
        Capabilities(**given)


def test_the_command_takes_every_capability(monkeypatch, capsys):
    seen = []
    monkeypatch.setattr(verify.cli, "vectors", lambda can, deep, seed: seen.append(can) or [])
    released = ["flooding"], "binary", "whole", 9, 8, "float32", "nearest", "estimate"
    can = Capabilities(*released, "fresh", 1, "inward", 7, 3, True, "sound", True, True, True)
    flags = verify._capabilities.as_flags(can).split()
    assert sum(word.startswith("--") for word in flags) == len(dataclasses.fields(can))
    assert (main(["vectors", *flags]), seen) == (0, [can])
    assert main(flags) == 2
    assert "none is given" in capsys.readouterr().err
