"""A sheet of an .xlsx workbook as a text table, through openpyxl."""

import contextlib
import io
import re
import warnings
from collections.abc import Iterator
from typing import Any

from .._extras import MissingReader, load_extra
from . import _limits
from ._cells import DecimalMark
from ._layout import Row
from ._numpy_files import opened_zip
from ._source import Source, shown

_NEVER_CALCULATED = "#UNCALCULATED!"


def is_workbook(source: Source) -> bool:
    return "xl/workbook.xml" in opened_zip(source).namelist()


def sheet_as_table(
    source: Source, sheet: str | None, variable: str | None, decimal: DecimalMark | None
) -> tuple[Source, str | None]:
    """The sheet, and `variable` unless that was the sheet's name."""
    openpyxl = load_extra(
        "openpyxl", extra="excel", feature="reading an .xlsx file", kind=MissingReader
    )
    opened_zip(source)
    with source.blamed("workbook"), warnings.catch_warnings(action="ignore"):
        books = [
            openpyxl.load_workbook(io.BytesIO(source.data), read_only=True, data_only=values)
            for values in (True, False)
        ]
        with contextlib.closing(books[0]), contextlib.closing(books[1]):
            titles = {page.title.strip().casefold(): page.title for page in books[0].worksheets}
            if sheet is None and variable is not None and variable.strip().casefold() in titles:
                sheet, variable = variable, None
            title = _only_sheet(source, books[0]) if sheet is None else sheet
            if title.strip().casefold() not in titles:
                listed = ", ".join(map(shown, titles.values()))
                raise source.error(f"it has no sheet {shown(title)}; it has: {listed}")
            title = titles[title.strip().casefold()]
            rows = list(_rows(books[0][title], books[1][title], decimal or "."))
        width = max((len(cells) for _, cells in rows), default=0)
        _limits.require_at_most(len(rows) * width, _limits.SHEET_CELLS, "cells of a sheet")
    margin = min((next(p for p, cell in enumerate(cells) if cell) for _, cells in rows), default=0)
    padded = ((line, (cells + [""] * (width - len(cells)))[margin:]) for line, cells in rows)
    table = source.rewritten(padded, "\t")
    table.name, table.suffix = f"{source.name}, sheet {shown(title)}", ".tsv"
    return table, variable


def _only_sheet(source: Source, book: Any) -> str:
    filled = []
    for page in book.worksheets:
        page.reset_dimensions()
        cells = (cell for row in page.iter_rows(values_only=True) for cell in row)
        if page.sheet_state == "visible" and any(cell is not None for cell in cells):
            filled.append(str(page.title))
    if len(filled) > 1:
        listed = ", ".join(map(shown, filled))
        raise source.error(f"choose a sheet with the sheet option; it has: {listed}")
    return filled[0] if filled else str(book.worksheets[0].title)


def _rows(values: Any, formulas: Any, decimal: DecimalMark) -> Iterator[Row]:
    for page in values, formulas:
        page.reset_dimensions()  # which other programs often declare wrongly
    seen = 0
    for line, pair in enumerate(zip(values.iter_rows(), formulas.iter_rows(), strict=True), 1):
        seen += len(pair[0]) + 1
        _limits.require_at_most(seen, _limits.SHEET_CELLS, "cells of a sheet")
        cells = [_text(value, formula, decimal) for value, formula in zip(*pair, strict=True)]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            yield Row(line, cells)


def _text(cell: Any, formula: Any, decimal: DecimalMark) -> str:
    if cell.value is None:
        # A formula that no spreadsheet program has worked out must not pass for a blank.
        return _NEVER_CALCULATED if formula.data_type == "f" and cell.data_type == "n" else ""
    if not isinstance(cell.value, float):
        return str(cell.value).strip().removesuffix(" 00:00:00")
    # A fourth decimal keeps 1.234 from being taken for a thousand and more.
    digits = re.sub(r"\.\d{3}$", r"\g<0>0", repr(cell.value)).removesuffix(".0")
    return digits.replace(".", decimal)
