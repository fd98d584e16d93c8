"""The schedules edge by edge in exact arithmetic: the standard that the decoders are held to.

Ints and Fractions are exact, and a float counts as the fraction that it is. Step numbers cite
Algorithm 1 of Habib, Kim and Chou (arXiv 2505.14936).
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Literal, NamedTuple, TypeAlias, cast

import numpy as np
from numpy.typing import ArrayLike

from . import equations
from ._agenda import Queue
from ._input.arrays import Indices, as_array, as_vector, exact, is_sparse, whole_number
from ._input.entries import dense_entries
from ._input.order import Order, orders
from ._input.sides import Side, along, has_names
from .equations import Exact
from .graph import MatrixLike, TannerGraph, rows_of

__all__ = ["Counts", "Message", "Run", "flooding", "informed", "sequential"]

_Matrix: TypeAlias = MatrixLike | Sequence[Sequence[Fraction | float]]
_Sums: TypeAlias = ArrayLike | Sequence[Fraction | float]
_Direction: TypeAlias = Literal["variable_to_check", "check_to_variable"]
_UNBOUNDED = cast(Exact, math.inf)


class Message(NamedTuple):
    """An interval sent along an edge. A variable's is weighted by the edge; a check's is not."""

    iteration: int
    """The iteration, counted from 1. The paper calls it ℓ."""
    time: int
    """The turn within the iteration, from 1. Always 0 in flooding."""
    direction: _Direction
    """Which end of the edge sent it."""
    check: int
    """The edge's row."""
    variable: int
    """The edge's column."""
    lower: Exact
    """The lower end of the interval."""
    upper: Exact
    """The upper end of the interval. Under `outliers`, a variable with too few checks sends
    `inf`."""


@dataclass(frozen=True)
class Counts:
    """The messages sent, and their cost by the paper's model."""

    check_to_variable: int
    """How many messages the checks sent."""
    variable_to_check: int
    """How many messages the variables sent."""
    operations: int
    """Their cost. A message from a check with ρ variables costs ρ, and one from a variable with γ
    checks costs γ(γ − 1). In the sequential and informed schedules a variable's message costs 1
    more, for the test of whether to send it."""
    queue_operations: int = 0
    """How often the informed schedule offered a check to its queue or took one from it. The
    paper's model has no price for these, so they are not in `operations`."""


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
    """How many iterations ran."""
    converged: bool
    """Whether `x` met `upper`, which is the paper's stop."""
    counts: Counts
    """The messages sent, and their cost."""
    trace: tuple[Message, ...]
    """With `trace=True`, every message that was counted, in the order sent."""


def flooding(
    A: _Matrix, y: _Sums, *, max_iterations: int = 50, trace: bool = False, outliers: int = 0
) -> Run:
    """FIPA: in each iteration all variables send, then all checks.

    Parameters
    ----------
    A
        The non-negative matrix. Nested lists may hold Fractions and large ints.
    y
        A sum for each row.
    max_iterations
        The most iterations to run. As in the paper, a stall does not end the run.
    trace
        Whether to keep every message in `Run.trace`.
    outliers
        How many sums may be wrong. With t of them, a variable ignores the t tightest bounds that it
        has heard on each side. Once an iteration ends with t sums proved wrong, it ignores those
        checks instead, and trusts all others.

    Returns
    -------
    Run
        The paper's estimate, the bounds and the counts of messages.

    Raises
    ------
    ValueError
        If a shape, a value or an option is wrong.
    TypeError
        If an argument is of the wrong kind.

    Examples
    --------
    >>> A = [[1, 2, 0, 0, 1], [0, 1, 3, 0, 0], [2, 0, 0, 1, 0], [0, 0, 1, 2, 4]]
    >>> run = flooding(A, [8, 3, 0, 8])
    >>> run.x, run.iterations, run.counts.check_to_variable
    ((0, 3, 0, 0, 2), 2, 20)
    """
    network = _Network(A, y, trace, outliers)
    for _ in network.iterations(max_iterations, network.converged):
        for variable in range(len(network.variable_edges)):
            network.variable_sends(variable)
        for check in range(len(network.check_edges)):
            network.check_sends(check)
    return network.result(guard_cost=0)


