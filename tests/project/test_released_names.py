"""What the release with names and the newer options stored still opens."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest
from support import assert_identical, assert_printed_alike

import ipa_core as ipa
from ipa_core import study

pytest.importorskip("pandas")
pytest.importorskip("scipy")
from project.released import store_named as store

RELEASE = Path(__file__).with_name("released") / "b1c8ff3"


def unpickled(name):
    return pickle.loads((RELEASE / f"{name}.pickle").read_bytes())


def test_a_graph_keeps_its_names():
    for graph in unpickled("graph"), ipa.read_matrix(RELEASE / "matrix.csv"):
        assert graph.toarray().tolist() == store.TRIANGLE
        assert (list(graph.row_names), list(graph.column_names)) == (store.POOLS, store.SAMPLES)


@pytest.mark.parametrize("name", store.OPTIONS)
def test_decoders_give_the_results_that_were_stored(name):
    then, now = unpickled("batches")[name], unpickled("decoders")[name].decode_batch(store.SUMS)
    assert np.allclose([then.x, then.lower, then.upper], [now.x, now.lower, now.upper])
    assert (then.status.tolist(), then.finishing) == (now.status.tolist(), now.finishing)
    assert then.run_names == now.run_names == ("Mon", "Tue", "Wed")
    assert then[0].column_names == tuple(store.SAMPLES)
    assert all(result.explanation for result in then)


def test_outliers_are_kept():
    now = unpickled("decoders")["outliers"].decode(store.ONE_WRONG)
    assert_identical(unpickled("outvoted"), now)
    assert now.conflicts.tolist() == [4]


def test_signals_keep_their_names():
    backwards = ipa.TannerGraph(store.TRIANGLE[::-1], row_names=store.POOLS[::-1])
    decoder = ipa.Decoder(backwards)
    expected = decoder.decode_batch(store.SUMS)
    assert_identical(decoder.decode_batch(unpickled("sums")), expected)
    assert_identical(decoder.decode_batch(ipa.read_signals(RELEASE / "sums.csv")), expected)
    assert_identical(decoder.decode_between(*unpickled("limits")), expected)


def test_the_rest_opens():
    assert isinstance(unpickled("warning"), ipa.FormatWarning)
    assert unpickled("run") == ipa.reference.informed(store.TRIANGLE, [0, 2, 2], trace=True)
    stored, array = unpickled("study"), ipa.matrices.array(5, 3)
    assert_printed_alike(stored["inspection"], study.inspect(array, sparsities=[0.1]))
    assert stored["termatiko"].complete
    assert stored["costs"][0].name == "flooding"


@pytest.mark.slow
def test_a_seed_gives_the_same_designs():
    for then, now in zip(unpickled("study")["designs"], store.designs(), strict=True):
        assert then.confirmed
        assert repr(then)
        if now.complete:
            assert (then.graph, then.estimate, then.saving) == (now.graph, now.estimate, now.saving)


@pytest.mark.parametrize("name", ["result", "batch"])
def test_result_files_keep_their_layout(tmp_path, name):
    batch = unpickled("batches")["sparse"]
    then, now = RELEASE / name, tmp_path / name
    for ending in ".csv", ".json", ".npz":
        ipa.write_recovery(now.with_suffix(ending), batch if name == "batch" else batch[0])
    assert now.with_suffix(".csv").read_bytes() == then.with_suffix(".csv").read_bytes()
    assert json.loads(now.with_suffix(".json").read_bytes()) == json.loads(
        then.with_suffix(".json").read_bytes()
    )
    with np.load(then.with_suffix(".npz")) as old, np.load(now.with_suffix(".npz")) as new:
        assert old.files == new.files
        assert all(np.array_equal(old[array], new[array]) for array in old.files)
