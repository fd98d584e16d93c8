"""Seeded problems for `estimate`, shared by its tests and its benchmark.

As a script, it prints docs/estimate-errors.csv.
"""

import numpy as np
from scipy.optimize import nnls
from scipy.sparse.linalg import lsqr

import ipa_core as ipa

VALUES = {
    "1 to 2": lambda generator, k: generator.uniform(1, 2, k),
    "exponential": lambda generator, k: generator.exponential(1, k),
    "lognormal": lambda generator, k: generator.lognormal(0, 1, k),
    "Pareto, 1.2": lambda generator, k: 1 + generator.pareto(1.2, k),
    "Pareto, 2": lambda generator, k: 1 + generator.pareto(2, k),
    "1 or 1000": lambda generator, k: generator.choice([1.0, 1000.0], k),
    "1 or 100": lambda generator, k: generator.choice([1.0, 100.0], k),
    "1 or 10": lambda generator, k: generator.choice([1.0, 10.0], k),
    "all 1": lambda generator, k: np.ones(k),
    "four decades": lambda generator, k: 10 ** generator.uniform(0, 4, k),
}


def sparse_signal(n, values, sparsity, seed):
    generator, x, k = np.random.default_rng(seed), np.zeros(n), round(sparsity * n)
    x[generator.choice(n, k, replace=False)] = VALUES[values](generator, k)
    return x


def noisy(graph, values, snr, sparsity, signals):
    """Signals, their sums with Gaussian noise `snr` dB below them, and each noise level."""
    X = np.array([sparse_signal(graph.shape[1], values, sparsity, i) for i in range(signals)])
    Y = (graph @ X.T).T
    sigma = np.sqrt(np.mean(Y**2, axis=1)) * 10 ** (-snr / 20)
    noise = np.random.default_rng(1000).normal(size=Y.shape)
    return X, Y + sigma[:, np.newaxis] * noise, sigma


def error_in_db(found, X):
    """The median, over the signals, of the squared error as a share of the squared signal."""
    return np.median(10 * np.log10(np.square(found - X).sum(axis=1) / np.square(X).sum(axis=1)))


def on_the_true_support(graph, X, Y):
    A, found = graph.toarray(), np.zeros(X.shape)
    for x, y, fit in zip(X, Y, found, strict=True):
        fit[x > 0] = np.linalg.lstsq(A[:, x > 0], y, rcond=None)[0]
    return found


def by_nnls(graph, Y):
    A = graph.toarray()
    return np.array([nnls(A, y, maxiter=10_000)[0] for y in Y])


def by_lsqr(graph, Y):
    A = graph.to_scipy()
    return np.array([lsqr(A, y, atol=1e-10, btol=1e-10, iter_lim=5000)[0] for y in Y])


def coverage(estimate, X):
    """The share of the non-zeros that lie within three standard deviations."""
    return (np.abs(estimate.x - X) <= 3 * estimate.std)[X > 0].mean()


def sketch(keys, counters_a_key, unlisted=0.0):
    """The listed keys' matrix, the counters of all keys, and the listed counts, ⌊keys / rank⌋."""
    generator, width = np.random.default_rng(0), round(keys * counters_a_key / 3)
    buckets, counts = generator.integers(width, size=(keys, 3)), keys // np.arange(1, keys + 1)
    counters = ipa.matrices.hashed(buckets, width) @ counts
    listed = generator.permutation(keys) >= unlisted * keys
    return ipa.matrices.hashed(buckets[listed], width), counters, counts[listed]


def print_errors_against_noise():
    graph = ipa.matrices.regular(300, 700, four_cycles=False)
    print("values,snr,estimate,nnls,lsqr,support known")
    for values in "1 to 2", "lognormal":
        for snr in range(5, 41, 5):
            X, Y, _ = noisy(graph, values, snr, 0.15, 25)
            found = ipa.estimate(graph, Y).x, by_nnls(graph, Y), by_lsqr(graph, Y)
            errors = (error_in_db(x, X) for x in (*found, on_the_true_support(graph, X, Y)))
            print(values, snr, *(f"{error:.1f}" for error in errors), sep=",")


if __name__ == "__main__":
    print_errors_against_noise()
