import math

import numpy as np
import pytest
from support import BACKENDS

import ipa_core as ipa
from ipa_core import study
from ipa_core.matrices._sockets import Sockets
from ipa_core.study import _compiled, _design
from ipa_core.study._design import _density, _families, _judge, _rewiring
from ipa_core.study._design._need import Clock, Need

SMALL = {"columns": 80, "sparsity": 0.05, "fer": 0.05, "max_column_weight": 3, "time_limit": 600}
needs_kernel = pytest.mark.skipif("native" not in BACKENDS, reason="too slow without the kernel")


@pytest.fixture(scope="module")
def small():
    return study.design(**SMALL)


def test_a_design_is_confirmed_on_signals_that_the_search_never_saw(monkeypatch, small):
    seeds, count = set(), _judge.count_failures
    monkeypatch.setattr(
        _judge, "count_failures", lambda *job: seeds.add(job[1].seed) or count(*job)
    )
    assert study.design(**SMALL) == small
    assert (small.confirmed, small.complete) == (True, True)
    assert len(seeds) > 5
    assert 0 not in seeds
    options = {"methods": ["sequential"], "trials": small.estimate.trials}
    assert study.simulate(small.graph, [0.05], **options) == [small.estimate]


def test_a_design_has_no_rows_to_spare(small):
    def fer(rows):
        graph = ipa.matrices.regular(rows, 80)
        return study.simulate(graph, [0.05], methods=["sequential"], trials=4000)[0].fer

    assert fer(small.graph.shape[0] - 1) > 0.05 > small.estimate.fer


@pytest.mark.parametrize(("row_cap", "column_cap"), [(5, 3), (30, 2), (1, 3), (9, 1)])
def test_caps_hold(row_cap, column_cap):
    found = study.design(**SMALL | {"max_row_weight": row_cap, "max_column_weight": column_cap})
    assert found.confirmed
    assert found.graph.row_degrees.max() <= row_cap
    assert found.graph.column_degrees.max() <= column_cap
    assert (found.graph.shape[0] == 80) == (min(row_cap, column_cap) == 1)


def test_without_the_kernel(monkeypatch):
    monkeypatch.setattr(_compiled, "available", lambda: False)
    found = study.design(40, 0.05, 0.2, max_column_weight=2, time_limit=600)
    assert found.confirmed
    assert found.graph.shape[0] < 20


@pytest.mark.parametrize("time_limit", [1e-6, 0.5])
def test_a_target_too_low_to_measure_is_not_confirmed(small, time_limit):
    found = study.design(80, 0.025, 1e-12, time_limit=time_limit)
    assert (found.confirmed, found.complete) == (False, False)
    assert found.estimate.fer_interval[1] > 1e-12


@pytest.mark.slow
def test_with_the_rows_given_it_saves_operations():
    found = study.design(**SMALL, rows=40)
    assert (found.graph.shape, found.confirmed) == ((40, 80), True)
    mine, theirs, weight, share = found.saving
    assert share.value == pytest.approx(1 - mine.value / theirs.value)
    assert (share.low > 0, weight) == (True, 3)


def test_too_few_rows_miss_the_target():
    found = study.design(**SMALL | {"max_column_weight": 2}, rows=16)
    assert (found.graph.shape, found.confirmed) == ((16, 80), False)
    assert found.estimate.fer_interval[0] > 0.05


@pytest.mark.parametrize(("gamma", "rho"), [(3, 6), (3, 7), (4, 8), (5, 40)])
def test_density_evolution_inverts_the_threshold_and_coupling_lifts_it(gamma, rho):
    sparsity = study.threshold(gamma, rho)
    assert _density.heaviest_row(gamma, sparsity) == pytest.approx(rho, rel=0.025)
    assert 1.1 * rho < _density.heaviest_row_of_a_chain(gamma, sparsity) < 2.5 * rho


