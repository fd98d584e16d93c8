"""The checker, on certificates written by hand."""

import ast
import gzip
import math
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import pytest

import ipa_core as ipa
from ipa_core.certificates import checker

TRIANGLE = """ipa-certificate 1
size 3 3
row 0 3 3 0:1 1:1
row 1 5 5 1:1 2:1
row 2 4 4 0:1 2:1
upper 0 1 0:1 1:-1 2:1
lower 1 2 0:-1
upper 2 3 1:1
lower 0 1 2:-1
upper 1 2 0:1
lower 2 3 1:-1
end
"""
DISPUTED = """ipa-certificate 1
size 3 1
row 0 4 4 0:1
row 1 4 4 0:1
row 2 9 9 0:1
outliers 1
upper 0 4 0:1 | 1:1
wrong 2:-1
lower 0 4 0:-1
end
"""


@pytest.fixture
def check(saved):
    return lambda content: ipa.check_certificate(saved(content))


def framed(*lines, size="1 2"):
    return "\n".join(["ipa-certificate 1", f"size {size}", *lines, "end"])


def test_it_gives_the_problem_and_the_bounds(check):
    proved = check(TRIANGLE)
    assert (proved.lower, proved.upper, proved.impossible) == ([1, 2, 3], [1, 2, 3], False)
    assert (proved.shape, proved.rows[1]) == ((3, 3), (5, 5, {1: 1, 2: 1}))
    proved = check(DISPUTED)
    assert (proved.lower, proved.upper, proved.wrong, proved.outliers) == ([4], [4], {2}, 1)


@pytest.mark.parametrize(
    ("lines", "lower", "upper"),
    [
        ([], [0, 0], [math.inf, math.inf]),
        (["row 0 1 1 0:3", "lower 0 1/3 0:-7"], [Fraction(1, 3), 0], None),
        (["row 0 0 0x1.8p+1 0:0x1p-1", "upper 0 6 0:0x1p-1074"], None, [6, math.inf]),
        (["row 0 0 7 0:2", "integer", "upper 0 3 0:1"], None, [3, math.inf]),
        (["row 0 7 inf 0:2", "integer", "lower 0 4 0:-1"], [4, 0], None),
        (["row 0 5 5 0:1 1:1", "prior 1 1 2", "lower 0 3 0:-1", "upper 0 4 0:1"], [3, 1], [4, 2]),
        (
            ["row 0 0 1 0:1", "upper 0 1 0:1", "upper 0 2 0:1", "upper 0 inf 0:1"],
            None,
            [1, math.inf],
        ),
    ],
)
def test_true_steps(check, lines, lower, upper):
    proved = check(framed(*lines))
    assert (proved.lower, proved.upper) == (lower or [0, 0], upper or [math.inf] * 2)
    assert not proved.impossible


@pytest.mark.parametrize(
    "lines",
    [
        ["row 0 -2 -1 0:1", "impossible 0:1"],
        ["row 0 1 inf", "impossible 0:-1"],
        ["row 0 1 1 0:2", "integer", "upper 0 0 0:1", "lower 0 1 0:-1"],
        ["prior 0 2 1"],
        ["row 0 1 1", "wrong 0:-1"],
    ],
)
def test_proofs_that_nothing_fits(check, lines):
    assert check(framed(*lines)).impossible


