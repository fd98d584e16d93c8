"""The harness catches wrong decoders, and for the right reason."""

import itertools
from fractions import Fraction

import numpy as np
import pytest
from harness.ports import outward_port as port
from harness.running import first_failure
from support import BACKENDS

import verify

fastest = getattr(verify.implementations, BACKENDS[-1])


def right(matrix, y, order, iterations):
    return fastest(matrix, y, order=order, iterations=iterations)


def given(change):
    return lambda matrix, y, *, order, iterations: right(*change(matrix, y, order, iterations))


def returning(change):
    def decode(matrix, y, *, order, iterations):
        return change(*right(matrix, y, order, iterations))

    return decode


def without_repeats(A, order):
    return [c for turn, c in enumerate(order) if A[c].tolist() not in A[order[:turn]].tolist()]


def overwrites_y(matrix, y, *, order, iterations):
    bounds = right(matrix, y, order, iterations)
    y[:] = 0
    return bounds


def sorts_its_order(matrix, y, *, order, iterations):
    bounds = right(matrix, y, order, iterations)
    if order:
        order.sort()
    return bounds


def remembers_matrices(matrix, y, *, order, iterations, seen={}):  # noqa: B006
    return right(seen.setdefault(matrix.shape, matrix), y, order, iterations)


def fails_now_and_then(matrix, y, *, order, iterations, calls=itertools.count(1)):  # noqa: B008
    lower, upper = right(matrix, y, order, iterations)
    return lower, upper + (next(calls) % 7 == 0)


def when_large(change):
    return given(lambda *call: change(*call) if call[0].shape[1] > 100 else call)


def reuses_its_first_y():
    firsts = {}
    return when_large(lambda A, y, order, k: (A, firsts.setdefault(hash(A.tobytes()), y), order, k))


def keeping_edges(keep):
    """It sees only the edges for which `keep(row, place in its column, number)` holds."""

    def change(A, y, order, k):
        rows, columns = np.nonzero(A)
        places = (A > 0).cumsum(axis=0)[rows, columns] if len(A) < 2000 else 0
        lost = ~keep(rows, places, np.arange(rows.size))
        # A check that has lost an edge is left out whole, so that the bounds stay sound.
        kept = ~np.isin(np.arange(len(A)), rows[lost])
        return A * kept[:, np.newaxis], y * kept, order, k

    return given(change)


def shares_its_buffers(matrix, y, *, order, iterations, buffers={}):  # noqa: B006
    answer = buffers.setdefault(matrix.shape[1], np.empty((2, matrix.shape[1])))
    answer[:] = right(matrix, y, order, iterations)
    return answer[0], answer[1]


def crosses_by_a_hair(lower, upper):
    hairs = [Fraction(low) / 2**60 * (low == high) for low, high in zip(lower, upper, strict=True)]
    return (
        [Fraction(low) + hair for low, hair in zip(lower, hairs, strict=True)],
        [Fraction(u) - hair if hair else u for u, hair in zip(upper, hairs, strict=True)],
    )


