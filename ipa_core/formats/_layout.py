"""How a text table is laid out: what parts its cells, and where its data begins."""

import csv
import itertools
import re
from collections.abc import Iterator
from typing import NamedTuple

from ._cells import DecimalMark, is_gap, is_number, is_text, names_an_index, unsigned
from ._source import FileError, Source

BLANKS = " "
"""Stands for any run of spaces and tabs."""
CORNER = "row\\column"
"""The first cell of a table that has a header and labels, and nothing to guess about."""

# '#N/A', '#DIV/0!' and labels such as '#7' are cells.
_COMMENT_LINE = re.compile(
    r"^[ \t]*(?:#(?!N/A|\d+[,;\t]|[A-Z/0]+[!?])|%|```|\"?sep=.\"?$).*", re.MULTILINE
)
_QUOTED = re.compile(r'"[^"]*"')
_ONE_COMMA_NUMBER = re.compile(r"[-+]?\d+(?:[.'’\xa0\u202f]\d{3})*(?:,\d+)?(?:[eE][-+]?\d+)?")
_LETTER = re.compile(r"[^\W\d_]")
_SENTENCE = re.compile(r"[^\W\d_]{2}:? +(?:\S+ +)*?[^\W\d_]{2}")
_HEAD_ROWS = 100
_HEAD_CHARACTERS = 1 << 18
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
        if source.words or "< " in text or "> " in text:
            lines = (_with_cells_kept_whole(source, line) for line in lines)
    reader, start = csv.reader(lines, delimiter=delimiter, skipinitialspace=True), first_line
    try:
        for cells in reader:
            stripped = [cell.strip() for cell in cells]
            if any(stripped) or (cells == [""] and delimiter == BLANKS):
                yield Row(start, stripped)
            start = first_line + reader.line_num
    except csv.Error as error:
        raise source.error(f"cannot split this into cells: {error}", start) from None


def _with_cells_kept_whole(source: Source, line: str) -> str:
    if line.strip().casefold() in source.words:
        return f'"{line.strip()}"\n'
    return re.sub(r"(?<=[<>]) +(?=\d)", "", line)


def without_words(source: Source, cells: list[str]) -> list[str]:
    """`cells` with a number in place of each word that stands for one."""
    return ["0" if c.casefold() in source.words else c for c in cells] if source.words else cells


def _content(text: str) -> str:
    if "#" in text or "%" in text or "```" in text or "sep=" in text[:10]:
        text = _COMMENT_LINE.sub("", text)
    text = _without_footer(text)
    return text if text.isascii() else text.translate(_FULL_WIDTH)


def _without_footer(text: str) -> str:
    """Less the sentences that an empty row parts from the end of a delimited table."""
    end = text[-2000:].rstrip()
    lines = end.split("\n")
    filled = [line.strip(" ,;|\t") for line in lines]
    for place in range(len(lines) - 1, 1, -1):
        bare = _QUOTED.sub(_without_marks, filled[place])
        if filled[place] and (not _SENTENCE.search(bare) or re.search(r"[;|\t]|,(?! \D)", bare)):
            break
        above = filled[place - 1]
        if (
            not filled[place]
            and re.search(r"[,;|\t]", lines[place - 1])
            and re.search(r"\d", above)
        ):
            return text[: len(text) - len(text[-2000:]) + len("\n".join(lines[:place])) + 1]
    return text


class Grid(NamedTuple):
    """A table as bare cells, for the kinds that are known by their words and may lack numbers."""

    source: Source
    delimiter: str
    head: list[Row]

    def rows(self) -> list[Row]:
        return list(split_rows(self.source, _content(self.source.text), self.delimiter))


def grid_of(source: Source) -> Grid:
    start = source.text[:_HEAD_CHARACTERS]
    whole_lines = start if len(start) < _HEAD_CHARACTERS else start.rpartition("\n")[0]
    text = "\n".join(_content(whole_lines).split("\n")[: 2 * _HEAD_ROWS])
    lines = [line for line in _QUOTED.sub("x", text).split("\n") if line.strip()]
    counts = {mark: sum(mark in line for line in lines) for mark in ";|\t,"}
    inner_tabs = sum("\t" in line.strip() and ",\t" not in line for line in lines)
    if counts[","] > 2 * inner_tabs:
        del counts["\t"]
    common = (mark for mark, count in counts.items() if 2 * count > len(lines))
    delimiter = source.delimiter or next(common, BLANKS)
    try:
        return Grid(source, delimiter, list(split_rows(source, text, delimiter)))
    except FileError:  # the reader of numbers may know better, or else says the same
        return Grid(source, delimiter, [])


