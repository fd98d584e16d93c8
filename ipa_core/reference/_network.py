"""The messages on every edge, and the steps that all schedules share."""

import math
import operator
from collections.abc import Callable, Iterator
from typing import TypeAlias, cast

from .. import equations
from .._input.arrays import whole_number
from ..equations import Exact
from ._exact import ExactMatrix, ExactSums, exact_edges, exact_sums
from ._run import Counts, Direction, Message, Run

Interval: TypeAlias = tuple[Exact, Exact | float]
_UNBOUNDED = cast(Exact, math.inf)


class Network:
    """The latest interval in each direction of every edge, as `run` hands it to a schedule.

    A schedule decides who sends when. Rows are checks, columns are variables, and both are counted
    from 0. Each check starts by having sent 0 and y / A, which is not counted.

    Parameters
    ----------
    A, y, trace, outliers
        As in `flooding`.
    """

    checks: range
    """All of the rows."""
    variables: range
    """All of the columns."""
    iteration: int
    """The one that is under way, counted from 1."""

    def __init__(
        self, A: ExactMatrix, y: ExactSums, trace: bool = False, outliers: int = 0
    ) -> None:
        (m, n), self._check_of, self._variable_of, self._weights = exact_edges(A)
        self.checks, self.variables = range(m), range(n)
        self._y = exact_sums(A, y, m)
        self._outliers = whole_number(outliers, "outliers")
        self._check_edges: list[list[int]] = [[] for _ in range(m)]
        self._variable_edges: list[list[int]] = [[] for _ in range(n)]
        for edge, (check, variable) in enumerate(
            zip(self._check_of, self._variable_of, strict=True)
        ):
            self._check_edges[check].append(edge)
            self._variable_edges[variable].append(edge)

        # Step 3.
        self._check_lowers: list[Exact] = [equations.initial_lower() for _ in self._weights]
        self._check_uppers: list[Exact] = [
            equations.initial_upper(self._y[check], weight)
            for check, weight in zip(self._check_of, self._weights, strict=True)
        ]
        # What a variable knows before it first sends.
        self._variable_lowers = list(self._check_lowers)
        self._variable_uppers = [self._y[check] for check in self._check_of]

        self._last_sent: list[Interval | None] = [None] * n

        self._dropped: set[int] = set()
        self.iteration = self._turn = 0
        self._check_messages = self._variable_messages = self._operations = 0
        self._trace: list[Message] | None = [] if trace else None

    def variables_of(self, check: int) -> list[int]:
        """A check's variables.

        Parameters
        ----------
        check
            A row.

        Returns
        -------
        list
            The columns of its non-zeros, in ascending order.
        """
        return [self._variable_of[edge] for edge in _edges(self._check_edges, check, "check")]

    def checks_of(self, variable: int) -> list[int]:
        """A variable's checks.

        Parameters
        ----------
        variable
            A column.

        Returns
        -------
        list
            The rows of its non-zeros, in ascending order.
        """
        return [self._check_of[edge] for edge in _edges(self._variable_edges, variable, "variable")]

    def bounds(self, variable: int) -> Interval:
        """The best interval that a variable has heard. Looking is free of cost.

        Parameters
        ----------
        variable
            A column.

        Returns
        -------
        tuple
            Its lower and its upper bound.
        """
        lowers, uppers = self._trusted(_edges(self._variable_edges, variable, "variable"))
        return max(lowers, default=0), min(uppers, default=math.inf)

    def last_sent(self, variable: int) -> Interval | None:
        """What its checks know of a variable.

        Parameters
        ----------
        variable
            A column.

        Returns
        -------
        tuple or None
            Its `bounds` as they were when it last sent, or None if it has not sent yet.
        """
        _edges(self._variable_edges, variable, "variable")
        return self._last_sent[variable]

    def _iterations(
        self,
        max_iterations: int,
        has_ended: Callable[[], bool],
        on_dropping: Callable[[], None] = lambda: None,
    ) -> Iterator[None]:
        """Steps 4 and 23 to 28: go on until the schedule's stop or the limit."""
        for _ in range(whole_number(max_iterations, "max_iterations")):
            self.iteration, self._turn = self.iteration + 1, 1
            yield
            if self._outliers and len(wrong := self._proved_wrong()) == self._outliers:
                self._dropped, self._outliers = wrong, 0
                on_dropping()
            if has_ended():
                return

    def _proved_wrong(self) -> set[int]:
        """The checks whose sums no signal within the bounds can meet."""
        intervals = list(map(self.bounds, self.variables))
        wrong = set()
        for check, edges in enumerate(self._check_edges):
            terms = [(self._weights[edge], *intervals[self._variable_of[edge]]) for edge in edges]
            least = sum(weight * lower for weight, lower, _ in terms)
            is_bounded = all(upper != math.inf for _, _, upper in terms)
            most = sum(weight * upper for weight, _, upper in terms) if is_bounded else math.inf
            if not least <= self._y[check] <= most:
                wrong.add(check)
        return wrong

    def variable_sends(self, variable: int, guarded: bool = False) -> None:
        """Let a variable send its best bounds on all its edges (equations 3, 5, 7 and 9).

        Parameters
        ----------
        variable
            A column.
        guarded
            Whether the schedule has tested if it should send. As in SIPA, each of its messages
            then costs one operation more.
        """
        edges = _edges(self._variable_edges, variable, "variable")
        lowers, uppers = self._trusted(edges)
        self._last_sent[variable] = max(lowers, default=0), min(uppers, default=math.inf)
        weight = None
        for edge in edges:
            if self._weights[edge] is not weight:  # equal weights get equal messages
                weight = self._weights[edge]
                lower = equations.variable_lower(lowers or [0], weight)
                upper = equations.variable_upper(uppers, weight) if uppers else _UNBOUNDED
            self._variable_lowers[edge], self._variable_uppers[edge] = lower, upper
            if self._trace is not None:
                self._trace.append(self._message("variable_to_check", edge, lower, upper))
        degree = len(edges)
        self._variable_messages += degree
        self._operations += degree * (degree * (degree - 1) + bool(guarded))

    def check_sends(self, check: int) -> None:
        """Let a check send on all its edges, from what its variables last sent (equations 4, 6, 8
        and 10). That ends a turn.

        Parameters
        ----------
        check
            A row.
        """
        edges, y = _edges(self._check_edges, check, "check"), self._y[check]
        lowers = _sums_of_others([self._variable_lowers[edge] for edge in edges])
        uppers = _sums_of_others([self._variable_uppers[edge] for edge in edges])
        for edge, least, most in zip(edges, lowers, uppers, strict=True):
            weight = self._weights[edge]
            lower = 0 if most is _UNBOUNDED else equations.check_lower(y, [most], weight)
            self._check_lowers[edge] = lower
            self._check_uppers[edge] = upper = equations.check_upper(y, [least], weight)
            if self._trace is not None:
                self._trace.append(self._message("check_to_variable", edge, lower, upper))
        degree = len(edges)
        self._check_messages += degree
        self._operations += degree * degree
        self._turn += 1

    def _message(self, direction: Direction, edge: int, lower: Exact, upper: Exact) -> Message:
        check, variable = self._check_of[edge], self._variable_of[edge]
        return Message(self.iteration, self._turn, direction, check, variable, lower, upper)

    def _estimate(self, edges: list[int]) -> Exact:
        if not edges:
            return 0
        sent: Exact = equations.EXACT.divide(
            self._variable_lowers[edges[0]], self._weights[edges[0]]
        )
        return sent

    def _trusted(self, edges: list[int]) -> tuple[list[Exact], list[Exact]]:
        """What a variable has heard, less the tightest messages, which may be the wrong ones."""
        if self._dropped:
            edges = [edge for edge in edges if self._check_of[edge] not in self._dropped]
        lowers = [self._check_lowers[edge] for edge in edges]
        uppers = [self._check_uppers[edge] for edge in edges]
        if not self._outliers:
            return lowers, uppers
        return sorted(lowers)[: -self._outliers], sorted(uppers)[self._outliers :]

    def _converged(self) -> bool:
        estimates = map(self._estimate, self._variable_edges)
        return all(x == self.bounds(v)[1] for v, x in enumerate(estimates))

    def _result(self, queue_operations: int = 0) -> Run:
        intervals = list(map(self.bounds, self.variables))
        counts = self._check_messages, self._variable_messages, self._operations, queue_operations
        return Run(
            x=tuple(map(self._estimate, self._variable_edges)),
            lower=tuple(lower for lower, _ in intervals),
            upper=tuple(upper for _, upper in intervals),
            iterations=self.iteration,
            converged=self._converged(),
            counts=Counts(*counts),
            trace=tuple(self._trace or ()),
        )


def _edges(by_node: list[list[int]], node: int, kind: str) -> list[int]:
    if not 0 <= operator.index(node) < len(by_node):
        raise IndexError(
            f"there is no {kind} {node}: they are counted from 0 to {len(by_node) - 1}"
        )
    return by_node[node]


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
