"""Hypothesis strategies for interval passing. They shrink towards small 0/1 problems."""

import functools
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import ipa_core

from ._capabilities import Capabilities
from ._case import Case, has_no_turns, part_of, plain, sparse_of
from ._cases.fitting import fitted_cases, measured
from ._cases.graphs import CUBIC, SMALL_CUBIC
from ._core import load_extra

if TYPE_CHECKING:
    from hypothesis import strategies as st
else:
    st = load_extra("hypothesis.strategies", extra="verify", feature="the invariant suite")

__all__ = ["cases", "matrices", "orders", "signals"]

_Matrix = list[list[float]]


@st.composite
def _irregular(draw: st.DrawFn, rows: range = range(1, 7), columns: range = range(1, 9)) -> _Matrix:
    m, n = draw(st.sampled_from(rows)), draw(st.sampled_from(columns))
    entry = st.sampled_from((0, 1, 0, 1, 0))
    return draw(st.lists(st.lists(entry, min_size=n, max_size=n), min_size=m, max_size=m))


@st.composite
def _regular(draw: st.DrawFn) -> _Matrix:
    sizes = draw(st.sampled_from([(4, 6, 2), (6, 8, 3), (8, 12, 2), (9, 15, 3), (10, 15, 4)]))
    graph = ipa_core.matrices.regular(*sizes, seed=draw(st.integers(0, 30)))
    matrix: _Matrix = graph.toarray().astype(int).tolist()
    return matrix


@st.composite
def _long_rows(draw: st.DrawFn) -> _Matrix:
    n = draw(st.sampled_from([9, 10, 12, 17, 20]))
    # Short rows give the long one something to work with.
    ends = draw(st.lists(st.sets(st.integers(0, n - 1), min_size=1, max_size=3), max_size=n))
    matrix: _Matrix = [[int(v in end) for v in range(n)] for end in ends]
    matrix.insert(draw(st.integers(0, len(matrix))), [1] * n)
    return matrix


@st.composite
def _with_empties(draw: st.DrawFn) -> _Matrix:
    matrix = draw(_irregular())
    column = draw(st.integers(0, len(matrix[0])))
    matrix = [[*row[:column], 0, *row[column:]] for row in matrix]
    matrix.insert(draw(st.integers(0, len(matrix))), [0] * len(matrix[0]))
    return matrix


@st.composite
def _with_twins(draw: st.DrawFn) -> _Matrix:
    matrix = draw(_irregular())
    column = draw(st.integers(0, len(matrix[0]) - 1))
    matrix.insert(draw(st.integers(0, len(matrix))), draw(st.sampled_from(matrix.copy())))
    return [[*row, row[column]] for row in matrix]


@functools.cache
@st.composite
def _permutations(draw: st.DrawFn, count: int) -> list[int]:
    left = list(range(count))
    return [left.pop(draw(_below(size))) for size in range(count, 0, -1)]


@functools.cache
def _below(size: int) -> st.SearchStrategy[int]:
    return st.integers(0, size - 1)


@st.composite
def _shuffled(draw: st.DrawFn, matrix: Sequence[Sequence[float]]) -> _Matrix:
    """Hypothesis prefers what takes fewer draws, so a ready-made matrix must not come free."""
    columns = draw(_permutations(len(matrix[0])))
    return [[matrix[c][v] for v in columns] for c in draw(_permutations(len(matrix)))]


