import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

import ipa_core as ipa


@pytest.mark.parametrize(
    ("line", "nearest"),
    [
        ("recovr a b", "recover"),
        ("matrix regulr 3 4", "regular"),
        ("recover a b --outlier 1", "--outliers"),
        ("recover a b --rtoll=1", "--rtol"),
        ("recover a b --max 5", "--max-iterations"),
        ("recover --intger a", "--integer"),
        ("recover a b --schedule informd", "informed"),
    ],
)
def test_the_nearest_word_is_offered(run, line, nearest):
    code, _, err = run(line)
    assert code == 2
    assert err.endswith(f"; did you mean {nearest}?\n")


def test_nothing_is_offered_for_a_word_that_is_far_off(run):
    assert run("recover a b --zzz")[2].endswith("--zzz (see --help)\n")


def test_the_common_options_come_first(run):
    out = run("recover --help")[1]
    places = list(map(out.index, ["--output", "--rtol", "--word", "--schedule", "--index-base"]))
    assert places == sorted(places)


@pytest.mark.parametrize("ending", ["csv", "json"])
def test_a_large_batch_shows_progress_on_a_terminal_only(run, monkeypatch, ending):
    ipa.write_matrix("a.npy", np.ones((100, 30)))
    ipa.write_signals(f"Y.{ending}", np.zeros((1000, 100)))
    line = f"recover a.npy Y.{ending} -o x.{ending}"
    assert run(line)[::2] == (0, "")
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    err = run(line)[2]
    assert f"\rreading Y.{ending} (0%)" in err
    assert f"\rwriting x.{ending} (0%)" in err
    assert err.endswith(" \r")


def test_large_counts_beside_a_gap_stay_exact(run, saved):
    saved("1,0\n1,1\n0,1\n", "a.csv")
    saved(f"{2**52 + 1}\n{2**52 + 4}\nNA\n", "y")
    assert f"x[0] = {2**52 + 1}, x[1] = 3\n" in run("recover a.csv y --allow-missing")[1]
    saved(f"{2**52 + 1} 3", "x")
    run("measure a.csv x -o y.csv")
    assert f"x[0] = {2**52 + 1}, x[1] = 3\n" in run("recover a.csv y.csv")[1]


def test_the_solver_prints_nothing_into_a_result(tmp_path):
    graph, x = ipa.matrices.regular(30, 70), np.zeros(70, int)
    random = np.random.default_rng(0)
    x[random.choice(70, 24, replace=False)] = random.integers(5 * 10**8, 10**9, 24)
    ipa.write_matrix(tmp_path / "a.mtx", graph)
    ipa.write_signals(tmp_path / "y.csv", graph @ x)
    line = "recover a.mtx y.csv --integer --finish --time-limit 1 -o - --format json"
    command = [sys.executable, "-m", "ipa_core", *line.split()]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, check=False, text=True)
    result = json.loads(done.stdout)
    assert (result["lower"] <= x).all()
    assert (result["upper"] >= x).all()
    assert "use finish" not in done.stderr


def test_a_report_is_written_whatever_letters_the_terminal_has(tmp_path):
    (tmp_path / "a.csv").write_text("pool,Łukasz,Zoë\nP,1,0\nQ,1,1\n", "utf-8")
    (tmp_path / "y.csv").write_text("pool,load\nP,3\nQ,5\n")
    command = [sys.executable, "-m", "ipa_core", "recover", "a.csv", "y.csv"]
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    out = subprocess.check_output([*command, "-o", "x.csv"], cwd=tmp_path, env=environment)
    assert "\\u0141ukasz" in out.decode("cp1252")
    assert "Zoë" in out.decode("cp1252")
    assert "Łukasz" in (tmp_path / "x.csv").read_text("utf-8")


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
@pytest.mark.parametrize("ending", ["SIGTERM", "SIGKILL"])
def test_workers_end_with_the_command(tmp_path, ending):
    def living(session):
        count = 0
        for path in Path("/proc").glob("[0-9]*/stat"):
            try:
                state, _, _, owner = path.read_text().rpartition(")")[2].split()[:4]
            except OSError:
                continue
            count += state != "Z" and int(owner) == session
        return count

    def soon(condition):
        return any(condition() or time.sleep(0.1) for _ in range(600))

    ipa.write_matrix(tmp_path / "a.alist", ipa.matrices.regular(30, 70))
    line = [
        "-m",
        "ipa_core",
        "simulate",
        "a.alist",
        "--sparsity",
        "0.1",
        "--trials",
        "1e12",
        "--workers",
        "2",
    ]
    with subprocess.Popen([sys.executable, *line], cwd=tmp_path, start_new_session=True) as command:
        try:
            assert soon(lambda: living(command.pid) >= 4)  # with the tracker of resources
        finally:
            command.send_signal(getattr(signal, ending))
    assert soon(lambda: not living(command.pid))
