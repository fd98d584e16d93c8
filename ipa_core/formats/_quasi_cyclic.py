"""A .qc file: block columns, block rows and lift, then the shifts, with -1 for a zero block."""

import numpy as np

from .._input.arrays import Floats
from ..graph import TannerGraph
from ..matrices import quasi_cyclic
from . import _limits
from ._columns import require_even_rows, with_labels
from ._foreign import SHIFTS, refuse_5g
from ._layout import find_table
from ._numbers import is_whole, scan
from ._source import Source
from ._table import account
from ._text import text_grid

_SHIFT = "-1 or a whole shift of 0 or more"


def read(source: Source) -> TannerGraph:
    lines = scan(source)
    if (
        lines.numbers.size
        and len(set(lines.lengths)) == 1
        and (lines.lengths[0] != 3 or -1 in lines.values[:3])
    ):
        complaint = f"expected the block columns, the block rows and the lift; {SHIFTS}"
        raise source.error(complaint, lines.numbers[0])
    columns, rows, lift = lines.header(3, "the block columns, the block rows and the lift")
    base, rest = lines.part(1, 1 + rows), lines.part(1 + rows)
    lines.part(1).require_lengths(columns, "one for each block column")
    if base.numbers.size < rows:
        raise source.error(f"found {base.numbers.size} of {rows} block rows", lines.numbers[-1])
    if rest.numbers.size > 1 or not np.isin(rest.values, (0, 1)).all():
        complaint = f"after {rows} block rows, only a puncturing line of 0s and 1s may follow"
        raise source.error(complaint, rest.numbers[-1])
    base.require(is_whole(base.values) & (base.values >= -1), _SHIFT)
    with source.named(lines.numbers[0]):
        entries = int(np.count_nonzero(base.values >= 0)) * lift
        _limits.require_at_most(entries, _limits.LIFTED_ENTRIES, "lifted entries")
        _limits.require_size(rows * lift, columns * lift, entries)
        return quasi_cyclic(base.values.reshape(rows, columns), lift)


def read_base(source: Source) -> Floats:
    """The shifts alone, from a plain table."""
    table = with_labels(find_table(text_grid(source, "."), False), False)
    refuse_5g(table.grid)
    require_even_rows(table)
    values = table.grid.spans(table.rows, table.columns, ".")[0]
    table.require(is_whole(values) & (values >= -1), _SHIFT)
    account(table)
    return values