def sequential(
    A: _Matrix,
    y: _Sums,
    *,
    order: Order | Sequence[Order] = "random",
    seed: int = 0,
    max_iterations: int = 50,
    trace: bool = False,
    outliers: int = 0,
) -> Run:
    """SIPA: checks take turns, and each hears from its variables just before it sends.

    Parameters
    ----------
    A, y
        As in `flooding`.
    order
        "random" for a new order in each iteration, as in the paper; None for rows 0 to m − 1; or a
        sequence of distinct rows. A row that is left out keeps its first messages. A list of such
        sequences gives each iteration its own, and the run ends with the list at the latest.
    seed
        Decides the random orders.
    max_iterations, trace, outliers
        As in `flooding`.

    Returns
    -------
    Run
        The paper's estimate, the bounds and the counts of messages.

    Raises
    ------
    ValueError
        If a shape, a value or an option is wrong.
    TypeError
        If an argument is of the wrong kind.

    Examples
    --------
    >>> A = [[1, 2, 0, 0, 1], [0, 1, 3, 0, 0], [2, 0, 0, 1, 0], [0, 0, 1, 2, 4]]
    >>> run = sequential(A, [8, 3, 0, 8], order=[0, 1, 2, 3])
    >>> run.x, run.iterations, run.counts.check_to_variable
    ((0, 3, 0, 0, 2), 1, 10)
    """
    network = _Network(A, y, trace, outliers)
    each_order = _order_of_each_iteration(order, len(network.check_edges), seed)
    if isinstance(each_order, list):
        max_iterations = min(whole_number(max_iterations, "max_iterations"), len(each_order))
    turns = iter(each_order)
    for _ in network.iterations(max_iterations, network.converged):
        has_sent: set[int] = set()
        for time, check in enumerate(next(turns).tolist(), start=1):  # step 5
            for edge in network.check_edges[check]:  # step 6
                variable = network.variable_of[edge]
                if variable not in has_sent or network.last_sent_is_open(edge):  # step 8
                    network.variable_sends(variable, time)  # steps 9 and 10
                    has_sent.add(variable)  # step 11
            network.check_sends(check, time)  # steps 15 to 21
    return network.result(guard_cost=1)


def informed(
    A: _Matrix,
    y: _Sums,
    *,
    order: Order = None,
    seed: int = 0,
    max_iterations: int = 50,
    trace: bool = False,
    outliers: int = 0,
) -> Run:
    """A check takes a turn only after one of its variables has changed, and while one is open.

    Checks wait in a queue, and the run ends when that is empty. Then each variable sends what it
    has not yet sent, so every one sends at least once.

    Parameters
    ----------
    A, y
        As in `flooding`.
    order
        The checks that start in the queue: None for rows 0 to m − 1, a sequence of distinct rows,
        or "random". A row that is left out never has a turn.
    seed
        Decides the random order.
    max_iterations
        The most iterations to run. An iteration is as many turns as `order` has checks, so it costs
        no more than one of SIPA.
    trace, outliers
        As in `flooding`.

    Returns
    -------
    Run
        The paper's estimate, the bounds and the counts of messages.

    Raises
    ------
    ValueError
        If a shape, a value or an option is wrong.
    TypeError
        If an argument is of the wrong kind.

    Examples
    --------
    >>> A = [[1, 2, 0, 0, 1], [0, 1, 3, 0, 0], [2, 0, 0, 1, 0], [0, 0, 1, 2, 4]]
    >>> run = informed(A, [8, 3, 0, 8])
    >>> run.x, run.iterations, run.counts.check_to_variable
    ((0, 3, 0, 0, 2), 1, 5)
    """
    network = _Network(A, y, trace, outliers)
    agenda, time = _Agenda(network, next(orders(order, len(network.check_edges), seed)).tolist()), 0
    for _ in network.iterations(max_iterations, agenda.is_done, on_dropping=agenda.start_again):
        time = 0
        while time < len(agenda.checks) and (turn := agenda.next_turn()) is not None:
            time += 1
            agenda.take_turn(turn, time)
    if network.iteration:
        agenda.send_news(range(len(network.variable_edges)), time + 1)
    return network.result(guard_cost=1, queue_operations=agenda.queue.operations)


