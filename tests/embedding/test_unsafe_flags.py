"""A build that takes liberties with floating point is refused, or its flags are undone."""

import os
import platform
import shutil
import sys
from pathlib import Path

import pytest
from embedding.building import EXAMPLES, ROOT, attempt, if_installed, run

from ipa_core.cli import main

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="links as on Linux")

COMPILERS = [if_installed("g++"), if_installed("clang++")]
REORDERING = "-fassociative-math -fno-signed-zeros -fno-trapping-math"
UNSAFE = [
    "-ffast-math",
    "-Ofast",
    "-funsafe-math-optimizations",
    "-ffinite-math-only",
    "-freciprocal-math",
    "-fno-signed-zeros",
    REORDERING,
]
ONLY_FOR = {
    "g++": ["-fsingle-precision-constant", *["-mfpmath=387"] * (platform.machine() == "x86_64")],
    "clang++": ["-fno-honor-nans", "-fno-honor-infinities", "-ffp-model=fast"],
}
# The parts of -ffast-math that pass, and a processor that can fuse.
ALLOWED = {
    "g++": "-march=native -ffp-contract=fast -fno-math-errno -fno-trapping-math -fcx-limited-range",
    "clang++": "-march=native -fno-math-errno -fno-trapping-math -fdenormal-fp-math=preserve-sign",
}
PROBE = """#include "common/floating_point.hpp"
int main() { return ipa::arithmetic_is_as_written() ? 0 : 7; }
"""
# It prints the backend in use, and whether the host still has subnormal numbers.
USE = """
import importlib, os, sys, numpy as np
least = 5e-324
ipa = importlib.import_module(sys.argv[1])
assert ipa.__file__.startswith(os.getcwd())
draw, A = np.random.default_rng(0), ipa.matrices.regular(60, 140).toarray()
X = (draw.random((99, 140)) < 0.1) * draw.lognormal(0, 2, (99, 140))
X[::3], X[1::9] = X[::3].round(), X[1::9] * 1e-310
for B in A, A * draw.uniform(0.5, 2, A.shape):
    for options in {}, {"schedule": "flooding"}, {"integer": True}, {"outliers": 1}:
        ours, numpys = (ipa.Decoder(B, backend=name, **options) for name in ("auto", "numpy"))
        for Y, atol in (X @ B.T, 0), (X[:5] @ B.T, 0), (X @ B.T, [np.inf] + [1e-3] * 59):
            found, expected = (d.decode_batch(Y, atol, atol and 0.01) for d in (ours, numpys))
            assert found.lower.tobytes() == expected.lower.tobytes()
            assert found.upper.tobytes() == expected.upper.tobytes()
            assert found.status.tolist() == expected.status.tolist()
print(ours.backend, (least + least).hex() != "0x0.0p+0")
try:
    ipa.Decoder(A, backend="native")
except ImportError as error:
    print(error)
"""


def probed(folder, compiler, flags):
    """What the kernel's own guards make of these flags."""
    (folder / "probe.cpp").write_text(PROBE)
    options = "-std=c++17", "-O2", *flags.split(), "-I", ROOT / "ipa_core/backends/kernel"
    done = attempt(compiler, *options, "probe.cpp", "-o", "probe", cwd=folder)
    if done.returncode:
        assert "interval passing" in done.stderr
        return "refused"
    return {0: "accepted", 7: "refused"}[attempt(folder / "probe").returncode]


@pytest.mark.parametrize(
    "compiler", [if_installed("g++", pytest.mark.slow), if_installed("clang++", pytest.mark.deep)]
)
def test_each_unsafe_flag_is_refused(tmp_path, compiler):
    unsafe = UNSAFE + ONLY_FOR[compiler]
    assert [flags for flags in unsafe if probed(tmp_path, compiler, flags) != "refused"] == []
    assert probed(tmp_path, compiler, ALLOWED[compiler]) == "accepted"


