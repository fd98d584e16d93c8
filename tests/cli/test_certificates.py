"""`recover --certificate`, `check`, and the checker on its own."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import ipa_core as ipa

EXAMPLES = Path(__file__).parents[2] / "docs/examples"
POOLED = "--ct 0.5 --word Undetermined=0 --skip NTC --outliers 1"


@pytest.fixture
def files(run):
    Path("a.csv").write_text("pool,ann,bo,cy\nP,1,1,0\nQ,0,1,1\nR,0,0,1\n")
    Path("y.csv").write_text("pool,load\nR,2\nP,5\nQ,2\n")
    Path("two.csv").write_text("pool,mon,tue\nP,5,1\nQ,2,1\nR,2,0\n")


def said(printed):
    return {line[:12].strip(): line[12:].strip() for line in printed.splitlines()}


def test_check_says_what_is_proved(run, files):
    code, printed, _ = run("recover a.csv y.csv --certificate c.txt")
    assert (code, "certificate  c.txt" in printed) == (0, True)
    code, printed, errors = run("check c.txt")
    assert (code, errors) == (0, "")
    assert said(printed)["proved"] == "Exactly one signal fits."
    assert said(printed)["non-zero"] == "2: ann = 5, cy = 2"
    assert said(printed)["your files"].startswith("not compared")


def test_open_entries_are_rounded_outward_and_the_widest_is_named(run, files):
    run("recover a.csv y.csv --certificate c.txt --atol 0.1234567")
    found = said(run("check c.txt")[1])
    assert found["widest"] == "0.494, upper less lower, at ann"
    assert found["0 or not"] == "1: bo = 0 to 0.246914"


def test_a_contradiction_is_proved(run, files):
    Path("y.csv").write_text("pool,load\nP,5\nQ,1\nR,4\n")
    assert run("recover a.csv y.csv --certificate c.txt")[0] == 1
    code, printed, _ = run("check c.txt a.csv y.csv")
    assert (code, said(printed)["proved"]) == (0, "No signal fits.")


def test_bounds_that_meet_are_not_taken_for_a_fit(run):
    Path("c.txt").write_text("ipa-certificate 1\nsize 1 1\nrow 0 1 1 0:1\nprior 0 2 2\nend")
    assert said(run("check c.txt")[1])["proved"].startswith("No signal fits")


def test_a_false_certificate_exits_with_1_and_a_missing_one_with_2(run, files):
    run("recover a.csv y.csv --certificate c.txt")
    Path("c.txt").write_text(Path("c.txt").read_text().replace("upper 2 2 ", "upper 2 1 "))
    code, printed, errors = run("check c.txt")
    assert (code, printed) == (1, "")
    assert errors.startswith("ipa-core: not proved: c.txt, line ")
    assert run("check none.txt")[0] == 2


@pytest.mark.parametrize(
    ("written", "checked", "difference"),
    [
        ("", "", None),
        ("--integer --upper 9 --rtol 0.1", "--integer --upper 9 --rtol 0.1", None),
        ("", "--atol 0.001", "limits for row P do not hold your measurement"),
        ("", "--missing Q", "limits for row Q do not hold"),
        ("--upper 9", "", "assumes bounds on entry ann"),
        ("--lower 0.5 --atol 2", "--atol 2", "assumes bounds on entry ann"),
        ("--integer", "", "assumes whole numbers"),
        ("", "--outliers 1", "allows for 0 outliers, and not for 1"),
    ],
)
def test_it_may_assume_no_more_than_you_say(run, files, written, checked, difference):
    run(f"recover a.csv y.csv --certificate c.txt {written}")
    code, printed, errors = run(f"check c.txt a.csv y.csv {checked}")
    if difference is None:
        assert said(printed)["your files"] == "confirmed: it has your matrix, and your sums"
    else:
        assert (code, printed, difference in errors) == (1, "", True)


@pytest.mark.parametrize(
    ("name", "old", "new", "difference"),
    [
        ("y.csv", "P,5", "P,6", "limits for row P"),
        ("a.csv", "R,0,0,1", "R,0,0,2", "row R has other entries or weights"),
        ("a.csv", "R,0,0,1", "R,1,0,1", "row R has other entries or weights"),
        ("a.csv", "P,1,1,0\nQ,0,1,1", "Q,0,1,1\nP,1,1,0", "its row 0 is P, but yours is Q"),
        ("a.csv", "ann,bo", "bo,ann", "its column 0 is ann, but yours is bo"),
        ("c.txt", "size 3 3", "size 3 4", "its matrix is 3 x 4, but yours 3 x 3"),
    ],
)
def test_another_problem_is_noticed(run, files, name, old, new, difference):
    run("recover a.csv y.csv --certificate c.txt")
    Path(name).write_text(Path(name).read_text().replace(old, new))
    code, _, errors = run("check c.txt a.csv y.csv")
    assert (code, difference in errors) == (1, True)


@pytest.mark.parametrize(
    ("row", "cause"), [("row 0 0x1.8p-1 0x1.8p-1 0:1", "limits"), ("", "state")]
)
def test_limits_must_hold_the_rounding_of_real_sums(run, row, cause):
    Path("a.mtx").write_text("%%MatrixMarket matrix coordinate pattern general\n1 1 1\n1 1\n")
    Path("y.txt").write_text("0.75\n")
    Path("c.txt").write_text(f"ipa-certificate 1\nsize 1 1\n{row}\nend")
    code, _, errors = run("check c.txt a.mtx y.txt")
    assert (code, cause in errors) == (1, True)


def test_wider_limits_are_confirmed_and_named(run, files):
    run("recover a.csv y.csv --certificate c.txt --missing Q")
    assert said(run("check c.txt a.csv y.csv")[1])["your files"].endswith("than you gave in row Q")


@pytest.mark.parametrize(
    ("written", "checked", "unused"),
    [
        ("", "--upper 3", "all of your bounds"),
        ("", "--integer", "the entries are whole"),
        ("--integer --atol 0.4", "--integer", "more error than you gave in row P and 2 more"),
    ],
)
def test_a_certificate_that_uses_less_does_not_say_that_your_signal_fits(
    run, files, written, checked, unused
):
    run(f"recover a.csv y.csv --certificate c.txt {written}")
    found = said(run(f"check c.txt a.csv y.csv {checked}")[1])
    assert (unused in found["your files"], found["proved"]) == (
        True,
        "No signal but this one can fit.",
    )


def test_two_certificates_at_once_are_refused(run, files):
    run("recover a.csv two.csv --certificate c{}.gz")
    assert "one at a time" in run("check c0.gz c1.gz")[2]


def test_each_signal_of_a_batch_gets_a_file(run, files):
    assert run("recover a.csv two.csv --certificate c{}.gz -o x.csv")[0] == 0
    run("recover a.csv two.csv -o plain.csv")
    assert Path("x.csv").read_text() == Path("plain.csv").read_text()
    assert ipa.check_certificate("c1.gz").upper == [0, 1, 0]
    assert said(run("check c1.gz a.csv two.csv")[1])["your files"].endswith("signal tue")
    assert "for signal mon, its limits" in run("check c1.gz a.csv two.csv --atol 1")[2]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("recover a.csv two.csv --certificate c.txt", "put {} in the name"),
        ("recover a.csv y.csv --certificate y.csv", "would replace an input"),
        ("recover a.csv y.csv --certificate c.csv -o c.csv", "need a file each"),
        ("recover a.csv y.csv --certificate no/c.txt", "folder does not exist"),
        ("recover a.csv y.csv --certificate -", "name of a file"),
        ("check c.txt a.csv", "give both MATRIX and MEASUREMENTS"),
        ("check c.txt --integer", "give both MATRIX and MEASUREMENTS"),
    ],
)
def test_bad_input_writes_nothing(run, files, line, cause):
    before = {path: path.read_bytes() for path in Path().iterdir()}
    code, _, errors = run(line)
    assert (code, cause in errors) == (2, True)
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_names_stay_text(run):
    graph = ipa.TannerGraph([[1]], column_names=["\x1b[2Ja\nupper 0 0"])
    ipa.write_certificate("c.txt", graph, [3])
    assert said(run("check c.txt")[1])["non-zero"] == r"1: \x1b[2Ja\nupper 0 0 = 3"


def test_the_lone_file_checks_the_manuals_examples(run):
    assert run("vendor --checker lone")[0] == 0
    assert "nothing to change" in run("vendor --checker lone")[1]
    (lone,) = Path("lone").iterdir()
    assert len(lone.read_text("utf-8").splitlines()) <= 250

    def bounds(name):
        printed = subprocess.check_output([sys.executable, "-I", "-S", lone, name], text=True)
        return [line.split(" <= ")[::2] for line in printed.splitlines()[1:]]

    run(
        "recover --certificate sample.txt", EXAMPLES / "matrix.alist", EXAMPLES / "measurements.csv"
    )
    signal = ipa.read_signals(EXAMPLES / "signal.csv")
    assert bounds("sample.txt") == [[f"{value:.0f}"] * 2 for value in signal]

    run(f"recover --certificate pools.gz {POOLED}", EXAMPLES / "pools.csv", EXAMPLES / "ct.csv")
    assert [v for v, ends in enumerate(bounds("pools.gz")) if ends != ["0", "0"]] == [8, 70]

    sizes = np.random.default_rng(0).permutation(1 + 300 // np.arange(1, 1001))
    braid = ipa.matrices.regular(750, 1000, column_weight=3)
    ipa.write_certificate("braid.txt", braid, braid @ sizes, lower=1, integer=True)
    assert bounds("braid.txt") == [[str(size)] * 2 for size in sizes]

    lone.write_text("# mine\n" + lone.read_text("utf-8"), "utf-8")
    assert "was changed after it was written" in run("vendor --checker lone")[2]
