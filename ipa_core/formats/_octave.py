"""The text that Octave's `save` writes by default."""

import copy
import functools
import math
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import _limits
from ._numbers import NumberLines, is_whole, scan
from ._source import Source, shown
from ._variables import Sparse, Value, Variable, chosen

_START = re.compile(r"^[#%] name: (.*)\n[#%] type: (?:global )?(.*)\n", re.MULTILINE)
_KEYWORD = re.compile(r"[#%] (\w+): (.*)\n|[#%].*\n")
_NUMERIC = re.compile(
    r"(u?int(?:8|16|32|64) |float |sparse )?(bool ?|diagonal |permutation )?(matrix|scalar|)"
    r"|(double_)?range"
)


class _Block(NamedTuple):
    name: str
    kind: str
    keywords: dict[str, str]
    sides: list[int]
    start: int
    end: int
    """Where its numbers lie in the text."""


def is_octave_text(source: Source) -> bool:
    return _START.search(source.text, 0, 2000) is not None


def load(source: Source, wanted: str | None, matrix: bool) -> Value:
    blocks, variables = _blocks(source), dict[str, Variable]()
    try:
        for block in blocks:
            variables.update(_variables(source, block, blocks, block.name))
    except RecursionError:
        raise source.error("its structs are nested too deeply") from None
    return chosen(source, variables, wanted, matrix)


def _blocks(source: Source) -> Iterator[_Block]:
    text = source.text + "\n"
    found = _START.search(text)
    while found:
        position, keywords, sides = found.end(), dict[str, str](), []
        while line := _KEYWORD.match(text, position):
            if line[1] == "name":
                break
            position, keywords[line[1]] = line.end(), line[2]
            if line[1] == "ndims":
                end = text.find("\n", position) + 1 or len(text)
                sides, position = [_count(side) for side in text[position:end].split()], end
        if "rows" in keywords:
            sides = [_count(keywords["rows"]), _count(keywords.get("columns", ""))]
        following = _START.search(text, position)
        end = following.start() if following else len(text)
        yield _Block(found[1].strip(), found[2].strip(), keywords, sides, position, end)
        found = following


def _count(text: str) -> int:
    if not re.fullmatch(r"\s*[0-9]{1,18}\s*", text):
        raise ValueError(f"expected a size, not {shown(text)}")
    return int(text)


def _variables(
    source: Source, block: _Block, rest: Iterator[_Block], name: str
) -> Iterator[tuple[str, Variable]]:
    if "struct" in block.kind or block.kind in ("cell", "class"):
        is_cell = block.kind == "cell"
        count = math.prod(block.sides) if is_cell else _count(block.keywords.get("length", "0"))
        for _, member in zip(range(count), rest, strict=False):
            found = list(_variables(source, member, rest, f"{name}.{member.name}"))
            yield from () if is_cell else found
    elif _NUMERIC.fullmatch(block.kind):
        size = _count(block.keywords.get("size", "1"))
        sides = block.sides or ([1, 2] if "range" in block.kind else [size, size])
        yield name, Variable(tuple(sides), functools.partial(_value, source, block, sides))


def _value(source: Source, block: _Block, sides: list[int]) -> Value:
    part = copy.copy(source)
    above = source.text.count("\n", 0, block.start)
    part.text = "\n" * above + source.text[block.start : block.end].replace("NA", "nan") + "\n"
    lines, kind = scan(part), block.kind

    def numbers(count: int) -> NDArray[Any]:
        if lines.values.size != count:
            complaint = (
                f"{shown(block.name)} declares {count} numbers, but {lines.values.size} follow"
            )
            raise source.error(complaint, above)
        return lines.values

    if "range" in kind:
        base, limit, step = numbers(3)
        steps = (limit - base) / step if step else limit - 1
        if not math.isfinite(steps):
            raise source.error(f"the range {shown(block.name)} has no end", above)
        _limits.require_at_most(steps, _limits.EMPTY_LINES, "values of a range")
        return np.array(base + step * np.arange(math.floor(steps + 1e-10) + 1), ndmin=2)
    if "sparse" in kind:
        rows, columns, values = numbers(3 * _count(block.keywords.get("nnz", ""))).reshape(-1, 3).T
        return Sparse(
            (sides[0], sides[1]), _from_one(lines, rows), _from_one(lines, columns), values
        )
    if "permutation" in kind:
        ends = _from_one(lines, numbers(sides[0])), np.arange(sides[0])
        rows, columns = ends if block.keywords.get("orient") == "c" else ends[::-1]
        return Sparse((sides[0], sides[1]), rows, columns, np.ones(sides[0]))
    if "diagonal" in kind:
        values = numbers(min(sides))
        return Sparse((sides[0], sides[1]), np.arange(values.size), np.arange(values.size), values)
    array = numbers(math.prod(sides)).reshape(
        sides, order="F" if "ndims" in block.keywords else "C"
    )
    if "int" in kind and is_whole(array).all():
        return array.astype(np.int64)
    with np.errstate(over="ignore"):
        return array.astype(np.float32) if "float" in kind else array


def _from_one(lines: NumberLines, indices: NDArray[Any]) -> NDArray[np.int64]:
    holds = is_whole(indices) & (indices >= 1)
    if not holds.all():
        line = lines.numbers[min(int(holds.argmin()), lines.numbers.size - 1)]
        raise lines.source.error("expected an index from 1", line)
    return indices.astype(np.int64) - 1
