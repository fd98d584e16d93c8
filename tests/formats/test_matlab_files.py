"""Files of MATLAB and Octave. Those in the folder octave/ were written by Octave itself."""

import sys
from pathlib import Path

import numpy as np
import pytest

import ipa_core as ipa

OCTAVE = Path(__file__).with_name("octave")
A, B = [[1, 0, 2], [0, 1, 1]], [[1, 1, 0], [0, 0, 1]]


def octave(name):
    if "hdf5" in name:
        pytest.importorskip("h5py")
    return OCTAVE / name


@pytest.mark.parametrize(("variable", "expected"), [("A", A), ("B", B), ("H", A), ("L", B)])
def test_a_matrix_in_octaves_text(variable, expected):
    assert ipa.read_matrix(OCTAVE / "several.mat", variable=variable).toarray().tolist() == expected


@pytest.mark.parametrize(
    ("variable", "expected"),
    [
        ("y", np.array([0.1, 3])),
        ("narrow", np.float32([0.1, 3])),
        ("counts", np.int64([4, 5])),
        ("steps", np.array([1.0, 2, 3])),
    ],
)
def test_a_signal_in_octaves_text(variable, expected):
    y = ipa.read_signals(OCTAVE / "several.mat", variable=variable)
    np.testing.assert_array_equal(y, expected, strict=True)


def test_several_variables_are_never_mixed(saved):
    for read in ipa.read_matrix, ipa.read_signals:
        with pytest.raises(ValueError, match="variable option; it holds: 'A', 'B'"):
            read(OCTAVE / "several.mat")
    cut = saved((OCTAVE / "several.mat").read_text().replace(" 0 1 1\n", "", 1))
    with pytest.raises(ValueError, match="'A' declares 6 numbers, but 3 follow"):
        ipa.read_matrix(cut, variable="A")


@pytest.mark.parametrize("variable", [None, "code", "code.H", "H"])
@pytest.mark.parametrize("name", ["struct.mat", "struct-v7.mat", "struct-hdf5.mat"])
def test_a_matrix_in_a_struct(name, variable):
    assert ipa.read_matrix(octave(name), variable=variable).toarray().tolist() == A


@pytest.mark.parametrize("name", ["decoys.mat", "decoys-hdf5.mat"])
def test_what_a_function_a_string_or_a_cell_holds_is_no_variable(name):
    assert ipa.read_matrix(octave(name)).toarray().tolist() == A
    with pytest.raises(ValueError, match=r"it holds: 'A'$"):
        ipa.read_matrix(octave(name), variable="B")


@pytest.mark.parametrize("ending", [b"\n", b"\r\n"])
def test_strings_are_measured_under_either_line_ending(saved, ending):
    content = (OCTAVE / "decoys.mat").read_bytes().replace(b"\n", ending)
    assert ipa.read_matrix(saved(content)).toarray().tolist() == A
    with pytest.raises(ValueError, match="'page' is not as long as it declares"):
        ipa.read_matrix(saved(content.replace(b" 7 7", b" 7 7 7")))


def test_a_variable_that_is_saved_again_replaces_all_of_the_first(saved):
    again = b"# name: code\n# type: matrix\n# rows: 2\n# columns: 3\n 1 1 0\n 0 0 1\n"
    path = saved((OCTAVE / "struct.mat").read_bytes() + again)
    assert ipa.read_matrix(path).toarray().tolist() == B
    with pytest.raises(ValueError, match="no array 'H'"):
        ipa.read_matrix(path, variable="H")


@pytest.mark.parametrize("name", ["special.mat", "special-hdf5.mat"])
def test_ranges_and_special_matrices_are_as_octave_has_them(name):
    for variable, expected in [
        ("tenths", [0, 0.1, 0.2, 0.3]),
        ("short", [0, 1, 2]),
        ("down", [0.3, 0.3 - 0.1, 0.3 - 0.2, 0]),
        ("found", [2, 3]),
    ]:
        assert ipa.read_signals(octave(name), variable=variable).tolist() == expected
    for variable, expected in [
        ("none", np.zeros((0, 3))),
        ("hollow", np.zeros((0, 3))),
        ("turned", np.eye(3)[:, [1, 2, 0]]),
        ("scaled", np.diag([2, 3])),
    ]:
        assert np.array_equal(ipa.read_matrix(octave(name), variable=variable).toarray(), expected)
    assert ipa.read_signals(octave(name), variable="none").shape == (0, 3)


