"""Guess which entries are 0, then choose the others.

kernel/search/search.hpp follows this file step for step.
"""

from math import inf
from typing import NamedTuple

from .offers import Offers
from .trial_bounds import TrialBounds, floor


class Effort(NamedTuple):
    """The caps on one signal's search, besides its time."""

    steps: int
    offers: int
    largest_size: int = 12
    """The size of the largest offers."""
    attempts: int = 12
    contradictions: int = 3
    """More than these in one attempt mean that a guess that it kept was wrong."""
    sweeps: int = 300


class Search:
    def __init__(self, state: TrialBounds, effort: Effort) -> None:
        self._state, self._effort, self._contradictions = state, effort, 0
        self._offers = Offers(state, effort.steps, effort.offers)

    def run(
        self, lower: list[float], upper: list[float], guide: list[float] | None
    ) -> list[float] | None:
        has_zeros = (
            self._match(lower, upper)
            if guide is None
            else self._try_each_at_zero(lower, upper, guide)
        )
        return self._choose_values() if has_zeros else None

    def _match(self, lower: list[float], upper: list[float]) -> bool:
        state = self._state
        for attempt in range(self._effort.attempts):
            self._contradictions = 0
            if not state.start(lower, upper):
                return False
            if self._match_once(attempt):
                unmeasured = [v for v, known in enumerate(state.known) if not known]
                return state.guess([v for v in unmeasured if state.lower[v] == 0], 0.0)
            if not self._contradictions:
                break
        return False

    def _match_once(self, attempt: int) -> bool:
        self._guess_the_nearly_zero()
        while self._offers.restart():
            for _ in range(self._effort.largest_size):
                if not self._offers.add_next_size():
                    return False
                advanced = self._follow(list(self._offers.matches()), attempt)
                if self._contradictions > self._effort.contradictions:
                    return False
                if advanced:
                    break
            else:
                return False
        return True

    def _follow(self, matches: list[tuple[int, list[int]]], attempt: int) -> bool:
        """Returns whether any guess was kept. While none has failed, all are tried at once."""
        together = [v for _, zeros in matches for v in zeros]
        if together and not (attempt or self._contradictions) and self._state.guess(together, 0.0):
            self._guess_the_nearly_zero()
            return True
        advanced = False
        for v, zeros in matches:
            if self._contradictions > self._effort.contradictions:
                break
            if not (attempt and _is_passed_over(v, attempt)):
                held = self._state.guess(zeros, 0.0)
                advanced |= held
                self._contradictions += not held
                self._guess_the_nearly_zero()
        return advanced

    def _guess_the_nearly_zero(self) -> None:
        state = self._state
        while zeros := state.nearly_zero:
            state.nearly_zero = []
            if not state.guess(zeros, 0.0):
                for v in zeros:
                    state.guess([v], 0.0)

    def _try_each_at_zero(self, lower: list[float], upper: list[float], start: list[float]) -> bool:
        """Try each entry at 0, from the least to the greatest in a least-squares fit."""
        state = self._state
        state.passes_small_changes = True
        if not state.start(lower, upper):
            return False
        guide = [max(state.lower[v], min(value, state.upper[v])) for v, value in enumerate(start)]
        unsettled = [v for v, least in enumerate(state.lower) if least < state.upper[v]]
        self._approach_least_squares(unsettled, guide)
        for v in sorted(unsettled, key=guide.__getitem__):
            state.guess([v], 0.0)
        return True

    def _choose_values(self) -> list[float] | None:
        """A value for each entry, near the least-squares fit and well inside what still fits."""
        state = self._state
        x = [self._middle(v) for v in range(len(state.columns))]
        # The middle of a narrower entry misses no sum by as much as a fit may.
        unsettled = [
            v for v, least in enumerate(state.lower) if state.upper[v] - least > 2.0**-32 * least
        ]
        state.passes_small_changes = True
        self._approach_least_squares(unsettled, x)
        for v in unsettled:
            least, most, middle = state.lower[v], state.upper[v], self._middle(v)
            margin = (most - least) / 8 if most < inf else 0
            x[v] = self._allowed(max(min(x[v], most - margin), least + margin))
            if not state.guess([v], x[v]):
                x[v] = middle
                if not state.guess([v], middle):
                    return None
        return x

    def _allowed(self, value: float) -> float:
        return floor(value + 0.5) if self._state.integer else value

    def _middle(self, v: int) -> float:
        least, most = self._state.lower[v], self._state.upper[v]
        return self._allowed(least + (most - least) / 2) if most < inf else least

    def _approach_least_squares(self, unsettled: list[int], x: list[float]) -> None:
        """Over-relaxed sweeps within the bounds. A sum counts by the inverse of its width."""
        state = self._state
        misfit, scale = [0.0] * len(state.rows), [0.0] * len(state.rows)
        for c, row in enumerate(state.rows):
            if (width := state.high[c] - state.low[c]) < inf and state.high[c] > 0:
                blur = width + 2.0**-50 * state.high[c]
                scale[c], misfit[c] = 1 / blur if blur else inf, state.low[c] + width / 2
                for v, weight in row:
                    misfit[c] -= weight * x[v]
        for _ in range(self._effort.sweeps):
            state.check_the_time()
            moving = False
            for v in unsettled:
                least, most, pull, stiffness = state.lower[v], state.upper[v], 0.0, 0.0
                for c, weight in state.columns[v]:
                    slope = weight * (most - least) * scale[c]  # free of the data's scale
                    pull += slope * (misfit[c] * scale[c])
                    stiffness += slope * slope
                if 0 < stiffness < inf and abs(pull) < inf:
                    moved = max(least, min(x[v] + 1.5 * pull / stiffness * (most - least), most))
                    for c, weight in state.columns[v]:
                        misfit[c] -= weight * (moved - x[v])
                    step, x[v] = (moved - x[v]) / (most - least), moved
                    moving |= step * step * stiffness > 2.0**-16
            if not moving:
                break


def _is_passed_over(variable: int, attempt: int) -> bool:
    """A later attempt ignores the matches at half the variables, and so perhaps the wrong one."""
    mixed = (variable + attempt * 0x9E3779B9) * 0x85EBCA6B % 2**32
    return (mixed ^ mixed >> 15) * 0xC2B2AE35 % 2**32 >= 2**31
