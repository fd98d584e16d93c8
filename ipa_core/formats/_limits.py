"""Limits on what a file may declare, checked before any memory is spent on it."""

SIDE = 100_000_000
ENTRIES = 500_000_000
EMPTY_LINES = 20_000_000
"""How far the rows, or the columns, may outnumber the entries."""
LIFTED_ENTRIES = 30_000_000
DENSE_CELLS = 500_000_000
SHEET_CELLS = 50_000_000
ANY_TABLE_MAY_SPAN = 2_000_000
CELLS_FOR_EACH_STORED = 500
INFLATED_BYTES = 8 << 30
INFLATION_RATIO = 200
ANY_ARCHIVE_MAY_INFLATE_TO = 512 << 20
ANY_TEXT_MAY_INFLATE_TO = 64 << 20


class LimitError(ValueError):
    pass


def require_at_most(count: float, limit: int, what: str) -> None:
    if count > limit:
        raise LimitError(f"{int(count):,} {what} are over the limit of {limit:,}")


def require_size(rows: int, columns: int, entries: int) -> None:
    require_at_most(entries, ENTRIES, "entries")
    for side, name in (rows, "rows"), (columns, "columns"):
        require_at_most(side, SIDE, name)
        require_at_most(side - entries, EMPTY_LINES, f"empty {name}")


def require_inflation(inflated: int, packed: int, always_allowed: int) -> None:
    limit = min(max(always_allowed, INFLATION_RATIO * packed), INFLATED_BYTES)
    if inflated > limit:
        raise LimitError(
            f"its {packed:,} bytes inflate past the limit of {limit:,}; "
            "if that is meant, save it sparse or uncompressed"
        )


def require_span(rows: int, columns: int, stored: int) -> None:
    """A few stray cells must not stretch a table over much memory."""
    limit = max(ANY_TABLE_MAY_SPAN, CELLS_FOR_EACH_STORED * stored)
    if rows * columns > limit:
        raise LimitError(
            f"its {stored:,} cells are scattered over {rows:,} rows and {columns:,} columns, "
            f"which is over the limit of {limit:,} places"
        )
