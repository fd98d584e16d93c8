"""What a spreadsheet's cell holds: a number in some spelling, a limit, a gap, or text."""

import math
import re
from collections.abc import Iterable, Mapping
from typing import Any, Literal, TypeAlias

from .._input.arrays import WHOLE_LIMIT
from ._numbers import parse_number, without_fortran
from ._source import Source, shown

DecimalMark: TypeAlias = Literal[".", ","]
Span: TypeAlias = tuple[float, float]
Cell: TypeAlias = str | float
"""A number that a workbook or JSON holds stays a number, and has no spelling to misread."""

BLANK, GAP, TEXT, FAULTY, SPELLED, PLAIN, POINT, COMMA = range(8)
"""The kinds of cell. From FAULTY on, as in '3 mg', it is meant as a number. From SPELLED on, as in
'<1,234.5', it has a value. From PLAIN on that is known, unless its decimal mark proves wrong."""

ABOVE_ZERO = 2.0**-900
"""The low end of '>0', which would say nothing if it took in 0 as other limits take in theirs.
It is far below any measurement, and far above the decoder's allowance for underflow."""
ANYTHING = -math.inf, math.inf
"""A value that the user says is missing, unlike an empty cell, which may be a slip."""
NEVER_CALCULATED = "#UNCALCULATED!"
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
_SIMPLE = re.compile(r"[-+]?[0-9]{1,15}(?:([.,])[0-9]*)?(?:[eE][-+]?[0-9]{1,2})?")
_FULL_WIDTH = {code + 0xFEE0: code for code in b"0123456789.+-"}
_FORMULA = r"['\" ]*[-=+@]"
_STEM = re.compile(r"[A-P]\d+|(\D+)\d+")


def typed(cell: Cell) -> tuple[int, float]:
    """A cell's kind and, if it is simple, its value."""
    if not isinstance(cell, str):
        if isinstance(cell, int) and abs(cell) >= WHOLE_LIMIT:
            return SPELLED, math.nan
        return GAP if math.isnan(cell) else PLAIN, float(cell)
    if simple := _SIMPLE.fullmatch(cell):
        return {None: PLAIN, ".": POINT, ",": COMMA}[simple[1]], float(cell.replace(",", "."))
    if is_gap(cell):
        return GAP if cell else BLANK, math.nan
    return (SPELLED if _has_value(cell) else FAULTY) if is_number(cell) else TEXT, math.nan


def require_mark(decimal: object) -> None:
    if decimal not in (None, ".", ","):
        raise ValueError(f"decimal must be '.' or ',', not {decimal!r}")


def narrow(text: str) -> str:
    """With plain digits for the full-width ones of East Asian text."""
    return text if text.isascii() else text.translate(_FULL_WIDTH)


def akin(one: str, other: str) -> bool:
    """Whether two labels are of one series, as P1 and P12 are, or the wells A1 and H12."""
    stems = _STEM.fullmatch(one), _STEM.fullmatch(other)
    return stems[0] is not None and stems[1] is not None and stems[0].groups() == stems[1].groups()


def unsigned(cell: str) -> str:
    """`cell` without the signs that no spelling of a number knows."""
    return cell.lstrip("<>≤≥= −")


def is_gap(cell: str) -> bool:
    return cell.lower() in _GAPS


def is_number(cell: str) -> bool:
    return _MEANT_AS_NUMBER.fullmatch(cell) is not None


def is_text(cell: str) -> bool:
    return not is_number(cell) and not is_gap(cell)


def _has_value(cell: str) -> bool:
    bare = without_fortran(unsigned(cell))
    spelled = any(spelling.fullmatch(bare) for spelling in _SPELLINGS.values())
    return spelled or cell.lower() in (*_TRUTH, "inf", "-inf")


def value_of(cell: str, decimal: DecimalMark) -> float:
    """The number in a cell, or NaN for a gap."""
    if is_gap(cell):
        return float("nan")
    if cell == NEVER_CALCULATED:
        advice = "open the workbook in a spreadsheet program and save it"
        raise ValueError(f"its formula was never calculated ({cell}); {advice}")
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


def meanings(words: Mapping[Any, str | float] | None) -> dict[Cell, Span]:
    """What the user says that words stand for: text in lower case, and a number by its value."""
    spans: dict[Cell, Span] = {}
    for given, meaning in (words or {}).items():
        word = str(given).strip().casefold()
        kind, number = typed(word)
        try:
            if not str(meaning).strip():
                raise ValueError
            span = span_of(str(meaning).strip(), ".")
            spans[number if kind >= PLAIN else word] = ANYTHING if math.isnan(span[0]) else span
        except ValueError:
            raise ValueError(
                f"{shown(str(given))} must mean 'missing', a number or a limit such as '<0.5', "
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
        f"set {source.say.name('decimal')} to '.' or ','",
        line,
    )


def guarded(name: str, delimiter: str) -> str:
    """`name` as a cell that a spreadsheet shows as text and never runs as a formula."""
    name = re.sub(rf"(?<={_breaks(delimiter)})(?={_FORMULA})", "'", name)
    return f"'{name}" if _starts_formula(name) else name


def without_guard(cell: str, delimiter: str) -> str:
    if "'" not in cell:
        return cell
    cell = re.sub(rf"(?<={_breaks(delimiter)})'(?={_FORMULA})", "", cell)
    return cell[1:] if cell[:1] == "'" and _starts_formula(cell) else cell


def _breaks(delimiter: str) -> str:
    """Where a spreadsheet that expects another delimiter would start a new cell."""
    return r"[;\t\r\n]" if delimiter == "," else r"[,;\t\r\n]"


def _starts_formula(cell: str) -> bool:
    return cell.lstrip("' \n").startswith(tuple("=+-@\t\r"))
