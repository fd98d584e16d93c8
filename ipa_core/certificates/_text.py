"""A certificate's lines."""

import json
import re
from collections.abc import Iterable, Iterator

import numpy as np

from ._fixed_point import numeral
from ._problem import Problem
from ._steps import WRONG, Step
from .checker import Proved

_NAME = re.compile(r'# (row|column) ([0-9]{1,9}) ("(?:[^"\\]|\\.)*")')


def lines(problem: Problem, steps: Iterable[Step]) -> Iterator[str]:
    yield "ipa-certificate 1"
    yield from _stating(problem)
    for end, value, reasons in steps:
        text = " | ".join([reason.multipliers for reason in reasons])
        if end < 0:
            yield f"{'wrong' if end == WRONG else 'impossible'} {text}"
        elif end % 2:
            yield f"lower {end // 2} {numeral(-value)} {text}"
        else:
            yield f"upper {end // 2} {numeral(value)} {text}"
    yield "end"


def _stating(problem: Problem) -> Iterator[str]:
    plan, graph = problem.plan, problem.plan.graph
    yield "size {} {}".format(*graph.shape)
    for side, names in ("row", graph.row_names), ("column", graph.column_names):
        # As JSON, a name stays on its line whatever it holds.
        yield from (f"# {side} {i} {json.dumps(name)}" for i, name in enumerate(names or ()))
    for c, terms in enumerate(problem.terms()):
        limits = f"{numeral(problem.low[c])} {numeral(problem.high[c])}"
        yield f"row {c} {limits}" + "".join([f" {v}:{numeral(weight)}" for v, weight in terms])
    for v in np.flatnonzero((plan.lower > 0) | (plan.upper < np.inf)).tolist():
        yield f"prior {v} {numeral(plan.lower.item(v))} {numeral(plan.upper.item(v))}"
    if plan.integer:
        yield "integer"
    if plan.outliers:
        yield f"outliers {plan.outliers}"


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
