"""Layouts that differ from a plain table in one way. In each of them, S6 alone is positive."""

import json
import re
from pathlib import Path

import pytest

GRID = Path(__file__).parents[1] / "formats" / "cases" / "grid.csv"
ORDER = 3, 1, 6, 2, 5, 4
EDGES = [(p + 1, s + 1) for p in range(6) for s in range(9) if p in (s // 3, s % 3 + 3)]
SAMPLES = ",".join(f"S{s}" for s in range(1, 10))
RECORDS = [{"pool": f"P{p}", "load": 12 * (p in (2, 6))} for p in ORDER]
WIDE = "Well,Task,Sample,Load,Reporter,Status\n"


def rows(form):
    """`form` with each pool's number, its load and its row of the matrix."""
    bits = {p: ",".join(str(int((p, s) in EDGES)) for s in range(1, 10)) for p in ORDER}
    return "".join(form.format(p=p, y=12 * (p in (2, 6)), a=bits[p]) + "\n" for p in ORDER)


def edges(form):
    return "".join(form.format(p=p, s=s) + "\n" for p, s in EDGES)


def assert_finds_s6(code, out, err, note):
    assert (code, re.search(r"non-zero(: | +1: )S6( = 12)?$", out, re.M) is not None) == (0, True)
    assert note in err if note else not err


@pytest.mark.parametrize(
    ("content", "options", "note"),
    [
        ("Pool,Load\n" + rows("P{p},{y},ok"), "", ""),
        ("Note,Pool,Load\n" + rows(",P{p},{y}").replace(",P3", "redo,P3"), "", ""),
        ("Pool,Load,Vol\n" + rows("P{p},{y},5") + "Total,24,30", "--variable Load", "totals"),
        ("Pool,Target,Load\n" + rows("P{p},N1,{y}") + "Total,,24", "", "totals"),
        (WIDE + rows("A{p},U,P{p},{y},FAM,ok") + "\nReference,P1", "", "'Reference P1'"),
        ("# Pool,Volume,Load\n" + rows("P{p},5,{y}"), "--variable Load", ""),
        ("#\tName\tA260\tConc\n" + rows("{p}\tP{p}\t0.3\t{y}"), "--variable Conc", ""),
        ("Sample Name   Volume   Load\n" + rows("P{p}   5   {y}"), "--variable Load", ""),
        (rows("P{p}: {y}"), "", ""),
        ("Pool,Load,Retest\n" + rows("P{p},{y},Undetermined"), "", "the columns 'Retest'"),
        ("Pool,Load\n" + rows("P{p},{y}") + "NTC,Failed\nPC,", "--skip NTC,PC", ""),
        ("Day,Pool,Load\n" + rows("1,P{p},{y}\n2,P{p},0") + "1,NTC,0", "--runs Day --skip NTC", ""),
        ("Day,P3,P1,P6,P2,P5,P4\n5,0,0,12,12,0,0\n9,0,0,0,0,0,0", "--runs Day", ""),
        ("P3,P1,P6,P2,P5,P4\n" + "0,0,12,12,0,0\n" * 2, "--replicates", ""),
        (json.dumps({"run": 7, "results": RECORDS}), "", "without 'run'"),
        (json.dumps({"run": 7, "results": RECORDS}), "--variable results", ""),
    ],
)
def test_measurements(run, saved, content, options, note):
    assert_finds_s6(*run("recover", GRID, saved(content), *options.split()), note)


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        ("Include,Pool,Load\n" + rows("False,P{p},{y}"), "'Include' is 'False'.* --where"),
        ("Day,Pool,Load\n" + rows("1,P{p},{y}\n2,P{p},{y}"), "differ in 'Day'.* --runs"),
        ("Pool,Cycle,Volume\n" + rows("P{p},Negative,5"), "'Cycle', 'Volume'.* --variable"),
        ("Pool,Load\n" + rows("P{p},{y}") + "NTC,0", "'NTC'; --skip leaves out a control$"),
        ("Pool,Load\n" + rows("P{p},{y}")[5:], "'P3'; --missing leaves out a pool$"),
        ("// loads\n" + json.dumps(RECORDS), "line 1: this is not a JSON"),
    ],
)
def test_doubts(run, saved, content, complaint):
    code, _, err = run("recover", GRID, saved(content))
    assert (code, re.search(complaint, err) is not None) == (2, True), err


@pytest.mark.parametrize(
    ("content", "note"),
    [
        (f"Pool,Plate,{SAMPLES}\n" + rows("P{p},1,{a}"), "'Plate' holds another quantity"),
        (f"Pool,{SAMPLES},Rack no,Volume\n" + rows("P{p},{a},2,50"), "'Rack no' holds another"),
        (f"Pool,{SAMPLES}\n" + rows("P{p},{a}") + "Age" + ",41" * 9, "row 'Age' holds another"),
        (f"Pool,{SAMPLES},Spike\n" + rows("P{p},{a},7"), "'Spike' is unlike the others"),
        ("row,column,weight,Checked by\n" + edges("P{p},S{s},1,Kim"), ""),
        (
            "Pool 2,Pool 1,Sample\n"
            + "".join(f"P{s % 3 + 4},P{s // 3 + 1},S{s + 1}\n" for s in range(9)),
            "",
        ),
        (json.dumps({f"P{p}": [f"S{s}" for q, s in EDGES if q == p] for p in ORDER}), ""),
    ],
)
def test_designs(run, saved, content, note):
    loads = saved("Pool,Load\n" + rows("P{p},{y}"), "y.csv")
    assert_finds_s6(*run("recover", saved(content, "a.csv"), loads), note)
