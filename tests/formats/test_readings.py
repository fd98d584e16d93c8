"""Measurements as laboratories and instruments keep them."""

import copy
import csv
import json
import pickle

import numpy as np
import pytest

import ipa_core as ipa

INF = np.inf


def listing(lab, line="{},{}", header="Pool,Load"):
    """The readings from P15 down to P1."""
    lines = [line.format(pool, y) for pool, y in zip(lab.pools, lab.y, strict=True)]
    return "\n".join([header, *lines[::-1], ""])


def decoded(lab, y):
    return ipa.recover(lab.graph, y).x.tolist()


@pytest.mark.parametrize("length", [15, None])
@pytest.mark.parametrize(
    "form",
    [
        listing,
        lambda lab: listing(lab, " {} ;{},0", "pool;load").lower(),
        lambda lab: listing(lab, "X{0},{0},{1}", "Well,Pool,Load"),
        lambda lab: listing(lab) + "\nExported 2026-03-01 by Kim\n",
        lambda lab: f"{','.join(lab.pools[::-1])}\n{','.join(map(str, lab.y[::-1]))}",
        lambda lab: json.dumps(dict(sorted(zip(lab.pools, lab.y.tolist(), strict=True)))),
        lambda lab: "[" + listing(lab, '{{"pool": "{}", "load": {}}},', "")[:-2] + "]",
    ],
)
def test_readings_are_matched_by_name(saved, lab, form, length):
    assert decoded(lab, ipa.read_signals(saved(form(lab)), length)) == lab.x.tolist()


def test_names_follow_their_values(saved, lab):
    y = ipa.read_signals(saved(listing(lab)))
    for same in (
        y[::-1],
        y[np.argsort(y)],
        (y * 2 + y[::-1]) / 3,
        np.where(y > 1, y, 0),
        y.astype(np.float32).reshape(-1, 1),
        copy.deepcopy(y),
        pickle.loads(pickle.dumps(y)),
    ):
        assert decoded(lab, same) == lab.x.tolist()
    assert ipa.Decoder(lab.graph).decode_batch(np.stack([y, 2 * y])).x[:, 7].tolist() == [12, 24]
    y.sort()
    with pytest.warns(ipa.FormatWarning, match="lost their names"):
        decoded(lab, y)


def test_a_total_is_no_pool(saved, lab):
    with pytest.warns(ipa.FormatWarning, match="'Total', holds totals"):
        assert decoded(lab, ipa.read_signals(saved(listing(lab) + "Total,36"))) == lab.x.tolist()


def test_two_tables_in_a_file_are_refused(saved, lab):
    with pytest.raises(ValueError, match="line 18: a second table starts here"):
        ipa.read_signals(saved(f"{listing(lab)}\n{listing(lab, header='Pool,Repeat')}"), 15)


def test_columns_of_different_quantities_are_no_batch(saved, lab):
    path = saved(listing(lab, "{},200,{}", "Pool,Volume,Load"))
    for length in 15, None:
        with pytest.raises(ValueError, match=r"'Volume', 'Load' look like .* variable option"):
            ipa.read_signals(path, length)
    assert decoded(lab, ipa.read_signals(path, variable="load")) == lab.x.tolist()


@pytest.mark.parametrize(
    "content",
    ["P1,1\nP2,2\nP3,3\nP4,", "p,y\nP1,1\nP2,2\nP3,3\nP4,NA\n", "P1\t1\nP2\t2\nP3\t3\nP4"],
)
def test_a_gap_in_the_last_row(saved, content):
    np.testing.assert_array_equal(
        ipa.read_signals(saved(content), 4, missing=True), [1, 2, 3, np.nan]
    )
    with pytest.raises(ValueError, match="unless the missing option is on"):
        ipa.read_signals(saved(content), 4)


def test_a_json_list_that_starts_with_nan(saved):
    y = ipa.read_signals(saved("[NaN, 2, null]"), missing=True)
    np.testing.assert_array_equal(y, [np.nan, 2, np.nan])


