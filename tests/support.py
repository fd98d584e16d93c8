"""Cases and comparisons that several test modules share."""

import itertools
import re
from fractions import Fraction

import numpy as np
import pytest

import ipa_core as ipa
from ipa_core.backends import native

WEIGHTED = [[1, 2, 0, 0, 1], [0, 1, 3, 0, 0], [2, 0, 0, 1, 0], [0, 0, 1, 2, 4]]
K4 = [[int(v in edge) for edge in itertools.combinations(range(4), 2)] for v in range(4)]
BACKENDS = ["numpy", "native"] if native.available() else ["numpy"]


def signals(count, n, weight, values=np.ones, seed=0):
    generator = np.random.default_rng(seed)
    X = np.zeros((count, n))
    for x in X:
        x[generator.choice(n, weight, replace=False)] = values(weight)
    return X


def uniform(low, high, seed=1):
    generator = np.random.default_rng(seed)
    return lambda size: generator.uniform(low, high, size)


def lognormal(sigma, seed=1):
    generator = np.random.default_rng(seed)
    return lambda size: generator.lognormal(0, sigma, size)


def chain(n):
    """x[0] is measured, and each other entry only beside the one before. The order is the worst."""
    rows, columns = np.arange(n).repeat(2)[1:], np.arange(n).repeat(2)[:-1]
    return ipa.TannerGraph.from_edges((n, n), n - 1 - rows, columns)


def measured(graph, X):
    return np.ascontiguousarray((graph @ X.T).T)


def reweighted(graph, values):
    rows, columns, _ = graph.edges()
    return ipa.TannerGraph.from_edges(graph.shape, rows, columns, values(graph.nnz))


def exact_sums(A, x):
    return [sum(Fraction(a) * Fraction(v) for a, v in zip(row, x, strict=True)) for row in A]


def encloses(result, X):
    return bool(((result.lower <= X) & (result.upper >= X)).all())


def assert_printed_alike(one, other):
    """But for the last digits of floats, which `exp` and `log` leave to the processor."""
    first, second = (re.split(r"(\d+\.\d+(?:e[-+]\d+)?)", str(each)) for each in (one, other))
    assert first[::2] == second[::2]
    assert [*map(float, first[1::2])] == pytest.approx([*map(float, second[1::2])], 1e-9, 0)


def assert_identical(one, other):
    for field in "x", "lower", "upper", "resolved":
        assert getattr(one, field).tobytes() == getattr(other, field).tobytes(), field
    assert np.array_equal(one.status, other.status)
    assert np.array_equal(one.iterations, other.iterations)
    if isinstance(one, ipa.Recovery):
        assert one.conflicts.tolist() == other.conflicts.tolist()
    else:
        assert [c.tolist() for c in one.conflicts] == [c.tolist() for c in other.conflicts]
