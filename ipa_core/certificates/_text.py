"""A certificate's lines."""

import functools
import json
import re
from collections.abc import Iterable, Iterator

import numpy as np

from ._problem import Problem
from ._steps import Step
from .checker import Proved

_NAME = re.compile(r'# (row|column) ([0-9]{1,9}) ("(?:[^"\\]|\\.)*")')


def lines(problem: Problem, steps: Iterable[Step]) -> Iterator[str]:
    yield "ipa-certificate 1"
    yield from _stating(problem)
    reasons, text = None, ""
    for step in steps:
        if step.reasons is not reasons:
            reasons = step.reasons
            text = " | ".join(_pairs(reason.multipliers) for reason in reasons)
        bound = f" {step.entry} {_number(step.value)}" if step.kind in ("upper", "lower") else ""
        yield f"{step.kind}{bound} {text}"
    yield "end"


def _stating(problem: Problem) -> Iterator[str]:
    plan, graph = problem.plan, problem.plan.graph
    yield "size {} {}".format(*graph.shape)
    for side, names in ("row", graph.row_names), ("column", graph.column_names):
        # As JSON, a name stays on its line whatever it holds.
        yield from (f"# {side} {i} {json.dumps(name)}" for i, name in enumerate(names or ()))
    for c, terms in enumerate(problem.terms()):
        limits = f"{_number(problem.low[c])} {_number(problem.high[c])}"
        yield f"row {c} {limits} {_pairs(terms)}".rstrip()
    for v in np.flatnonzero((plan.lower > 0) | (plan.upper < np.inf)).tolist():
        yield f"prior {v} {_number(plan.lower.item(v))} {_number(plan.upper.item(v))}"
    if plan.integer:
        yield "integer"
    if plan.outliers:
        yield f"outliers {plan.outliers}"


def _pairs(pairs: Iterable[tuple[int, float]]) -> str:
    return " ".join([f"{index}:{_number(value)}" for index, value in pairs])


@functools.lru_cache(maxsize=64)
def _number(value: float) -> str:
    if value.is_integer() and abs(value) < 1e20:
        return str(int(value))
    digits, p, exponent = value.hex().partition("p")
    return digits.rstrip("0").rstrip(".") + p + exponent


def names_in(proved: Proved, side: str) -> dict[int, str]:
    """The names that a certificate's comments give to each "row" or "column"."""
    names = {}
    for comment in proved.comments:
        if (found := _NAME.fullmatch(comment)) and found[1] == side:
            try:
                names[int(found[2])] = json.loads(found[3])
            except ValueError:  # a comment may say anything
                continue
    return names
