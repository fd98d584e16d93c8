import io
import json
import re
import subprocess
import sys

import numpy as np
import pytest
from support import BACKENDS, K4, WEIGHTED, measured, signals, uniform

import ipa_core as ipa


def result(path="out.csv"):
    return np.genfromtxt(path, delimiter=",", names=True)


def test_forty_word_counts_through_wimax(run, data, words):
    x, matrix = signals(1, 576, 40, lambda size: words[:size])[0], data / "wimax_576_0.5.alist"
    np.savetxt("x.txt", x)
    assert run("measure -o y.csv", matrix, "x.txt")[0] == 0
    code, out, _ = run("recover -o out.csv", matrix, "y.csv")
    assert code == 0
    assert re.search(rf"backend +{BACKENDS[-1]}", out)
    assert np.array_equal(result()["x"], x)


def test_the_measurements_settle_an_alist_written_rows_first(run, data):
    matrix = data / "jpl.1024.4.5_H.alist"
    for length, how in (
        (384, "as written rows first, 384 x 1408"),
        (1408, "as it stands, 1408 x 384"),
    ):
        np.savetxt("y.txt", np.zeros(length))
        code, _, err = run("recover", matrix, "y.txt")
        assert code == 0
        assert how in err


def test_exit_codes_and_finish(run, saved):
    saved("1 1 1 1", "y")
    code, out, _ = run("recover k4.alist y")
    assert (code, "PARTIAL" in out, "0 of 6 entries" in out) == (1, True, True)
    code, out, _ = run("recover k4.alist y --finish --integer -o out.json")
    assert (code, "FITTED" in out) == (0, True)
    assert (
        np.array(K4) @ json.loads(saved("", "_").with_name("out.json").read_text())["x"] == 1
    ).all()


@pytest.mark.parametrize(
    ("line", "stage"),
    [
        ("--finish h.npz y.npy", "solver"),
        ("h.npz --finish y.npy", "solver"),
        ("--finish sparse y.npy", "solver"),
        ("h.npz y.npy --finish sparse", "matching"),
        ("--finish sparse h.npz y.npy", "matching"),
        ("--finish=sparse sparse y.npy", "matching"),
        ("h.npz y.npy --finish sparse --certify", "linear programming"),
    ],
)
def test_the_kinds_of_finish(run, line, stage):
    graph = ipa.matrices.regular(60, 140)
    X = signals(40, 140, 22, uniform(1, 2))
    results = ipa.Decoder(graph).decode_batch(measured(graph, X))
    x = X[np.flatnonzero(results.status == ipa.Status.PARTIAL)[0]]
    for name in "h.npz", "sparse":
        ipa.write_matrix(name, graph, format="npz")
    np.save("y.npy", graph @ x)
    code, out, _ = run(f"recover {line} -o out.csv")
    assert (code, bool(re.search(rf"finish +(the )?{stage}", out))) == (0, True)
    assert graph @ result()["x"] == pytest.approx(graph @ x)


def test_a_contradiction_that_only_certify_sees(run, saved):
    saved("1,1,1,1\n1,1,1,1\n", "a.csv")
    saved("2 3", "y")
    assert "PARTIAL" in run("recover a.csv y")[1]
    code, out, _ = run("recover a.csv y --certify")
    assert (code, "INCONSISTENT" in out, "smallest" in out) == (1, True, False)
    assert "--certify cannot allow" in run("recover a.csv y --certify --outliers 1")[2]


def test_the_summary_says_that_finish_found_no_fit(run, saved):
    saved("1,1,0\n0,1,1\n1,0,1\n", "a.csv")
    saved("1 1 1", "y")
    code, out, _ = run("recover a.csv y --integer --finish")
    assert (code, "found no signal that fits" in out, "use finish" in out) == (1, True, False)


def test_a_batch_with_progress_on_a_terminal(run, saved, monkeypatch):
    saved("1,1,0,0\n1,1,1,1\n1,0,0,0\n0,0,2,2\n0,3,0,3\n", "Y.csv")
    code, out, err = run("recover k4.alist Y.csv -o quiet.csv")
    assert (code, err) == (1, "")
    assert re.search(r"RECOVERED +3\nPARTIAL +1\nINCONSISTENT +1\nunsolved +signals 1, 2", out)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert "1 of 5 signals" in run("recover k4.alist Y.csv -o out.csv")[2]
    assert result().tolist() == result("quiet.csv").tolist()
    assert result().dtype.names == ("signal", "index", "x", "lower", "upper", "resolved")


def test_values_saved_with_six_digits(run, paper_graph):
    ipa.write_matrix("h.npz", paper_graph)
    x = signals(1, 700, 42, uniform(1, 2))[0]
    np.savetxt("y.txt", paper_graph @ x, fmt="%.6g")
    code, out, _ = run("recover h.npz y.txt")
    assert (code, "INCONSISTENT" in out, "--rtol 5e-6 keeps" in out) == (1, True, True)
    for option, tolerance in (
        re.search(r"is (--atol) (\S+) or", out).groups(),
        re.search(r"or (--rtol) (\S+)", out).groups(),
    ):
        assert "INCONSISTENT" not in run("recover h.npz y.txt", option, tolerance)[1]
        assert "INCONSISTENT" in run("recover h.npz y.txt", option, float(tolerance) * 0.98)[1]
    run("recover h.npz y.txt --rtol 5e-6 -o out.csv")
    assert ((result()["lower"] <= x) & (x <= result()["upper"])).all()


