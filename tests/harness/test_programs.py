"""The text protocol, the vectors, and the C example. CI checks both examples in full."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from harness.running import first_failure

import verify
from verify._subjects.protocol import read_number
from verify.cli import main

PORTS = Path(__file__).parents[2] / "docs/ports"
CASE = verify.Case([[1, 2], [0, 1]], [3, 1], [1, 0])


@pytest.fixture
def compiled(tmp_path):
    if not shutil.which("cc"):
        pytest.skip("there is no C compiler")

    def build(old="", new=""):
        source = (PORTS / "decoder.c").read_text()
        assert old in source
        command = ["cc", "-x", "c", "-", "-o", tmp_path / "decoder", "-lm"]
        subprocess.run(command, input=source.replace(old, new), text=True, check=True)
        return tmp_path / "decoder"

    return build


def test_a_slip_in_the_c_example_is_found_and_its_snippet_runs(compiled):
    with verify.Program(compiled("take_turn(p, c, before,", "take_turn(p, c, bounds,")) as program:
        failure = first_failure(program, "agrees-with-reference")
    assert failure.kind == "logic"
    with pytest.raises(AssertionError, match="agrees-with-reference"):
        exec(failure.snippet, {})
    compiled()
    exec(failure.snippet, {})


def test_the_vectors_serve_a_test_bench(compiled, tmp_path):
    path = tmp_path / "vectors.txt"
    assert main(["vectors", "-o", str(path), "--max-columns", "6", "--values", "whole"]) == 0
    lines, questions, answers, scales = iter(path.read_text().splitlines()), [], [], []
    for head in lines:
        *edges, sums, order = (next(lines) for _ in range(int(head.split()[2]) + 2))
        questions += [head, *edges, sums, order]
        lightest = min((float(edge.split()[2]) for edge in edges), default=1)
        scales.append(max(map(float, sums.split()), default=0) / lightest)
        answers.append([read_number(word) for word in next(lines).split()])
    printed = subprocess.check_output([compiled()], input="\n".join(questions), text=True)
    assert len(answers) > 300
    for exact, scale, line in zip(answers, scales, printed.splitlines(), strict=True):
        found, n = [float(word) for word in line.split()], len(exact) // 2
        assert all(
            a <= b for a, b in zip(found[:n] + exact[n:], exact[:n] + found[n:], strict=True)
        )
        assert found == pytest.approx(exact, abs=2**-38 * scale + 1e-300, rel=0)


@pytest.mark.parametrize(
    ("source", "complaint"),
    [
        ("raise SystemExit(3)", "exited with status 3"),
        ("print('ready', flush=True); input()", "'ready', which is no number"),
        ("print(1, 2, 3, flush=True); input()", "3 numbers, not 4 bounds or 2 estimates"),
        ("print('nan 1 3 1', flush=True); input()", "lower bound is NaN"),
    ],
)
def test_a_program_that_breaks_the_protocol(source, complaint):
    program = verify.Program([sys.executable, "-S", "-c", source])
    with program, pytest.raises(AssertionError, match=complaint):
        verify.check_case("truth-inside", CASE, program)


def test_a_program_that_never_answers(capsys):
    command = f"{sys.executable} -S -c 'import sys; sys.stdin.read()'"
    assert main(["--command", command, "--timeout", "0.1"]) == 1
    assert "flush it" in capsys.readouterr().out


@pytest.mark.parametrize("command", ["", "no-such-program", "'unclosed"])
def test_a_program_that_cannot_be_run(capsys, command):
    assert main(["--command", command]) == 2
    assert capsys.readouterr().err.count("\n") == 1


@pytest.mark.parametrize(
    ("command", "words"),
    [
        (r"C:\ports\new\decoder.exe --fast", [r"C:\ports\new\decoder.exe", "--fast"]),
        (r'"C:\My Ports\run.exe" .\a.m', [r"C:\My Ports\run.exe", r".\a.m"]),
        (r'"\\server\share\run.exe" -q', [r"\\server\share\run.exe", "-q"]),
        (r"python C:\Users\Łukasz\_port.py", ["python", r"C:\Users\Łukasz\_port.py"]),
    ],
)
def test_a_windows_path_keeps_its_backslashes(monkeypatch, command, words):
    monkeypatch.setattr(shutil, "which", lambda name: name)
    assert repr(verify.Program(command)) == f"Program({words!r})"


@pytest.mark.skipif(sys.platform == "win32", reason="there a backslash escapes nothing")
def test_a_shells_escapes_still_work(monkeypatch):
    monkeypatch.setattr(shutil, "which", lambda name: name)
    words = ["./my port", r"print('a\n', " + '"b")']
    assert repr(verify.Program(r"""./my\ port "print('a\n', \"b\")" """)) == f"Program({words!r})"
