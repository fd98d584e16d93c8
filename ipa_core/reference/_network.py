"""The messages on every edge, and the steps that all schedules share."""

import math
from collections.abc import Callable, Iterator
from typing import cast

from .. import equations
from .._input.arrays import whole_number
from ..equations import Exact
from ._exact import ExactMatrix, ExactSums, exact_edges, exact_sums
from ._run import Counts, Direction, Message, Run

_UNBOUNDED = cast(Exact, math.inf)


class Network:
    """The latest interval in each direction of every edge."""

    def __init__(self, A: ExactMatrix, y: ExactSums, trace: bool, outliers: int) -> None:
        (m, n), self.check_of, self.variable_of, self.weights = exact_edges(A)
        self.y = exact_sums(A, y, m)
        self.outliers = whole_number(outliers, "outliers")
        self.check_edges: list[list[int]] = [[] for _ in range(m)]
        self.variable_edges: list[list[int]] = [[] for _ in range(n)]
        for edge, (check, variable) in enumerate(zip(self.check_of, self.variable_of, strict=True)):
            self.check_edges[check].append(edge)
            self.variable_edges[variable].append(edge)

        # Step 3.
        self.check_lowers: list[Exact] = [equations.initial_lower() for _ in self.weights]
        self.check_uppers: list[Exact] = [
            equations.initial_upper(self.y[check], weight)
            for check, weight in zip(self.check_of, self.weights, strict=True)
        ]
        # What a variable knows before it first sends.
        self.variable_lowers = list(self.check_lowers)
        self.variable_uppers = [self.y[check] for check in self.check_of]

        self.dropped: set[int] = set()
        self.iteration = self.check_messages = self.variable_messages = self.operations = 0
        self.trace: list[Message] | None = [] if trace else None

    def iterations(
        self,
        max_iterations: int,
        has_ended: Callable[[], bool],
        on_dropping: Callable[[], None] = lambda: None,
    ) -> Iterator[None]:
        """Steps 4 and 23 to 28: go on until the schedule's stop or the limit."""
        for _ in range(whole_number(max_iterations, "max_iterations")):
            self.iteration += 1
            yield
            if self.outliers and len(wrong := self._proved_wrong()) == self.outliers:
                self.dropped, self.outliers = wrong, 0
                on_dropping()
            if has_ended():
                return

    def _proved_wrong(self) -> set[int]:
        """The checks whose sums no signal within the bounds can meet."""
        intervals = [self.interval(edges) for edges in self.variable_edges]
        wrong = set()
        for check, edges in enumerate(self.check_edges):
            terms = [(self.weights[edge], *intervals[self.variable_of[edge]]) for edge in edges]
            least = sum(weight * lower for weight, lower, _ in terms)
            is_bounded = all(upper != math.inf for _, _, upper in terms)
            most = sum(weight * upper for weight, _, upper in terms) if is_bounded else math.inf
            if not least <= self.y[check] <= most:
                wrong.add(check)
        return wrong

    def variable_sends(self, variable: int, time: int = 0) -> None:
        edges = self.variable_edges[variable]
        lowers, uppers = self._trusted(edges)
        weight = None
        for edge in edges:
            if self.weights[edge] is not weight:  # equal weights get equal messages
                weight = self.weights[edge]
                lower = equations.variable_lower(lowers or [0], weight)
                upper = equations.variable_upper(uppers, weight) if uppers else _UNBOUNDED
            self.variable_lowers[edge], self.variable_uppers[edge] = lower, upper
            if self.trace is not None:
                self.trace.append(self._message(time, "variable_to_check", edge, lower, upper))
        degree = len(edges)
        self.variable_messages += degree
        self.operations += degree * degree * (degree - 1)

    def check_sends(self, check: int, time: int = 0) -> None:
        edges, y = self.check_edges[check], self.y[check]
        lowers = _sums_of_others([self.variable_lowers[edge] for edge in edges])
        uppers = _sums_of_others([self.variable_uppers[edge] for edge in edges])
        for edge, least, most in zip(edges, lowers, uppers, strict=True):
            weight = self.weights[edge]
            lower = 0 if most is _UNBOUNDED else equations.check_lower(y, [most], weight)
            self.check_lowers[edge] = lower
            self.check_uppers[edge] = upper = equations.check_upper(y, [least], weight)
            if self.trace is not None:
                self.trace.append(self._message(time, "check_to_variable", edge, lower, upper))
        degree = len(edges)
        self.check_messages += degree
        self.operations += degree * degree

    def _message(
        self, time: int, direction: Direction, edge: int, lower: Exact, upper: Exact
    ) -> Message:
        check, variable = self.check_of[edge], self.variable_of[edge]
        return Message(self.iteration, time, direction, check, variable, lower, upper)

    def last_sent_is_open(self, edge: int) -> bool:
        return self.variable_lowers[edge] < self.variable_uppers[edge]

    def _estimate(self, edges: list[int]) -> Exact:
        if not edges:
            return 0
        sent: Exact = equations.EXACT.divide(self.variable_lowers[edges[0]], self.weights[edges[0]])
        return sent

    def _trusted(self, edges: list[int]) -> tuple[list[Exact], list[Exact]]:
        """What a variable has heard, less the tightest messages, which may be the wrong ones."""
        if self.dropped:
            edges = [edge for edge in edges if self.check_of[edge] not in self.dropped]
        lowers = [self.check_lowers[edge] for edge in edges]
        uppers = [self.check_uppers[edge] for edge in edges]
        if not self.outliers:
            return lowers, uppers
        return sorted(lowers)[: -self.outliers], sorted(uppers)[self.outliers :]

    def interval(self, edges: list[int]) -> tuple[Exact, Exact | float]:
        lowers, uppers = self._trusted(edges)
        return max(lowers, default=0), min(uppers, default=math.inf)

    def converged(self) -> bool:
        return all(
            self._estimate(edges) == self.interval(edges)[1] for edges in self.variable_edges
        )

    def result(self, guard_cost: int, queue_operations: int = 0) -> Run:
        operations = self.operations + guard_cost * self.variable_messages
        intervals = [self.interval(edges) for edges in self.variable_edges]
        return Run(
            x=tuple(map(self._estimate, self.variable_edges)),
            lower=tuple(lower for lower, _ in intervals),
            upper=tuple(upper for _, upper in intervals),
            iterations=self.iteration,
            converged=self.converged(),
            counts=Counts(
                self.check_messages, self.variable_messages, operations, queue_operations
            ),
            trace=tuple(self.trace or ()),
        )


def _sums_of_others(terms: list[Exact]) -> list[Exact]:
    """For each term, the sum of all the rest. Nothing rounds, so a term can be taken back out."""
    if len(terms) == 2:  # creeping bounds grow huge Fractions, which are slow to add
        return terms[::-1]
    finite = [term for term in terms if term is not _UNBOUNDED]
    total = sum(filter(None, finite))
    if len(finite) == len(terms):
        return [total - term if term else total for term in terms]
    just_one = len(finite) == len(terms) - 1
    return [total if just_one and term is _UNBOUNDED else _UNBOUNDED for term in terms]
