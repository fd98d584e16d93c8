"""JSON: an array of numbers, a result, or a table in any of the forms that pandas writes."""

import itertools
import json
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from .._input.arrays import as_array, nearest_floats, place_in
from .._input.headings import is_quantity, meaning
from .._input.names import as_text, listed, repeated
from . import _limits, _precision
from ._cells import Cell, Span, narrow
from ._grid import Grid
from ._numbers import TINY_EXPONENT, parse_number
from ._numpy_files import pick
from ._progress import tracked
from ._readings import Readings, checked
from ._result_reading import document_of_result
from ._source import Source, shown

_JSON = re.compile(
    r'\s*(?:(?://|```).*\n\s*)?(?:\[[\s\[]*(?:[-\d{]|null|NaN|Infinity|true|false|"[^"]*"\s*,)|\{\s*")'
)
_OWN_MEMBERS = {"values", "names", "run_names", "dtype"}


def is_json(source: Source) -> bool:
    return _JSON.match(source.text) is not None


def parsed(source: Source) -> Any:
    count = itertools.count()
    steps = iter(tracked(count, source.text.count(","), every=1 << 16))

    def counted(token: str) -> float:
        next(steps)
        return parse_number(token) if token.strip("-0123456789") else int(token)

    text = source.text
    hook = counted if steps is not count or TINY_EXPONENT.search(text) else None
    if re.match(r"\s*\{.*\}\s*?\n\s*\{", text):  # a record on each line
        text = "[" + re.sub(r"\}(?=\s*?\n\s*\{)", "},", text) + "]"
    try:
        return json.loads(text, parse_int=hook, parse_float=hook, object_pairs_hook=_members)
    except json.JSONDecodeError as error:
        complaint = f"this is not a JSON list or object: {error.msg}"
        raise source.error(complaint, error.lineno) from None
    except RecursionError:
        raise source.error("this list is nested too deeply") from None


