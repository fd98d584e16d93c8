import gzip
import io
import random
import sys
import warnings

import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from support import WEIGHTED

import ipa_core as ipa

H = [[1, 1, 0, 1], [0, 1, 1, 0], [1, 1, 0, 0]]
HEAD, WEIGHTS = "4 3\n3 3\n", "2 3 1 1\n3 2 2\n"
COLUMNS, ROWS = "1 3\n1 2 3\n2\n1\n", "1 2 4\n2 3\n1 2\n"
ALIST = HEAD + WEIGHTS + COLUMNS + ROWS
MTX = "%%MatrixMarket matrix "


def padded(lists, filler):
    return "".join(
        " ".join([*line.split(), filler, filler][:3]) + "\n" for line in lists.splitlines()
    )


@pytest.mark.parametrize(
    ("name", "shape", "nnz"),
    [
        ("96.3.963.txt", (48, 96), 288),
        ("wimax_576_0.5.alist", (288, 576), 1824),
        ("960.720.a.txt", (240, 960), 3400),
        ("sp.9000.6000.4500.1", (6000, 9000), 22500),
        ("N648_R12.qc", (324, 648), 2376),
        ("karate.mtx", (34, 34), 156),
        ("ldbc-directed-example.mtx", (10, 10), 17),
        ("hx_toric_20.npz", (400, 800), 1600),
        ("H.mat", (17664, 26112), 121344),
    ],
)
def test_public_files_with_and_without_their_names(data, saved, name, shape, nnz):
    graph = ipa.read_matrix(data / name)
    assert (graph.shape, graph.nnz) == (shape, nnz)
    assert ipa.read_matrix(saved((data / name).read_bytes())) == graph


def test_public_alists_that_need_a_word(data):
    with pytest.warns(ipa.FormatWarning, match="rows first"):
        ipa.read_matrix(data / "jpl.1024.4.5_H.alist")
    graph = ipa.read_matrix(data / "jpl.1024.4.5_H.alist", transpose=True)
    assert (graph.shape, graph.nnz) == ((384, 1408), 4992)
    with pytest.raises(ValueError, match=r"labels in the field GF\(8\), not weights"):
        ipa.read_matrix(data / "q8.sp.6000.4000.3000.1")


@pytest.mark.parametrize(
    "content",
    [
        ALIST,
        HEAD + WEIGHTS + padded(COLUMNS + ROWS, "0"),
        HEAD + WEIGHTS + padded(COLUMNS + ROWS, "1"),
        ALIST.replace(" ", "\t").replace("\n", " \r\n"),
        "# made by a script\n\n" + ALIST.replace("\n", " # note\n\n"),
        ALIST.replace("1 2 4", "4 1 2").replace("1 3\n", "3 1\n").rstrip(),
        HEAD + "2 3\n1 1\n3 2 2\n" + COLUMNS + ROWS,
        HEAD + WEIGHTS + COLUMNS,
        HEAD + COLUMNS,
        HEAD + padded(COLUMNS, "0"),
        HEAD + COLUMNS + ROWS,
        ALIST.encode("utf-16"),
        ALIST.encode("utf-8-sig"),
        gzip.compress(ALIST.encode()),
        MTX + "coordinate pattern general\n% c\n3 4 7\n1 1\n1 2\n1 4\n2 2\n2 3\n3 1\n3 2\n",
        MTX.lower() + "ARRAY real General\n3 4\n1.0D+00 0 1\n1 1 1\n0 1 0\n1 0 0\n",
        "1 1 0 1\n0 1 1 0\n1 1 0 0\n",
        "1101\n0110\n1100\n",
        ",101,102,107,110\nA,1,1,0,1\nB,0,1,1,0\nC,1,1,0,0\n",
        ",101,102,107,110\n0,1,1,0,1\n1,0,1,1,0\n2,1,1,0,0\n",
        "Pool no,a,b,c,d\n1,1,1,0,1\n2,0,1,1,0\n3,1,1,0,0\n",
        "pool,a,b,c,d\n#1,1,1,0,1\n#2,0,1,1,0\n#3,1,1,0,0\n",
        "sample_id,pool_id\n0,0\n1,0\n3,0\n1,1\n2,1\n0,2\n1,2\n",
        "Design\n\npool;a;b;c;d\nP1;1,0;1;0;1\nP2;0;1;1;0\nP3;1;1;0;0\n",
        ",0,1,2,3\n0,1,1,0,1\n1,0,1,1,0\n2,1,1,0,0\n",
        '"a" "b" "c" "d"\n"1" 1 1 0 1\n"2" 0 1 1 0\n"3" 1 1 0 0\n',
        "True,True,False,True\nFalse,True,True,False\nTrue,True,False,False\n",
        "0 0\n0 1\n0 3\n1 1\n1 2\n2 0\n2 1\n",
        "column,row,weight\n0,0,1\n1,0,1\n3,0,1\n1,1,1\n2,1,1\n0,2,1\n1,2,1.0\n",
        "4 3 1\n0 0 -1 0\n-1 0 0 -1\n0 0 -1 -1\n",
        "4 3 1\n\n0 0 -1 0\n-1 0 0 -1\n0 0 -1 -1\n\n1 1 0 1\n",
    ],
)
def test_one_matrix_as_it_is_found(saved, content):
    assert ipa.read_matrix(saved(content)).toarray().tolist() == H


