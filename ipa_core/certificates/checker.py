"""Checks a certificate of interval-passing in exact arithmetic, with nothing but Python 3.11.

Run it as `python FILE.py CERTIFICATE`. SPDX-License-Identifier: MIT
"""

import gzip
import os
import re
import sys
import zlib
from dataclasses import dataclass, field
from fractions import Fraction
from functools import lru_cache
from math import inf, lcm
from operator import gt
from typing import BinaryIO, NamedTuple, TypeAlias

LARGEST_SIZE, LONGEST_LINE, LONGEST_NUMBER, LARGEST_EXPONENT = 20_000_000, 100_000_000, 2000, 5000
Exact: TypeAlias = int | Fraction | float  # the only float is inf, and no sum or product has it
_FRACTION = re.compile(r"([-+]?[0-9]+)(?:/(0*[1-9][0-9]*))?")
_HEXADECIMAL = re.compile(r"([-+]?)0x([0-9a-f]+)(?:\.([0-9a-f]*))?(?:p([-+]?[0-9]+))?", re.I)


@dataclass(repr=False)
class Proved:
    """A problem, and what a certificate proves of it. Numbers are `int`, `Fraction` or `inf`."""

    lower: list[Exact]
    """For each entry, a value that no x which fits lies below."""
    upper: list[Exact]
    """For each entry, a value that no x which fits lies above."""
    shape: tuple[int, int]
    """The numbers of rows and of columns."""
    impossible: bool = False
    """Whether it is proved that no x fits."""
    wrong: set[int] = field(default_factory=set)
    """The rows that are proved to be among the outliers."""
    rows: dict[int, tuple[Exact, Exact, dict[int, Exact]]] = field(default_factory=dict)
    """For each row, the low and the high limit of its sum, and its weights by column."""
    priors: list[tuple[int, Exact, Exact]] = field(default_factory=list)
    """The bounds that are assumed, each as an entry with its lower and its upper bound."""
    integer: bool = False
    """Whether x is assumed to hold whole numbers."""
    outliers: int = 0
    """How many rows may be wrong."""
    comments: list[str] = field(default_factory=list)
    """The lines that start with #, which may carry names. They prove nothing."""


class _Inequality(NamedTuple):
    """Σ slopes[u]·x[u] ≤ T, seen from the bounds so far."""

    slopes: dict[int, Exact]
    room: Exact  # T, less the least value of each term that has one
    unbounded: set[int]  # the entries whose terms have no least value


@lru_cache(maxsize=256)
def _number(word: str, may_be_inf: bool = False) -> Exact:
    if len(word) > LONGEST_NUMBER:
        raise ValueError(f"a number has over {LONGEST_NUMBER:,} characters, which is the limit")
    if word == "inf" and may_be_inf:
        return inf
    if found := _HEXADECIMAL.fullmatch(word):
        sign, whole, part, exponent = found.groups("")
        if abs(int(exponent or 0)) > LARGEST_EXPONENT:
            raise ValueError(f"an exponent is beyond ±{LARGEST_EXPONENT:,}, which is the limit")
        digits, shift = int(sign + whole + part, 16), int(exponent or 0) - 4 * len(part)
        return digits << shift if shift >= 0 else Fraction(digits, 1 << -shift)
    if found := _FRACTION.fullmatch(word):
        return Fraction(int(found[1]), int(found[2])) if found[2] else int(word)
    raise ValueError(f"{word[:40]!r} is not a finite number such as 3, -1/3 or 0x1.8p+1")


def _index(word: str, end: int, what: str) -> int:
    if word.isdigit() and len(word) < 20 and (index := int(word)) < end:
        return index
    raise ValueError(f"{what} must be a whole number from 0 to {end - 1:,}, not {word[:40]!r}")


def _pairs(words: list[str], end: int, what: str) -> dict[int, Exact]:
    pairs = {}
    for word in words:
        index, _, number = word.partition(":")
        pairs[_index(index, end, what)] = _number(number)
    if len(pairs) < len(words):
        raise ValueError(f"{what} is named twice")
    return pairs


