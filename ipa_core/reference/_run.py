"""What a schedule of the reference returns."""

from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias

from ..equations import Exact

Direction: TypeAlias = Literal["variable_to_check", "check_to_variable"]


class Message(NamedTuple):
    """An interval sent along an edge. A variable's is weighted by the edge; a check's is not."""

    iteration: int
    """The iteration, counted from 1. The paper calls it ℓ."""
    time: int
    """The turn within the iteration, from 1. A check that sends ends a turn. Always 0 in
    `flooding`."""
    direction: Direction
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
