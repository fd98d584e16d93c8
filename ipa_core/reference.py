"""FIPA and SIPA edge by edge in exact arithmetic: the standard that the decoders are held to.

Ints and Fractions are exact, and a float counts as the fraction that it is. Step numbers cite
Algorithm 1 of Habib, Kim and Chou (arXiv 2505.14936).
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal, NamedTuple, TypeAlias, cast

from numpy.typing import ArrayLike

from . import equations
from ._arrays import as_array, as_vector, exact, whole_number
from ._containers import is_sparse
from ._entries import dense_entries
from ._order import Order, orders
from .equations import Exact
from .graph import MatrixLike, TannerGraph

__all__ = ["Counts", "Message", "Run", "flooding", "sequential"]

_Matrix: TypeAlias = MatrixLike | Sequence[Sequence[Fraction | float]]
_Sums: TypeAlias = ArrayLike | Sequence[Fraction | float]
_Direction: TypeAlias = Literal["variable_to_check", "check_to_variable"]


class Message(NamedTuple):
    """An interval sent along an edge. A variable's is weighted by the edge; a check's is not."""

    iteration: int
    """ℓ, from 1."""
    time: int
    """The turn within the iteration, from 1. Always 0 in flooding."""
    direction: _Direction
    check: int
    variable: int
    lower: Exact
    upper: Exact


@dataclass(frozen=True)
class Counts:
    """The messages sent, and their cost by the paper's model."""

    check_to_variable: int
    variable_to_check: int
    operations: int
    """ρ for a check's message and γ(γ − 1) for a variable's, which costs 1 more in SIPA."""


@dataclass(frozen=True)
class Run:
    """The state in which a schedule stopped."""

    x: tuple[Exact, ...]
    """The paper's estimate: the lower bound that each variable last sent, unweighted."""
    lower: tuple[Exact, ...]
    """The largest lower bound that each variable has heard, which can be ahead of `x`."""
    upper: tuple[Exact | float, ...]
    """The smallest upper bound that each variable has heard; `inf` for an empty column."""
    iterations: int
    converged: bool
    """Whether `x` met `upper`, which is the paper's stop."""
    counts: Counts
    trace: tuple[Message, ...]
    """Every message counted, in the order sent, if that was asked for."""


def flooding(A: _Matrix, y: _Sums, *, max_iterations: int = 50, trace: bool = False) -> Run:
    """FIPA: in each iteration all variables send, then all checks.

    >>> A = [[1, 2, 0, 0, 1], [0, 1, 3, 0, 0], [2, 0, 0, 1, 0], [0, 0, 1, 2, 4]]
    >>> run = flooding(A, [8, 3, 0, 8])
    >>> run.x, run.iterations, run.counts.check_to_variable
    ((0, 3, 0, 0, 2), 2, 20)
    """
    network = _Network(A, y, trace)
    for _ in network.iterations(max_iterations):
        for variable in range(len(network.variable_edges)):
            network.variable_sends(variable)
        for check in range(len(network.check_edges)):
            network.check_sends(check)
    return network.result(guard_cost=0)


def sequential(
    A: _Matrix,
    y: _Sums,
    *,
    order: Order = "random",
    seed: int = 0,
    max_iterations: int = 50,
    trace: bool = False,
) -> Run:
    """SIPA: checks take turns, and each hears from its variables just before it sends.

    `order` is "random" for a fresh order in each iteration, None for 0 to m − 1, or a sequence
    of distinct checks. A check that is left out keeps its initial messages.

    >>> A = [[1, 2, 0, 0, 1], [0, 1, 3, 0, 0], [2, 0, 0, 1, 0], [0, 0, 1, 2, 4]]
    >>> run = sequential(A, [8, 3, 0, 8], order=[0, 1, 2, 3])
    >>> run.x, run.iterations, run.counts.check_to_variable
    ((0, 3, 0, 0, 2), 1, 10)
    """
    network = _Network(A, y, trace)
    turns = orders(order, len(network.check_edges), seed)
    for _ in network.iterations(max_iterations):
        has_sent: set[int] = set()
        for time, check in enumerate(next(turns).tolist(), start=1):  # step 5
            for edge in network.check_edges[check]:  # step 6
                variable = network.variable_of[edge]
                if variable not in has_sent or network.last_sent_is_open(edge):  # step 8
                    network.variable_sends(variable, time)  # steps 9 and 10
                    has_sent.add(variable)  # step 11
            network.check_sends(check, time)  # steps 15 to 21
    return network.result(guard_cost=1)


