"""The text that Octave's `save` writes by default."""

import codecs
import copy
import functools
import math
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from . import _limits
from ._numbers import is_whole, scan
from ._source import Source, shown
from ._variables import MOST_AXES, Sparse, Value, Variable, field_name, from_range

_START = re.compile(rb"^[#%] name: (.*)\n[#%] type: (?:global )?(.*)\n", re.MULTILINE)
_KEYWORD = re.compile(rb"[#%] ndims: .*\n(?P<sides>.*)\n|[#%] (\w+): (.*)\n|[#%@].*\n")
_NUMERIC = re.compile(
    r"(u?int(?:8|16|32|64) |float |sparse )?(bool ?|diagonal |permutation )?(matrix|scalar|)"
    r"|(double_)?range"
)


class _Block(NamedTuple):
    name: str
    kind: str
    keywords: dict[bytes, bytes]
    sides: list[int]
    line: int
    body: bytes


def is_octave_text(source: Source) -> bool:
    found = _START.search(head := _with_plain_lines(source.data[:2000]))
    return found is not None and 0 not in head[: found.start()]


def _with_plain_lines(data: bytes) -> bytes:
    """A string's length is in bytes, so only the file's own line ending may be changed."""
    ending = re.search(rb"\r\n?|\n", data)
    return data.removeprefix(codecs.BOM_UTF8).replace(ending[0] if ending else b"\n", b"\n") + b"\n"


def variables(source: Source) -> dict[str, Variable]:
    blocks = _blocks(source)
    # As when Octave loads it, the last of one name replaces all that went before.
    latest = {block.name: _variables(source, block, blocks, block.name) for block in blocks}
    return {name: variable for found in latest.values() for name, variable in found.items()}


def _blocks(source: Source) -> Iterator[_Block]:
    data = _with_plain_lines(source.data)
    found, line, counted = _START.search(data), 0, 0
    while found:
        name, kind = (part.decode(errors="replace").strip() for part in found.groups())
        position, keywords, sides = found.end(), dict[bytes, bytes](), []
        while (match := _KEYWORD.match(data, position)) and match[2] != b"name":
            position, keywords[match[2]] = match.end(), match[3]
            if match["sides"]:
                _limits.require_at_most(len(match["sides"].split()), MOST_AXES, "axes")
                sides = list(map(_count, match["sides"].split()))
            if "string" in kind and (match["sides"] or match[2] == b"length"):
                position += 1 + (math.prod(sides) if sides else _count(match[3]))
                if data[position - 1 : position] != b"\n":
                    raise source.error(f"the string {shown(name)} is not as long as it declares")
        if b"rows" in keywords:
            sides = [_count(keywords[b"rows"]), _count(keywords.get(b"columns", b""))]
        found = _START.search(data, position)
        line, counted = line + data.count(b"\n", counted, position), position
        yield _Block(name, kind, keywords, sides, line, data[position : found and found.start()])


def _count(text: bytes) -> int:
    if not re.fullmatch(rb"\s*[0-9]{1,18}\s*", text):
        raise ValueError(f"expected a size, not {shown(text.decode(errors='replace'))}")
    return int(text)


def _variables(
    source: Source, block: _Block, rest: Iterator[_Block], name: str
) -> dict[str, Variable]:
    """The arrays of a block. The blocks that lie within it are taken from `rest`."""
    kind, found = block.kind, dict[str, Variable]()
    if _NUMERIC.fullmatch(kind):
        size = _count(block.keywords.get(b"size", b"1"))
        sides = block.sides or ([1, 2] if "range" in kind else [size, size])
        return {name: Variable(tuple(sides), functools.partial(_value, source, block, sides))}
    if kind == "lazy_index":  # what `find` returns
        return _variables(source, next(rest), rest, name)
    length = 0 if "string" in kind else _count(block.keywords.get(b"length", b"0"))
    count = math.prod(block.sides) if kind == "cell" else length
    for _, member in zip(range(count), rest, strict=False):
        found |= _variables(source, member, rest, field_name(name, member.name))
    # What a cell holds, or a function has captured, is no variable.
    return found if "struct" in kind else {}


def _value(source: Source, block: _Block, sides: list[int]) -> Value:
    part, kind = copy.copy(source), block.kind
    part.text = "\n" * block.line + block.body.decode(errors="replace").replace("NA", "nan") + "\n"
    lines = scan(part)
    values, count = lines.values, math.prod(sides)
    if "range" in kind or "sparse" in kind:
        count = 3 * _count(block.keywords.get(b"nnz", b"1"))
    elif "permutation" in kind or "diagonal" in kind:
        count = min(sides)
    if values.size != count:
        complaint = f"{shown(block.name)} declares {count} numbers, but {values.size} follow"
        raise source.error(complaint, block.line)
    if "range" in kind:
        return from_range(*values.tolist())
    shape, steps = (sides[0], sides[1]), np.arange(count)
    if "diagonal" in kind:
        return Sparse(shape, steps, steps, values)
    if "sparse" in kind or "permutation" in kind:
        is_weight = (steps % 3 == 2) & ("sparse" in kind)
        lines.require(is_weight | (is_whole(values) & (values >= 1)), "an index from 1")
        places = values[~is_weight].astype(np.int64) - 1
        if "sparse" in kind:
            return Sparse(shape, places[::2], places[1::2], values[is_weight])
        by_columns = block.keywords.get(b"orient") == b"c"
        rows, columns = (places, steps) if by_columns else (steps, places)
        return Sparse(shape, rows, columns, np.ones(count))
    array = values.reshape(sides, order="C" if b"rows" in block.keywords else "F")
    if "int" in kind and is_whole(array).all():
        return array.astype(np.int64)
    with np.errstate(over="ignore"):
        return array.astype(np.float32) if "float" in kind else array
