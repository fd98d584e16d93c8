"""The row or column of totals at the edge of a spreadsheet, which is no pool and no sample."""

from collections.abc import Collection

import numpy as np

from .._input.arrays import Floats
from .._input.names import is_total, key
from ._headings import is_quantity
from ._source import shown
from ._table import Table


def without_totals(
    table: Table, totals: bool | None, *, design: bool, known: Collection[str] = ()
) -> Table:
    """`totals` is the user's word on it. A name among the `known` keys is never a total."""
    if totals is False or table.has_own_corner():
        return table
    for axis, what in (0, "row"), (1, "column"):
        lines = table.values if axis == 0 else table.values.T
        for end in (-1, 0) if len(lines) > 2 else ():
            name = _name(table, axis, end)
            rest = slice(None, -1) if end else slice(1, None)
            if name is None or key(name) in known:
                continue
            place = f"the {'last' if end else 'first'} {what}, {shown(name)},"
            holds = "totals"
            if not is_total(name):
                if not (design and end and _counts_marks(lines[end], lines[rest])):
                    if not (design and is_quantity(name) and _is_alone(lines[end], lines[rest])):
                        continue
                    holds = "another quantity"
            elif not totals and not _adds_up(lines[end], lines[rest]):
                # A pool of every sample may well be called 'Total'.
                if not design or np.isin(lines[end], (0, 1)).all():
                    continue
                raise table.source.error(
                    f"{place} is not the sum of the others; turn the totals option on to leave "
                    "it out, or off to keep it"
                )
            if not totals:
                table.source.note(
                    f"{place} holds {holds} and is left out; to keep it, turn the totals option off"
                )
            table = table.columns(list(range(len(lines)))[rest]) if axis else table.rows(rest)
            break
    return table


def _name(table: Table, axis: int, end: int) -> str | None:
    if axis == 1:
        return table.names[end] if table.names else None
    names = [cells[end] for cells in table.labels.values()]
    return max(names, key=is_total, default=None)


def _adds_up(total: Floats, parts: Floats) -> bool:
    """Within what rounding for display explains. The corner of a table may be empty."""
    given = ~np.isnan(total)
    sums = np.where(np.isfinite(parts), parts, 0).sum(axis=0)[given]
    whole = (parts[:, given] == np.floor(parts[:, given])).all()
    return bool(np.allclose(total[given], sums, rtol=0 if whole else 5e-3, atol=0))


def _is_alone(line: Floats, others: Floats) -> bool:
    """Whether `line` is the only one with more than 0s and 1s."""
    return not np.isin(line, (0, 1)).all() and bool(np.isin(others, (0, 1)).all())


def _counts_marks(total: Floats, parts: Floats) -> bool:
    """Whether a line under any other name, such as 'Pool size', counts the 1s of a design."""
    if len(parts) < 3 or total.size < 3 or not (total[:-1] > 1).any():
        return False
    # The last entry of each line may be a total across, which is still to be left out.
    return _adds_up(total, parts) and bool(np.isin(parts[:, :-1], (0, 1)).all())