@pytest.mark.parametrize(
    ("content", "remark"),
    [
        ("vial,a,b,c,d\n11,1,1,0,1\n12,0,1,1,0\n15,1,1,0,0\n", "read as an index"),
        ("pool,1,2,3,4\nA,1,1,0,1\nB,0,1,1,0\nC,1,1,0,0\n", "line 1 is read as a header"),
        ("pool,1,2,3,4\n1,1,1,0,1\n2,0,1,1,0\n3,1,1,0,0\n", "line 1 is read as a header"),
        ("pool,a,b,c,d\nP,x,x,x,x\nA,1,1,0,1\nB,0,1,1,0\nC,1,1,0,0\n", "line 2 .* has no"),
    ],
)
def test_what_is_left_out_on_a_guess_is_announced(saved, content, remark):
    with pytest.warns(ipa.FormatWarning, match=remark):
        assert ipa.read_matrix(saved(content)).toarray().tolist() == H


@pytest.mark.skipif(sys.platform != "linux", reason="uses /dev/fd")
def test_an_open_descriptor_is_written_to_and_not_replaced(saved):
    path = saved("earlier\n")
    with open(path, "ab") as log:
        ipa.write_matrix(f"/dev/fd/{log.fileno()}", [[1, 0]], format="csv")
    assert path.read_text() == "earlier\n1,0\n"


def test_line_numbers_hold_across_chunks(saved, monkeypatch):
    monkeypatch.setattr(ipa.formats._numbers, "_CHUNK", 5)
    spaced = ALIST.replace("\n", "\n\n# note\n")
    assert ipa.read_matrix(saved(spaced)).toarray().tolist() == H
    for fault in "1 x", "1 9":
        with pytest.raises(ValueError, match="line 13: "):
            ipa.read_matrix(saved(spaced.replace("1 3\n", f"{fault}\n"), "a.alist"))


def test_an_unpadded_alist_with_empty_lists(saved):
    graph = ipa.read_matrix(saved("3 2\n1 2\n1 0 1\n0 2\n2\n\n2\n\n1 3\n"))
    assert graph.toarray().tolist() == [[0, 0, 0], [1, 0, 1]]