@pytest.mark.parametrize(
    ("text", "old", "new", "line", "cause"),
    [
        (TRIANGLE, "upper 0 1 ", "upper 0 0x1.fffffffffffffffffp-1 ", 6, "do not prove"),
        (TRIANGLE, "lower 1 2 ", "lower 1 2000001/1000000 ", 7, "do not prove"),
        (TRIANGLE, "upper 0 1 0:1 1:-1 2:1\n", "", 6, "do not prove"),
        (TRIANGLE, "lower 1 2 0:-1", "lower 1 2 0:1", 7, "do not prove"),
        (TRIANGLE, "lower 1 2 0:-1", "lower 1 2", 7, "do not prove"),
        (TRIANGLE, "row 0 3 3", "row 0 3 inf", 6, "no high limit"),
        (TRIANGLE, "row 2 4 4 0:1 2:1\n", "", 5, "row 2 is not stated"),
        (TRIANGLE, "end", "impossible 0:1\nend", 12, "can be met"),
        (TRIANGLE, "end", "prior 0 1 1\nend", 12, "before the first step"),
        (TRIANGLE, "end", "integer\nend", 12, "before the first step"),
        (TRIANGLE, "row 1 5", "row 0 5", 4, "stated twice"),
        (TRIANGLE, "5 1:1 2:1", "5 1:1 1:1", 4, "named twice"),
        (TRIANGLE, "5 1:1 2:1", "5 1:1 3:1", 4, "from 0 to 2, not '3'"),
        (TRIANGLE, "5 1:1 2:1", "5 1:1 -1:1", 4, "from 0 to 2, not '-1'"),
        (TRIANGLE, "row 0 3 3", "row 0 3 3.0", 3, "'3.0' is not a finite number"),
        (TRIANGLE, "row 0 3 3", "row 0 3 3/0", 3, "'3/0' is not"),
        (TRIANGLE, "row 0 3 3", "row 0 3 nan", 3, "'nan' is not"),
        (TRIANGLE, "row 0 3 3", "row 0 inf inf", 3, "'inf' is not"),
        (TRIANGLE, "row 0 3 3", "row 0 3 ３", 3, "is not a finite number"),
        (TRIANGLE, "row 0 3 3", "row 0 3 1_0", 3, "'1_0' is not"),
        (TRIANGLE, "row 0 3 3", "row 0 3 0x1p+99999999999", 3, "beyond ±5,000"),
        (TRIANGLE, "row 0 3 3", "row 0 3 " + "9" * 10**6, 3, "over 2,000 characters"),
        (TRIANGLE, "size 3 3", "size 3 20000001", 2, "from 0 to 20,000,000"),
        (TRIANGLE, "size 3 3", "size 3 " + "9" * 10**6, 2, "from 0 to 20,000,000"),
        (TRIANGLE, "size 3 3", "size 3", 2, "expected 'size"),
        (TRIANGLE, "ate 1", "ate 2", 1, "not 'ipa-certificate 2'"),
        (TRIANGLE, "upper 2 3", "uper 2 3", 8, "no line of a certificate"),
        (TRIANGLE, "end\n", "end\n" + TRIANGLE, 13, "only comments may follow"),
        (DISPUTED, "0:1 | 1:1", "0:1", 7, "needs 2 reasons"),
        (DISPUTED, "0:1 | 1:1", "0:1 | 0:2", 7, "in two reasons"),
        (DISPUTED, "0:1 | 1:1", "0:1 | 2:1", 7, "do not prove"),
        (DISPUTED, "wrong 2:-1", "wrong 1:-1", 8, "can be met"),
        (DISPUTED, "wrong 2:-1\n", "", 8, "needs 2 reasons"),
        (DISPUTED, "lower 0 4 0:-1", "lower 0 9 2:-1", 9, "proved wrong"),
        (DISPUTED, "lower 0 4 0:-1", "outliers 2", 9, "before the first step"),
    ],
    ids=lambda value: str(value)[:20] if value not in (TRIANGLE, DISPUTED) else "",
)
def test_a_false_or_malformed_line_is_named(check, text, old, new, line, cause):
    with pytest.raises(ValueError, match=f"file, line {line}: ") as refusal:
        check(text.replace(old, new))
    assert cause in str(refusal.value)
    assert len(str(refusal.value).rpartition("file, ")[2]) < 150


@pytest.mark.parametrize("packed", [bytes, gzip.compress])
def test_every_cut_is_refused(check, packed):
    whole = packed(TRIANGLE.strip().encode())
    assert check(whole).upper == [1, 2, 3]
    for length in range(len(whole)):
        with pytest.raises(ValueError, match=r"line \d+: ") as refusal:
            check(whole[:length])
        assert "do not prove" not in str(refusal.value)


def test_a_changed_byte_of_a_compressed_file_is_refused_or_harmless(check):
    whole, refused = gzip.compress(TRIANGLE.encode(), mtime=0), 0
    for place in range(len(whole)):
        try:
            proved = check(whole[:place] + bytes([whole[place] ^ 0x55]) + whole[place + 1 :])
        except ValueError:
            refused += 1
        else:
            assert proved == check(TRIANGLE)
    assert refused > len(whole) - 10


def test_an_endless_line_is_refused(check, monkeypatch):
    monkeypatch.setattr(checker, "LONGEST_LINE", 1000)
    with pytest.raises(ValueError, match="line 2: it has over 1,000 bytes"):
        check(gzip.compress(b"ipa-certificate 1\n" + b" " * 10**6))


def test_an_editor_may_save_it_again(check):
    text = "\ufeff# Käse\n" + TRIANGLE.replace(" ", " \t").replace("\n", "\r\n\r\n") + "# end"
    proved = check(text)
    assert (proved.upper, proved.comments) == ([1, 2, 3], ["# Käse", "# end"])


def test_the_checker_is_small_and_uses_the_standard_library_alone():
    source = Path(checker.__file__).read_text("utf-8")
    assert len(source.splitlines()) < 250  # a vendored copy has one line more
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            assert {alias.name for alias in node.names} <= sys.stdlib_module_names
        elif isinstance(node, ast.ImportFrom):
            assert (node.level, node.module in sys.stdlib_module_names) == (0, True)


def test_it_runs_as_a_script(saved):
    def run(*words):
        command = [sys.executable, "-I", "-S", checker.__file__, *words]
        done = subprocess.run(command, capture_output=True, text=True)
        return done.returncode, done.stdout, done.stderr

    code, printed, _ = run(saved(TRIANGLE))
    assert (code, printed.splitlines()[1:3]) == (0, ["1 <= x[0] <= 1", "2 <= x[1] <= 2"])
    assert run(saved(framed("prior 0 2 1")))[:2] == (0, "proved: no x fits\n")
    for words, complaint in ([saved(TRIANGLE[:-4])], "line 12"), (["none"], "none"), ([], "Run it"):
        code, printed, errors = run(*words)
        assert (code, printed, complaint in errors, "Traceback" in errors) == (1, "", True, False)
