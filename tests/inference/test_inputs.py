"""What `estimate` takes, refuses and returns."""

import pickle
from fractions import Fraction

import numpy as np
import pytest
from estimating import noisy

import ipa_core as ipa
from ipa_core.inference._estimate import EXPLANATIONS

pd = pytest.importorskip("pandas")

GRAPH = ipa.matrices.regular(45, 100)
X, Y, SIGMA = noisy(GRAPH, "1 to 2", 25, 0.1, 3)
FIELDS = "x", "std", "probability", "sigma", "converged", "iterations"
CHAIN = [[1, 1, 0], [0, 1, 1]]


def assert_same(one, other):
    for name in FIELDS:
        assert np.allclose(getattr(one, name), getattr(other, name), rtol=1e-7, atol=1e-9), name


@pytest.mark.parametrize("sigma", [None, 0.1, np.linspace(0.05, 0.1, 45), np.abs(Y) / 9 + 0.05])
def test_a_batch_is_its_signals(sigma):
    batch = ipa.estimate(GRAPH, Y, sigma)
    assert len(batch) == 3
    for i, one in enumerate(batch):
        assert_same(one, ipa.estimate(GRAPH, Y[i], sigma[i] if np.ndim(sigma) == 2 else sigma))
    assert_same(batch[1:][-1], batch[2])
    assert ipa.estimate(GRAPH, Y[:0]).x.shape == (0, 100)


def test_a_column_gives_each_signal_its_sigma():
    sums = pd.DataFrame(Y, ["Mon", "Tue", "Wed"])
    for y in Y, sums:
        batch = ipa.estimate(GRAPH, y, SIGMA[:, np.newaxis])
        assert_same(batch[2], ipa.estimate(GRAPH, Y[2], SIGMA[2]))
    with pytest.raises(ValueError, match=r"or \(3, 1\), not \(3,\)"):
        ipa.estimate(GRAPH, Y, SIGMA)


def test_the_result_is_plain_immutable_and_picklable():
    found = ipa.estimate(GRAPH, Y[0])
    assert [type(getattr(found, name)) for name in FIELDS[3:]] == [float, bool, int]
    copy = pickle.loads(pickle.dumps(found))
    assert_same(copy, found)
    assert copy.explanation == found.explanation
    assert not any(
        getattr(one, name).flags.writeable for one in (found, copy) for name in FIELDS[:3]
    )
    with pytest.raises(TypeError, match="one signal"):
        found[0]


def test_it_never_claims_a_proof():
    words = " ".join([*EXPLANATIONS.values(), *dir(ipa.Estimate), ipa.Estimate.__doc__]).lower()
    assert not any(word in words for word in ("recovered", "prove", "proof"))


def test_names_are_matched_and_kept():
    pools, samples = [f"P{i}" for i in range(45)], [f"S{i}" for i in range(100)]
    design = pd.DataFrame(GRAPH.toarray(), pools, samples)
    sums = pd.DataFrame(Y, ["Mon", "Tue", "Wed"], pools).iloc[:, ::-1]
    sigma, upper = np.linspace(0.05, 0.1, 45), np.linspace(2, 3, 100)
    expected = ipa.estimate(GRAPH, Y, sigma, upper=upper)
    for A in design, design.T:
        found = ipa.estimate(
            A, sums, pd.Series(sigma, pools).sort_index(), upper=pd.Series(upper, samples)[::-1]
        )
        assert_same(found, expected)
        assert (found.column_names, found[1:].run_names) == (tuple(samples), ("Tue", "Wed"))
    assert_same(ipa.estimate(design, dict(sums.iloc[0])), ipa.estimate(GRAPH, Y[0]))


def test_a_missing_sum_is_a_row_left_out():
    gaps = np.arange(45) % 9 == 0
    for sigma in None, 0.1:
        expected = ipa.estimate(GRAPH.toarray()[~gaps], Y[0][~gaps], sigma)
        with_nan = np.where(gaps, np.nan, Y[0])
        for y in with_nan, np.ma.masked_array(Y[0], gaps), pd.array(with_nan, "Float64"):
            assert_same(ipa.estimate(GRAPH, y, sigma), expected)
    found = ipa.estimate(GRAPH, np.where(gaps, np.inf, Y[0]), np.where(gaps, np.inf, 0.1))
    assert found.x == pytest.approx(expected.x)


@pytest.mark.parametrize("factor", [1e-250, 3e-7, 7.0, 1e250])
def test_any_scale(factor):
    expected = ipa.estimate(GRAPH, Y[0])
    with np.errstate(all="raise"):
        found = ipa.estimate(GRAPH, Y[0] * factor)
    assert found.x / factor == pytest.approx(expected.x, abs=1e-8)
    assert found.sigma / factor == pytest.approx(expected.sigma)
    weighted = ipa.estimate(GRAPH.toarray() * factor, Y[0] * factor)
    assert weighted.std == pytest.approx(expected.std)


