"""Where labels from two sides meet, whatever containers they came in."""

import numpy as np

from . import Labels, Names
from .arrays import Floats, Given, Indices
from .names import (
    automatic_of,
    by_position,
    first_of,
    is_shuffled,
    is_total,
    key,
    likeness,
    listed,
    order_by_name,
    real,
    repeated,
    shared,
    warn_the_caller,
)
from .sides import Side


def order_for(side: Side, labels: Labels, length: int, what: str) -> Indices | None:
    """Where each entry of `side` stands among `length` values, or None to go by position."""
    names = first_of(labels)
    if length != side.size and not shared(side.names, labels):
        return None  # only the shape is worth a complaint
    if pair := _same_numbering(side, labels, length):
        order = order_by_name(pair[0], pair[1:] if side.names else labels, what, side.owner)
        if order is not None and automatic_of(labels) == ():
            warn_the_caller(
                f"{what} has pandas' default index, and is matched by it to {side.owner} "
                f"({listed(pair[0], 3)}); to go by position, pass its .to_numpy()"
            )
        return order
    if names and side.automatic is not None and _is_faulty_numbering(names):
        by_position(f"{what} is numbered {listed(names, 3)}, unlike {side.owner}")
    return order_by_name(side.names, labels, what, side.owner)


def _is_faulty_numbering(names: Names) -> bool:
    """Whether these are numbers out of order, of which some are repeated or left out."""
    if not all(name.isdecimal() and len(name) < 19 for name in names):
        return False
    return not is_shuffled(names) and list(names) != sorted(set(names), key=int)


def _same_numbering(side: Side, labels: Labels, length: int) -> tuple[Names, Names] | None:
    """The labels of `side` and of the values, if those of one are automatic and the other has them.

    Against any other labels, automatic ones say nothing.
    """
    automatic = automatic_of(labels) if side.names else side.automatic
    others = (side.names,) if side.names else real(labels)
    if automatic is None or not others or length != side.size:
        return None
    spelled = automatic or tuple(map(str, range(length)))
    for names in others:
        if key(names[0]) in spelled and set(map(key, names)) == set(spelled):
            return (names, spelled) if side.names else (spelled, names)
    return None


def meets(side: Side, labels: Labels, length: int) -> bool:
    if side.names and side.names == first_of(labels):
        return True
    if not side.names and side.automatic is not None and automatic_of(labels) is not None:
        return True
    return bool(shared(side.names, labels) or _same_numbering(side, labels, length))


def _side_of(labels: Labels, length: int, owner: str) -> Side:
    return Side(first_of(labels), length, owner, automatic=automatic_of(labels))


def matched(
    side: Side | None, given: dict[str, Given], measured: list[str], batch: bool | None
) -> tuple[dict[str, Given], Names | None]:
    """All of `given` in one order, that of `side` if there is one, and the names of the runs.

    One of them leads: the first of `measured` with labels, or else the first of the others.
    """
    if batch is None:
        batch = any(one.array.ndim == 2 and one.array.shape[1] != 1 for one in given.values())
    labelled = [what for what, one in given.items() if one.axes]
    first = min(labelled, key=lambda what: (what not in measured, not _has_names(given[what])))
    lead = _Lead(side, given[first], first, batch, measured)
    ordered = {
        what: lead.values if what == first else lead.followed_by(one, what)
        for what, one in given.items()
    }
    return ordered, first_of(lead.runs) if first in measured else None


class _Lead:
    """The values that others are matched to where they cannot be matched to the matrix."""

    def __init__(
        self, side: Side | None, given: Given, what: str, batch: bool, measured: list[str]
    ) -> None:
        self._what, self._batch, self._strict = what, batch, bool(measured)
        self._is_measured, owner = what in measured, f"the values of {what}"
        self._side = side or _side_of(given.axes[-1], given.array.shape[-1], owner)
        if self._is_measured and lies_along_columns(given, self._side):
            raise ValueError(
                f"{what} is named after the matrix's columns, so the matrix is the wrong way "
                "round; transpose it"
            )
        turned = _across(given, self._side, batch, what, self._is_measured)
        is_table = turned.array.ndim == 2
        self._flipped_from = given.array.shape if is_table and turned is not given else None
        self._order = self._own_order(turned, what)
        labels, length = turned.axes[-1], turned.array.shape[-1]
        self._guides = [_side_of((names,), length, owner) for names in real(labels) or labels[:1]]
        self.runs = turned.axes[0] if batch and is_table else ()
        self.values = taken(turned, self._order, -1)

    def followed_by(self, given: Given, what: str) -> Given:
        if not given.array.ndim:
            return given
        given = self._with_the_same_runs(given, what)
        labels, length = given.axes[-1] if given.axes else (), given.array.shape[-1]
        meets_matrix = meets(self._side, labels, length)
        # A tolerance that has no names belongs to the measurement beside it.
        is_attached = self._is_measured and bool(self._guides) and not real(labels)
        if is_attached and not meets_matrix and self.values.origin == "moved rows":
            _warn_of_moved_rows(given, what, self._what)
        if is_attached or not meets_matrix:
            for guide in self._guides:
                if meets(guide, labels, length):
                    beside = taken(given, order_for(guide, labels, length, what), -1)
                    return taken(beside, self._order, -1)
        return taken(given, self._order if is_attached else self._own_order(given, what), -1)

    def _with_the_same_runs(self, given: Given, what: str) -> Given:
        if given.array.shape == self._flipped_from and not _has_names(given):
            given = transposed(given)
        else:
            side = self._guides[0] if self._guides and not self._side.names else self._side
            given = _across(given, side, self._batch, what, False)
        if not (self.runs and given.axes and given.array.ndim == 2):
            return given
        runs = _side_of(self.runs, len(self.values.array), f"the runs of {self._what}")
        if not runs.names and not meets(runs, given.axes[0], len(given.array)):
            return given
        return taken(given, order_for(runs, given.axes[0], len(given.array), what), 0)

    def _own_order(self, given: Given, what: str) -> Indices | None:
        if not given.axes or given.origin in ("rows", "moved rows"):
            return None
        side, labels, length = self._side, given.axes[-1], given.array.shape[-1]
        # Unlike a table's index, these numbers were written to say where each value belongs.
        deliberate = given.origin == "dict" or (self._strict and given.origin == "file")
        numbers = first_of(labels) if deliberate and not meets(side, labels, length) else None
        if numbers and not side.names and all(map(str.isdigit, numbers)) and is_shuffled(numbers):
            raise ValueError(
                f"{what} is numbered {listed(numbers, 3)}, but {side.owner} have no names to "
                "match; put the values in the order of their index"
            )
        return order_for(side, labels, length, what)


