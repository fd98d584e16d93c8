import itertools

import numpy as np
import pytest
from support import BACKENDS

import ipa_core as ipa
from ipa_core import reference, study
from ipa_core._input.order import orders
from ipa_core.study import _compiled, _estimates, _learning, _operations

QUICK = {"trials": 12, "episodes": 10, "steps": 30}


def irregular(seed):
    generator = np.random.default_rng(seed)
    A = ipa.matrices.regular(14, 24, seed=seed).toarray() * (generator.random((14, 24)) < 0.93)
    A[3] *= seed % 2
    A[:, 5] *= seed > 0
    return ipa.TannerGraph(A), generator.random((9, 24)) < 0.15


@pytest.mark.parametrize("seed", range(4))
def test_the_quick_counts_are_those_of_the_reference(seed):
    graph, present = irregular(seed)
    flooding = _operations.flooding_costs(graph, present)
    sequential = _operations.sequential_costs(graph, present, orders("random", 14, seed))
    informed, queued = _operations.informed_costs(graph, present)
    for i, x in enumerate(present):
        y = (graph @ x).astype(int)
        runs = reference.flooding(graph, y), reference.sequential(graph, y, seed=seed)
        runs += (reference.informed(graph, y),)
        assert queued[i] == runs[2].counts.queue_operations
        for costs, run in zip((flooding, sequential, informed), runs, strict=True):
            assert costs.iterations[i] == run.iterations
            assert costs.operations[i] == run.counts.operations


@pytest.mark.skipif("native" not in BACKENDS, reason="compares the kernel with Python")
def test_the_comparison_is_the_same_without_the_kernel(monkeypatch):
    graph = ipa.matrices.regular(15, 24)
    compiled = study.compare_schedules(graph, 0.1, **QUICK)
    monkeypatch.setattr(_compiled, "available", lambda: False)
    assert study.compare_schedules(graph, 0.1, **QUICK) == compiled
    assert study.compare_schedules(graph, 0.1, seed=1, **QUICK) != compiled


@pytest.mark.slow
def test_both_learners_gain_where_the_order_matters():
    # The light rows at the ends of a chain should go first.
    graph = ipa.matrices.spatially_coupled(10, 30, length=4, four_cycles=False)
    generator = np.random.default_rng(0)
    training, fresh = generator.random((2, 4000, 120)) < 0.1
    start = generator.permutation(60)

    def iterations(order):
        counts = _operations.sequential_costs(graph, fresh, itertools.repeat(order)).iterations
        return counts[counts < _operations.PAPERS_LIMIT]

    for learned in (
        _learning.by_q_learning(graph, training, 100, generator, lambda: None),
        _learning.by_local_search(graph, training, start, 400, generator, lambda: None),
    ):
        assert sorted(learned) == list(range(60))
        assert _estimates.saving_of(iterations(learned), iterations(start)).low > 0


def test_the_rows_of_a_comparison():
    seen = []
    graph = ipa.matrices.regular(45, 80, four_cycles=False)
    rows = study.compare_schedules(graph, 0.06, progress=lambda *at: seen.append(at), **QUICK)
    flooding, *sequential, informed = rows
    assert [row.name for row in rows if row.order] == ["Q-learning", "local search"]
    for row in sequential:
        assert informed.operations.high < row.operations.low < flooding.operations.low
        saved = 1 - row.operations.value / flooding.operations.value
        assert row.saved_on_flooding.value == pytest.approx(saved)
    assert informed.queue_operations > 0
    assert seen == [(done, 52) for done in range(1, 53)]
    assert ipa.recover(graph, graph @ np.eye(80)[7], order=rows[3].order).x[7] == 1


def test_the_interval_of_a_saving_covers_the_truth_19_times_in_20():
    generator = np.random.default_rng(0)
    baseline = generator.poisson(100, (1000, 200))
    costs = generator.binomial(baseline, 0.7)
    savings = map(_estimates.saving_of, costs, baseline)
    assert 930 < sum(low < 0.3 < high for _, low, high in savings) < 970


@pytest.mark.parametrize(
    ("A", "sparsity", "options", "complaint"),
    [
        ([[0, 0]], 0.5, {}, "no non-zero entry"),
        ([[1, 1]], 1.5, {}, "a share from 0 to 1"),
        ([[1, 1]], 0.5, {"trials": 1}, "trials must be at least 2"),
    ],
)
def test_bad_options(A, sparsity, options, complaint):
    with pytest.raises(ValueError, match=complaint):
        study.compare_schedules(A, sparsity, **options)
