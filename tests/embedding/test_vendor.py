"""`ipa-core vendor` writes a copy that works, and touches no file that is not its own."""

import json
import os
import shlex
import shutil
import sys
from pathlib import Path

import pytest
from embedding.building import ROOT, run

import ipa_core
from ipa_core.cli import _vendor, _vendor_copy, main

COPY = Path("host/decoding")


@pytest.fixture
def vendor(capsys, tmp_path, monkeypatch):
    """Runs the command in an empty project, and gives its exit code, output and errors."""
    (tmp_path / "project").mkdir()
    monkeypatch.chdir(tmp_path / "project")
    monkeypatch.setattr(os, "fsync", lambda _: None)
    Path("pyproject.toml").touch()
    return lambda *words: (main(["vendor", *map(str, words)]), *capsys.readouterr())


@pytest.fixture
def release(tmp_path, monkeypatch):
    """A small stand-in for the package, which a test changes to make the next release."""
    package = tmp_path / "release/ipa_core"
    for name in "__init__.py", "graph.py", "old/part.py", "backends/kernel/common/job.hpp":
        (package / name).parent.mkdir(parents=True, exist_ok=True)
        (package / name).write_text(f"# {name}\n")
    shutil.copy(ROOT / "LICENSE", package.parent)
    monkeypatch.setattr(_vendor, "_PACKAGE", package)
    return package


def everything(folder):
    return {
        path: path.readlink() if path.is_symlink() else path.is_file() and path.read_bytes()
        for path in Path(folder).rglob("*")
    }


def assert_refused(vendor, cause, *words):
    before = everything("..")
    code, printed, errors = vendor(*words)
    assert (code, printed) == (2, "")
    assert cause in errors
    assert everything("..") == before


def test_the_copy_is_the_core_alone_and_runs_on_numpy(vendor):
    code, printed, errors = vendor(COPY)
    assert (code, errors) == (0, "")
    assert "Import it as host.decoding." in printed
    assert {"cli", "formats", "inference", "study", "__main__.py"}.isdisjoint(os.listdir(COPY))
    assert {path.suffix for path in COPY.rglob("*")}.isdisjoint({".so", ".pyc", ".o", ".h"})
    assert (COPY / "LICENSE").read_text() == (ROOT / "LICENSE").read_text()
    assert json.loads((COPY / "VENDORED.json").read_text())["version"] == ipa_core.__version__
    source = """
import importlib, pkgutil, sys
sys.modules.update(dict.fromkeys(["ipa_core", "verify", "scipy", "matplotlib"]))
from host import decoding
from host.decoding import *
for module in pkgutil.walk_packages(decoding.__path__, "host.decoding."):
    importlib.import_module(module.name)
print(decoding.__version__, Decoder([[1]]).backend, recover([[1, 1], [0, 1]], [5, 2]).x)
try:
    decoding.read_matrix
except AttributeError as error:
    print(error)
"""
    assert run(sys.executable, "-c", source).splitlines() == [
        f"{ipa_core.__version__} numpy [3. 2.]",
        "read_matrix is in host.decoding.formats, which this copy leaves out",
    ]


@pytest.mark.parametrize(
    ("packages", "folder", "name"),
    [
        ([], "decoding", "decoding"),
        ([], "host/_vendor/ipa", "host._vendor.ipa"),
        (["host"], "host/_vendor/ipa/", "host._vendor.ipa"),
        ([], "src/host/ipa", "host.ipa"),
        (["src/company/host"], "src/company/host/ipa", "company.host.ipa"),
        (["src"], "src/ipa", "src.ipa"),
        (["python/host"], "python/host/ipa", "host.ipa"),
        ([], "third-party/ipa", "ipa"),
        ([], "../project/host/ipa", "host.ipa"),
        (["../other/host"], "../other/host/ipa", "host.ipa"),
        ([], "../other/ipa", "ipa"),
    ],
)
def test_the_name_follows_from_where_the_folder_lies(vendor, release, packages, folder, name):
    for package in map(Path, packages):
        package.mkdir(parents=True)
        (package / "__init__.py").touch()
    assert f"'{name}.backends._kernel'" in vendor(folder)[1]
    assert "'my.own.backends._kernel'" in vendor(folder, "--name", "my.own")[1]