def test_a_lower_bound_moves_the_zero():
    base = np.arange(100.0)
    found, expected = (
        ipa.estimate(GRAPH, Y[0] + GRAPH @ base, lower=base),
        ipa.estimate(GRAPH, Y[0]),
    )
    assert found.x - base == pytest.approx(expected.x, abs=1e-6)
    assert found.probability == pytest.approx(expected.probability, abs=1e-6)


@pytest.mark.parametrize("kind", [np.float32, np.uint8, np.int64, Fraction])
def test_sums_of_any_type(kind):
    y = [kind(4), kind(0)]
    assert ipa.estimate(CHAIN, y, sigma=0).x == pytest.approx([4, 0, 0])
    assert ipa.estimate(CHAIN, y, sigma=0.01).x == pytest.approx([4, 0, 0], abs=0.1)


def test_exact_sums_that_contradict_each_other_are_reported():
    found = ipa.estimate(GRAPH, [Y[0], GRAPH @ X[0]], sigma=0)
    assert found.converged.tolist() == [False, True]
    assert "contradict" in found.explanation
    assert "contradict" not in found[1].explanation
    assert found.x[0] == pytest.approx(ipa.estimate(GRAPH, Y[0]).x)
    assert found.sigma == pytest.approx([SIGMA[0], 0], rel=0.4)


@pytest.mark.parametrize("y", [[5, 2], [60, 3.001], [6.001, 2.999], [-50, -9]])
def test_the_noise_is_learnt_though_no_entry_can_move(y):
    found = ipa.estimate([[1, 1], [0, 1]], y, lower=3, upper=3)
    assert found.sigma == pytest.approx(np.linalg.norm(np.subtract(y, [6, 3])) / 2**0.5, rel=0.02)
    assert found.converged


def test_what_the_sums_cannot_tell_shows_in_std():
    twins = ipa.estimate([[1, 1]], [6], sigma=0)
    assert twins.x == pytest.approx([3, 3], rel=0.05)
    assert (twins.std > 1).all()
    unmeasured = ipa.estimate(np.hstack([GRAPH.toarray(), np.zeros((45, 1))]), Y[0])
    assert unmeasured.std[-1] > 3 * np.median(unmeasured.std)
    assert 0.03 < unmeasured.probability[-1] < 0.3
    nothing = ipa.estimate(CHAIN, [np.nan, np.nan], lower=2)
    assert (nothing.x.tolist(), nothing.std.tolist()) == ([2] * 3, [np.inf] * 3)


@pytest.mark.parametrize(
    ("arguments", "error", "complaint"),
    [
        ({"y": [1, 2, 3]}, ValueError, r"2 rows, so y must have shape \(2,\) or \(signals, 2\)"),
        ({"y": 1}, ValueError, "must have shape"),
        ({"y": [[1, 2], [1, np.inf]]}, ValueError, r"y\[1, 1\] is inf; expected a finite number"),
        ({"y": ["a", "b"]}, TypeError, r"y\[0\] is 'a'"),
        ({"y": [1j, 0]}, TypeError, "expected a real number"),
        ({"sigma": -1}, ValueError, "sigma is -1.0; expected a number of 0 or more"),
        ({"sigma": [1, np.nan]}, ValueError, r"sigma\[1\] is nan"),
        ({"sigma": [1, 1, 1]}, ValueError, r"sigma must be a number or have shape \(2,\)"),
        ({"sigma": True}, TypeError, "sigma must be a standard deviation"),
        ({"lower": -1}, ValueError, "lower is -1"),
        ({"lower": 2, "upper": 1}, ValueError, "no number lies"),
        ({"integer": "yes"}, TypeError, "integer must be True or False"),
        ({"unlisted": 0.1}, TypeError, "unlisted must be True or False"),
    ],
)
def test_refusals(arguments, error, complaint):
    with pytest.raises(error, match=complaint):
        ipa.estimate(CHAIN, **{"y": [1, 2]} | arguments)


@pytest.mark.parametrize("seed", [*range(80), 145, 565, 755])
def test_odd_problems_get_finite_answers_within_their_priors(seed):
    generator = np.random.default_rng(seed)
    m, n = generator.integers(0, 9, 2)
    weights = [1, 10.0 ** generator.integers(-8, 8, (m, n)), 1e-150, 1e150][seed % 4]
    A, integer = (generator.random((m, n)) < 0.4) * weights, seed % 3 == 0
    x = generator.integers(3, size=n) * 10.0 ** generator.integers(0 if integer else -140, 20)
    lower, upper = x * generator.integers(2, size=n), x + generator.choice([0, 1e300, np.inf], n)
    noise = (A @ x).max(initial=0) * generator.choice([0, 1e-9, 0.05, 10])
    y = np.where(generator.random(m) < 0.1, np.nan, A @ x + noise * generator.normal(size=m))
    sigma = [None, 0, noise, noise * generator.choice([0, 3], m), np.inf][seed % 5]
    found = ipa.estimate(
        A, y, sigma, lower=lower, upper=upper, integer=integer, unlisted=seed % 7 < 2
    )
    assert ((lower <= found.x) & (found.x <= upper) & np.isfinite(found.x)).all()
    assert ((found.std >= 0) & (found.probability >= 0) & (found.probability <= 1)).all()
    assert np.all(found.sigma >= 0)
