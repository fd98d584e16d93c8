"""NIST's Matrix Market exchange format."""

import importlib
import io
import json
import re
import warnings
from typing import IO

import numpy as np

from .._input.arrays import WHOLE_LIMIT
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
_TIDY_HEAD = re.compile(
    rb"%%MatrixMarket matrix coordinate (?P<field>pattern|integer|real) (?:general|symmetric)\n"
    rb"(?:%[ -~]*\n)*+(?P<m>\d{1,9}) (?P<n>\d{1,9}) (?P<entries>\d{1,9})\n"
)
_WORTH_AN_IMPORT, _DIGITS = 1 << 21, b"0123456789"
_NAME = re.compile(r'^% (row|column)_name: (".*")$', re.MULTILINE)


def read(source: Source) -> TannerGraph:
    graph = _by_scipy(source)
    if graph is not None:
        return graph
    graph = TannerGraph.from_edges(*read_entries(source, weights=True)[0])
    comments = _COMMENTS.match(source.text)
    return _with_names(graph, comments[0] if comments else "")


def _with_names(graph: TannerGraph, comments: str) -> TannerGraph:
    found = _NAME.findall(comments)
    rows, columns = ([json.loads(name) for of, name in found if of == side] for side in _SIDES)
    return TannerGraph(graph, row_names=rows or None, column_names=columns or None)


def _by_scipy(source: Source) -> TannerGraph | None:
    """A large, tidy file through SciPy's parser. Whatever is in doubt is left to ours."""
    data = source.data
    head = _TIDY_HEAD.match(data) if len(data) > _WORTH_AN_IMPORT else None
    if head is None or not _is_tidy(data, head):
        return None
    try:
        _limits.require_size(*map(int, head.group("m", "n", "entries")))
        if np.lib.NumpyVersion(importlib.import_module("scipy").__version__) < "1.12.0":
            return None  # its parser is in Python, and slower than ours
        with warnings.catch_warnings(action="ignore"):
            found = importlib.import_module("scipy.io").mmread(io.BytesIO(data))
    except (ImportError, ValueError, OverflowError):
        return None
    rows = found.tocsr()
    # Duplicates, zeros that may have underflowed, and whole numbers that may have been rounded.
    if not found.nnz == rows.nnz > 0 or not 0 < rows.data.min() <= rows.data.max() < WHOLE_LIMIT:
        return None
    return _with_names(TannerGraph(rows), head[0].decode())


def _is_tidy(data: bytes, head: re.Match[bytes]) -> bool:
    """SciPy passes over whatever follows a number, so each line must hold nothing else."""
    marks = data.translate(None, _DIGITS)[len(head[0].translate(None, _DIGITS)) :]
    if head["field"] == b"real":
        if b"e" in marks or b"E" in marks:
            body = np.frombuffer(data, np.uint8, offset=head.end())
            after = np.flatnonzero(body[:-2] > ord("9")) + 1
            is_signed = (body[after] == ord("-")) | (body[after] == ord("+"))
            if is_signed.sum() != marks.count(b"-") + marks.count(b"+"):
                return False
            if (body[after + is_signed] < ord("0")).any() or body[-2] > ord("9"):
                return False
            marks = marks.translate(bytes.maketrans(b"E", b"e"), b"+-").replace(b"e\n", b"\n")
        marks = marks.replace(b".\n", b"\n")
    line = b" \n" if head["field"] == b"pattern" else b"  \n"
    return len(marks) == len(line) * int(head["entries"]) and marks == line * int(head["entries"])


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
    if source.data.startswith(b"%%MatrixMarket"):  # which spares decoding a large file
        return True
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