@pytest.mark.parametrize(
    ("name", "content", "complaint"),
    [
        ("a.alist", "", "ends before"),
        ("a.alist", ALIST.replace("2 3\n1 2\n", "2 4\n1 2\n"), "line 10: .* row 2, column 3"),
        ("a.alist", ALIST.replace("1 3\n", "1 9\n"), "line 5: found 9; expected a row from 1 to 3"),
        ("a.alist", ALIST.replace("1 3\n", "1 1\n"), "line 5: column 1 lists row 1 more than once"),
        ("a.alist", ALIST.replace("1 3\n", "0 2\n"), "line 5: column 1 has weight 2 but lists 1"),
        ("a.alist", ALIST.replace("1 3\n", "1 x\n"), "line 5: 'x' is not a number"),
        ("a.alist", ALIST.replace("1 3\n", "1 2.5\n"), "line 5: found 2.5"),
        ("a.alist", ALIST[:-4], "4 column lists and 3 row lists, but found 6"),
        ("a.alist", HEAD + "2 3 1 1\n3 3 1\n" + COLUMNS, "line 4: row 2 has weight 3"),
        ("a", "4 3 64\n1 2 1 1\n2 2 1\n1 5 2 9\n", r"non-binary.*GF\(64\)"),
        ("a", MTX + "coordinate real general\n2 2 2\n1 1 1\n", "line 2: declares 2 entries, but 1"),
        ("a", MTX + "coordinate real general\n2 2 1\n0 1 1\n", "line 3: .* a row from 1 to 2"),
        ("a", MTX + "coordinate real general\n2 2 1\n\n1 1 -1\n", "line 4: found -1"),
        ("a", MTX + "coordinate real general\n2 2 1\n1 1 1e-999\n", "line 3: .*too small"),
        ("a", MTX + "coordinate integer general\n2 2 1\n1 1 9007199254740993\n", "line 3: .*round"),
        ("a", MTX + "coordinate pattern general\n2 2 1\n1 1 5\n", "line 3: found 3 numbers"),
        ("a", MTX + "coordinate pattern symmetric\n2 2 2\n2 1\n1 2\n", "line 4: .*both sides"),
        ("a", MTX + "coordinate complex general\n1 1 0\n", "line 1: .*'complex'"),
        ("a", MTX + "array real skew-symmetric\n2 2\n1\n", "line 1: .*'skew-symmetric'"),
        ("a.mtx", "2 2 1\n1 1 1\n", "line 1: expected a banner"),
        ("a.txt", "4 4 3\n1 1 1\n2 2 1\n3 4 1\n", "line 1: .*without its banner"),
        ("a.qc", "2 2 3\n0 1\n", "line 2: found 1 of 2 block rows"),
        ("a.qc", "2 1 3\n0 1\n2 -1\n", "line 3: .*puncturing"),
        ("a.qc", "2 1 3\n0 -2\n", "line 2: found -2"),
        ("a.csv", "1,0,1\n0,,1\n", "line 2: cell 2 is empty"),
        ("a.csv", "1,0,1\n0,1\n1,1,1\n", "line 2: found 2 cells"),
        ("a.csv", "1,0\n0,1,1\n1,1,1\n", "line 2: found 3 cells, but line 1 has 2"),
        ("a.csv", "1,0,1\n0,-1,1\n", "line 2: cell 2 is '-1'"),
        ("a.csv", "1,O,1,1\n0,1,1,0\n", "line 1: cell 2: 'O' is not a number"),
        ("a.csv", "pool,sample\nA,1\nA,\nB,2\n", "line 3: an edge needs"),
        ("a.edges", "0 1\n2 0.5\n", "line 2: cell 2 is '0.5'"),
        ("a.mat", b"MATLAB 7.3 MAT-file", "-v7"),
        ("a.npz", b"PK\x03\x04 and no more", "damaged archive"),
        ("a", b"\x7fELF\x02\x00\x01", "neither text nor"),
    ],
)
def test_a_fault_is_named_with_its_place(saved, name, content, complaint):
    if complaint == "-v7":
        pytest.importorskip("h5py")
    path = saved(content, name)
    with pytest.raises(ValueError, match=complaint) as caught:
        ipa.read_matrix(path)
    assert str(caught.value).startswith(str(path))


