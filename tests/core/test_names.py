import pickle

import numpy as np
import pytest

import ipa_core as ipa
from ipa_core.study import smallest_tolerance

pd = pytest.importorskip("pandas")

A = ipa.matrices.array(5, 3).toarray()
POOLS, SAMPLES = [f"P{i}" for i in range(1, 16)], [f"S{i}" for i in range(1, 26)]
DESIGN = pd.DataFrame(A, POOLS, SAMPLES)
X = 12.0 * np.eye(25)
Y = pd.Series(A @ X[7], POOLS)
SORTED = Y.groupby(level=0).sum()


def test_totals_in_a_dataframe_are_kept_with_a_warning():
    for side, table in ("column", DESIGN), ("row", DESIGN.T):
        table = table.assign(Total=table.sum(axis=1))
        table = table if side == "column" else table.T
        with pytest.warns(ipa.FormatWarning, match=f"{side} 'Total' is the sum of the others"):
            assert ipa.TannerGraph(table).shape == table.shape
    assert ipa.TannerGraph(DESIGN.assign(Total=1)).column_names[-1] == "Total"


def test_a_graph_keeps_its_names():
    graph = ipa.TannerGraph(DESIGN)
    for same in graph, graph.T.T, ipa.TannerGraph(graph), pickle.loads(pickle.dumps(graph)):
        assert (same.row_names, same.column_names) == (tuple(POOLS), tuple(SAMPLES))
    assert graph.T.row_names == tuple(SAMPLES)
    assert graph == ipa.TannerGraph(A)
    assert ipa.TannerGraph(pd.DataFrame(A)).row_names is None
    assert (graph @ pd.Series(X[7], SAMPLES)[::-1]).tolist() == Y.tolist()
    with pytest.raises(ValueError, match="expected 15 row_names, but got 25"):
        ipa.TannerGraph(A, row_names=SAMPLES)
    with pytest.raises(TypeError, match="sequence of names"):
        ipa.TannerGraph([[1], [1]], row_names="ab")


@pytest.mark.parametrize(
    "listing",
    [
        lambda y: y[::-1],
        lambda y: y.groupby(level=0).sum(),
        lambda y: y[::-1].rename(lambda name: f" {name.lower()} "),
        lambda y: y[::-1].astype("Int64"),
        lambda y: y[::-1].to_frame("load"),
    ],
)
def test_every_single_positive_is_found_in_any_order(listing, backend):
    decoder = ipa.Decoder(DESIGN, backend=backend)
    for x in X:
        assert decoder.decode(listing(pd.Series(A @ x, POOLS))).x.tolist() == x.tolist()


@pytest.mark.parametrize("first", [0, 1])
def test_numbers_of_pools_are_names(first):
    numbers = pd.Index(range(first, first + 15), name="pool")
    design, y = DESIGN.set_axis(numbers), Y.set_axis(numbers)
    assert ipa.recover(design[::-1], y).x.tolist() == X[7].tolist()
    assert ipa.recover(design, y[::-1]).x.tolist() == X[7].tolist()


def test_names_tell_which_way_a_design_lies():
    result = ipa.recover(DESIGN.T, SORTED)
    assert (result.x.tolist(), result.column_names[7]) == (X[7].tolist(), "S8")
    with pytest.raises(ValueError, match="wrong way round; transpose it"):
        ipa.Decoder(DESIGN.T).decode(SORTED)


def test_a_batch_is_matched_whichever_way_it_lies():
    decoder = ipa.Decoder(DESIGN)
    runs = pd.DataFrame(X[:3] @ A.T, ["Mon", "Tue", "Wed"], POOLS).iloc[:, ::-1]
    for results in (
        decoder.decode_batch(runs),
        decoder.decode_batch(runs.T),
        decoder.decode_between(runs, runs.iloc[::-1, ::-1]),
    ):
        assert results.x.tolist() == X[:3].tolist()
        assert results.run_names == ("Mon", "Tue", "Wed")
    assert pickle.loads(pickle.dumps(results[1:])).run_names == ("Tue", "Wed")
    assert decoder.decode_batch([SORTED, Y]).x.tolist() == [X[7].tolist()] * 2


