"""What the last release's harness wrote stays valid."""

import gzip
import pickle
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from harness.released.store import CAPABILITIES, problems
from harness.running import first_failure

import verify
from verify._case import Call
from verify._oracle.expected import _expected
from verify._oracle.running import Rules
from verify._sparse import Sparse
from verify._subjects.protocol import line, request

RELEASE = Path(__file__).with_name("released") / "b1c8ff3"


@pytest.mark.parametrize("name", CAPABILITIES)
def test_its_problems_are_asked_in_the_same_words_and_have_the_same_answers(name):
    text = gzip.decompress((RELEASE / f"{name.replace(' ', '-')}.txt.gz").read_bytes()).decode()
    can, stored = verify.Capabilities(**CAPABILITIES[name]), list(problems(text))
    assert len(stored) > 100
    for problem, answer in stored:
        head, *edges, y, order = ([*map(float, row.split())] for row in problem.splitlines())
        m, n, _, _, iterations = map(int, head)
        A, turns = np.zeros((m, n)), tuple(map(int, order)) or None
        for row, column, weight in edges:
            A[int(row), int(column)] = weight
        assert request(A, y, turns, iterations) == problem
        call, estimate = (
            Call(Sparse.of(A.tolist()), tuple(y), turns, iterations),
            name == "estimate",
        )
        lower, upper = _expected(call, Rules.of(can), estimate).exact
        assert line(lower if estimate else [*lower, *upper]) == answer


def test_its_report_opens():
    report = pickle.loads((RELEASE / "report.pickle").read_bytes())
    assert report.capabilities == verify.Capabilities(schedules=["flooding"])
    assert "it returned None" in str(report)
    assert "it returned None" in report.to_json()
    assert "it returned None" in report.to_junit()


@pytest.mark.skipif(not shutil.which("cc"), reason="there is no C compiler")
def test_its_c_program_is_still_understood(tmp_path):
    subprocess.run(["cc", RELEASE / "decoder.c", "-o", tmp_path / "decoder", "-lm"], check=True)
    with verify.Program(tmp_path / "decoder") as program:
        assert first_failure(program, "sipa-inside-fipa", timeout=60) is None


@pytest.mark.deep
@pytest.mark.skipif(not shutil.which("octave-cli"), reason="there is no Octave")
def test_its_octave_program_is_still_understood():
    command = ["octave-cli", "--norc", "--quiet", "--no-history", RELEASE / "decoder.m"]
    can = verify.Capabilities(rounding="nearest")
    with verify.Program(command) as program:
        assert first_failure(program, "sipa-inside-fipa", can, timeout=60) is None
