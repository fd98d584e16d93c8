"""The harness passes correct decoders and catches wrong ones."""

import itertools
import math
from fractions import Fraction

import numpy as np
import pytest

import verify
from verify._runner import jobs

UP, DOWN = math.inf, -math.inf


def port(fault=None):
    """A user's decoder in floats that rounds every step outward, with at most one fault."""

    def outward(value, direction, step):
        if fault in ("no outward rounding", f"no outward {step}"):
            return value
        return math.nextafter(value, direction) if value else value

    def total(terms, direction):
        result = 0.0
        for term in terms:
            result = outward(result + term, direction, "sums")
        return result

    def others(terms, direction):
        return (total(terms[:i] + terms[i + 1 :], direction) for i in range(len(terms)))

    def decode(matrix, y, *, order, iterations):
        (m, n), y = matrix.shape, y.tolist()
        least_weight = 1e-9 if fault == "drops tiny weights" else 0
        rows = [[(v, float(row[v])) for v in np.flatnonzero(row > least_weight)] for row in matrix]
        lower, upper = [0.0] * n, [math.inf] * n
        for c, row in enumerate(rows):
            if fault == "unscheduled checks are mute" and order is not None and c not in order:
                continue
            for v, a in row:
                first = y[c] if fault == "start ignores weights" else y[c] / a
                upper[v] = min(upper[v], outward(first, UP, "quotients"))
        for _ in range(iterations):
            before = lower.copy(), upper.copy()
            in_place = order is not None or fault == "floods in place"
            lows, highs = (lower, upper) if in_place else before
            for c in range(m) if order is None else order:
                row = rows[c]
                if len(row) > {"skips rows over 8": 8, "skips rows over 128": 128}.get(fault, n):
                    continue
                most = others([outward(a * highs[v], UP, "products") for v, a in row], UP)
                least = others([outward(a * lows[v], DOWN, "products") for v, a in row], DOWN)
                for (v, a), high, low in zip(row, most, least, strict=True):
                    need = outward(outward(y[c] - high, DOWN, "sums") / a, DOWN, "quotients")
                    room = outward(outward(y[c] - low, UP, "sums") / a, UP, "quotients")
                    lower[v] = max(0 if fault == "forgets lowers" else lower[v], need)
                    upper[v] = upper[v] if fault == "uppers stay" else min(upper[v], room)
            if fault == "stops when lowers rest" and lower == before[0]:
                break
            if fault == "stops on small steps" and np.allclose((lower, upper), before, 1e-5, 0):
                break
        return np.array(lower), np.array(upper)

    return decode


def right(matrix, y, order, iterations):
    return verify.implementations.numpy(matrix, y, order=order, iterations=iterations)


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
    "float32 sums": given(lambda A, y, order, k: (A, np.float32(y), order, k)),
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
}


@pytest.mark.parametrize("name", WRONG)
def test_the_quick_profile_catches(name):
    # One failure settles it, and shrinking all the others would take minutes.
    assert any(run().failure for _, _, run in jobs(WRONG[name], "quick", 0))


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
    (run,) = (run for _, name, run in jobs(decoders[fault], "quick", 0) if name == invariant)
    assert run().failure.case is not None


def test_a_claim_that_is_never_exercised_fails():
    (run,) = (
        run for _, name, run in jobs(WRONG["always floods"], "quick", 0) if name == "theorem-1"
    )
    assert "never exercised" in run().failure.message


def test_a_failure_is_small_and_its_snippet_repeats_it():
    failure = next(
        filter(None, (run().failure for _, _, run in jobs(WRONG["ignores weights"], "quick", 0)))
    )
    assert failure.case.A.size <= 4
    with pytest.raises(AssertionError, match=failure.invariant):
        exec(failure.snippet, {"implementation": WRONG["ignores weights"]})
    exec(failure.snippet, {"implementation": port()})


def test_a_case_is_trimmed_to_what_the_fault_needs():
    decoder = port("skips rows over 8")
    failures = (run().failure for _, _, run in jobs(decoder, "quick", 0))
    assert next(filter(None, failures)).case.A.shape[1] == 9


def test_exact_bounds_may_come_as_fractions():
    case = verify.Case([[3, 1]], [0, 1])
    bounds = [0, 0], [Fraction(1, 3), 1]
    verify.check_case("agrees-with-reference", case, lambda *_, **__: bounds)
    with pytest.raises(AssertionError, match="upper bound is loose"):
        verify.check_case("agrees-with-reference", case, lambda *_, **__: ([0, 0], [0.34, 1]))
