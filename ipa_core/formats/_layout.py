"""How a text table is laid out: what parts its cells, and where its data begins."""

import csv
import itertools
import re
from collections.abc import Iterator
from typing import NamedTuple

from ._cells import DecimalMark, is_number, is_text, names_an_index
from ._source import Source

BLANKS = " "
"""Stands for any run of spaces and tabs."""

# '#N/A', '#DIV/0!' and labels such as '#7' are cells.
_COMMENT_LINE = re.compile(
    r"^[ \t]*(?:#(?!N/A|\d+[,;\t]|[A-Z/0]+[!?])|%|\"?sep=.\"?$).*", re.MULTILINE
)
_QUOTED = re.compile(r'"[^"]*"')
_ONE_COMMA_NUMBER = re.compile(r"[-+]?\d+(?:[.'’\xa0\u202f]\d{3})*(?:,\d+)?(?:[eE][-+]?\d+)?")
_HEAD_ROWS = 100
_FULL_WIDTH = {code + 0xFEE0: code for code in b"0123456789.+-"}


class Row(NamedTuple):
    line: int
    cells: list[str]


class Layout(NamedTuple):
    delimiter: str
    header: list[str] | None
    first_line: int
    body: str
    """The text from `first_line` on, with comment lines left blank."""


def split_rows(source: Source, text: str, delimiter: str, first_line: int = 1) -> Iterator[Row]:
    """The rows that are not blank. A lone pair of quotes is an empty cell, not a blank row."""
    lines = (match[0] for match in re.finditer(r"[^\n]*\n|[^\n]+", text))
    if delimiter == BLANKS:
        lines = (line.replace("\t", " ").strip(" \n") + "\n" for line in lines)
    reader, start = csv.reader(lines, delimiter=delimiter, skipinitialspace=True), first_line
    try:
        for cells in reader:
            stripped = [cell.strip() for cell in cells]
            if any(stripped) or (cells == [""] and delimiter == BLANKS):
                yield Row(start, stripped)
            start = first_line + reader.line_num
    except csv.Error as error:
        raise source.error(f"cannot split this into cells: {error}", start) from None


def find_layout(
    source: Source, decimal: DecimalMark | None, header: bool | None, may_be_one_column: bool
) -> Layout:
    text = source.text
    if "#" in text or "%" in text or "sep=" in text[:10]:
        text = _COMMENT_LINE.sub("", text)
    if not text.isascii():
        text = text.translate(_FULL_WIDTH)
    last = _last_line(text)
    delimiter = _delimiter(last, decimal)
    layout = _layout(source, text, last, delimiter, header)
    if delimiter == "," and decimal is None and may_be_one_column:
        named_columns = layout.header is not None and len(layout.header) > 1
        if not named_columns and _commas_are_decimal(source, layout):
            return _layout(source, text, last, BLANKS, header)
    return layout


def _last_line(text: str) -> str:
    """The last line with a digit, since titles and headers follow no rules."""
    end = len(text)
    while end > 0:
        start = text.rfind("\n", 0, end) + 1
        if re.search(r"(?i)\d|true|false", text[start:end]):
            return text[start:end]
        end = start - 1
    return ""


def _delimiter(line: str, decimal: DecimalMark | None) -> str:
    bare = _QUOTED.sub("x", line)
    for delimiter in ";|\t":
        # A stray tab beside another delimiter, or at a line's end, is only padding.
        if delimiter in bare.strip() and not re.search(r",\s*\t|\t\s*,", bare):
            return delimiter
    spaced_numbers = re.fullmatch(r"\s*[-+\d,eE]+(?<!,)(\s+(?!,)[-+\d,eE]+(?<!,))+\s*", bare)
    if "," in bare and not spaced_numbers and (decimal != "," or '"' in line):
        return ","
    return BLANKS


