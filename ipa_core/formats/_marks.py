"""A design as people fill it in: an x or a 1 where a sample is in a pool, and blanks elsewhere."""

import re

from .._input.names import is_total
from ._cells import is_number
from ._headings import is_remark
from ._layout import BLANKS, CORNER, Grid, Row
from ._source import Source

_YES = frozenset({"x", "×", "✓", "✔", "✗", "✘", "√", "•", "●", "*", "+", "y", "yes"})
_NO = frozenset({"", "-", "–", "—", ".", "·", "o", "n", "no"})


def with_marks_as_numbers(grid: Grid) -> Source:
    """The table with 1 and 0 for its marks and blanks, or as it is if it has none."""
    if not _has_marks(grid.head):
        return grid.source
    rows = grid.rows()
    if not _has_marks(rows):
        return grid.source
    header, body = _parts(rows)
    width = max(len(cells) for _, cells in body)
    if header and grid.delimiter != BLANKS:
        width = max(width, len(header))  # an editor trims the blanks at the end of a line
        for _, cells in body:
            cells += [""] * (width - len(cells))
    headings = [""] * (width - len(header)) + header if header else [""] * width
    for position in range(width):
        column = [cells[position].lower() for _, cells in body if position < len(cells)]
        marks = sum(cell in _YES or cell in _NO or cell in ("0", "1") for cell in column)
        is_label = 2 * marks <= len(column) and not all(is_number(c) or not c for c in column)
        is_index = position == 0 and 2 * marks <= len(column)
        is_spare = not any(column) and is_remark(headings[position] or "notes")
        if is_label or is_index or is_spare:
            continue
        for _, cells in body:
            if position < len(cells):
                cell = cells[position].lower()
                blank_total = not cell and is_total(cells[0]) and is_total(headings[position])
                cells[position] = "1" if cell in _YES else "0" if cell in _NO else cells[position]
                cells[position] = "" if blank_total else cells[position]
    return grid.source.rewritten(rows, "\t" if grid.delimiter == BLANKS else grid.delimiter)


def _is_mark(cell: str) -> bool:
    return cell.lower() in _YES or cell.lower() in _NO


def _parts(rows: list[Row]) -> tuple[list[str], list[Row]]:
    """The header, which may be empty, and the rows below it."""
    header: list[str] = []
    start = 0
    for position, (_, cells) in enumerate(rows):
        filled = [cell for cell in cells[1:] if cell]
        numbered = len(filled) > 2 and len(set(filled)) == len(filled) and not header
        has_words = not all(_is_mark(cell) or is_number(cell) for cell in filled)
        are_names = 2 * sum(map(_is_mark, filled)) < len(filled) == len(set(filled))
        if are_names and (has_words or numbered):
            header, start = cells, position + 1
            continue
        if any(cell.lower() in _YES or cell == "1" for cell in cells):
            return header, rows[start if header else position :]
    return header, rows[start:] if header else []


def _has_marks(rows: list[Row]) -> bool:
    spellings = {cell.lower() for _, cells in rows for cell in cells[1:]}
    if not spellings & (_YES | _NO) and len({len(cells) for _, cells in rows}) < 2:
        return False
    header, body = _parts(rows)
    if header[:1] == [CORNER]:
        return False
    totals = {position for position, heading in enumerate(header) if is_total(heading)}
    filled = [
        (line, position, cell.lower())
        for line, cells in body
        if not is_total(cells[0])
        for position, cell in enumerate(cells)
        if cell and position not in totals and (position or cell == "1" or _is_mark(cell))
    ]
    crosses = [(line, position) for line, position, cell in filled if cell in _YES]
    numbers = [cell for _, _, cell in filled if is_number(cell)]
    if crosses:
        spread = all(len(set(axis)) > 1 for axis in zip(*crosses, strict=True))
        return spread and len(crosses) > numbers.count("1")
    # Where a 0 is written out, a blank is a slip and no 0.
    if not numbers or any(not re.search(r"[1-9]", number) for number in numbers):
        return False
    used = {position for _, position, cell in filled if is_number(cell)}
    blanks = len(body) * len(used) - len(numbers)
    return (
        blanks > 0 if set(numbers) <= {"1", "1.0"} else bool(header) and 2 * blanks >= len(numbers)
    )
