import csv
import io
import json

import numpy as np
import pytest
import scipy.io
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

import ipa_core as ipa

Y = [1.5, 0, 1234.25, 7]
COLUMN = "1.5\n0\n1234.25\n7\n"


@pytest.mark.parametrize("length", [4, None])
@pytest.mark.parametrize(
    "content",
    [
        COLUMN,
        "1.5,0,1234.25,7",
        "1.5, 0, 1234.25, 7,\r\n",
        "  1.5   0\t1234.25 7\n".replace("\t", " "),
        "1.5\t0\t1234.25\t7\r",
        "1,5;0;1234,25;7\n",
        "1,5 0 1234,25 7\n",
        "1,5\n0\n1234,25\n7\n",
        "1,50\n0,00\n1234,25\n7,00\n",
        "1,50\n0,00\n1.234,25\n7,00\n",
        "15e-1\n0\n1234,25\n7,0\n",
        "1,5\n0\n1.234,25\n7\n",
        "1,5\n0\n1\xa0234,25\n7\n",
        '"1.5"\n"0"\n"1,234.25"\n"7"\n',
        "1.5e0\n0.000E+00\n+1.23425e3\n7.\n",
        "[1.5, 0, 1234.25, 7]",
        "# y\n" + COLUMN,
        COLUMN.replace("1.5", "0.15D+01"),
        'Plate\n""\nload\n' + COLUMN,
        COLUMN.replace("1.5", "１．５"),
        "load\n\n1.5\n\n0\n1234.25\n7\n\n\n",
        "Plate 3 of 2026, second run\n\nload (mg)\n" + COLUMN,
        "2026-03-01\n" + COLUMN,
        "Run 3\n1.5,0,1234.25,7\n",
        "a,b,c,d\n1.5,0,1234.25,7\n",
        "sample,a,b,c,d\nS1,1.5,0,1234.25,7\n",
        "Results,,\n,,\nindex,y,\n0,1.5,\n1,0,\n,,\n2,1234.25,\n3,7,\n",
        ",0\n0,1.5\n1,0\n2,1234.25\n3,7\n",
        "pool,y\n101,1.5\n102,0\n107,1234.25\n104,7\n",
        "1A,1.5\n1B,0\n2A,1234.25\n2B,7\n",
        'well,y,unit,remark\nA,1.5,mg,\nB,0,mg,"dry,\nredo"\nC,1234.25,mg,\nD,7,mg,\n',
        "sep=;\nNr.;Menge\n1;1,5\n2;0\n3;1234,25\n4;7\n",
        "Größe in µg\nÄ;1,5\nÖ;0\nÜ;1234,25\nß;7\n".encode("cp1252"),
        ("測定\n" + COLUMN).encode("shift_jis"),
        *(("y\n" + COLUMN).encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")),
        "%%MatrixMarket matrix array real general\n4 1\n" + COLUMN,
    ],
)
def test_one_signal_as_people_save_it(saved, content, length):
    assert ipa.read_signals(saved(content), length).tolist() == Y


@pytest.mark.parametrize(
    "content",
    [
        "1,2,0\n4,0,6\n",
        "a;b;c\n1,0;2;0\n\n4;0;6\n",
        "signal,a,b,c\n5,1,2,0\n9,4,0,6\n",
        ",0,1,2\n0,1,2,0\n1,4,0,6\n",
        "0,1,2,0\n1,4,0,6\n",
        "Monday\t1\t2\t0\nTuesday\t4\t0\t6\n",
        "[[1, 2, 0],\n [4, 0, 6]]",
    ],
)
def test_a_batch(saved, content):
    assert ipa.read_signals(saved(content), 3).tolist() == [[1, 2, 0], [4, 0, 6]]


@pytest.mark.parametrize(
    ("dress", "named"),
    [
        ("Temperature,25\nGain,100\npool,y\n{}", r"lines 1 \('Temperature 25'\), 2 \('Gain 100'\)"),
        ("Operator,Kim\nRun,3\n\npool,y\n{}", r"line 2 \('Run 3'\)"),
        ("pool,y\n#E,4\n{}", "line 2, marked as a comment"),
        ("pool,y\n{}\nNTC,Undetermined\n", r"line 7 \('NTC Undetermined'\)"),
    ],
)
def test_numbers_and_labelled_rows_that_are_left_out_are_named(saved, dress, named):
    with pytest.warns(ipa.FormatWarning, match=f"read without {named}"):
        assert ipa.read_signals(saved(dress.format("A,1.5\nB,0\nC,1234.25\nD,7\n"))).tolist() == Y


def test_a_reading_that_could_surprise_is_announced(saved):
    with pytest.warns(ipa.FormatWarning, match="each of the 2 columns"):
        assert ipa.read_signals(saved("7 4\n2 0\n0 6\n"), 3).tolist() == [[7, 2, 0], [4, 0, 6]]
    with pytest.warns(ipa.FormatWarning, match="'about 8.5' is read as a heading"):
        assert ipa.read_signals(saved("about 8.5\n3\n0\n")).tolist() == [3, 0]
    assert ipa.read_signals(saved('Title\n""\n3\n""\n0\n'), 2).tolist() == [3, 0]
    numbered = saved("0,1,2,3,4,5,6,7\n" + "5," * 7 + "5\n")
    with pytest.warns(ipa.FormatWarning, match="read as a header"):
        assert ipa.read_signals(numbered, 8).tolist() == [5] * 8
    assert ipa.read_signals(numbered, 8, header=False).shape == (2, 8)


@pytest.mark.parametrize(
    ("content", "complaint", "options", "expected"),
    [
        ("1,5\n2,25\n7,1\n", "line 1: .*decimal comma", {"decimal": ","}, [1.5, 2.25, 7.1]),
        ("1.234;5;6\n", "line 1: .*group thousands", {"decimal": ","}, [1234, 5, 6]),
        ("5\n1,234\n6\n", "line 2: .*group thousands", {"decimal": "."}, [5, 1234, 6]),
        ("0\n4\n5\n6\n", "found 4; if line 1 is a header", {"header": True}, [4, 5, 6]),
        ("4,,6\n", "line 1: cell 2 is empty", {"missing": True}, [4, np.nan, 6]),
        ("4,5,\n", "line 1: cell 3 is empty", {"missing": True}, [4, 5, np.nan]),
        ("4\n\n6\n", "found 2; line 2 is empty", {"missing": True}, [4, np.nan, 6]),
        ('4\n""\n6\n', "line 2: cell 1 is empty", {"missing": True}, [4, np.nan, 6]),
        ("#N/A\n5\n6\n", "line 1: cell 1 is '#N/A'", {"missing": True}, [np.nan, 5, 6]),
        ("A,\nB,5\nC,6\n", "line 1: cell 2 is empty", {"missing": True}, [np.nan, 5, 6]),
        ("A,4\nB,5\nC,NA\n", "line 3: cell 2 is 'NA'", {"missing": True}, [4, 5, np.nan]),
    ],
)
def test_what_is_ambiguous_is_asked(saved, content, complaint, options, expected):
    with pytest.raises(ValueError, match=complaint):
        ipa.read_signals(saved(content), 3)
    np.testing.assert_array_equal(ipa.read_signals(saved(content), 3, **options), expected)


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        ("", "no numbers"),
        ("only a title\n", "no numbers"),
        ("1\n2\n", "expected 3 values for a signal, but found 2"),
        ("<0.5\n2\n3\n", "line 1: cell 1 is '<0.5'; .*read_limits"),
        ("1\nlow\n3\n", "line 2: cell 1: 'low'"),
        ("1\n2\n1_0\n", "line 3"),
        ("1\ninf\n3\n", "line 2: cell 1 is 'inf'"),
        ("1\n1e999\n3\n", "line 2"),
        ("1\n9007199254740993\n3\n", "line 2: .*round"),
        ("1.5;2,5;3\n", "line 1: cell 2: '2,5'"),
        ("#DIV/0!,2,3\n4,5,6\n", "line 1"),
        ("x,2,3\n4,5,6\n7,8,9\n", "line 1"),
        ("x,y,3\n4,5,6\n7,8,9\n", "line 1"),
        ("S1,1,2,n.d.\nS2,4,5,6\n", "line 1"),
        ("index,y\n2,5\n0,6\n1,7\n", "line 2: .*order of their index"),
        ("index,y\n4,5\n3,0\n2,7\n", "line 2: .*order of their index"),
        ("[1, 2,\n 3", "line 2: this is not a JSON list"),
    ],
)
def test_a_fault_is_named_with_its_place(saved, content, complaint):
    with pytest.raises(ValueError, match=complaint):
        ipa.read_signals(saved(content), 3)


