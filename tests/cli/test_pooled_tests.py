"""`ipa-core recover` on files with names, limits, words, Ct values and wrong pools."""

import csv
import re
from pathlib import Path

import numpy as np
import pytest

import ipa_core as ipa

A = ipa.matrices.array(5, 4).toarray().astype(int)
POOLS, SAMPLES = [f"P{i}" for i in range(1, 21)], [f"S{i}" for i in range(1, 26)]
Y = 12 * A[:, 7]
HIT, EMPTY = POOLS[Y.argmax()], POOLS[Y.argmin()]


def write(name, header, *columns, more=""):
    """A table that lists its rows backwards."""
    lines = [",".join(map(str, row)) for row in zip(*columns, strict=True)]
    Path(name).write_text("\n".join([header, *lines[::-1], more]))


def found(field="x"):
    rows = csv.DictReader(Path("x.csv").read_text().splitlines())
    return {row["name"]: float(row[field]) for row in rows if float(row[field])}


def line(out, heading):
    return re.search(rf"^{heading}  +(.*)", out, re.MULTILINE)[1]


@pytest.fixture
def recover(run):
    ipa.write_matrix("design.csv", ipa.TannerGraph(A, row_names=POOLS, column_names=SAMPLES))
    write("y.csv", "Pool,Load", POOLS, Y)
    return lambda options="": run(f"recover design.csv y.csv -o x.csv {options}")


def test_the_sample_is_named(recover):
    code, out, err = recover()
    assert (code, line(out, "non-zero"), err, found()) == (0, "1: S8 = 12", "", {"S8": 12})


def test_a_design_with_a_row_for_each_sample(recover, run, saved):
    write("design.csv", ",".join(["Sample", *POOLS]), SAMPLES, *A)
    assert "so it is transposed" in recover()[2]
    assert found() == {"S8": 12}
    assert "wrong way round" in recover("--no-transpose")[2]
    assert run("measure design.csv x.csv -o y.csv")[0] == recover()[0] == 0
    assert found() == {"S8": 12}
    saved(" ".join(map(str, Y)), "y.csv")
    assert "use --transpose" in recover()[2]


def test_names_with_nothing_in_common_get_a_note(recover):
    write("y.csv", "Tube,Load", [f"T{i}" for i in range(20)], Y[::-1])
    assert re.fullmatch(r"note: .* matched by position\n", recover()[2])
    assert found() == {"S8": 12}


def test_controls_and_absent_pools_must_be_named(recover):
    write("y.csv", "Pool,Load", POOLS[1:], Y[1:], more="NTC,0")
    assert re.search(r"no value for 'P1'; .* do not have 'NTC'", recover("--allow-missing")[2])
    assert "no measurement is called 'PC'" in recover("--skip NTC,PC")[2]
    assert "names of the matrix's rows, not 'P0'" in recover("--missing P0")[2]
    assert (recover("--skip ntc --missing p1")[0], found()) == (0, {"S8": 12})


def test_tolerances_and_priors_from_files_follow_the_names(recover, saved):
    write("y.csv", "Pool,Load", POOLS, Y + 5 * (np.array(POOLS) == EMPTY))
    atol = ["inf" if pool == EMPTY else "0" for pool in POOLS]
    write("named.csv", "Pool,atol", POOLS[::-1], atol[::-1])
    saved("\n".join(atol[::-1]), "as-listed.txt")
    write("upper.csv", "Sample,upper", SAMPLES, 20 * np.eye(25)[7])
    for name in "named.csv", "as-listed.txt":
        assert (recover(f"--atol {name} --upper upper.csv")[0], found()) == (0, {"S8": 12})


def test_a_batch_names_its_runs(recover):
    write("y.csv", "Pool,Mon,Tue", POOLS, Y, Y + (np.array(POOLS) == EMPTY))
    code, out, _ = recover()
    assert (code, line(out, "unsolved"), line(out, "conflicts")) == (1, "signals Tue", EMPTY)
    assert line(out, "signal Mon") == "RECOVERED; non-zero: S8"
    assert Path("x.csv").read_text().endswith(",S25,Tue\n")


@pytest.mark.parametrize("schedule", ["sequential", "flooding", "informed"])
def test_a_contaminated_pool(recover, schedule):
    write("y.csv", "Pool,Load", POOLS, Y + 5 * (np.array(POOLS) == EMPTY))
    code, out, _ = recover(f"--schedule {schedule}")
    assert (code, "--rtol" in out) == (1, False)
    assert (
        line(out, "outliers")
        == f"--outliers 1 removes the contradiction, and proves wrong: {EMPTY}"
    )
    code, out, err = recover(f"--schedule {schedule} --outliers 1")
    assert (code, line(out, "proved wrong"), err, found()) == (0, EMPTY, "", {"S8": 12})


