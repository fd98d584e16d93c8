"""The paper's Table I, from messages that the exact reference or a port really counts."""

import itertools
import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from ipa_core import TannerGraph, matrices, reference

from .._case import Case
from .._cases.fitting import admits
from .._claims.agreement import require_bounds, require_counts
from .._core import Z_95, Floats, aligned, wilson_interval
from .._faults import Violation
from .._oracle.expected import floats
from .._sparse import Sparse
from .._subjects.probe import Probe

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
_NAMES = {"flooding": "FIPA", "sequential": "SIPA"}
_SIGNALS_IN_A_JOB = 10
_MOST_ITERATIONS = 50


def paper_matrix(seed: int = 0) -> TannerGraph:
    return matrices.regular(300, 700, column_weight=3, seed=seed, four_cycles=False)


def _trial(n: int, sparsity: float, seed: int, signal: int) -> tuple[Any, int]:
    """A binary signal, and the seed of its orders."""
    x, generator = np.zeros(n, dtype=int), np.random.default_rng([seed, signal])
    x[generator.choice(n, round(sparsity * n), replace=False)] = 1
    return x, int(generator.integers(2**32))


def count(
    graph: TannerGraph, sparsity: float, seed: int, signals: range, informed: bool = False
) -> Floats:
    """The `MEASURES`, with the axes signal, schedule and measure."""
    n, rows = graph.shape[1], []
    for signal in signals:
        x, order_seed = _trial(n, sparsity, seed, signal)
        y = graph @ x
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


class Port:
    """A user's decoder on the reference's signals and orders. Each answer is held to the oracle."""

    def __init__(self, probe: Probe) -> None:
        self._probe, self._calls = probe, 0
        self.schedules = [_NAMES[name] for name in probe.can.schedules]
        self.faults: list[str] = []

    def measure(self, signals: int, seed: int, progress: Callable[[int, int], None]) -> Floats:
        """As `measure`, for the schedules that it declares."""
        matrix, rows = Sparse.of(paper_matrix(seed).toarray().astype(int).tolist()), []
        for done, (sparsity, signal) in enumerate(itertools.product(SPARSITIES, range(signals))):
            x, order_seed = _trial(matrix.n, sparsity, seed, signal)
            generator = np.random.default_rng(order_seed)
            orders = [generator.permutation(len(matrix)).tolist() for _ in range(_MOST_ITERATIONS)]
            turns = orders if self._probe.can.orders == "fresh" else orders[0]
            for name in self.schedules:
                order = None if name == "FIPA" else turns
                rows.append(self._count(Case(matrix, x.tolist(), order, _MOST_ITERATIONS)))
            progress(done + 1, signals * len(SPARSITIES))
        return np.array(rows, float).reshape(len(SPARSITIES), signals, -1, len(MEASURES))

    def _count(self, case: Case) -> list[float]:
        probe = self._probe.scratch()
        if not admits(probe.can, case):
            raise ValueError(
                "Table I needs a (3,7) matrix of 300 x 700 and measurements of up to 7, which lie "
                "outside the declared capabilities"
            )
        bounds, counts = probe.answer(case)
        assert counts is not None
        self._calls += 1
        try:
            require_bounds(bounds, case, probe)
            require_counts(counts, case, probe.can)
        except Violation as violation:
            self.faults.append(str(violation))
        gamma, rho, guard = 3, 7, case.order is not None
        operations = rho * counts.check_to_variable
        operations += (gamma * (gamma - 1) + guard) * counts.variable_to_check
        iterations = counts.check_to_variable / (gamma * len(case.x))
        return [*counts, operations, iterations, np.allclose(floats(bounds.lower), case.x)]

    def verdict(self) -> str:
        can, lines = self._probe.can, []
        if can.orders == "fixed" and "SIPA" in self.schedules:
            lines.append("SIPA kept one random order. The paper draws one for each iteration.")
        if can.upper is not None:
            lines.append(f"It starts from an upper bound of {can.upper}, which the paper does not.")
        if self.faults:
            wrong = f"{len(self.faults)} of its {self._calls} answers are wrong"
            return "\n".join([*lines, f"{wrong}. The first: {self.faults[0]}"])
        return "\n".join([*lines, f"All its {self._calls} answers agree with the exact ones."])


def render(counts: Floats, schedules: Sequence[str] = SCHEDULES, whose: str = "ours") -> str:
    signals = counts.shape[1]
    lines = [("sparsity", "", "", "paper", f"{whose}, 95% interval", "off by")]
    for column, (sparsity, trials) in enumerate(zip(SPARSITIES, counts, strict=True)):
        for schedule, name in enumerate(schedules):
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
            if not {name, "FIPA"} <= set(schedules):
                continue
            by_schedule = trials[:, :, MEASURES.index(what)].T
            ours = _saving(by_schedule[schedules.index(name)], by_schedule[0])
            lines.append((f"{sparsity:.2f}", name, f"{what} saved, %", published, ours, ""))
    return f"{aligned(lines)}\n\n{signals} binary signals each, on a (3,7) matrix of 300 x 700."


def _saving(own: Floats, fipa: Floats) -> str:
    ratio = own.mean() / fipa.mean()
    return f"{100 - 100 * ratio:.2f} ± {100 * _margin(own - ratio * fipa) / fipa.mean():.2f}"


def _margin(values: Floats) -> float:
    return Z_95 * float(values.std(ddof=1)) / math.sqrt(values.size)
