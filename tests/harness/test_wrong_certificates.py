"""The suite notices a certificate that proves too little, or a checker that accepts too much."""

import pytest
from harness.running import outcome_of

from ipa_core.certificates import _writing, checker


def complaint(invariant):
    return outcome_of(invariant).failure.message


def test_missing_steps_are_noticed(monkeypatch):
    steps_for = _writing.steps_for
    monkeypatch.setattr(_writing, "steps_for", lambda *given: steps_for(*given)[:-1])
    assert "is not proved" in complaint("large-results-are-certified")


def test_lost_multipliers_are_noticed(monkeypatch):
    pytest.importorskip("scipy")
    steps_for = _writing.steps_for
    monkeypatch.setattr(_writing, "steps_for", lambda *given: steps_for(*given[:2], []))
    assert "do not prove its result" in complaint("lp-bounds-are-certified")


def test_limits_that_leave_out_the_tolerance_are_noticed(monkeypatch):
    stated_problem = _writing.stated_problem

    def narrowed(*given):
        problem = stated_problem(*given)
        return problem._replace(high=[min(b, a + 1e9) for a, b in zip(*problem[1:], strict=True)])

    monkeypatch.setattr(_writing, "stated_problem", narrowed)
    assert "the certificate's limits" in complaint("results-are-certified")


def test_a_checker_in_floats_is_noticed(monkeypatch):
    proves = checker._Checker._proves

    def roughly(self, inequality, v, claim, sign):
        return proves(self, inequality, v, claim + sign * checker.Fraction(1, 2**60), sign)

    monkeypatch.setattr(checker._Checker, "_proves", roughly)
    assert "is not refused" in complaint("false-steps-are-refused")
