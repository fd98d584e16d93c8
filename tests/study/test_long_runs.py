"""Pieces of a second, rows of many chunks, and what a long run meets on its way."""

import multiprocessing
import pickle
import time
from concurrent.futures import Future, ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from support import BACKENDS, K4

import ipa_core as ipa
from ipa_core import study
from ipa_core.study import _simulation, _trials

GRAPH = ipa.matrices.regular(30, 70)


def simulate(**options):
    return study.simulate(GRAPH, [0.06], **{"methods": ["sequential"], "trials": 9000, **options})


def rows_of(path):
    cells = [line.split(",") for line in path.read_text().splitlines()[1:]]
    return [range(int(row[11]), int(row[11]) + int(row[12])) for row in cells]


def assert_each_trial_once(path, trials):
    assert sorted(trial for row in rows_of(path) for trial in row) == list(range(trials))


@pytest.fixture
def pieces(monkeypatch):
    """The trials of each call that does work."""
    seen = []

    def watched(bench, task, trials, threads):
        seen.append(trials)
        return _trials.run_trials(bench, task, trials, threads)

    monkeypatch.setattr(_simulation, "run_trials", watched)
    return seen


@pytest.mark.skipif("native" not in BACKENDS, reason="too slow without the kernel")
def test_two_million_trials_take_little_room(tmp_path):
    path = tmp_path / "run.csv"
    [estimate] = study.simulate(K4, [1 / 6], methods=["sequential"], trials=2 * 10**6, path=path)
    assert study.read_simulation(path) == [estimate]
    assert estimate.trials == 2 * 10**6
    assert path.stat().st_size < 20_000


@pytest.mark.parametrize("rate", [50, 3000, 10**5])
def test_a_piece_lasts_about_a_second_whatever_a_trial_costs(monkeypatch, tmp_path, rate):
    now, sizes = [0.0], []

    def slow(bench, task, trials, threads):
        sizes.append(len(trials))
        now[0] += len(trials) / rate
        return np.array([[len(trials), 0, 0]])

    monkeypatch.setattr(_simulation, "run_trials", slow)
    monkeypatch.setattr(time, "perf_counter", lambda: now[0])
    monkeypatch.setattr(time, "monotonic", lambda: now[0])
    simulate(trials=600 * rate, path=tmp_path / "run.csv")
    assert 0.5 < sorted(sizes)[len(sizes) // 2] / rate <= max(sizes) / rate < 1.5
    rows = rows_of(tmp_path / "run.csv")
    assert len(rows) < 80
    assert max(map(len, rows)) / rate < 62  # all that a crash can lose


def test_a_limit_inside_a_long_row_gives_the_fresh_result(tmp_path):
    path = tmp_path / "run.csv"
    simulate(path=path)
    before = path.read_bytes()
    assert len(rows_of(path)) < 6
    for options in {"failures": 1}, {"failures": 30}, {"trials": 3001}, {"failures": 10**6}:
        assert simulate(path=path, **options) == simulate(**options)
        assert path.read_bytes() == before


def test_limits_on_failures_and_trials_extend_each_other(tmp_path, pieces):
    path = tmp_path / "run.csv"
    for options in {"trials": 1500}, {"failures": 30}, {"trials": 7001}, {"failures": 90}, {}:
        assert simulate(path=path, **options) == simulate(**options)
        assert_each_trial_once(path, study.read_simulation(path)[0].trials)
    pieces.clear()
    assert simulate(path=path, failures=30)[0].failures >= 30
    assert pieces == []


def test_joined_files_and_lost_rows(tmp_path, pieces):
    one, other = tmp_path / "one.csv", tmp_path / "other.csv"
    for path, stops in (one, (700, 5000)), (other, (2000, 3000, 9000)):
        for trials in stops:
            expected = simulate(trials=trials, path=path)
    one.write_text(one.read_text() + other.read_text())
    assert study.read_simulation(one) == expected

    lines = other.read_text().splitlines(keepends=True)
    other.write_text("".join(line for line in lines if ",2000,1000," not in line))
    pieces.clear()
    assert simulate(path=other) == expected
    assert sum(map(len, pieces)) == 1000
    assert_each_trial_once(other, 9000)


def test_ctrl_c_keeps_every_finished_trial(tmp_path):
    def interrupt(done, total):
        if done >= 2048:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        simulate(path=tmp_path / "run.csv", progress=interrupt)
    assert study.read_simulation(tmp_path / "run.csv") == simulate(trials=2048)
    assert simulate(path=tmp_path / "run.csv") == simulate()
    assert_each_trial_once(tmp_path / "run.csv", 9000)


def test_a_second_run_on_one_file_stops(tmp_path):
    path = tmp_path / "run.csv"

    def second_run(done, total):
        assert study.read_simulation(path)
        with pytest.raises(BlockingIOError, match="another run is writing"):
            simulate(path=path)

    assert simulate(path=path, progress=second_run) == simulate(path=path)
    assert_each_trial_once(path, 9000)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")  # of forking with threads
def test_forked_workers_do_not_keep_the_lock(tmp_path):
    with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as pool:
        simulate(trials=100, path=tmp_path / "run.csv", executor=pool)
        assert simulate(path=tmp_path / "run.csv", executor=pool) == simulate()


def test_a_retry_gets_past_an_executor_that_remembers_answers(monkeypatch):
    expected, answers, faults = simulate(), {}, [ConnectionError("lost")] * 2

    class Pure(ThreadPoolExecutor):
        def submit(self, function, *arguments) -> Future:
            if (key := pickle.dumps(arguments)) not in answers:
                answers[key] = super().submit(function, *arguments)
            return answers[key]

    def flaky(*job):
        if faults:
            raise faults.pop()
        return _trials.run_trials(*job)

    monkeypatch.setattr(_simulation, "run_trials", flaky)
    with Pure(1) as pool:
        assert simulate(executor=pool) == expected


def test_a_decoder_and_the_transpose_are_built_once(monkeypatch):
    built, transpose = [], ipa.TannerGraph.transpose

    def counted(build):
        return lambda *given, **options: built.append(build) or build(*given, **options)

    class Copying(ThreadPoolExecutor):
        def submit(self, function, *arguments) -> Future:
            return super().submit(function, *pickle.loads(pickle.dumps(arguments)))

    monkeypatch.setattr(_trials, "Decoder", counted(ipa.Decoder))
    monkeypatch.setattr(ipa.TannerGraph, "transpose", counted(transpose))
    _trials._bench_of_this_process.cache_clear()
    with Copying(1) as pool:
        for executor in None, pool:
            built.clear()
            simulate(signal="real", trials=300, executor=executor)
            assert built == [transpose, ipa.Decoder]


@pytest.mark.skipif("native" not in BACKENDS, reason="only the kernel slices")
def test_the_pieces_of_a_huge_matrix_fill_a_slice(monkeypatch, pieces):
    clock = iter(range(10**6))  # every piece seems to take a second, however few its trials
    monkeypatch.setattr(time, "perf_counter", lambda: next(clock))
    study.simulate(ipa.matrices.regular(9000, 33_000), [0.01], methods=["sequential"], trials=600)
    assert list(map(len, pieces)) == [16, 256, 256, 72]