@pytest.mark.parametrize("content", ["A,Not found\nB,5\nC,not found\n", "Not found\n5\nNOT FOUND"])
def test_what_a_word_means(saved, content):
    path = saved(content)
    with pytest.raises(ValueError, match=r"line \d"):
        ipa.read_signals(path, 3)
    for meaning, value, limits in (0, 0, [0, 0]), ("missing", np.nan, [-INF, INF]):
        words = {"not found": meaning}
        np.testing.assert_array_equal(ipa.read_signals(path, 3, words=words), [value, 5, value])
        assert [end[0] for end in ipa.read_limits(path, 3, words=words)] == limits
    assert [end[2] for end in ipa.read_limits(path, words={"not found": "<0.5"})] == [-INF, 0.5]
    with pytest.raises(ValueError, match="must mean 'missing', a number or a limit"):
        ipa.read_signals(path, words={"not found": "low"})


def test_what_an_empty_cell_means(saved):
    path = saved("A,\nB,5\nC,NA\n")
    assert ipa.read_signals(path, words={"": 0}).tolist() == [0, 5, 0]
    assert ipa.read_limits(path, words={"": "<2"})[1].tolist() == [2, 5, 2]
    with pytest.raises(ValueError, match="read_limits"):
        ipa.read_signals(path, words={"": "<2"})


@pytest.mark.parametrize(
    "content",
    [
        "3\n>65535\n<0.5\n",
        "A;3\nB;≥ 65535\nC;<0,5\n",
        "low,high\n3,3\n65535,inf\n,0.5\n",
        "pool,High,Low,Note\nA,3,3,\nB,,65535,full\nC,0.5,,\n",
    ],
)
def test_limits(saved, content):
    low, high = ipa.read_limits(saved(content), 3)
    assert (low.tolist(), high.tolist()) == ([3, 65535, -INF], [3, INF, 0.5])
    with pytest.raises(ValueError, match="read_limits"):
        ipa.read_signals(saved(content), 3)


def test_limits_that_cross_are_refused(saved):
    with pytest.raises(ValueError, match=r"line 3: .*no more than the high"):
        ipa.read_limits(saved("low,high\n1,2\n5,4\n0,0\n"))


def test_pools_that_say_yes_or_no(saved, lab):
    path = saved(listing(lab).replace(",12", ",pos").replace(",0", ",neg"))
    limits = ipa.read_limits(path, words={"pos": ">0", "neg": 0})
    result = ipa.Decoder(lab.graph, upper=1, integer=True).decode_between(*limits)
    assert (result.status.name, result.x.tolist()) == ("RECOVERED", (lab.x / 12).tolist())


def test_a_plate(saved):
    values = np.arange(96.0) * 3
    rows = (
        ",".join([r, *map(str, v)]) for r, v in zip("ABCDEFGH", values.reshape(8, 12), strict=True)
    )
    plate = "\n".join(["<>," + ",".join(map(str, range(1, 13))), *rows])
    path = saved(f"Temperature,25\n\n{plate}\n\nEnd,22\n")
    with pytest.warns(ipa.FormatWarning, match=r"row by row|without lines 1 .*, 13 "):
        assert ipa.read_signals(path, 96).tolist() == values.tolist()
    path = saved(plate)
    wells = [f"{row}{column:02}" for column in range(1, 13) for row in "ABCDEFGH"]
    result = ipa.recover(ipa.TannerGraph(np.eye(96), row_names=wells), ipa.read_signals(path))
    assert result.x.tolist() == values.reshape(8, 12).T.ravel().tolist()
    with pytest.raises(ValueError, match="line 11: a second plate"):
        ipa.read_signals(saved(f"{plate}\n\n{plate}"), 96)


