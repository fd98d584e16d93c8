"""Files of MATLAB and Octave. Those in the folder octave/ were written by Octave itself."""

import sys
from pathlib import Path

import numpy as np
import pytest

import ipa_core as ipa

OCTAVE = Path(__file__).with_name("octave")
A, B = [[1, 0, 2], [0, 1, 1]], [[1, 1, 0], [0, 0, 1]]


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
    if "hdf5" in name:
        pytest.importorskip("h5py")
    assert ipa.read_matrix(OCTAVE / name, variable=variable).toarray().tolist() == A


@pytest.mark.parametrize("kind", [ValueError, ImportError])
def test_without_h5py_the_error_names_the_extra(monkeypatch, kind):
    monkeypatch.setitem(sys.modules, "h5py", None)
    with pytest.raises(kind, match="'hdf5' extra"):
        ipa.read_matrix(OCTAVE / "struct-hdf5.mat")


def test_version_7_3(tmp_path):
    h5py, path = pytest.importorskip("h5py"), tmp_path / "a.mat"
    with h5py.File(path, "w", userblock_size=512) as file:
        file["dense"], file["y"] = np.transpose(B).astype(float), [[0.1, 3]]
        sparse = file.create_group("code/H")
        sparse.attrs.update(MATLAB_class=np.bytes_("double"), MATLAB_sparse=np.uint64(2))
        sparse.update(jc=np.uint64([0, 1, 2, 4]), ir=np.uint64([0, 1, 0, 1]), data=[1.0, 1, 2, 1])
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")
    assert ipa.read_matrix(path, variable="dense").toarray().tolist() == B
    assert ipa.read_matrix(path, variable="code.H").toarray().tolist() == A
    assert ipa.read_signals(path, variable="y").tolist() == [0.1, 3]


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
