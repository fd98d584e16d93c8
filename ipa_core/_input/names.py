"""Names of rows and columns: which are the same, and in what order two lists of them stand."""

import functools
import itertools
import os
import re
import sys
import traceback
import unicodedata
import warnings
from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np

from . import FormatWarning as FormatWarning
from . import Labels as Labels
from . import Names as Names
from .arrays import Indices

_LEADING_ZEROS = re.compile(r"(?<![\d.])0+(?=\d+$)")
_NUMBERED = re.compile(r"(\D*)(\d{1,18})")
_TOTAL = re.compile(
    r"((grand|row|column|col|pool|sample)[ _]?)?(totals?|sums?)\b[^\d]*|totals?_\D*"
    r"|summe|gesamt\w*|totaal|totale|totaux|somme|suma|soma|σ|∑|итого|合計|合计|总计"
)


class Automatic(tuple[str, ...]):
    """Labels that a program may have made up: 0, 1, 2, ... or column_0, column_1, ... in order.

    They are no names, and no result carries them. But they are matched to the same labels in
    another order. An empty one stands for pandas' default index, of whatever length.
    """

    __slots__ = ()


@functools.lru_cache(maxsize=1 << 14)  # a decoder meets the same names with every signal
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
    texts = tuple(map(as_text, names))
    if len(texts) != count:
        raise ValueError(f"expected {count} {what}, but got {len(texts)}")
    return texts


def as_text(label: object) -> str:
    if isinstance(label, tuple):
        return " ".join(map(as_text, label))
    if isinstance(label, bytes):
        return label.decode(errors="backslashreplace")
    if isinstance(label, np.datetime64):  # spelled as pandas and Python spell it
        label = label.astype("M8[us]").item() if isinstance(label.item(), int) else label.item()
    whole = isinstance(label, float | np.floating) and float(label).is_integer()
    return str(label).removesuffix(".0") if whole else str(label)


def all_labels(*candidates: Iterable[str] | None) -> Labels:
    """Those that are not blank, with 0, 1, 2, ... marked as `Automatic`."""
    found = (tuple(names) for names in candidates if names is not None)
    return tuple(
        Automatic(names) if all(name == str(i) for i, name in enumerate(names)) else names
        for names in found
        if any(names)
    )


def as_labels(*candidates: Iterable[str] | None) -> Labels:
    """Those that say more than a position does, which blanks and 0, 1, 2, ... do not."""
    return real(all_labels(*candidates))


def real(labels: Labels) -> Labels:
    return tuple(names for names in labels if not isinstance(names, Automatic))


def first_of(labels: Labels) -> Names | None:
    return next(iter(real(labels)), None)


def automatic_of(labels: Labels) -> Names | None:
    """The automatic labels of an axis that has no others."""
    return tuple(labels[0]) if labels and not real(labels) else None


def shared(wanted: Names | None, labels: Labels) -> int:
    """How many of `wanted` the best of `labels` has."""
    labels = real(labels)
    keys = set(map(key, wanted)) - {""} if wanted and labels else set()
    return max((len(keys.intersection(map(key, names))) for names in labels if keys), default=0)


def likeness(wanted: Names | None, labels: Labels) -> float:
    """From 0 for no name in common to 1 for the same names."""
    common = shared(wanted, labels)
    return common / max(len(wanted), len(real(labels)[0])) if wanted and common else 0.0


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
    labels = real(labels)
    if wanted and len(labels) > 1:
        _require_one_order(wanted, labels, what, owner)
    if not labels or labels[0] == wanted:
        return None
    if wanted is None:
        if shuffled := next(filter(is_shuffled, labels), None):
            by_position(f"{what} is in the order {listed(shuffled, 3)}, but {owner} have no names")
        return None
    given = max(labels, key=lambda names: shared(wanted, (names,)))
    if not shared(wanted, (given,)):
        sides = f"{what} ({listed(given, 3)}) and {owner} ({listed(wanted, 3)})"
        one, other = numbering(given), numbering(wanted)
        reordered = one and other and not np.array_equal(np.argsort(one), np.argsort(other))
        doubt = " and are numbered in different orders" if reordered else ""
        by_position(f"{sides} have no name in common{doubt}")
        return None
    # The exact spelling comes first, since Cat and CAT may be two genes.
    places, spelled = {name: place for place, name in enumerate(given)}, set(wanted)
    if len(given) == len(wanted) == len(spelled) and places.keys() == spelled:
        return None if given == wanted else np.array([places[name] for name in wanted], np.int64)
    wanted_keys, given_keys = list(map(key, wanted)), list(map(key, given))
    displaced = (name != own and name in spelled for name, own in zip(given, wanted, strict=True))
    if wanted_keys == given_keys and not any(displaced):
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


def _require_one_order(wanted: Names, labels: Labels, what: str, owner: str) -> None:
    keys = set(map(key, wanted))
    orders = {tuple(map(key, names)): names for names in labels if set(map(key, names)) == keys}
    if len(orders) > 1:
        shown = " and ".join(f"({listed(names, 3)})" for names in orders.values())
        raise ValueError(
            f"{what} has the names of {owner} in more than one order: {shown}; keep one column "
            "of labels, or choose it with labels= when reading a file"
        )


def by_position(reason: str) -> None:
    warn_the_caller(f"{reason}, so they are matched by position")


def warn_the_caller(remark: str) -> None:
    package = os.path.dirname(os.path.dirname(__file__)) + os.sep
    frames = (frame for frame, _ in traceback.walk_stack(sys._getframe()))
    inside = itertools.takewhile(lambda frame: frame.f_code.co_filename.startswith(package), frames)
    warnings.warn(remark, FormatWarning, stacklevel=1 + sum(1 for _ in inside))
