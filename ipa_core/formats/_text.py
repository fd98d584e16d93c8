"""Text as a grid. Delimiters, comments and sections exist here alone."""

import csv
import itertools
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from .._input.headings import is_quantity, names_rows
from .._input.names import key, listed
from ._cells import (
    COMMA,
    PLAIN,
    POINT,
    Cell,
    DecimalMark,
    Span,
    akin,
    is_gap,
    is_number,
    is_text,
    narrow,
    typed,
    unsigned,
)
from ._grid import BLANKS, CORNER, HEAD_ROWS, Grid, Typed
from ._numbers import is_plain
from ._source import Source, shown

# '#N/A', '#DIV/0!' and labels such as '#7b' are cells.
_COMMENT = re.compile(
    r"^[ \t]*(?:#(?!N/A|\d[\w.-]*[,;|\t]|[A-Z/0]+[!?])|%|```|\"?sep=.\"?$|\|(?=[-: |]{6,}$)).*",
    re.M,
)
_SECTION = re.compile(r"^\"?\[([^\W\d][^\]\n]*)\]\"?[ \t,;]*$", re.M)
_QUOTED = re.compile(r'"[^"]*"')
_COMMA_NUMBER = re.compile(r"[-+]?\d+(?:[.'’\xa0\u202f]\d{3})*(?:,\d+)?(?:[eE][-+]?\d+)?")
_SPACED_NUMBERS = re.compile(r"\s*[-+\d,eE]++(?<!,)(\s+(?!,)[-+\d,eE]++(?<!,))+\s*")
_HEADER = re.compile(r'"?([\w \\]{1,40})"?([,;|\t])[^\s,;|]')
_VOTERS = 24
_NOT_FOR_NUMPY = '"\v\f\x1c\x1d\x1e\x1f\x85\xa0'


class _Rows(Sequence[list[str]]):
    """Records that are split when asked for, since most of a large table never needs to be."""

    def __init__(self, records: list[str], delimiter: str, is_one_column: bool) -> None:
        self.records, self._delimiter, self._is_one_column = records, delimiter, is_one_column

    def __len__(self) -> int:
        return len(self.records)

    def __getitem__(self, row: Any) -> Any:
        cells = _split(self.records[row], self._delimiter)
        if self._delimiter == BLANKS and row < HEAD_ROWS and not any(map(is_number, cells)):
            aligned = re.split(r"\s{2,}", self.records[row].strip())  # headings of several words
            if len(cells) > len(aligned) == len(_split(self.records[-1], BLANKS)) > 1:
                return aligned
        is_phrase = self._is_one_column and len(cells) > 1 and any(map(is_text, cells))
        return [self.records[row].strip()] if is_phrase else cells


class _TextGrid(Grid):
    rows: _Rows

    def texts(self, row: int) -> list[str]:
        return list(self.rows[row])

    def _typed(self, first: int, end: int) -> Typed:
        return (self._in_bulk(first, end) if first else None) or super()._typed(first, end)

    def _in_bulk(self, first: int, end: int) -> Typed | None:
        """By NumPy's parser, if all but a few columns hold simple numbers."""
        records, model = self.rows.records[first:end], self.rows[first]
        odd = [column for column, cell in enumerate(model) if typed(cell)[0] < PLAIN]
        text = "\n".join(records)
        if 2 * len(odd) > len(model) or any(mark in text for mark in _NOT_FOR_NUMPY):
            return None
        kind = POINT if "." in text else PLAIN
        if self.delimiter != "," and "," in text:
            if kind == POINT:
                return None
            kind, records = COMMA, [record.replace(",", ".") for record in records]
        try:
            skipped: Any = dict.fromkeys(odd, lambda _: 1.0)
            delimiter = None if self.delimiter == BLANKS else self.delimiter
            values = np.loadtxt(records, float, None, delimiter, skipped, ndmin=2)
        except ValueError:
            return None
        if values.shape != (len(records), len(model)) or not is_plain(text, values):
            return None
        kinds = np.full(values.shape, kind, np.uint8)
        rows = [self.rows[first + row] for row in range(len(records))] if odd else []
        for column in odd:
            kinds[:, column], values[:, column] = self._kinds_of(row[column] for row in rows)
        return Typed(kinds.ravel(), values.ravel(), np.full(len(records), len(model)))