def _has_names(given: Given) -> bool:
    return any(map(real, given.axes))


def _warn_of_moved_rows(given: Given, what: str, lead: str) -> None:
    if given.origin == "" and (given.array != given.array[..., :1]).any():
        warn_the_caller(
            f"the rows of {lead} were each matched by name, but {what} has no names, so it is "
            "taken in the order of the matrix; give it names too"
        )


def _across(given: Given, side: Side, batch: bool, what: str, is_table: bool) -> Given:
    """`given` with the entries of `side` along its last axis."""
    if given.array.ndim != 2:
        return given
    (height, width), (down, across) = given.array.shape, given.axes or ((), ())
    if width == 1 and not (batch and (is_table or side.size == 1)):
        return _only_row(transposed(given)) if height == side.size or not batch else given
    if not batch:
        return _only_row(given) if height == 1 and real(across) else given
    if width == side.size != height or given.origin in ("rows", "moved rows"):
        return given
    lead = likeness(side.names, down) - likeness(side.names, across)
    if given.origin == "dict" and not lead and height == side.size:
        if height == width:
            warn_the_caller(f"no names tell how {what} lies, so each of its keys is read as a run")
        return transposed(given)
    return transposed(given) if lead > 0 else given


def _only_row(given: Given) -> Given:
    gaps = None if given.gaps is None else given.gaps[0]
    return given._replace(array=given.array[0], gaps=gaps, axes=given.axes[1:])


def transposed(given: Given) -> Given:
    gaps = None if given.gaps is None else given.gaps.T
    return given._replace(array=given.array.T, gaps=gaps, axes=given.axes[::-1])


def taken(given: Given, order: Indices | None, axis: int) -> Given:
    """`given` in another order. Values of the wrong length are left for a check of their shape."""
    if order is None or order.size != given.array.shape[axis]:
        return given
    gaps = None if given.gaps is None else given.gaps.take(order, axis)
    return given._replace(array=given.array.take(order, axis), gaps=gaps)


def lies_along_columns(given: Given, rows: Side) -> bool:
    """Whether `given` is named after the opposite side, as when a design has a row per sample."""
    own, opposite = (
        max((likeness(names, labels) for labels in given.axes), default=0)
        for names in (rows.names, rows.opposite)
    )
    # A numbering that fits the other side is no reason to give up a size that fits this one.
    numbered = all(name.isdigit() for name in rows.opposite or ())
    shape = given.array.shape
    return opposite > own and not (numbered and rows.size in (shape[-1], given.array.size))


def require_distinct_columns(given: Given, rows: Side) -> None:
    is_matched = any(shared(rows.names, labels) for labels in given.axes)
    if is_matched and (twice := repeated(rows.opposite or ())):
        raise ValueError(f"the matrix's columns repeat {listed(twice)}; give each its own name")


def warn_of_totals(sides: tuple[Side, Side], edges: tuple[Indices, Indices, Floats]) -> None:
    """A table from a spreadsheet often keeps its totals, and they would be decoded as an entry."""
    lines, weights = edges[:2], edges[2]
    for axis, (kind, side) in enumerate(zip(("row", "column"), sides, strict=True)):
        names = side.names
        for place, name in {0: names[0], len(names) - 1: names[-1]}.items() if names else ():
            if not is_total(name):
                continue
            signed = np.where(lines[axis] == place, -weights, weights)
            if weights.size and np.allclose(np.bincount(lines[1 - axis], signed), 0):
                warn_the_caller(
                    f"the matrix's {kind} {name!r} is the sum of the others, and is kept; "
                    "drop it from the table if it holds only totals"
                )
