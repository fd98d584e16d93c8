"""`ipa-core vendor`."""

import argparse
import os
from pathlib import Path

from .. import __version__
from . import _vendor_python as python
from ._terminal import note, printable
from ._vendor_c import c_sources
from ._vendor_copy import Changes, write_listed, write_sealed

_PACKAGE = Path(__file__).resolve().parents[1]
_CHECKER = "ipa_check.py"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "folder",
        metavar="FOLDER",
        help="where to write; an earlier copy there is updated, and no other file is touched",
    )
    language = parser.add_mutually_exclusive_group()
    language.add_argument(
        "--c", action="store_true", help="write ipa.h and ipa.cpp, in place of a Python package"
    )
    language.add_argument(
        "--checker",
        action="store_true",
        help=f"write only {_CHECKER}, which checks certificates with nothing but Python",
    )
    language.add_argument(
        "--name",
        metavar="PACKAGE",
        help="the dotted name by which the copy is imported (default: from where FOLDER lies)",
    )


def run(options: argparse.Namespace) -> int:
    if not options.folder:
        raise ValueError("FOLDER is empty; use . for the current folder")
    folder = Path(options.folder)
    if Path(os.path.realpath(folder)).is_relative_to(_PACKAGE):
        raise ValueError(f"{folder} is within the package that would be copied")
    if options.c:
        _vendor_for_c(folder)
    elif options.checker:
        _vendor_checker(folder)
    else:
        _vendor_for_python(folder, options.name)
    return 0


def _vendor_for_python(folder: Path, name: str | None) -> None:
    absolute = Path(os.path.abspath(folder))
    project = python.project_of(absolute)
    name = python.dotted_name(absolute, project) if name is None else name
    python.require_importable(name)
    texts = python.core_sources(_PACKAGE) | {"LICENSE": _licence()}
    _report(folder, write_listed(folder, texts, __version__))
    print(
        f"Import it as {name}. It needs NumPy, and is much faster with its kernel.",
        f"To build that with your project, put this in {printable(str(project / 'setup.py'))}:",
        f"\n{python.setup_script(name, absolute.relative_to(project))}\n",
        "Or build it in place, with GCC or Clang:",
        f"\n{python.compiler_command(folder)}",
        sep="\n",
    )
    for built in python.stale_kernels(folder):
        note(f"{built} is stale: it is older than its sources. Build it again, or delete it")


def _vendor_for_c(folder: Path) -> None:
    notice = f"interval-passing {__version__}\n\n{_licence()}".splitlines()
    comment = "".join(f" * {line}".rstrip() + "\n" for line in notice)
    sources = c_sources(_PACKAGE / "backends/kernel")
    texts = {name: f"/*\n{comment} */\n{text}" for name, text in sources.items()}
    _report(folder, write_sealed(folder, texts, "/* {} */"))
    source, compiled = (python.in_a_command(folder / name) for name in ("ipa.cpp", "ipa.o"))
    print(
        "Compile the library with GCC or Clang, and link your program with it:\n",
        f"c++ -std=c++17 -O2 -ftree-vectorize -Wno-psabi -fPIC -c {source} -o {compiled}",
        f"cc -I {python.in_a_command(folder)} -c program.c",
        f"c++ -pthread program.o {compiled} -o program",
        sep="\n",
    )


def _vendor_checker(folder: Path) -> None:
    source = (_PACKAGE / "certificates/checker.py").read_text("utf-8")
    _report(folder, write_sealed(folder, {_CHECKER: source}, "# {}"), "certificate checker")
    print(f"Run it as: python {printable(python.in_a_command(folder / _CHECKER))} CERTIFICATE")


def _report(folder: Path, changes: Changes, part: str = "core") -> None:
    counts = (f"{len(names)} {what}" for what, names in changes._asdict().items() if names)
    done = f"files: {listed}" if (listed := ", ".join(counts)) else "nothing to change"
    print(f"{printable(str(folder))} has the {part} of interval-passing {__version__} ({done}).")


def _licence() -> str:
    """It lies beside the package: loose in a clone, and with the metadata once installed."""
    for pattern in "interval_passing-*.dist-info/licenses/LICENSE", "LICENSE":
        for path in _PACKAGE.parent.glob(pattern):
            if "interval-passing" in (text := path.read_text("utf-8", "replace")):
                return text
    raise ValueError(
        f"the licence of interval-passing, which a copy must have, is not in {_PACKAGE.parent}; "
        "install interval-passing again"
    )