def test_an_index_of_whole_numbers_and_a_named_column(saved):
    assert ipa.read_signals(saved("0,5\n1,7\n2,3\n3,1\n"), 4).tolist() == [5, 7, 3, 1]
    assert ipa.read_signals(saved("y,sd\n5,0.1\n7,0.2\n"), variable="sd").tolist() == [0.1, 0.2]


def test_binary_files_keep_their_dtype(tmp_path):
    np.save(tmp_path / "y.npy", np.float32(Y))
    np.savez(tmp_path / "y.npz", y=np.float32(Y)[:, None])
    scipy.io.savemat(tmp_path / "y.mat", {"y": np.float32(Y), "m": 4})
    for path in tmp_path.iterdir():
        y = ipa.read_signals(path, 4)
        assert (y.dtype, y.tolist()) == (np.float32, Y)


numbers = st.sampled_from([st.integers(0, 12), st.floats(allow_nan=False, allow_infinity=False)])


@pytest.mark.filterwarnings("ignore:.*square")
@pytest.mark.parametrize("format", ["csv", "tsv", "txt", "json", "npy", "npz"])
def test_each_writer_round_trips(tmp_path, for_all, format):
    @for_all(
        numbers.flatmap(
            lambda e: arrays(float, array_shapes(max_dims=2, min_side=2, max_side=10), elements=e)
        )
    )
    def _(signals):
        path = tmp_path / f"signals.{format}"
        ipa.write_signals(path, signals)
        assert np.array_equal(ipa.read_signals(path, signals.shape[-1]), signals)


