"""Small files of MATLAB, Octave and HDF5 that ask for much get a quick answer or a quick refusal.

HDF5 allocates where tracemalloc does not see, so they are read in a process with limits of its own.
"""

import json
import subprocess
import sys
import zlib

import numpy as np
import pytest
import scipy.io

h5py = pytest.importorskip("h5py")
pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's limit on memory")

READER = """
import json, resource, signal, sys
import h5py, scipy.io, scipy.sparse
from ipa_core import read_matrix

with open("/proc/self/statm") as status:
    most = int(status.read().split()[0]) * resource.getpagesize() + (200 << 20)
resource.setrlimit(resource.RLIMIT_AS, (most, most))
for line in sys.stdin:
    path, variable = json.loads(line)
    signal.setitimer(signal.ITIMER_PROF, 5)  # seconds of CPU time, after which the process ends
    try:
        print("entries:", read_matrix(path, variable=variable).nnz, flush=True)
    except ValueError as error:
        print(repr(str(error)[:500]), flush=True)
"""


@pytest.fixture(scope="module")
def read():
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", READER], **pipes) as process:

        def answer(path, variable=None):
            print(json.dumps([str(path), variable]), file=process.stdin, flush=True)
            return process.stdout.readline().strip()

        yield answer


def deflated_zeros(megabytes):
    """A stream that lacks only its end, and is made without deflating all of it."""
    deflater = zlib.compressobj()
    first, other = (
        deflater.compress(bytes(1 << 20)) + deflater.flush(zlib.Z_FULL_FLUSH) for _ in range(2)
    )
    return first + other * (megabytes - 1)


@pytest.mark.parametrize(
    ("shape", "chunks", "megabytes", "expected"),
    [
        ((2000, 2000), (1, 1), 0, "4,000,000 chunks are over the limit"),
        ((300, 300), (1, 1), 0, "entries: 0"),
        ((2, 2), (7000, 7000), 374, "inflate past the limit"),
        ((8000, 8000), (8000, 8000), 489, "inflate past the limit"),
        ((2, 1000), (1_000_000, 1), 8, "inflate past the limit"),
        ((2, 2), (2, 2), 1000, "bytes in a chunk are over the limit"),
    ],
)
def test_chunks(read, tmp_path, shape, chunks, megabytes, expected):
    with h5py.File(tmp_path / "a.mat", "w") as file:
        array = file.create_dataset(
            "A", shape, "f8", chunks=chunks, maxshape=(None, None), compression="gzip"
        )
        if megabytes:
            try:
                array.id.write_direct_chunk((0, 0), deflated_zeros(megabytes))
            except OSError as error:
                if "can't be encoded" not in str(error):
                    raise
                pytest.skip("an older HDF5 cannot write this file")
    assert expected in read(tmp_path / "a.mat")


def test_groups_with_many_links_to_them(read, tmp_path):
    with h5py.File(tmp_path / "a.mat", "w") as file:
        group = file
        for _ in range(40):
            group["b"] = group.create_group("a")
            group = group["a"]
        group["H"], group["top"] = np.eye(3), file["/"]
    for variable in None, "H", "b.a." * 20 + "H":
        assert read(tmp_path / "a.mat", variable) == "entries: 3"


def test_groups_within_groups(read, tmp_path):
    with h5py.File(tmp_path / "a.mat", "w") as file:
        file["/".join("a" * 2000)] = np.eye(3)
    assert "full name are over the limit" in read(tmp_path / "a.mat")


def test_many_structs(read, tmp_path):
    structs = {f"s{i}": {"n": 1} for i in range(2000)}
    scipy.io.savemat(tmp_path / "a.mat", structs | {"code": {"H": np.eye(3)}})
    assert read(tmp_path / "a.mat") == "entries: 3"


def block(name, kind, rest):
    return f"# name: {name}\n# type: {kind}\n{rest}\n"


AXES = "# ndims: 80000\n" + " 999999999999999999" * 80_000
ONE = block("x", "scalar", "1")
TEXTS = {
    **{
        f"the axes of a {kind}": (block("A", kind, AXES), "80,000 axes are over the limit")
        for kind in ("matrix", "cell", "string")
    },
    "deep structs": (block("s", "scalar struct", "# length: 1") * 5000, "over the limit"),
    "a long name on many fields": (
        block("s", "scalar struct", "# length: 1")
        + block("t" * 500_000, "scalar struct", "# length: 2000")
        + "".join(block(f"x{i}", "scalar", "1") for i in range(2000)),
        "over the limit",
    ),
    "a long range": (block("A", "range", "0 1e12 1"), "over the limit"),
    "a large cell": (block("c", "cell", "# rows: 999999999\n# columns: 999999999") + ONE, "none"),
    "a long string": (block("s", "string", "# length: 999999999999") + ONE, "not as long"),
    "a large permutation": (block("P", "permutation matrix", "# size: 99999999\n1"), "declares"),
}


@pytest.mark.parametrize("name", TEXTS)
def test_octaves_text(read, tmp_path, name):
    text, expected = TEXTS[name]
    (tmp_path / "a.mat").write_text(text)
    assert expected in read(tmp_path / "a.mat")
