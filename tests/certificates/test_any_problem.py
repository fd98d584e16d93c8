"""Whatever is decoded, its certificate checks, is as tight, and states a problem that x fits."""

import math
import warnings
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
import soak
from support import assert_identical

import ipa_core as ipa


def drawn(seed):
    """A matrix, sums, options, and the signal if it still fits the sums."""
    draw = np.random.default_rng(seed)
    graph, X, Y, (dtype, *_) = soak.problem(draw)
    if not len(X):
        return drawn([seed, 1] if isinstance(seed, int) else [*seed, 1])
    x, y, (m, n) = X[0], Y[0].copy(), graph.shape
    options = {"schedule": soak.pick(draw, ["sequential", "flooding", "informed"])}
    options["max_iterations"] = soak.pick(draw, [0, 1, 3, 40, 1000])
    if options["schedule"] != "flooding":
        options["order"] = soak.pick(draw, [None, "random", draw.permutation(m)[1:].tolist()])
    options["integer"] = bool((np.floor(x) == x).all() and draw.random() < 0.5)
    if draw.random() < 0.3:
        options["lower"] = x * draw.choice([0, 0, 0.3, 1], n)
    if draw.random() < 0.3:
        options["upper"] = x * draw.choice([1, 1.7], n) + draw.choice([0, 1, np.inf], n)
    options |= soak.pick(draw, [{}, {}, {"outliers": 1}, {"outliers": 2}, {"certify": n < 30}])

    size = min(float(y.max()), 1e300)
    if wrong := soak.pick(draw, [0, 0, 0, 1, 1, 3]):
        y[draw.integers(m, size=wrong)] = draw.choice([0, 1, y.max(), y.max() // 2], wrong)
    match draw.integers(6):
        case 0:
            options["atol"] = draw.choice([0, 0, 1, size / 64, np.inf], m)
        case 1:
            options["rtol"] = soak.pick(draw, [1e-300, 1e-15, 1e-9, 0.1, 2])
        case 2:
            options["high"] = np.where(draw.random(m) < 0.2, np.inf, y).astype(
                "float64" if dtype == "int64" else dtype
            )
            y = np.where(draw.random(m) < 0.2, -1, y).astype(dtype)
    # Whole sums of fractions are read as counts, unless rtol is given.
    hidden = graph.is_binary and (np.floor(x) != x).any() and "rtol" not in options
    hidden = (
        hidden and (np.floor(y) == y)[np.broadcast_to(options.get("atol", 0), m) < np.inf].all()
    )
    return graph, y, options, None if hidden or wrong > options.get("outliers", 0) else x


def fits(proved, x):
    x = list(map(Fraction, x.tolist()))
    missed = {
        c
        for c, (low, high, weights) in proved.rows.items()
        if not low <= sum(weight * x[v] for v, weight in weights.items()) <= high
    }
    within = all(low <= x[v] <= high for v, low, high in proved.priors)
    return within and len(missed) <= proved.outliers and proved.wrong <= missed


def judge(seed, path):
    with np.errstate(all="ignore"):
        graph, y, options, x = drawn(seed)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "column weights are too low")
        result = ipa.write_certificate(path, graph, y, time_limit=math.inf, **options)
        if "high" not in options:
            assert_identical(result, ipa.recover(graph, y, time_limit=math.inf, **options))
    proved = ipa.check_certificate(path)
    assert proved.impossible == (result.status is ipa.Status.INCONSISTENT)
    if not proved.impossible:
        assert all(a >= b for a, b in zip(proved.lower, result.lower.tolist(), strict=True))
        assert all(a <= b for a, b in zip(proved.upper, result.upper.tolist(), strict=True))
        assert sorted(proved.wrong) == result.conflicts.tolist()
    assert x is None or fits(proved, x)
    return [result.status.name, result.finishing, "wrong" if proved.wrong else ""]


@pytest.mark.parametrize(
    "seeds", [range(250), pytest.param(range(250, 20_000), marks=pytest.mark.deep)], ids=str
)
def test_every_result_is_proved(tmp_path, seeds):
    pytest.importorskip("scipy")
    endings = Counter()
    for seed in seeds:
        try:
            endings.update(judge(seed, tmp_path / "proof.txt"))
        except Exception as error:
            error.add_note(f"with seed {seed}")
            raise
    statuses = {status.name for status in ipa.Status} - {"FITTED"}
    assert {*statuses, "certificate", "tightest bounds", "wrong"} <= set(endings)
