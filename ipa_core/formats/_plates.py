"""Readings laid out as a plate: rows A, B, C, ... under the columns 1, 2, 3, ..."""

import string
from typing import NamedTuple

import numpy as np

from .._input.names import key
from ._layout import CORNER, Grid, Row
from ._readings import UNLESS_A_GAP, Readings, SignalOptions
from ._table import Table, read_table

SIZES = (8, 12), (16, 24)


class _Plate(NamedTuple):
    header_line: int
    width: int
    rows: list[Row]
    """Each with its letter and `width` cells."""


def plate_table(
    grid: Grid, length: int | None, options: SignalOptions, advice: str
) -> Table | None:
    """The grid, without what stands around it, if it is a plate and not a batch."""
    plates = [plate for start in range(len(grid.head)) if (plate := _plate_at(grid.head, start))]
    if not plates:
        return None
    (line, width, rows), source = plates[0], grid.source
    shape = len(rows), width
    if not options.likeness((wells(*shape),)) and (
        length in shape or not (length or shape in SIZES)
    ):
        return None
    if len(plates) > 1:
        complaint = "a second plate starts here; give each plate a file or a sheet of its own"
        raise source.error(complaint, plates[1].header_line)
    header = Row(line, [CORNER, *map(str, range(1, width + 1))])
    # The delimiter still says which decimal mark is usual.
    bare = source.rewritten([header, *rows], ";" if grid.delimiter == ";" else "\t")
    return read_table(bare, options.decimal, None, False, advice=advice)


def wells(height: int, width: int) -> tuple[str, ...]:
    letters = string.ascii_uppercase[:height]
    return tuple(f"{letter}{column + 1}" for letter in letters for column in range(width))


def _plate_at(rows: list[Row], start: int) -> _Plate | None:
    numbers = [cell.removesuffix(".0").lstrip("0") for cell in rows[start].cells[:30]]
    if "1" not in numbers or start + 1 == len(rows):
        return None
    first = numbers.index("1")
    width = next(k for k in range(31) if numbers[first + k : first + k + 1] != [str(k + 1)])
    below = [cell.upper() for cell in rows[start + 1].cells[: first + 1]]
    if width < 3 or any(numbers[first + width :]) or "A" not in below:
        return None
    at, found = below.index("A"), []
    for letter, (line, cells) in zip(string.ascii_uppercase, rows[start + 1 :], strict=False):
        if [cell.upper() for cell in cells[at : at + 1]] != [letter]:
            break
        found.append(Row(line, (cells[at:] + [""] * width)[: width + 1]))
    # A row that is out of order or left out must not end the plate early.
    rest = [cells[at : at + 1] for _, cells in rows[start + 1 + len(found) :][:1]]
    cut_short = any(len(cell) == 1 and cell.isalpha() for cells in rest for cell in cells)
    return _Plate(rows[start].line, width, found) if len(found) > 1 and not cut_short else None


def well_by_well(table: Table, length: int | None, options: SignalOptions) -> Readings:
    """One signal, row by row. Empty wells are left out where they are not needed."""
    names, known = wells(*table.values.shape), options.known()
    used = ~np.isnan(table.values).ravel()
    by_name = bool(options.likeness((names,)))
    if by_name:
        used |= [key(name) in known for name in names]
    elif length == used.size or (length is None and options.missing):
        used[:] = True
    elif length and not used[length:].any():
        used[:length] = True
    if not options.missing:
        filled = ~np.isnan(table.values) | ~used.reshape(table.values.shape)
        table.require(filled, f"a finite number, {UNLESS_A_GAP}")
    if length is not None and not by_name:
        table.source.note("the plate is read row by row: A1, A2, A3, ...")
    high = None if table.high is None else table.high.reshape(1, -1)[:, used]
    kept = tuple(name for name, is_used in zip(names, used, strict=True) if is_used)
    return Readings(table.values.reshape(1, -1)[:, used], high, ((), (kept,)))