_SHAPES: dict[str, st.SearchStrategy[_Matrix]] = {
    "irregular": _irregular(),
    "regular": _regular().flatmap(_shuffled),
    "cubic": st.sampled_from([CUBIC[name] for name in SMALL_CUBIC]).flatmap(_shuffled),
    "long rows": _long_rows(),
    "empties": _with_empties(),
    "twins": _with_twins(),
}
_EDGES_FOR_ONE_LEFT_OUT = 80
_WEIGHTS: dict[str, Sequence[float]] = {
    "binary": [1],
    "whole": [1, 2, 3, 5, 7],
    "real": [1, 0.5, 1.5, 0.1, 0.7, 1 / 3, math.pi, 12.3],
    "wide": [1, 3e-12, 7e-5, 300, 70_000, 5e11],
}
_REALS = st.integers(1, 99).map(lambda k: k / 7)
_VALUES: dict[str, tuple[st.SearchStrategy[float], Sequence[float]]] = {
    "binary": (st.just(1), [1]),
    "small counts": (st.integers(1, 9), [1]),
    "counts": (st.integers(1, 999), [1, 131, 2**16 + 1, 2**24 + 1, 2**30 + 1]),
    "reals": (_REALS, [1, 1e-3, 1e4]),
    "tiny": (_REALS, [1e-9, 1e-13, 1e-20, 1e-50, 1e-150, 1e-230]),
    "huge": (_REALS, [1e9, 1e20, 1e50, 1e150, 1e250]),
    "mixed": (st.sampled_from([1.1, 3e-7, 7e6, 1e-13, 1e-30]), [1]),
}


def _some(kinds: Sequence[str] | None, known: Sequence[str]) -> st.SearchStrategy[str]:
    chosen = known if kinds is None else [kinds] if isinstance(kinds, str) else kinds
    if not chosen or not set(chosen) <= set(known):
        raise ValueError(f"expected some of {', '.join(map(repr, known))}, not {kinds!r}")
    return st.sampled_from(chosen)


def matrices(
    *, shapes: Sequence[str] | None = None, weights: Sequence[str] | None = None
) -> st.SearchStrategy[list[list[float]]]:
    """Small non-negative matrices, as nested lists. By default, of every kind.

    Parameters
    ----------
    shapes
        Some of "irregular", "regular", "cubic" (the (2,3) matrices), "long rows" (more than eight
        entries), "empties" (an empty row and column) and "twins" (a repeated column and row).
    weights
        Some of "binary", "whole", "real" and "wide" (from 3e-12 to 5e11).

    Returns
    -------
    SearchStrategy
        It draws a matrix as a list of rows.

    Raises
    ------
    ValueError
        If a list of kinds is empty, or has an unknown one.

    Examples
    --------
    >>> from hypothesis import find
    >>> len(find(matrices(shapes=["long rows"]), any)[0])
    9
    """
    shape, kind = _some(shapes, list(_SHAPES)), _some(weights, list(_WEIGHTS))

    @st.composite
    def weighted(draw: st.DrawFn) -> _Matrix:
        pattern, name = draw(_SHAPES[draw(shape)]), draw(kind)
        lengths = [sum(map(bool, row)) for row in pattern]
        # Where any shape will do, an edge can shrink to nothing, so every shape can shrink.
        drawn = [iter(draw(_weights(name, length, shapes is None))) for length in lengths]
        return [[e and next(own) for e in row] for row, own in zip(pattern, drawn, strict=True)]

    return weighted()


