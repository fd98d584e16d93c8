"""The suite notices a finish whose result claims too much."""

import numpy as np
from harness.running import outcome_of

from ipa_core.finish import _fits, _least_sum


def test_one_margin_for_both_ends_is_noticed(monkeypatch):
    margins = _fits.margins
    for module in _fits, _least_sum:
        monkeypatch.setattr(module, "margins", lambda *given: [np.maximum(*margins(*given))] * 2)
    assert "the fit misses" in outcome_of("finish-has-least-sum").failure.message


def test_a_tie_break_that_is_cut_in_silence_is_noticed(monkeypatch):
    solve = _least_sum._OpenPart.solve

    def silently(part):
        x = solve(part)
        part._deadline.has_cut_short &= x is None
        return x

    monkeypatch.setattr(_least_sum._OpenPart, "solve", silently)
    assert "time limit, the results differ in x" in outcome_of("time-limit-shows").failure.message
