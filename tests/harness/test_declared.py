"""Ports that take tolerances and priors, report contradictions, or keep another contract."""

import contextlib
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from harness.ports import told
from harness.running import first_failure, outcomes

import ipa_core as ipa
import verify
from verify import Capabilities, Case
from verify._run.vectors import vectors
from verify._subjects.protocol import request

MAIN = "agrees-with-reference"
NEW = "tolerances-are-followed", "priors-are-followed", "contradictions-are-reported"
TOLD = Capabilities(rounding="nearest", tolerances=True, priors=True, contradictions=True)
SMALL = {"max_columns": 24}
PROGRAM = f"""
import sys
sys.path.insert(0, {str(Path(__file__).parents[1])!r})
import numpy as np
from harness.ports import told
for head in sys.stdin:
    m, n, edges, turns, iterations = map(int, head.split())
    A = np.zeros((m, n))
    for _ in range(edges):
        c, v, a = input().split()
        A[int(c), int(v)] = float(a)
    y, atol, lower, upper, order = (np.array(input().split(), float) for _ in range(5))
    order = order.astype(int) if turns else None
    decode = told(crossed="report")
    found = decode(A, y, order=order, iterations=iterations, atol=atol, lower=lower, upper=upper)
    print(*(["inconsistent"] if found is None else np.ravel(found)), flush=True)
"""


def library(matrix, y, *, order, iterations, atol=0, **priors):
    schedule = "flooding" if order is None else "sequential"
    options = {"schedule": schedule, "order": order, "max_iterations": iterations}
    result = ipa.recover(matrix, y, atol=atol, **options, **priors)
    return None if result.status is ipa.Status.INCONSISTENT else (result.lower, result.upper)


def passes(decoder, invariant, can, least=40):
    (outcome,) = outcomes(decoder, invariant, can)
    assert (outcome.failure, outcome.status) == (None, "passed")
    assert outcome.cases >= least


@pytest.mark.parametrize("invariant", NEW)
@pytest.mark.parametrize(
    ("decoder", "more"),
    [
        (library, {"rounding": "outward"}),
        (told(crossed="report"), {}),
        pytest.param(told(np.float32, "report"), {"dtype": "float32"}, marks=pytest.mark.deep),
        pytest.param(
            told(crossed="report"), {"values": "whole", "largest": 255}, marks=pytest.mark.deep
        ),
        pytest.param(
            told(crossed="report"), {"weights": "binary", "upper": 1}, marks=pytest.mark.deep
        ),
    ],
)
def test_an_honest_port_passes(invariant, decoder, more):
    passes(decoder, invariant, replace(TOLD, **more, **SMALL), least=20)


@pytest.mark.parametrize(
    ("slip", "invariant"),
    [
        ("no tolerance below", NEW[0]),
        ("one tolerance for all", NEW[0]),
        ("starts without the tolerance", NEW[0]),
        ("no lower priors", NEW[1]),
        ("upper priors come last", NEW[1]),
        ("looks only at first", NEW[2]),
        ("reports closed bounds", "truth-inside"),
    ],
)
def test_one_slip_fails_it(slip, invariant):
    failure = first_failure(told(crossed="report", slip=slip), invariant, TOLD)
    assert failure.kind == "logic"
    with pytest.raises(AssertionError, match=invariant):
        exec(failure.snippet, {"implementation": told(crossed="report", slip=slip)})
    exec(failure.snippet, {"implementation": told(crossed="report")})


def test_a_port_that_never_reports_fails():
    assert "no x fits" in first_failure(told(), NEW[2], TOLD).message


@pytest.mark.parametrize("name", ["atol", "lower", "upper"])
def test_a_port_may_not_change_what_it_is_told(name):
    def changing(matrix, y, **keywords):
        bounds = told()(matrix, y, **keywords)
        keywords[name][:] = 7
        return bounds

    assert f"changed the {name}" in first_failure(changing, "truth-inside", TOLD).message