def find_layout(
    source: Source, decimal: DecimalMark | None, header: bool | None, may_be_one_column: bool
) -> Layout:
    text = _content(source.text)
    if own := re.match(rf"\n*{re.escape(CORNER)}([,;\t])", text):
        head = list(itertools.islice(split_rows(source, text, own[1]), 2))
        return _layout_from(source, text, own[1], head, 1, True)
    last = _model_line(source, text)
    is_word = last.strip().casefold() in source.words
    delimiter = source.delimiter or (BLANKS if is_word else _delimiter(last, decimal))
    layout = _layout(source, text, last, delimiter, header)
    if delimiter == "," and decimal is None and may_be_one_column and not source.delimiter:
        named_columns = layout.header is not None and len(layout.header) > 1
        if not named_columns and _commas_are_decimal(source, layout):
            return _layout(source, text, last, BLANKS, header)
    return layout


def _model_line(source: Source, text: str) -> str:
    """The last line with a number, since titles and headers follow no rules."""
    lines = _lines_with_digits_from_the_end(source, text)
    last, above = next(lines, ""), list(itertools.islice(lines, 20))
    if not source.delimiter:
        last = _without_punctuation(last, above)
    mark = source.delimiter or next((m for m in ";|\t," if m in _QUOTED.sub("x", last)), None)

    def has_reading(line: str) -> bool:
        cells = [cell.strip(' "') for cell in _QUOTED.sub(_without_marks, line).split(mark)]
        return any(map(is_number, without_words(source, cells[1:])))

    # In 'P4,' or 'P4,NA' the only digit is in the label.
    if mark is None or has_reading(last):
        return last
    width = last.count(mark)
    earlier = itertools.chain(above, lines)
    return next((line for line in earlier if line.count(mark) >= width and has_reading(line)), last)


def _without_punctuation(line: str, above: list[str]) -> str:
    """A remark such as 'low; repeat' can hold a mark that parts no cells in the lines above."""
    usual = [
        m for m in ";|\t," if m in line and 2 * sum(m in other for other in above) > len(above)
    ]
    if len(above) < 2 or not usual:
        return line
    first, *rest = line.split(usual[0])
    plain = (re.sub(r"[;|\t]", " ", cell) if _LETTER.search(cell) else cell for cell in rest)
    return usual[0].join([first, *plain])


def _without_marks(quoted: re.Match[str]) -> str:
    return re.sub(r"[;|\t,]", "", quoted[0])


def _lines_with_digits_from_the_end(source: Source, text: str) -> Iterator[str]:
    sought = re.compile("|".join([r"\d|true|false", *map(re.escape, source.words)]), re.IGNORECASE)
    end, found = len(text), 0
    while end > 0 and found < 10 * _HEAD_ROWS:
        start = text.rfind("\n", 0, end) + 1
        if sought.search(text, start, end):
            found += 1
            yield text[start:end]
        end = start - 1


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
    model = Row(model.line, without_words(source, model.cells))
    head = [Row(line, without_words(source, cells)) for line, cells in head]
    skipped = _rows_above_data(head, _trimmed(model.cells))
    while skipped and _is_reading_in_words(head[skipped - 1].cells, model.cells, head[skipped:]):
        skipped -= 1
    _require_one_table(source, head, skipped)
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
    return _layout_from(source, text, delimiter, head, skipped, header)


def _require_one_table(source: Source, head: list[Row], skipped: int) -> None:
    """An earlier table with the same labels must not pass for an instrument's settings."""
    below = {cells[0] for _, cells in head[skipped:] if is_text(cells[0])}
    above = [cells[0] for _, cells in head[:skipped] if any(map(is_number, cells[1:]))]
    if len(below.intersection(above)) > 1:
        complaint = "a second table starts here; give each table a file or a sheet of its own"
        raise source.error(complaint, head[skipped - 1].line)


def _layout_from(
    source: Source, text: str, delimiter: str, head: list[Row], skipped: int, header: bool | None
) -> Layout:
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


def _is_reading_in_words(row: list[str], model: list[str], below: list[Row]) -> bool:
    """Whether a row that passes for a header is data, such as 'P1,Undetermined'."""
    if len(row) != len(model):
        return False
    words = [(p, cell) for p, cell in enumerate(row) if is_text(cell) and is_number(model[p])]
    if any(cells[p : p + 1] == [word] for p, word in words[:3] for _, cells in below):
        return True
    stems = [re.fullmatch(r"(?:[A-P]|(\D+))\d+", cells[0]) for cells in (row, model)]
    same_kind = stems[0] is not None and stems[1] is not None and stems[0][1] == stems[1][1]
    return same_kind and bool(words)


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
    start = (unsigned(line.strip()) for line in layout.body[:1000].split("\n")[:-1])
    if any("," in line and not _ONE_COMMA_NUMBER.fullmatch(line) for line in start):
        return False
    lines = [unsigned(line.strip()) for line in layout.body.split("\n")]
    lines = [line for line in lines if not is_gap(line) and line.casefold() not in source.words]
    if not lines or not all(map(_ONE_COMMA_NUMBER.fullmatch, lines)):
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