def _members(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(members := dict(pairs)) < len(pairs):
        raise ValueError(f"it repeats {listed(repeated(tuple(name for name, _ in pairs)))}")
    return members


def as_readings(source: Source, document: Any, variable: str | None) -> Readings | None:
    """The numbers of a result, or of an array with nothing beside it. None for a table."""
    is_result = isinstance(document, dict) and "format_version" in document
    found = document_of_result(document, variable) if is_result else _array(document, variable)
    if found is None:
        return None
    given = as_array(found["values"], "the list")
    if given.dtype == object:
        given[np.equal(given, np.array(None))] = np.nan
    declared, place = found.get("dtype"), place_in("entry", given.shape)
    if given.dtype.kind in "iuO":  # refuses a whole number that a float64 would round
        for number in given.ravel().tolist():
            parse_number(str(number))
    values = _precision.in_dtype(nearest_floats(given, place)[0], declared)
    readings = checked(values, found.get("run_names"), found.get("names"))
    spelled = declared is None and not re.search(r"\d[.eE][-+\d]+\s*[,\]}]", source.text)
    return replace(readings, are_counts=spelled or declared == "int64", is_result=is_result)


def _array(document: Any, variable: str | None) -> dict[str, Any] | None:
    if isinstance(document, list):
        return {"values": document} if _are_numbers(document) else None
    if _are_numbers([*document.values()], nested=False):
        return {"names": list(document), "values": list(document.values())}
    values = document.get(variable or "values")
    if not isinstance(values, list) or not _are_numbers(values) or _is_split(document):
        return None
    if variable in (None, "values") and not _lists(document).keys() - _OWN_MEMBERS:
        return dict(document)
    # A list of the same length may hold the names.
    alike = [cells for cells in _lists(document).values() if len(cells) == len(values)]
    is_column = len(alike) > 1 and _are_numbers(values, nested=False)
    return None if is_column else {"values": values} if variable else dict(document)


def _are_numbers(values: list[Any], nested: bool = True) -> bool:
    cells = (c for v in values for c in (v if nested and isinstance(v, list) else [v]))
    return not set(map(type, cells)) & ({str, dict} if nested else {str, dict, list})


def _lists(document: dict[str, Any]) -> dict[str, list[Any]]:
    return {name: value for name, value in document.items() if isinstance(value, list)}


def _is_split(document: dict[str, Any]) -> bool:
    others = document.keys() - {"data"}
    is_known = bool(others) and others <= {"columns", "index", "name"} and others != {"name"}
    return is_known and isinstance(document.get("data"), list)


def json_grid(
    source: Source, document: Any, words: Mapping[Cell, Span], asked: Collection[str] = ()
) -> Grid:
    """`asked` has the headings that options name. A row's line is its place in the table."""
    header, rows = _table(source, document, asked)
    cells = [
        ["NA" if value is None else _cell(value) for value in row]
        for row in ([header, *rows] if header else rows)
    ]
    filled = [row for row in cells if row]
    return Grid(source, filled, range(1, len(filled) + 1), words, has_header=bool(header))


def matrix_grid(
    source: Source, variable: str | None, transpose: bool | None, has_lists: bool
) -> Grid:
    document = parsed(source)
    if variable is not None and isinstance(document, dict):
        document = document[pick(source, document, variable)]
    if not isinstance(document, list | dict):
        raise source.error("expected a list or an object")
    if isinstance(document, dict) and _has_members(document, has_lists):
        document = [[owner, *members] for owner, members in document.items()]
    parts = [*document.values()] if isinstance(document, dict) and transpose is None else []
    is_nested = parts and all(isinstance(part, dict) for part in parts)
    if is_nested and not _are_records(dict(document), [*parts[0]], ()):
        advice = source.say.turn("transpose", "on or off")
        source.note(f"its outer keys are read as columns, as pandas writes them; {advice}")
    return json_grid(source, document, {})


def _has_members(document: dict[str, Any], is_said: bool) -> bool:
    """Whether it is such as {"P1": ["S1", "S4"], ...}, and no table of columns."""
    if len(_lists(document)) < len(document) or any(map(meaning, document)):
        return False
    members = itertools.chain.from_iterable(document.values())
    return is_said or (len(document) > 2 and all(isinstance(m, str) and m[1:] for m in members))


def _table(source: Source, document: Any, asked: Collection[str]) -> tuple[list[Any], list[Any]]:
    if isinstance(document, list):
        if all(isinstance(record, dict) for record in document):
            return _from_records(document)
        return [], [row if isinstance(row, list) else [row] for row in document]
    if isinstance(document.get("schema"), dict) and isinstance(document.get("data"), list):
        header, rows = _table(source, document["data"], asked)
        return [name if name != "index" else "" for name in header], rows
    if _is_split(document):
        rows = _table(source, document["data"], asked)[1]
        header = document.get("columns", [document.get("name") or "value"])
        return _with_index(document.get("index"), header, rows)
    if all(isinstance(part, dict) for part in document.values()):
        header, rows = _with_index([*document], *_from_records([*document.values()]))
        if not _are_records(document, header[1:], asked):
            header, *rows = map(list, zip(header, *rows, strict=True))
        return header, rows
    return _from_lists(source, document, asked)


def _from_lists(
    source: Source, document: dict[str, Any], asked: Collection[str]
) -> tuple[list[Any], list[Any]]:
    """An object whose lists are the columns, or one of whose lists has the records."""
    if not (columns := _lists(document)):
        return ["", "value"], list(document.items())
    if nested := [name for name, cells in columns.items() if cells and isinstance(cells[0], dict)]:
        chosen = next((name for name in nested if name in asked), nested[0])
        if chosen not in asked and (others := [name for name in document if name != chosen]):
            source.note(f"it is read without {listed(others)}, beside {shown(chosen)}")
        return _table(source, columns[chosen], asked)
    length = len(next(columns[name] for name in (*asked, "values", *columns) if name in columns))
    table = {name: cells for name, cells in columns.items() if len(cells) == length}
    if others := [name for name in document if name not in table and not asked]:
        source.note(f"it is read without {listed(others)}, unlike the lists {listed([*table])}")
    return list(table), list(zip(*table.values(), strict=True))


def _from_records(records: Sequence[dict[str, Any]]) -> tuple[list[Any], list[Any]]:
    header = list(dict.fromkeys(itertools.chain.from_iterable(records)))
    _limits.require_span(len(records), len(header), sum(map(len, records)))
    return header, [list(map(record.get, header)) for record in records]


def _with_index(index: Any, header: Any, rows: list[Any]) -> tuple[list[Any], list[Any]]:
    if not isinstance(header, list) or any(len(row) != len(header) for row in rows):
        raise ValueError("each row of 'data' must have a value for each of 'columns'")
    if index is None:
        return header, rows
    if not isinstance(index, list) or len(index) != len(rows):
        raise ValueError("'index' must have a label for each row of 'data'")
    labels = (as_text(tuple(label)) if isinstance(label, list) else label for label in index)
    return ["", *header], [[label, *row] for label, row in zip(labels, rows, strict=True)]


def _are_records(document: dict[str, Any], inner: list[str], asked: Collection[str]) -> bool:
    """Whether the outer keys are rows. By default pandas writes them as columns."""

    def are_headings(names: Collection[str]) -> bool:
        some = [name for name in itertools.islice(names, 100) if len(name) != 1]
        return any(name in asked or meaning(name) or is_quantity(name) for name in some)

    def are_words(cells: list[Any]) -> bool:
        return all(isinstance(cell, str) for cell in cells) and len(set(cells)) > 1

    parts = list(document.values())
    if are_headings(document) or any(are_words([*part.values()]) for part in parts):
        return are_headings(inner) and not are_headings(document)
    return are_headings(inner) or any(are_words([p.get(name) for p in parts]) for name in inner)


def _cell(value: Any) -> Cell:
    if isinstance(value, list | dict):
        return "#NESTED!"
    if isinstance(value, int | float) and not isinstance(value, bool):
        return value
    return narrow(str(value).strip())
