"""Designs that list their members by name, with a line for each sample, pool or edge."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from .._input.names import is_total, key, listed
from ..graph import TannerGraph
from . import _limits
from ._cells import DecimalMark, decimal_mark, is_number, is_text, value_of
from ._headings import is_about_pools, is_about_samples, without_guard
from ._layout import CORNER, Grid, Row
from ._source import Source, shown
from ._tabular import WEIGHT, edge_columns

LISTS = "sample-lists", "pool-lists"
_WHOLE = re.compile(r"[0-9]{1,18}")

_POOL_HEADING = r"(destination |target )?pool[ _]?(id|name|no\.?|number)?"
_SAMPLE_HEADING = r"(source )?(sample|patient|specimen)[ _]?(id|name|no\.?|number)?"


class _Edge(NamedTuple):
    line: int
    pool: str
    sample: str
    weight: float = 1.0


def named_edges(grid: Grid, asked: bool, decimal: DecimalMark | None) -> TannerGraph | None:
    """The matrix, if this is an edge list that gives a row or a column by name."""
    headed = ((i, edge_columns(cells)) for i, (_, cells) in enumerate(grid.head[:20]))
    start, columns = next(((i + 1, found) for i, found in headed if found), (0, None))
    if columns is None:
        start, columns = _among_other_columns(grid.head) or (
            int(_has_odd_first_row(grid.head)),
            None,
        )
    head = [_filled(cells) for _, cells in grid.head[start:]]
    if columns is None:
        widths, both_text = set(map(len, head)), all(all(map(is_text, cells[:2])) for cells in head)
        weighted = widths == {3} and all(is_number(cells[2]) for cells in head)
        repeats = len(head) > 2 and all(len(set(side)) < len(head) for side in [*zip(*head)][:2])  # noqa: B905
        if not (widths == {2} or weighted) or not (asked or (both_text and repeats)):
            return None
        tellers = head[0], _filled(grid.head[0].cells)
        turned = any(is_about_samples(cells[0]) or is_about_pools(cells[1]) for cells in tellers)
        columns = [int(turned), int(not turned), 2][: max(widths)]
    ends = [cell for _, cells in grid.head[start:] for cell in _picked(cells, columns[:2])]
    are_lists = any(re.search(r"[,;]|\d \D*\d", cell) for cell in ends)
    if all(is_number(cell) or not cell for cell in ends) or (are_lists and len(columns) == 2):
        return None
    source, rows = grid.source, grid.rows()[start:]
    header = grid.head[start - 1].cells if start else []
    width = max(max(columns) + 1, len(_filled(header)))
    if any(len(_filled(cells)) > width for _, cells in rows) and len(columns) == 2:
        return None
    if len(columns) == 3 and all(is_text(_picked(cells, columns)[2]) for _, cells in rows):
        columns = columns[:2]
    if unused := [heading for p, heading in enumerate(header) if heading and p not in columns]:
        source.note(f"it is read as a list of edges, without the columns {listed(unused)}")
    weights = ((line, cell) for line, cells in rows for cell in _picked(cells, columns[2:]))
    mark, edges = decimal or decimal_mark(source, weights, grid.delimiter), []
    for line, cells in rows:
        pool, sample, *rest = _picked(cells, columns)
        if not pool or not sample:
            raise source.error("an edge needs the names of a row and of a column", line)
        with source.named(line):
            weight = value_of(rest[0], mark) if rest else 1.0
        if not 0 <= weight < float("inf"):
            raise source.error(f"found {shown(rest[0])}; expected {WEIGHT}", line)
        edges.append(_Edge(line, pool, sample, weight))
    pools, samples = _sorted(e.pool for e in edges), _sorted(e.sample for e in edges)
    return _graph(source, edges, pools, samples)


def _among_other_columns(head: list[Row]) -> tuple[int, list[int]] | None:
    """The first row and the columns of a log of transfers, in which pools and samples repeat."""
    for start, (_, headings) in enumerate(head[:20], 1):
        found = [
            [p for p, heading in enumerate(headings[:50]) if re.fullmatch(pattern, heading, re.I)]
            for pattern in (_POOL_HEADING, _SAMPLE_HEADING, "weight")
        ]
        columns = [places[0] for places in found if len(places) == 1]
        if len(found[0]) == len(found[1]) == 1:
            pairs = [_picked(cells, columns[:2]) for _, cells in head[start:]]
            repeats = (len(set(side)) < len(pairs) for side in zip(*pairs, strict=True))
            return (start, columns) if any(repeats) and not _is_dense(headings) else None
    return None


def _is_dense(headings: list[str]) -> bool:
    return sum(bool(re.search(r"\d$", heading)) for heading in headings) > 1


def _has_odd_first_row(head: list[Row]) -> bool:
    """Whether two words stand above names that all have digits, as a header in any language."""
    first, *rest = [_filled(cells)[:2] for _, cells in head] or [[]]
    below = [bool(re.search(r"\d", cell)) for cells in rest for cell in cells]
    return len(first) == 2 and not re.search(r"\d", "".join(first)) and bool(below) and all(below)


def member_lists(grid: Grid, asked: str | None) -> TannerGraph | None:
    """The matrix, if each line has a name and then its pools, or its samples."""
    if asked is None and not _looks_like_lists(*_lists(grid.head)):
        return None
    source, (header, lines) = grid.source, _lists(grid.rows())
    if asked is None and not _looks_like_lists(header, lines):
        return None
    members = [member for _, cells in lines for member in cells[1:]]
    if not members:
        raise source.error("expected a name and then its members on each line")
    kind = asked or _kind(header, lines)
    if kind is None:
        raise source.error(
            "each line looks like a name and a list; set the format to 'sample-lists' if it lists "
            "a sample's pools, 'pool-lists' if a pool's samples, or 'csv' if these are weights",
            lines[0].line,
        )
    owners: dict[str, str] = {}
    for line, (owner, *_) in lines:
        if not owner or key(owner) in owners:
            raise source.error(f"{shown(owner)} is not a name of its own for this line", line)
        owners[key(owner)] = owner
    pairs = [(line, cells[0], member) for line, cells in lines for member in cells[1:]]
    if kind == "pool-lists":
        return _graph(
            source, [_Edge(*pair) for pair in pairs], [*owners.values()], _sorted(members)
        )
    edges = [_Edge(line, pool, sample) for line, sample, pool in pairs]
    return _graph(source, edges, _sorted(members), [*owners.values()])


def _filled(cells: list[str]) -> list[str]:
    return [cell for cell in cells if cell]


def _picked(cells: list[str], positions: list[int]) -> list[str]:
    return [cells[position] if position < len(cells) else "" for position in positions]


def _lists(rows: list[Row]) -> tuple[list[str], list[Row]]:
    """The header, which may be empty, and each line as its owner and then its members."""
    start = next((i for i, (_, cells) in enumerate(rows) if any(cells[1:])), len(rows))
    header: list[str] = []
    for position, (_, cells) in enumerate(rows[: start + 5]):
        about = is_about_samples(cells[0]) or is_about_pools(cells[0]) or not cells[0]
        bare = not re.search(r"\d", cells[0]) and len(cells[0]) != 1 and any(cells[1:])
        plural = len(cells[0].split()) == 1 or cells[0].lower().endswith(("id", "name", "no", "r"))
        later = {cell for _, below in rows[position + 1 :][:200] for cell in below}
        if (
            bare
            and not later & set(_filled(cells[1:]))
            and ((about and plural) or _all_text(cells))
        ):
            header, start = cells, position + 1
    lines = []
    for line, (owner, *cells) in _owner_and_members(header, _with_owners_apart(rows[start:])):
        members = _filled(cells)
        if len(members) == 1:
            spaced = re.fullmatch(r"(\S*\d\s+)+\S*\d", members[0])
            members = _filled(re.split(r"\s*[,;|]\s*" + r"|\s+" * bool(spaced), members[0]))
        lines.append(Row(line, [owner.removesuffix(":"), *map(_as_integer, members)]))
    if (
        len(lines) > 1
        and is_total(lines[-1].cells[0])
        and not is_text("".join(lines[-1].cells[1:2]))
    ):
        lines.pop()
    return [
        cell for row in _owner_and_members(header, [Row(0, header)]) for cell in row.cells
    ], lines


def _with_owners_apart(rows: list[Row]) -> list[Row]:
    """In 'S1: P1, P2' or 'S1,P1;P2' the first member shares its cell with the owner."""
    apart = []
    for line, (first, *rest) in rows:
        parts = re.fullmatch(r"(.+?)(?:: |[,\t]) *((\D*)\d+)", first)
        if not parts or any(cell.rstrip("0123456789") != parts[3] for cell in _filled(rest)):
            return rows
        apart.append(Row(line, [parts[1], parts[2], *rest]))
    return apart


def _owner_and_members(header: list[str], rows: list[Row]) -> list[Row]:
    """Where a header has a sample's name beside its pools, just those columns, the name first."""
    samples = [
        p for p, heading in enumerate(header) if re.fullmatch(_SAMPLE_HEADING, heading, re.I)
    ]
    pools = [p for p, heading in enumerate(header) if is_about_pools(heading)]
    if len(samples) != 1 or not pools or (pools == [0] and not header[0].lower().endswith("s")):
        return rows
    unheaded = [p for p, heading in enumerate(header) if not heading and p > pools[0]]
    kept = samples + sorted(pools + unheaded)
    return [Row(line, _picked(cells, kept) + cells[len(header) :]) for line, cells in rows]