class _Agenda:
    """The informed schedule's queue, and which variables have news to send."""

    def __init__(self, network: "_Network", checks: list[int]) -> None:
        self.network, self.checks, self.queue = network, checks, Queue(len(checks))
        self.variables = [[network.variable_of[e] for e in network.check_edges[c]] for c in checks]
        self.turns: list[list[int]] = [[] for _ in network.variable_edges]
        for turn, variables in enumerate(self.variables):
            for variable in variables:
                self.turns[variable].append(turn)
        self.intervals = [network.interval(edges) for edges in network.variable_edges]
        self.has_news = [True] * len(self.turns)

    def start_again(self) -> None:
        """Any variable may have changed, so every check is due."""
        operations, self.queue = self.queue.operations, Queue(len(self.checks))
        self.queue.operations += operations
        for variable, edges in enumerate(self.network.variable_edges):
            interval = self.network.interval(edges)
            if interval != self.intervals[variable]:
                self.intervals[variable], self.has_news[variable] = interval, True

    def is_done(self) -> bool:
        return self.next_turn() is None

    def next_turn(self) -> int | None:
        while (turn := self.queue.front()) is not None:
            if any(map(self._is_open, self.variables[turn])):
                break
            self.queue.remove_front()
        return turn

    def take_turn(self, turn: int, time: int) -> None:
        self.queue.remove_front()
        self.send_news(self.variables[turn], time)
        self.network.check_sends(self.checks[turn], time)
        for variable in self.variables[turn]:
            interval = self.network.interval(self.network.variable_edges[variable])
            if interval != self.intervals[variable]:
                was_open = self._is_open(variable)
                self.intervals[variable], self.has_news[variable] = interval, True
                for other in self.turns[variable]:
                    if other != turn:
                        self.queue.add(other, urgent=was_open and not self._is_open(variable))

    def send_news(self, variables: Sequence[int], time: int) -> None:
        for variable in variables:
            if self.has_news[variable]:
                self.network.variable_sends(variable, time)
                self.has_news[variable] = False

    def _is_open(self, variable: int) -> bool:
        lower, upper = self.intervals[variable]
        return lower < upper


class _Network:
    """The latest interval in each direction of every edge."""

    def __init__(self, A: _Matrix, y: _Sums, trace: bool, outliers: int) -> None:
        (m, n), self.check_of, self.variable_of, self.weights = _exact_edges(A)
        self.y, self.outliers = (
            _exact_sums(along(_rows_of(A, m), y, "y"), m),
            whole_number(outliers, "outliers"),
        )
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


def _order_of_each_iteration(order: Any, checks: int, seed: int) -> Iterable[Indices]:
    order = list(order) if isinstance(order, np.ndarray) and order.ndim == 2 else order
    if not (isinstance(order, list | tuple) and order and np.ndim(order[0])):
        return orders(order, checks, seed)
    listed = []
    for place, one in enumerate(order):
        try:
            listed.append(next(orders(list(one), checks, seed)))
        except (TypeError, ValueError) as error:
            raise type(error)(f"in the order of iteration {place + 1}: {error}") from None
    return listed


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


def _rows_of(A: _Matrix, checks: int) -> Side:
    if isinstance(A, TannerGraph) or has_names(A):
        return rows_of(TannerGraph(cast(MatrixLike, A)))
    return Side(None, checks, "the matrix's rows", None)


def _exact_sums(y: _Sums, checks: int) -> list[Exact]:
    sums = as_vector(as_array(y, "y"), y, checks)
    if sums.shape != (checks,):
        raise ValueError(
            f"the matrix has {checks} rows, so y must have shape ({checks},), not {sums.shape}"
        )
    return [exact(value, f"y[{check}]") for check, value in enumerate(sums.tolist())]
