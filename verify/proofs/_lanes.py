"""Z3 proofs that the kernel's narrow integers cannot overflow.

The terms follow `fits` in router.cpp and `WholeRule` in whole_rule.hpp, line by line. Call L the
larger of the largest measurement and the largest prior lower bound. The proof is an induction whose
hypothesis is that every bound of a variable with an edge lies from 0 to L.
"""

import functools
from collections.abc import Callable, Iterator
from typing import Any

from ipa_core import equations

from .._core import load_extra
from ._rules import Obligation, fault_in

LANE_BITS = 8, 16, 32
Admission = Callable[[Any, Any, int], list[Any]]


def router_admits(largest: Any, degree: Any, top: int) -> list[Any]:
    """L times the longest row's degree, or times 2 if that is less, is at most the lane's top."""
    return [largest * degree <= top, largest * 2 <= top]


def prove_lanes(admits: Admission = router_admits) -> dict[str, str | None]:
    """Each claim, with None if it is proved and otherwise a counterexample."""
    z3 = load_extra("z3", extra="verify", feature="proving that the lanes do not overflow")
    return {
        f"{claim} in {bits} bits": fault_in(z3, premises, conclusion)
        for bits in LANE_BITS
        for claim, premises, conclusion in (*_of_admission(z3, admits, bits), *_of_lanes(z3, bits))
    }


def _of_admission(z3: Any, admits: Admission, bits: int) -> Iterator[Obligation]:
    """In unbounded integers, for any degree. These give the premises of the bit-vector claims."""
    largest, degree, added, total, bound = z3.Ints("largest degree added total bound")
    top = 2 ** (bits - 1) - 1
    admitted = [largest >= 0, degree >= 0, *admits(largest, degree, top)]
    so_far = [added >= 0, added < degree, total <= added * largest, bound <= largest]
    grown = z3.And(total + bound <= (added + 1) * largest, total + bound <= top)
    yield "each partial total of a row is at most the top", admitted + so_far, grown
    yield "every bound is at most half the top", admitted, largest <= top // 2


def _of_lanes(z3: Any, bits: int) -> Iterator[Obligation]:
    names = "largest y own_lower own_upper old_lower old_upper rest_lower rest_upper"
    largest, y, own_lower, own_upper, old_lower, old_upper, rest_lower, rest_upper = z3.BitVecs(
        names, bits
    )
    top, wide = 2 ** (bits - 1) - 1, functools.partial(z3.SignExt, 2)

    def higher(a: Any, b: Any) -> Any:
        return z3.If(a > b, a, b)

    def lower(a: Any, b: Any) -> Any:
        return z3.If(a < b, a, b)

    def in_range(*values: Any) -> Any:
        return z3.And(*(z3.And(value >= 0, value <= largest) for value in values))

    def never_wraps(*steps: tuple[Any, Any]) -> Any:
        return z3.And(*(wide(narrow) == true for narrow, true in steps))

    given = [largest <= top // 2, in_range(y, own_lower, own_upper, old_lower, old_upper)]
    for own, rest in (own_lower, rest_lower), (own_upper, rest_upper):
        given += [rest >= 0, wide(own) + wide(rest) <= top]
    first = higher(lower(z3.BitVec("prior", bits), y), own_lower)
    yield "the first bounds are in range", given, in_range(first)

    least, most = own_lower + rest_lower, own_upper + rest_upper
    room, excess = y - least, most - y
    totals = (
        (least, wide(own_lower) + wide(rest_lower)),
        (most, wide(own_upper) + wide(rest_upper)),
        (room, wide(y) - wide(least)),
        (excess, wide(most) - wide(y)),
    )
    yield "the totals and what they leave of y do not wrap", given, never_wraps(*totals)
    violated = (room | excess) < 0
    yield (
        "a violation is found just when there is one",
        given,
        violated == z3.Or(y < least, y > most),
    )

    room, excess = (z3.If(violated, top // 2, gap) for gap in (room, excess))
    need, spare = own_upper - excess, own_lower + room
    sent = (need, wide(own_upper) - wide(excess)), (spare, wide(own_lower) + wide(room))
    yield "the messages do not wrap", given, never_wraps(*sent)
    new_lower, new_upper = higher(old_lower, need), lower(old_upper, spare)
    yield "the new bounds are in range", given, in_range(new_lower, new_upper)
    unchanged = z3.And(new_lower == old_lower, new_upper == old_upper)
    yield "a violated check changes nothing", [*given, violated], unchanged

    lanes: equations.Arithmetic[Any] = equations.Arithmetic(
        zero=z3.BitVecVal(0, bits + 2),
        largest=functools.partial(functools.reduce, higher),
        smallest=functools.partial(functools.reduce, lower),
        divide=lambda dividend, one: dividend,
    )
    as_printed = (
        (higher(need, 0), equations.check_lower(wide(y), [wide(rest_upper)], 1, lanes)),
        (spare, equations.check_upper(wide(y), [wide(rest_lower)], 1, lanes)),
    )
    sending = [*given, z3.Not(violated)]
    yield "the messages are those of `equations`", sending, never_wraps(*as_printed)
