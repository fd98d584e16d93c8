import io
import sys

import pytest
from support import WEIGHTED

from ipa_core import study


def test_recovery_curves_hold_the_estimates():
    points = ("lp", 0.2, 5), ("flooding", 0.2, 9), ("flooding", 0.1, 1)
    figure = study.plot_recovery(study.Estimate(m, "binary", s, 10, f, 0) for m, s, f in points)
    curves = {line.get_label(): line.get_xydata().tolist() for line in figure.axes[0].lines}
    assert curves == {"plain LP": [[0.2, 0.5]], "flooding (FIPA)": [[0.1, 0.9], [0.2, 0.1]]}
    figure.savefig(io.BytesIO())


def test_intervals_close_panel_by_panel():
    figure = study.plot_intervals(WEIGHTED, [8, 3, 0, 8], schedule="flooding", integer=True)
    first, last = figure.axes[0], figure.axes[-1]
    assert first.collections[0].get_segments()[0].tolist() == [[1, 0], [1, 3]]
    assert last.lines[0].get_ydata().tolist() == [0, 3, 0, 0, 2]
    figure.savefig(io.BytesIO())


def test_the_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    with pytest.raises(ImportError, match="'plot' extra"):
        study.plot_intervals([[1]], [1])
