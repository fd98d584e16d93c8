"""Lists of the values that checks offer their variables, and the guesses that follow from them.

A check's *residual* is its sum less its known terms. It offers a variable that residual, less
offers that some of its other variables have from other checks. An offer's *size* is the number of
checks that went into it.

Two offers that agree within rounding make a combination of residuals that comes to 0. Unless that
is chance, every variable that does not cancel in the combination is 0, and that is the guess. It
holds whatever cycles the graph has. kernel/search/offers.hpp follows this file step for step.
"""

import itertools
from collections.abc import Iterator
from math import inf
from typing import NamedTuple

from .trial_bounds import GaveUp, TrialBounds, floor


class _Offer(NamedTuple):
    lower: float
    number: int
    upper: float
    check: int
    weight: float
    parts: "tuple[_Part, ...]"


class _Part(NamedTuple):
    """An offer that another one takes off its residual."""

    place: int
    weight: float
    offer: _Offer


class Offers:
    def __init__(self, state: TrialBounds, steps: int, most_offers: int) -> None:
        self._state, self._steps_left, self._most_offers = state, steps, most_offers

    def restart(self) -> bool:
        """Work out the residuals. Returns whether any has a variable that is not known."""
        state, self._count = self._state, 0
        self._rows: list[list[tuple[int, float]]] = []
        self._residuals: list[tuple[float, float]] = []
        self._by_size: list[list[list[_Offer]]] = []
        for row, low, high in zip(state.rows, state.low, state.high, strict=True):
            for v, weight in row:
                if state.known[v]:
                    low, high = low - weight * state.upper[v], high - weight * state.lower[v]
            if high < inf and (unknown := [edge for edge in row if not state.known[edge[0]]]):
                self._rows.append(unknown)
                self._residuals.append((low, high))
        return bool(self._rows)

    def add_next_size(self) -> bool:
        """Add the offers of the next size. Returns whether there are any."""
        self._first_of_newest = self._count
        self._newest: list[list[_Offer]] = [[] for _ in self._state.columns]
        for check, (low, high) in enumerate(self._residuals):
            self._combine(check, 0, low, high, len(self._by_size), None, ())
        self._by_size.append([sorted(offers) for offers in self._newest])
        return self._count > self._first_of_newest

    def matches(self) -> Iterator[tuple[int, list[int]]]:
        """The variables at which two offers agree, each with the variables that are then 0."""
        for v, newest in enumerate(self._newest):
            listed = sorted(o for layer in self._by_size for o in layer[v]) if newest else []
            for one, other in itertools.pairwise(listed):
                agree = other.lower <= one.upper and one.check != other.check
                is_new = max(one.number, other.number) >= self._first_of_newest
                if agree and is_new and (zeros := self._zeros_if_equal(one, other)):
                    yield v, zeros
                    break

    def _combine(
        self,
        check: int,
        first: int,
        low: float,
        high: float,
        checks_left: int,
        receiver: int | None,
        parts: tuple[_Part, ...],
    ) -> None:
        """Use `checks_left` more checks, through the row's places from `first` on.

        An earlier variable that cannot be 0, and has no part, must be the offer's `receiver`.
        """
        row = self._rows[check]
        self._state.check_the_time()
        self._steps_left -= len(row) if self._by_size else 0
        if self._steps_left < 0:
            raise GaveUp
        for place, (v, weight) in enumerate(row[first:], first):
            for size in range(1, checks_left + 1):
                for offer in self._by_size[size - 1][v]:
                    rest = low - weight * offer.upper, high - weight * offer.lower
                    if rest[1] <= 0:
                        break
                    if offer.check != check:
                        more = (*parts, _Part(place, weight, offer))
                        self._combine(check, place + 1, *rest, checks_left - size, receiver, more)
            if self._state.lower[v] > 0:
                if receiver is not None:
                    return
                receiver = place
        if not checks_left and low > 0:
            for place in range(len(row)) if receiver is None else [receiver]:
                self._offer(check, place, low, high, parts)

    def _offer(
        self, check: int, place: int, low: float, high: float, parts: tuple[_Part, ...]
    ) -> None:
        state, (v, weight) = self._state, self._rows[check][place]
        lower, upper = low / weight, high / weight
        if state.integer:
            lower, upper = -floor(-lower), floor(upper)
        if max(lower, state.lower[v]) > min(upper, state.upper[v]):
            return
        if all(part.place != place for part in parts):
            if self._count >= self._most_offers:
                raise GaveUp
            self._newest[v].append(_Offer(lower, self._count, upper, check, weight, parts))
            self._count += 1

    def _zeros_if_equal(self, one: _Offer, other: _Offer) -> list[int]:
        totals: dict[int, tuple[float, float]] = {}

        def expand(offer: _Offer, factor: float) -> None:
            factor /= offer.weight
            for v, weight in self._rows[offer.check]:
                coefficient, size = totals.get(v, (0.0, 0.0))
                totals[v] = coefficient + factor * weight, size + abs(factor * weight)
            for part in offer.parts:
                expand(part.offer, -factor * part.weight)

        expand(one, 1.0)
        expand(other, -1.0)
        rounding = len(self._by_size) * 2.0**-50
        return [v for v, (total, size) in totals.items() if abs(total) > rounding * size]
