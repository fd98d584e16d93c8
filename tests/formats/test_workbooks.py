"""Workbooks, whose cells have types, and the limits on them and on JSON."""

import io
import json
import time
import tracemalloc
import zipfile

import pytest

import ipa_core as ipa

openpyxl = pytest.importorskip("openpyxl")


def workbook(*rows, change=lambda book: None):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    change(book)
    book.save(file)
    return io.BytesIO(file.getvalue())


def with_rows(xml, shared=""):
    """A workbook that no library would write."""
    space, file = 'xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"', io.BytesIO()
    parts = {
        "xl/worksheets/sheet1.xml": f"<worksheet {space}><sheetData>{xml}</sheetData></worksheet>",
        "xl/sharedStrings.xml": f"<sst {space}><si><t>{shared}</t></si></sst>",
    }
    with zipfile.ZipFile(workbook(["a"])) as old, zipfile.ZipFile(file, "w", 8) as new:
        kind = "application/vnd.openxmlformats-officedocument.spreadsheetml.sharedStrings+xml"
        entry = f'<Override PartName="/xl/sharedStrings.xml" ContentType="{kind}"/></Types>'
        parts["[Content_Types].xml"] = (
            old.read("[Content_Types].xml").decode().replace("</Types>", entry)
        )
        for name, content in ({name: old.read(name) for name in old.namelist()} | parts).items():
            new.writestr(name, content)
    return file.getvalue()


def cells(places):
    return "".join(f'<row r="{r}"><c r="{c}{r}"><v>{r}</v></c></row>' for c, r in places)


def test_a_typed_cell_has_no_spelling_to_misread():
    rows = ("% control", 1.234), ("a;b", 1000), ("c", "2,5")
    y = ipa.read_signals(workbook(*rows))
    assert (y.tolist(), y.axis_labels()) == ([1.234, 1000, 2.5], ((("% control", "a;b", "c"),),))


def test_a_visible_sheet_of_formulas_goes_before_a_hidden_one():
    def add_hidden(book):
        book.create_sheet("Old").append([7, 8])
        book["Old"].sheet_state = "hidden"

    with pytest.raises(ValueError, match=r"sheet 'Sheet', line 1: .*UNCALCULATED"):
        ipa.read_signals(workbook(["=1+1", "=2+2"], change=add_hidden))
    assert ipa.read_signals(workbook([1, 2], change=add_hidden)).tolist() == [1, 2]


def test_merged_cells():
    def merge(*areas):
        return lambda book: [book.active.merge_cells(area) for area in areas]

    rows = ["Run"], ["Pool", "Load"], ["P1", 3], ["P2", 5]
    for_looks = merge("A1:C1", "B2:C2", "B3:C3", "B4:C4")
    assert ipa.read_signals(workbook(*rows, change=for_looks)).tolist() == [3, 5]
    with pytest.warns(ipa.FormatWarning, match="merged cells 'B3:B4' counts for each"):
        assert ipa.read_signals(workbook(*rows, change=merge("B3:B4"))).tolist() == [3, 3]


SHARED = "<row>" + '<c t="s"><v>0</v></c>' * 100 + "</row>"


@pytest.mark.parametrize(
    ("make", "expected"),
    [
        (lambda: with_rows(cells([("A", 1), ("A", 60_000_000)])), [1, 60_000_000]),
        (lambda: with_rows(cells([("A", 1), *(("XFD", r) for r in range(2, 3000))])), "scattered"),
        (lambda: with_rows(SHARED * 1000, "long" * 8000), "limit"),
        (lambda: json.dumps([{f"k{i}": 1} for i in range(4000)]).encode(), "scattered"),
        (lambda: json.dumps({f"c{i}": {f"r{i}": 1} for i in range(4000)}).encode(), "scattered"),
        (lambda: b"1\n" * 5000 + b"1 " * 5000, "scattered"),
    ],
)
def test_a_small_file_gets_a_quick_answer_or_refusal(make, expected):
    file, started = io.BytesIO(make()), time.process_time()
    tracemalloc.start()
    try:
        if isinstance(expected, str):
            with pytest.raises(ValueError, match=expected):
                ipa.read_signals(file, missing=True)
        else:
            assert ipa.read_signals(file).tolist() == expected
        assert tracemalloc.get_traced_memory()[1] < 32 << 20
    finally:
        tracemalloc.stop()
    assert time.process_time() < started + 10  # a cap, far above the time that it takes