def test_a_port_gets_only_the_keywords_that_it_declares():
    seen = []

    def watched(matrix, y, **keywords):
        seen.append({name: np.asarray(value).tolist() for name, value in keywords.items()})
        return [1], [1]

    for can in Capabilities(tolerances=True), Capabilities(priors=True, upper=3):
        verify.check_case(MAIN, Case([[2]], [1]), watched, capabilities=can)
    plain = {"order": None, "iterations": 1}
    assert seen == [plain | {"atol": [0]}, plain | {"lower": [0], "upper": [3]}]


@pytest.mark.slow
def test_a_program_gets_a_line_for_each_and_can_say_inconsistent():
    asked = request([[1, 2]], [5], [0], 3, [0.5], [0, 1], [9, np.inf])
    assert asked.endswith("0 1 2\n5\n0.5\n0 1\n9 inf\n0\n")
    with verify.Program([sys.executable, "-c", PROGRAM]) as program:
        assert program([[1]], [5], order=None, iterations=1, atol=[0], lower=[6], upper=[7]) is None
        for invariant in NEW:
            passes(program, invariant, replace(TOLD, **SMALL), least=20)


@pytest.mark.slow
def test_vectors_have_what_is_declared():
    can = replace(TOLD, weights="binary", values="whole", max_columns=6, largest=15)
    questions, answers = zip(
        *(text[:-1].rsplit("\n", 1) for text in vectors(can, False, 0)), strict=True
    )
    given = "\n".join([*questions, ""])
    printed = subprocess.check_output([sys.executable, "-c", PROGRAM], input=given, text=True)
    assert printed.replace(".0", "").splitlines() == list(answers)
    assert answers.count("inconsistent") > 20
    assert sum(set(text.split("\n")[-4].split()) != {"0"} for text in questions) > 20


def to_the_end(matrix, y, *, order, iterations):
    """Sound, and tighter than the paper's schedules."""
    return library(matrix, y, order=None, iterations=len(y) * iterations + 1)


def in_whole_numbers(matrix, y, *, order, iterations):
    return library(matrix, y, order=order, iterations=iterations, integer=True)


def first_messages(matrix, y, *, order, iterations):
    return library(matrix, y, order=None, iterations=0)


def guessing(matrix, y, *, order, iterations):
    """It takes the lower bounds for the signal wherever they fit."""
    lower, upper = to_the_end(matrix, y, order=order, iterations=iterations)
    twins = (matrix[:, :, None] == matrix[:, None]).all(axis=0).sum(axis=0) > 1
    return lower, np.where(twins & (upper < np.inf), (lower + upper) * 0.99, upper)


@pytest.mark.parametrize(
    ("decoder", "values", "contracts"),
    [
        (library, "any", {"exact", "tighter", "sound"}),
        (to_the_end, "any", {"tighter", "sound"}),
        (in_whole_numbers, "whole", {"tighter", "sound"}),
        (first_messages, "any", {"sound"}),
        (guessing, "whole", set()),
        (in_whole_numbers, "any", set()),
    ],
)
@pytest.mark.deep
def test_which_contracts_a_decoder_keeps(decoder, values, contracts):
    def keeps(contract):
        can = Capabilities(values=values, contract=contract, max_columns=8, largest=64)
        return not any(first_failure(decoder, name, can) for name in ("contains-lp-bounds", MAIN))

    assert set(filter(keeps, ["exact", "tighter", "sound"])) == contracts


@pytest.mark.parametrize(("decoder", "keeps"), [(to_the_end, True), (first_messages, False)])
def test_tighter_admits_other_bounds_but_no_looser_ones(decoder, keeps):
    case = Case([[1, 0, 0], [1, 1, 0], [0, 1, 1]], [1, 2, 3])
    for contract, passes in ("exact", False), ("tighter", keeps), ("sound", True):
        with contextlib.nullcontext() if passes else pytest.raises(AssertionError):
            verify.check_case(MAIN, case, decoder, capabilities=Capabilities(contract=contract))


@pytest.mark.deep
def test_a_tighter_decoder_is_told_which_contract_fits():
    can = Capabilities(max_columns=8, largest=64)
    report = verify.check(to_the_end, capabilities=can, fail_fast=True)
    assert report.would_fit == replace(can, contract="tighter")
    assert "--contract tighter" in str(report)
    report = verify.check(to_the_end, capabilities=report.would_fit)
    assert report.passed
    assert "claims on the paper's own bounds" in str(report)
