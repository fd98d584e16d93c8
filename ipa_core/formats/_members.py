"""Designs that list their members by name, with a line for each sample or pool."""

import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from .._input.headings import meaning, side_of
from .._input.names import is_total, key
from ..graph import TannerGraph
from . import _limits
from ._cells import is_text, without_guard
from ._grid import CORNER, HEAD_ROWS, Grid
from ._layout import end_of_table
from ._source import shown
from ._table import Table

LISTS = "sample-lists", "pool-lists"
_PLURALS = "pools", "samples"
_WHOLE = re.compile(r"[0-9]{1,18}")


class Edge(NamedTuple):
    line: int
    pool: str
    sample: str
    weight: float = 1.0


class _Lists(NamedTuple):
    table: Table
    header: list[str]
    lines: list[list[str]]
    """Each has its owner and then its members, and so has the header."""

    @property
    def members(self) -> list[str]:
        return [member for cells in self.lines for member in cells[1:]]


def member_lists(grid: Grid, format: str, index: bool | None) -> tuple[TannerGraph, Table] | None:
    """The matrix, if each line has a name and then its pools, or its samples."""
    end, say, asked = end_of_table(grid), grid.source.say, format if format in LISTS else None
    if not (asked or _look_like_lists(_lists(grid, grid.head(end)))):
        return None
    lists = _lists(grid, [grid.texts(row) for row in range(end)])
    if not (asked or _look_like_lists(lists)):
        return None
    if not lists.members:
        raise grid.source.error("expected a name and then its members on each line")
    table, kind = lists.table, asked or _kind(lists)
    if kind is None:
        raise table.error(
            f"each line looks like a name and a list; {say.set('format', 'sample-lists')} if it "
            "lists a sample's pools, 'pool-lists' if a pool's samples, or 'csv' for weights"
        )
    lines, owners = _with_owners(lists, index), dict[str, str]()
    for place, (owner, *_) in enumerate(lines):
        if not owner or key(owner) in owners:
            raise table.error(f"{shown(owner)} is not a name of its own for this line", place)
        owners[key(owner)] = owner
    pairs = [(table.line(p), cells[0], m) for p, cells in enumerate(lines) for m in cells[1:]]
    names, members = [*owners.values()], in_natural_order(member for *_, member in pairs)
    if kind == "pool-lists":
        return graph_of(grid, [Edge(*pair) for pair in pairs], names, members), table
    return graph_of(grid, [Edge(line, b, a) for line, a, b in pairs], members, names), table


def _with_owners(lists: _Lists, index: bool | None) -> list[list[str]]:
    """Lines of bare numbers may have no owner, and are then numbered from 1."""
    firsts = [cells[0] for cells in lists.lines]
    if index is None and not lists.header and all(map(_WHOLE.fullmatch, firsts)):
        index, source = len(set(firsts)) == len(firsts), lists.table.grid.source
        if index and (np.diff(list(map(int, firsts))) != 1).any():
            advice = f"if it is a member, {source.say.turn('index', 'off')}"
            source.note(f"the first number on each line is read as its name; {advice}")
    if index is False:
        return [[str(number), *cells] for number, cells in enumerate(lists.lines, 1)]
    return lists.lines


def _lists(grid: Grid, rows: list[list[str]]) -> _Lists:
    end = len(rows)
    start = next((row for row, cells in enumerate(rows) if any(cells[1:])), len(rows))
    top = max((row for row in range(min(start + 5, end)) if _is_header(rows, row)), default=None)
    header, start = ([], start) if top is None else (rows[top], top + 1)
    kept = _owner_and_members(header)
    lines = []
    for cells in _with_owners_apart(rows[start:]):
        owner, *rest = [*picked(cells, kept), *cells[len(header) :]]
        names = owner.removesuffix(":"), *map(_as_integer, _split(rest))
        lines.append([without_guard(name, grid.delimiter) for name in names])
    table = Table(grid, np.arange(start, end), top, header, kept)
    if len(lines) > 1 and is_total(lines[-1][0]) and not is_text("".join(lines[-1][1:2])):
        note = f"the last row, {shown(lines.pop()[0])}, holds totals and is left out"
        table = table.without_rows(table.rows == end - 1, note)
    return _Lists(table, picked(header, kept), lines)


def _is_header(rows: list[list[str]], row: int) -> bool:
    first, names = rows[row][0], [*filter(None, rows[row][1:])]
    if side_of(first) == "pool" and "sample" in map(meaning, names):
        return True
    if not names or len(first) == 1 or re.search(r"\d", first):
        return False
    if any(not set(names).isdisjoint(cells) for cells in rows[row + 1 : row + HEAD_ROWS]):
        return False
    is_heading = len(first.split()) < 2 or first.lower().endswith(("id", "name", "no", "r"))
    are_headings = all(side_of(name) and name[:3].isalpha() for name in names)
    return bool((side_of(first) or not first) and is_heading) or are_headings


