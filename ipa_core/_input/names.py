"""Names of rows and columns, and putting named values into the order of a matrix.

pandas is never imported. Its objects are known by their attributes.
"""

import itertools
import os
import re
import sys
import traceback
import unicodedata
import warnings
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from .arrays import Indices, array_and_gaps

Names: TypeAlias = tuple[str, ...]
Labels: TypeAlias = tuple[Names, ...]
"""The ways in which one axis is named, likeliest first. A file may give both wells and pools."""

_LEADING_ZEROS = re.compile(r"(?<![\d.])0+(?=\d+$)")
_NUMBERED = re.compile(r"(\D*)(\d{1,18})")
_TOTAL = re.compile(
    r"((grand|row|column|col|pool|sample)[ _]?)?(totals?|sums?)\b[^\d]*|totals?_\D*"
    r"|summe|gesamt\w*|totaal|totale|totaux|somme|suma|soma|σ|∑|итого|合計|合计|总计"
)


class FormatWarning(UserWarning):
    """An input could be read in more than one way. The message says which was taken.

    >>> import warnings
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", FormatWarning)  # refuse such input instead
    """


def key(name: str) -> str:
    """What two spellings of one name share. Instruments write the well A1 as A01 too."""
    return _LEADING_ZEROS.sub("", unicodedata.normalize("NFKC", name).strip().casefold())


def is_total(name: str) -> bool:
    return _TOTAL.fullmatch(name.casefold()) is not None


def listed(names: Sequence[str], most: int = 5) -> str:
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(repr(name[:60]) for name in names[:most]) + more


def checked_names(names: Iterable[object] | None, what: str, count: int) -> Names | None:
    if names is None:
        return None
    if isinstance(names, str | bytes | set | frozenset):
        raise TypeError(f"{what} must be a sequence of names, not a {type(names).__name__}")
    texts = tuple(map(_text, names))
    if len(texts) != count:
        raise ValueError(f"expected {count} {what}, but got {len(texts)}")
    return texts


def _text(label: object) -> str:
    if isinstance(label, tuple):
        return " ".join(map(_text, label))
    whole = isinstance(label, float | np.floating) and float(label).is_integer()
    return str(label).removesuffix(".0") if whole else str(label)


def as_labels(*candidates: Iterable[str] | None) -> Labels:
    """Those that say more than a position does, which blanks and 0, 1, 2, ... do not."""
    named = (tuple(names) for names in candidates if names is not None)
    return tuple(n for n in named if any(n) and any(name != str(i) for i, name in enumerate(n)))


def labels_of(values: Any) -> tuple[Labels, ...]:
    """The labels along each axis of a pandas object or of what `read_signals` gave, else ()."""
    if hasattr(type(values), "axis_labels"):
        return tuple(values.axis_labels())
    if not hasattr(type(values), "iloc"):
        return ()
    return tuple(map(_labels_of_index, values.axes))


def _labels_of_index(index: Any) -> Labels:
    if index.name is not None and index.nlevels == 1:  # under a name even 0, 1, 2, ... are labels
        return (tuple(map(_text, index.tolist())),) if len(index) else ()
    if (getattr(index, "start", None), getattr(index, "step", None)) == (0, 1):
        return ()
    levels = map(index.get_level_values, range(index.nlevels)) if index.nlevels > 1 else ()
    return as_labels(*(map(_text, level.tolist()) for level in (index, *levels)))


def first_of(labels: Labels) -> Names | None:
    return labels[0] if labels else None


def shared(wanted: Names | None, labels: Labels) -> int:
    """How many of `wanted` the best of `labels` has."""
    keys = set(map(key, wanted)) - {""} if wanted and labels else set()
    return max((len(keys.intersection(map(key, names))) for names in labels if keys), default=0)


def likeness(wanted: Names | None, labels: Labels) -> float:
    """From 0 for no name in common to 1 for the same names."""
    common = shared(wanted, labels)
    return common / max(len(wanted), len(labels[0])) if wanted and common else 0.0


