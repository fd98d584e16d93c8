"""What a command knows of each sum, in the order of the matrix's rows."""

import argparse
import contextlib
import itertools
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._input.arrays import Flags, Floats, Indices, as_vector, floats_towards, place_in, require
from .._input.names import Names, key, listed, shared
from .._input.sides import along, in_order
from ..decoder import Decoder
from ..decoder._measurements import Measurements
from ..formats._named_array import named
from ..formats._readings import Readings
from ..graph import TannerGraph, rows_of
from ._ct_values import loads_between
from ._terminal import note


@dataclass(frozen=True)
class Sums:
    """One signal's, or a batch's with a row for each signal."""

    low: NDArray[Any]
    high: NDArray[Any] | None
    """None where the measurements are plain values, which `low` then holds."""
    atol: Floats
    rtol: Floats
    runs: Names | None = None

    def part(self, rows: int | slice) -> "Sums":
        atol, rtol = (t[rows] if t.ndim == 2 else t for t in (self.atol, self.rtol))
        return Sums(self.low[rows], None if self.high is None else self.high[rows], atol, rtol)

    @property
    def is_batch(self) -> bool:
        return self.low.ndim == 2

    def each(self) -> Iterator["Sums"]:
        return map(self.part, range(len(self.low))) if self.is_batch else iter([self])

    def with_at_least(self, kind: str, tolerance: float) -> "Sums":
        raised: dict[str, Any] = {kind: np.maximum(getattr(self, kind), tolerance)}
        return replace(self, **raised)

    def below_a_limit(self) -> Flags:
        """Which measurements only say that nothing was detected."""
        high = self.low if self.high is None else self.high
        return np.asarray((self.low == -np.inf) & (high < np.inf) & (self.atol < np.inf))

    def decoded(self, decoder: Decoder, threads: int | None = None) -> Any:
        if self.high is not None:
            return decoder.decode_between(*self._limits(self.high), threads)
        if not self.is_batch:
            return decoder.decode(self.low, self.atol, self.rtol)
        return decoder.decode_batch(self.low, self.atol, self.rtol, threads)

    def as_measurements(self, graph: TannerGraph) -> Measurements:
        if self.high is not None:
            return Measurements.between(*self._limits(self.high), graph)
        return Measurements.near(self.low, self.atol, self.rtol, graph, self.is_batch)

    def _limits(self, high: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
        return self._widened(self.low, -np.inf), self._widened(high, np.inf)

    def _widened(self, ends: NDArray[Any], direction: float) -> NDArray[Any]:
        """`ends` moved by the tolerances, with every rounding towards `direction`."""
        if not (self.atol.any() or self.rtol.any()):
            return ends
        with np.errstate(all="ignore"):
            share = np.where((self.rtol > 0) & (ends != 0), self.rtol * np.abs(ends), -1)
            slack = self.atol + np.where(share < 0, 0, np.nextafter(share, np.inf))
            moved = ends + np.copysign(np.nextafter(slack, np.inf), direction)
        moved = np.where(np.isinf(ends), direction, np.nextafter(moved, direction))
        return np.where(slack == 0, ends, moved)


def sums_of(
    graph: TannerGraph,
    readings: Readings,
    atol: Any,
    rtol: Any,
    options: argparse.Namespace,
    atol_name: str,
) -> tuple[TannerGraph, Sums]:
    """With --replicates, the matrix has a row for each well."""
    readings = _without(readings, options.skip)
    left_out = _rows_called(graph, options.missing)
    readings = _with_gaps_for(readings, graph, left_out)
    if options.replicates:
        rows = _pools_of_wells(graph, readings, options.signals)
        atol, rtol = (
            _for_each_well(graph, rows, *t) for t in ((atol, f"--{atol_name}"), (rtol, "--rtol"))
        )
        left_out = np.flatnonzero(np.isin(rows, left_out)).tolist()
        graph, readings = _with_rows(graph, rows), replace(readings, axes=(*readings.axes[:-1], ()))
    measured = {options.signals: readings.named(readings.values)}
    companions = {"the upper limits": readings.high, f"--{atol_name}": atol, "--rtol": rtol}
    companions = {what: values for what, values in companions.items() if values is not None}
    with _advising(graph, readings):
        (low, *limits, atol, rtol), runs = in_order(
            rows_of(graph), measured, companions, readings.values.ndim == 2
        )
    low, high = np.asarray(low), np.asarray(limits[0]) if limits else None
    if low.shape[-1] != graph.shape[0]:
        complaint = f"expected {graph.shape[0]} values for a signal, but found {low.shape[-1]}"
        raise ValueError(f"{options.signals}: {complaint}")
    atol, rtol = _tolerance(atol, atol_name, low.shape), _tolerance(rtol, "rtol", low.shape)
    gaps = _gaps(low, left_out, graph, options)
    if high is not None:
        gaps |= (low == -np.inf) & (high == np.inf)
        high = None if ((low == high) | gaps).all() else high
    if gaps.any():
        low, atol = np.where(gaps, low.dtype.type(0), low), np.where(gaps, np.inf, atol)
        high = None if high is None else np.where(gaps, 0, high)
    if options.ct is not None:
        low, high = loads_between(low, high, graph.row_names, options)
    elif high is None and readings.are_counts:
        low = low.astype(np.int64)
    return graph, Sums(low, high, atol, rtol, runs)


@contextlib.contextmanager
def _advising(graph: TannerGraph, readings: Readings) -> Iterator[None]:
    """Adds the flags that settle it to a complaint of names that only one side has."""
    try:
        yield
    except ValueError as error:
        wanted, labels = graph.row_names or (), readings.axes[-1]
        if not (wanted and shared(wanted, labels)):
            raise
        pools = set(map(key, wanted))
        found = max((set(map(key, names)) for names in labels), key=lambda keys: len(keys & pools))
        advice = "; --skip leaves out a control" * bool(found - pools)
        advice += "; --missing leaves out a pool" * bool(pools - found)
        raise ValueError(f"{error}{advice}") from None


def _pools_of_wells(graph: TannerGraph, readings: Readings, file: str) -> Indices:
    """For each well, its row of the matrix."""
    if not readings.axes[-1]:
        raise ValueError(f"{file}: --replicates needs a column that names each well's pool")
    wells = readings.axes[-1][0]
    pools = {key(name): name for name in wells}
    places = {name: place for place, name in enumerate(pools)}
    numbered = named(np.arange(len(pools)), ((tuple(pools.values()),),))
    with _advising(graph, readings):
        order = np.asarray(along(rows_of(graph), numbered, file))
    if order.size != graph.shape[0]:
        raise ValueError(f"{file}: expected {graph.shape[0]} pools, but found {order.size}")
    return order.argsort()[[places[key(name)] for name in wells]]


def _for_each_well(graph: TannerGraph, rows: Indices, tolerance: Any, flag: str) -> Any:
    if np.ndim(tolerance) > 1:
        raise ValueError(f"with --replicates, {flag} takes one value for each pool")
    return (
        np.asarray(along(rows_of(graph), tolerance, flag))[rows]
        if np.ndim(tolerance)
        else tolerance
    )


def _with_rows(graph: TannerGraph, rows: Indices) -> TannerGraph:
    """These rows, named 'P1 #1', 'P1 #2' and so on where one stands several times."""
    edges = np.concatenate([np.arange(*graph.indptr[row : row + 2]) for row in rows])
    wells = np.repeat(np.arange(rows.size), graph.row_degrees[rows])
    shape = rows.size, graph.shape[1]
    copies = TannerGraph.from_edges(shape, wells, graph.indices[edges], graph.data[edges])
    pools, counts = graph.row_names or range(graph.shape[0]), np.bincount(rows)
    seen = [itertools.count(1) for _ in pools]
    names = [f"{pools[row]} #{next(seen[row])}" if counts[row] > 1 else pools[row] for row in rows]
    return TannerGraph(copies, row_names=names, column_names=graph.column_names)


def _tolerance(values: Any, name: str, shape: tuple[int, ...]) -> Floats:
    tolerance = as_vector(floats_towards(values, name, np.inf), values, shape[-1])
    if tolerance.shape not in ((), shape[-1:], shape):
        raise ValueError(f"--{name} has the shape {tolerance.shape}, but the measurements {shape}")
    most = np.finfo(float).max if name == "rtol" else np.inf
    valid = (tolerance >= 0) & (tolerance <= most)
    expected = f"a {'finite ' * (name == 'rtol')}number of 0 or more"
    require(valid, tolerance, place_in(name, tolerance.shape), expected)
    return tolerance


def _without(readings: Readings, skipped: list[str]) -> Readings:
    if not skipped:
        return readings
    labels, keys = readings.axes[-1], set(map(key, skipped))
    found = {key(name) for names in labels for name in names}
    if unknown := [name for name in skipped if key(name) not in found]:
        raise ValueError(f"--skip: no measurement is called {listed(unknown)}")
    by_place = enumerate(zip(*labels, strict=True))
    kept = [place for place, names in by_place if keys.isdisjoint(map(key, names))]
    return readings.taken(np.array(kept, np.int64), -1)


def _rows_called(graph: TannerGraph, missing: list[str]) -> list[int]:
    m, names = graph.shape[0], graph.row_names or ()
    places, rows = {key(name): row for row, name in enumerate(names)} if missing else {}, []
    for given in missing:
        is_number = given.removeprefix("-").isdecimal()
        if is_number and 0 <= int(given) < m:
            rows.append(int(given))
            if names:
                note(f"--missing {given} counts from 0, and leaves out {names[int(given)]!r}")
        elif key(given) in places:
            rows.append(places[key(given)])
        elif is_number:
            raise ValueError(f"--missing {given}: measurements are counted from 0 to {m - 1}")
        else:
            raise ValueError(
                f"--missing: expected numbers such as 3,17 or names of the matrix's rows, "
                f"not {given!r}"
            )
    return rows


def _with_gaps_for(readings: Readings, graph: TannerGraph, left_out: list[int]) -> Readings:
    """A measurement that the user leaves out need not stand in a file with names."""
    wanted, labels = graph.row_names, readings.axes[-1]
    if not (wanted and left_out and shared(wanted, labels)):
        return readings
    names = max(labels, key=lambda names: shared(wanted, (names,)))
    keys = set(map(key, names))
    absent = tuple(wanted[row] for row in sorted(set(left_out)) if key(wanted[row]) not in keys)

    def padded(values: NDArray[Any]) -> NDArray[Any]:
        return np.concatenate(
            [values, np.zeros((*values.shape[:-1], len(absent)), values.dtype)], -1
        )

    return replace(readings.changed(padded), axes=(*readings.axes[:-1], (names + absent,)))


def _gaps(
    values: NDArray[Any], left_out: list[int], graph: TannerGraph, options: argparse.Namespace
) -> Flags:
    m, gaps = graph.shape[0], np.isnan(values)
    is_listed = np.isin(np.arange(m), left_out)
    if not options.allow_missing and (unlisted := gaps & ~is_listed).any():
        row = int(unlisted.argmax()) % m
        raise ValueError(
            f"{options.signals}: measurement {graph.row_names[row] if graph.row_names else row} "
            "has no value; add it to --missing, or use --allow-missing"
        )
    return np.asarray(gaps | is_listed)
