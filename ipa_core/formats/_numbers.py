"""Lines of numbers between blanks, as in alist, Matrix Market and .qc files."""

import re
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from .._input.arrays import WHOLE_LIMIT, Flags, Floats, Indices
from ._source import Source, shown

COMMENT = re.compile(r"[#%].*")
TINY_EXPONENT = re.compile(r"[eE]-\d{3}")
_CHUNK = 1 << 17
_BLANK = np.zeros(256, dtype=bool)
_BLANK[list(b" \t\n\v\f\r")] = True
# NumPy also splits at the last four, which here are faults.
_ONE_LINE = bytes.maketrans(b"\n\v\f\r\x1c\x1d\x1e\x1f", b"    ????")


class NumberLines(NamedTuple):
    """The lines that hold numbers: line i has `values[starts[i] : starts[i + 1]]`."""

    source: Source
    values: Floats
    starts: Indices
    numbers: Indices
    """Where each line stands in the file, from 1."""

    @property
    def lengths(self) -> Indices:
        return np.diff(self.starts)

    def line_of(self, position: int) -> int:
        return int(self.numbers[self.starts.searchsorted(position, "right") - 1])

    def require(self, holds: Flags, expected: str) -> None:
        if not holds.all():
            self._refuse(int(holds.argmin()), expected)

    def require_column(self, holds: Flags, column: int, expected: str) -> None:
        """Like `require`, for one number of each line."""
        if not holds.all():
            self._refuse(int(self.starts[holds.argmin()]) + column, expected)

    def _refuse(self, position: int, expected: str) -> None:
        complaint = f"found {self.values[position]:.15g}; expected {expected}"
        raise self.source.error(complaint, self.line_of(position))

    def require_lengths(self, length: int, what: str) -> None:
        wrong = np.flatnonzero(self.lengths != length)
        if wrong.size:
            complaint = f"found {self.lengths[wrong[0]]} numbers; expected {length}: {what}"
            raise self.source.error(complaint, self.numbers[wrong[0]])

    def part(self, first: int, end: int | None = None) -> "NumberLines":
        first = min(first, self.numbers.size)
        starts = self.starts[first : None if end is None else end + 1]
        values = self.values[starts[0] : starts[-1]]
        return NumberLines(self.source, values, starts - starts[0], self.numbers[first:end])

    def header(self, length: int, what: str) -> list[int]:
        """The first line, as counts."""
        if not self.numbers.size:
            raise self.source.error(f"the file ends before {what}")
        line = self.part(0, 1)
        line.require_lengths(length, what)
        line.require(is_whole(line.values) & (line.values >= 0), f"whole numbers: {what}")
        return [int(value) for value in line.values]


def is_whole(values: Floats) -> Flags:
    return np.asarray((values == np.floor(values)) & (np.abs(values) < WHOLE_LIMIT))


def parse_number(token: str) -> float:
    """A float, or a ValueError if `token` is no number or would silently lose its meaning."""
    try:
        if "_" in token:
            raise ValueError
        value = float(token)
    except ValueError:
        raise ValueError(f"{shown(token)} is not a number") from None
    if abs(value) >= WHOLE_LIMIT and token.lstrip("+-").isdigit() and Decimal(token) != value:
        raise ValueError(
            f"{shown(token)} is a whole number past 2**53, which a float64 would round"
        )
    if value == 0 and TINY_EXPONENT.search(token) and re.match(r"[^eE]*[1-9]", token):
        raise ValueError(f"{shown(token)} is too small for a float64")
    return value


def scan(source: Source) -> NumberLines:
    text = source.text
    values, lengths, first, line = [np.empty(0)], [np.empty(0, np.int64)], 0, 1
    while first < len(text):
        end = text.find("\n", first + _CHUNK) + 1 or len(text)
        chunk = text[first:end].replace("\xa0", " ")
        if "#" in chunk or "%" in chunk:
            chunk = COMMENT.sub("", chunk)
        raw = chunk.encode(errors="replace")
        values.append(_values(source, chunk, raw, line))
        characters = np.frombuffer(raw, np.uint8)
        blank = np.concatenate([[True], _BLANK[characters]])
        token_starts, newlines = np.flatnonzero(blank[:-1] > blank[1:]), characters == ord("\n")
        line_ends = np.flatnonzero(newlines)
        lengths.append(np.bincount(line_ends.searchsorted(token_starts), minlength=line_ends.size))
        first, line = end, line + line_ends.size
    every_length = np.concatenate(lengths)
    filled = np.flatnonzero(every_length)
    starts = np.concatenate([[0], every_length[filled].cumsum()])
    return NumberLines(source, np.concatenate(values), starts, filled + 1)


def _values(source: Source, chunk: str, raw: bytes, first_line: int) -> Floats:
    if not raw.strip():
        return np.empty(0)
    try:
        values = np.loadtxt([raw.translate(_ONE_LINE).decode("ascii")], comments=None, ndmin=1)
        if is_plain(chunk, values):
            return values
    except ValueError:
        pass
    careful = []
    for line, content in enumerate(raw.split(b"\n"), start=first_line):
        try:
            careful += [parse_number(without_fortran(token.decode())) for token in content.split()]
        except ValueError as error:
            raise source.error(str(error), line) from None
    return np.array(careful, dtype=float)


def is_plain(text: str, values: Floats) -> bool:
    """Whether `values`, parsed from `text` in bulk, need none of the care of `parse_number`."""
    underflowed = "-" in text and not values.all() and TINY_EXPONENT.search(text)
    return bool("_" not in text and (np.abs(values) < WHOLE_LIMIT).all() and not underflowed)


def without_fortran(token: str) -> str:
    return re.sub(r"(?<=[\d.])[dD](?=[-+]?\d+$)", "e", token)
