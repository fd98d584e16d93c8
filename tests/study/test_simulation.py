import os
import signal
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy.stats import binomtest, chisquare
from support import K4, WEIGHTED

import ipa_core as ipa
from ipa_core import study
from ipa_core.study import _signals, _simulation, _trials

GRAPH = ipa.matrices.regular(30, 70)

# As the first release wrote it. Resuming needs both this layout and the same signals.
STORED = """\
format_version,matrix,columns,weight,signal,seed,method,max_iterations,\
upper,integer,sparsity,first_trial,trials,failures,iterations,task
1,ma946dc3143f12113,6,2,real,3,random,1000,inf,0,0.3333333333333333,0,32,7,42,tc64a3e3122e6472e
1,ma946dc3143f12113,6,2,real,3,random,1000,inf,0,0.3333333333333333,32,32,5,40,tc64a3e3122e6472e
1,ma946dc3143f12113,6,2,real,3,random,1000,inf,0,0.3333333333333333,64,6,2,7,tc64a3e3122e6472e
"""


def simulate(**options):
    return study.simulate(GRAPH, [0.1, 0.2], **{"trials": 300, **options})


@pytest.mark.parametrize("weight", [2, 4])
def test_supports_are_uniform(weight):
    counts = Counter(map(tuple, _signals.supports(np.random.PCG64(0), 30_000, 6, weight)))
    assert len(counts) == 15
    assert chisquare(list(counts.values())).pvalue > 0.01


def test_measuring_from_the_support_alone():
    A, supports, values = (
        np.array(WEIGHTED),
        np.array([[0, 4], [1, 2]]),
        np.array([[2.0, 3], [5, 7]]),
    )
    A[0, 2], A[:, 4] = 6, 0
    expected = [A[:, s] @ v for s, v in zip(supports, values, strict=True)]
    assert np.array_equal(_signals.measured(ipa.TannerGraph(A).T, supports, values), expected)


def test_the_exact_error_rate_of_k4_comes_out():
    for estimate in study.simulate(K4, [2 / 6], trials=20_000, methods=["flooding", "random"]):
        low, high = estimate.fer_interval
        assert low < 3 / 15 < high
        wilson = binomtest(estimate.failures, 20_000).proportion_ci(method="wilson")
        assert (low, high) == pytest.approx(tuple(wilson))


@pytest.mark.parametrize("kind", ["binary", "real"])
def test_all_methods_see_the_same_signals(kind):
    methods = ["flooding", "sequential", "random", "finish", "lp"]
    found = dict(
        zip(
            methods,
            study.simulate(GRAPH, [0.2], methods=methods, trials=40, signal=kind),
            strict=True,
        )
    )
    assert found["flooding"].failures == found["sequential"].failures == found["random"].failures
    assert found["sequential"].failures > found["lp"].failures >= found["finish"].failures
    assert (
        found["sequential"].iterations == found["finish"].iterations < found["flooding"].iterations
    )


@pytest.mark.slow
def test_a_large_matrix_crosses_one_half_at_the_threshold():
    graph, threshold = ipa.matrices.regular(30_000, 70_000), study.threshold(3, 7)
    shares = [threshold - 0.005, threshold + 0.005]
    below, above = study.simulate(graph, shares, methods=["sequential"], trials=24)
    assert below.recovery_rate > 0.5 > above.recovery_rate


@pytest.mark.parametrize("failures", [None, 40])
def test_neither_workers_nor_resuming_change_a_result(tmp_path, failures):
    path = tmp_path / "run.csv"
    expected = simulate(failures=failures, path=path)
    assert expected != simulate(failures=failures, seed=1)
    assert (expected[-1].trials == 64) == bool(failures)
    with ThreadPoolExecutor(3) as pool:
        assert simulate(failures=failures, executor=pool, in_flight=7) == expected
    whole = path.read_bytes()
    for cut in [*range(0, len(whole), 97), len(whole) - 2, len(whole) - 1]:
        path.write_bytes(whole[:cut])
        assert simulate(failures=failures, path=path) == expected
        assert path.read_bytes() == whole


def test_a_chunk_that_fails_is_tried_again_but_not_for_ever(monkeypatch):
    expected, calls = simulate(), Counter()

    def flaky(graph, task, trials, threads, faults):
        calls[task, trials] += 1
        if calls[task, trials] <= faults:
            raise ConnectionError("lost")
        return _trials.run_trials(graph, task, trials, threads)

    with ThreadPoolExecutor(1) as pool:
        monkeypatch.setattr(_simulation, "run_trials", lambda *job: flaky(*job, faults=3))
        assert simulate(executor=pool) == expected
        monkeypatch.setattr(_simulation, "run_trials", lambda *job: flaky(*job, faults=99))
        with pytest.raises(ConnectionError):
            simulate(executor=pool)


def test_a_run_is_extended_and_never_repeated(tmp_path, monkeypatch):
    path, expected = (
        tmp_path / "run.csv",
        {trials: simulate(trials=trials) for trials in (45, 100, 300)},
    )
    for trials in 100, 300, 45:
        assert simulate(trials=trials, path=path) == expected[trials]
    assert study.read_simulation(path) == expected[300]
    monkeypatch.delattr(_simulation, "run_trials")
    seen = []
    assert simulate(path=path, progress=lambda *counts: seen.append(counts)) == expected[300]
    assert seen[-1] == (1200, 1200)


