"""NIST's Matrix Market exchange format."""

import json
import re
from typing import IO

import numpy as np

from ..graph import TannerGraph
from . import _limits
from ._numbers import NumberLines, is_whole, scan
from ._output import dense, names_of, whole_as_ints, write_rows
from ._source import Source, shown
from ._variables import Sparse

_FIELDS = ("pattern", "integer", "unsigned-integer", "real", "double")
_WEIGHT = "a finite weight of 0 or more"
_SIDES = "row", "column"
_COMMENTS = re.compile(r"\s*(?:%.*\n)*")
_NAME = re.compile(r'^% (row|column)_name: (".*")$', re.MULTILINE)


def read(source: Source) -> TannerGraph:
    graph = TannerGraph.from_edges(*read_entries(source, weights=True)[0])
    comments = _COMMENTS.match(source.text)
    found = _NAME.findall(comments[0] if comments else "")
    rows, columns = ([json.loads(name) for of, name in found if of == side] for side in _SIDES)
    return TannerGraph(graph, row_names=rows or None, column_names=columns or None)


def read_entries(source: Source, *, weights: bool) -> tuple[Sparse, bool]:
    """The entries, and whether they are integers. Unless they are `weights`, any value will do."""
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
        rows, columns, values = _coordinates(body, m, n, width, symmetric)
        body.require_column((values >= 0) & (values < np.inf) | (not weights), 2, _WEIGHT)
    else:
        body.require((body.values >= 0) & (body.values < np.inf) | (not weights), _WEIGHT)
        filled = np.flatnonzero(body.values)
        values = body.values[filled]
        if symmetric:
            columns, rows = (axis[filled] for axis in np.triu_indices(m))
        else:
            columns, rows = np.divmod(filled, max(m, 1))
    if symmetric:
        mirrored = rows != columns
        rows, columns = np.append(rows, columns[mirrored]), np.append(columns, rows[mirrored])
        values = np.append(values, values[mirrored])
    return Sparse((m, n), rows, columns, values), "integer" in field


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
    _write_banner(file, graph, f"coordinate {field} {symmetry}")
    file.write(f"{graph.shape[0]} {graph.shape[1]} {parts[0].size}\n".encode())
    write_rows(file, *parts, delimiter=" ")


def write_array(file: IO[bytes], graph: TannerGraph) -> None:
    by_columns, symmetry = dense(graph).T, _symmetry(graph)
    kept = by_columns[np.triu_indices(len(by_columns))] if symmetry == "symmetric" else by_columns
    values = whole_as_ints(kept.ravel())
    _write_banner(file, graph, f"array {_field(values)} {symmetry}")
    file.write(f"{graph.shape[0]} {graph.shape[1]}\n".encode())
    write_rows(file, values, delimiter=" ")


def _write_banner(file: IO[bytes], graph: TannerGraph, kind: str) -> None:
    file.write(f"%%MatrixMarket matrix {kind}\n".encode())
    for side, names in names_of(graph).items():
        file.writelines(f"% {side[:-1]}: {json.dumps(name)}\n".encode() for name in names)


def _field(values: np.ndarray) -> str:
    return "real" if values.dtype.kind == "f" else "integer"


def _symmetry(graph: TannerGraph) -> str:
    square = graph.shape[0] == graph.shape[1]
    return "symmetric" if square and graph == graph.transpose() else "general"