def _as_integer(cell: str) -> str:
    """MATLAB and pandas write the number of a pool as 3.0 or 3e+00."""
    if (
        not cell.isdigit()
        and re.fullmatch(r"\d+\.0*|\d(\.\d*)?[eE]\+?0*\d", cell)
        and float(cell).is_integer()
    ):
        return str(int(float(cell)))
    return cell


def _all_text(cells: list[str]) -> bool:
    return all(is_about_pools(cell) or is_about_samples(cell) for cell in _filled(cells[1:]))


def _looks_like_lists(header: list[str], lines: list[Row]) -> bool:
    members = [member for _, cells in lines for member in cells[1:]]
    distinct, widest = set(members), max((len(cells) - 1 for _, cells in lines), default=0)
    twice = sum(len(set(cells[1:])) < len(cells) - 1 for _, cells in lines)
    if widest < 2 or len(distinct) <= widest or 4 * twice > len(lines) or header[:1] == [CORNER]:
        return False
    if all(map(is_text, distinct)):
        return True
    owners = [cells[0] for _, cells in lines]
    named = all(map(is_text, owners)) or bool(header and is_about_samples(header[0]))
    if not named or not all(map(_WHOLE.fullmatch, distinct)):
        return False
    # Weights would have zeros among them, and would seldom be so alike in how often they come.
    if 2 * members.count("0") > len(lines):
        return False
    ragged = len({len(cells) for _, cells in lines}) > 1
    reused = len(lines) > 3 and 2 * len(members) >= 3 * len(distinct)
    return reused or (_kind(header, lines) == "sample-lists" and (ragged or not header))


