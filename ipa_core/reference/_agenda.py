"""Whose turn it is under the informed schedule."""

from collections.abc import Sequence

from .._agenda import Queue
from ._network import Network


class Agenda:
    """The informed schedule's queue, and which variables have news to send."""

    def __init__(self, network: Network, checks: list[int]) -> None:
        self.network, self.checks, self.queue = network, checks, Queue(len(checks))
        self.variables = list(map(network.variables_of, checks))
        self.turns: list[list[int]] = [[] for _ in network.variables]
        for turn, variables in enumerate(self.variables):
            for variable in variables:
                self.turns[variable].append(turn)
        self.intervals = list(map(network.bounds, network.variables))

    def start_again(self) -> None:
        """Any variable may have changed, so every check is due."""
        operations, self.queue = self.queue.operations, Queue(len(self.checks))
        self.queue.operations += operations
        self.intervals = list(map(self.network.bounds, self.network.variables))

    def is_done(self) -> bool:
        return self.next_turn() is None

    def next_turn(self) -> int | None:
        while (turn := self.queue.front()) is not None:
            if any(map(self._is_open, self.variables[turn])):
                break
            self.queue.remove_front()
        return turn

    def take_turn(self, turn: int) -> None:
        self.queue.remove_front()
        self.send_news(self.variables[turn])
        self.network.check_sends(self.checks[turn])
        for variable in self.variables[turn]:
            interval = self.network.bounds(variable)
            if interval != self.intervals[variable]:
                was_open = self._is_open(variable)
                self.intervals[variable] = interval
                for other in self.turns[variable]:
                    if other != turn:
                        self.queue.add(other, urgent=was_open and not self._is_open(variable))

    def send_news(self, variables: Sequence[int]) -> None:
        for variable in variables:
            if self.intervals[variable] != self.network.last_sent(variable):
                self.network.variable_sends(variable, guarded=True)

    def _is_open(self, variable: int) -> bool:
        lower, upper = self.intervals[variable]
        return lower < upper