def _layout(source: Source, text: str, last: str, delimiter: str, header: bool | None) -> Layout:
    model = next(split_rows(source, last, delimiter), None)
    head = list(itertools.islice(split_rows(source, text, delimiter), _HEAD_ROWS))
    if model is None:
        raise source.error("found no numbers")
    skipped = _rows_above_data(head, _trimmed(model.cells))
    wide = [row for row in head[:skipped] if len(_trimmed(row.cells)) == len(model.cells)]
    if header is None and not wide and _heads_by_numbers(head[skipped:]):
        if head[skipped].cells[0]:
            remark = "is read as a header; if it is data, turn the header option off"
            source.note(f"line {head[skipped].line} {remark}")
        skipped += 1
    elif len(wide) > 1 and all(map(is_text, [model.cells[0], wide[-1].cells[0], *wide[-2].cells])):
        source.note(f"line {wide[-1].line} has no numbers, so it is read as a second header")
    if header and not (skipped and len(head[skipped - 1].cells) == len(model.cells)):
        skipped += 1
    if skipped >= len(head):
        raise source.error("found no row of numbers", head[-1].line if head else None)
    first_line, start = head[skipped].line, 0
    for _ in range(first_line - 1):
        start = text.index("\n", start) + 1
    names = head[skipped - 1].cells if skipped and header is not False else None
    return Layout(delimiter, names, first_line, text[start:])


def _trimmed(cells: list[str]) -> list[str]:
    filled = [position for position, cell in enumerate(cells) if cell]
    return cells[: filled[-1] + 1] if filled else cells


def _rows_above_data(head: list[Row], model: list[str]) -> int:
    """How many rows are titles and headers. `model` is a row that is surely data."""
    labels, skipped = sum(map(is_text, model)), 0
    for position, (_, row) in enumerate(head):
        if not any(row):
            continue
        cells = _trimmed(row)
        numbers, texts = sum(map(is_number, cells)), sum(map(is_text, cells))
        # A row that is mostly numbers is data, and a bad cell in it must be refused.
        if not texts or numbers > max(texts, 2):
            break
        beside_label = zip(cells, model, strict=False)
        names_numbers = any(is_text(cell) and is_number(below) for cell, below in beside_label)
        if not numbers and (names_numbers or len(row) != len(model)):
            skipped = position + 1
        elif position == skipped and texts > labels and len(cells) != len(model):
            skipped += 1
        elif len(cells) == len(model) and not _header_follows(head[position:][:20]):
            break
        # Otherwise it is a padded title or a setting if a header follows, and else data.
    return skipped


def _header_follows(rows: list[Row]) -> bool:
    """Whether a blank line or an index's heading comes soon, as after an instrument's settings."""
    headings = (names_an_index(cells[0]) and all(map(is_text, cells)) for _, cells in rows)
    return rows[-1].line - rows[0].line >= len(rows) or any(headings)


def _heads_by_numbers(rows: list[Row]) -> bool:
    """Whether the first row has numbers for column names, beside the heading of an index."""
    if len(rows) < 2 or not names_an_index(rows[0].cells[0]):
        return False
    (corner, *names), labels = _trimmed(rows[0].cells), [cells[0] for _, cells in rows[1:]]
    if len(names) < (2 if corner else 1) or len(set(labels)) < len(labels):
        return False
    numbered = _ascends(labels) and (bool(corner) or labels[0] in ("0", "1"))
    return _ascends(names) and (numbered or all(map(is_text, labels)))


def _ascends(cells: list[str]) -> bool:
    if not all(re.fullmatch(r"[0-9]{1,18}", cell) for cell in cells):
        return False
    return all(int(one) < int(other) for one, other in itertools.pairwise(cells))


def _commas_are_decimal(source: Source, layout: Layout) -> bool:
    """Whether lines such as '1,5' are one column of decimals rather than two of integers."""
    lines = list(filter(None, map(str.strip, layout.body.split("\n"))))
    if not all(map(_ONE_COMMA_NUMBER.fullmatch, lines)):
        return False
    if any("," not in line or re.search(r",0\d", line) for line in lines):
        return True
    firsts = [line.partition(",")[0] for line in lines]
    if len(firsts) >= 4 and any(
        firsts == [str(i + base) for i in range(len(firsts))] for base in (0, 1)
    ):
        return False
    raise source.error(
        f"{lines[0][:40]!r} could be one number with a decimal comma, or two numbers; "
        "set the decimal option to ',' or '.'",
        layout.first_line,
    )