def test_results_read_back_exactly(tmp_path, for_all):
    @for_all(arrays(float, (3, 2), elements=st.floats(-1, 1e300)), st.booleans())
    def _(Y, batch):
        results = ipa.Decoder([[3, 0, 0], [1, 7, 0]]).decode_batch(Y)
        result, paths = results if batch else results[0], {}
        for format in "csv", "json", "npz":
            paths[format] = tmp_path / f"result.{format}"
            ipa.write_recovery(paths[format], result)
        rows = list(csv.DictReader(io.StringIO(paths["csv"].read_text())))
        assert list(rows[0]) == ["signal"] * batch + ["index", "x", "lower", "upper", "resolved"]
        assert [(int(r.get("signal", 0)), int(r["index"])) for r in rows] == list(
            np.ndindex(3 if batch else 1, 3)
        )
        document = json.loads(paths["json"].read_text(), parse_constant=pytest.fail)
        documents = document.get("signals", [document])
        with np.load(paths["npz"]) as archive:
            for field in "x", "lower", "upper", "resolved":
                expected = getattr(result, field).ravel().tolist()
                assert [float(row[field]) for row in rows] == expected
                assert [
                    np.inf if v is None else v for one in documents for v in one[field]
                ] == expected
                assert archive[field].ravel().tolist() == expected
            assert archive["status"].ravel().tolist() == [one["status"] for one in documents]
            pairs = [
                [s, c] if batch else c for s, one in enumerate(documents) for c in one["conflicts"]
            ]
            assert archive["conflicts"].tolist() == pairs


@pytest.mark.parametrize("remark", ["low; repeat", "see 3 | 4", "ok\tfine"])
@pytest.mark.parametrize("mark", ",;\t")
def test_a_remark_on_the_last_line_does_not_choose_the_delimiter(saved, mark, remark):
    remarks = ["", "", "", remark.replace(mark, " ")]
    rows = [("Pool", "Load", "Note"), *zip("ABCD", map(str, Y), remarks, strict=True)]
    assert ipa.read_signals(saved("".join(mark.join(row) + "\n" for row in rows))).tolist() == Y


@pytest.mark.parametrize("orient", ["columns", "index", "records", "split", "table", "values"])
def test_tables_as_pandas_writes_them_in_json(saved, orient):
    pandas = pytest.importorskip("pandas")
    frame = pandas.DataFrame({"Load": Y}, list("ABCD"))
    graph = pandas.DataFrame(np.eye(4), list("DCBA"), list("wxyz"))
    tables = [frame.rename_axis("Pool").reset_index(), frame.rename_axis("Gefäß").reset_index()]
    if orient not in ("records", "values"):  # which have no index
        tables += [frame, frame["Load"]]
    for table in tables:
        y = ipa.read_signals(saved(table.to_json(orient=orient)), 4)
        assert ipa.recover(graph, y).x == pytest.approx(Y[::-1])
    back = ipa.read_matrix(
        saved(graph.rename_axis("Pool").reset_index().to_json(orient=orient)), transpose=False
    )
    assert (back, back.row_names) == (ipa.TannerGraph(graph), tuple("DCBA"))


def test_other_json(saved):
    assert ipa.read_signals(saved('{"about": {"run": 1}, "values": [1, 2]}')).tolist() == [1, 2]
    assert ipa.read_signals(saved('{"y": [1, 2], "x": [1, 2, 3]}'), variable="x").size == 3
    lines = '{"pool": "A", "y": 1.5}\n{"pool": "B", "y": "ND"}\n'
    assert ipa.read_signals(saved(lines), words={"ND": 0}).tolist() == [1.5, 0]
    with pytest.raises(ValueError, match="round"):
        ipa.read_signals(saved("[9007199254740993, 1]"))


@pytest.mark.parametrize("form", ["{0},{1},{2}", "P{0};{1};{2}", "P{0} {1} {2}", "{1}\t{2}\tok"])
def test_a_large_table_reads_as_its_parts_do(saved, monkeypatch, form):
    values = np.random.default_rng(0).integers(0, 8000, (90, 2)) / 8
    text = "".join(form.format(i, *row) + "\n" for i, row in enumerate(values))
    text = text.replace(".", ",") if ";" in form else text
    monkeypatch.setattr(ipa.formats._grid, "_CELLS_AT_ONCE", 30)
    assert ipa.read_signals(saved(text), 2).tolist() == values.tolist()
    last = str(values[70, 1]).replace(".", "," if ";" in form else ".")
    for fault in "1_0", "1e-999", "9007199254740993", "nan":
        with pytest.raises(ValueError, match="line 71: cell "):
            ipa.read_signals(saved(text.replace(last, fault)), 2)
