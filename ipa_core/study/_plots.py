"""Figures, with Matplotlib from the `plot` extra. They need no display and leave pyplot alone."""

import itertools
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .._extras import load_extra
from .._input.sides import along
from ..decoder import recover
from ..graph import MatrixLike, TannerGraph, columns_of
from ._estimates import Estimate

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LABELS = {
    "flooding": "flooding (FIPA)",
    "sequential": "sequential (SIPA)",
    "random": "sequential, random order",
    "informed": "informed",
    "finish": "sequential with finish",
    "sparse": "sequential with sparse finish",
    "certify": "sequential with certify",
    "lp": "plain LP",
}
# Curves often coincide, so each has its own marker and dashes.
_STYLES = ("o-", "s--", "^:", "D-.", "x-", "v--", "P:", "*-.")
_OPEN, _RESOLVED, _TRUTH = "#e69f00", "#0072b2", "black"
_PANELS = 5
_USUAL_LIMIT = 1000


def new_figure(width: float, height: float) -> "Figure":
    module = load_extra("matplotlib.figure", extra="plot", feature="plotting")
    figure: Figure = module.Figure(figsize=(width, height), layout="constrained")
    return figure


def plot_recovery(estimates: Iterable[Estimate]) -> "Figure":
    """Plot recovery rate against sparsity, a curve for each method, in bands of 95% confidence.

    A limit on iterations is named, unless it is the default.

    Parameters
    ----------
    estimates
        What `simulate` or `read_simulation` returned.

    Returns
    -------
    matplotlib.figure.Figure
        The figure. Write it to a file with its `savefig`.

    Raises
    ------
    ValueError
        If there are no estimates.
    ImportError
        Without the `plot` extra.

    Examples
    --------
    >>> from ipa_core import matrices
    >>> from ipa_core.study import simulate
    >>> estimates = simulate(matrices.regular(300, 700), [0.1, 0.14, 0.18], trials=100)
    >>> plot_recovery(estimates).savefig("recovery.png")
    """
    figure, curves = _figure_for(estimates)
    [axes] = figure.axes
    for label, style, curve in curves:
        sparsities, rates = [e.sparsity for e in curve], [e.recovery_rate for e in curve]
        (line,) = axes.plot(sparsities, rates, style, label=label, markerfacecolor="none")
        low, high = np.array([estimate.recovery_interval for estimate in curve]).T
        axes.fill_between(sparsities, low, high, color=line.get_color(), alpha=0.15, linewidth=0)
    axes.set(ylabel="recovery rate", ylim=(-0.02, 1.02))
    axes.legend()
    return figure


def plot_fer(estimates: Iterable[Estimate]) -> "Figure":
    """Plot the frame error rate against sparsity on a log scale, with bars of 95% confidence.

    Where no trial failed, an arrow points down from the upper end of the interval.

    Parameters
    ----------
    estimates
        What `simulate` or `read_simulation` returned.

    Returns
    -------
    matplotlib.figure.Figure
        The figure. Write it to a file with its `savefig`.

    Raises
    ------
    ValueError
        If there are no estimates.
    ImportError
        Without the `plot` extra.

    Examples
    --------
    >>> from ipa_core import matrices
    >>> from ipa_core.study import simulate
    >>> estimates = simulate(matrices.regular(300, 700), [0.1, 0.12, 0.14], trials=5000)
    >>> plot_fer(estimates).savefig("fer.png")
    """
    figure, curves = _figure_for(estimates)
    [axes] = figure.axes
    axes.set(ylabel="frame error rate, with 95% interval", yscale="log")
    for label, style, curve in curves:
        points = [(e.sparsity, e.fer, *e.fer_interval) for e in curve]
        sparsities, rates, low, high = np.array(points).T
        seen = rates > 0
        (line,) = axes.plot(sparsities[seen], rates[seen], style, label=label, mfc="none")
        colour = line.get_color()
        axes.vlines(sparsities[seen], low[seen], high[seen], colors=colour)
        tops = high[~seen]
        axes.errorbar(sparsities[~seen], tops, tops / 2, fmt="_", uplims=True, color=colour)
    axes.legend()
    return figure


