"""What `np.asarray` would lose of a container: labels, gaps, sparseness and precision.

No other library is imported. Their objects are known by their attributes.
"""

import numbers
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from . import Labels, arrays, frames
from .arrays import Given, from_lists, is_sparse
from .entries import Entries
from .matching import matched, transposed
from .names import all_labels, as_text, real
from .sides import Side

_SCALARS = numbers.Number, np.generic, str, type(None)


def opened(values: Any, name: str, side: Side | None) -> Given:
    if isinstance(values, np.ndarray):
        return _from_array(values, name)
    if is_sparse(values):  # before the mappings, of which SciPy's DOK is one
        sparse = values if hasattr(values, "todense") else values.tocoo()
        return Given(np.asarray(sparse.todense()))
    if isinstance(values, Mapping):
        return _from_mapping(values, name)
    # A namedtuple has _0, _1, ... in place of names that it could not keep.
    fields = getattr(values, "_fields", ()) if isinstance(values, tuple) else ()
    if any(field[0] != "_" for field in fields):
        return _from_mapping(dict(zip(fields, values, strict=True)), name)
    if isinstance(values, Sequence) and not isinstance(values, str | bytes | memoryview | range):
        return _from_sequence(values, name, side)
    if _is_xarray(values):
        return _labelled(arrays.opened(values.data, name), _coordinates(values))
    given = frames.opened(values, name)
    is_column = given.array.dtype == object and given.array.ndim == 1 and given.gaps is None
    if is_column and not given.axes and any(isinstance(row, np.ndarray) for row in given.array):
        return _from_sequence(list(given.array), name, side)  # each cell is a list
    return given


def labels_of(values: object) -> tuple[Labels, ...]:
    """The names along each axis of `values`, or () if they have no labels."""
    return tuple(map(real, arrays.opened(values, "signals").axes))


def _labelled(given: Given, axes: tuple[Labels, ...]) -> Given:
    return given._replace(axes=axes if any(axes) else ())


def _from_array(values: Any, name: str) -> Given:
    if values.dtype.names and values.ndim == 1:
        columns = [arrays.opened(values[field], name) for field in values.dtype.names]
        return frames.table(values.dtype.names, columns, name)
    if hasattr(values, "axis_labels"):  # what our readers return
        return _labelled(Given(np.asarray(values), origin="file"), tuple(values.axis_labels()))
    narrowest = _narrowest(map(type, values.flat)) if values.dtype == object else 8
    if not hasattr(values, "mask"):  # spares loading np.ma
        return Given(np.asarray(values), narrowest=narrowest)
    gaps = np.ma.getmaskarray(values)
    return Given(np.asarray(np.ma.filled(values, 0)), gaps if gaps.any() else None, narrowest)


def _narrowest(kinds: Iterable[type]) -> int:
    return min((np.dtype(k).itemsize for k in {np.float16, np.float32} & set(kinds)), default=8)


def _from_sequence(values: Sequence[Any], name: str, side: Side | None) -> Given:
    kinds = set(map(type, values))
    if all(issubclass(kind, _SCALARS) for kind in kinds):
        return Given(from_lists(values, name), narrowest=_narrowest(kinds))
    if kinds == {dict} and any(isinstance(cell, str) for cell in values[0].values()):
        return _from_records(values, name)
    return _from_rows({f"{name}[{i}]": row for i, row in enumerate(values)}, name, side)


def _from_records(records: Sequence[dict[Any, Any]], name: str) -> Given:
    """The rows of a table, each with its own label."""
    titles = records[0].keys()
    for place, record in enumerate(records):
        if record.keys() != titles:
            raise ValueError(f"{name}[{place}] has the keys {[*record]}, unlike {name}[0]")
    columns = [arrays.opened([record[title] for record in records], name) for title in titles]
    return frames.table(titles, columns, name)


def _from_mapping(values: Mapping[Any, Any], name: str) -> Given:
    """As pandas reads a dict: its keys label the last axis."""
    keys: Labels = (tuple(map(as_text, values)),) if values else ()
    if all(isinstance(value, _SCALARS) for value in values.values()):
        given = _from_sequence(list(values.values()), name, None)
    else:
        given = _from_rows({f"{name}[{k!r}]": row for k, row in values.items()}, name, None)
    if given.array.ndim == 2 and not given.axes:
        columns = [arrays.opened(column, name) for column in values.values()]
        if (found := frames.table(values, columns, name)).axes[:1] != ((),):
            return found  # one of the lists labels the others
    inner = given.axes[1:] or ((),) * (given.array.ndim - 1)
    return transposed(_labelled(given, (keys, *inner)))._replace(origin="dict")


def _from_rows(values: dict[str, Any], name: str, side: Side | None) -> Given:
    """Each row may have its own order, so they are matched before they become one array."""
    rows = {what: arrays.opened(row, what) for what, row in values.items()}
    found = {what: row.axes[-1] for what, row in rows.items() if row.axes}
    if not found:
        return frames.stacked(list(rows.values()), name)
    ordered = matched(side, rows, [], batch=False)[0]
    given = frames.stacked(list(ordered.values()), name)
    moved = {what for what, row in rows.items() if ordered[what].array is not row.array}
    first = next((what for what in found if real(found[what])), next(iter(found)))
    labels = found[first]
    if side and first in moved:
        labels = (side.names or side.automatic or tuple(map(str, range(side.size))),)
    given = given._replace(axes=((),) * (given.array.ndim - 1) + (labels,))
    return given._replace(origin="moved rows" if moved else "rows") if side else given


def _is_xarray(values: object) -> bool:
    return hasattr(type(values), "coords") and hasattr(type(values), "dims")


def _coordinates(values: Any) -> tuple[Labels, ...]:
    """For each dimension its index, and then any other coordinate that is text."""
    axes = []
    for dimension in values.dims:
        index = values.indexes.get(dimension)
        labels = () if index is None else frames.listed_in(index)
        for title, other in values.coords.items():
            if other.dims == (dimension,) and title != dimension and other.dtype.kind in "OSUT":
                labels += all_labels(map(as_text, other.values))
        axes.append(labels)
    return tuple(axes)


def sparse_entries(matrix: Any) -> tuple[Entries, tuple[Labels, ...]] | None:
    """The entries and labels of a sparse matrix of pydata/sparse or JAX, never made dense."""
    if _is_xarray(matrix):
        found = sparse_entries(matrix.data)
        return found and (found[0], _coordinates(matrix))
    if not is_sparse(matrix) or len(matrix.shape) != 2:
        return None
    if hasattr(matrix, "fill_value"):
        if matrix.fill_value != 0:  # then every entry is an edge, or a fault
            return None
        listing = matrix.asformat("coo")
        return (listing.shape, listing.coords[0], listing.coords[1], listing.data), ()
    jax = matrix.to_bcoo() if hasattr(matrix, "to_bcoo") else matrix
    if getattr(jax, "n_sparse", None) != 2:
        return None
    places = np.asarray(jax.indices)
    stored = (places < jax.shape).all(axis=1)  # JAX pads with places beyond the matrix
    return (jax.shape, places[stored, 0], places[stored, 1], np.asarray(jax.data)[stored]), ()
