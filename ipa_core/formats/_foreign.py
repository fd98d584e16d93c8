"""Formats that are known and not read, each with the way to get its content in."""

import re

from ._grid import Grid
from ._source import Source

SHIFTS = (
    "if this is a table of shifts, lift it with 'ipa-core matrix quasi-cyclic FILE LIFT' "
    "or matrices.quasi_cyclic"
)
_PCHK = "a .pchk file of Radford Neal's LDPC software; convert it with its pchk-to-alist"
_HARWELL_BOEING = (
    "a Harwell-Boeing or Rutherford-Boeing file; read it with scipy.io.hb_read and save it with "
    "write_matrix, or get it in Matrix Market format"
)
_BY_MAGIC = {
    b"\x80P\0\0": _PCHK,
    b"Octave-1-": "Octave's own binary format; in Octave, save it again with -v7 or -text",
    b"\xd0\xcf\x11\xe0": "an old .xls workbook, or one with a password; save it as .xlsx or CSV",
    b"PAR1": "a Parquet file; read it with pandas, and pass the DataFrame",
    b"BZh9": "compressed with bzip2; unpack it, or use gzip",
    b"\xfd7zXZ": "compressed with xz; unpack it, or use gzip",
}
_FOURTH_CARD = re.compile(rb"(?:.*\n){2}[RPCIrpci][SUHZRsuhzr][AEae](?: +\d+){3,4}\s*\n *\(")


def refuse_foreign(source: Source) -> None:
    start = source.data[:1000]
    kinds = [kind for magic, kind in _BY_MAGIC.items() if start.startswith(magic)]
    if source.suffix == ".pchk" and b"\0" in start:
        kinds.append(_PCHK)
    if _FOURTH_CARD.match(start):
        kinds.append(_HARWELL_BOEING)
    if start.startswith(b"PK") and b"opendocument.spreadsheet" in start:
        kinds.append("an OpenDocument spreadsheet; save it as .xlsx or CSV")
    if kinds:
        raise source.error(f"this is {kinds[0]}")


def refuse_5g(grid: Grid) -> None:
    """The standard lists a block's row, its column and then its shift in each of eight sets."""
    blocks = [grid.texts(row) for row in range(max(len(grid) - 20, 0), len(grid))]
    fit = all(len(cells) == 10 and all(map(str.isdigit, cells[1:])) for cells in blocks)
    if fit and len(grid) >= 197 and blocks[-1][1] in ("51", "67"):  # its last column
        raise grid.source.error(
            "this is a base graph of 5G NR, with a shift for each of eight sets; put one set's "
            "shifts in a table with -1 elsewhere, and lift it with 'ipa-core matrix quasi-cyclic "
            "FILE LIFT' or matrices.quasi_cyclic"
        )


def ragged_advice(grid: Grid) -> str:
    """What lines of unequal length may be, if they are no slip."""
    lengths = grid.cells.widths
    if len(grid) > 3 and lengths[-1] in (3, 4) and (grid.cells.values >= 360).mean() > 0.1:
        return (
            "; if these are the parity addresses of DVB-S2, expand them as that standard says and "
            "pass the edges to TannerGraph.from_edges, or get the matrix as an alist"
        )
    return (
        f"; for lists of members, {grid.source.say.set('format', 'sample-lists')} or 'pool-lists'"
    )
