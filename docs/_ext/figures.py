"""Draws the manual's figures at each build, from the code and from the CSV files in docs."""

import csv
import itertools
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

import ipa_core
from ipa_core import study


def draw_recovery_rates(source: Path, target: Path) -> None:
    estimates, figure = study.read_simulation(source), Figure((9, 3.8), layout="constrained")
    styles = {"sequential": "s-", "lp": "^-", "finish": "v-", "sparse": "o-", "certify": "x--"}
    for axes, signal in zip(figure.subplots(1, 2, sharey=True), ("binary", "real"), strict=True):
        for method, style in styles.items():
            own = (e for e in estimates if (e.method, e.signal) == (method, signal))
            points = sorted((e.sparsity, e.recovery_rate) for e in own)
            axes.plot(*zip(*points, strict=True), style, label=method, markerfacecolor="none")
        axes.set(title=f"{signal} signals", xlabel="sparsity", xlim=(0.11, 0.35))
        axes.grid(alpha=0.3)
    figure.axes[0].set(ylabel="recovery rate")
    figure.axes[0].legend()
    figure.savefig(target, dpi=130)


def draw_speed(source: Path, target: Path) -> None:
    """A line for each method, the fastest first, with a mark for each workload."""
    with source.open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    times = {(row["workload"], row["method"]): float(row["microseconds"]) for row in rows}
    workloads = list(dict.fromkeys(workload for workload, _ in times))
    methods = list(dict.fromkeys(method for _, method in sorted(times, key=times.get)))
    figure = Figure((6.4, 1.3 + 0.38 * len(methods)), layout="constrained")
    axes = figure.subplots()
    for place, (workload, marker) in enumerate(zip(workloads, itertools.cycle("os^vDP*X"))):
        shift = 0.6 * ((place + 0.5) / len(workloads) - 0.5)
        lines = [line for line, method in enumerate(methods) if (workload, method) in times]
        own = [times[workload, methods[line]] for line in lines]
        axes.plot(own, [line + shift for line in lines], marker, label=workload, markersize=5)
    for line in range(0, len(methods), 2):
        axes.axhspan(line - 0.5, line + 0.5, color="black", alpha=0.05, linewidth=0)
    axes.set(xscale="log", xlabel="microseconds for each signal", ylim=(len(methods) - 0.5, -0.5))
    axes.set_yticks(range(len(methods)), methods)
    axes.xaxis.set_major_formatter("{x:,.0f}")
    axes.grid(axis="x", alpha=0.3)
    figure.legend(loc="outside upper center", ncols=4, frameon=False)
    figure.savefig(target, dpi=130)


def draw_estimate_errors(source: Path, target: Path) -> None:
    rows = list(csv.DictReader(source.read_text("utf-8").splitlines()))
    figure = Figure((9, 3.8), layout="constrained")
    styles = {"lsqr": "v-", "nnls": "^-", "estimate": "o-", "support known": "k:"}
    kinds = dict.fromkeys(row["values"] for row in rows)
    for axes, values in zip(figure.subplots(1, len(kinds), sharey=True), kinds, strict=True):
        for method, style in styles.items():
            points = [(float(r["snr"]), float(r[method])) for r in rows if r["values"] == values]
            axes.plot(*zip(*points, strict=True), style, label=method, markerfacecolor="none")
        axes.set(title=f"values: {values}", xlabel="signal-to-noise ratio in dB")
        axes.grid(alpha=0.3)
    figure.axes[0].set(ylabel="median error in dB")
    figure.axes[0].legend()
    figure.savefig(target, dpi=130)


def draw_figures(app: Any) -> None:
    folder = Path(app.srcdir, "_figures")
    folder.mkdir(exist_ok=True)
    graph, shares = ipa_core.matrices.regular(300, 700), [k / 100 for k in range(4, 21)]
    estimates = study.simulate(graph, shares, trials=2000, max_iterations=6)
    study.plot_recovery(estimates).savefig(folder / "recovery.png", dpi=130)
    floor = study.read_simulation(Path(app.srcdir, "error-floor.csv"))
    study.plot_fer(floor).savefig(folder / "error-floor.png", dpi=130)
    draw_recovery_rates(Path(app.srcdir, "recovery-rates.csv"), folder / "recovery-rates.png")
    draw_speed(Path(app.srcdir, "speed.csv"), folder / "speed.png")
    draw_estimate_errors(Path(app.srcdir, "estimate-errors.csv"), folder / "estimate-errors.png")
    examples = Path(app.srcdir, "examples")
    graph, x = ipa_core.read_matrix(examples / "matrix.alist"), [0.0] * 100
    for entry in 4, 17, 23, 30, 42, 58, 63, 71, 86, 95, 99:
        x[entry] = 1 + entry % 4
    figure = study.plot_intervals(graph, graph @ x, truth=x, schedule="flooding")
    figure.savefig(folder / "intervals.png", dpi=130)


def setup(app: Any) -> None:
    app.connect("builder-inited", draw_figures)