def test_every_result_has_the_names():
    decoder = ipa.Decoder(DESIGN)
    for result in decoder.decode(A @ X[7]), decoder.decode(Y), decoder.decode_batch([Y])[0]:
        assert (result.row_names, result.column_names) == (tuple(POOLS), tuple(SAMPLES))
    assert ipa.recover(A, A @ X[7]).column_names is None


def test_tolerances_limits_and_priors_follow_the_names():
    decoder, wrong = ipa.Decoder(DESIGN), SORTED + 5 * (SORTED.index == "P2")
    atol = np.where(wrong.index == "P2", np.inf, 0)
    for given in atol, pd.Series(atol, wrong.index)[::-1]:
        assert decoder.decode(wrong, given).x.tolist() == X[7].tolist()
    assert decoder.decode_between(SORTED, Y[::-1]).x.tolist() == X[7].tolist()
    assert ipa.recover(DESIGN, Y, upper=pd.Series(X[7], SAMPLES)[::-1]).x[7] == 12
    plain = smallest_tolerance(decoder, wrong[POOLS].to_numpy())
    assert smallest_tolerance(decoder, wrong, atol=pd.Series(0, POOLS)) == plain > 0


@pytest.mark.parametrize(
    ("y", "complaint"),
    [
        (Y.drop("P4"), "has no value for 'P4'"),
        (Y.rename({"P4": "p5"}), "repeats 'P5'"),
        (pd.concat([Y, pd.Series({"NTC": 0})]), "do not have 'NTC'"),
    ],
)
def test_a_name_that_does_not_match_is_named(y, complaint):
    with pytest.raises(ValueError, match=complaint):
        ipa.recover(DESIGN, y)


def test_matching_by_position_is_announced():
    with pytest.warns(ipa.FormatWarning, match="no name in common") as caught:
        assert ipa.recover(DESIGN, Y.rename(lambda name: "Tube " + name)).x[7] == 12
    assert caught[0].filename == __file__
    assert "different orders" not in str(caught[0].message)
    with pytest.warns(ipa.FormatWarning, match="numbered in different orders"):
        ipa.recover(DESIGN, SORTED.rename(lambda name: "Tube " + name))
    with pytest.warns(ipa.FormatWarning, match="is in the order 'P1', 'P10'"):
        ipa.recover(A, SORTED)
    assert ipa.recover(A, Y).x[7] == 12


def test_the_reference_matches_by_name_too():
    for design in DESIGN, ipa.TannerGraph(DESIGN):
        assert ipa.reference.flooding(design, SORTED).x == tuple(X[7])


def test_labels_from_0_are_matched_to_the_same_in_another_order():
    eye, x = pd.DataFrame(np.eye(3)), pd.Series([1.0, 2, 3])
    shuffled = eye.iloc[[2, 0, 1]]
    assert ipa.recover(shuffled, (shuffled @ x).sort_index()).x.tolist() == [1, 2, 3]
    assert ipa.recover(eye, x[::-1]).x.tolist() == [1, 2, 3]
    with pytest.warns(ipa.FormatWarning, match=r"default index.*\.to_numpy\(\)"):
        assert ipa.recover(shuffled, x).x.tolist() == [1, 2, 3]
    assert ipa.recover(shuffled, x.to_numpy()).x.tolist() == [2, 3, 1]


def test_two_columns_of_labels_must_agree_on_the_order():
    graph = ipa.TannerGraph(np.eye(3), row_names=[1, 2, 3])
    y = pd.DataFrame({"Well": [1, 2, 3], "Sample Name": [*"321"], "Load": [30, 20, 10]})
    for table in y, y.set_index(["Well", "Sample Name"]), y.set_index("Well"):
        with pytest.raises(ValueError, match=r"one order: .*\('3', '2', '1'\).*labels="):
            ipa.recover(graph, table)
    assert ipa.recover(graph, y.drop(columns="Well")).x.tolist() == [10, 20, 30]
    assert ipa.recover(graph, y.assign(Well=[3, 2, 1])).x.tolist() == [10, 20, 30]
