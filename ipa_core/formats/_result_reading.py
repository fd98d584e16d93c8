"""The project's own result files as signals: their `x`, or another field by name."""

from typing import Any

import numpy as np

from .._input.names import as_labels
from ._headings import without_guard
from ._numbers import is_whole
from ._readings import Readings
from ._result_files import FIELDS, FORMAT_VERSION
from ._source import shown
from ._table import Table


def _field(variable: str | None) -> str:
    if variable not in (None, *FIELDS):
        raise ValueError(f"a result holds {', '.join(FIELDS)}, and no {shown(variable)}")
    return variable or "x"


def require_known_version(version: object) -> None:
    if version != FORMAT_VERSION:
        raise ValueError(
            f"this result has the format version {version}, which needs a newer release"
        )


def result_columns(headings: list[str], variable: str | None) -> list[int] | None:
    """The columns of the signal, the index and the field, if these are a result's headings."""
    names = [heading.lower() for heading in headings]
    if not {"index", *FIELDS} <= set(names) or variable in ("signal", "index"):
        return None
    return [names.index(name) for name in ("signal", "index", _field(variable)) if name in names]


def table_of_result(table: Table) -> Readings:
    """The rows may have been sorted in a spreadsheet, but none may be lost."""
    places = table.values[:, :-1]
    table.require(
        is_whole(places) & (places >= 0) & (places < len(places)), "a place in the result"
    )
    table.require(~np.isnan(table.values), "a number")
    signals, entries = np.column_stack([np.zeros(len(places)), places]).astype(np.int64).T[-2:]
    shape = int(signals.max()) + 1, int(entries.max()) + 1
    order = np.argsort(signals * shape[1] + entries)
    if (
        shape[0] * shape[1] != order.size
        or np.unique(signals * shape[1] + entries).size < order.size
    ):
        raise table.source.error("some entries of this result are left out, or stand twice")

    def names(heading: str, rows: Any) -> list[str] | None:
        headings = [given.lower() for given in table.headings or ()]
        if heading not in headings:
            return None
        position = headings.index(heading)
        column = [cells[position] for _, cells in table.body()]
        return [without_guard(column[row]) for row in rows]

    axes = as_labels(names("run", order[:: shape[1]])), as_labels(names("name", order[: shape[1]]))
    return Readings(table.values[order, -1].reshape(shape), axes=axes)


def document_of_result(document: dict[str, Any], variable: str | None) -> dict[str, Any]:
    """A result in JSON as `write_signals` would have put its field."""
    require_known_version(document["format_version"])
    field, signals = _field(variable), document.get("signals", [document])
    if not all(isinstance(one, dict) and isinstance(one.get(field), list) for one in signals):
        raise ValueError(f"this result has no list {field!r}")
    values = [[np.inf if value is None else value for value in one[field]] for one in signals]
    runs = [one["run"] for one in signals if "run" in one]
    names = {"names": document.get("column_names"), "run_names": runs or None}
    return {"dtype": "float64", "values": values, **names}