def text_grid(
    source: Source,
    decimal: DecimalMark | None,
    sheet: str | None = None,
    words: Mapping[Cell, Span] | None = None,
    may_be_one_column: bool = False,
) -> Grid:
    words, (text, sections) = words or {}, _section(source, narrow(source.text), sheet)
    written = lines = text.split("\n")
    if "#" in text or "%" in text or "```" in text or "sep=" in text[:10] or "|" in text:
        lines = _COMMENT.sub("", text).split("\n")
    delimiter, is_one_column = _vote(lines, decimal, words)
    if delimiter == "," and may_be_one_column and not decimal:
        is_one_column = _commas_are_decimal(source, lines, words)
        delimiter = BLANKS if is_one_column else delimiter
    if '"' in text:
        lines = list(_records(source, lines, delimiter))
    if written is not lines:
        _restore_header(written, lines, delimiter)
    padding = f" \t\v\f\xa0\u3000{delimiter}" + '"' * (delimiter != BLANKS)
    contents = [*map(str.strip, lines, itertools.repeat(padding))]
    numbers = [*itertools.compress(itertools.count(1), contents)]
    rows = _Rows([*itertools.compress(lines, contents)], delimiter, is_one_column)
    comments = []
    if written is not lines and rows:
        comments = _rows_in_comments(written, lines, rows[-1], delimiter)
    return _TextGrid(source, rows, numbers, words, delimiter, False, sections, comments)


def _rows_in_comments(
    written: list[str], lines: list[str], model: list[str], delimiter: str
) -> list[int]:
    """The numbers of the comments that look like the row `model`."""
    found = []
    for number, (line, kept) in enumerate(zip(written, lines, strict=True), 1):
        if not kept and _COMMENT.match(line):
            cells = _split(line.lstrip("#% \t").replace('"', ""), delimiter)
            has_numbers = 2 * sum(map(is_number, cells)) >= len(model)
            if len(cells) == len(model) and (has_numbers or any(map(akin, cells, model))):
                found.append(number)
    return found


def _restore_header(written: list[str], lines: list[str], delimiter: str) -> None:
    """NumPy writes a header as a comment, and an instrument may head its first column '#'."""
    first = next((number for number, line in enumerate(lines) if line.strip()), 0)
    line = written[first - 1].strip() if first else ""
    if not line.startswith(("#", "%")) or '"' in line:
        return
    line = line if delimiter != BLANKS and line[1:2] == delimiter else line.lstrip("#% ")
    headings, below = _split(line, delimiter), _split(lines[first], delimiter)
    if len(headings) == len(below) > 1 and any(map(is_number, below)):
        known = [heading == "#" or names_rows(heading) for heading in headings[:1]]
        known = (
            known if known[0] and delimiter != BLANKS else [*known, *map(is_quantity, headings[1:])]
        )
        if all(known) or all(map(is_quantity, headings)):
            lines[first - 1] = line


def _section(source: Source, text: str, sheet: str | None) -> tuple[str, list[str]]:
    """The part under the line [sheet], with its lines in place; else all, and its parts' names."""
    found = list(_SECTION.finditer(text)) if "[" in text else []
    names = [match[1] for match in found]
    if sheet is None or not found:
        return text, names
    places = [place for place, name in enumerate(names) if key(name) == key(sheet.strip("[]"))]
    if len(places) != 1:
        raise source.error(f"expected one section {shown(sheet)}, but it has: {listed(names, 20)}")
    start, end = found[places[0]].end(), [*(m.start() for m in found), None][places[0] + 1]
    return "\n" * text.count("\n", 0, start) + text[start:end], []


def _split(record: str, delimiter: str) -> list[str]:
    if delimiter == BLANKS:
        record = re.sub(r"(?<=[<>]) +(?=\d)", "", record.replace("\t", " ").strip(" "))
    if '"' in record:
        cells = next(csv.reader([record], delimiter=delimiter, skipinitialspace=True))
    else:
        cells = (
            [*filter(None, record.split(" "))] if delimiter == BLANKS else record.split(delimiter)
        )
    return list(map(str.strip, cells))


