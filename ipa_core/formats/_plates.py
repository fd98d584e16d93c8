"""Readings laid out as a plate: rows A, B, C, ... under the columns 1, 2, 3, ..."""

import string

import numpy as np

from .._input.arrays import Flags
from .._input.names import key
from ._grid import Grid
from ._readings import SignalOptions
from ._table import Table

SIZES = (8, 12), (16, 24)


def find_plate(grid: Grid, length: int | None, options: SignalOptions) -> Table | None:
    """The plate, without what stands around it, unless it is rather a batch."""
    head = grid.head(len(grid))
    plates = [plate for row in range(len(head) - 1) if (plate := _plate_at(grid, head, row))]
    if not plates:
        return None
    shape = plates[0].shape
    is_batch = length in shape or not (length or shape in SIZES)
    if is_batch and not options.likeness((wells(plates[0]),)):
        return None
    if len(plates) > 1:
        raise grid.second("plate", plates[1].rows[0] - 1)
    return plates[0]


def wells(plate: Table) -> tuple[str, ...]:
    letters = string.ascii_uppercase[: len(plate.rows)]
    return tuple(f"{letter}{i + 1}" for letter in letters for i in range(len(plate.columns)))


def _plate_at(grid: Grid, head: list[list[str]], header: int) -> Table | None:
    numbers = [cell.removesuffix(".0").lstrip("0") for cell in head[header][:30]]
    if "1" not in numbers:
        return None
    first = numbers.index("1")
    width = next(k for k in range(31) if numbers[first + k : first + k + 1] != [str(k + 1)])
    below = [cell.upper() for cell in head[header + 1][: first + 1]]
    if width < 3 or any(numbers[first + width :]) or "A" not in below:
        return None
    at = below.index("A")
    letters = ["".join(cells[at : at + 1]).upper() for cells in head[header + 1 :][:27]] + [""]
    height = next(k for k, letter in enumerate(letters) if letter != chr(ord("A") + k))
    # A row that is out of order or left out must not end the plate early.
    if not 1 < height <= 26 or (len(letters[height]) == 1 and letters[height].isalpha()):
        return None
    rows, headings = header + 1 + np.arange(height), [""] * grid.cells.kinds.shape[1]
    return Table(grid, rows, header, headings, [*range(at + 1, at + 1 + width)], (at,), (at,))


def wells_in_use(plate: Table, filled: Flags, length: int | None, options: SignalOptions) -> Flags:
    """Empty wells are left out where they are not needed."""
    names, known, used = wells(plate), options.known, filled.ravel().copy()
    if options.likeness((names,)):
        return np.logical_or(used, [key(name) in known for name in names])
    if length == used.size or (length is None and options.missing):
        used[:] = True
    elif length and not used[length:].any():
        used[:length] = True
    if length is not None:
        plate.grid.source.note("the plate is read row by row: A1, A2, A3, ...")
    return used
