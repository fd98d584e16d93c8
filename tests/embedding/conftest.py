"""The C library, built as its user would: by $CXX with $CXXFLAGS, which .ci/extended varies."""

import os
import shlex
import shutil
from pathlib import Path

import pytest
from embedding.building import run

from ipa_core.cli import main

CXX = os.environ.get("CXX", "c++")
FLAGS = [*shlex.split(os.environ.get("CXXFLAGS", "-O0")), "-Wall", "-Wextra", "-Werror"]


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """A test that needs the library compiled is slow, unless it is deep."""
    for item in items:
        if "vendored_c" in getattr(item, "fixturenames", ()) and not item.get_closest_marker(
            "deep"
        ):
            item.add_marker(pytest.mark.slow)


@pytest.fixture(scope="session")
def vendored_c(tmp_path_factory):
    """A folder with ipa.h, ipa.cpp and ipa.o. All workers share it."""
    fcntl = pytest.importorskip("fcntl")
    if not shutil.which(CXX):
        pytest.skip(f"{CXX} is not installed")
    base = tmp_path_factory.getbasetemp()
    folder = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "vendored_c"
    with open(folder.with_suffix(".lock"), "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (folder / "ipa.o").exists():
            assert main(["vendor", "--c", str(folder)]) == 0
            run(CXX, "-std=c++17", *FLAGS, "-fPIC", "-c", "ipa.cpp", cwd=folder)
    return folder


@pytest.fixture(scope="session")
def linked(vendored_c, tmp_path_factory):
    """Links the library with a file of C or C++, or with none, and gives the result's path."""

    def link(source, *options):
        made = tmp_path_factory.mktemp("linked") / (Path(source).stem if source else "libipa.so")
        language = ["-x", "c", "-std=c99", "-pedantic"] if str(source).endswith(".c") else []
        objects = [vendored_c / "ipa.o"]
        if source:
            objects.append(made.with_suffix(".o"))
            standard = language or ["-std=c++17"]
            run(CXX, *standard, *FLAGS, "-I", vendored_c, "-c", source, "-o", objects[1])
        run(CXX, *FLAGS, "-pthread", *options, *objects, "-o", made)
        return made

    return link