def _figure_for(
    estimates: Iterable[Estimate],
) -> tuple["Figure", list[tuple[str, str, list[Estimate]]]]:
    """Empty axes, and each curve's label, style and estimates. A label tells what sets it apart."""
    curves: dict[tuple[str, str, str, int | None], list[Estimate]] = {}
    for e in estimates:
        curves.setdefault((e.method, e.signal, e.matrix, e.max_iterations), []).append(e)
    if not curves:
        raise ValueError("there are no estimates to plot")
    _, signals, matrices, limits = map(set, zip(*curves, strict=True))
    figure = new_figure(6.4, 4)
    axes = figure.subplots()
    axes.set(xlabel="sparsity k/n")
    axes.grid(alpha=0.3)
    limits.discard(None)
    if len(limits) == 1 and limits != {_USUAL_LIMIT}:
        axes.set_title(_at_most(*limits), loc="left", fontsize="medium")
    labelled = []
    for style, (key, curve) in zip(itertools.cycle(_STYLES), curves.items()):
        method, signal, matrix, limit = key
        label = _LABELS.get(method, method) + f", {signal}" * (len(signals) > 1)
        label += f", matrix {matrix[:7]}" * (len(matrices) > 1)
        if limit is not None and len(limits) > 1:
            label += f", {_at_most(limit)}"
        curve.sort(key=lambda estimate: estimate.sparsity)
        labelled.append((label.replace("$", r"\$"), style, curve))
    return figure, labelled


def _at_most(limit: int) -> str:
    return f"at most {limit:,} iteration{'s' * (limit != 1)}"


def plot_intervals(
    A: MatrixLike, y: ArrayLike, *, truth: ArrayLike | None = None, **options: Any
) -> "Figure":
    """Plot one signal's intervals at up to five iterations, from the first messages to the last.

    Parameters
    ----------
    A
        The matrix: a `TannerGraph`, or anything that makes one.
    y
        A sum for each row.
    truth
        The true signal, to mark in each panel.
    **options
        Any keywords of `recover`.

    Returns
    -------
    matplotlib.figure.Figure
        The figure. Write it to a file with its `savefig`.

    Raises
    ------
    ValueError
        If `truth` has the wrong shape, or `recover` refuses the other arguments.
    ImportError
        Without the `plot` extra.

    Examples
    --------
    >>> plot_intervals([[1, 1, 0], [0, 1, 1]], [3, 0], truth=[3, 0, 0]).savefig("intervals.png")
    """
    graph = TannerGraph(A)
    entries, last = np.arange(graph.shape[1]), recover(graph, y, **options).iterations
    if truth is not None:
        truth = along(columns_of(graph), truth, "truth")
    if truth is not None and np.shape(truth) != entries.shape:
        raise ValueError(f"truth must have shape {entries.shape}, not {np.shape(truth)}")
    shown = np.unique(np.linspace(0, last, _PANELS).round().astype(int)).tolist()
    results = [recover(graph, y, **{**options, "max_iterations": limit}) for limit in shown]
    bounds = np.concatenate([results[0].upper, results[-1].lower])
    top = 1.1 * (bounds[bounds < np.inf].max(initial=0) or 1)

    figure = new_figure(7.5, 1.1 + 1.25 * len(shown))
    panels = figure.subplots(len(shown), sharex=True, sharey=True, squeeze=False)[:, 0]
    size = float(np.clip(300 / max(entries.size, 1), 0.6, 5))
    for axes, iteration, result in zip(panels, shown, results, strict=True):
        done, upper = result.resolved, np.minimum(result.upper, top)
        axes.vlines(entries[~done], result.lower[~done], upper[~done], _OPEN, lw=size, label="open")
        axes.plot(entries[done], upper[done], "o", color=_RESOLVED, ms=size + 1, label="resolved")
        if truth is not None:
            axes.plot(entries, truth, "_", color=_TRUTH, ms=size + 2, label="truth")
        title = f"iteration {iteration}: {np.count_nonzero(~done)} of {entries.size} open"
        axes.set_title(title, loc="left", fontsize="medium")
        axes.set(ylabel="value", ylim=(-0.06 * top, top))
    panels[-1].set_xlabel("entry")
    panels[-1].locator_params(axis="x", integer=True)
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper right", ncols=3)
    return figure
