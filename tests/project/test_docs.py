"""Every example in the docs runs, and what is generated is up to date."""

import doctest
import hashlib
import importlib
import os
import pkgutil
import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from support import BACKENDS

import ipa_core
import verify

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
SLOW_PAGES = "ci.md", "algorithm.md"
MODULES = [
    module.name
    for package in (ipa_core, verify)
    for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}.")
    if not module.name.endswith("__main__")
]
needs_kernel = pytest.mark.skipif("native" not in BACKENDS, reason="examples use the kernel")


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "docs/examples", tmp_path / "docs/examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)


def assert_passes(tests):
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS)
    assert [test.name for test in tests if runner.run(test).failed] == []


@needs_kernel
@pytest.mark.parametrize("package", ["ipa_core", pytest.param("verify", marks=pytest.mark.slow)])
def test_docstrings(scratch, package):
    names = [package, *(name for name in MODULES if name.startswith(f"{package}."))]
    finder = doctest.DocTestFinder()
    assert_passes([test for name in names for test in finder.find(importlib.import_module(name))])


@needs_kernel
@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, id=page.name, marks=[pytest.mark.slow] * (page.name in SLOW_PAGES))
        for page in PAGES
        if re.search("```(pycon|console)", page.read_text("utf-8"))
    ],
)
def test_pages(scratch, page):
    blocks = re.findall(r"^```(\w+)\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE)
    for text in (text for kind, text in blocks if kind == "python"):  # named on its first line
        Path(text.split()[1]).write_text(text)
    session = "\n".join(text for kind, text in blocks if kind == "pycon")
    assert_passes([doctest.DocTestParser().get_doctest(session, {}, page.name, str(page), 0)])
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    for kind, text in blocks:
        if kind == "python":
            runpy.run_path(text.split()[1])
        for example in text.split("$ ")[1:] if kind == "console" else ():
            command, _, expected = example.partition("\n")
            printed = subprocess.check_output(
                command.split(), env=os.environ | {"PATH": path}, text=True
            )
            assert doctest.OutputChecker().check_output(expected, printed, doctest.ELLIPSIS), (
                printed
            )


def test_generated_files_are_fresh():
    for name, text in runpy.run_path(ROOT / "docs/generate.py")["pages"]().items():
        assert (ROOT / "docs" / name).read_text("utf-8") == text, "run python docs/generate.py"


def test_the_sample_is_the_sums_of_its_signal():
    examples = ROOT / "docs/examples"
    y = ipa_core.read_signals(examples / "measurements.csv")
    result = ipa_core.recover(ipa_core.read_matrix(examples / "matrix.alist"), y)
    assert result.x.tolist() == ipa_core.read_signals(examples / "signal.csv").tolist()


def test_each_public_file_has_a_source_and_its_checksum(data):
    sources = (ROOT / "docs/test-files.md").read_text("utf-8")
    for line in (ROOT / "tests/public_files.sha256").read_text().splitlines():
        checksum, name = line.split()
        assert hashlib.sha256((data / name).read_bytes()).hexdigest() == checksum
        assert f"| `{name}` |" in sources
