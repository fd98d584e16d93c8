"""A sheet of an .xlsx workbook as a grid, through openpyxl."""

import bisect
import contextlib
import io
import re
import warnings
from collections.abc import Iterator, Mapping
from typing import Any

from .._extras import MissingReader, load_extra
from .._input.names import key, listed
from . import _limits
from ._cells import NEVER_CALCULATED, Cell, Span, narrow
from ._grid import Grid
from ._numpy_files import opened_zip
from ._source import Source, shown

_BOOK = "xl/workbook.xml"


def is_workbook(source: Source) -> bool:
    return _BOOK in opened_zip(source).namelist()


def sheet_grid(
    source: Source, sheet: str | None, variable: str | None, words: Mapping[Cell, Span]
) -> tuple[Grid, str | None]:
    """The sheet, which `source` is now named after, and `variable` unless that was its name."""
    openpyxl = load_extra(
        "openpyxl", extra="excel", feature="reading an .xlsx file", kind=MissingReader
    )
    archive = opened_zip(source)
    with source.blamed("workbook"), warnings.catch_warnings(action="ignore"):
        # openpyxl itself takes this flag to be set wherever it is absent.
        is_stale = re.search(rb"fullCalcOnLoad=.(1|true)", archive.read(_BOOK)) is not None
        book = openpyxl.load_workbook(io.BytesIO(source.data), read_only=True, data_only=True)
        with contextlib.closing(book):
            pages = {key(page.title): page for page in book.worksheets}
            if sheet is None and variable is not None and key(variable) in pages:
                sheet, variable = variable, None
            if sheet is not None and key(sheet) not in pages:
                titles = listed([page.title for page in book.worksheets], 20)
                raise source.error(f"it has no sheet {shown(sheet)}; it has: {titles}")
            page = _only_sheet(source, book) if sheet is None else pages[key(sheet)]
            source.name, source.suffix = f"{source.name}, sheet {shown(page.title)}", ".tsv"
            return _grid(source, _Sheet(page), is_stale, words), variable


class _Sheet:
    """The cells that are stored. openpyxl's own rows would fill in every place between them."""

    def __init__(self, page: Any) -> None:
        self._page, self.merged = page, list[Any]()

    def __iter__(self) -> Iterator[tuple[int, int, Any, bool]]:
        """Each cell's row, column and value, and whether a formula gives it."""
        reader = load_extra("openpyxl.worksheet._reader", extra="excel", feature="a workbook")
        page, book = self._page, self._page.parent
        with page._get_source() as xml:
            parser = reader.WorkSheetParser(
                xml, page._shared_strings, True, book.epoch, book._date_formats
            )
            parse = parser.parse_cell
            parser.parse_cell = lambda node: (
                parse(node),
                node.find(reader.FORMULA_TAG) is not None,
            )
            for _, cells in parser.parse():
                for cell, is_formula in cells:
                    if cell["value"] is not None or (is_formula and cell["data_type"] == "n"):
                        yield cell["row"], cell["column"], cell["value"], is_formula
            self.merged = list(parser.merged_cells.mergeCell if parser.merged_cells else ())


def _only_sheet(source: Source, book: Any) -> Any:
    filled = [page for page in book.worksheets if next(iter(_Sheet(page)), None)]
    filled = [page for page in filled if page.sheet_state == "visible"] or filled
    if len(filled) > 1:
        titles = listed([page.title for page in filled], 20)
        raise source.error(f"choose a sheet with {source.say.name('sheet')}; it has: {titles}")
    return (filled or book.worksheets)[0]


def _grid(source: Source, sheet: _Sheet, is_stale: bool, words: Mapping[Cell, Span]) -> Grid:
    stored: dict[int, dict[int, Cell]] = {}
    zeros, has_results, count, characters = [], False, 0, 0
    for line, column, value, is_formula in sheet:
        count, characters = count + 1, characters + (len(value) if isinstance(value, str) else 0)
        _limits.require_at_most(count, _limits.SHEET_CELLS, "cells of a sheet")
        _limits.require_inflation(characters, len(source.data), _limits.ANY_TEXT_MAY_INFLATE_TO)
        if (cell := _cell(value)) != "":
            stored.setdefault(line, {})[column] = cell
        zeros += [(line, column)] * (is_formula and is_stale and value == 0)
        has_results |= is_formula and bool(value)
    # A program that writes formulas without working them out stores 0 for each.
    if zeros and has_results:
        remark = "gives 0, which may be a placeholder; save the workbook from a spreadsheet program"
        source.note(f"a formula in line {zeros[0][0]} {remark}")
    for line, column in () if has_results else zeros:
        stored[line][column] = NEVER_CALCULATED
    lines, columns = sorted(stored), sorted({c for cells in stored.values() for c in cells})
    span = range(columns[0], columns[-1] + 1) if columns else range(0)
    _limits.require_span(len(lines), len(span), count)
    _spread_merged(source, sheet.merged, stored, lines, columns)
    return Grid(source, [[stored[line].get(c, "") for c in span] for line in lines], lines, words)


def _cell(value: Any) -> Cell:
    if value is None:
        return NEVER_CALCULATED
    if isinstance(value, int | float) and not isinstance(value, bool):
        return value
    return narrow(str(value).strip().removesuffix(" 00:00:00"))


def _spread_merged(
    source: Source,
    merged: list[Any],
    stored: dict[int, dict[int, Cell]],
    lines: list[int],
    columns: list[int],
) -> None:
    """A merged cell counts in each row and column that it covers, unless it is a title."""

    def within(places: list[int], first: int, last: int) -> list[int]:
        return places[bisect.bisect_left(places, first) : bisect.bisect_right(places, last)]

    room, repeats = len(lines) * len(columns), []
    for area in merged:
        cells = stored.get(area.min_row, {})
        if area.min_col not in cells or len(cells) == 1:
            continue
        down = within(lines, area.min_row, area.max_row)
        across = within(columns, area.min_col, area.max_col)
        if (room := room - len(down) * len(across)) < 0:
            raise source.error("its merged cells overlap")
        for line in down:
            stored[line] = dict.fromkeys(across, cells[area.min_col]) | stored[line]
        if len(down) * len(across) > 1 and not isinstance(cells[area.min_col], str):
            repeats.append(area.coord)
    if repeats:
        source.note(f"the number in the merged cells {listed(repeats)} counts for each of them")
