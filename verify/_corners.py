"""Fixed cases that small random ones cannot reach, each family from small to large."""

import random
from collections.abc import Iterator, Sequence

import numpy as np

import ipa_core

from ._case import Case, exactly_measured
from ._graphs import CUBIC

WEIGHTED = [[1, 2, 0, 0, 1], [0, 1, 3, 0, 0], [2, 0, 0, 1, 0], [0, 0, 1, 2, 4]]
_Matrix = Sequence[Sequence[float]]


def _schedules(matrix: _Matrix, x: Sequence[float], *iterations: int) -> Iterator[Case]:
    matrix, x = exactly_measured(matrix, x)
    m = len(matrix)
    for count in iterations:
        yield Case(matrix, x, None, count)
        yield Case(matrix, x, list(reversed(range(m))), count)
        if m > 2:
            yield Case(matrix, x, random.Random(count).sample(range(m), m), count)


def chain(n: int) -> list[list[float]]:
    """Row 0 gives x[0], and row c gives x[c - 1] + x[c], so news travels one row a turn."""
    return [[int(c - 1 <= v <= c) for v in range(n)] for c in range(n)]


def contrasts(seed: int) -> Iterator[Case]:
    """Cases in which the schedules differ, or stall."""
    for x in [1, 0, 0, 0, 0, 0], [1, 1, 0, 0, 0, 0], [1, 0, 0, 0, 0, 1]:
        yield Case(CUBIC["K4"], x, [0, 1, 2, 3], 1)
    for iterations in 1, 2, 3:
        yield Case(chain(8), [1] * 8, list(range(8)), iterations)
    yield from near_threshold(seed)


def repeats() -> Iterator[Case]:
    """A row's second copy has news in SIPA, since another check came between."""
    for first, again in (1, 1), (2, 2), (1, 2):
        yield Case([[first, first], [0, 1], [again, again]], [2, 1], [0, 1, 2])


def scales() -> Iterator[Case]:
    for scale in 1, 100, 2**15, 2**31, 2**40, 2**64, 2.0**-30, 2.0**-60, 2.0**-500, 2.0**800:
        for x in [0, 3, 0, 0, 2], [0, 3, 0, 1, 0]:
            yield from _schedules(WEIGHTED, [value * float(scale) for value in x], 1, 3)
        yield from _schedules(chain(3), [value * float(scale) for value in (3, 1, 2)], 3)
    for scale in 2.0**-45, 2.0**-200, 2.0**45, 2.0**200:
        yield from _schedules((np.array(WEIGHTED) * scale).tolist(), [0, 3, 0, 0, 2], 3)
    for scale in 2.0**-1060, 2.0**1010:  # subnormal, and close to overflow
        yield from _schedules(chain(3), [3 * scale, scale, 2 * scale], 3)
    for weight in 1 + 2.0**-30, 1 - 2.0**-20:
        yield from _schedules([[weight, 0], [1, weight]], [3, 5], 2)


def roundings() -> Iterator[Case]:
    generator = random.Random(0)
    for trial in range(36):
        n, weights = 2 + trial % 4, [[1.0], [1.0, 3.0, 7.0], [0.1, 0.7, 1.3]][trial % 3]
        matrix = [[generator.choice(weights) * (v <= c) for v in range(n)] for c in range(n)]
        scale = [1, 1, 1e-100, 1e18, 1e100][trial % 5]
        x = [generator.random() * scale for _ in range(n)]
        yield from _schedules(matrix, x, n + 2)
    for n in 12, 40:  # the error of a sum grows with its length
        matrix = [*np.eye(n, dtype=int).tolist()[:-1], [1] * n]
        for small in 2.0**-53 * 0.99, 2.0**-53 * 1.01:
            yield from _schedules(matrix, [1.0] + [small] * (n - 1), 3)
    for whole in [[1, 1], [3, 1]], [[3, 5], [7, 2]]:  # whole sums, but no whole bounds
        yield from _schedules(whole, [1, 2], 3, 90)


def high_degrees() -> Iterator[Case]:
    for n in 9, 17, 33, 65, 130, 260:
        # The long row resolves one entry once the short ones have resolved all the others.
        for unknown in 0, n - 1:
            rows = [[int(v == c) for v in range(n)] for c in range(n) if c != unknown]
            weights = [1 + v % 3 * bool(unknown) for v in range(n)]
            yield from list(_schedules([weights, *rows], [1 + v % 4 for v in range(n)], 2))[:2]
    for m in 4, 5, 9, 17, 40:
        # Only one of a variable's many checks is tight.
        for tight in 0, m // 2, m - 1:
            matrix = [[1] + [int(v == c != tight) for v in range(m)] for c in range(m)]
            yield from _schedules(matrix, [2] + [1] * m, 2)


def late_iterations() -> Iterator[Case]:
    for n in 8, 14, 24, 40, 70:
        yield from _schedules(chain(n), [1 + v % 3 for v in range(n)], n - 2, n - 1, n + 1)
    for gain, iterations in (2, 22), (2, 40), (8, 55), (32, 130), (64, 300), (256, 1030):
        # These bounds close only in the limit, by a factor of gain / (gain + 1) a round.
        yield from _schedules([[gain, gain], [gain + 1, gain]], [1, 2], iterations)
    for n in 6, 30:  # the small steps of one part must outlast the large ones of another
        matrix = [[1] + [0] * n] + [[0, *row] for row in chain(n)]
        yield from _schedules(matrix, [2**20] + [1] * n, n)


def near_threshold(seed: int) -> Iterator[Case]:
    """Random binary problems that are hard enough for the order to matter."""
    generator = random.Random(seed)
    for trial in range(45):
        matrix = ipa_core.matrices.regular(12, 20, seed=generator.randrange(1000)).toarray()
        x = generator.sample([1] * 5 + [0] * 15, 20)
        yield Case(
            matrix.astype(int).tolist(),
            x,
            generator.sample(range(12), 12),
            1 + trial % 3 // 2,
            trial,
        )


def realistic() -> Iterator[Case]:
    for m, n, weight in (30, 70, 7), (300, 700, 90):
        matrix = ipa_core.matrices.regular(m, n).toarray().astype(int).tolist()
        support = set(random.Random(0).sample(range(n), weight))
        yield from _schedules(matrix, [int(v in support) for v in range(n)], 3)


def all_corners(seed: int) -> Iterator[Case]:
    yield from contrasts(seed)
    for family in repeats, scales, roundings, high_degrees, late_iterations, realistic:
        yield from family()