@pytest.mark.deep
@pytest.mark.parametrize("compiler", COMPILERS)
def test_an_embedders_own_build(tmp_path, compiler, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    main(["vendor", "decoding"])
    options = [word for word in capsys.readouterr()[0].split() if word.startswith(("-I", "-DPy"))]
    options += "-std=c++17", "-O2", "-fPIC", "-Wno-psabi", *ALLOWED[compiler].split()
    kernel = Path("decoding/backends/kernel")
    run(compiler, *options, "-c", *kernel.glob("*/*.cpp"))

    def used(*link_flags):
        objects = sorted(Path().glob("*.o"))
        run(compiler, "-shared", *link_flags, *objects, "-o", "decoding/backends/_kernel.abi3.so")
        return run(sys.executable, "-c", USE, "decoding")

    def is_refused(printed):
        return printed.startswith("numpy True\n") and "-Ofast, -ffast-math" in printed

    assert used() == "native True\n"
    for flag in "-Ofast", "-ffast-math", "-funsafe-math-optimizations":
        printed = used(flag)  # from GCC 13 and Clang 19 on, these leave a shared library alone
        assert is_refused(printed) or printed == "native True\n"
    # The flags that Clang does not announce show only when the kernel is loaded.
    for flags in "-ffast-math", REORDERING:
        done = attempt(compiler, *options, *flags.split(), "-c", kernel / "python/module.cpp")
        assert "needs IEEE arithmetic" in done.stderr if done.returncode else is_refused(used())


@pytest.mark.deep
@pytest.mark.parametrize("compiler", COMPILERS)
def test_the_c_library_is_refused(tmp_path, compiler):
    main(["vendor", "--c", str(tmp_path)])
    shutil.copy(EXAMPLES / "example.c", tmp_path / "example.cpp")
    for flags in "-Ofast", f"-O1 {REORDERING}":
        sources = "ipa.cpp", "example.cpp"
        done = attempt(compiler, "-std=c++17", *flags.split(), "-pthread", *sources, cwd=tmp_path)
        done = done if done.returncode else attempt(tmp_path / "a.out")
        assert (done.returncode, done.stdout) == (1, "")
        assert "-ffast-math" in done.stderr


@pytest.fixture
def build(tmp_path):
    """Runs setup.py in a copy of the tree."""
    pytest.importorskip("setuptools", "77")
    for name in "ipa_core", "setup.py", "pyproject.toml", "README.md", "LICENSE":
        if (ROOT / name).is_file():
            shutil.copy(ROOT / name, tmp_path)
        else:
            shutil.copytree(ROOT / name, tmp_path / name, ignore=shutil.ignore_patterns("*.so"))
    command = sys.executable, "setup.py", "-q", "build_ext", "--inplace"
    return lambda **variables: run(*command, cwd=tmp_path, **variables)


@pytest.mark.deep
@pytest.mark.parametrize("compiler", COMPILERS)
def test_setup_py_undoes_them_all(build, tmp_path, compiler):
    own = ONLY_FOR[compiler] if compiler == "clang++" else []
    flags = " ".join([ALLOWED[compiler], *own, *UNSAFE, "-ffp-contract=fast"])
    build(CC=compiler, CXX=compiler, CFLAGS=flags, CXXFLAGS=flags, LDFLAGS=flags)
    assert run(sys.executable, "-c", USE, "ipa_core", cwd=tmp_path) == "native True\n"


@pytest.mark.slow
@pytest.mark.parametrize(("machine", "level"), [("__aarch64__", "-O2"), ("__x86_64__", "-O1")])
def test_the_portable_engine_is_optimised_for_the_compilers_machine(
    build, tmp_path, machine, level
):
    """Where it is the only engine, it must be fast, whichever machine does the building."""
    stand_in = tmp_path / "compiler"
    stand_in.write_text(f'#!/bin/sh\necho "$@" >>commands\necho "#define {machine} 1"\n')
    os.chmod(stand_in, 0o755)
    build(CC=str(stand_in), CXX=str(stand_in), CXXFLAGS="")
    commands = (tmp_path / "commands").read_text().splitlines()
    (words,) = (line.split() for line in commands if "portable.cpp" in line)
    assert [word for word in words if word.startswith("-O")][-1] == level
