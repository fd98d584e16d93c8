import pickle
from fractions import Fraction

import numpy as np
import pytest
import scipy.sparse as sp
from support import WEIGHTED

from ipa_core import TannerGraph


@pytest.mark.parametrize("family", ["matrix", "array"])
@pytest.mark.parametrize("layout", ["csr", "csc", "coo", "bsr", "dia", "dok", "lil"])
def test_every_sparse_format(layout, family):
    graph = TannerGraph(getattr(sp, f"{layout}_{family}")(np.array(WEIGHTED)))
    assert graph.toarray().tolist() == WEIGHTED
    assert graph == TannerGraph(WEIGHTED)
    assert hash(graph) == hash(TannerGraph(WEIGHTED))


def test_a_sparse_input_is_never_made_dense():
    graph = TannerGraph(sp.coo_array(([2.0], ([5], [10**9])), shape=(10**6, 2 * 10**9)))
    assert [part.tolist() for part in graph.edges()] == [[5], [10**9], [2.0]]


def test_duplicates_are_summed_and_zeros_dropped_on_a_copy():
    given = sp.coo_array((np.uint8([200, 0, 100, 1]), ([1, 0, 1, 0], [1, 1, 1, 0])), shape=(3, 3))
    graph = TannerGraph(given)
    assert graph.toarray().tolist() == [[1, 0, 0], [0, 300, 0], [0, 0, 0]]
    assert graph.nnz == 2
    assert given.data.tolist() == [200, 0, 100, 1]
    assert (graph.row_degrees.tolist(), graph.column_degrees.tolist()) == ([1, 1, 0], [1, 1, 0])


def test_a_graph_cannot_change():
    given = np.array(WEIGHTED, dtype=float)
    graph = TannerGraph(given)
    given[0, 0] = 9
    for copy in graph, pickle.loads(pickle.dumps(graph)):
        assert copy.toarray().tolist() == WEIGHTED
        for part in copy.indptr, copy.indices, copy.data:
            with pytest.raises(ValueError, match="WRITEABLE"):
                part.setflags(write=True)


@pytest.mark.parametrize("shape", [(0, 0), (0, 3), (3, 0), (2, 2)])
def test_empty_matrices(shape):
    graph = TannerGraph(np.zeros(shape))
    assert (graph.shape, graph.nnz) == (shape, 0)
    assert (graph @ np.ones(shape[1])).tolist() == [0] * shape[0]


@pytest.mark.parametrize("weight", [-1, np.nan, np.inf, -np.inf, 1 + 2j, 2**53 + 1])
@pytest.mark.parametrize("wrap", [list, np.array, lambda A: sp.csr_array(np.array(A))])
def test_a_bad_weight_is_named(weight, wrap):
    with pytest.raises((ValueError, TypeError), match=r"A\[1, 2\]"):
        TannerGraph(wrap([[1, 0, 0], [0, 1, weight]]))


@pytest.mark.parametrize(
    ("matrix", "complaint"),
    [
        ([[1, 0], [1]], "row 0 has 2 entries and row 1 has 1"),
        ([1, 0], r"2 axes.*\(2,\)"),
        ("h.alist", "read_matrix"),
        ([[1, "1"]], r"A\[0, 1\] is '1'"),
        ([[1, None]], r"A\[0, 1\] is None"),
        ([[0.5, 2**53 + 1]], r"A\[0, 1\]"),
        ([[10**400]], "too large"),
        ([[Fraction(1, 10**400)]], "float64 can hold"),
        (np.ma.masked_equal([[1, 2]], 2), r"A\[0, 1\] is masked"),
        (sp.coo_array(([2**53, 1], ([0, 0], [0, 0]))), "duplicates"),
        (sp.coo_array(([1e308, 1e308], ([0, 0], [0, 0]))), r"A\[0, 0\] is inf"),
    ],
)
def test_malformed_matrices(matrix, complaint):
    with pytest.raises((ValueError, TypeError), match=complaint):
        TannerGraph(matrix)


def test_edges_are_checked():
    with pytest.raises(ValueError, match=r"columns\[1\] is 2; expected a number from 0 to 1"):
        TannerGraph.from_edges((2, 2), [0, 1], [0, 2])
    with pytest.raises(ValueError, match="2 rows, 1 columns"):
        TannerGraph.from_edges((2, 2), [0, 1], [0])


def test_product_matches_dense_with_empty_rows():
    A = np.array([[0, 0, 0], [1, 2, 0], [0, 0, 0], [0, 1, 3], [0, 0, 0]])
    X = np.uint8([[200, 1], [200, 2], [255, 3]])
    assert np.array_equal(TannerGraph(A) @ X, A @ X)
    assert np.array_equal(TannerGraph(A) @ X[:, 0], A @ X[:, 0])
    assert np.array_equal(TannerGraph(A).transpose().toarray(), A.T)


@pytest.mark.parametrize(
    ("x", "complaint"),
    [
        ([1, 2, 3], r"2 columns.*\(3,\)"),
        ([1, np.nan], r"x\[1\] is nan"),
        ([1e308, 1e308], "overflow"),
        ([2**53, 1], r"2\*\*53"),
        ([2**70 + 1, -(2**70)], r"2\*\*53"),
    ],
)
def test_product_refuses_what_it_cannot_give(x, complaint):
    with pytest.raises(ValueError, match=complaint):
        TannerGraph([[1, 1]]) @ x


def test_t_and_to_scipy():
    graph = TannerGraph(WEIGHTED)
    matrix = graph.T.to_scipy()
    assert (matrix.format, matrix.toarray().T.tolist()) == ("csr", WEIGHTED)
    matrix.data[:] = 9
    assert graph.T.T.toarray().tolist() == WEIGHTED
