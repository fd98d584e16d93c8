"""The informed schedule in NumPy. Each signal has its own queue, and all take a turn at once."""

from collections import defaultdict

import numpy as np

from .._agenda import Queue
from .._input.arrays import Flags, Floats, Indices
from . import rule
from .layers import Layer
from .plan import Plan


class Agenda:
    """One signal's queue, and how many open entries each check has."""

    def __init__(self, open_entries: list[int]) -> None:
        self.queue, self.open_entries = Queue(len(open_entries)), open_entries

    def next_turn(self) -> int | None:
        while (turn := self.queue.front()) is not None and not self.open_entries[turn]:
            self.queue.remove_front()
        return turn


class InformedSchedule:
    def __init__(self, plan: Plan) -> None:
        self._plan, self._checks = plan, plan.order[: plan.scheduled].astype(np.int64)
        self._degrees = plan.graph.row_degrees[self._checks]
        self._firsts = plan.graph.indptr[self._checks]
        turns = np.repeat(np.arange(plan.scheduled), self._degrees)
        skipped = self._firsts - (self._degrees.cumsum() - self._degrees)
        variables = plan.graph.indices[np.arange(turns.size) + skipped[turns]]
        by_variable = np.argsort(variables, kind="stable")
        self._turns, self._variables = turns[by_variable], variables[by_variable]
        self._starts = self._variables.searchsorted(np.arange(plan.graph.shape[1] + 1))

    def agendas(self, state: rule.State) -> list[Agenda]:
        return [
            Agenda(
                np.bincount(
                    self._turns[is_open[self._variables]], None, self._degrees.size
                ).tolist()
            )
            for is_open in (state.lower < state.upper).T
        ]

    def iterate(
        self, state: rule.State, limits: Floats, agendas: list[Agenda]
    ) -> tuple[Flags, Flags]:
        """Take as many turns as a sweep has. Returns which signals go on, and are contradicted."""
        count, degrees = len(agendas), self._degrees.data
        contradicted = np.zeros(count, dtype=bool)
        # Side by side the signals are one problem, in which their checks share no variable.
        flat = state.changed(lambda array: array.reshape(*array.shape[:-2], -1, 1))
        flat_limits = np.broadcast_to(limits, state.lower.shape).ravel()
        busy = list(range(count))
        for _ in range(self._plan.scheduled):
            by_degree: defaultdict[int, list[tuple[int, int]]] = defaultdict(list)
            for signal in busy:
                if (turn := agendas[signal].next_turn()) is not None:
                    agendas[signal].queue.remove_front()
                    by_degree[degrees[turn]].append((signal, turn))
            busy = [signal for pairs in by_degree.values() for signal, _ in pairs]
            if not busy:
                break
            for pairs in by_degree.values():
                signals, turns = np.array(pairs).T
                contradicted[signals] |= self._take_turns(
                    flat, flat_limits, agendas, signals, turns
                )
        return np.array([agenda.next_turn() is not None for agenda in agendas]), contradicted

    def _take_turns(
        self,
        flat: rule.State,
        limits: Floats,
        agendas: list[Agenda],
        signals: Indices,
        turns: Indices,
    ) -> Flags:
        graph, count = self._plan.graph, len(agendas)
        edges = self._firsts[turns] + np.arange(self._degrees[turns[0]])[:, np.newaxis]
        variables = graph.indices[edges].astype(np.int64)
        entries = variables * count + signals
        weights = None if graph.is_binary else graph.data[edges][:, :, np.newaxis]
        lower, upper = flat.lower.ravel(), flat.upper.ravel()
        least, most = lower[entries], upper[entries]
        layer = Layer(self._checks[turns] * count + signals, entries, weights, count)
        violated = rule.update(self._plan, layer, flat, flat)[:, 0]

        new_least, new_most, limit = lower[entries], upper[entries], limits[entries]
        changed = (new_least != least) | (new_most != most)
        narrowed = (most - least > limit) & ~(new_most - new_least > limit)
        closed = (least < most) & (new_least >= new_most)
        places = np.nonzero(changed)[1]
        news = (
            signals[places],
            turns[places],
            variables[changed],
            narrowed[changed],
            closed[changed],
        )
        starts, all_turns = self._starts.data, self._turns.data
        for signal, turn, v, urgent, has_closed in zip(
            *(part.tolist() for part in news), strict=True
        ):
            agenda = agendas[signal]
            for other in all_turns[starts[v] : starts[v + 1]]:
                agenda.open_entries[other] -= has_closed
                # Only rounding to whole numbers gives a check news from its own messages.
                if other != turn or self._plan.integer:
                    agenda.queue.add(other, urgent)
        return violated
