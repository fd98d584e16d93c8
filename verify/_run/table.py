"""The paper's Table I, from messages that the exact reference or a port really counts."""

import itertools
import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from .._claims.agreement import require_bounds, require_counts
from .._core import Z_95, Floats, aligned, printable, wilson_interval
from .._faults import Violation
from .._subjects.probe import Probe
from . import counting
from .counting import SPARSITIES, Iteration, Measures, Schedule

MEASURES = tuple(name.replace("_", " ") for name in Measures._fields)
PAPER = {
    ("FIPA", "check to variable"): (8163, 12700, 38548),
    ("FIPA", "variable to check"): (8163, 12700, 38548),
    ("FIPA", "operations"): (106120, 165102, 501120),
    ("SIPA", "check to variable"): (4703, 7866, 28636),
    ("SIPA", "variable to check"): (5000, 8989, 40144),
    ("SIPA", "operations"): (67920, 117986, 481458),
}
PAPER_SAVINGS = 35.99, 28.54, 3.92
PAPER_FEWER_ITERATIONS = {0.06: "42.4"}
_NAMES = {"flooding": "FIPA", "sequential": "SIPA"}
_SIGNALS_IN_A_JOB = 10


def name_of(schedule: Schedule | Iteration) -> str:
    if isinstance(schedule, str):
        return _NAMES.get(schedule, schedule)
    return printable(getattr(schedule, "__name__", "yours"))


def measure(
    schedules: Sequence[Schedule | Iteration],
    signals: int,
    seed: int,
    mapper: Callable[..., Iterable[Floats]],
    progress: Callable[[int, int], None],
) -> Floats:
    """As `counting.count`, with a first axis for the sparsity."""
    parts, done = [], 0
    spans = [
        range(i, min(i + _SIGNALS_IN_A_JOB, signals)) for i in range(0, signals, _SIGNALS_IN_A_JOB)
    ]
    jobs: list[Any] = [(schedules, share, seed, span) for share in SPARSITIES for span in spans]
    for part in mapper(counting.count, *zip(*jobs, strict=True)):
        parts.append(part)
        progress(done := done + len(part), signals * len(SPARSITIES))
    return np.concatenate(parts).reshape(len(SPARSITIES), signals, len(schedules), len(MEASURES))


class Port:
    """A user's decoder on the reference's signals and orders. Each answer is held to the oracle."""

    def __init__(self, probe: Probe) -> None:
        self._probe, self._calls = probe, 0
        self.schedules = list(map(name_of, probe.can.schedules))
        self.faults: list[str] = []

    def measure(self, signals: int, seed: int, progress: Callable[[int, int], None]) -> Floats:
        """As `measure`, for the schedules that it declares."""
        each, rows = (counting.trials(share, seed, range(signals)) for share in SPARSITIES), []
        for done, trial in enumerate(itertools.chain(*each), 1):
            rows += [self._count(schedule, trial) for schedule in self._probe.can.schedules]
            progress(done, signals * len(SPARSITIES))
        return np.array(rows, float).reshape(len(SPARSITIES), signals, -1, len(MEASURES))

    def _count(self, schedule: Schedule, trial: counting.Trial) -> Measures:
        probe = self._probe.scratch()
        case = counting.case_for_a_port(schedule, trial, probe)
        bounds, counts = probe.answer(case)
        assert counts is not None
        self._calls += 1
        try:
            require_bounds(bounds, case, probe)
            if probe.can.contract == "exact":
                require_counts(counts, case, probe.can)
        except Violation as violation:
            self.faults.append(str(violation))
        return counting.measures_of_a_port(case, bounds.lower, counts)

    def verdict(self) -> str:
        can, lines = self._probe.can, []
        if can.orders == "fixed" and "SIPA" in self.schedules:
            lines.append("SIPA kept one random order. The paper draws one for each iteration.")
        if can.upper is not None:
            lines.append(f"It starts from an upper bound of {can.upper}, which the paper does not.")
        if self.faults:
            wrong = f"{len(self.faults)} of its {self._calls} answers are wrong"
            return "\n".join([*lines, f"{wrong}. The first: {self.faults[0]}"])
        right = "agree with the exact ones" if can.contract == "exact" else "keep its contract"
        return "\n".join([*lines, f"All its {self._calls} answers {right}."])


def render(counts: Floats, schedules: Sequence[str], whose: str = "ours") -> str:
    signals = counts.shape[1]
    lines = [("sparsity", "", "", "paper", f"{whose}, 95% interval", "off by")]
    for column, (sparsity, trials) in enumerate(zip(SPARSITIES, counts, strict=True)):
        for schedule, name in enumerate(schedules):
            for what, values in zip(MEASURES, trials[:, schedule].T, strict=True):
                mean, paper, off = values.mean(), "", ""
                ours = f"{mean:.2f} ± {margin(values):.2f}"
                if what == "recovered":
                    ours = "{:.3f}, {:.3f} to {:.3f}".format(
                        mean, *wilson_interval(int(values.sum()), signals)
                    )
                elif (name, what) in PAPER:
                    printed = PAPER[name, what][column]
                    paper, off = str(printed), f"{mean / printed - 1:+.1%}"
                    ours = f"{mean:.0f} ± {margin(values):.0f}"
                lines.append((f"{sparsity:.2f}", name, what, paper, ours, off))
        for name, what, published in (
            ("SIPA", "operations", str(PAPER_SAVINGS[column])),
            ("SIPA", "iterations", PAPER_FEWER_ITERATIONS.get(sparsity, "")),
            *((name, "operations", "") for name in schedules[2:]),
        ):
            if not {name, "FIPA"} <= set(schedules):
                continue
            by_schedule = trials[:, :, MEASURES.index(what)].T
            ours = saving(by_schedule[schedules.index(name)], by_schedule[0])
            lines.append((f"{sparsity:.2f}", name, f"{what} saved, %", published, ours, ""))
    return f"{aligned(lines)}\n\n{signals} binary signals each, on a (3,7) matrix of 300 x 700."


def saving(own: Floats, fipa: Floats) -> str:
    ratio = own.mean() / fipa.mean()
    return f"{100 - 100 * ratio:.2f} ± {100 * margin(own - ratio * fipa) / fipa.mean():.2f}"


def margin(values: Floats) -> float:
    return Z_95 * float(values.std(ddof=1)) / math.sqrt(values.size)
