"""Every kind of case again, on matrices as large as real ones."""

import functools
import itertools
import math
import random
import sys
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from .._capabilities import Capabilities
from .._case import Case, exactly_measured
from .._sparse import Sparse

_WEIGHTS: dict[str, Sequence[float]] = {
    "binary": [1],
    "whole": [1, 2, 3, 5, 7],
    "real": [1, 0.5, 1.5, 0.1, 1 / 3],
    "wide": [1, 2.0**-30, 3 * 2.0**-12, 320, 2.0**30],
}
_VALUES: dict[str, Callable[[random.Random], float]] = {
    "binary": lambda draw: 1,
    "reals": lambda draw: draw.randrange(1, 99) / 7,
    "small counts": lambda draw: draw.randrange(1, 10),
    "tiny": lambda draw: draw.randrange(1, 2**30) * 2.0**-530,
    "counts": lambda draw: draw.randrange(1, 2**40),
    "huge": lambda draw: draw.randrange(1, 2**30) * 2.0**500,
    "mixed": lambda draw: draw.choice([1.5, 3 * 2.0**-24, 7e6]),
}


def regular(m: int, n: int, draw: random.Random, column_weight: int = 3) -> Sparse:
    """Rows of nearly equal weight. A column that meets a row twice has one edge fewer."""
    sockets = [socket % m for socket in range(n * column_weight)]
    draw.shuffle(sockets)
    rows: list[dict[int, float]] = [{} for _ in range(m)]
    for socket, check in enumerate(sockets):
        rows[check][socket // column_weight] = 1
    return Sparse((row.items() for row in rows), n)


def weighted(pattern: Sparse, kind: str, draw: random.Random) -> Sparse:
    return pattern.reweighted(lambda row, column, one: draw.choice(_WEIGHTS[kind]))


def signal(n: int, sparsity: float, kind: str, draw: random.Random) -> list[float]:
    support = set(draw.sample(range(n), math.ceil(sparsity * n)))
    return [_VALUES[kind](draw) if v in support else 0 for v in range(n)]


def _irregular(m: int, n: int, draw: random.Random) -> Sparse:
    """With empty and repeated rows and columns, a long row and a long column."""
    rows = [[draw.randrange(n) for _ in range(draw.choice([0, 1, 2, 4, 6, 11]))] for _ in range(m)]
    rows[draw.randrange(m)] = draw.sample(range(n), n // 6)
    for check in draw.sample(range(m), m // 3):
        rows[check].append(n // 2)
    matrix = Sparse(([(v, 1) for v in set(row)] for row in rows), n)
    twins = {v: n - 1 - v for v in range(n // 30)}
    kept = [[(v, 1) for v, _ in row if v < n - len(twins)] for row in matrix.rows]
    kept = [row + [(twins[v], 1) for v, _ in row if v in twins] for row in kept]
    return Sparse(kept[: m - m // 30] + kept[: m // 30], n)


def _runs(
    matrix: Sparse, x: Sequence[float], draw: random.Random, schedules: Sequence[str], most: int
) -> Iterator[Case]:
    """One signal under several orders, each for a number of iterations up to `most`."""
    matrix, x = exactly_measured(matrix, x)
    m = len(matrix)
    for schedule in schedules:
        shuffled = draw.sample(range(m), m)
        orders = {"natural": list(range(m)), "random": shuffled, "partial": shuffled[m // 8 :]}
        # Flooding is slower, and a run that has converged hides a slip in its last iterations.
        count = draw.randint(1, most) + (schedule == "flooding") * draw.randint(0, 2)
        yield Case(matrix, x, orders.get(schedule), count)


def _every_kind(pattern: Sparse, draw: random.Random, signals: int, most: int) -> Iterator[Case]:
    """Each kind of weights on one pattern, and several signals and orders on each matrix."""
    values = itertools.cycle(_VALUES)
    schedules = itertools.cycle(["flooding", "random", "partial", "flooding", "natural", "random"])
    for weights in _WEIGHTS:
        matrix = weighted(pattern, weights, draw)
        for _ in range(len(_VALUES) if weights == "binary" else signals):
            sparsity = draw.choice([0.12, 0.16] if weights in ("binary", "whole") else [0.07])
            x = signal(matrix.n, sparsity, next(values), draw)
            yield from _runs(matrix, x, draw, [next(schedules), next(schedules)], most)


def _long_runs(m: int, n: int, draw: random.Random) -> Iterator[Case]:
    """A chain beside a sparse block, so that bounds still move after the paper's 50 iterations."""
    length = min(70, m // 2 + 1, n)
    block = regular(m - length, n - length, draw).rows if min(m, n) > length else ()
    links = ([(n - length + v, 1) for v in {max(c - 1, 0), c}] for c in range(length))
    pattern = Sparse([*block, *links], n)
    x = [*signal(n - length, 0.03, "small counts", draw), *(1 + v % 3 for v in range(length))]
    yield Case(pattern, x, None, length - 1)
    doubled = pattern.reweighted(lambda row, column, one: 1 + column % 2)
    yield Case(doubled, x, list(reversed(range(len(pattern)))), min(length, 21))
    yield Case(doubled, [value * 0.375 for value in x], None, min(length - 1, 21))


def large_cases(seed: int, can: Capabilities) -> Iterator[Case]:
    draw, limit = random.Random(seed), can.max_columns or sys.maxsize

    def shape(m: int, n: int) -> tuple[int, int]:
        return (m, n) if n <= limit else (max(m * limit // n, 1), limit)

    yield from _every_kind(regular(*shape(24, 50), draw), draw, 4, 5)
    yield from _every_kind(_irregular(*shape(90, 140), draw), draw, 3, 4)
    paper = regular(*shape(300, 700), draw)
    yield from _every_kind(paper, draw, 2, 3)
    for weights, schedule, count in ("binary", "flooding", 14), ("whole", "random", 7):
        x = signal(paper.n, 0.17, "small counts", draw)
        runs = _runs(weighted(paper, weights, draw), x, draw, [schedule], 1)
        yield from (replace(case, iterations=count) for case in runs)
    yield from _long_runs(*shape(300, 700), draw)
    for pattern in _irregular(*shape(520, 640), draw), regular(*shape(1100, 2100), draw):
        for weights, values in ("binary", "counts"), ("whole", "small counts"):
            x = signal(pattern.n, 0.12, values, draw)
            yield from _runs(weighted(pattern, weights, draw), x, draw, ["flooding", "random"], 2)


@functools.lru_cache(maxsize=2)
def option_cases(seed: int) -> list[Case]:
    """For the options of `Decoder`: mostly counts, on which every field has one right value."""
    draw, cases = random.Random(seed), list[Case]()
    kinds = [("binary", "small counts"), ("whole", "small counts"), ("binary", "binary")] * 2
    kinds += [("binary", "counts"), ("binary", "reals")]
    shapes = [(6, 8, 3), (9, 15, 3), (14, 12, 5), (12, 20, 3), (20, 24, 5)] * 4 + [(300, 700, 3)]
    for (m, n, column_weight), (weights, values) in zip(shapes, itertools.cycle(kinds)):
        matrix = weighted(regular(m, n, draw, column_weight), weights, draw)
        x = signal(n, draw.choice([0.15, 0.3]) if n < 100 else 0.1, values, draw)
        schedules = ["flooding", draw.choice(["natural", "random", "partial"])]
        cases += _runs(matrix, x, draw, schedules, 6 if n < 100 else 3)
    return [replace(case, seed=draw.randrange(2**32)) for case in cases]
