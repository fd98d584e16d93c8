"""The reference's counters, recorded beside its times."""

import pytest

from verify._run import table as _table


@pytest.mark.parametrize("sparsity", _table.SPARSITIES)
def test_counts(benchmark, record, sparsity):
    graph, signals = _table.paper_matrix(), 20
    counts = benchmark.pedantic(_table.count, (graph, sparsity, 0, range(signals)), rounds=1)
    for schedule, means in zip(("FIPA", "SIPA"), counts.mean(axis=0).tolist(), strict=True):
        benchmark.extra_info[schedule] = row = dict(zip(_table.MEASURES, means, strict=True))
        record(f"counts on {signals} signals", {"sparsity": sparsity, "schedule": schedule, **row})
    fipa, sipa = counts[:, :, _table.MEASURES.index("iterations")].T
    assert (sipa <= fipa).all()
