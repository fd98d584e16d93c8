"""The constructions to choose among, and how many rows each is expected to need."""

import math
from dataclasses import dataclass
from statistics import NormalDist
from typing import Literal, NamedTuple

import numpy as np

from ...graph import TannerGraph
from ...matrices._sockets import Sockets
from . import _density
from ._need import Clock, Need
from ._rewiring import rewire

_WEIGHTS = 2, 2.5, 3, 3.25, 3.5, 4, 4.5, 5, 6, 7, 8, 10
_CHAIN_WEIGHTS = 3, 4, 5, 6
_CHAIN_LENGTHS = 8, 16, 32, 64
_FEWEST_NONZEROS_IN_A_SECTION = 12
_SHARE_FOR_A_STEP = 0.08


@dataclass(frozen=True)
class Family:
    kind: Literal["random", "array", "chain"]
    weight: float
    """A mean: columns have the whole numbers around it."""
    length: int = 1

    def _rows_in_the_limit(self, need: Need) -> float:
        """What a very large matrix needs, scaled to the columns."""
        sparsity, edges = need.sparsity, need.columns * self.weight
        if self.kind != "chain":
            return edges / _density.heaviest_row(self.weight, sparsity)
        heaviest = _density.heaviest_row_of_a_chain(int(self.weight), sparsity)
        return edges / heaviest * self._stretch

    @property
    def _stretch(self) -> float:
        """A chain has more sections of rows than of columns."""
        return (self.length + self.weight - 1) / self.length if self.kind == "chain" else 1

    def expected_rows(self, need: Need) -> int:
        """A finite matrix must allow for the spread of the non-zeros over its sections.

        The factors are fitted to simulations. They decide only where the search starts.
        """
        factor = 0.13 * self.weight**0.5 if self.kind == "chain" else 0.5
        deviations = max(-NormalDist().inv_cdf(max(need.fer / self.length, 1e-300)), 0)
        rows = self._rows_in_the_limit(need)
        rows *= 1 + factor * deviations / (need.nonzeros / self.length) ** 0.5
        return max(math.ceil(rows), self.fewest_rows(need))

    def fewest_rows(self, need: Need) -> int:
        """Below this it cannot be built, or must break the cap on row weight."""
        edges, weight = need.columns * self.weight, math.ceil(self.weight)
        fewest = {
            "random": weight + 1,
            "array": weight * max(math.isqrt(need.columns - 1) + 1, weight),
            "chain": 2 * (self.length + weight - 1),
        }
        return max(fewest[self.kind], math.ceil(edges * self._stretch / need.max_row_weight))

    def sockets(self, need: Need, rows: int, generator: np.random.Generator) -> Sockets | None:
        n, weight = need.columns, int(self.weight)
        if rows < self.fewest_rows(need):
            return None
        if self.kind == "chain":
            return Sockets.chain(rows, n, weight, self.length, generator)
        if self.kind == "random":
            heavy = np.arange(n) < math.floor((self.weight - weight) * n)
            return Sockets.at_random(rows, weight + heavy, generator)
        q = next(q for q in range(rows // weight, 1, -1) if _is_prime(q))
        # With most of its blocks left out, an array is no better than a random matrix.
        suits = n <= q * q <= 4 * n and weight <= q
        return Sockets.array(q, n, weight, generator) if suits else None

    def described(self, sockets: Sockets) -> str:
        light, heavy = math.floor(self.weight), math.ceil(self.weight)
        kind = f"coupled chain of {self.length} sections" if self.kind == "chain" else self.kind
        weights = f"weight {light}" if light == heavy else f"weights {light} and {heavy}"
        return f"{kind}, column {weights}" + ", no 4-cycles" * (not sockets.has_four_cycles())


def _is_prime(q: int) -> bool:
    return all(q % divisor for divisor in range(2, math.isqrt(q) + 1))


def families(need: Need) -> list[Family]:
    found = [Family("random", weight) for weight in _WEIGHTS]
    found += [Family("array", weight) for weight in _WEIGHTS if weight == int(weight)]
    lengths = [L for L in _CHAIN_LENGTHS if need.nonzeros >= _FEWEST_NONZEROS_IN_A_SECTION * L]
    found += [Family("chain", weight, length) for weight in _CHAIN_WEIGHTS for length in lengths]
    return [family for family in found if family.weight <= need.max_column_weight]


class Candidate(NamedTuple):
    graph: TannerGraph
    family: Family | None = None
    sockets: Sockets | None = None

    @property
    def rows(self) -> int:
        return self.graph.shape[0]

    @property
    def construction(self) -> str:
        if self.family is None or self.sockets is None:
            return "one measurement for each entry"
        return self.family.described(self.sockets)


def identity(columns: int) -> Candidate:
    entries = np.arange(columns)
    return Candidate(TannerGraph.from_edges((columns, columns), entries, entries))


def build(
    family: Family,
    need: Need,
    rows: int,
    generator: np.random.Generator,
    clock: Clock,
    thorough: bool = False,
) -> Candidate | None:
    """A matrix of at most `rows` rows within the caps, with few 4-cycles and termatiko sets."""
    if (sockets := family.sockets(need, rows, generator)) is None:
        return None
    ends = clock.spent + _SHARE_FOR_A_STEP
    sockets.avoid_four_cycles(generator, lambda: clock.is_before(ends))
    graph = rewire(sockets, need, generator, clock, clock.spent + _SHARE_FOR_A_STEP, thorough)
    fits = graph.row_degrees.max() <= need.max_row_weight
    return Candidate(graph, family, sockets) if fits else None