def _kind(header: list[str], lines: list[Row]) -> str | None:
    members = [member for _, cells in lines for member in cells[1:]]
    for owner, member in (header[:2] or ["", ""]), (lines[0].cells[0], members[0]):
        if is_about_samples(owner) or (is_about_pools(member) and not is_about_pools(owner)):
            return "sample-lists"
        if is_about_samples(member) and is_text(members[0]):
            return "pool-lists"
    if len({len(cells) for _, cells in lines}) > 1 or is_text(members[0]):
        return "pool-lists" if is_about_pools((header or lines[0].cells)[0]) else None
    return None


def _sorted(names: Iterable[str]) -> list[str]:
    """Each name once, with P2 before P10. A number that no line uses keeps its place."""
    spellings = list({key(name): name for name in reversed(list(names))}.values())
    if all(map(_WHOLE.fullmatch, spellings)):
        numbers = {int(name): name for name in spellings}
        if max(numbers) <= 2 * len(numbers):
            return [numbers.get(i, str(i)) for i in range(min(1, *numbers), max(numbers) + 1)]
    return sorted(spellings, key=lambda n: re.sub(r"\d+", lambda run: run[0].zfill(30), key(n)))


def _graph(source: Source, edges: list[_Edge], pools: list[str], samples: list[str]) -> TannerGraph:
    _limits.require_size(len(pools), len(samples), len(edges))
    rows, columns = ({key(name): i for i, name in enumerate(side)} for side in (pools, samples))
    places: dict[tuple[int, int], float] = {}
    for line, pool, sample, weight in edges:
        place = rows[key(pool)], columns[key(sample)]
        if place in places:
            raise source.error(f"{shown(sample)} is put into {shown(pool)} a second time", line)
        places[place] = weight
    graph = TannerGraph.from_edges(
        (len(pools), len(samples)),
        [r for r, _ in places],
        [c for _, c in places],
        [*places.values()],
    )
    return TannerGraph(
        graph, row_names=map(without_guard, pools), column_names=map(without_guard, samples)
    )