def test_too_many_outliers_for_the_design(recover):
    assert re.fullmatch(r"note: .* --outliers 2: .*\(S1 is in 4\).*\n", recover("--outliers 2")[2])
    assert "--finish cannot allow for --outliers" in recover("--outliers 1 --finish")[2]


def test_a_saturated_counter(run, saved):
    saved("1,0\n1,1\n", "a.csv")
    saved("3\n>65535\n", "y")
    assert line(run("recover a.csv y")[1], "non-zero") == "2: x[0] = 3, x[1] >= 65532"
    assert "x[1] >= 65530\n" in run("recover a.csv y --atol 1 --integer")[1]
    saved("low,high\n3,3\n10,20\n", "y")
    assert "x[1] = 7 to 17\n" in run("recover a.csv y")[1]
    assert "x[0] = 1.5 to 4.5, x[1] = 0.5 to 28.5\n" in run("recover a.csv y --rtol 0.5")[1]


def test_words(recover):
    write("y.csv", "Pool,Result", POOLS, np.where(Y, "Positive", "Negative"))
    assert "--word WORD=MEANING" in recover()[2]
    assert recover("--word positive=>0 --word negative=0 --upper 1 --integer")[0] == 0
    assert found() == {"S8": 1}
    assert line(recover("--word positive=>0 --word negative=0")[1], "non-zero") == "1: S8 > 0"
    out = recover("--word positive=12 --word negative=<0.5")[1]
    assert (line(out, "below limit"), line(out, "undecided")) == ("24 entries", "none")
    out = recover("--word positive=missing --word negative=0")[1]
    assert line(out, "undecided") == "1 may be 0 or not: S8"


@pytest.mark.parametrize(
    ("nothing", "options", "growth"),
    [
        ("Undetermined", "--word Undetermined=0", 2),
        ("Undetermined", "--word Undetermined=>40", 2),
        ("NaN", "--word NaN=0 --efficiency 90", 1.9),
        ("", "--word =0", 2),
        ("0", "--outliers 1", 2),
    ],
)
def test_ct_values(recover, nothing, options, growth):
    ct = [f"{30 + 0.4 * (-1) ** i}" if y else nothing for i, y in enumerate(Y)]
    header = "Block Type,96-Well\nRun,7\n\nWell,Sample Name,Target,Cq,Ct Threshold"
    write("y.csv", header, range(1, 21), POOLS, ["N1"] * 20, ct, [0.2] * 20)
    code, out, _ = recover(f"--ct 0.5 {options}")
    assert (code, line(out, "undecided"), list(found("lower"))) == (0, "none", ["S8"])
    assert growth**9 < found("lower")["S8"] <= growth**10 <= found("upper")["S8"] < growth**11


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ("--ct 40", "from 0 to 10 cycles"),
        ("--ct 1 --efficiency 0.9", "a percentage"),
        ("--efficiency 90", "needs --ct"),
        ("--ct 1 --word ND=<0.5", "a limit counts cycles"),
        ("--ct 1", "measurement P1 is 350.0; expected a Ct value"),
        ("--word ND", "expected WORD=MEANING"),
        ("--word ND=low", "must mean 'missing'"),
        ("--rtol inf", "rtol is inf"),
    ],
)
def test_a_setting_that_cannot_be_meant(recover, options, complaint):
    write("y.csv", "Pool,Ct", POOLS, [350] * 20)
    code, _, err = recover(options)
    assert (code, complaint in err, Path("x.csv").exists()) == (2, True, False)


def test_ct_values_taken_for_loads_get_a_note(recover):
    write("y.csv", "Pool,Ct", POOLS, 2.5 * Y)
    assert recover()[2].endswith("use --ct\n")


def test_a_message_names_the_flag_of_its_own_file(recover):
    write("y.csv", "Pool,Volume,Load", POOLS, [200] * 20, Y)
    assert "choose one with --variable" in recover()[2]
    write("design.csv", ",".join(["Pool", *SAMPLES, "Total"]), POOLS, *A.T, A.sum(axis=1))
    assert "to keep it, use --no-matrix-totals" in recover("--variable Load")[2]
    assert found() == {"S8": 12}


def test_a_name_cannot_steer_the_terminal(run, saved):
    saved("Pool,\x1b[2Jx,b\nP1,1,0\nP2,0,1\n", "a.csv")
    saved("3 0", "y")
    assert line(run("recover a.csv y")[1], "non-zero") == r"1: \x1b[2Jx = 3"
