"""What a spreadsheet's cell holds: a number in some spelling, a limit, a gap, or text."""

import math
import re
from collections.abc import Iterable, Mapping
from typing import Literal, TypeAlias

from ._numbers import parse_number, without_fortran
from ._source import Source, shown

DecimalMark: TypeAlias = Literal[".", ","]
Span: TypeAlias = tuple[float, float]

ABOVE_ZERO = 2.0**-900
"""The low end of '>0', which would say nothing if it took in 0 as other limits take in theirs.
It is far below any measurement, and far above the decoder's allowance for underflow."""
ANYTHING = -math.inf, math.inf
"""A value that the user says is missing, unlike an empty cell, which may be a slip."""
_LIMIT_SIGN = re.compile(r"(?:[<>]=?|[≤≥])\s*")

_GAPS = frozenset({"", "na", "n/a", "#n/a", "nan", "-nan", "null", "none", "-", "?", "missing"})
_TRUTH = {"true": 1.0, "false": 0.0}
# Wider than a number, so that '<0.5', '3 mg' or '#DIV/0!' is refused, not skipped as a title.
_MEANT_AS_NUMBER = re.compile(
    r"[-+−<>≤≥=~$€£(' ]{0,3}[.,]?\d[\d.,'’_\s]*+([eEdD][-+−]?\d+)?[^\d]{0,3}"
    r"|[-+]?inf(inity)?|true|false|#[A-Z/0]+[!?]",
    re.IGNORECASE,
)


def _spelling(decimal: str, grouping: str) -> re.Pattern[str]:
    groups = rf"[1-9]\d{{0,2}}(?:[{grouping}'’\s]\d{{3}})+"
    return re.compile(rf"[-+]?(?:{groups}|\d*)(?:[{decimal}]\d*)?(?:[eE][-+]?\d+)?")


_SPELLINGS = {".": _spelling(".", ","), ",": _spelling(",", ".")}
_INDEX_NAME = re.compile(
    r"|#|i|n|idx|unnamed: 0|rows?|check|pool|tube|run|sample|signal|well|label|counter"
    r"|(.*[ _])?(id|name|index|no\.?|nr\.?|number|#)",
    re.IGNORECASE,
)


def names_an_index(heading: str) -> bool:
    return _INDEX_NAME.fullmatch(heading) is not None


def unsigned(cell: str) -> str:
    """`cell` without the signs that no spelling of a number knows."""
    return cell.lstrip("<>≤≥= −")


def is_gap(cell: str) -> bool:
    return cell.lower() in _GAPS


def is_number(cell: str) -> bool:
    return _MEANT_AS_NUMBER.fullmatch(cell) is not None


def is_text(cell: str) -> bool:
    return not is_number(cell) and not is_gap(cell)


def has_value(cell: str) -> bool:
    spelled = any(
        spelling.fullmatch(without_fortran(unsigned(cell))) for spelling in _SPELLINGS.values()
    )
    return is_gap(cell) or cell.lower() in (*_TRUTH, "inf", "-inf") or (spelled and is_number(cell))


def value_of(cell: str, decimal: DecimalMark) -> float:
    """The number in a cell, or NaN for a gap."""
    if is_gap(cell):
        return float("nan")
    if cell.lower() in _TRUTH:
        return _TRUTH[cell.lower()]
    cell = without_fortran(cell.replace("−", "-"))
    if _SPELLINGS[decimal].fullmatch(cell):
        return parse_number(re.sub(rf"[^-+\deE{decimal}]", "", cell).replace(",", "."))
    if is_number(cell) and ("." in cell or "," in cell):
        raise ValueError(f"{shown(cell)} is not a number with {decimal!r} as its decimal mark")
    return parse_number(cell)


def span_of(cell: str, decimal: DecimalMark) -> Span:
    """The least and the most that a cell such as '5', '<0.5' or '>65535' allows."""
    sign = _LIMIT_SIGN.match(cell)
    if sign is None or not is_number(cell[sign.end() :]):
        return (value_of(cell, decimal),) * 2
    limit = value_of(cell[sign.end() :], decimal)
    if cell[0] in "<≤":
        return -math.inf, limit
    return ABOVE_ZERO if limit == 0 and sign[0].strip() == ">" else limit, math.inf


def meanings(words: Mapping[str, str | float] | None) -> dict[str, Span]:
    """What the user says that words in cells stand for."""
    spans = {}
    for word, meaning in (words or {}).items():
        if not isinstance(word, str) or re.fullmatch(r"[-+\d.,]*\d", word):
            raise ValueError(f"a word must be text that is not a number, unlike {word!r}")
        try:
            if not str(meaning).strip():
                raise ValueError
            span = span_of(str(meaning).strip(), ".")
            spans[word.strip().casefold()] = ANYTHING if math.isnan(span[0]) else span
        except ValueError:
            raise ValueError(
                f"{shown(word)} must mean 'missing', a number or a limit such as '<0.5', "
                f"not {meaning!r}"
            ) from None
    return spans


def decimal_mark(source: Source, cells: Iterable[tuple[int, str]], delimiter: str) -> DecimalMark:
    """The mark that the cells, each with its line, prove or their delimiter implies."""
    doubtful = None
    for line, cell in cells:
        if "," not in cell and "." not in cell:
            continue
        point, comma = (bool(_SPELLINGS[mark].fullmatch(unsigned(cell))) for mark in ".,")
        if point != comma:
            return "." if point else ","
        if point and doubtful is None:
            doubtful = line, cell
    if doubtful is None:
        return "."
    line, cell = doubtful
    usual: DecimalMark = "," if delimiter == ";" else "."
    if usual in cell:
        return usual
    raise source.error(
        f"in {shown(cell)} the mark could start decimals or group thousands; "
        "set the decimal option to '.' or ','",
        line,
    )
