"""The schedules edge by edge in exact arithmetic: the standard that the decoders are held to.

Ints and Fractions are exact, and a float counts as the fraction that it is. Step numbers cite
Algorithm 1 of Habib, Kim and Chou (arXiv 2505.14936).
"""

import inspect
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from .._input.arrays import Indices, whole_number
from .._input.order import Order, orders
from ._agenda import Agenda
from ._exact import ExactMatrix, ExactSums
from ._network import Network
from ._run import Counts, Message, Run

__all__ = ["Counts", "Message", "Network", "Run", "flooding", "informed", "run", "sequential"]


def run(
    A: ExactMatrix,
    y: ExactSums,
    iteration: Callable[[Network], object],
    max_iterations: int = 50,
    *,
    trace: bool = False,
    outliers: int = 0,
) -> Run:
    """Follow a schedule of your own, with the paper's rules, stop and costs.

    Parameters
    ----------
    A, y
        As in `flooding`.
    iteration
        A function that makes one iteration, by calling `variable_sends` and `check_sends` of the
        `Network` that it is given. Whatever it does, the bounds hold.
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
    >>> def layered(network):
    ...     for check in network.checks:
    ...         for variable in network.variables_of(check):
    ...             network.variable_sends(variable)
    ...         network.check_sends(check)
    >>> done = run([[1, 0], [1, 1]], [2, 5], layered)
    >>> done.x, done.iterations, done.counts.check_to_variable
    ((2, 3), 2, 6)
    """
    if not callable(iteration) or inspect.isgeneratorfunction(iteration):
        raise TypeError(f"iteration must be a plain function of the network, not {iteration!r}")
    network = Network(A, y, trace, outliers)
    for _ in network._iterations(max_iterations, network._converged):
        iteration(network)
    return network._result()


def flooding(
    A: ExactMatrix,
    y: ExactSums,
    *,
    max_iterations: int = 50,
    trace: bool = False,
    outliers: int = 0,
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
    done = run(A, y, _flood, max_iterations, trace=trace, outliers=outliers)
    return replace(done, trace=tuple(message._replace(time=0) for message in done.trace))


def _flood(network: Network) -> None:
    for variable in network.variables:
        network.variable_sends(variable)
    for check in network.checks:
        network.check_sends(check)


def sequential(
    A: ExactMatrix,
    y: ExactSums,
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
    network = Network(A, y, trace, outliers)
    each_order = _order_of_each_iteration(order, len(network.checks), seed)
    if isinstance(each_order, list):
        max_iterations = min(whole_number(max_iterations, "max_iterations"), len(each_order))
    turns = iter(each_order)
    for _ in network._iterations(max_iterations, network._converged):
        has_sent: set[int] = set()
        for check in next(turns).tolist():  # step 5
            for variable in network.variables_of(check):  # step 6
                sent = network.last_sent(variable) if variable in has_sent else None
                if sent is None or sent[0] < sent[1]:  # step 8
                    network.variable_sends(variable, guarded=True)  # steps 9 and 10
                    has_sent.add(variable)  # step 11
            network.check_sends(check)  # steps 15 to 21
    return network._result()


def informed(
    A: ExactMatrix,
    y: ExactSums,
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
    network = Network(A, y, trace, outliers)
    agenda = Agenda(network, next(orders(order, len(network.checks), seed)).tolist())
    for _ in network._iterations(max_iterations, agenda.is_done, on_dropping=agenda.start_again):
        for _ in agenda.checks:
            if (turn := agenda.next_turn()) is None:
                break
            agenda.take_turn(turn)
    if network.iteration:
        agenda.send_news(network.variables)
    return network._result(agenda.queue.operations)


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