@pytest.mark.parametrize("above", ["host", "it's [a] $(b)", "-o", "@x"])
def test_the_printed_lines_name_the_sources_whatever_the_folder_is_called(vendor, above):
    _, script, setup_call, _, command = vendor("--", f"{above}/ipa")[1].split("\n\n")
    sources = sorted(Path(above).glob("ipa/backends/kernel/*/*.cpp"))
    fake = "import sys, types; sys.modules['setuptools'] = types.SimpleNamespace(setup=dict, "
    fake += "Extension=lambda name, sources, **_: print(*sources, sep='\\n'))"
    listed = run(sys.executable, "-c", "\n".join([fake, script, setup_call])).splitlines()
    assert list(map(Path, listed)) == sources != []
    words = run("sh", "-c", 'printf "%s\\n" ' + command).splitlines()
    assert [Path(word) for word in words if word[0] not in "-@" and ".cpp" in word] == sources
    assert Path(shlex.split(command)[-1]).parent == Path(above, "ipa/backends")


def test_an_update_changes_only_what_the_release_did(vendor, release):
    vendor(COPY)
    (COPY / "notes.txt").write_text("mine")
    (COPY / "LICENSE").unlink()
    (COPY / "graph.py").write_bytes(b"# graph.py\r\n")
    os.utime(COPY / "__init__.py", (5, 5))
    (release / "graph.py").write_text("# better\n")
    (release / "old").rename(release / "new")
    assert "3 written, 1 removed" in vendor(COPY)[1]
    assert (COPY / "graph.py").read_text() == "# better\n"
    assert (COPY / "notes.txt").read_text() == "mine"
    assert (COPY / "__init__.py").stat().st_mtime == 5
    assert {"new", "old", "LICENSE"} & {*os.listdir(COPY)} == {"new", "LICENSE"}
    assert "nothing to change" in vendor(COPY)[1]


@pytest.mark.parametrize("name", ["graph.py", "old/part.py", "LICENSE"])
def test_a_file_that_the_user_changed_stops_the_whole_update(vendor, release, name):
    vendor(COPY)
    (COPY / name).write_text("# mine\n")
    (release / "__init__.py").write_text("# better\n")
    (release / "old/part.py").unlink()
    assert_refused(vendor, f"{COPY / name} was changed", COPY)


@pytest.mark.parametrize(
    ("name", "cause", "words"),
    [
        ("__init__.py", "__init__.py was not written by", []),
        ("old", "old is not a folder", []),
        ("graph.py/x", "graph.py is not a plain file", []),
        ("VENDORED.json", "is not a manifest", []),
        ("", "decoding is not a folder", []),
        ("", "decoding is not a folder", ["--c"]),
        ("ipa.h", "ipa.h was not written by", ["--c"]),
    ],
)
def test_what_someone_else_wrote_is_kept(vendor, request, name, cause, words):
    if not words:
        request.getfixturevalue("release")
    (COPY / name).parent.mkdir(parents=True)
    (COPY / name).write_text("[]")
    assert_refused(vendor, cause, COPY, *words)


def test_an_equal_file_of_someone_elses_is_never_taken_over(vendor, release):
    COPY.mkdir(parents=True)
    shutil.copy(release / "graph.py", COPY)
    assert vendor(COPY)[0] == 0
    (release / "graph.py").write_text("# better\n")
    assert_refused(vendor, "graph.py was not written by", COPY)


@pytest.mark.parametrize("name", ["graph.py", "old", "VENDORED.json"])
@pytest.mark.parametrize("dangles", [False, True])
def test_no_link_within_the_folder_is_followed(vendor, release, name, dangles):
    vendor(COPY)
    moved = (COPY / name).rename("elsewhere").absolute()
    (COPY / name).symlink_to(moved.with_name("nowhere") if dangles else moved)
    for changed in "graph.py", "old/part.py":
        (release / changed).write_text("# better\n")
    assert_refused(vendor, f"{name} is a symbolic link", COPY)


