"""Files as instruments, spreadsheets, pandas and R export them. All their values are invented."""

import re
import shlex
from pathlib import Path

import pytest

import ipa_core as ipa

CASES = Path(__file__).parents[1] / "formats" / "cases"
CT = "--ct 0.5 --word Undetermined=0 --word NaN=0"


@pytest.fixture
def recover(run):
    def recover(line):
        for ending, module in (".xlsx", "openpyxl"), (".mat", "h5py"):
            if ending in line:
                pytest.importorskip(module)
        words = [CASES / w if (CASES / w).is_file() else w for w in shlex.split(line)]
        return run("recover", *words)

    return recover


def line(out, heading):
    return re.search(rf"^{heading}  +(.*)", out, re.MULTILINE)[1]


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ("identity.csv copy-number.csv", "'Copy number', 'Volume' .* --variable"),
        (f"grid-numbered.csv numbered-wells.txt {CT}", "'Well', 'Sample Name' .* --labels"),
        (
            f"grid-numbered.csv numbered-wells.txt {CT} --labels 'Well Position'",
            "'Well Position' has none of the matrix's names",
        ),
        ("grid.csv formulas.xlsx", "line 2: .*never calculated"),
        (f"grid.csv omitted-well.txt {CT}", "line 2: 'Omit' is 'true' for .*'P1'.* --where"),
        ("bare-lists.txt bare-lists-y.txt", "--matrix-format edges, or 'sample-lists'"),
        (f"grid.csv sections.txt {CT}", "--sheet.*'Sample Setup', 'Amplification Data', 'Results'"),
        (f"grid.csv two-targets.csv {CT}", "repeats 'P1'.*'Target'.* --where"),
        (f"grid.csv two-targets.csv {CT} --replicates", "'FAM', 'HEX', which are no .* --where"),
        (f"grid.csv replicates.csv {CT}", "repeats 'P1'.* --replicates"),
        (f"grid.csv two-targets.csv {CT} --where Target=N2", "no row has 'N2'.*'N1', 'RP'"),
        (f"grid.csv two-targets.csv {CT} --where Gene=N1", "column named 'Gene'.*'Target'"),
        (f"grid.csv replicates.csv {CT} --runs Target", "repeats 'P1 N1'.* --replicates"),
        ("grid.csv loads.csv --where Target", "expected COLUMN=VALUE"),
        ("grid.csv minus-one.txt --replicates", "needs a column that names"),
    ],
)
def test_what_is_in_doubt_names_the_option(recover, arguments, complaint):
    code, _, err = recover(arguments)
    assert code == 2
    assert re.search(complaint, err)


@pytest.mark.parametrize(
    ("arguments", "positive"),
    [
        (f"grid-numbered.csv numbered-wells.txt {CT} --labels 'Sample Name'", "S6"),
        ("grid.csv columns.json --variable load", "S6"),
        ("grid.csv columns.json", "S6"),
        ("merged.xlsx loads.csv", "S6"),
        (f"grid.csv sections.txt {CT} --sheet Results", "S6"),
        (f"grid.csv two-targets.csv {CT} --where Target=N1", "S6"),
        (f"grid.csv replicates.csv {CT} --replicates", "S6"),
        ("grid.csv first-well-blank.csv --ct 0.5 --word =0", "S6"),
        ("grid.csv minus-one.txt --ct 0.5 --word=-1=0", "S6"),
        ("grid.csv minus-one.txt --ct 0.5 --word -1.0=0", "S6"),
        ("r-long.csv loads.csv", "S6"),
        ("early-hdf5.mat loads.csv", "x[5]"),
    ],
)
def test_the_positive_sample_is_found(recover, arguments, positive):
    code, out, err = recover(arguments)
    assert (code, err) == (0, "")
    assert line(out, "non-zero").startswith(f"1: {positive} =")


def test_the_summary_says_what_was_read(recover):
    code, out, err = recover(f"grid.csv unused-wells.txt {CT}")
    assert (code, line(out, "non-zero")[:5]) == (0, "1: S6")
    assert "no name under 'Sample Name' are left out: lines 8 ('7 A7')" in err
    assert line(out, "read") == "the column 'CT', matched by 'Sample Name'"
    assert re.match(r"'Well', .*'Target Name', 'Task'.*; lines 8 ", line(out, "left out"))
    out = recover("identity.csv copy-number.csv --variable 'Copy number'")[1]
    assert (line(out, "non-zero"), line(out, "left out")) == ("2: S1 = 120, S2 = 45", "'Volume'")
    out = recover("bare-lists.txt bare-lists-y.txt --matrix-format sample-lists")[1]
    assert line(out, "matrix").startswith("6 x 10, 30 non-zeros")
    assert line(out, "read").endswith("matched by position")


