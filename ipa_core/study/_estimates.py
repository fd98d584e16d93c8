"""What a simulation measures, and its result."""

import hashlib
import math
from dataclasses import astuple, dataclass, field
from typing import NamedTuple

from .._input.arrays import Floats, Indices

Z_95 = 1.959963984540054


@dataclass(frozen=True)
class Task:
    """Everything that decides the outcome of a trial, beside its number."""

    matrix: str
    """A digest of it."""
    columns: int
    weight: int
    signal: str
    seed: int
    method: str
    max_iterations: int
    upper: float
    integer: int

    @property
    def key(self) -> str:
        # The letter keeps a spreadsheet from reading it as a number.
        return "t" + digest(",".join(map(str, astuple(self))).encode())


def digest(*parts: bytes) -> str:
    return hashlib.sha256(b"".join(parts)).hexdigest()[:16]


class Tally(NamedTuple):
    trials: int = 0
    failures: int = 0
    iterations: int = 0

    def plus(self, other: "Tally") -> "Tally":
        return Tally(*(mine + theirs for mine, theirs in zip(self, other, strict=True)))


@dataclass(frozen=True)
class Estimate:
    """How one method of `simulate` fared at one sparsity.

    Examples
    --------
    >>> estimate = Estimate("flooding", "binary", 0.1, trials=200, failures=50, iterations=900)
    >>> estimate.recovery_rate, [round(end, 3) for end in estimate.recovery_interval]
    (0.75, [0.686, 0.805])
    """

    method: str
    """The method, such as "sequential"."""
    signal: str
    """"binary", "real", or "values-" and a digest of your own values."""
    sparsity: float
    """The share of entries that were not zero."""
    trials: int
    """How many signals were tried."""
    failures: int
    """How many were not recovered: no proof was found, and some entry of x missed the truth by more
    than 1e-6. For your own values that limit is relative."""
    iterations: int
    """The iterations of all trials together. Plain LP has none."""
    max_iterations: int | None = field(default=None, repr=False, compare=False)
    """The limit that the trials ran under, if the method has one."""
    matrix: str = field(default="", repr=False, compare=False)
    """The matrix's digest, as in a simulation's CSV."""

    @property
    def fer(self) -> float:
        """The frame error rate: the share of trials that failed."""
        return self.failures / self.trials

    @property
    def recovery_rate(self) -> float:
        """The share of trials that succeeded."""
        return (self.trials - self.failures) / self.trials

    @property
    def fer_interval(self) -> tuple[float, float]:
        """The 95% confidence interval of `fer`, by Wilson's method."""
        return wilson_interval(self.failures, self.trials)

    @property
    def recovery_interval(self) -> tuple[float, float]:
        """The 95% confidence interval of `recovery_rate`, by Wilson's method."""
        return wilson_interval(self.trials - self.failures, self.trials)

    @property
    def mean_iterations(self) -> float:
        """The iterations of interval passing in a trial."""
        return self.iterations / self.trials


def estimate_of(task: Task, tally: Tally) -> Estimate:
    limit = None if task.method == "lp" else task.max_iterations
    sparsity = task.weight / task.columns
    return Estimate(task.method, task.signal, sparsity, *tally, limit, task.matrix)


def wilson_interval(hits: int, trials: int, z: float = Z_95) -> tuple[float, float]:
    centre, total = hits + z**2 / 2, trials + z**2
    half = z * math.sqrt(hits * (trials - hits) / trials + z**2 / 4)
    low, high = (centre - half) / total, (centre + half) / total
    return 0.0 if hits == 0 else low, 1.0 if hits == trials else high


class Mean(NamedTuple):
    """A measured mean, with its 95% confidence interval.

    Examples
    --------
    >>> Mean(5.0, 4.5, 5.5).high
    5.5
    """

    value: float
    """The mean."""
    low: float
    """The lower end of the interval."""
    high: float
    """The upper end of the interval."""


def mean_of(samples: Indices | Floats) -> Mean:
    value, half = float(samples.mean()), Z_95 * float(samples.std(ddof=1)) / samples.size**0.5
    return Mean(value, value - half, value + half)


def saving_of(costs: Indices, baseline: Indices) -> Mean:
    """The share of `baseline` that is saved. The two are paired: they are of the same signals."""
    ratio = float(costs.sum() / baseline.sum())
    half = mean_of((costs - ratio * baseline) / baseline.mean()).high
    return Mean(1 - ratio, 1 - ratio - half, 1 - ratio + half)