def test_a_false_positive_pool_is_the_conflict(run, paper_graph):
    ipa.write_matrix("h.npz", paper_graph)
    A, y = paper_graph.toarray(), paper_graph @ signals(1, 700, 14)[0]
    pool = next(c for c in np.flatnonzero(y == 0) if (A[y == 0].sum(0)[A[c] > 0] > 1).all())
    y[pool] = 1
    np.save("y.npy", y)
    assert f"measurements {pool} (counted from 0)" in run("recover h.npz y.npy")[1]
    assert run("recover h.npz y.npy --missing", pool)[0] == 0


def test_noise_within_the_tolerance(paper_graph):
    X = signals(500, 700, 42, uniform(1, 2))
    Y = measured(paper_graph, X) + uniform(-0.01, 0.01)((500, 300))
    results = ipa.Decoder(paper_graph).decode_batch(Y, atol=0.01)
    assert ((results.lower <= X) & (results.upper >= X)).all()
    assert ((results.lower > 0) == (X > 0)).all(axis=1).mean() >= 0.95


def test_gaps_priors_and_tolerances_from_files(run, saved, monkeypatch):
    ipa.write_matrix("a.mtx", WEIGHTED)
    saved("0\n0\n0\ninf\n", "atol.txt")
    saved("9 9 9 9 inf", "upper.txt")
    for y, option in (
        ("8,3,0,", "--allow-missing"),
        ("8,3,0,NA", "--missing=3"),
        ("8,3,0,99", "--atol=atol.txt"),
    ):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(y.encode())))
        run("recover a.mtx - --integer --upper upper.txt --lower 0 -o out.csv", option)
        assert result()["upper"].tolist() == [0, 3, 1, 0, 8]


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        (
            "regular 30 70 --seed 2 --no-four-cycles",
            ipa.matrices.regular(30, 70, seed=2, four_cycles=False),
        ),
        ("coupled 6 14 5 --column-weight 4", ipa.matrices.spatially_coupled(6, 14, 4, length=5)),
        ("array 5 3", ipa.matrices.array(5, 3)),
        ("quasi-cyclic base 4", ipa.matrices.quasi_cyclic([[0, -1, 2], [1, 3, -1]], 4)),
    ],
)
def test_generate_and_convert(run, saved, line, expected):
    saved("0 -1 2\n1 3 -1\n", "base")
    saved(run(f"matrix {line}")[1], "h")
    assert run("convert h h.npz")[0] == run("convert h.npz -o h.csv")[0] == 0
    assert ipa.read_matrix("h.csv") == expected


def test_inspect(run):
    ipa.write_matrix("h.alist", ipa.matrices.array(5, 3))
    out = run("inspect h.alist")[1]
    assert re.search(r"girth +6\n(.|\n)*100 of size 3(.|\n)*search +complete", out)
    assert json.loads(run("inspect h.alist --json --max-size 2")[1])["termatiko"]["sets"] == []


@pytest.mark.slow
def test_simulate_with_workers_and_a_plot(run, tmp_path):
    line = "simulate k4.alist --sparsity 0.17:0.5:0.16 --trials 70 --methods sequential lp"
    alone = run(f"{line} -o alone.csv")
    assert run(f"{line} --workers 2 -o pool.csv --plot p.png") == alone
    assert (tmp_path / "alone.csv").read_text() == (tmp_path / "pool.csv").read_text()
    assert re.search(r"0.1667 +sequential +70 +0 +1.000", alone[1])
    assert (tmp_path / "p.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        ("recover k4.alist absent", "absent: No such file"),
        ("recover k4.alist bad", r"bad, line 3: cell 1: '\\x1b\[2Jx' is not a number"),
        ("recover k4.alist short", "short: expected 4 values for a signal, but found 3"),
        ("recover k4.alist y --atol -1", "atol is -1"),
        ("recover k4.alist y --atol 0,1", "neither a number nor a file"),
        ("recover k4.alist y --missing 4", "from 0 to 3"),
        ("recover k4.alist y --order 0,x", "numbers such as"),
        ("recover k4.alist y -o out.xlsx", "cannot write the format 'xlsx'"),
        ("recover k4.alist y -o no/out.csv", "folder does not exist"),
        ("recover k4.alist y -o y --format csv", "would replace an input"),
        ("recover - -", "only one file"),
        ("recover k4.alist", "required"),
        ("measure k4.alist huge", r"below 2\*\*53"),
        ("measure k4.alist negative", r"x\[5\] is -1"),
        ("convert weighted out.alist", "no weights"),
        ("matrix regular 4 9", "only 4 different columns"),
        ("simulate k4.alist --sparsity 6", "a share from 0 to 1"),
        ("simulate k4.alist --sparsity 0:1:0", "FIRST:LAST:STEP"),
        ("simulate k4.alist --sparsity 0.1 -o y", "not a simulation"),
    ],
)
def test_bad_input_is_one_line_and_writes_nothing(run, saved, tmp_path, line, complaint):
    files = {
        "y": "1 1 0 0",
        "bad": "1\n1\n\x1b[2Jx\n0",
        "short": "1 1 0",
        "weighted": "1 2 0 0",
        "negative": "0 0 0 0 0 -1",
    }
    for name, content in {**files, "huge": f"{2**52} " * 6}.items():
        saved(content, name)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    code, out, err = run(line)
    assert (code, out, err.count("\n")) == (2, "", 1)
    assert re.search(complaint, err)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_in_a_pipe(tmp_path):
    ipa.write_matrix(tmp_path / "a.mtx", WEIGHTED)
    text = b"0 3 0 0 2"
    for line in "measure - --format npy", "recover - --integer -o - --format json":
        command, *rest = line.split()
        arguments = [sys.executable, "-m", "ipa_core", command, tmp_path / "a.mtx", *rest]
        text = subprocess.run(arguments, input=text, capture_output=True, check=True).stdout
    assert json.loads(text)["x"] == [0, 3, 0, 0, 2]