@functools.cache
def _weights(kind: str, count: int, may_be_zero: bool) -> st.SearchStrategy[tuple[float, ...]]:
    choices = [*_WEIGHTS[kind]]
    if may_be_zero:
        choices = [0, *choices * (_EDGES_FOR_ONE_LEFT_OUT // len(choices))]
    return st.tuples(*[st.sampled_from(choices)] * count)


def signals(n: int, *, values: Sequence[str] | None = None) -> st.SearchStrategy[list[float]]:
    """Non-negative signals of length `n`, mostly sparse. By default, of every kind.

    Parameters
    ----------
    n
        The number of entries.
    values
        Some of "binary", "small counts", "counts" (up to 1e12), "reals", "tiny" (down to 1e-230),
        "huge" (up to 1e250) and "mixed" (many scales in one signal).

    Returns
    -------
    SearchStrategy
        It draws a signal as a list.

    Raises
    ------
    ValueError
        If a list of kinds is empty, or has an unknown one.

    Examples
    --------
    >>> from hypothesis import find
    >>> sorted(find(signals(3, values=["binary"]), any))
    [0, 0, 1]
    """
    kind, sizes = _some(values, list(_VALUES)), (0, *(1, 2, 4, 2 + n // 2, n) * 3)

    @st.composite
    def sparse(draw: st.DrawFn) -> list[float]:
        value, scales = _VALUES[draw(kind)]
        scale, most = draw(st.sampled_from(tuple(scales))), draw(st.sampled_from(sizes))
        support = draw(st.sets(_below(max(n, 1)), min_size=-(-min(most, n) // 2), max_size=most))
        return [draw(value) * scale if v in support else 0 for v in range(n)]

    return sparse()


def orders(m: int, *, partial: bool = False) -> st.SearchStrategy[list[int]]:
    """Orders in which checks take their turns.

    Parameters
    ----------
    m
        The number of checks.
    partial
        Whether an order may leave checks out. It never leaves out all.

    Returns
    -------
    SearchStrategy
        It draws a list of distinct checks, counted from 0.

    Examples
    --------
    >>> from hypothesis import find
    >>> find(orders(3, partial=True), lambda order: len(order) < 3)
    [0, 1]
    """
    left_out = st.integers(0, max(m - 1, 0) if partial else 0)
    return st.builds(lambda order, k: order[: m - k], _permutations(m), left_out)


def cases(
    *,
    shapes: Sequence[str] | None = None,
    weights: Sequence[str] | None = None,
    values: Sequence[str] | None = None,
    schedules: Sequence[str] | None = None,
    max_iterations: int = 12,
    capabilities: Capabilities | None = None,
) -> st.SearchStrategy[Case]:
    """Whole problems whose sums are exactly floats, for which a matrix may gain a few rows.

    Parameters
    ----------
    shapes, weights
        The kinds of matrix, as in `matrices`.
    values
        The kinds of signal, as in `signals`.
    schedules
        Some of "flooding", "sequential" and "partial" (sequential, and checks may be left out).
    max_iterations
        The most iterations that a case asks for.
    capabilities
        What a decoder is built for. Each case is changed as little as it takes to lie within that.
        With fresh orders, its `order` is a list of `iterations` orders.

    Returns
    -------
    SearchStrategy
        It draws a `Case`.

    Raises
    ------
    ValueError
        If a list of kinds is empty, or has an unknown one.
    TypeError
        If `capabilities` is of another kind.

    Examples
    --------
    >>> from hypothesis import find
    >>> find(cases(), lambda case: True)
    Case(matrix=[[0]], x=[0], order=None, iterations=1, seed=0)
    """
    schedule = _some(schedules, ["flooding", "sequential", "partial"])
    matrix = matrices(shapes=shapes, weights=weights)
    # Strategies are slow to build.
    signal, turns = functools.cache(lambda n: signals(n, values=values)), functools.cache(orders)
    counts = (*(k for k in (1, 2, 1, 3, 2, 4, 5, 7) if k < max_iterations), max_iterations)

    @st.composite
    def problems(draw: st.DrawFn) -> Case:
        # Each part is drawn for the whole matrix, so it keeps its meaning as edges shrink away.
        kind, iterations = draw(schedule), draw(st.sampled_from(counts))
        empties, A = draw(_below(2)), draw(matrix)
        x = draw(signal(len(A[0])))
        order = None if kind == "flooding" else draw(turns(len(A), partial=kind == "partial"))
        case = Case(A, x, order, iterations, draw(st.integers(0, 99)))
        return plain(measured(case if shapes else _with_few_empties(case, empties)), fresh=False)

    if capabilities is None:
        return problems()
    if not isinstance(capabilities, Capabilities):
        raise TypeError(f"capabilities must be a verify.Capabilities, not {capabilities!r}")
    fitted = problems().map(lambda case: list(fitted_cases(capabilities, [case]))).filter(bool)
    return fitted.map(lambda fits: plain(fits[0], capabilities.orders == "fresh"))


def _with_few_empties(case: Case, most: int) -> Case:
    """With at most so many empty rows, and as many empty columns, unless there are no others."""
    kept = []
    for side, size in zip(sparse_of(case).edges, (len(case.matrix), len(case.x)), strict=False):
        used = set(side.tolist())
        empty = [line for line in range(size) if line not in used]
        kept.append(sorted({*used, *empty[len(empty) - most :]}) or [0])
    part = part_of(case, *kept)
    return replace(part, order=part.full_order) if has_no_turns(part) else part