def _records(source: Source, lines: list[str], delimiter: str) -> Iterator[str]:
    """`lines`, with those that a quoted cell spans joined in the place of the first."""
    plain = (line.replace("\t", " ") if delimiter == BLANKS else line for line in lines)
    reader, start = csv.reader(plain, delimiter=delimiter, skipinitialspace=True), 0
    try:
        for _ in reader:
            yield "\n".join(lines[start : reader.line_num])
            yield from [""] * (reader.line_num - start - 1)
            start = reader.line_num
    except csv.Error as error:
        raise source.error(f"cannot split this into cells: {error}", start + 1) from None


def _vote(
    lines: list[str], decimal: DecimalMark | None, words: Mapping[Cell, Span]
) -> tuple[str, bool]:
    """The delimiter, and whether there is one column. Titles follow no rule, so the end decides."""
    votes: defaultdict[str, float] = defaultdict(float)
    voters = [*itertools.islice((v for v in reversed(lines) if v.strip(" \t,;|")), _VOTERS)]
    for age, line in enumerate(voters):
        choice, weight = _ballot(line[:2000], decimal, words)
        votes[choice] += weight * 0.75**age
    for line in reversed(lines[:HEAD_ROWS]):
        # A header has no decimal comma and no list in a cell, so its word counts for most.
        if (header := _HEADER.match(line)) and (header[1] == CORNER or names_rows(header[1])):
            votes[header[2]] += 100 * (2 * sum(header[2] in v for v in voters) > len(voters) > 1)
            break
    choice = max(votes, key=votes.__getitem__, default="")
    if choice in ("", BLANKS) and votes[choice] == 0:
        return BLANKS, False
    return choice or BLANKS, not choice


def _ballot(line: str, decimal: DecimalMark | None, words: Mapping[Cell, Span]) -> tuple[str, int]:
    """A line's choice, '' for none needed, and its weight: most if that parts off a number."""

    def are_numbers(mark: str) -> list[bool]:
        return [is_number(cell) or cell.casefold() in words for cell in _split(bare, mark)]

    bare = _QUOTED.sub(lambda quoted: re.sub(r"[\s;|,\"]", "", quoted[0]) or "x", line)
    bare = bare.replace('"', "")
    if line.strip().casefold() in words:
        return "", 5
    marks = [mark for mark in "\t;|," if mark in bare.strip()]
    if re.search(r"[,;|]\s*\t|\t\s*[,;|]", bare) and "\t" in marks:  # then the tab is only padding
        marks.remove("\t")
    if "," in marks and (_SPACED_NUMBERS.fullmatch(bare) or (decimal == "," and '"' not in line)):
        marks.remove(",")
    if marks:
        return next(((mark, 5) for mark in marks if any(are_numbers(mark))), (marks[0], 2))
    numbers = are_numbers(BLANKS)
    if 2 * sum(numbers) >= len(numbers) and ": " not in bare:
        return BLANKS if len(numbers) > 1 else "", 5
    return ("\t", 2) if bare.endswith("\t") else (BLANKS, int(len(numbers) > 1 and any(numbers)))


def _commas_are_decimal(source: Source, lines: list[str], words: Mapping[Cell, Span]) -> bool:
    """Whether lines such as '1,5' are one column of decimals rather than two of integers."""
    above, numbers, first = "", list[str](), 0
    for number, line in enumerate(lines, 1):
        cell = unsigned(line.strip())
        if _COMMA_NUMBER.fullmatch(cell):
            numbers.append(cell)
            first = first or number
        elif not is_gap(cell) and cell.casefold() not in words:
            if numbers or number > 1000:
                return False
            above = line
    if not numbers or len(_split(above, ",")) == 2:
        return False
    if any("," not in cell or re.search(r",0\d", cell) for cell in numbers):
        return True
    starts = [cell.partition(",")[0] for cell in numbers]
    counted = ([str(i + base) for i in range(len(starts))] for base in (0, 1))
    if len(starts) >= 4 and starts in counted:
        return False
    raise source.error(
        f"{shown(numbers[0])} could be one number with a decimal comma, or two numbers; "
        f"set {source.say.name('decimal')} to ',' or '.'",
        first,
    )
