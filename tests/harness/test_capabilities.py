"""The paper's own schedule and counts, binary signals, whole-number division and degree limits."""

import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest
from harness.mutation.port import Slip, port
from harness.mutation.slips import PORTS
from harness.ports import PAPER, algorithm_1, allowing_for_columns
from harness.running import first_failure

import verify
from verify import Capabilities, Case
from verify._capabilities import as_flags
from verify._cases.sweep import reached
from verify._subjects.protocol import request
from verify.cli import main

MAIN = "agrees-with-reference"
TINY = {"max_columns": 10, "largest": 255}
WEIGHTED = [[1, 2, 0, 0, 1], [0, 1, 3, 0, 0], [2, 0, 0, 1, 0], [0, 0, 1, 2, 4]]
PROGRAM = f"""
import sys
sys.path.insert(0, {str(Path(__file__).parents[1])!r})
import numpy as np
from harness.ports import algorithm_1
for head in sys.stdin:
    m, n, edges, turns, iterations = map(int, head.split())
    A = np.zeros((m, n))
    for _ in range(edges):
        c, v, a = map(int, input().split())
        A[c, v] = a
    y = np.array(input().split(), float)
    orders = [list(map(int, input().split())) for _ in range(iterations if turns else 1)]
    order = orders if turns else None
    lower, upper, counts = algorithm_1()(A, y, order=order, iterations=iterations)
    print(*lower, *upper, *counts.values(), flush=True)
"""


@pytest.mark.slow
def test_the_papers_own_port_passes_on_binary_signals():
    can = replace(PAPER, upper=1, max_columns=24, max_row_weight=7, max_column_weight=3)
    seen, decode = set(), algorithm_1(upper=1)

    def watched(matrix, y, *, order, iterations):
        seen.add((matrix.sum(axis=1).max(), matrix.sum(axis=0).max()))
        assert order is None or len(order) == iterations
        assert all(len(set(turns)) == len(turns) for turns in order or ())
        assert matrix.flags.carray
        assert (y <= matrix.sum(axis=1)).all()
        return decode(matrix, y, order=order, iterations=iterations)

    report = verify.check(watched, capabilities=can)
    assert report.failures == []
    assert [max(degrees) for degrees in zip(*seen, strict=True)] == [7, 3]
    assert dict(report.reached)["row degree"] == (1, 2, 3, 4, 5, 6, 7)
    assert "exhausted" in str(report)


@pytest.mark.deep
@pytest.mark.parametrize(
    "can",
    [
        *PORTS.values(),
        Capabilities(division="outward", orders="fresh", counts=True, upper=9),
        Capabilities(upper=0.75, largest=2.5),
        Capabilities(upper=1, values="whole", result="estimate", counts=True),
        Capabilities(max_row_weight=1, max_column_weight=1, max_columns=1),
    ],
    ids=repr,
)
def test_an_exact_port_passes(can):
    assert verify.check(port(can), capabilities=can).failures == []


@pytest.mark.deep
@pytest.mark.parametrize(("decoder", "can"), [(algorithm_1(), PAPER), (allowing_for_columns, None)])
def test_a_port_that_was_once_refused_passes(decoder, can):
    assert verify.check(decoder, capabilities=can).failures == []


def test_an_allowance_may_grow_with_the_columns():
    rows = [[1, 1] + [0] * 65_535, [0, 1] + [0] * 65_535]
    verify.check_case(MAIN, Case(rows, [3, 1] + [0] * 65_535, None, 3), allowing_for_columns)


@pytest.mark.parametrize(
    ("can", "bounds"),
    [
        (Capabilities(values="whole"), ([0, 0], [5 / 3, 2.5])),
        (Capabilities(division="inward"), ([1, 1], [1, 2])),
        (Capabilities(division="outward"), ([0, 0], [2, 3])),
        (Capabilities(upper=1, values="whole"), ([1, 1], [1, 1])),
    ],
)
def test_a_capability_changes_the_right_answer(can, bounds):
    """3 x + 2 z = 5, after one iteration of flooding."""
    verify.check_case(MAIN, Case([[3, 2]], [1, 1]), lambda *_, **__: bounds, capabilities=can)