def test_format_version_1(saved, tmp_path):
    options = {"methods": ["random"], "signal": "real", "trials": 70, "seed": 3}
    fresh = study.simulate(K4, [0.3], path=tmp_path / "fresh.csv", **options)
    assert (tmp_path / "fresh.csv").read_text() == STORED
    for content in STORED, STORED.replace("\n", "\r\n").encode("utf-8-sig"), STORED + STORED:
        assert study.read_simulation(saved(content)) == fresh
        assert study.simulate(K4, [0.3], path=saved(content), **options) == fresh


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        ("my,own\ndata,1", "line 1: this is not a simulation"),
        ("notes", "line 1: this is not a simulation"),
        (STORED.replace("\n1,", "\n2,"), "line 2: format version '2'"),
        (STORED.replace("real", "binary"), "line 2: the row's settings were changed"),
        (STORED.replace(",32,", ",", 1), "line 2: found 15 cells"),
        (STORED.encode("utf-16"), "plain UTF-8"),
    ],
)
def test_a_file_that_is_not_ours_is_left_alone(saved, content, complaint):
    path = saved(content)
    before = path.read_bytes()
    with pytest.raises(ValueError, match=complaint):
        simulate(path=path)
    assert path.read_bytes() == before


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"methods": ["omp"]}, "not 'omp'"),
        ({"signal": "complex"}, "not 'complex'"),
        ({"signal": "real", "upper": 1}, "break the priors"),
        ({"values": []}, "values is empty"),
        ({"values": [3, 0]}, r"values\[1\] is 0.0"),
        ({"values": [np.nan]}, r"values\[0\] is nan"),
        ({"values": [3], "signal": "real"}, "either it or values"),
        ({"values": [3, 9], "upper": 8}, "9.0 breaks the priors"),
        ({"values": [1.5], "integer": True}, "1.5 breaks the priors"),
        ({"trials": 0}, "trials must be at least 1"),
    ],
)
def test_bad_options(options, complaint):
    with pytest.raises(ValueError, match=complaint):
        simulate(**options)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
def test_on_a_dask_cluster_that_loses_a_worker(tmp_path):
    from distributed import Client, LocalCluster

    def fail_once_in_this_worker():
        faults = [ConnectionError("lost")]

        def flaky(*job):
            if faults:
                raise faults.pop()
            return _trials.run_trials(*job)

        _simulation.run_trials = flaky

    loopback = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": tmp_path}
    loopback["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **loopback) as cluster,
        Client(cluster) as client,
    ):
        victims = [min(client.run(os.getpid).values())]

        def kill_midway(done, total):
            if victims and done > total / 3:
                os.kill(victims.pop(), signal.SIGKILL)

        found = simulate(trials=20_000, executor=client.get_executor(), progress=kill_midway)

        # Dask would answer an identical second submission with the first one's error.
        client.run(fail_once_in_this_worker)
        assert simulate(executor=client.get_executor()) == simulate()
    assert not victims
    assert found == simulate(trials=20_000)


@pytest.mark.parametrize("kind", ["binary", "real"])
def test_the_informed_schedule_recovers_the_same_signals_in_fewer_iterations(kind):
    methods = ["sequential", "informed"]
    sequential, informed = study.simulate(GRAPH, [0.1], methods=methods, trials=200, signal=kind)
    assert informed.failures == sequential.failures > 0
    assert informed.iterations < sequential.iterations


def test_own_values_are_drawn_on_the_same_supports(monkeypatch, tmp_path):
    drawn, measured = Counter(), _signals.measured

    def watched(by_column, supports, values):
        drawn.update(values.ravel().tolist())
        return measured(by_column, supports, values)

    binary, path = simulate(), tmp_path / "run.csv"
    monkeypatch.setattr(_signals, "measured", watched)
    own = simulate(values=[40, 1500, 40], path=path)
    assert [e.failures for e in own] == [e.failures for e in binary]
    assert drawn[40] / drawn[1500] == pytest.approx(2, rel=0.1)
    assert set(drawn) == {40, 1500}

    assert simulate(values=[1500, 40, 40], path=path) == own == study.read_simulation(path)
    other = simulate(values=[40, 1500], path=path)
    assert study.read_simulation(path) == own + other


@pytest.mark.parametrize("unit", [2.0**-40, 2.0**40])
def test_success_does_not_depend_on_the_unit_of_own_values(unit):
    failures = [e.failures for e in simulate(values=np.array([1, 2, 7]) * unit)]
    assert failures == [e.failures for e in simulate()]


def test_the_sparse_finish_and_certificates_recover_more(tmp_path):
    options = {"methods": ["sequential", "sparse", "certify"], "trials": 20, "signal": "real"}
    found = study.simulate(GRAPH, [0.17], path=tmp_path / "run.csv", **options)
    sequential, sparse, certify = found
    assert sequential.failures > certify.failures >= sparse.failures
    assert study.read_simulation(tmp_path / "run.csv") == found
