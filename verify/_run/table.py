"""The paper's Table I, from messages that the exact reference really counts."""

import math
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from ipa_core import TannerGraph, matrices, reference

from .._core import Z_95, Floats, aligned, wilson_interval

SPARSITIES = 0.06, 0.10, 0.14
MEASURES = "check to variable", "variable to check", "operations", "iterations", "recovered"
PAPER = {
    ("FIPA", "check to variable"): (8163, 12700, 38548),
    ("FIPA", "variable to check"): (8163, 12700, 38548),
    ("FIPA", "operations"): (106120, 165102, 501120),
    ("SIPA", "check to variable"): (4703, 7866, 28636),
    ("SIPA", "variable to check"): (5000, 8989, 40144),
    ("SIPA", "operations"): (67920, 117986, 481458),
}
_PAPER_SAVINGS = 35.99, 28.54, 3.92
_PAPER_FEWER_ITERATIONS = {0.06: "42.4"}
SCHEDULES = "FIPA", "SIPA", "informed"
_SIGNALS_IN_A_JOB = 10


def paper_matrix(seed: int = 0) -> TannerGraph:
    return matrices.regular(300, 700, column_weight=3, seed=seed, four_cycles=False)


def count(
    graph: TannerGraph, sparsity: float, seed: int, signals: range, informed: bool = False
) -> Floats:
    """The `MEASURES`, with the axes signal, schedule and measure."""
    n, rows = graph.shape[1], []
    for signal in signals:
        x, generator = np.zeros(n, dtype=int), np.random.default_rng([seed, signal])
        x[generator.choice(n, round(sparsity * n), replace=False)] = 1
        y, order_seed = graph @ x, int(generator.integers(2**32))
        runs = [reference.flooding(graph, y), reference.sequential(graph, y, seed=order_seed)]
        for run in [*runs, reference.informed(graph, y)] if informed else runs:
            counts = (
                run.counts.check_to_variable,
                run.counts.variable_to_check,
                run.counts.operations,
            )
            rows.append([*counts, run.iterations, list(run.x) == x.tolist()])
    return np.array(rows, dtype=float).reshape(len(signals), -1, len(MEASURES))


def measure(
    signals: int,
    seed: int,
    mapper: Callable[..., Iterable[Floats]],
    progress: Callable[[int, int], None],
) -> Floats:
    """As `count`, with a first axis for the sparsity."""
    graph, parts, done = paper_matrix(seed), [], 0
    spans = [
        range(i, min(i + _SIGNALS_IN_A_JOB, signals)) for i in range(0, signals, _SIGNALS_IN_A_JOB)
    ]
    jobs: list[Any] = [(graph, share, seed, span, True) for share in SPARSITIES for span in spans]
    for part in mapper(count, *zip(*jobs, strict=True)):
        parts.append(part)
        progress(done := done + len(part), signals * len(SPARSITIES))
    return np.concatenate(parts).reshape(len(SPARSITIES), signals, len(SCHEDULES), len(MEASURES))


def render(counts: Floats) -> str:
    signals, lines = (
        counts.shape[1],
        [("sparsity", "", "", "paper", "ours, 95% interval", "off by")],
    )
    for column, (sparsity, trials) in enumerate(zip(SPARSITIES, counts, strict=True)):
        for schedule, name in enumerate(SCHEDULES):
            for what, values in zip(MEASURES, trials[:, schedule].T, strict=True):
                mean, paper, off = values.mean(), "", ""
                ours = f"{mean:.2f} ± {_margin(values):.2f}"
                if what == "recovered":
                    ours = "{:.3f}, {:.3f} to {:.3f}".format(
                        mean, *wilson_interval(int(values.sum()), signals)
                    )
                elif (name, what) in PAPER:
                    printed = PAPER[name, what][column]
                    paper, off = str(printed), f"{mean / printed - 1:+.1%}"
                    ours = f"{mean:.0f} ± {_margin(values):.0f}"
                lines.append((f"{sparsity:.2f}", name, what, paper, ours, off))
        for name, what, published in (
            ("SIPA", "operations", str(_PAPER_SAVINGS[column])),
            ("SIPA", "iterations", _PAPER_FEWER_ITERATIONS.get(sparsity, "")),
            ("informed", "operations", ""),
        ):
            by_schedule = trials[:, :, MEASURES.index(what)].T
            ours = _saving(by_schedule[SCHEDULES.index(name)], by_schedule[0])
            lines.append((f"{sparsity:.2f}", name, f"{what} saved, %", published, ours, ""))
    return f"{aligned(lines)}\n\n{signals} binary signals each, on a (3,7) matrix of 300 x 700."


def _saving(own: Floats, fipa: Floats) -> str:
    ratio = own.mean() / fipa.mean()
    return f"{100 - 100 * ratio:.2f} ± {100 * _margin(own - ratio * fipa) / fipa.mean():.2f}"


def _margin(values: Floats) -> float:
    return Z_95 * float(values.std(ddof=1)) / math.sqrt(values.size)
