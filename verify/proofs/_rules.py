"""Z3 proofs about the functions of `ipa_core.equations` themselves, run on symbolic reals."""

import functools
from collections.abc import Iterator
from typing import Any

from ipa_core import equations

from .._core import load_extra, whole_number

_TIMEOUT_MS = 30_000
Obligation = tuple[str, list[Any], Any]


def prove_rules(rules: Any = equations, max_degree: int = 16) -> dict[str, str | None]:
    """Prove each rule sound, monotone and tight, for any positive weights.

    A rule is tight if some signal that fits its inputs reaches the bound that it gives.

    Parameters
    ----------
    rules
        A module or other object with the six functions of `ipa_core.equations`.
    max_degree
        Nodes with up to this many edges are covered.

    Returns
    -------
    dict
        Each claim, with None if it is proved, and otherwise a counterexample or the reason that
        the solver gave up.

    Raises
    ------
    ImportError
        If Z3 is not installed.
    TypeError, ValueError
        If `max_degree` is not a whole number of 1 or more.

    Examples
    --------
    >>> from types import SimpleNamespace
    >>> from ipa_core import equations
    >>> broken = SimpleNamespace(**vars(equations))
    >>> broken.initial_upper = lambda y, weight, arithmetic: y  # forgets to divide
    >>> "initial_upper is sound at degree 1" in {
    ...     claim for claim, fault in prove_rules(broken, max_degree=1).items() if fault
    ... }
    True
    """
    z3 = load_extra("z3", extra="verify", feature="proving the rules")
    results = {}
    for degree in range(1, whole_number(max_degree, "max_degree", least=1) + 1):
        for claim, premises, conclusion in _obligations(z3, rules, degree):
            results[f"{claim} at degree {degree}"] = fault_in(z3, premises, conclusion)
    return results


def fault_in(z3: Any, premises: list[Any], conclusion: Any) -> str | None:
    solver = z3.SimpleSolver()
    solver.set(timeout=_TIMEOUT_MS)
    solver.add(*premises)
    if solver.check() != z3.sat:
        return "its premises were not shown to be possible, so a proof would be empty"
    solver.add(z3.Not(conclusion))
    verdict = solver.check()
    if verdict == z3.sat:
        model = solver.model()
        values = sorted(f"{symbol} = {model[symbol]}" for symbol in model if not symbol.arity())
        return f"counterexample: {', '.join(values)}"
    return None if verdict == z3.unsat else f"the solver gave up: {solver.reason_unknown()}"


def _obligations(z3: Any, rules: Any, degree: int) -> Iterator[Obligation]:
    reals: equations.Arithmetic[Any] = equations.Arithmetic(
        zero=z3.RealVal(0),
        largest=functools.partial(functools.reduce, lambda a, b: z3.If(a >= b, a, b)),
        smallest=functools.partial(functools.reduce, lambda a, b: z3.If(a <= b, a, b)),
        divide=lambda dividend, divisor: dividend / divisor,
    )
    x, y, weight = z3.Reals("x y weight")
    # Another variable's term stands for its weight times its value, and so for any weight.
    terms = z3.RealVector("term", degree - 1)
    basics = [weight > 0, x >= 0]
    measured = [*basics, *(term >= 0 for term in terms), y == weight * x + sum(terms)]

    def at_most(smaller: list[Any], larger: list[Any]) -> list[Any]:
        return [a <= b for a, b in zip(smaller, larger, strict=True)]

    first_lower, first_upper = rules.initial_lower(reals), rules.initial_upper(y, weight, reals)
    yield "initial_lower is sound", measured, z3.And(first_lower >= 0, first_lower <= x)
    yield "initial_upper is sound", measured, x <= first_upper

    # Throughout, each of `low` is at most its partner in `high`.
    low, high = z3.RealVector("low", degree - 1), z3.RealVector("high", degree - 1)
    lowers = [rules.check_lower(y, others, weight, reals) for others in (low, high)]
    uppers = [rules.check_upper(y, others, weight, reals) for others in (low, high)]
    ordered = [weight > 0, *at_most(low, high)]
    yield "check_lower is sound", measured + at_most(terms, high), lowers[1] <= x
    yield "check_upper is sound", measured + at_most(low, terms), x <= uppers[0]
    yield "check_lower is monotone", ordered, lowers[0] >= lowers[1]
    yield "check_upper is monotone", ordered, uppers[0] >= uppers[1]
    yield "check_lower improves on the first message", basics, lowers[1] >= first_lower
    positive = [*basics, *(bound >= 0 for bound in low)]
    yield "check_upper improves on the first message", positive, uppers[0] <= first_upper

    low, high = z3.RealVector("low", degree), z3.RealVector("high", degree)
    lowers = [rules.variable_lower(heard, weight, reals) for heard in (low, high)]
    uppers = [rules.variable_upper(heard, weight, reals) for heard in (low, high)]
    ordered = [weight > 0, *at_most(low, high)]
    below, above = basics + at_most(low, [x] * degree), basics + at_most([x] * degree, high)
    yield "variable_lower is sound", below, lowers[0] <= weight * x
    yield "variable_upper is sound", above, weight * x <= uppers[1]
    yield "variable_lower is monotone", ordered, lowers[0] <= lowers[1]
    yield "variable_upper is monotone", ordered, uppers[0] <= uppers[1]
    positive = [*basics, *(bound >= 0 for bound in low)]
    yield "variable_lower is not negative", positive, lowers[0] >= 0

    # Each bound is reached: the entry at its bound, with the others within theirs, fits the inputs.
    others = z3.RealVector("other", degree - 1)
    given, together = [weight > 0, y >= 0, *(bound >= 0 for bound in others)], sum(others)
    rest = y - weight * rules.check_lower(y, others, weight, reals)
    yield "check_lower is tight", given, z3.And(rest <= y, rest >= 0, rest <= together)
    rest = y - weight * rules.check_upper(y, others, weight, reals)
    yield "check_upper is tight", [*given, together <= y], rest == together
    # Nothing bounds the others yet, so they can make up all of y, or none of it.
    yield "initial_lower is tight", given, first_lower == 0
    yield "initial_upper is tight", given, weight * first_upper == y
    reached = [lowers[0] >= weight * bound for bound in low]
    yield "variable_lower is tight", positive, z3.And(*reached)
    reached = [uppers[0] <= weight * bound for bound in low]
    yield "variable_upper is tight", positive, z3.And(*reached)
