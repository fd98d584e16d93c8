"""What a release stored still opens, and what a program imported from it is still there."""

import importlib
import json
import pickle
import shutil
from pathlib import Path

import numpy as np
import pytest
from project.released import store
from support import assert_identical, assert_printed_alike

import ipa_core as ipa
from ipa_core import study

RELEASE = Path(__file__).with_name("released") / "a0aff0a"


def unpickled(name):
    return pickle.loads((RELEASE / f"{name}.pickle").read_bytes())


def test_graphs_open_and_seeds_give_the_same_matrices():
    assert unpickled("graph").toarray().tolist() == store.WEIGHTED
    assert unpickled("matrices") == store.seeded_matrices()


def test_decoders_open_with_their_options():
    stored = unpickled("decoders")
    for name, decoder in store.decoders().items():
        assert repr(stored[name]) == repr(decoder)
        assert_identical(stored[name].decode_batch(store.SUMS), decoder.decode_batch(store.SUMS))


def test_results_open():
    batch = ipa.Decoder(store.WEIGHTED, integer=True).decode_batch(store.SUMS)
    assert_identical(unpickled("batch"), batch)
    assert_identical(unpickled("batch")[1:][0], batch[1])
    assert_identical(pickle.loads(pickle.dumps(unpickled("result"))), batch[0])


def test_estimates_and_inspections_open():
    stored, inspection = unpickled("study"), study.inspect(ipa.matrices.array(3, 2))
    assert stored["estimates"] == study.read_simulation(RELEASE / "simulation.csv")[6:]
    assert_printed_alike(stored["inspection"], inspection)


@pytest.mark.parametrize("name", ["result", "batch"])
def test_result_files_keep_their_layout(tmp_path, name):
    for ending in "csv", "json", "npz":
        ipa.write_recovery(tmp_path / f"{name}.{ending}", unpickled(name))
    then, now = RELEASE / name, tmp_path / name
    assert now.with_suffix(".csv").read_text() == then.with_suffix(".csv").read_text()
    assert json.loads(now.with_suffix(".json").read_text()) == json.loads(
        then.with_suffix(".json").read_text()
    )
    with np.load(then.with_suffix(".npz")) as old, np.load(now.with_suffix(".npz")) as new:
        assert old.files == new.files
        assert all(np.array_equal(old[array], new[array]) for array in old.files)


@pytest.mark.parametrize("signal", ["binary", "real"])
def test_a_simulation_resumes_and_extends(tmp_path, signal):
    path = shutil.copy(RELEASE / "simulation.csv", tmp_path)
    graph, before = unpickled("matrices")["regular"], Path(path).read_bytes()
    options = store.SIMULATION | {"signal": signal}
    resumed = study.simulate(graph, **options, path=path)
    assert Path(path).read_bytes() == before
    assert [e.failures for e in resumed] == [e.failures for e in study.simulate(graph, **options)]

    options["trials"] = 300
    extended, fresh = study.simulate(graph, **options, path=path), study.simulate(graph, **options)
    assert Path(path).read_bytes().startswith(before)
    assert [(e.trials, e.failures) for e in extended] == [(300, e.failures) for e in fresh]
    if signal == "binary":  # for real values, the count of iterations depends on rounding
        assert extended == fresh


@pytest.mark.parametrize(
    ("module", "names"),
    [
        ("decoder", "Decoder recover"),
        ("graph", "TannerGraph"),
        ("recovery", "BatchRecovery Recovery Status"),
        ("matrices", "array quasi_cyclic regular spatially_coupled"),
        ("formats", "FormatWarning read_matrix read_signals write_matrix write_recovery"),
    ],
)
def test_import_paths(module, names):
    assert set(names.split()) <= set(importlib.import_module(f"ipa_core.{module}").__all__)
