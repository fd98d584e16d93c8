import gzip
import io
import random
import struct
import tracemalloc
import zipfile
import zlib

import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp
from support import K4, WEIGHTED

import ipa_core as ipa
from ipa_core.formats import _limits


def zipped(**members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(f"{name}.npy", content)
    return file.getvalue()


def written(save, *arguments, **options):
    file = io.BytesIO()
    save(file, *arguments, **options)
    return file.getvalue()


def npy_header(shape):
    header = {"descr": "<f8", "fortran_order": False, "shape": shape}
    return written(np.lib.format.write_array_header_1_0, header)


def mat_bomb():
    packed = zlib.compress(bytes(1 << 25))
    return written(scipy.io.savemat, {})[:128] + struct.pack("<II", 15, len(packed)) + packed


@pytest.mark.parametrize(
    ("name", "make"),
    [
        ("a.alist", lambda: "2000000000 1000000000\n3 6\n"),
        ("a.mtx", lambda: "%%MatrixMarket matrix coordinate real general\n90000000 9 1\n1 1 1\n"),
        ("a.mtx", lambda: "%%MatrixMarket matrix coordinate real general\n9 9 9000000000\n"),
        ("a.mtx", lambda: "%%MatrixMarket matrix array real general\n20000 20000\n1\n"),
        ("a.qc", lambda: "2 1 40000000\n0 1\n"),
        ("a.edges", lambda: "0 0\n1999999999 5\n"),
        ("a.npy", lambda: npy_header((10**5, 10**5))),
        ("a.npy", lambda: npy_header((10**8, 0))),
        ("a.npz", lambda: written(sp.save_npz, sp.coo_array((10**9, 10**9)))),
        ("a.npz", lambda: zipped(a=npy_header((2048, 2048)) + bytes(1 << 25))),
        ("a.mat", lambda: written(scipy.io.savemat, {"H": sp.csc_array((2 * 10**9, 2))})),
        ("a.mat", mat_bomb),
        ("a.mtx.gz", lambda: gzip.compress(b"0" * (1 << 25))),
    ],
)
def test_a_small_file_cannot_claim_much_memory(saved, monkeypatch, name, make):
    monkeypatch.setattr(_limits, "ANY_ARCHIVE_MAY_INFLATE_TO", 1 << 20)
    monkeypatch.setattr(_limits, "ANY_TEXT_MAY_INFLATE_TO", 1 << 20)
    path = saved(make(), name)
    tracemalloc.start()
    try:
        with pytest.raises(ValueError, match=r"limit|declares"):
            ipa.read_matrix(path)
        assert tracemalloc.get_traced_memory()[1] < 16 << 20
    finally:
        tracemalloc.stop()


TEXTS = {
    "a.qc": "3 2 4\n0 -1 2\n1 3 -1\n1 1 0\n",
    "a.edges": "row,column,weight\n0,0,1.5\n1,2,3\n2,1,1\n",
    "reduced.alist": "3 2\n2 2\n1\n2\n1 2\n",
    "sheet.csv": 'Title;\n\n;a;"b"\n0;1,5;2\n1;NA;1.000,5\n',
    "labels.csv": "pool,y,unit\nA,1,mg\nB,2,mg\nC,3,mg\n",
    "column.txt": "y\n1,5\n\n2\n3\n",
    "numbered.txt": "0 1 2\n1 4 5\n2 0 1\n",
    "list.json": "[[1, 2.5, null], [0, 1e3, 4]]",
    "records.json": '[{"pool": "A", "y": 1}, {"pool": "B", "y": null}, {"pool": "C", "y": 2.5}]',
    "result.json": '{"format_version": 1, "column_names": ["a"], "signals": [{"x": [1]}]}',
    "result.csv": "signal,index,x,lower,upper,resolved,name\n0,0,1,1,inf,0,a\n0,1,2,2,2,1,b\n",
    "lists.csv": "Sample,Pools\nS1,P1 P2\nS2,P2 P3\nS3,P1 P3\n",
    "pairs.csv": "Sample,Volume,Pool,Note\nS1,5,P1,\nS1,5,P2,\nS2,5,P2,ok\n",
    "marks.csv": "Pool,S1,S2,S3,Total\nP1,x,,x,2\nP2,,x,x,2\nTotal,1,1,2,4\n",
    "plate.csv": "Plate 1\n,1,2,3\nA,1,>5,3\nB,0,,2\n\nRead by Kim\n",
    "limits.csv": "pool,low,high\nA,1,2\nB,,3\nC,0,inf\n",
    "octave.mat": "# name: c\n# type: scalar struct\n# ndims: 2\n 1 1\n# length: 1\n# name: H\n"
    "# type: sparse matrix\n# nnz: 2\n# rows: 1\n# columns: 3\n1 1 1\n1 3 2\n",
}
TOKENS = [
    *b'0 1 -1 9 99 1e400 nan inf 0.5 , ; " # % e [ ] { - . x \xff \0'.split(),
    b"\n",
    b" ",
    b"\t",
    b"9" * 30,
]


def mutated(content, generator):
    content = bytearray(content)
    for _ in range(generator.randint(1, 4)):
        start = generator.randrange(len(content) + 1)
        end = start + generator.choice([0, 0, 1, 1, 2, 9, 999])
        choices = [generator.choice(TOKENS), b"", content[start:end] * 2, generator.randbytes(1)]
        content[start:end] = generator.choice(choices)
    return bytes(content)


@pytest.mark.filterwarnings("ignore::ipa_core.FormatWarning")
@pytest.mark.parametrize(
    "name",
    [
        *TEXTS,
        "a.alist",
        "a.mtx",
        "a.mtx-array",
        "a.npy",
        "a.tsv",
        "a.npz",
        "csc",
        "coo",
        "bsr",
        "dia",
    ],
)
@pytest.mark.parametrize("trials", [60, pytest.param(400, marks=pytest.mark.deep)])
def test_a_damaged_file_gives_a_result_or_a_value_error(tmp_path, name, trials):
    generator, members = random.Random(name), None
    if name in TEXTS:
        content = TEXTS[name].encode()
    elif "." in name:
        ipa.write_matrix(tmp_path / name, K4 if "alist" in name else WEIGHTED)
        content = (tmp_path / name).read_bytes()
    else:  # damage within a sound archive gets past its checksums
        with np.load(
            io.BytesIO(written(sp.save_npz, sp.coo_array(WEIGHTED).asformat(name)))
        ) as arrays:
            members = {key: written(np.save, array) for key, array in arrays.items()}
    outcomes = set()
    for trial in range(trials):
        if members:
            key = generator.choice(list(members))
            keep = generator.choice([0, 128])
            damaged = zipped(
                **{**members, key: members[key][:keep] + mutated(members[key][keep:], generator)}
            )
        else:
            damaged = mutated(content, generator)
        for read, options in (
            (ipa.read_matrix, {}),
            (ipa.read_signals, {"length": [None, 3][trial % 2], "missing": trial % 3 > 0}),
            (ipa.read_limits, {"missing": True, "words": {"x": "<1"}}),
        ):
            file = io.BytesIO(damaged)
            file.name = name if trial % 4 else "nameless"
            try:
                read(file, **options)
                outcomes.add("read")
            except ValueError as error:
                outcomes.add("refused" if str(error).startswith(file.name) else str(error))
    assert outcomes - {"read"} == {"refused"}
