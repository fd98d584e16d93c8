"""Measurements and matrices in other libraries' containers keep their meaning."""

import collections
import subprocess
import sys

import numpy as np
import pytest
import scipy.sparse as sp
from support import assert_identical, encloses, signals, uniform

import ipa_core as ipa
from ipa_core import Status

A = np.array([[1, 0], [1, 1], [0, 1]])


def test_masks_within_a_list_are_kept(backend):
    Y = [np.ma.array([1, 3, 2]), np.ma.array([1, 999, 2], mask=[0, 1, 0])]
    decoder = ipa.Decoder(A, backend=backend)
    with pytest.raises(ValueError, match=r"Y\[1, 1\] is masked.*atol=inf"):
        decoder.decode_batch(Y)
    assert decoder.decode_batch(Y, atol=[0, np.inf, 0]).x.tolist() == [[1, 2], [1, 2]]
    with pytest.raises(ValueError, match="masked"):
        ipa.TannerGraph(Y)


def test_nan_may_stand_where_a_measurement_is_left_out(backend):
    decoder, atol = ipa.Decoder(A, backend=backend), [0, np.inf, 0]
    assert_identical(decoder.decode([1, np.nan, 2], atol), decoder.decode([1.0, 0, 2], atol))
    with pytest.raises(ValueError, match=r"y\[2\] is nan"):
        decoder.decode([1, np.nan, np.nan], atol)


@pytest.mark.parametrize(
    "wrap",
    [
        lambda y: y[:, np.newaxis],
        lambda y: sp.csr_array(y[:, np.newaxis]),
        lambda y: sp.coo_matrix(y),
        lambda y: y[:, np.newaxis].tolist(),
    ],
)
def test_y_as_a_column_or_a_sparse_vector(backend, wrap):
    y = np.array([0, 2.5, 2.5])
    assert_identical(ipa.recover(A, wrap(y), backend=backend), ipa.recover(A, y, backend=backend))


def test_a_nullable_column_keeps_its_precision_and_its_gaps(paper_graph):
    pandas = pytest.importorskip("pandas")
    x = signals(1, 700, 42, uniform(0, 1))[0]
    y = pandas.Series(np.float32(paper_graph @ x), dtype="Float32")
    decoder = ipa.Decoder(paper_graph)
    for result in decoder.decode(y), decoder.decode_batch(y.to_frame().T)[0]:
        assert (result.status, encloses(result, x)) == (Status.RECOVERED, True)
    y[7] = pandas.NA
    with pytest.raises(ValueError, match=r"y\[7\] is masked or NA"):
        decoder.decode(y)


def test_mixed_precisions_are_refused():
    with pytest.raises(TypeError, match="mixes float32"):
        ipa.recover(A, [np.float32(0.1), 0.3, 0.2])


class Bcoo:
    """JAX's sparse matrix by its attributes. Walking it entry by entry takes minutes."""

    shape, n_batch, n_dense, n_sparse = (3, 2), 0, 0, 2
    # JAX pads with an index that is out of range.
    indices, data = np.array([[0, 0], [1, 0], [1, 1], [2, 1], [3, 2]]), np.float32([1, 1, 1, 1, 0])

    def todense(self):
        return np.float32(A)

    def __len__(self):
        return 3

    def __getitem__(self, index):
        raise AssertionError("walked entry by entry")


def test_a_jax_matrix_is_read_at_once():
    assert np.array_equal(ipa.TannerGraph(Bcoo()).toarray(), A)


@pytest.mark.slow
@pytest.mark.parametrize("layout", ["coo", "gcxs", "dok"])
@pytest.mark.parametrize("fill", [0, 1, 2])
def test_pydata_sparse_with_its_fill_value(layout, fill):
    sparse = pytest.importorskip("sparse")
    matrix, y = (
        sparse.COO.from_numpy(dense, fill_value=fill).asformat(layout)
        for dense in (A, np.array([0, 2, 2]))
    )
    assert ipa.TannerGraph(matrix).toarray().tolist() == A.tolist()
    assert ipa.recover(matrix, y).x.tolist() == [0, 2]


@pytest.mark.slow
def test_nulls_of_polars_and_arrow_are_gaps():
    polars, arrow = pytest.importorskip("polars"), pytest.importorskip("pyarrow")
    for column in polars.Series, arrow.array:
        y = column([1, None, 2])
        assert ipa.recover(A, y, atol=[0, np.inf, 0]).x.tolist() == [1, 2]
        with pytest.raises(ValueError, match=r"y\[1\] is masked or NA"):
            ipa.recover(A, y)
    with pytest.raises(TypeError, match=r"LazyFrame.*\.collect\(\)"):
        ipa.recover(A, polars.LazyFrame({"y": [1, 3, 2]}))


def test_the_fields_of_a_namedtuple_are_names():
    graph, sums = ipa.TannerGraph(A, row_names=[*"pqr"]), collections.namedtuple("Sums", "r p q")
    assert ipa.recover(graph, sums(2, 1, 3)).x.tolist() == [1, 2]
    assert ipa.Decoder(graph).decode_batch([sums(2, 1, 3)] * 2).x.tolist() == [[1, 2]] * 2


def test_records_with_other_keys_are_refused():
    with pytest.raises(ValueError, match=r"y\[1\] has the keys \['pool', 'Ct'\]"):
        ipa.recover(A, [{"pool": "p", "load": 1}, {"pool": "q", "Ct": 30}])


def test_dates_are_the_same_labels_in_numpy_and_pandas():
    days = pytest.importorskip("pandas").date_range("2020-01-01", periods=3)
    for unit in "s", "ns":
        y = {"day": days.to_numpy(f"M8[{unit}]")[::-1], "load": [2, 3, 1]}
        assert ipa.recover(ipa.TannerGraph(A, row_names=days), y).x.tolist() == [1, 2]


def test_plain_input_loads_no_code_for_names_or_containers():
    source = """
import sys, unittest.mock, numpy, scipy.sparse
sys.modules["ipa_core.formats"] = unittest.mock.Mock()  # whose readers do deal in names
import ipa_core
for A in [[1, 0], [1, 1]], numpy.eye(2), scipy.sparse.csr_array(numpy.eye(2)):
    ipa_core.recover(A, [1, 2], atol=numpy.ones(2), upper=[5, 5])
    ipa_core.Decoder(A).decode_batch(numpy.ones((3, 2)))
print(*(name.split(".")[2] for name in sys.modules if name.startswith("ipa_core._input.")))
"""
    loaded = subprocess.check_output([sys.executable, "-c", source], text=True).split()
    assert {"arrays"} <= set(loaded) <= {"arrays", "entries", "order", "sides"}
