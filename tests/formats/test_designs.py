"""Pooling designs as laboratories keep them."""

import numpy as np
import pytest

import ipa_core as ipa


def text(rows, delimiter=","):
    return "".join(delimiter.join(map(str, row)) + "\n" for row in rows)


def grid(lab, no="0", yes="1"):
    cells = np.where(lab.A, yes, no).tolist()
    return [["Pool", *lab.samples], *([p, *row] for p, row in zip(lab.pools, cells, strict=True))]


def pools_of(lab):
    return [
        (s, [lab.pools[i] for i in np.flatnonzero(lab.A[:, j])]) for j, s in enumerate(lab.samples)
    ]


def samples_of(lab):
    return [
        (p, [lab.samples[j] for j in np.flatnonzero(lab.A[i])]) for i, p in enumerate(lab.pools)
    ]


def edges(lab):
    return [(sample, pool) for sample, pools in pools_of(lab) for pool in pools]


def assert_is_the_design(graph, lab):
    assert (graph, graph.row_names, graph.column_names) == (lab.graph, lab.pools, lab.samples)


FORMS = {
    "digits": lambda lab: text(grid(lab)),
    "blanks": lambda lab: text(grid(lab, ""), "\t"),
    "crosses": lambda lab: text(grid(lab, "", "x"), ";"),
    "dashes": lambda lab: text(grid(lab, "-", "X")),
    "yes and no": lambda lab: text(grid(lab, "no", "Yes")),
    "title and footer": lambda lab: f"Run 7\n\n{text(grid(lab))},,,\nPrepared by Kim, day 3\n",
    "pools in cells": lambda lab: text(
        [["Sample ID", "Pool 1", "Pool 2", "Pool 3"], *([s, *p] for s, p in pools_of(lab))]
    ),
    "pools in a cell": lambda lab: text(
        [["Sample", "Pools", "Note"], *([s, " ".join(p), "checked"] for s, p in pools_of(lab))]
    ),
    "pools first": lambda lab: text(
        [["Pools", "Sample"], *([" ".join(p), s] for s, p in pools_of(lab))], "\t"
    ),
    "two delimiters": lambda lab: text(
        [["Sample", "Pools"], *([s, ";".join(p)] for s, p in pools_of(lab))]
    ),
    "samples after a colon": lambda lab: text([f"{p}: {', '.join(s)}"] for p, s in samples_of(lab)),
    "in a code fence": lambda lab: f"```\n{text([p, *s] for p, s in samples_of(lab))}```\n",
    "edges": lambda lab: text([("sample", "pool"), *edges(lab)]),
    "bare edges": lambda lab: text((pool, sample) for sample, pool in edges(lab)),
    "edges in German": lambda lab: text([("Probe", "Ansatz"), *edges(lab)], ";"),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_design_with_names(saved, lab, form):
    assert_is_the_design(ipa.read_matrix(saved(FORMS[form](lab), "design.csv")), lab)


def test_a_log_of_transfers(saved, lab):
    rows = [("Sample ID", "Volume", "Destination Pool"), *((s, 10, p) for s, p in edges(lab))]
    with pytest.warns(ipa.FormatWarning, match="without the columns 'Volume'"):
        assert_is_the_design(ipa.read_matrix(saved(text(rows))), lab)


@pytest.mark.parametrize("spelling", ["{}", "{}.0", "{:.7e}"])
def test_a_line_for_each_sample_with_the_numbers_of_its_pools(saved, lab, spelling):
    rows = [
        [f"sample_{s[1:]}", *(spelling.format(int(p[1:])) for p in ps)] for s, ps in pools_of(lab)
    ]
    graph = ipa.read_matrix(saved(text(rows, "\t")))
    assert (graph, graph.column_names[7]) == (lab.graph, "sample_8")
    with pytest.warns(ipa.FormatWarning, match="'Total', holds totals"):
        assert ipa.read_matrix(saved(text([*rows, ["Total", 75, 200, 325]], "\t"))) == graph


def test_lists_that_could_be_weights_are_asked_about(saved, lab):
    path = saved(text([f"Z{s[1:]}", *(p[1:] for p in pools)] for s, pools in pools_of(lab)))
    with pytest.raises(ValueError, match="set the format to 'sample-lists'"):
        ipa.read_matrix(path)
    assert ipa.read_matrix(path, format="sample-lists") == lab.graph
    assert ipa.read_matrix(path, format="pool-lists") == lab.graph.T
    assert ipa.read_matrix(path, format="csv").shape == (25, 3)


@pytest.mark.parametrize("marks", [("0", "1"), ("", "x")])
@pytest.mark.parametrize("name", ["Total", "SUM", "Count"])
def test_totals_are_no_pool_and_no_sample(saved, lab, marks, name):
    rows = [[*row, end] for row, end in zip(grid(lab, *marks), [name, *[5] * 15], strict=True)]
    path = saved(text([*rows, [name, *[3] * 25, 75]]))
    with pytest.warns(ipa.FormatWarning, match="holds totals and is left out"):
        assert_is_the_design(ipa.read_matrix(path), lab)
    assert ipa.read_matrix(path, totals=False).shape == (16, 26)


def test_a_column_of_volumes_is_no_sample(saved, lab):
    rows = [[*row, end] for row, end in zip(grid(lab), ["Volume (µl)", *[200] * 15], strict=True)]
    with pytest.warns(ipa.FormatWarning, match="holds another quantity and is left out"):
        assert_is_the_design(ipa.read_matrix(saved(text(rows))), lab)


def test_the_numbers_of_pools_and_samples_in_an_edge_list_are_names(saved, lab):
    path = saved(text([("sample", "pool"), *((s[1:], p[1:]) for s, p in edges(lab))]))
    graph = ipa.read_matrix(path, index_base=1)
    assert (graph, graph.row_names[0], graph.column_names[7]) == (lab.graph, "1", "8")


def test_a_total_that_does_not_add_up_is_asked_about(saved, lab):
    path = saved(text([*grid(lab), ["Total", *[4] * 25]]))
    with pytest.raises(ValueError, match="not the sum of the others; turn the totals option"):
        ipa.read_matrix(path)
    assert_is_the_design(ipa.read_matrix(path, totals=True), lab)


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        ("sample,pool\nS1,P1\nS2,P1\ns1,p1\n", "line 4: 's1' is put into 'p1' a second time"),
        ("S1,P1,P2\nS2,P1,P3\nS1,P2,P3\n", "line 3: 'S1' is not a name of its own"),
        ("Pool,S1,S2,S3\nP1,1,0,1\nP2,0,,1\n", "line 3: cell 3 is empty"),
        ("Pool,S1,S2,S3\nP1,x,,x\nP2,,x,?\nP3,x,x,\n", r"line 3: cell 4 is '\?'"),
    ],
)
def test_a_slip_in_a_design_is_named(saved, content, complaint):
    with pytest.raises(ValueError, match=complaint):
        ipa.read_matrix(saved(content))