class _Network:
    """The latest interval in each direction of every edge."""

    def __init__(self, A: _Matrix, y: _Sums, trace: bool) -> None:
        (m, n), self.check_of, self.variable_of, self.weights = _exact_edges(A)
        self.y = _exact_sums(y, m)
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

        self.iteration = self.check_messages = self.variable_messages = self.operations = 0
        self.trace: list[Message] | None = [] if trace else None

    def iterations(self, max_iterations: int) -> Iterator[None]:
        """Steps 4 and 23 to 28: go on until the paper's stop or the limit."""
        for _ in range(whole_number(max_iterations, "max_iterations")):
            self.iteration += 1
            yield
            if self.converged():
                return

    def variable_sends(self, variable: int, time: int = 0) -> None:
        edges = self.variable_edges[variable]
        lowers = [self.check_lowers[edge] for edge in edges]
        uppers = [self.check_uppers[edge] for edge in edges]
        for edge in edges:
            weight = self.weights[edge]
            self.variable_lowers[edge] = lower = equations.variable_lower(lowers, weight)
            self.variable_uppers[edge] = upper = equations.variable_upper(uppers, weight)
            if self.trace is not None:
                self.trace.append(self._message(time, "variable_to_check", edge, lower, upper))
        degree = len(edges)
        self.variable_messages += degree
        self.operations += degree * degree * (degree - 1)

    def check_sends(self, check: int, time: int = 0) -> None:
        edges, y = self.check_edges[check], self.y[check]
        lowers = [self.variable_lowers[edge] for edge in edges]
        uppers = [self.variable_uppers[edge] for edge in edges]
        for own, edge in enumerate(edges):
            weight = self.weights[edge]
            other_lowers = lowers[:own] + lowers[own + 1 :]
            other_uppers = uppers[:own] + uppers[own + 1 :]
            self.check_lowers[edge] = lower = equations.check_lower(y, other_uppers, weight)
            self.check_uppers[edge] = upper = equations.check_upper(y, other_lowers, weight)
            if self.trace is not None:
                self.trace.append(self._message(time, "check_to_variable", edge, lower, upper))
        degree = len(edges)
        self.check_messages += degree
        self.operations += degree * degree

    def _message(
        self, time: int, direction: _Direction, edge: int, lower: Exact, upper: Exact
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

    def _lower(self, edges: list[int]) -> Exact:
        return max((self.check_lowers[edge] for edge in edges), default=0)

    def _upper(self, edges: list[int]) -> Exact | float:
        return min((self.check_uppers[edge] for edge in edges), default=math.inf)

    def converged(self) -> bool:
        return all(self._estimate(edges) == self._upper(edges) for edges in self.variable_edges)

    def result(self, guard_cost: int) -> Run:
        operations = self.operations + guard_cost * self.variable_messages
        return Run(
            x=tuple(map(self._estimate, self.variable_edges)),
            lower=tuple(map(self._lower, self.variable_edges)),
            upper=tuple(map(self._upper, self.variable_edges)),
            iterations=self.iteration,
            converged=self.converged(),
            counts=Counts(self.check_messages, self.variable_messages, operations),
            trace=tuple(self.trace or ()),
        )


def _exact_edges(A: _Matrix) -> tuple[tuple[int, ...], list[int], list[int], list[Exact]]:
    shape: tuple[int, ...]
    if isinstance(A, TannerGraph) or is_sparse(A):
        graph = TannerGraph(cast(MatrixLike, A))
        shape, (rows, columns, values) = graph.shape, graph.edges()
    else:  # not through a graph, which would round Fractions and large ints
        shape, rows, columns, values = dense_entries(A)
    checks, variables, weights = rows.tolist(), columns.tolist(), []
    for check, variable, value in zip(checks, variables, values.tolist(), strict=True):
        place = f"A[{check}, {variable}]"
        weights.append(exact(value, place))
        if weights[-1] < 0:
            raise ValueError(f"{place} is {value}; expected a finite weight of 0 or more")
    return shape, checks, variables, weights


def _exact_sums(y: _Sums, checks: int) -> list[Exact]:
    sums = as_vector(as_array(y, "y"), y, checks)
    if sums.shape != (checks,):
        raise ValueError(
            f"the matrix has {checks} rows, so y must have shape ({checks},), not {sums.shape}"
        )
    return [exact(value, f"y[{check}]") for check, value in enumerate(sums.tolist())]