def _owner_and_members(header: list[str]) -> list[int]:
    """Where a header has a sample's name beside its pools, just those columns, the name first."""
    samples = [c for c, heading in enumerate(header) if meaning(heading) == "sample"]
    pools = [c for c, heading in enumerate(header) if side_of(heading) == "pool"]
    if len(samples) != 1 or not pools or (pools == [0] and not header[0].lower().endswith("s")):
        return list(range(len(header)))
    return samples + [c for c, h in enumerate(header) if c in pools or (not h and c > pools[0])]


def _with_owners_apart(rows: list[list[str]]) -> list[list[str]]:
    """In 'S1: P1, P2' or 'S1,P1;P2' the first member shares its cell with the owner."""
    apart = []
    for first, *rest in rows:
        parts = re.fullmatch(r"(.{1,200}?)(?:: |[,\t]) *((\D*)\d+)", first)
        if not parts or any(cell.rstrip("0123456789") != parts[3] for cell in rest if cell):
            return rows
        apart.append([parts[1], parts[2], *rest])
    return apart


def _split(cells: list[str]) -> list[str]:
    members = [*filter(None, cells)]
    if len(members) != 1:
        return members
    is_spaced = all(word[-1].isdigit() for word in members[0].split())
    return [*filter(None, re.split(r"\s*[,;|]\s*" + r"|\s+" * is_spaced, members[0]))]


def picked(cells: list[str], columns: list[int]) -> list[str]:
    return [cells[column] if column < len(cells) else "" for column in columns]


def _as_integer(cell: str) -> str:
    """MATLAB and pandas write the number of a pool as 3.0 or 3e+00."""
    is_spelled = not cell.isdigit() and re.fullmatch(r"\d+\.0*|\d(\.\d*)?[eE]\+?0*\d", cell)
    return str(int(float(cell))) if is_spelled and float(cell).is_integer() else cell


def _look_like_lists(lists: _Lists) -> bool:
    _, header, lines = lists
    members, lengths = lists.members, set(map(len, lines))
    distinct, widest = set(members), max(lengths, default=0) - 1
    twice = sum(len(set(cells[1:])) < len(cells) - 1 for cells in lines)
    if widest < 2 or len(distinct) <= widest or 4 * twice > len(lines) or header[:1] == [CORNER]:
        return False
    if all(map(is_text, distinct)) or (len(header) == 2 and header[1].lower() in _PLURALS):
        return True
    named = all(is_text(cells[0]) for cells in lines) or (header and side_of(header[0]) == "sample")
    # Weights would have zeros among them, and would seldom be so alike in how often they come.
    if not named or not all(map(_WHOLE.fullmatch, distinct)) or 2 * members.count("0") > len(lines):
        return False
    reused = len(lines) > 3 and 2 * len(members) >= 3 * len(distinct)
    return reused or (_kind(lists) == "sample-lists" and (len(lengths) > 1 or not header))


def _kind(lists: _Lists) -> str | None:
    (_, header, lines), member = lists, lists.members[0]
    for owner, owned in map(side_of, picked(header, [0, 1])), map(side_of, (lines[0][0], member)):
        if owner == "sample" or (owned == "pool" and owner != "pool"):
            return "sample-lists"
        if owned == "sample" and (is_text(member) or "".join(header[1:]).lower() in _PLURALS):
            return "pool-lists"
    are_names = len(set(map(len, lines))) > 1 or is_text(member)
    return "pool-lists" if are_names and side_of((header or lines[0])[0]) == "pool" else None


def in_natural_order(names: Iterable[str]) -> list[str]:
    """Each name once, with P2 before P10. A number that no line uses keeps its place."""
    spellings = list({key(name): name for name in reversed(list(names))}.values())
    if all(map(_WHOLE.fullmatch, spellings)):
        numbers = {int(name): name for name in spellings}
        if max(numbers) <= 2 * len(numbers):
            return [numbers.get(i, str(i)) for i in range(min(1, *numbers), max(numbers) + 1)]
    return sorted(spellings, key=lambda n: re.sub(r"\d+", lambda run: run[0].zfill(30), key(n)))


def graph_of(grid: Grid, edges: list[Edge], pools: list[str], samples: list[str]) -> TannerGraph:
    _limits.require_size(len(pools), len(samples), len(edges))
    rows, columns = ({key(name): i for i, name in enumerate(side)} for side in (pools, samples))
    places: dict[tuple[int, int], float] = {}
    for line, pool, sample, weight in edges:
        place = rows[key(pool)], columns[key(sample)]
        if place in places:
            raise grid.source.error(
                f"{shown(sample)} is put into {shown(pool)} a second time", line
            )
        places[place] = weight
    down, across = np.array([*places]).T
    graph = TannerGraph.from_edges((len(pools), len(samples)), down, across, [*places.values()])
    return TannerGraph(graph, row_names=pools, column_names=samples)