class _Checker:
    """Reads a certificate, and raises a ValueError at the first line that is false."""

    def __init__(self) -> None:
        self.proved, self.line = Proved([], [], (0, 0)), 0
        self._last: tuple[list[str], list[_Inequality]] | None = None

    def read(self, stream: BinaryIO | gzip.GzipFile) -> Proved:
        if (start := " ".join(self._next_words(stream))) != "ipa-certificate 1":
            raise ValueError(f"expected the line 'ipa-certificate 1', not {start[:40]!r}")
        if len(words := self._next_words(stream)) != 3 or words[0] != "size":
            raise ValueError("expected 'size ROWS COLUMNS'")
        m, n = (_index(size, LARGEST_SIZE + 1, "a size") for size in words[1:])
        self.proved.shape, self.proved.lower, self.proved.upper = (m, n), [0] * n, [inf] * n
        while (words := self._next_words(stream)) != ["end"]:
            self._take(words)
        if self._next_words(stream):
            raise ValueError("only comments may follow 'end'")
        self.proved.impossible |= any(map(gt, self.proved.lower, self.proved.upper))
        return self.proved

    def _next_words(self, stream: BinaryIO | gzip.GzipFile) -> list[str]:
        while True:
            self.line += 1
            if len(line := stream.readline(LONGEST_LINE + 1)) > LONGEST_LINE:
                raise ValueError(f"it has over {LONGEST_LINE:,} bytes, which is the limit")
            if (line := line.removeprefix(b"\xef\xbb\xbf")).startswith(b"#"):
                self.proved.comments.append(line.decode("utf-8", "replace").strip())
            elif (words := line.decode("ascii", "replace").split()) or not line:
                if words not in ([], ["end"]) and not line.endswith(b"\n"):
                    raise ValueError("the file is cut short within this line")
                return words

    def _take(self, words: list[str]) -> None:
        proved, (m, n) = self.proved, self.proved.shape
        match words:
            case ["upper" | "lower" as side, entry, value, *reasons]:
                v, claim = _index(entry, n, "an entry"), _number(value, side == "upper")
                for inequality in self._inequalities(reasons):
                    if not self._proves(inequality, v, claim, 1 if side == "upper" else -1):
                        raise ValueError(f"these rows do not prove that {side} bound on entry {v}")
                bounds, tighter = (proved.upper, min) if side == "upper" else (proved.lower, max)
                bounds[v] = claim if bounds[v] is inf else tighter(bounds[v], claim)
            case ["impossible", *reasons]:
                _require_violated(self._inequalities(reasons))
                proved.impossible = True
            case ["wrong", reason]:
                _require_violated([self._added(multipliers := _pairs([reason], m, "a row"))])
                proved.wrong.update(multipliers)
                proved.impossible |= len(proved.wrong) > proved.outliers
                self._last = None
            case ["row" | "prior" | "integer" | "outliers", *_] if self._last or proved.wrong:
                raise ValueError("the whole problem must stand before the first step")
            case ["row", row, low, high, *terms]:
                if (c := _index(row, m, "a row")) in proved.rows:
                    raise ValueError(f"row {c} is stated twice")
                proved.rows[c] = _number(low), _number(high, True), _pairs(terms, n, "an entry")
            case ["prior", entry, low, high]:
                v, least, most = _index(entry, n, "an entry"), _number(low), _number(high, True)
                proved.priors.append((v, least, most))
                proved.lower[v] = max(proved.lower[v], least)
                proved.upper[v] = min(proved.upper[v], most)
            case ["integer"]:
                proved.integer = True
            case ["outliers", count] if not proved.outliers:
                proved.outliers = _index(count, m + 1, "the number of outliers")
            case []:
                raise ValueError("the file is cut short: it has no line 'end'")
            case _:
                raise ValueError(f"this is no line of a certificate: {' '.join(words)[:40]!r}")

    def _inequalities(self, words: list[str]) -> list[_Inequality]:
        """One for each reason. The outliers that are not yet found cannot spoil them all."""
        # A step never changes a bound that its own reasons use, so the next step may share them.
        if self._last is None or self._last[0] != words:
            proved, parts = self.proved, " ".join(words).split("|")
            reasons = [_pairs(part.split(), proved.shape[0], "a row") for part in parts]
            rows = [c for multipliers in reasons for c in multipliers]
            if len(set(rows) - proved.wrong) < len(rows):
                raise ValueError("a row is in two reasons, or is proved wrong")
            if len(reasons) <= (unfound := proved.outliers - len(proved.wrong)):
                raise ValueError(f"the step needs {unfound + 1} reasons, since rows may be wrong")
            self._last = words, list(map(self._added, reasons))
        return self._last[1]

    def _added(self, multipliers: dict[int, Exact]) -> _Inequality:
        """The rows, each times its multiplier, added up."""
        slopes: dict[int, Exact] = {}
        room: Exact = 0
        # Scaling every multiplier alike changes no bound, and whole numbers are quicker.
        unbounded, scale = set(), lcm(*[m.as_integer_ratio()[1] for m in multipliers.values()])
        for c, multiplier in {c: int(m * scale) for c, m in multipliers.items()}.items():
            if c not in self.proved.rows:
                raise ValueError(f"row {c} is not stated")
            low, high, weights = self.proved.rows[c]
            if multiplier > 0 and high is inf:
                raise ValueError(f"row {c} has no high limit, so its multiplier cannot be positive")
            room += (high if multiplier > 0 else low) * multiplier
            for u, weight in weights.items():
                slopes[u] = slopes[u] + weight * multiplier if u in slopes else weight * multiplier
        for u, slope in slopes.items():
            end = self.proved.upper[u] if slope < 0 else self.proved.lower[u]
            if end is inf:
                unbounded.add(u)
            elif end:
                room -= end * slope
        return _Inequality(slopes, room, unbounded)

    def _proves(self, inequality: _Inequality, v: int, claim: Exact, sign: int) -> bool:
        """The one rule: whether sign·x[v] ≤ sign·claim follows from the inequality."""
        slopes, room, unbounded = inequality
        slope, end = slopes.get(v, 0), self.proved.lower[v] if sign > 0 else self.proved.upper[v]
        if claim is inf or not (slope > 0 if sign > 0 else slope < 0) or not unbounded <= {v}:
            return claim is inf
        rest = room + end * slope if end and end is not inf else room  # so slope·x[v] ≤ rest
        if self.proved.integer:
            return rest // (slope * sign) <= claim * sign
        return rest <= claim * slope


