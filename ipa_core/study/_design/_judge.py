"""Measuring a candidate's FER: roughly for the search, and on fresh signals to confirm it."""

import math
import time
from collections.abc import Callable
from typing import NamedTuple

from ...graph import TannerGraph
from .. import _compiled
from .._estimates import Estimate, Tally, Task, estimate_of, wilson_interval
from .._settings import tasks_for
from .._trials import Bench, count_failures, run_trials
from ._need import Clock, Need

_FAILURES_TO_CONFIRM = 600
"""A confirmation has as many trials as would give so many failures at the target."""
_FAILURES_TO_JUDGE = 150
_FEWEST_FAILURES_TO_JUDGE = 4
_SHARE_FOR_A_VERDICT = 0.06
_SHARE_FOR_CONFIRMING = 0.18
_CONFIRMING_ENDS = 0.93
_SECONDS_FOR_A_STEP = 0.5
_FIRST_STEP, _FIRST_UNSLICED_STEP = 256, 8
_MOST_REAL_TRIALS, _REAL_TRIALS_TIMES_EDGES = 1024, 1 << 23


class Verdict(NamedTuple):
    passes: bool
    fer: float
    """Never 0: half a failure is added."""


class Judge:
    def __init__(self, need: Need, clock: Clock) -> None:
        self._need, self._clock = need, clock
        self._verdicts = 0
        # The kernel takes no longer for 256 signals than for one.
        self._first_step = _FIRST_STEP if _compiled.available() or need.columns <= 4096 else 16
        self._first_look = _FIRST_STEP
        if not need.is_binary:
            self._first_step = self._first_look = _FIRST_UNSLICED_STEP
        self._rate = math.inf
        """Trials in a second, as last measured."""

    @property
    def level(self) -> float:
        """The FER to aim for, so far below the target that a confirmation will likely show it."""
        affordable = self._rate * self._clock.limit * _SHARE_FOR_CONFIRMING * self._need.fer
        failures = min(affordable, _FAILURES_TO_CONFIRM)
        self._clock.has_cut_short |= affordable < _FAILURES_TO_CONFIRM
        return self._need.fer * max(1 - 2.5 / math.sqrt(failures), 0.3) ** 2

    @property
    def measurable_level(self) -> float:
        """`level`, or else the least FER that the time for a verdict can tell."""
        trials = max(self._rate * self._clock.limit * _SHARE_FOR_A_VERDICT, self._first_step)
        return max(self.level, _FEWEST_FAILURES_TO_JUDGE / trials if self._rate < math.inf else 0)

    def verdict(self, graph: TannerGraph, precise: bool = False) -> Verdict:
        """It ends as soon as the answer is clear, unless a `precise` FER is wanted."""
        self._verdicts += 1
        # This is never the design's own seed, whose signals are kept for confirming.
        bench = Bench(graph, self._need.values)
        task = self._task(graph, (self._need.seed + 1 << 64) + self._verdicts)

        def run(trials: range) -> Tally:
            return Tally(len(trials), count_failures(bench, task, trials))

        def is_settled(tally: Tally) -> bool:
            level = self.measurable_level
            low, high = wilson_interval(tally.failures, tally.trials, 2.5)
            is_clear = high < level or (low > level and tally.failures >= (30 if precise else 5))
            return is_clear or tally.trials * level >= _FAILURES_TO_JUDGE

        ends = self._clock.spent + _SHARE_FOR_A_VERDICT
        trials, failures, _ = self._sample(run, is_settled, ends)
        passes = wilson_interval(failures, trials, 1)[1] <= self.measurable_level
        return Verdict(passes, (failures + 0.5) / (trials + 0.5))

    def confirm(self, graph: TannerGraph) -> Estimate:
        """What `simulate` gives for the design's seed. It never ends early for good luck."""
        wanted = math.ceil(min(_FAILURES_TO_CONFIRM / self._need.fer, 2**62))
        return self._estimate(graph, wanted, 2 * _FAILURES_TO_CONFIRM, _CONFIRMING_ENDS)

    def glance(self, graph: TannerGraph) -> Estimate:
        """Enough trials to show a matrix that fails far more often than the target allows."""
        wanted = min(_REAL_TRIALS_TIMES_EDGES // graph.nnz, _MOST_REAL_TRIALS)
        return self._estimate(graph, max(wanted, self._first_step), self._first_step, 1)

    def _estimate(self, graph: TannerGraph, wanted: int, failures: int, ends: float) -> Estimate:
        bench, task = Bench(graph, self._need.values), self._task(graph, self._need.seed)

        def run(trials: range) -> Tally:
            trials = range(trials.start, min(trials.stop, wanted))
            return Tally(*run_trials(bench, task, trials, None).sum(axis=0).tolist())

        def is_settled(tally: Tally) -> bool:
            return tally.trials >= wanted or tally.failures >= failures

        return estimate_of(task, self._sample(run, is_settled, ends))

    def _task(self, graph: TannerGraph, seed: int) -> Task:
        sparsity, method = [self._need.sparsity], ["sequential"]
        signals = self._need.signal, self._need.values
        return tasks_for(graph, sparsity, method, *signals, seed, 1000, math.inf, False)[0]

    def _sample(
        self, run: Callable[[range], Tally], is_settled: Callable[[Tally], bool], ends: float
    ) -> Tally:
        """Looks at the tally whenever the trials have doubled, and at the clock more often."""
        tally, look_at = Tally(), self._first_look
        step = self._first_step
        while True:
            start, count = time.perf_counter(), min(step, look_at - tally.trials)
            tally = tally.plus(found := run(range(tally.trials, tally.trials + count)))
            seconds = max(time.perf_counter() - start, 1e-6)
            step = max(int(count / seconds * _SECONDS_FOR_A_STEP) // 256 * 256, self._first_step)
            if seconds > _SECONDS_FOR_A_STEP / 5:  # a shorter step is mostly overhead
                self._rate = found.trials / seconds
            if tally.trials == look_at or found.trials < count:
                look_at *= 2
                if is_settled(tally):
                    return tally
            if not self._clock.is_before(ends):
                return tally