def test_doubts_are_voiced_and_options_settle_them(saved):
    edges = saved("1,1\n1,3\n2,2\n", "e.csv")
    with pytest.warns(ipa.FormatWarning, match="looks like an edge list"):
        assert ipa.read_matrix(edges).shape == (3, 2)
    with pytest.warns(ipa.FormatWarning, match="counting from 1"):
        assert ipa.read_matrix(edges, format="edges").toarray().tolist() == [[1, 0, 1], [0, 1, 0]]
    assert ipa.read_matrix(edges, format="csv").shape == (3, 2)
    assert ipa.read_matrix(edges, format="edges", index_base=0, shape=(5, 5)).toarray()[1, 3] == 1
    numbered = saved("".join(f"{row},1,0,1,1\n" for row in range(9)), "n.csv")
    with pytest.warns(ipa.FormatWarning, match="read as an index"):
        assert ipa.read_matrix(numbered).shape == (9, 4)
    assert ipa.read_matrix(numbered, index=False).shape == (9, 5)


@pytest.mark.parametrize("family", ["matrix", "array"])
@pytest.mark.parametrize("layout", ["csr", "csc", "coo", "bsr", "dia"])
def test_scipy_archives_need_no_scipy(tmp_path, monkeypatch, layout, family):
    A = np.kron(WEIGHTED, [[1, 2], [3, 4]])
    sp.save_npz(tmp_path / "a.npz", getattr(sp, f"{layout}_{family}")(A))
    monkeypatch.setitem(sys.modules, "scipy.sparse", None)
    assert np.array_equal(ipa.read_matrix(tmp_path / "a.npz").toarray(), A)


def test_choosing_among_arrays(tmp_path):
    scipy.io.savemat(tmp_path / "one.mat", {"H": np.array(H, bool), "n": 4, "about": "text"})
    scipy.io.savemat(tmp_path / "old.mat", {"H": np.array(H, float)}, format="4")
    for name in "one.mat", "old.mat":
        assert ipa.read_matrix(tmp_path / name).toarray().tolist() == H
    scipy.io.savemat(tmp_path / "two.mat", {"G": np.eye(2), "H": sp.csc_array(np.array(H, float))})
    np.savez(tmp_path / "two.npz", G=np.eye(2), H=np.asfortranarray(H))
    for name in "two.mat", "two.npz":
        with pytest.raises(ValueError, match="it holds: 'G', 'H'"):
            ipa.read_matrix(tmp_path / name)
        assert ipa.read_matrix(tmp_path / name, variable="H").toarray().tolist() == H


def test_nothing_is_unpickled():
    for save in np.save, np.savez:
        file = io.BytesIO()
        save(file, np.array([[1, 2]], dtype=object))
        for read in ipa.read_matrix, ipa.read_signals:
            with pytest.raises(ValueError, match="pickled"):
                read(io.BytesIO(file.getvalue()))


weights = st.sampled_from(
    [st.sampled_from([0, 1]), st.integers(0, 9), st.just(0) | st.floats(0, 1e308)]
)
matrices = weights.flatmap(
    lambda elements: arrays(
        float, array_shapes(min_dims=2, max_dims=2, min_side=0, max_side=10), elements=elements
    )
)


@pytest.mark.parametrize("format", ["alist", "mtx", "mtx-array", "npz", "npy", "csv", "tsv"])
def test_each_writer_round_trips(tmp_path, for_all, format):
    @for_all(matrices, st.booleans())
    def _(A, symmetric):
        if symmetric:
            square = A[: min(A.shape), : min(A.shape)]
            A = np.maximum(square, square.T)
        graph = ipa.TannerGraph(A > 0 if format == "alist" else A)
        path = tmp_path / f"round.{format[:5].removesuffix('-a')}"
        if format in ("csv", "tsv") and not A.size:
            with pytest.raises(ValueError, match="cannot hold the shape"):
                ipa.write_matrix(path, graph, format=format)
            return
        ipa.write_matrix(path, graph, format=format)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*rows first")
            assert ipa.read_matrix(path) == graph


