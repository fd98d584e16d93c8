"""The C example with one operator, constant, function or field changed at a time."""

import re
import subprocess
import tempfile
from pathlib import Path
from typing import NamedTuple

from harness.running import first_failure

import verify

SOURCE = (Path(__file__).parents[3] / "docs/ports/decoder.c").read_text("utf-8")

_CHANGES = {
    r" \+ ": [" - "],
    r" - ": [" + "],
    r"(?<=\w) \* (?=\w)": [" / ", " + "],
    r" / ": [" * "],
    r" < ": [" <= ", " > "],
    r" >= ": [" > "],
    r" == ": [" != "],
    r" != ": [" == "],
    r" && ": [" || "],
    r" \+= ": [" = ", " -= "],
    r"\+\+": ["--"],
    r"(?<![\w.%])0(?![\w.])": ["1"],
    r"(?<![\w.%])1(?![\w.])": ["0", "2"],
    r"-INFINITY": ["INFINITY"],
    r"(?<!-)INFINITY": ["-INFINITY", "1e300"],
    r"fmin": ["fmax"],
    r"fmax": ["fmin"],
    r"(?<!double )\bup(?=\()": ["down", ""],
    r"(?<!double )\bdown(?=\()": ["up", ""],
    r"(?<=[.>])lower": ["upper"],
    r"(?<=[.>])upper": ["lower"],
    r"(?<=[.>])rows": ["columns"],
    r"(?<=[.>])columns": ["rows"],
    r"(?<=\[)i(?=\])": ["0"],
    r"(?<=\[)j(?=\])": ["i"],
    r"\bfrom(?=\[)": ["to"],
    r"continue": ["break"],
    r"%\.17g": ["%.16g"],
}
_COVERED = "a product and a sum each err by half a step, and the sum is moved by a whole one"
_NEAREST = "at worst the bound is the float nearest to the exact one, which is allowed"
_SPARE = "each array has an element to spare, which is 0"
_UNREACHED = "only a malformed problem, or the end of the input, reaches it"
EQUIVALENT = {
    "terms[i].lower = {down=>}": _COVERED,
    "terms[i].upper = {up=>}": _COVERED,
    "{down=>}(down(": _NEAREST,
    "down({down=>}(": _NEAREST,
    "{up=>}(up(": _NEAREST,
    "up({up=>}(": _NEAREST,
    "{up=>}(p->y[c] / ": _NEAREST,
    "i{ < => <= }degree; i++) {\n        terms": _SPARE,
    "v{ < => <= }p->columns": _SPARE,
    "c{ < => <= }p->rows; c++)\n": _SPARE,
    "c{ < => <= }p->rows; c++) take_turn": _SPARE,
    "count + {1=>": "no element past the last is needed",
    "zeros(p->rows + {1=>": _SPARE,
    "exit({1=>": _UNREACHED,
    "EOF) return {0=>1}": _UNREACHED,
    "require(row >= 0{ && ": _UNREACHED,
    "row{ < => <= }p->rows": _UNREACHED,
    "{ && => || }edge->column": _UNREACHED,
    "edge->column{ < => <= }": _UNREACHED,
    "{ && => || }*check": _UNREACHED,
    "*check{ < => <= }": _UNREACHED,
    "return {0=>1};": _UNREACHED,
    "return {1=>2};": "any number but 0 is true",
}


class Mutant(NamedTuple):
    start: int
    end: int
    new: str

    @property
    def source(self):
        return SOURCE[: self.start] + self.new + SOURCE[self.end :]

    @property
    def marked(self):
        """The source, with the change in braces."""
        old = SOURCE[self.start : self.end]
        return self._replace(new=f"{{{old}=>{self.new}}}").source

    def __str__(self):
        return next(line.strip() for line in self.marked.splitlines() if "=>" in line)

    @property
    def excuse(self):
        """Why it is as right as the example, if it is."""
        return next((why for change, why in EQUIVALENT.items() if change in self.marked), None)

    def compiled(self, path):
        command = ["cc", "-O1", "-w", "-x", "c", "-", "-o", path, "-lm"]
        done = subprocess.run(command, input=self.source, text=True, capture_output=True)
        return path if done.returncode == 0 else None


def mutants():
    prose = r'/\*.*?\*/|#include[^\n]*|"[^"]*"'
    code = re.sub(prose, lambda m: m[0] if "%.17g" in m[0] else "@" * len(m[0]), SOURCE, flags=re.S)
    return sorted(
        Mutant(*match.span(), new)
        for old, news in _CHANGES.items()
        for match in re.finditer(old, code)
        for new in news
    )


def is_caught(mutant):
    """A mutant that does not compile is caught by the compiler."""
    with tempfile.TemporaryDirectory() as folder:
        if (path := mutant.compiled(Path(folder, "decoder"))) is None:
            return True
        with verify.Program(path) as program:
            return first_failure(program, timeout=20) is not None
