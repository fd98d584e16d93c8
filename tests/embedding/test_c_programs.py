"""Programs that are linked with the C library, and what the linker sees of it."""

import os
import re
import sys
from pathlib import Path

import pytest
from embedding.building import EXAMPLES, MANUAL, run

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="uses the GNU tools' options")
is_sanitized = "-fsanitize" in os.environ.get("CXXFLAGS", "")


@pytest.fixture(scope="module")
def host(linked):
    allocators = "malloc", "_Znwm", "_Znam", "_ZnwmSt11align_val_t"
    return linked(Path(__file__).with_name("host.cpp"), *(f"-Wl,--wrap={f}" for f in allocators))


def test_the_example(linked):
    shown = re.search("```text\n(.*?)```", MANUAL.read_text("utf-8"), re.DOTALL)[1]
    assert run(linked(EXAMPLES / "example.c")) == shown


@on_linux
@pytest.mark.parametrize("trial", ["threads", "memory", "arithmetic"])
def test_a_hard_host(host, trial):
    assert run(host, trial) == "passed\n"


@pytest.mark.parametrize("standard", ["c89", "c99", "c11", "c++98", "c++20"])
def test_the_header_suits_any_standard(vendored_c, tmp_path, standard):
    (tmp_path / "user").write_text('#include "ipa.h"\n#include "ipa.h"\n')
    options = "-x", standard.rstrip("0123456789"), f"-std={standard}", "-pedantic-errors", "-Wall"
    compiler = os.environ.get("CXX", "c++")
    run(compiler, *options, "-Werror", "-fsyntax-only", "-I", vendored_c, tmp_path / "user")


@on_linux
@pytest.mark.skipif(is_sanitized, reason="a sanitizer adds symbols and state")
def test_it_exports_only_the_headers_functions_and_has_no_state(vendored_c):
    declared = set(re.findall(r"^\w.* (ipa_\w+)\(", (vendored_c / "ipa.h").read_text(), re.M))
    table = run("nm", "--format=sysv", "--defined-only", vendored_c / "ipa.o").splitlines()
    symbols = [[cell.strip() for cell in line.split("|")] for line in table if "|" in line]
    # The standard library's own templates are weak, and cannot be hidden.
    exported = {name for name, _, kind, *_ in symbols if kind.isupper() and kind not in "VW"}
    assert exported == declared != set()
    assert [name for name, _, kind, *_ in symbols if kind in "VWu" and "3ipa" in name] == []
    writable = r"\.t?(bss|data)(?!\.rel\.ro|\.(rel\.(local\.)?)?DW\.ref)|\*COM\*|\.init_array"
    assert [name for name, *_, section in symbols if re.match(writable, section)] == []


def test_the_protocols_example(linked):
    problem = "2 2 3 2 1\n0 0 1\n0 1 2\n1 1 1\n5 1\n1 0\n"
    protocol = linked(EXAMPLES / "protocol.c")
    answer = run("sh", "-c", 'printf "$1" | "$0"', protocol, problem)
    assert list(map(float, answer.split())) == pytest.approx([3, 1, 3, 1], rel=1e-13)


@pytest.mark.deep
def test_the_harness_passes_it_under_both_schedules(linked):
    printed = run(sys.executable, "-m", "verify", "--command", linked(EXAMPLES / "protocol.c"))
    assert re.search("sipa-inside-fipa +passed", printed)
    assert " passed, 0 failed, 0 skipped" in printed