@pytest.mark.parametrize(
    "build",
    [
        lambda generator: Sockets.at_random(70, 3 + (np.arange(150) < 40), generator),
        lambda generator: Sockets.at_random(900, np.full(1500, 3), generator),
        lambda generator: Sockets.chain(203, 401, 4, 6, generator),
    ],
)
def test_four_cycles_go_and_every_weight_stays(build):
    generator = np.random.default_rng(0)
    sockets = build(generator)
    filled = sockets.table >= 0
    rows, columns = np.bincount(sockets.table[filled]), filled.sum(axis=1)
    assert sockets.has_four_cycles()
    sockets.avoid_four_cycles(generator, lambda: True)
    graph = sockets.graph()
    assert (sockets.has_four_cycles(), study.inspect(graph, 0).girth) == (False, 6)
    assert np.array_equal(graph.row_degrees, rows)
    assert np.array_equal(graph.column_degrees, columns)


def test_a_shortened_array_is_part_of_the_array():
    graph = Sockets.array(7, 40, 3, np.random.default_rng(0)).graph()
    columns = set(map(tuple, graph.toarray().T))
    assert len(columns) == 40
    assert columns < set(map(tuple, ipa.matrices.array(7, 3).toarray().T))


@needs_kernel
def test_rewiring_lowers_the_floor():
    generator = np.random.default_rng(0)
    sockets = Sockets.at_random(45, np.full(140, 3), generator)
    before, need = sockets.graph(), Need(140, 3, 1e-9, 99, 99, 0)
    after = _rewiring.rewire(sockets, need, generator, Clock(600, None), 1, thorough=False)
    assert after == sockets.graph()
    assert study.termatiko_sets(before, 2).sets != () == study.termatiko_sets(after, 2).sets
    old, new = (study.simulate(g, [3 / 140], trials=10**5)[0] for g in (before, after))
    assert 5 * new.fer < old.fer


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"columns": 0}, "columns must be at least 1"),
        ({"sparsity": 0.001}, "leaves none of 80"),
        ({"sparsity": 5}, "a share from 0 to 1"),
        ({"fer": 0}, "above 0 and below 1"),
        ({"fer": float("nan")}, "fer is nan"),
        ({"max_row_weight": 0}, "max_row_weight must be at least 1"),
        ({"rows": 20, "max_row_weight": 3}, "no matrix of 20 x 80"),
        ({"time_limit": 0}, "more than 0 seconds"),
    ],
)
def test_bad_needs(options, complaint):
    with pytest.raises(ValueError, match=complaint):
        study.design(**SMALL | options)


@pytest.mark.deep
@needs_kernel
@pytest.mark.parametrize(
    ("columns", "sparsity", "fer", "most_rows"),
    [(700, 0.02, 1e-4, 120), (700, 0.1, 1e-3, 280), (100_000, 0.1, 0.05, 30_500)],
)
def test_the_rows_that_a_need_takes(columns, sparsity, fer, most_rows):
    found = study.design(columns, sparsity, fer)
    assert found.confirmed
    assert found.graph.shape[0] <= most_rows


@pytest.mark.parametrize("kind", [{"signal": "real"}, {"values": [0.1, 7.3]}], ids=str)
def test_a_design_is_confirmed_on_the_values_that_were_asked_for(kind):
    found = study.design(60, 0.05, fer=0.1, max_column_weight=3, **kind)
    [again] = study.simulate(
        found.graph, [0.05], methods=["sequential"], trials=found.estimate.trials, **kind
    )
    assert (found.confirmed, found.whole_numbers_only) == (True, False)
    assert found.estimate == again


@needs_kernel
def test_a_chain_that_rounding_defeats_is_for_whole_numbers_only(monkeypatch):
    def only_a_chain(search):
        family = _families.Family("chain", 6, 64)
        yield _families.build(family, search._need, 6300, search._generator, search._clock)

    monkeypatch.setattr(_design.RowSearch, "run", only_a_chain)
    found = study.design(20_000, 0.1, fer=0.5, time_limit=math.inf)
    assert (found.confirmed, found.whole_numbers_only) == (True, True)
    assert found.construction.endswith("for whole numbers only")