@pytest.mark.parametrize("ending", ["csv", "json", "npz"])
@pytest.mark.parametrize("batch", [False, True])
@pytest.mark.parametrize("named", [False, True])
def test_a_result_reads_back_as_its_signal(tmp_path, lab, ending, batch, named):
    results = ipa.Decoder(lab.graph if named else lab.A).decode_batch([lab.y, 2 * lab.y], atol=1)
    result, path = results if batch else results[0], tmp_path / f"x.{ending}"
    ipa.write_recovery(path, result)
    for length in 25, None:
        assert ipa.read_signals(path, length).tolist() == result.x.tolist()
    assert ipa.read_signals(path, variable="upper").tolist() == result.upper.tolist()


def test_names_in_a_result_stay_text_in_a_spreadsheet(tmp_path, saved):
    graph = ipa.TannerGraph(np.eye(2), row_names=["A", "B"], column_names=["=SUM(A1)", "Ö, 2"])
    results = ipa.Decoder(graph).decode_batch(ipa.read_signals(saved("run,B,A\n@a,1,2\nb,3,-4\n")))
    ipa.write_recovery(tmp_path / "x.csv", results)
    rows = list(csv.reader((tmp_path / "x.csv").read_text("utf-8").splitlines()))
    assert rows[0] == ["signal", "index", "x", "lower", "upper", "resolved", "name", "run"]
    assert [rows[1][2:3] + rows[1][-2:], rows[4][-2:]] == [
        ["2.0", "'=SUM(A1)", "'@a"],
        ["Ö, 2", "b"],
    ]
    ipa.write_recovery(tmp_path / "x.json", results)
    document = json.loads((tmp_path / "x.json").read_text())
    assert document["column_names"] == ["=SUM(A1)", "Ö, 2"]
    assert [document["signals"][1][key] for key in ("run", "conflict_names")] == ["b", ["A"]]


@pytest.mark.parametrize("ending", ["csv", "tsv", "txt", "json", "npy", "npz"])
@pytest.mark.parametrize("dtype", [np.float32, np.float16])
def test_narrow_floats_keep_their_rounding(tmp_path, lab, ending, dtype):
    x = np.zeros((2, 25), dtype)
    x[:, [3, 7]] = [0.1, 0.7], [1 / 3, 0.9]
    Y, path = x @ lab.A.T.astype(dtype), tmp_path / f"y.{ending}"
    for y in Y, Y[0]:
        ipa.write_signals(path, y)
        back = ipa.read_signals(path, 15)
        assert (back.dtype, back.tolist()) == (dtype, y.tolist())
    assert ipa.recover(lab.A, back).status.name == "RECOVERED"


def test_float32_printed_in_full_is_recognised(tmp_path):
    np.savetxt(tmp_path / "y.txt", np.float32([0.1, 0, 0.7]))
    assert ipa.read_signals(tmp_path / "y.txt").dtype == np.float32
    np.savetxt(tmp_path / "y.txt", [0.5, 0, 1234.25])
    assert ipa.read_signals(tmp_path / "y.txt").dtype == np.float64


@pytest.mark.parametrize("ending", ["csv", "json"])
def test_large_counts_are_exact_and_large_floats_are_not(tmp_path, lab, ending):
    x, path = lab.x + (2**52 + 1) * (np.arange(25) == 2), tmp_path / f"y.{ending}"
    for y in np.array([lab.A @ x] * 2), lab.A @ x:
        for dtype in np.float64, np.int64:
            ipa.write_signals(path, y.astype(dtype))
            assert ipa.read_signals(path, 15).dtype == dtype
    result = ipa.recover(lab.A, ipa.read_signals(path))
    assert result.lower.tolist() == result.upper.tolist() == x.tolist()


def test_a_negative_measurement_in_matrix_market(saved):
    for body in (
        "array real general\n2 1\n-0.01\n3",
        "coordinate real general\n2 1 2\n1 1 -.01\n2 1 3",
    ):
        assert ipa.read_signals(saved(f"%%MatrixMarket matrix {body}\n")).tolist() == [-0.01, 3]
