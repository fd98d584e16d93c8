"""Telling matrix formats apart: by their own marks, then by name, then by the first lines."""

import itertools
import re

from . import _matlab, _matrix_market, _workbook
from ._foreign import refuse_foreign
from ._numbers import COMMENT
from ._numpy_files import NPY_MAGIC, ZIP_MAGIC
from ._source import Source

TABLE = "table"
"""A text table whose content must tell whether it is dense, an edge list or lists of members."""

_MAGIC = {NPY_MAGIC: "npy", ZIP_MAGIC: "npz"}
_BY_SUFFIX = {
    **{f".{name}": name for name in ("alist", "mtx", "qc", "edges")},
    ".mm": "mtx",
    ".edgelist": "edges",
    ".el": "edges",
    ".csv": TABLE,
    ".tsv": TABLE,
}


def marked_format(source: Source) -> str | None:
    """The format that the file itself declares, if any."""
    refuse_foreign(source)
    for magic, name in _MAGIC.items():
        if source.data.startswith(magic):
            return "xlsx" if name == "npz" and _workbook.is_workbook(source) else name
    if _matlab.is_mat(source):
        return "mat"
    if source.suffix in (".npy", ".npz"):
        return source.suffix[1:]
    return "mtx" if _matrix_market.has_banner(source) else None


def matrix_format(source: Source) -> str:
    return marked_format(source) or _BY_SUFFIX.get(source.suffix) or _by_first_lines(source.text)


def _by_first_lines(text: str) -> str:
    lines = (COMMENT.sub("", match[0]).split() for match in re.finditer(r"[^\n]+", text))
    head = list(itertools.islice(filter(None, lines), 12))
    if len(head) < 2 or not all(re.fullmatch(r"[0-9]{1,18}", token) for token in head[0]):
        return TABLE
    sizes, lengths = [int(token) for token in head[0]], [len(line) for line in head[1:]]
    rectangular = set(lengths) == {len(sizes)}
    if len(sizes) == 2 and lengths[0] == 2:
        # Column weight 2 without weight lines, or a 2 x 2 matrix, has two numbers on every line.
        count = len(head) + sum(1 for _ in filter(None, lines)) - 2 if rectangular else 0
        reduced = count == sizes[0] > sizes[1] and head[1][0] == "2"
        return "alist" if not rectangular or reduced or (sizes, count) == ([2, 2], 6) else TABLE
    if len(sizes) == 3:
        if set(lengths) == {sizes[0]} and (not rectangular or any("-1" in line for line in head)):
            return "qc"
        if not rectangular and lengths[:2] in ([2, sizes[0]], sizes[:2]):
            return "alist"  # non-binary, which its reader explains
    return TABLE
