"""`ipa-core estimate`."""

import json
import re
import sys
from pathlib import Path

import numpy as np
import pytest
from estimating import noisy

import ipa_core as ipa
from ipa_core.cli import _stage_progress, build_parser

pd = pytest.importorskip("pandas")

POOLS, SAMPLES = [f"P{i}" for i in range(45)], ["=S0", *(f"S{i}" for i in range(1, 100))]
GRAPH = ipa.TannerGraph(ipa.matrices.regular(45, 100), row_names=POOLS, column_names=SAMPLES)
X, Y, _ = noisy(GRAPH, "1 to 2", 30, 0.08, 2)
EXAMPLES = Path(__file__).parents[2] / "docs" / "examples"


@pytest.fixture
def estimated(run):
    """The x that the command finds with the matrix a.npz, and its summary and notes."""
    ipa.write_matrix("a.npz", GRAPH)
    np.save("y.npy", Y[0])

    def estimated(arguments):
        code, out, err = run(f"estimate a.npz {arguments} -o x.npz")
        assert code == 0, out + err
        return np.load("x.npz")["x"], out + err

    return estimated


def save_table(values, name="y.csv"):
    pd.DataFrame({"pool": POOLS, "load": values})[::-1].to_csv(name, index=False)


@pytest.mark.parametrize("ending", ["csv", "json", "npz"])
@pytest.mark.parametrize("is_batch", [False, True])
def test_the_output_is_the_estimate_and_reads_back(run, estimated, ending, is_batch):
    sums = pd.DataFrame(Y, ["Mon", "Tue"], POOLS)
    sums.iloc[:, ::-1].to_csv("y.csv") if is_batch else save_table(Y[0])
    code, out, _ = run(f"estimate a.npz y.csv -o x.{ending}")
    expected = ipa.estimate(GRAPH, Y if is_batch else Y[0])
    assert (code, "signal Tue" in out) == (0, is_batch)
    assert not re.search("recovered|prove", out, re.IGNORECASE)
    for field in "x", "std", "probability":
        found = ipa.read_signals(f"x.{ending}", variable=field)
        assert np.array_equal(found, getattr(expected, field))
    run(f"measure a.npz x.{ending} -o again.npy")
    assert np.load("again.npy") == pytest.approx((GRAPH @ expected.x.T).T)
    assert ending != "csv" or "'=S0" in Path("x.csv").read_text()


def test_it_has_every_option_with_which_recover_reads():
    commands = build_parser()._subparsers._group_actions[0].choices

    def reading(command):
        groups = commands[command]._action_groups
        own = "common options", "decoding"
        return [a.option_strings for g in groups if g.title not in own for a in g._group_actions]

    assert ["--where"] in reading("recover")
    assert reading("estimate") == reading("recover")


def test_gaps_and_a_sigma_for_each_pool_follow_the_names(estimated):
    sigma, y = np.linspace(0.02, 0.06, 45), Y[0].copy()
    y[3] = np.nan
    save_table(y)
    save_table(sigma, "sigma.csv")
    x, out = estimated("y.csv --sigma sigma.csv --allow-missing --missing P7 --upper 2")
    y[7] = np.nan
    assert x == pytest.approx(ipa.estimate(GRAPH, y, sigma, upper=2).x)
    assert "0.02 to 0.06, given" in out
    assert estimated("y.csv --allow-missing --missing P7")[0] == pytest.approx(
        ipa.estimate(GRAPH, y).x
    )


def test_a_limit_adds_to_the_noise_and_an_endless_one_is_left_out(estimated):
    save_table(["<0.2" if y < 0.2 else ">3" if y > 3 else y for y in Y[0]])
    x, out = estimated("y.csv --sigma 0.03")
    y = np.where(Y[0] < 0.2, 0, np.where(Y[0] > 3, np.nan, Y[0]))
    sigma = np.hypot(0.03, (Y[0] < 0.2) * 0.2 / 3**0.5)
    assert x == pytest.approx(ipa.estimate(GRAPH, y, sigma).x)
    assert f"no upper limit are left out: {np.isnan(y).sum()} of 45" in out
    assert np.array_equal(estimated("y.csv")[0] > 0.2, X[0] > 0)


def test_an_instruments_export(run):
    flags = "--ct 0.5 --word Undetermined=0 --sheet Results --where Target=N1 --replicates"
    code, out, _ = run(f"estimate {flags}", EXAMPLES / "grid.csv", EXAMPLES / "export.txt")
    assert (code, bool(re.search(r"non-zero +1: S6 = 3\d+ \+- \d+\n", out))) == (0, True)


def test_the_hint_leads_from_a_contradiction_to_the_counts(run, estimated):
    counts = (5 * X[0]).round()
    np.save("y.npy", [GRAPH @ counts, GRAPH @ counts + np.isin(range(45), [2, 20, 40])])
    assert re.search(
        r"INCONSISTENT(?s:.*)ipa-core estimate.*--unlisted", run("recover a.npz y.npy")[1]
    )
    code, out, _ = run("estimate a.npz y.npy --sigma 0 --integer")
    assert (code, "not converged  signals 1" in out, "try --unlisted" in out) == (1, True, True)
    assert (estimated("y.npy --sigma 0 --integer --unlisted")[0] == counts).all()


def test_json_has_no_infinity(run):
    np.save("a.npy", [[1, 0], [0, 1]])
    np.save("y.npy", [0, np.nan])
    code, out, err = run("estimate a.npy y.npy --allow-missing --sigma 0 -o - --format json")
    assert (code, json.loads(out)["std"], "converged" in err) == (0, [0, None], True)


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ("--sigma -1", "sigma is -1.0; expected a number of 0 or more"),
        ("--sigma nan", "sigma is nan"),
        ("--sigma 1,5", "neither a number nor a file"),
        ("--sigma y.npy -o y.npy", "would replace an input"),
        ("--lower 3 --upper 2", "no number lies"),
        ("--efficiency 90", "needs --ct"),
        ("--atol 1", "unrecognized"),
    ],
)
def test_refusals(run, estimated, arguments, complaint):
    code, out, err = run(f"estimate a.npz y.npy {arguments}")
    assert (code, out, complaint in err) == (2, "", True)


def test_a_terminal_is_shown_the_signal_and_the_iteration(estimated, monkeypatch):
    np.save("y.npy", Y)
    quiet, out = estimated("y.npy")
    assert "\r" not in out
    note = _stage_progress._Line.note_activity
    monkeypatch.setattr(
        _stage_progress._Line, "note_activity", lambda line, words: (note(line, words), line.draw())
    )
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    x, out = estimated("y.npy")
    assert "1 of 2 signals (50%); iteration 3; " in out
    assert np.array_equal(x, quiet)