@pytest.mark.parametrize("kind", [ValueError, ImportError])
def test_without_h5py_the_error_names_the_extra(monkeypatch, kind):
    monkeypatch.setitem(sys.modules, "h5py", None)
    with pytest.raises(kind, match="'hdf5' extra"):
        ipa.read_matrix(OCTAVE / "struct-hdf5.mat")


@pytest.mark.parametrize(
    "header", [b"MATLAB 7.3 MAT-file", b"MATLAB 7.0 MAT-file".ljust(124) + b"\0\2IM"]
)
def test_version_7_3(tmp_path, header):
    h5py, path = pytest.importorskip("h5py"), tmp_path / "a.mat"
    with h5py.File(path, "w", userblock_size=512) as file:
        file["dense"], file["y"] = np.transpose(B).astype(float), [[0.1, 3]]
        file["none"] = np.uint64([0, 3])
        file["none"].attrs.update(MATLAB_class=np.bytes_("double"), MATLAB_empty=np.uint8(1))
        sparse = file.create_group("code/H")
        sparse.attrs.update(MATLAB_class=np.bytes_("double"), MATLAB_sparse=np.uint64(2))
        sparse.update(jc=np.uint64([0, 1, 2, 4]), ir=np.uint64([0, 1, 0, 1]), data=[1.0, 1, 2, 1])
    with path.open("r+b") as file:
        file.write(header)
    assert ipa.read_matrix(path, variable="dense").toarray().tolist() == B
    assert ipa.read_matrix(path, variable="code.H").toarray().tolist() == A
    assert ipa.read_signals(path, variable="y").tolist() == [0.1, 3]
    assert ipa.read_matrix(path, variable="none").shape == (0, 3)


def test_what_else_an_hdf5_file_holds_is_passed_over(tmp_path):
    h5py = pytest.importorskip("h5py")
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.update(A=A, note="pools", kind=np.dtype("f8"), null=h5py.Empty("f8"))
        file["alias"] = h5py.SoftLink("/A")
    assert ipa.read_matrix(tmp_path / "a.h5").toarray().tolist() == A


def test_the_text_of_a_header_does_not_matter(saved):
    content = b"Written by another program".ljust(116) + octave("struct-v7.mat").read_bytes()[116:]
    assert ipa.read_matrix(saved(content, "code.dat")).toarray().tolist() == A


@pytest.mark.parametrize("chunks", [(1, 1), (1, 50), (7, 2), (45, 50), (64, 64)])
@pytest.mark.parametrize("filters", [{}, {"compression": 4, "shuffle": True, "fletcher32": True}])
def test_chunks_of_any_shape(tmp_path, chunks, filters):
    h5py, dense = pytest.importorskip("h5py"), np.arange(45 * 50).reshape(45, 50)
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.create_dataset("A", data=dense, chunks=chunks, maxshape=(None, None), **filters)
    assert np.array_equal(ipa.read_matrix(tmp_path / "a.h5").toarray(), dense)


@pytest.mark.parametrize(
    ("name", "content", "complaint"),
    [
        ("h.pchk", b"\x80P\0\0\3\0\0\0", "Radford Neal.*pchk-to-alist"),
        ("h.rua", "Title\n 3 1 1 1\nRUA 2 2 2 0\n(3I2) (2I2) (2E8.1)\n", "Harwell-Boeing.*hb_read"),
        ("h.txt", "0 -1 2 3\n1 3 -1 0\n", "table of shifts.*matrix quasi-cyclic"),
        ("h.qc", "0 -1 2 3\n1 3 -1 0\n", "table of shifts.*matrix quasi-cyclic"),
        ("h.mat", b"Octave-1-L\0\1", "save it again with -v7"),
        ("h.xls", b"\xd0\xcf\x11\xe0\0", "save it as .xlsx"),
    ],
)
def test_a_format_that_is_not_read_is_named_with_the_way_in(saved, name, content, complaint):
    with pytest.raises(ValueError, match=complaint):
        ipa.read_matrix(saved(content, name))