WRONG = {
    **{
        fault: port(fault)
        for fault in [
            "no outward rounding",
            "no outward sums",
            "drops tiny weights",
            "unscheduled checks are mute",
            "start ignores weights",
            "floods in place",
            "skips rows over 8",
            "skips rows over 128",
            "forgets lowers",
            "uppers stay",
            "stops when lowers rest",
            "stops on small steps",
        ]
    },
    "always floods": given(lambda A, y, order, k: (A, y, None, k)),
    "sorts the order": given(lambda A, y, order, k: (A, y, order and sorted(order), k)),
    "one iteration more": given(lambda A, y, order, k: (A, y, order, k + 1)),
    "one iteration less": given(lambda A, y, order, k: (A, y, order, k - 1)),
    "at most 50 iterations": given(lambda A, y, order, k: (A, y, order, min(k, 50))),
    "at most 1000 iterations": given(lambda A, y, order, k: (A, y, order, min(k, 1000))),
    "ignores weights": given(lambda A, y, order, k: (A > 0, y, order, k)),
    "float32 weights": given(lambda A, y, order, k: (np.float32(A), y, order, k)),
    "float32 sums": given(lambda A, y, order, k: (A, np.float32(y.clip(0, 1e38)), order, k)),
    "tiny sums are 0": given(lambda A, y, order, k: (A, y * (y > 1e-100), order, k)),
    "huge sums are clipped": given(lambda A, y, order, k: (A, y.clip(0, 1e100), order, k)),
    "only 256 checks": given(lambda A, y, order, k: (A, y, order and order[:256], k)),
    "subnormal sums are 0": given(lambda A, y, order, k: (A, y * (y > 3e-308), order, k)),
    "skips repeated rows": given(
        lambda A, y, order, k: (A, y, order and without_repeats(A, order), k)
    ),
    "absolute margin": returning(lambda lower, upper: (lower, upper + 1e-30)),
    "relative margin": returning(lambda lower, upper: (lower * (1 - 1e-8), upper)),
    "a hair too tight": returning(lambda lower, upper: (lower * (1 + 2e-15), upper)),
    "snaps to whole numbers": returning(lambda lower, upper: (np.ceil(lower), upper)),
    "empty columns are 0": returning(lambda lower, upper: (lower, np.nan_to_num(upper, posinf=0))),
    "knows nothing": returning(lambda lower, upper: (0 * lower, upper + np.inf)),
    "swapped": returning(lambda lower, upper: (upper, lower)),
    "NaN": returning(lambda lower, upper: (lower, 0 * upper + upper)),
    "wrong shape": returning(lambda lower, upper: (lower[:, None], upper)),
    "one array": returning(lambda lower, upper: None),
    "raises": returning(lambda lower, upper: 1 / 0),
    "overwrites y": overwrites_y,
    "sorts its order": sorts_its_order,
    "remembers matrices": remembers_matrices,
    "fails now and then": fails_now_and_then,
    "shares its buffers": shares_its_buffers,
    "Fractions cross by a hair": returning(crosses_by_a_hair),
    "negative lower bounds": returning(lambda lower, upper: (lower - 1e-310, upper)),
    "large: ignores weights": when_large(lambda A, y, order, k: (A > 0, y, order, k)),
    "large: three iterations": when_large(lambda A, y, order, k: (A, y, order, min(k, 3))),
    "large: reuses its first y": reuses_its_first_y(),
    "large: float32 sums": when_large(
        lambda A, y, order, k: (A, np.float32(y.clip(0, 1e38)), order, k)
    ),
    "large: drops rows past 384": keeping_edges(lambda row, place, edge: row < 384),
    "large: drops rows past 65,535": keeping_edges(lambda row, place, edge: row < 2**16),
    "large: drops edges past 32,767": keeping_edges(lambda row, place, edge: edge < 2**15),
    "large: drops edges past 65,535": keeping_edges(lambda row, place, edge: edge < 2**16),
    "large: columns of 255": keeping_edges(lambda row, place, edge: (place < 256) & (edge >= 0)),
}
# Only the last and largest cases show these.
LATE = [
    "skips repeated rows",
    "skips rows over 128",
    "at most 1000 iterations",
    "only 256 checks",
    "subnormal sums are 0",
    "at most 50 iterations",
]
KINDS = {
    "raises": "crash",
    **dict.fromkeys(["NaN", "wrong shape", "one array", "overwrites y"], "interface"),
    **dict.fromkeys(["sorts its order", "shares its buffers"], "interface"),
}


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(name, marks=[pytest.mark.deep] * (name.startswith("large") or name in LATE))
        for name in WRONG
    ],
)
def test_the_quick_profile_catches(name):
    # A decoder that only crashes has not had its slip found.
    assert first_failure(WRONG[name]).kind == KINDS.get(name, "logic")


@pytest.mark.deep
def test_a_port_that_rounds_outward_passes():
    report = verify.check(port())
    assert report.failures == []
    assert all(outcome.premise_held != 0 != outcome.strictly_better for outcome in report.outcomes)


@pytest.mark.parametrize(
    ("invariant", "fault"),
    [
        ("lower-below-upper", "swapped"),
        ("truth-inside", "ignores weights"),
        ("sound-under-rounding", "no outward rounding"),
        ("agrees-with-reference", "relative margin"),
        ("contains-lp-bounds", "empty columns are 0"),
        ("inputs-unchanged", "overwrites y"),
        ("repeatable", "fails now and then"),
        ("same-fixed-point", "unscheduled"),
        ("only-supports-matter", "start ignores weights"),
        ("permuting-commutes", "sorts the order"),
        ("scaling-commutes", "absolute margin"),
        ("monotone-in-iterations", "fewer for more"),
        ("sipa-inside-fipa", "exchanged"),
        ("theorem-1", "exchanged"),
        ("corollary-1", "exchanged"),
        ("fer-dominance", "exchanged"),
        ("fer-dominance-on-k4", "exchanged"),
    ],
)
def test_each_invariant_can_fail_with_a_case(invariant, fault):
    decoders = WRONG | {
        "unscheduled": given(lambda A, y, order, k: (A, y, order and order[:1], k)),
        "fewer for more": given(lambda A, y, order, k: (A, y, order, k % 2)),
        "exchanged": given(lambda A, y, order, k: (A, y, order, 9 * k * (order is None))),
    }
    failure = first_failure(decoders[fault], invariant)
    assert failure.case is not None
    assert failure.kind == KINDS.get(fault, "logic")


def test_a_claim_that_is_never_exercised_fails():
    assert "never exercised" in first_failure(WRONG["always floods"], "theorem-1").message


def test_a_failure_is_small_and_its_snippet_repeats_it():
    failure = first_failure(WRONG["ignores weights"], shrink=True)
    assert failure.case.A.size <= 4
    with pytest.raises(AssertionError, match=failure.invariant):
        exec(failure.snippet, {"implementation": WRONG["ignores weights"]})
    exec(failure.snippet, {"implementation": port()})


def test_a_case_is_trimmed_to_what_the_fault_needs():
    assert first_failure(port("skips rows over 8"), shrink=True).case.A.shape[1] == 9


def test_exact_bounds_may_come_as_fractions():
    case = verify.Case([[3, 1]], [0, 1])
    bounds = [0, 0], [Fraction(1, 3), 1]
    verify.check_case("agrees-with-reference", case, lambda *_, **__: bounds)
    with pytest.raises(AssertionError, match="upper bound is loose"):
        verify.check_case("agrees-with-reference", case, lambda *_, **__: ([0, 0], [0.34, 1]))
