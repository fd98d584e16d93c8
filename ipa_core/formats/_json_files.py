"""Signals in JSON: a list, an object of names and values, a table, or a result."""

import itertools
import json
import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from .._input.arrays import as_array, nearest_floats, place_in
from .._input.names import listed, repeated
from . import _precision
from ._numbers import parse_number
from ._progress import tracked
from ._readings import Readings, checked
from ._result_reading import document_of_result
from ._source import Source

_TABLE = re.compile(r'\s*(?:\[|\{\s*"[^"]*"\s*:(?!.*":\s*\[))\s*\{', re.DOTALL)
_JSON = re.compile(r"\s*(?:\[[\s\[]*(?:[-\d]|null|NaN|Infinity)|\{\s*\")")


def is_json(source: Source) -> bool:
    return _JSON.match(source.text) is not None


def is_table(source: Source) -> bool:
    return _TABLE.match(source.text) is not None


def _parsed(source: Source, number: Callable[[str], object]) -> Any:
    steps = iter(tracked(itertools.count(), source.text.count(","), every=1 << 16))

    def counted(token: str) -> object:
        next(steps)
        return number(token)

    try:
        return json.loads(
            source.text, parse_int=counted, parse_float=counted, object_pairs_hook=_without_repeats
        )
    except json.JSONDecodeError as error:
        raise source.error(
            f"this is not a JSON list or object: {error.msg}", error.lineno
        ) from None
    except RecursionError:
        raise source.error("this list is nested too deeply") from None


def as_table(source: Source) -> Source:
    """From a list of records, or from an object of columns, which is how pandas saves a table."""
    records = document = _parsed(source, str)
    has_columns = isinstance(document, dict)
    if not all(isinstance(part, dict) for part in (document.values() if has_columns else document)):
        raise source.error(f"expected {'an object' if has_columns else 'a list'} of objects only")
    if has_columns:
        rows = dict.fromkeys(row for column in document.values() for row in column)
        records = [{"": row} | {h: cells.get(row) for h, cells in document.items()} for row in rows]
    headings = list(dict.fromkeys(heading for record in records for heading in record))
    cells = (["NA" if r.get(h) is None else str(r[h]) for h in headings] for r in records)
    return source.rewritten(enumerate([headings, *cells], 1), "\t")


def load(source: Source, variable: str | None) -> tuple[Readings, bool]:
    document = _parsed(source, parse_number)
    is_result = isinstance(document, dict) and "format_version" in document
    if is_result:
        document = document_of_result(document, variable)
    elif isinstance(document, list):
        document = {"values": document}
    elif not isinstance(document.get(variable or "values"), list):
        document = {"names": list(document), "values": list(document.values())}
    elif variable:
        document = {"values": document[variable]}
    given = as_array(document["values"], "the list")
    if given.dtype == object:
        given[np.equal(given, np.array(None))] = np.nan
    declared = document.get("dtype")
    values = _precision.in_dtype(nearest_floats(given, place_in("entry", given.shape))[0], declared)
    readings = checked(values, document.get("run_names"), document.get("names"))
    if _precision.has_large_counts(values):
        spelled = declared is None and not re.search(r"\d[.eE][-+\d]+\s*[,\]}]", source.text)
        readings = replace(readings, are_counts=spelled or declared == "int64")
    return readings, is_result


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(members := dict(pairs)) < len(pairs):
        raise ValueError(f"it repeats {listed(repeated(tuple(name for name, _ in pairs)))}")
    return members
