"""A case's matrix by its non-zeros, so that large cases cost what their edges do."""

from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any, TypeAlias, overload

import numpy as np

from ipa_core import TannerGraph

from ._core import Floats

Exact: TypeAlias = int | Fraction
Matrix: TypeAlias = Sequence[Sequence[float]]


def exact(number: Any) -> Exact:
    """The rational number that a finite number is. Ints are far quicker than Fractions."""
    if isinstance(number, int | np.integer | np.bool_):
        return int(number)
    numerator, denominator = number.as_integer_ratio()
    return int(numerator) if denominator == 1 else Fraction(numerator, denominator)


class Sparse(Sequence[Sequence[float]]):
    """Each row as its (column, weight) pairs. It reads as a dense matrix, and never changes."""

    def __init__(self, rows: Iterable[Iterable[tuple[int, float]]], n: int) -> None:
        self.rows, self.n = tuple([tuple(sorted(row)) if row else () for row in rows]), n

    @staticmethod
    def of(matrix: Matrix) -> "Sparse":
        if isinstance(matrix, Sparse):
            return matrix
        lengths = {len(row) for row in matrix}
        if len(lengths) > 1:
            raise ValueError(f"the matrix has rows of lengths {min(lengths)} and {max(lengths)}")
        rows = (((v, weight) for v, weight in enumerate(row) if weight) for row in matrix)
        return Sparse(rows, max(lengths, default=0))

    def __len__(self) -> int:
        return len(self.rows)

    @overload
    def __getitem__(self, index: int) -> list[float]: ...
    @overload
    def __getitem__(self, index: slice) -> list[list[float]]: ...
    def __getitem__(self, index: int | slice) -> list[float] | list[list[float]]:
        if isinstance(index, slice):
            return [self[check] for check in range(len(self))[index]]
        dense: list[float] = [0] * self.n
        for v, weight in self.rows[index]:
            dense[v] = weight
        return dense

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sparse) and (self.n, self.rows) == (other.n, other.rows)

    def __hash__(self) -> int:
        return self._hash

    def __repr__(self) -> str:
        return repr(self[:])

    @cached_property
    def _hash(self) -> int:
        return hash((self.n, self.rows))

    @cached_property
    def degrees(self) -> list[int]:
        return [len(row) for row in self.rows]

    @cached_property
    def weights(self) -> frozenset[float]:
        return frozenset(weight for row in self.rows for _, weight in row)

    @cached_property
    def edges(self) -> tuple[Any, Any, Floats]:
        """Rows, columns and weights."""
        pairs = np.array([pair for row in self.rows for pair in row], float).reshape(-1, 2)
        return np.repeat(np.arange(len(self)), self.degrees), pairs[:, 0].astype(int), pairs[:, 1]

    @cached_property
    def empty_columns(self) -> Any:
        return np.bincount(self.edges[1], minlength=self.n) == 0

    def first_uppers(self, y: Floats, upper: float | None) -> Floats:
        """In floats, each variable's upper bound before the first iteration."""
        (rows, columns, weights), uppers = self.edges, np.full(self.n, upper or np.inf, float)
        np.minimum.at(uppers, columns, y[rows] / weights)
        return uppers

    def toarray(self) -> Floats:
        dense, (rows, columns, weights) = np.zeros((len(self), self.n)), self.edges
        dense[rows, columns] = weights
        return dense

    @cached_property
    def graph(self) -> TannerGraph:
        return TannerGraph.from_edges((len(self), self.n), *self.edges)

    def times(self, x: Sequence[float]) -> list[Exact]:
        if len(x) != self.n and self.rows:
            raise ValueError(f"the matrix has {self.n} columns, but x has {len(x)} entries")
        values, weights = [exact(value) if value else 0 for value in x], self._exact_weights
        sums: list[Exact] = [0] * len(self)
        for check, row in enumerate(self.rows):
            for v, weight in row:
                if values[v]:
                    sums[check] += weights[weight] * values[v]
        return sums

    @cached_property
    def _exact_weights(self) -> dict[float, Exact]:
        return {weight: exact(weight) for weight in self.weights}

    def reweighted(self, weight_of: Callable[[int, int, float], float]) -> "Sparse":
        """With `weight_of(row, column, weight)` on each edge."""
        rows = ([(v, weight_of(c, v, a)) for v, a in row] for c, row in enumerate(self.rows))
        return Sparse(rows, self.n)

    def pattern(self) -> "Sparse":
        if self.weights <= {1}:
            return self
        return Sparse(([(v, 1) for v, _ in row] if row else () for row in self.rows), self.n)

    def take(self, rows: Sequence[int], columns: Sequence[int]) -> "Sparse":
        place = {v: new for new, v in enumerate(columns)}
        kept = ([(place[v], a) for v, a in self.rows[c] if v in place] for c in rows)
        return Sparse(kept, len(columns))
