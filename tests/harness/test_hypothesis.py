"""Hypothesis searches and shrinks the drawn cases, under the user's settings."""

import contextlib
import sys

import numpy as np
import pytest
from harness.mutation.slips import PORTS
from harness.ports import outward_port
from harness.running import first_failure, outcomes
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.database import InMemoryExampleDatabase

import verify
from verify._cases.fitting import admits
from verify._run import shrinking
from verify.cli import main


@contextlib.contextmanager
def profile(**chosen):
    settings.register_profile("chosen", settings.get_profile("default"), **chosen)
    settings.load_profile("chosen")
    try:
        yield
    finally:
        settings.load_profile("seeded")


@pytest.mark.parametrize("name", PORTS)
@settings(max_examples=15)
@given(data=st.data())
def test_cases_can_be_drawn_within_capabilities(name, data):
    can = PORTS[name]
    case = data.draw(verify.strategies.cases(capabilities=can))
    assert admits(can, case)
    assert type(case.matrix) is list
    assert case.order is None or can.orders == "fixed" or len(case.order) == case.iterations


def test_capabilities_of_another_kind_are_refused():
    with pytest.raises(TypeError, match="Capabilities"):
        verify.strategies.cases(capabilities={"weights": "binary"})


@pytest.mark.parametrize(
    "fault",
    [
        "start ignores weights",
        *(
            pytest.param(f, marks=pytest.mark.deep)
            for f in ("uppers stay", "floods in place", "drops tiny weights")
        ),
    ],
)
def test_hypothesis_shrinks_a_drawn_case_to_about_two_by_two(monkeypatch, fault):
    monkeypatch.setattr(shrinking, "_Cutting", None)
    assert first_failure(outward_port(fault), shrink=True).case.A.size <= 6


def test_max_examples_scales_the_drawn_cases():
    def count():
        return next(outcomes(verify.implementations.numpy, "lower-below-upper")).cases

    with profile(max_examples=10):
        assert count() == 6
    assert count() == 60


def test_a_database_keeps_the_failing_case_and_tries_it_first():
    database, calls = InMemoryExampleDatabase(), []

    def decode(matrix, y, *, order, iterations):
        calls.append(matrix.tolist())
        return np.zeros(matrix.shape[1]), np.full(matrix.shape[1], np.inf if len(y) < 3 else 0)

    with profile(database=database):
        case = first_failure(decode, "truth-inside", shrink=True).case
        assert first_failure(decode, "lower-below-upper") is None  # which must not clear it
        calls.clear()
        assert first_failure(decode, "truth-inside") is not None
    assert calls[0] == case.matrix


def test_the_command_keeps_failing_cases_only_where_it_is_asked_to(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", sys.path.copy())
    monkeypatch.setattr(sys, "dont_write_bytecode", False)
    monkeypatch.setattr(verify, "nothing", lambda *_, **__: None, raising=False)
    arguments = ["--implementation", "verify:nothing", "--fail-fast"]
    with profile():
        assert main(arguments) == 1
        assert not list(tmp_path.iterdir())
        assert main([*arguments, "--database", "kept"]) == 1
    assert [path.name for path in tmp_path.iterdir()] == ["kept"]
    assert any(path.is_file() for path in tmp_path.rglob("*"))
