"""Fixed cases that small random ones cannot reach, each family from small to large."""

import functools
import math
import random
from collections.abc import Iterator, Sequence

import numpy as np

import ipa_core

from .._capabilities import Capabilities
from .._case import Case, exactly_measured
from .._sparse import Matrix, Sparse
from .exactness import DIGITS
from .graphs import CUBIC

WEIGHTED = [[1, 2, 0, 0, 1], [0, 1, 3, 0, 0], [2, 0, 0, 1, 0], [0, 0, 1, 2, 4]]


def in_each_schedule(matrix: Matrix, x: Sequence[float], *iterations: int) -> Iterator[Case]:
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
            yield from in_each_schedule(WEIGHTED, [value * float(scale) for value in x], 1, 3)
        yield from in_each_schedule(chain(3), [value * float(scale) for value in (3, 1, 2)], 3)
    for scale in 2.0**-45, 2.0**-200, 2.0**45, 2.0**200:
        yield from in_each_schedule((np.array(WEIGHTED) * scale).tolist(), [0, 3, 0, 0, 2], 3)
    for scale in 2.0**-1060, 2.0**1010:  # subnormal, and close to overflow
        yield from in_each_schedule(chain(3), [3 * scale, scale, 2 * scale], 3)
    for weight in 1 + 2.0**-30, 1 - 2.0**-20:
        yield from in_each_schedule([[weight, 0], [1, weight]], [3, 5], 2)


def roundings() -> Iterator[Case]:
    generator = random.Random(0)
    for trial in range(36):
        n, weights = 2 + trial % 4, [[1.0], [1.0, 3.0, 7.0], [0.1, 0.7, 1.3]][trial % 3]
        matrix = [[generator.choice(weights) * (v <= c) for v in range(n)] for c in range(n)]
        scale = [1, 1, 1e-100, 1e18, 1e100][trial % 5]
        x = [generator.random() * scale for _ in range(n)]
        yield from in_each_schedule(matrix, x, n + 2)
    for n in 12, 40:  # the error of a sum grows with its length
        matrix = [*np.eye(n, dtype=int).tolist()[:-1], [1] * n]
        for small in 2.0**-53 * 0.99, 2.0**-53 * 1.01:
            yield from in_each_schedule(matrix, [1.0] + [small] * (n - 1), 3)
    for whole in [[1, 1], [3, 1]], [[3, 5], [7, 2]]:  # whole sums, but no whole bounds
        yield from in_each_schedule(whole, [1, 2], 3, 90)


def high_degrees() -> Iterator[Case]:
    for n in 9, 17, 33, 65, 130, 260:
        # The long row resolves one entry once the short ones have resolved all the others.
        for unknown in 0, n - 1:
            rows = [[int(v == c) for v in range(n)] for c in range(n) if c != unknown]
            weights = [1 + v % 3 * bool(unknown) for v in range(n)]
            yield from list(in_each_schedule([weights, *rows], [1 + v % 4 for v in range(n)], 2))[
                :2
            ]
    for m in 4, 5, 9, 17, 40:
        # Only one of a variable's many checks is tight.
        for tight in 0, m // 2, m - 1:
            matrix = [[1] + [int(v == c != tight) for v in range(m)] for c in range(m)]
            yield from in_each_schedule(matrix, [2] + [1] * m, 2)


def late_iterations() -> Iterator[Case]:
    for n in 8, 14, 24, 40, 70:
        yield from in_each_schedule(chain(n), [1 + v % 3 for v in range(n)], n - 2, n - 1, n + 1)
    for gain, iterations in (2, 22), (2, 40), (8, 55), (32, 130), (64, 300), (256, 1030):
        # These bounds close only in the limit, by a factor of gain / (gain + 1) a round.
        yield from in_each_schedule([[gain, gain], [gain + 1, gain]], [1, 2], iterations)
    for n in 6, 30:  # the small steps of one part must outlast the large ones of another
        matrix = [[1] + [0] * n] + [[0, *row] for row in chain(n)]
        yield from in_each_schedule(matrix, [2**20] + [1] * n, n)


@functools.lru_cache(maxsize=4)
def near_threshold(seed: int) -> list[Case]:
    """Random binary problems that are hard enough for the order to matter."""
    generator, cases = random.Random(seed), []
    for trial in range(45):
        matrix = ipa_core.matrices.regular(12, 20, seed=generator.randrange(1000)).toarray()
        x = generator.sample([1] * 5 + [0] * 15, 20)
        order, iterations = generator.sample(range(12), 12), 1 + trial % 3 // 2
        cases.append(Case(Sparse.of(matrix.astype(int).tolist()), x, order, iterations, trial))
    return cases


def exact_divisions() -> Iterator[Case]:
    """Weights that are no powers of two, where still nothing rounds."""
    for x in [0, 3, 0, 0, 2], [0, 3, 0, 1, 0], [1, 0, 2, 0, 0]:
        yield from in_each_schedule(WEIGHTED, [value * 3**5 for value in x], 1, 2, 4)
    for a, b in (3, 5), (6, 10), (1.5, 0.625), (17, 9), (257, 3):
        unit = (8 * a * 8 * b / math.gcd(int(8 * a), int(8 * b))) ** 2
        yield from in_each_schedule([[a, b], [0, a]], [unit, 2 * unit], 1, 3)
    for weight in 2**12 + 1, 2**24 + 1, 2**-12, 2**12:
        yield from in_each_schedule([[weight, 0], [1, 1]], [4, 3], 2)


def up_to(largest: float, whole: bool) -> Iterator[Case]:
    """Measurements of exactly `largest`, in rows whose upper bounds add up to far more."""
    part = largest // 3 if whole else largest / 2
    for n in 1, 2, 3, 9, 40:
        rows = [[1] * n, [1] + [0] * (n - 1)][: min(n, 2)]
        yield from in_each_schedule(rows, [largest] + [0] * (n - 1), 2)
        if n > 1:
            yield from in_each_schedule(rows, [part] + [0] * (n - 2) + [largest - part], 2)


def limits(can: Capabilities) -> Iterator[Case]:
    whole = can.values == "whole"
    tops: list[float] = [2**bits - 1 for bits in (7, 8, 15, 16, 31, 32)]
    tops += [2 ** (DIGITS[can.dtype] - spare) - 1 for spare in (6, 2)]
    if can.largest is not None:
        largest = math.floor(can.largest) if whole else can.largest
        tops = [top for top in tops if top < largest] + [largest]
    for top in sorted(tops):
        yield from up_to(top, whole)


def small_corners(seed: int, can: Capabilities) -> Iterator[Case]:
    yield from contrasts(seed)
    for family in repeats, exact_divisions, scales, roundings, high_degrees, late_iterations:
        yield from family()
    yield from limits(can)
