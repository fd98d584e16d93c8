"""Reading large files, beside the peer that a user would otherwise call."""

import numpy as np
import pytest
import scipy.io
import scipy.sparse
from racing import duration, race

import ipa_core as ipa

PEERS = {
    "a.mtx": ("`mmread`", scipy.io.mmread),
    "a.csv": ("`loadtxt`", lambda path: np.loadtxt(path, delimiter=",")),
    "a.npz": ("`load_npz`", scipy.sparse.load_npz),
}


@pytest.mark.parametrize("name", PEERS)
def test_a_million_entries(benchmark, record, tmp_path, name):
    path, (peer, read) = tmp_path / name, PEERS[name]
    if path.suffix == ".csv":
        graph = ipa.matrices.regular(625, 1600)
        np.savetxt(path, graph.toarray(), "%d", ",")
    else:
        graph = ipa.matrices.regular(100_000, 250_000, column_weight=4)
        ipa.write_matrix(path, graph)
    calls = {"ours": lambda: ipa.read_matrix(path), "peer": lambda: read(path)}
    seconds, found = race(benchmark, calls, 3)
    assert found["ours"] == graph == ipa.TannerGraph(found["peer"])
    row = {"file": path.suffix, "`read_matrix`": duration(seconds["ours"])}
    record("Reading a million entries", row | {"peer": f"{peer}, {duration(seconds['peer'])}"})


@pytest.mark.parametrize("field", ["pattern", "integer", "real"])
def test_two_million_entries_in_matrix_market(benchmark, record, tmp_path, field):
    graph, path = ipa.matrices.regular(200_000, 500_000, column_weight=4), tmp_path / "a.mtx"
    if field != "pattern":
        weights = np.random.default_rng(0).uniform(1, 9, graph.nnz)
        weights = weights.round() if field == "integer" else weights
        graph = ipa.TannerGraph.from_edges(graph.shape, *graph.edges()[:2], weights)
    ipa.write_matrix(path, graph)
    calls = {"ours": lambda: ipa.read_matrix(path), "peer": lambda: scipy.io.mmread(path)}
    seconds, found = race(benchmark, calls, 5)
    assert found["ours"] == graph == ipa.TannerGraph(found["peer"])
    row = {"field": field, "`read_matrix`": duration(seconds["ours"])}
    row |= {
        "`mmread`": duration(seconds["peer"]),
        "ratio": f"{seconds['ours'] / seconds['peer']:.1f}",
    }
    record("Reading two million entries in Matrix Market", row)
