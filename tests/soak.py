"""Hunts for a truth outside its bounds, or a false INCONSISTENT: python tests/soak.py --help"""

import argparse
import sys
import warnings
from collections import Counter

import numpy as np

import ipa_core as ipa

BATCH = 500
COUNTS_BELOW = {"float64": 2**43, "float32": 2**13, "float16": 2**3}
WEIGHTS = {
    "0/1": lambda draw, size, reach: np.ones(size),
    "whole": lambda draw, size, reach: draw.choice([1.0, 1, 2, 3, 7], size),
    "tenths": lambda draw, size, reach: draw.choice([0.1, 0.2, 0.3, 0.5], size),
    "halves": lambda draw, size, reach: 2.0 ** draw.integers(-3, 3, size),
    "real": lambda draw, size, reach: draw.uniform(0.5, 2, size),
    "near whole": lambda draw, size, reach: 1 + draw.choice([0, 1e-15, 1e-8, 1e-4], size),
    "spread": lambda draw, size, reach: 10 ** draw.uniform(-reach, reach / 3, size),
    "underflowing": lambda draw, size, reach: 10 ** -(reach * draw.choice([0, 1.1, 1.5, 2], size)),
}
VALUES = {
    "ones": lambda draw, size: np.ones(size),
    "counts": lambda draw, size: draw.integers(1, 1000, size).astype(float),
    "real": lambda draw, size: draw.random(size),
    "lognormal": lambda draw, size: draw.lognormal(0, 4, size),
    "near whole": lambda draw, size: (
        draw.integers(1, 9, size) + draw.choice([-1, 1], size) * 10.0 ** -draw.integers(1, 17, size)
    ),
}


def pick(draw, options):
    return list(options)[draw.integers(len(options))]


def problem(draw):
    """A graph, signals, their sums as some dtype made them, and the names of these choices."""
    dtype = np.dtype(pick(draw, ["float64", "float32", "float16", "float64", "float32", "int64"]))
    floats = np.finfo(float if dtype.kind == "i" else dtype)
    reach = min(float(np.log10(floats.max)), 150)
    m, n = pick(draw, [(2, 1), (3, 4), (6, 10), (15, 25), (30, 70), (4, 60), (60, 140)])
    rows, columns = np.nonzero(draw.random((m, n)) < min(3.5 / m, 0.8))
    if repeated := draw.random() < 0.15:
        copies = draw.choice([1, 1, 1, 2, 3, 40], rows.size)
        rows, columns = rows.repeat(copies), columns.repeat(copies)
    weight = pick(draw, ["0/1", "whole"] if dtype.kind == "i" else ["0/1", "0/1", *WEIGHTS])
    value = pick(draw, ["ones", "counts"] if dtype.kind == "i" else VALUES)
    weights = WEIGHTS[weight](draw, rows.size, reach)
    X = VALUES[value](draw, (BATCH, n)) * (draw.random((BATCH, n)) < draw.uniform(0.03, 0.5))
    # The middle scales are those at which sums begin to round to whole numbers.
    around_whole = 2.0 ** (floats.nmant + draw.integers(-12, 4, (BATCH, 1)))
    anywhere = 10 ** draw.uniform(-2.2 * reach, reach, (BATCH, 1))
    if dtype.kind == "i":
        X *= draw.choice([1, 1, 2**20, 2**35], (BATCH, 1))
    else:
        X *= pick(draw, [1, 1, 10, 1000, around_whole, around_whole, anywhere])

    summed_in = dtype if dtype.kind == "i" else pick(draw, [dtype, dtype, np.dtype(float)])
    Y, factors, entries = np.zeros((m, BATCH), summed_in), weights.astype(summed_in), X.T
    entries = np.ascontiguousarray(entries, summed_in)
    for edge in draw.permutation(rows.size):
        Y[rows[edge]] += factors[edge] * entries[columns[edge]]
    Y = Y.T.astype(dtype)
    finite = np.isfinite(Y).all(axis=1) & np.isfinite(entries).all(axis=0)
    graph = ipa.TannerGraph.from_edges((m, n), rows, columns, weights)
    return graph, X[finite], Y[finite], (dtype.name, weight + " repeated" * repeated, value)


def options_for(draw, X):
    options = {
        "schedule": pick(draw, ["sequential", "sequential", "flooding", "informed"]),
        "max_iterations": pick(draw, [3, 40, 200]),
        "outliers": int(draw.random() < 0.05),
    }
    if options["schedule"] != "informed" and draw.random() < 0.05:
        options |= {"backend": "numpy", "max_iterations": 20}
    if draw.random() < 0.3:
        options["integer"] = bool((np.floor(X) == X).all())
    if draw.random() < 0.2:
        options["upper"] = X.max(axis=0, initial=0)
    return options


def faults(results, X):
    outside = ((results.lower > X) | (results.upper < X)).any(axis=1)
    return outside | (results.status == ipa.Status.INCONSISTENT)


def soak(signals, seed):
    """How many signals ended in each way, and a line for each batch with a fault."""
    tally, failures, number = Counter(), [], 0
    while tally["signals"] < signals:
        draw, number = np.random.default_rng([seed, number]), number + 1
        with np.errstate(all="ignore"), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "column weights are too low")
            graph, X, Y, kind = problem(draw)
            options = options_for(draw, X)
            decoder = ipa.Decoder(graph, **options)
        results = decoder.decode_batch(Y, threads=1)
        wrong = faults(results, X)
        # No decoder can tell these from counts. The documented rtol must then hold their truth.
        counts = ((np.floor(Y) == Y) & (COUNTS_BELOW.get(kind[0], 0) > Y.astype(float))).all(axis=1)
        if graph.is_binary and (hidden := wrong & counts & (np.floor(X) != X).any(axis=1)).any():
            wrong[hidden] = faults(decoder.decode_batch(Y[hidden], rtol=1e-300), X[hidden])
            tally["fractions whose sums are small counts"] += int(hidden.sum())
        tally.update(status.value for status in results.status)
        tally.update(signals=len(X), faults=int(wrong.sum()))
        if wrong.any():
            failures.append(f"batch {number - 1}, signal {wrong.argmax()}: {kind}, {graph!r}")
    return tally, failures


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--signals", type=float, default=1e7)
    parser.add_argument("--seed", type=int, default=0)
    tally, failures = soak(**vars(parser.parse_args()))
    print(*failures, *(f"{count:>12,} {name}" for name, count in tally.most_common()), sep="\n")
    sys.exit(bool(failures))