def test_the_folder_itself_may_be_a_link_and_a_hard_link_keeps_its_text(vendor, release):
    Path("real").mkdir()
    Path("linked").symlink_to("real")
    vendor("linked")
    Path("mine.py").hardlink_to("real/graph.py")
    (release / "graph.py").write_text("# better\n")
    assert vendor("linked")[0] == 0
    assert Path("real/graph.py").read_text() == "# better\n"
    assert Path("mine.py").read_text() == "# graph.py\n"


@pytest.mark.parametrize("name", ["../graph.py", "old/../../graph.py", "{}/host/graph.py"])
def test_a_manifest_cannot_reach_outside_the_folder(vendor, release, name):
    vendor(COPY)
    shutil.copy(COPY / "graph.py", "host")
    manifest = json.loads((COPY / "VENDORED.json").read_text())
    manifest["sha256"][name.format(Path.cwd())] = manifest["sha256"]["graph.py"]
    (COPY / "VENDORED.json").write_text(json.dumps(manifest))
    assert_refused(vendor, "is not a manifest", COPY)


@pytest.mark.parametrize("writes", range(4))
def test_an_update_that_was_cut_short_can_be_repeated(vendor, release, monkeypatch, writes):
    vendor(COPY)
    for name in "graph.py", "new.py":
        (release / name).write_text("# better\n")
    write, turns = _vendor_copy._write, iter(range(writes))

    def write_until_full(file, content):
        if next(turns, None) is None:
            raise OSError(28, "No space left on device", str(file))
        write(file, content)

    with monkeypatch.context() as patch:
        patch.setattr(_vendor_copy, "_write", write_until_full)
        assert vendor(COPY)[0] == 2
    (release / "new.py").write_text("# better still\n")
    assert vendor(COPY)[0] == vendor("fresh")[0] == 0
    assert sorted(filter(None, everything(COPY).values())) == sorted(
        filter(None, everything("fresh").values())
    )


def test_a_kernel_is_stale_from_a_change_of_its_sources_until_it_is_rebuilt(vendor, release):
    vendor(COPY)
    built, source = COPY / "backends/_kernel.abi3.so", "backends/kernel/common/job.hpp"
    built.write_text("compiled")
    os.utime(COPY / source, (5, 5))
    os.utime(built, (9, 9))
    (release / "graph.py").write_text("# better\n")
    assert vendor(COPY)[2] == ""
    (release / source).write_text("// better\n")
    for _ in range(2):
        assert f"{built} is stale" in vendor(COPY)[2]
    assert built.read_text() == "compiled"
    built.touch()
    assert vendor(COPY)[2] == ""


def test_folders_that_cannot_serve(vendor, release):
    assert_refused(vendor, "'my-core' is not a name", "host/my-core")
    assert_refused(vendor, "'class' is not a name", COPY, "--name", "class.x")
    assert_refused(vendor, "FOLDER is empty", "")
    assert_refused(vendor, "within the package", release / "copy")
    (release.parent / "LICENSE").write_text("The licence of some other project")
    assert_refused(vendor, "the licence of interval-passing", COPY)


def test_the_c_copy_is_two_files_that_know_themselves(vendor, monkeypatch):
    assert vendor("--c", "lib")[0] == 0
    assert sorted(os.listdir("lib")) == ["ipa.cpp", "ipa.h"]
    monkeypatch.setattr(_vendor, "__version__", "99.0")
    assert "2 written" in vendor("--c", "lib")[1]
    for path in Path("lib").iterdir():
        assert "interval-passing 99.0\n *\n * MIT License" in path.read_text("utf-8")
    assert "nothing to change" in vendor("--c", "lib")[1]
    monkeypatch.setattr(_vendor, "__version__", "100.0")
    header = Path("lib/ipa.h").read_text("utf-8")
    for changed in header.replace("256", "255", 1), header + "int mine;\n":
        Path("lib/ipa.h").write_text(changed, "utf-8")
        assert_refused(vendor, "ipa.h was changed", "--c", "lib")