def numbering(names: Names) -> list[int] | None:
    """The numbers in names such as P2, P1, P3: one stem, and no number left out."""
    parts = [_NUMBERED.fullmatch(name.strip()) for name in names]
    numbers = [int(part[2]) for part in parts if part]
    if len(set(numbers)) < len(names) or len({part[1].lower() for part in parts if part}) != 1:
        return None
    return numbers if max(numbers) - min(numbers) == len(names) - 1 else None


def is_shuffled(names: Names) -> bool:
    numbers = numbering(names)
    return numbers is not None and numbers != sorted(numbers)


def repeated(names: Names) -> list[str]:
    counts = Counter(map(key, names))
    return list({key(name): name for name in names if counts[key(name)] > 1 and name}.values())


def order_by_name(wanted: Names | None, labels: Labels, what: str, owner: str) -> Indices | None:
    """Where each of `wanted` stands among `labels`, or None to go by position."""
    if not labels or labels[0] == wanted:
        return None
    if wanted is None:
        if shuffled := next(filter(is_shuffled, labels), None):
            _by_position(f"{what} is in the order {listed(shuffled, 3)}, but {owner} have no names")
        return None
    given = max(labels, key=lambda names: shared(wanted, (names,)))
    if not shared(wanted, (given,)):
        sides = f"{what} ({listed(given, 3)}) and {owner} ({listed(wanted, 3)})"
        one, other = numbering(given), numbering(wanted)
        reordered = one and other and not np.array_equal(np.argsort(one), np.argsort(other))
        doubt = " and are numbered in different orders" if reordered else ""
        _by_position(f"{sides} have no name in common{doubt}")
        return None
    wanted_keys, given_keys = list(map(key, wanted)), list(map(key, given))
    if wanted_keys == given_keys:
        return None
    places, known = {name: place for place, name in enumerate(given_keys)}, set(wanted_keys)
    faults = {
        f"{owner} repeat": repeated(wanted) or [""] * (wanted_keys.count("") > 1),
        f"{what} repeats": repeated(given) or [""] * (given_keys.count("") > 1),
        f"{what} has no value for": [name for name in wanted if key(name) not in places],
        f"{owner} do not have": [name for name in given if key(name) not in known],
    }
    if found := [f"{fault} {listed(names)}" for fault, names in faults.items() if names]:
        raise ValueError(f"cannot match {what} by name: {'; '.join(found)}")
    return np.array([places[name] for name in wanted_keys], dtype=np.int64)


def _by_position(reason: str) -> None:
    warn_the_caller(f"{reason}, so they are matched by position")


def warn_the_caller(remark: str) -> None:
    package = os.path.dirname(os.path.dirname(__file__)) + os.sep
    frames = (frame for frame, _ in traceback.walk_stack(sys._getframe()))
    inside = itertools.takewhile(lambda frame: frame.f_code.co_filename.startswith(package), frames)
    warnings.warn(remark, FormatWarning, stacklevel=1 + sum(1 for _ in inside))


class Side(NamedTuple):
    """The rows of a matrix, or its columns."""

    names: Names | None
    size: int
    owner: str = "the matrix's rows"
    opposite: Names | None = None


class _Move(NamedTuple):
    """How an array was brought into order, so that its nameless companions can follow."""

    shape: tuple[int, ...]
    order: Indices | None
    runs: Labels
    flipped: bool


def has_names(values: Any) -> bool:
    if isinstance(values, list | tuple):
        return not set(map(type, values)) <= {int, float, list} and any(map(has_names, values))
    return any(labels_of(values))


def is_table(values: Any) -> bool:
    """Whether `values` are a batch, which a single column is not."""
    if isinstance(values, list | tuple):
        return bool(values) and np.ndim(values[0]) > 0
    return np.ndim(values) == 2 and np.shape(values)[1] != 1


def lies_along_columns(values: Any, rows: Side) -> bool:
    """Whether `values` are named after the opposite side, as when a design has a row per sample."""
    axes = labels_of(values)
    best = [max((likeness(n, a) for a in axes), default=0) for n in (rows.names, rows.opposite)]
    # A numbering that fits the other side is no reason to give up a size that fits this one.
    numbered = all(name.isdigit() for name in rows.opposite or ())
    return best[1] > best[0] and not (numbered and np.shape(values)[-1] == rows.size)