def test_an_omitted_well(recover):
    for options in "--where Omit=false --missing P1", "--missing P1":
        out = recover(f"grid.csv omitted-well.txt {CT} {options}")[1]
        assert (line(out, "non-zero")[:5], line(out, "undecided")[-2:]) == ("1: S6", "S3")
    both = f"grid.csv omitted-well.txt {CT} --where Omit=true --where Omit=false"
    assert line(recover(both)[1], "non-zero").startswith("2: S3")


def test_names_that_start_with_a_hash(recover):
    out = recover("hash-names.xlsx hash-names-y.csv")[1]
    assert (line(out, "status")[:7], line(out, "resolved")) == ("PARTIAL", "1 of 4 entries")


def test_the_default_names_of_r_are_no_names(recover):
    code, out, err = recover("r-matrix.csv r-runs.csv")
    assert (code, err, out.count("RECOVERED; non-zero: V6\n")) == (0, "", 12)


def test_a_narrow_matrix_is_no_edge_list():
    with pytest.raises(ValueError, match="set the format to 'edges' or 'csv'"):
        ipa.read_matrix(CASES / "savetxt.txt")
    assert ipa.read_matrix(CASES / "savetxt.txt", format="csv").shape == (4, 3)


def test_runs_in_long_form(recover, saved):
    rows = [
        f"{day},P{p},{load * (p in (2, 6))}"
        for p in range(6, 0, -1)
        for day, load in ((1, 4), (2, 0))
    ]
    path = saved("\n".join(["Day,Pool,Load", *rows]), "y.csv")
    out = recover("grid.csv y.csv --runs Day")[1]
    assert [line(out, f"signal {day}")[-4:] for day in (1, 2)] == [": S6", "none"]
    result = ipa.Decoder(ipa.read_matrix(CASES / "grid.csv")).decode_batch(
        ipa.read_signals(path, runs="Day")
    )
    assert (result.run_names, result.x[:, 5].tolist()) == (("1", "2"), [4, 0])
    assert ipa.read_signals(path, where={"Day": 1}).tolist() == [4, 0, 0, 0, 4, 0]
    saved("\n".join(["Day,Pool,Load", *rows[1:]]), "y.csv")
    assert "run '1' has no row for 'P6'; --allow-missing" in recover("grid.csv y.csv --runs Day")[2]


@pytest.mark.parametrize("is_wide", [False, True])
def test_each_replicate_is_a_measurement(recover, saved, is_wide):
    loads = {f"P{p}": [4 * (p in (2, 6))] * 3 for p in range(6, 0, -1)}
    loads["P3"][1] = 9
    wide = (",".join([pool, *map(str, wells)]) for pool, wells in loads.items())
    long = (f"{pool},{wells[k]}" for k in range(3) for pool, wells in loads.items())
    saved("\n".join(["Pool,R1,R2,R3", *wide] if is_wide else ["Pool,Load", *long]), "y.csv")
    saved("Pool,atol\nP3,9\nP1,0\nP2,0\nP4,0\nP5,0\nP6,0\n", "atol.csv")
    assert "INCONSISTENT" in recover("grid.csv y.csv --replicates")[1]
    out = recover("grid.csv y.csv --replicates --outliers 1")[1]
    assert (line(out, "proved wrong"), line(out, "non-zero")) == ("P3 #2", "1: S6 = 4")
    for options in "--missing P3", "--atol atol.csv":
        assert "INCONSISTENT" not in recover(f"grid.csv y.csv --replicates {options}")[1]


def test_advice_names_only_flags_that_exist(recover, run, saved):
    saved("1\nND\n3\n4\n5\n6\n", "v.txt")
    assert "--word" in recover("grid.csv v.txt")[2]
    for err in recover("grid.csv loads.csv --atol v.txt")[2], run("measure k4.alist v.txt")[2]:
        assert err.endswith("'ND' is not a number\n")
