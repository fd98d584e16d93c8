import io
import sys

import pytest
from support import WEIGHTED

import ipa_core as ipa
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


@pytest.mark.parametrize("plot", [study.plot_recovery, study.plot_fer])
def test_a_limit_on_iterations_is_named(plot):
    usual, limited = (
        study.simulate(WEIGHTED, [0.4], methods=["flooding"], trials=9, **options)
        for options in ({}, {"max_iterations": 6})
    )
    assert plot(usual).axes[0].get_title("left") == ""
    assert plot(limited).axes[0].get_title("left") == "at most 6 iterations"
    assert plot(usual + limited).axes[0].get_legend_handles_labels()[1] == [
        "flooding (FIPA), at most 1,000 iterations",
        "flooding (FIPA), at most 6 iterations",
    ]


def test_two_matrices_get_a_curve_each():
    estimates = [e for A in (WEIGHTED, [[1, 1]]) for e in study.simulate(A, [0.4], trials=9)]
    assert len(set(study.plot_recovery(estimates).axes[0].get_legend_handles_labels()[1])) == 4


def test_the_fer_has_a_log_scale_intervals_and_an_arrow_for_no_failures():
    none, some = (study.Estimate("lp", "binary", s, 10**9, f, 0) for s, f in ((0.1, 0), (0.2, 7)))
    [axes] = study.plot_fer([some, none]).axes
    assert axes.get_yscale() == "log"
    assert axes.lines[0].get_xydata().tolist() == [[0.2, 7e-9]]
    assert tuple(axes.collections[0].get_segments()[0][:, 1]) == some.fer_interval
    assert axes.containers[0].lines[0].get_xydata().tolist() == [[0.1, none.fer_interval[1]]]


def test_a_named_truth_is_drawn_at_its_own_entries():
    graph = ipa.TannerGraph([[1, 1], [0, 1]], column_names=["a", "b"])
    figure = study.plot_intervals(graph, [5, 2], truth={"b": 2, "a": 3})
    [drawn] = [line for line in figure.axes[0].lines if line.get_label() == "truth"]
    assert drawn.get_ydata().tolist() == [3, 2]
