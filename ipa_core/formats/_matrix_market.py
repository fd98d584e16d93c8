"""NIST's Matrix Market exchange format."""

from typing import IO

import numpy as np

from ..graph import TannerGraph
from . import _limits
from ._numbers import NumberLines, is_whole, scan
from ._output import dense, whole_as_ints, write_rows
from ._source import Source, shown

_FIELDS = ("pattern", "integer", "unsigned-integer", "real", "double")
_WEIGHT = "a finite weight of 0 or more"


def read(source: Source) -> TannerGraph:
    layout, field, symmetric = _banner(source)
    lines = scan(source)
    if layout == "coordinate":
        m, n, entries = lines.header(3, "the numbers of rows, columns and entries")
    else:
        m, n = lines.header(2, "the numbers of rows and columns")
        entries = m * (m + 1) // 2 if symmetric else m * n
    body = lines.part(1)
    with source.named(lines.numbers[0]):
        _limits.require_size(m, n, entries)
        if symmetric and m != n:
            raise ValueError(f"a symmetric matrix must be square, not {m} x {n}")
    if layout == "coordinate":
        width = 2 if field == "pattern" else 3
        body.require_lengths(width, "a row, a column" + " and a weight" * (width - 2))
    found = body.numbers.size if layout == "coordinate" else body.values.size
    if found != entries:
        raise source.error(f"declares {entries} entries, but {found} follow", lines.numbers[0])
    if "integer" in field:
        body.require(body.values == np.floor(body.values), "a whole number, as the banner says")

    if layout == "coordinate":
        rows, columns, weights = _coordinates(body, m, n, width, symmetric)
    else:
        body.require((body.values >= 0) & (body.values < np.inf), _WEIGHT)
        filled = np.flatnonzero(body.values)
        weights = body.values[filled]
        if symmetric:
            columns, rows = (axis[filled] for axis in np.triu_indices(m))
        else:
            columns, rows = np.divmod(filled, max(m, 1))
    if symmetric:
        mirrored = rows != columns
        rows, columns = np.append(rows, columns[mirrored]), np.append(columns, rows[mirrored])
        weights = np.append(weights, weights[mirrored])
    return TannerGraph.from_edges((m, n), rows, columns, weights)


def has_banner(source: Source) -> bool:
    return source.text[:4096].lstrip().lower().lstrip("% ").startswith("matrixmarket")


def _banner(source: Source) -> tuple[str, str, bool]:
    banner = source.text[:4096].lstrip().partition("\n")[0]
    match banner.lower().lstrip("%").split():
        case ["matrixmarket", "matrix", "coordinate" | "array" as layout, field, symmetry]:
            if field not in _FIELDS or (layout, field) == ("array", "pattern"):
                complaint = f"weights must be real, integer or a pattern, not {shown(field)}"
            elif symmetry not in ("general", "symmetric", "hermitian"):
                complaint = f"a non-negative matrix is general or symmetric, not {shown(symmetry)}"
            else:
                return layout, field, symmetry != "general"
        case _:
            complaint = (
                "expected a banner such as '%%MatrixMarket matrix coordinate real general', "
                f"not {shown(banner)}"
            )
    raise source.error(complaint, 1)


def _coordinates(
    body: NumberLines, m: int, n: int, width: int, symmetric: bool
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    table = body.values.reshape(-1, width)
    for position, (side, name) in enumerate([(m, "row"), (n, "column")]):
        index = table[:, position]
        inside = is_whole(index) & (index >= 1) & (index <= side)
        body.require_column(inside, position, f"a {name} from 1 to {side}")
    weights = table[:, 2] if width == 3 else np.ones(len(table))
    body.require_column((weights >= 0) & (weights < np.inf), 2, _WEIGHT)
    rows, columns = (table[:, position].astype(np.int64) - 1 for position in range(2))
    if symmetric and (rows < columns).any():
        twice = (rows < columns) & np.isin(columns * n + rows, rows * n + columns)
        if twice.any():
            complaint = "a symmetric file gives this entry on both sides of the diagonal"
            raise body.source.error(complaint, body.numbers[twice.argmax()])
    return rows, columns, weights


def write(file: IO[bytes], graph: TannerGraph) -> None:
    rows, columns, weights = graph.edges()
    symmetry = _symmetry(graph)
    kept = rows >= columns if symmetry == "symmetric" else slice(None)
    parts, field = [rows[kept] + 1, columns[kept] + 1], "pattern"
    if not graph.is_binary:
        parts.append(whole_as_ints(weights[kept]))
        field = _field(parts[-1])
    file.write(f"%%MatrixMarket matrix coordinate {field} {symmetry}\n".encode())
    file.write(f"{graph.shape[0]} {graph.shape[1]} {parts[0].size}\n".encode())
    write_rows(file, *parts, delimiter=" ")


def write_array(file: IO[bytes], graph: TannerGraph) -> None:
    by_columns, symmetry = dense(graph).T, _symmetry(graph)
    kept = by_columns[np.triu_indices(len(by_columns))] if symmetry == "symmetric" else by_columns
    values = whole_as_ints(kept.ravel())
    file.write(f"%%MatrixMarket matrix array {_field(values)} {symmetry}\n".encode())
    file.write(f"{graph.shape[0]} {graph.shape[1]}\n".encode())
    write_rows(file, values, delimiter=" ")


def _field(values: np.ndarray) -> str:
    return "real" if values.dtype.kind == "f" else "integer"


def _symmetry(graph: TannerGraph) -> str:
    square = graph.shape[0] == graph.shape[1]
    return "symmetric" if square and graph == graph.transpose() else "general"