@pytest.mark.parametrize("order", [None, [0, 1, 2, 3]])
def test_the_counts_of_the_weighted_example(order):
    x, can = [0, 3, 0, 0, 2], Capabilities(counts=True)

    def check(*counts):
        answer = x, x, dict(zip(["check_to_variable", "variable_to_check"], counts, strict=True))
        case = Case(WEIGHTED, [0, 3, 0, 0, 2], order, 9)
        verify.check_case(MAIN, case, lambda *_, **__: answer, capabilities=can)

    right = (10, 16) if order else (20, 20)
    check(*right)
    with pytest.raises(AssertionError, match="sends {} and {}".format(*right)):
        check(right[0], right[1] + 1)


@pytest.mark.parametrize(
    ("declared", "built"),
    [
        ({"division": "inward"}, {"division": "outward"}),
        ({"division": "outward"}, {"division": "inward"}),
        ({"division": "inward"}, {"values": "whole"}),
        ({"upper": 1}, {}),
        ({"upper": 2, "values": "whole"}, {"upper": 1}),
    ],
)
def test_other_rules_than_those_declared_fail(declared, built):
    can = Capabilities(**TINY, **declared)
    assert first_failure(port(Capabilities(**built)), MAIN, can).kind == "logic"


def test_a_port_that_keeps_its_first_order_fails():
    can = Capabilities(orders="fresh")
    slip = Slip(orders=lambda orders: orders[:1] * len(orders))
    assert first_failure(port(can, slip), MAIN, can).kind == "logic"


def test_a_program_gets_a_line_for_each_order_and_gives_its_counts():
    case = Case([[1, 1], [0, 1]], [3, 1], [[0, 1], [1, 0]], 2)
    assert request(case.A, case.y, case.order, 2).endswith("4 1\n0 1\n1 0\n")
    with verify.Program([sys.executable, "-c", PROGRAM]) as program:
        for each in case, replace(case, order=None), case:
            verify.check_case(MAIN, each, program, capabilities=PAPER)


@pytest.mark.slow
def test_vectors_have_the_orders_and_the_counts(tmp_path):
    flags = as_flags(replace(PAPER, max_columns=5, largest=7)).split()
    assert main(["vectors", *flags, "-o", str(tmp_path / "vectors.txt")]) == 0
    lines, questions, answers = iter((tmp_path / "vectors.txt").read_text().splitlines()), [], []
    for head in lines:
        _, _, edges, turns, iterations = map(int, head.split())
        questions += [head, *(next(lines) for _ in range(edges + 1 + (iterations if turns else 1)))]
        answers.append([float(word) for word in next(lines).split()])
    text = "\n".join(questions) + "\n"
    printed = subprocess.check_output([sys.executable, "-c", PROGRAM], input=text, text=True)
    assert len(answers) > 300
    assert [[float(word) for word in line.split()] for line in printed.splitlines()] == answers


def test_table_one_for_a_port(capsys, monkeypatch):
    monkeypatch.setattr(sys, "path", sys.path.copy())
    monkeypatch.setattr(sys, "dont_write_bytecode", False)
    arguments = ["table", "--signals", "2", *as_flags(PAPER).split(), "--implementation"]
    for name, as_printed in ("right", False), ("wrong", True):
        monkeypatch.setattr(verify, name, algorithm_1(step_8_as_printed=as_printed), raising=False)
        assert main([*arguments, f"verify:{name}"]) == as_printed
        out = capsys.readouterr().out
        assert "operations saved" in out
        assert ("6 of its 12 answers are wrong" if as_printed else "All its 12 answers") in out


@pytest.mark.slow
def test_the_sweep_reaches_every_rung_of_the_manuals_example():
    rungs = dict(reached(PORTS["8 bits"], False, 0))
    near = {2**power + step for power in range(1, 18) for step in (-1, 0, 1)}
    for name, top in {
        "measurement": 255,
        "rows": 1024,
        "columns": 1024,
        "edges": 2**16 + 1,
        "iterations": 257,
        "row total": 255 * 1024,
    }.items():
        assert set(rungs[name]) == {size for size in near if size < top} | {top}, name
    for name in "row degree", "column degree":
        assert set(rungs[name]) == {*range(1, 67), *(size for size in near if size <= 1024)}
