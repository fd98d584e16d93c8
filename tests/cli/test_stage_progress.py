"""A long finish or certify shows on a terminal what it is doing."""

import sys
import time

import numpy as np
import pytest
from support import K4

import ipa_core as ipa
from ipa_core.cli import _stage_progress
from ipa_core.finish import _highs


@pytest.mark.parametrize(
    ("signals", "flag", "line"),
    [
        (1, "--finish", "finish: solving; "),
        (1, "--certify", "certify: 0 of 12 bounds; "),
        (2, "--certify", "1 of 2 signals (50%); certify: 0 of 12 bounds; "),
    ],
)
def test_the_line_moves_while_the_solver_is_busy(run, monkeypatch, signals, flag, line):
    ipa.write_matrix("a.npy", K4)
    np.save("y.npy", np.full((signals, 4), 1.5).squeeze())
    command = f"recover a.npy y.npy {flag}"
    plain = run(command)
    assert "\r" not in plain[2]
    draw, seconds_for, drawn = _stage_progress._Line.draw, _highs._seconds_for, []

    def busy_until_drawn(*given):
        enough, patience = len(drawn) + 2, time.monotonic() + 10
        while len(drawn) < enough and time.monotonic() < patience:
            time.sleep(0.001)
        return seconds_for(*given)

    monkeypatch.setattr(_stage_progress._Line, "draw", lambda self: drawn.append(draw(self)))
    monkeypatch.setattr(_stage_progress, "_SECONDS_BETWEEN_LINES", 0.001)
    monkeypatch.setattr(_highs, "_seconds_for", busy_until_drawn)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    code, out, err = run(command)
    assert (code, out) == plain[:2]
    assert f"\r{line}" in err
    assert err.rpartition(" \r")[2] == plain[2]
