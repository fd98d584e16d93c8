"""Cases that tell two ways of decoding apart: the schedules, and the directions of rounding."""

import functools
import math
import random
from collections.abc import Iterator, Sequence

import numpy as np

import ipa_core

from .._case import Case, exactly_measured
from .._sparse import Matrix, Sparse, exact
from .graphs import CUBIC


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
    for weight in 1 + 2.0**-30, 1 - 2.0**-20:  # nearly a 0/1 matrix
        yield from in_each_schedule([[weight, 0], [1, weight]], [3, 5], 2)


def cancellations(size: float, known: int = 48, uses: int = 8) -> Case:
    """Rows whose known terms use up all but the last digit of their sum. The rest is one entry's.

    A step that rounds the wrong way then shows, unless the caution of the others makes up for it.
    They have least of that just below a power of two, and the step errs most just above one.
    The known entries lie just below `size`.
    """
    draw = random.Random(0)

    def near_one(side: int, digits: int) -> float:
        return 1 + side * draw.randrange(1, 2 ** (digits - 6)) / (1 << digits)

    values = [1, *(size * near_one(-1, 20) for _ in range(known))]
    singles = [[(v, near_one(-1, 52) / size if v else 1)] for v in range(len(values))]
    first, x = exactly_measured(Sparse(singles, len(values)), values)
    rows = [list(row) for row in first.rows]
    for v in [*range(1, known + 1)] * uses:
        row = [(0, draw.randrange(1, 2**20) / 2**70), (v, near_one(1, 52) / x[v])]
        total = sum(exact(weight) * exact(x[w]) for w, weight in row)
        above = float(total) if float(total) >= total else math.nextafter(total, math.inf)
        rows.append([*row, (len(x), 1)])
        x.append(float(exact(above) - total))
    return Case(Sparse(rows, len(x)), x, list(range(len(rows))), 2)


def long_sums(degree: int) -> Iterator[Case]:
    """Partial sums that all round the same way, so that no fixed allowance covers their errors."""
    rows = [*([(v, 1)] for v in range(degree - 1)), [(v, 1) for v in range(degree)]]
    for small in 2.0**-53 * 0.99, 2.0**-53 * 1.01:
        matrix, x = exactly_measured(Sparse(rows, degree), [1.0] + [small] * (degree - 1))
        yield Case(matrix, x, [*range(degree, len(matrix)), *range(degree)], 1)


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
