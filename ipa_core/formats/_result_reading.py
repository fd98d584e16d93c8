"""The project's own result files as signals: their `x`, or another field by name."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np

from .._input import Labels
from .._input.arrays import Indices
from .._input.names import as_labels
from ._cells import DecimalMark
from ._numbers import is_whole
from ._readings import Readings
from ._result_files import ESTIMATE_FIELDS, FIELDS, FORMAT_VERSION
from ._source import shown
from ._table import Table, account


def _fields_among(names: Collection[str]) -> tuple[str, ...]:
    """Those of an estimate, or else those of a recovery."""
    return ESTIMATE_FIELDS if set(ESTIMATE_FIELDS) <= set(names) else FIELDS


def _field(variable: str | None, fields: tuple[str, ...]) -> str:
    if variable is not None and variable not in fields:
        raise ValueError(f"a result holds {', '.join(fields)}, and no {shown(variable)}")
    return variable or "x"


def require_known_version(version: object) -> None:
    if version != FORMAT_VERSION:
        raise ValueError(
            f"this result has the format version {version}, which needs a newer release"
        )


def result_columns(table: Table, variable: str | None) -> list[int] | None:
    """The columns of the signal, the index and the field, if these are a result's headings."""
    names = [heading.lower() for heading in table.headings]
    fields = _fields_among(names)
    if not {"index", *fields} <= set(names) or variable in ("signal", "index"):
        return None
    return [
        names.index(name) for name in ("signal", "index", _field(variable, fields)) if name in names
    ]


def table_of_result(table: Table, columns: list[int], decimal: DecimalMark | None) -> Readings:
    """The rows may have been sorted in a spreadsheet, but none may be lost."""
    headings = [heading.lower() for heading in table.headings]
    known = *_fields_among(headings), "name", "run"
    own = [c for c, heading in enumerate(headings) if heading in known]
    table = replace(table.without_columns(own, ""), columns=columns)
    values = table.grid.spans(table.rows, columns, decimal)[0]
    places = values[:, :-1]
    inside = is_whole(places) & (places >= 0) & (places < len(places))
    table.require(inside, "a place in the result")
    table.require(~np.isnan(values), "a number")
    signals, entries = np.column_stack([np.zeros(len(places)), places]).astype(np.int64).T[-2:]
    shape = int(signals.max()) + 1, int(entries.max()) + 1
    found, order = np.unique(signals * shape[1] + entries, return_index=True)
    if not shape[0] * shape[1] == found.size == len(places):
        raise table.grid.source.error("some entries of this result are left out, or stand twice")

    def names(heading: str, rows: Indices) -> Labels:
        some = replace(table, rows=table.rows[rows])
        return as_labels(some.texts(headings.index(heading)) if heading in headings else None)

    account(table)
    axes = names("run", order[:: shape[1]]), names("name", order[: shape[1]])
    return Readings(values[order, -1].reshape(shape), axes=axes, what="a result")


def document_of_result(document: dict[str, Any], variable: str | None) -> dict[str, Any]:
    """A result in JSON as `write_signals` would have put its field."""
    require_known_version(document["format_version"])
    signals = document.get("signals", [document])
    first = next((one for one in signals if isinstance(one, dict)), {})
    field = _field(variable, _fields_among(first))
    if not all(isinstance(one, dict) and isinstance(one.get(field), list) for one in signals):
        raise ValueError(f"this result has no list {field!r}")
    values = [[np.inf if value is None else value for value in one[field]] for one in signals]
    runs = [one["run"] for one in signals if "run" in one]
    names = {"names": document.get("column_names"), "run_names": runs or None}
    return {"dtype": "float64", "values": values, **names}
