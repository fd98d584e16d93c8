import json
import re
import sys
import time

import pytest
from support import K4, WEIGHTED

import ipa_core as ipa
from ipa_core import study
from ipa_core.cli import _time_left, main
from ipa_core.study import _simulation, _trials

DESIGN = "design 40 --sparsity 0.05 --max-column-weight 2"


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ipa.write_matrix("k4.alist", K4)
    return lambda line: (main(line.split()), *capsys.readouterr())


def test_design_writes_a_matrix_and_its_evidence(run, tmp_path):
    code, out, _ = run(f"{DESIGN} --fer 0.1 --max-row-weight 5 -o a.alist")
    assert code == 0
    assert ipa.read_matrix("a.alist").row_degrees.max() <= 5
    assert re.search(r"target +0.1 is confirmed", out)
    failures, trials = re.search(r"(\d+) of ([\d,]+) failed", out).groups()
    again = run(f"simulate a.alist --sparsity 0.05 --trials {trials.replace(',', '')}")[1]
    assert re.search(rf"sequential +6000 +{failures} ", again)

    _, piped, report = run(f"{DESIGN} --fer 0.1 --max-row-weight 5")
    assert piped == (tmp_path / "a.alist").read_text()
    assert "is confirmed" in report


@pytest.mark.parametrize(
    ("more", "words"),
    [("--fer 1e-12 --time-limit 0.2", "NOT CONFIRMED"), ("--fer 0.1 --rows 10", "NOT MET")],
)
def test_design_says_when_the_target_is_not_confirmed(run, more, words):
    code, out, _ = run(f"{DESIGN} {more} -o a.alist")
    assert code == 1
    assert words in out
    assert ("saved" in out) == ("--rows" in more)


def test_schedules_side_by_side(run):
    ipa.write_matrix("w.mtx", WEIGHTED)
    code, out, err = run("schedules w.mtx --sparsity 0.2 0.4 --trials 2e1 --episodes 3 --steps 3")
    assert code == 0
    assert "every weight counts as 1" in err
    for name in "flooding", "random", "random, kept", "Q-learning", "local search", "informed":
        assert len(re.findall(rf"^{name} +[\d.]+ \+/- [\d.]+ +[\d,]+ \+/- ", out, re.M)) == 2


def test_inspect_bounds_the_fer_and_rounds_down(run):
    ipa.write_matrix("h.alist", ipa.matrices.array(5, 3))
    out = run("inspect h.alist --sparsity 0.08 0.12")[1]
    assert re.search(r"FER at 0.08 +no set found", out)
    assert re.search(r"FER at 0.12 +at least 0.0434, from 100 sets", out)
    [bound] = json.loads(run("inspect h.alist --sparsity 0.12 --json")[1])["fer_bounds"]
    assert bound == {"sparsity": 0.12, "fer": pytest.approx(100 / 2300), "sets": 100}


def test_simulate_with_own_values_and_a_log_plot(run, saved, tmp_path):
    saved("flow,packets,bytes\n7,1,40\n9,3,1500\n2,1,40\n", "flows.csv")
    line = "simulate k4.alist --sparsity 0.3 --trials 1e2 --methods informed -o run.csv"
    assert run(f"{line} --values flows.csv --values-variable bytes --plot-fer f.svg")[0] == 0
    expected = study.simulate(K4, [0.3], methods=["informed"], trials=100, values=[40, 40, 1500])
    assert study.read_simulation("run.csv") == expected
    assert "<svg" in (tmp_path / "f.svg").read_text()


@pytest.mark.parametrize(
    ("output", "advice"), [("-o run.csv", "run the same command to resume"), ("", "with -o FILE")]
)
def test_ctrl_c_says_how_to_resume(run, monkeypatch, output, advice):
    def interrupted(bench, task, trials, threads):
        if trials.start >= 256:
            raise KeyboardInterrupt
        return _trials.run_trials(bench, task, trials, threads)

    line = f"simulate k4.alist --sparsity 0.3 --trials 1e3 {output}"
    with monkeypatch.context() as patch:
        patch.setattr(_simulation, "run_trials", interrupted)
        code, _, err = run(line)
    assert code == 130
    assert advice in err
    assert run(line) == run("simulate k4.alist --sparsity 0.3")


def test_the_time_left_ignores_the_leap_of_a_resumed_run(monkeypatch, capsys):
    now = [0.0]
    monkeypatch.setattr(time, "monotonic", lambda: now[0])
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    with _time_left.line_with_time_left("trials") as show:
        for now[0], done in (0.01, 5), (0.02, 5000), (1, 5010), (2, 5020), (3, 5030):
            show(done, 8030)
    assert "5,030 of 8,030 trials, about 5 min left (62%)" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        ("simulate k4.alist --sparsity 0.3 --trials 1.5", "such as 5000 or 1e6, not '1.5'"),
        ("simulate k4.alist --sparsity 0.3 --trials nan", "not 'nan'"),
        ("simulate k4.alist --sparsity 0.3 --trials 1e999999999", "not '1e999999999'"),
        ("simulate k4.alist --sparsity 0.3 --values zero -o out", r"zero: values\[1\] is 0"),
        ("simulate k4.alist --sparsity 0.3 --values table -o out", "table: .*--values-variable"),
        ("simulate k4.alist --sparsity 0.3 --values-variable a", "needs --values"),
        ("simulate k4.alist --sparsity 0.3 --plot-fer out.doc", "cannot write the format"),
        ("design 40 --sparsity 0.1 -o nowhere/out.alist", "folder does not exist"),
        ("design 40 --sparsity 10 -o out.alist", "a share from 0 to 1"),
        ("schedules k4.alist --sparsity 0.3 7", "--sparsity is 7"),
        ("inspect k4.alist --sparsity 2", "a share from 0 to 1"),
    ],
)
def test_bad_input_is_one_line_and_writes_nothing(run, saved, tmp_path, line, complaint):
    saved("3\n0\n5\n", "zero")
    saved("a,b\n5,2\n3,4\n9,9\n", "table")
    code, out, err = run(line)
    assert (code, out) == (2, "")
    assert re.fullmatch(f".*{complaint}.*\n", err)
    assert not list(tmp_path.glob("out*"))


@pytest.mark.parametrize("cell", ["NA", "high"])
@pytest.mark.parametrize(
    "line",
    [
        "simulate k4.alist --sparsity 0.3 --values v.csv",
        "measure k4.alist v.csv",
        "recover k4.alist y.csv --atol v.csv",
    ],
)
def test_no_error_advises_an_option_that_does_not_reach_the_file(run, saved, line, cell):
    saved(f"value\n1\n{cell}\n2\n3\n", "v.csv")
    saved("1\n1\n0\n0\n", "y.csv")
    code, _, error = run(line)
    assert (code, error.endswith("number\n"), "v.csv, line 3" in error) == (2, True, True)