def in_order(
    side: Side, measured: dict[str, Any], companions: dict[str, Any], batch: bool
) -> tuple[list[Any], Names | None]:
    """The values of both dictionaries in the order of `side`, and the names of a batch's runs.

    An array without names is in the order of the first of `measured` that has them.
    """
    given = measured | companions
    named = [what for what, values in given.items() if has_names(values)]
    if not named:
        return list(given.values()), None
    lead, move, ordered = named[0], None, {}
    if lead in measured:
        if lies_along_columns(given[lead], side):
            raise ValueError(
                f"{lead} is named after the matrix's columns, so the matrix is the wrong way "
                "round; transpose it"
            )
        ordered[lead], move = _ordered(given[lead], side, lead, batch)
        if side.names is None and (axes := labels_of(given[lead])):
            labels = axes[-1 if batch else 0]
            side = Side(first_of(labels), side.size, f"the values of {lead}")
    for what in [what for what in given if what not in ordered]:
        if what in named:
            ordered[what], own = _ordered(given[what], side, what, batch)
            runs = first_of(move.runs) if move else None
            order = order_by_name(runs, own.runs, what, f"the runs of {lead}") if runs else None
            ordered[what] = ordered[what] if order is None else _taken(ordered[what], order, 0)
        else:
            ordered[what] = given[what] if move is None else _following(given[what], move, what)
    return [ordered[what] for what in given], first_of(move.runs) if move else None


def _ordered(values: Any, side: Side, what: str, batch: bool) -> tuple[Any, _Move]:
    if isinstance(values, list | tuple):
        rows = [_ordered(row, side, f"{what}[{i}]", False) for i, row in enumerate(values)]
        return [row for row, _ in rows], _Move((), None, (), False)
    axes = labels_of(values)
    if not axes:
        return values, _Move((), None, (), False)
    shape = tuple(values.shape)
    down = len(axes) == 2 and (_runs_are_columns(axes, shape, side) if batch else shape[1] == 1)
    axis = 0 if down else len(axes) - 1
    numbers = first_of(axes[axis]) if isinstance(values, np.ndarray) and not side.names else None
    if numbers and all(name.isdigit() for name in numbers) and is_shuffled(numbers):
        raise ValueError(
            f"{what} is numbered {listed(numbers, 3)}, but {side.owner} have no names to match; "
            "put the values in the order of their index"
        )
    order = order_by_name(side.names, axes[axis], what, side.owner)
    values = np.asarray(values) if isinstance(values, np.ndarray) else values
    values = values if order is None else _taken(values, order, axis)
    if down and batch:  # pandas would give a transposed table one dtype
        values = [column for _, column in values.items()] if hasattr(values, "iloc") else values.T
    runs = axes[1 - axis] if batch and len(axes) == 2 else ()
    return values, _Move(shape, order, runs, down and batch)


def _runs_are_columns(axes: tuple[Labels, ...], shape: tuple[int, ...], side: Side) -> bool:
    fits_across = shape[1] == side.size != shape[0]
    return not fits_across and likeness(side.names, axes[0]) > likeness(side.names, axes[1])


def _taken(values: Any, order: Indices, axis: int) -> Any:
    return [values[i] for i in order] if isinstance(values, list) else values.take(order, axis)


def _following(values: Any, move: _Move, what: str) -> Any:
    if move.order is None and not move.flipped:
        return values
    array, gaps = array_and_gaps(values, what)
    array = array if gaps is None else np.ma.masked_array(array, gaps)
    if move.flipped and array.shape == move.shape:
        array = array.T
    if move.order is None or move.order.size not in array.shape:
        return array if array.ndim else values
    return array.take(move.order, axis=-1 if array.shape[-1] == move.order.size else 0)


def along(side: Side, values: Any, what: str) -> Any:
    """`values` with their first axis in the order of `side`."""
    axes = labels_of(values)
    order = order_by_name(side.names, axes[0], what, side.owner) if axes else None
    values = np.asarray(values) if axes and isinstance(values, np.ndarray) else values
    return values if order is None else _taken(values, order, 0)