@pytest.mark.filterwarnings("ignore:The default value for `spmatrix`")  # either type will do
@pytest.mark.parametrize("A", [H, WEIGHTED, [[0.1, 2], [2, 0]]])
def test_scipy_reads_what_is_written(tmp_path, A):
    for format in "mtx", "mtx-array":
        ipa.write_matrix(tmp_path / "a.mtx", A, format=format)
        assert sp.coo_array(scipy.io.mmread(tmp_path / "a.mtx")).toarray().tolist() == A
    ipa.write_matrix(tmp_path / "a.npz", A)
    assert sp.load_npz(tmp_path / "a.npz").toarray().tolist() == A


def test_a_refused_write_leaves_the_old_file(saved):
    path = saved(ALIST, "h.alist")
    with pytest.raises(ValueError, match=r"no weights, and A\[0, 1\] is 2"):
        ipa.write_matrix(path, WEIGHTED)
    with pytest.raises(ValueError, match="cannot write the format 'qc'"):
        ipa.write_matrix(path.with_suffix(".qc"), H)
    assert (path.read_text(), list(path.parent.iterdir())) == (ALIST, [path])


def test_a_write_keeps_links_and_permissions(saved):
    path = saved("old", "h.alist")
    path.chmod(0o640)
    link = path.with_name("link.alist")
    link.symlink_to(path)
    ipa.write_matrix(link, H)
    assert path.read_text() == HEAD + WEIGHTS + padded(COLUMNS + ROWS, "0")
    assert (link.is_symlink(), path.stat().st_mode & 0o777) == (True, 0o640)


def test_tables_of_standards_name_their_way_in(saved):
    blocks = [*((row, 2 * row % 60 + k) for row in range(45) for k in range(7)), (45, 67)]
    shifts = ";".join(map(str, range(200, 208)))
    lines = [f"{row if column % 2 else ''};{column};{shifts}" for row, column in blocks]
    with pytest.raises(ValueError, match=r"5G NR.*matrix quasi-cyclic"):
        ipa.read_matrix(saved("Row index;Column index;Set index\n" + "\n".join(lines), "bg.csv"))
    addresses = "".join(f"{i} 9000 700 31000 4000 800 12000 950\n" for i in range(9))
    with pytest.raises(ValueError, match=r"DVB-S2.*from_edges"):
        ipa.read_matrix(saved(addresses + "".join(f"{i} 5000 900\n" for i in range(9, 20))))


@pytest.mark.parametrize("field", ["pattern", "integer", "real"])
@pytest.mark.parametrize("symmetry", ["general", "symmetric"])
def test_the_parser_of_scipy_changes_no_result_and_no_error(monkeypatch, field, symmetry):
    def outcome(text, least):
        monkeypatch.setattr(ipa.formats._matrix_market, "_WORTH_AN_IMPORT", least)
        try:
            graph = ipa.read_matrix(io.StringIO(text))
        except ValueError as error:
            return str(error)
        return graph, graph.row_names

    generator, mmread, calls = random.Random(0), scipy.io.mmread, []
    monkeypatch.setattr(scipy.io, "mmread", lambda file: calls.append(1) or mmread(file))
    weights = {"pattern": [""], "integer": [" 3", " 12"], "real": [" 0.1", " 2", " 1.5e-3", " 1E2"]}
    names = "".join(f'% row_name: "{name}"\n' for name in "abc")
    slips = [*"0129.eE-+ \n\rxD", "", "e-999", "e999", "9007199254740993", "-3", "\n1 2"]
    for _ in range(250):
        body = "".join(f"{e}{generator.choice(weights[field])}\n" for e in ("2 1", "3 3", "3 2"))
        for _ in range(generator.choice([0, 1, 1, 2])):
            at = generator.randrange(len(body))
            body = body[:at] + generator.choice(slips) + body[at + generator.randrange(2) :]
        text = f"{MTX}coordinate {field} {symmetry}\n{names}3 3 3\n{body}"
        assert outcome(text, 0) == outcome(text, 10**9), body
    is_compiled = np.lib.NumpyVersion(scipy.__version__) >= "1.12.0"
    assert len(calls) > 50 if is_compiled else not calls