def _require_violated(inequalities: list[_Inequality]) -> None:
    if any(inequality.room >= 0 or inequality.unbounded for inequality in inequalities):
        raise ValueError("these rows can be met within the bounds so far")


def check_certificate(path: str | os.PathLike[str]) -> Proved:
    """Check every step of a certificate, trusting nothing that wrote it.

    Parameters
    ----------
    path
        The certificate, which may be compressed with gzip.

    Returns
    -------
    Proved
        The problem that it states, and the bounds that hold for every x that fits that problem.

    Raises
    ------
    ValueError
        If the file is false, malformed or cut short. The message names the first such line.
    """
    checker = _Checker()
    with open(path, "rb") as file:
        try:
            return checker.read(gzip.open(file) if file.peek(1)[:1] == b"\x1f" else file)
        except (ValueError, EOFError, zlib.error, gzip.BadGzipFile) as error:
            raise ValueError(f"{os.fspath(path)}, line {checker.line}: {error}") from None


if __name__ == "__main__":
    try:
        found = check_certificate(sys.argv[1]) if len(sys.argv) == 2 else sys.exit(__doc__)
    except (ValueError, OSError) as fault:
        sys.exit(f"not proved: {fault}")
    print("proved: no x fits" if found.impossible else "proved: every x that fits has")
    for entry in range(0 if found.impossible else found.shape[1]):
        print(f"{found.lower[entry]} <= x[{entry}] <= {found.upper[entry]}")