@pytest.mark.parametrize("ending", ["csv", "tsv", "mtx", "npz", "csv.gz"])
def test_any_names_are_written_and_read_back(tmp_path, ending):
    rows, columns = ("=1+1", "Total", "7"), ('a,"b"', "#x", "Zoë; -2")
    graph = ipa.TannerGraph([[1, 0, 2], [0, 1, 1], [1, 1, 3]], row_names=rows, column_names=columns)
    ipa.write_matrix(tmp_path / f"a.{ending}", graph)
    back = ipa.read_matrix(tmp_path / f"a.{ending}")
    assert (back, back.row_names, back.column_names) == (graph, rows, columns)


def test_the_sheets_of_a_workbook(tmp_path, lab):
    book, path = pytest.importorskip("openpyxl").Workbook(), tmp_path / "run.xlsx"
    design, loads = book.create_sheet("Design"), book.create_sheet("Loads")
    for row in [["Run 7"], [], *grid(lab, "", "x")]:
        design.append([None, *row])
    for row in [("Pool", "Load"), *zip(lab.pools[::-1], (lab.y[::-1] / 96).tolist(), strict=True)]:
        loads.append(row)
    book.save(path)
    with pytest.raises(ValueError, match="sheet option; it has: 'Design', 'Loads'"):
        ipa.read_matrix(path)
    assert_is_the_design(ipa.read_matrix(path, sheet="design"), lab)
    result = ipa.recover(lab.graph, ipa.read_signals(path, sheet="Loads"))
    assert result.x == pytest.approx(lab.x / 96)
    loads["B3"] = "=B2"
    book.save(path)
    with pytest.raises(ValueError, match=r"sheet 'Loads', line 3: .*UNCALCULATED"):
        ipa.read_signals(path, sheet="Loads", missing=True)
    path.write_bytes(path.read_bytes()[:-200])
    with pytest.raises(ValueError, match="damaged"):
        ipa.read_matrix(path)
