"""Joins the kernel's files into ipa.h and ipa.cpp, for programs in C and C++."""

import re
from collections.abc import Iterator
from pathlib import Path

# The targets come last, so that no standard header is first read under another instruction set.
_FOLDERS = "common", "set_up", "engines", "rules", "c", "targets"
_INCLUDE = re.compile(r'#include "(.*)"')
_TARGET = re.compile(r"^#define IPA_TARGET (\w+)", re.MULTILINE)
_MACRO = re.compile(r"^#define (\w+)", re.MULTILINE)
_OPENING = """\
#include "ipa.h"

// No memory is held from one call to the next.
#define IPA_KEEPS_NO_MEMORY

// No compiler knows all of the warnings below.
#pragma GCC diagnostic ignored "-Wpragmas"
#pragma GCC diagnostic ignored "-Wunknown-warning-option"
// Some code serves only Python or only one instruction set. No vector crosses the interface.
#pragma GCC diagnostic ignored "-Wunused-function"
#pragma GCC diagnostic ignored "-Wunused-const-variable"
#pragma GCC diagnostic ignored "-Wpsabi"
// Aggregates leave their last fields at 0 on purpose.
#pragma GCC diagnostic ignored "-Wmissing-field-initializers"
// Inner loops join conditions with & and |, which take no branch.
#pragma GCC diagnostic ignored "-Wbitwise-instead-of-logical"
"""


def c_sources(kernel: Path) -> dict[str, str]:
    """The text of the header and of the source file, by name."""
    kernel = kernel.resolve()
    header = kernel / "c/ipa.h"
    return {"ipa.h": _text(header), "ipa.cpp": "\n".join(_Joiner(kernel, header).lines()) + "\n"}


def _text(path: Path) -> str:
    return path.read_text("utf-8")


def _is_per_target(header: Path) -> bool:
    return "namespace ipa::IPA_TARGET" in _text(header)


class _Joiner:
    """Follows `#include "..."` as the compiler would if each target were a unit of its own."""

    def __init__(self, kernel: Path, header: Path) -> None:
        self._kernel = kernel
        self._written: set[tuple[Path, str | None]] = {(header, None)}

    def lines(self) -> Iterator[str]:
        yield from _OPENING.splitlines()
        # The shared headers stand outside every target's #ifdef and instruction set.
        for header in [self._kernel / "common/strict_arithmetic.hpp", *self._files("*.hpp")]:
            if not _is_per_target(header):
                yield from self._expanded(header, None)
        for source in self._files("*.cpp"):
            target = _TARGET.search(_text(source))
            yield from self._expanded(source, target[1] if target else None)
            yield from (f"#undef {macro}" for macro in _MACRO.findall(_text(source)))

    def _files(self, pattern: str) -> list[Path]:
        return [path for name in _FOLDERS for path in sorted((self._kernel / name).glob(pattern))]

    def _expanded(self, path: Path, target: str | None) -> Iterator[str]:
        copy = path, target if _is_per_target(path) else None
        if copy in self._written:
            return
        self._written.add(copy)
        name = path.relative_to(self._kernel).as_posix()
        yield from ["", f"// ======== {name}" + (f", for {target}" if copy[1] else "")]
        for line in _text(path).splitlines():
            if included := _INCLUDE.match(line):
                yield from self._expanded((path.parent / included[1]).resolve(), target)
            elif line != "#pragma once":
                yield _made_private(line)


def _made_private(line: str) -> str:
    """Puts each `namespace ipa` in an unnamed one, so that the linker sees only ipa.h's names."""
    if re.match(r"namespace ipa\b", line):
        return "namespace { " + line
    return "}" + line if re.match(r"} +// namespace ipa\b", line) else line
