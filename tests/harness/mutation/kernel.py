"""The kernel's rules and router with one expression changed, against the library's own run.

All changes are compiled into one scratch copy, where a variable of the environment picks one.
"""

import contextlib
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parents[3]

# Each is a piece of the source, in which «old → new» marks the expression. Three changes are left
# out, since other code makes up for them: a degree less one in `fits`, where the wrapped total
# unwraps; `integer` in `real_arithmetic`, which `divides` implies; and the contradiction in
# `update_unclipped`, which also crosses a pair of bounds.
_CHANGES = {
    "engines/router.cpp": [
        "largest = «std::max(double(ceiling), plan.max_prior_lower) → double(ceiling)»",
        "std::max<Index>(«plan.max_degree → plan.max_degree / 2», 2)",
        "«fits<std::int16_t>(plan_, ceiling) → fits<std::int16_t>(plan_, ceiling / 2)»",
        "«fits<std::int32_t>(plan_, ceiling) → fits<std::uint32_t>(plan_, ceiling)»",
        "use_lanes_ = «plan_.schedule != informed → true»",
        "may_reduce_ = «plan_.max_prior_lower == 0 → true»",
        "if («plan_.weight → nullptr» || ",
        " || «plan_.outliers → 0» || ",
        " || «job_.atol.first → nullptr» || ",
        " || «job_.y_high → nullptr») return general",
        "set_->whole_ceiling(y, «plan_.checks → plan_.checks - (plan_.checks > 16)»);",
        " || «plan_.divides → false») return general",
        "handed_back) «submit(signal) → void()»",
    ],
    "rules/whole_rule.hpp": [
        "upper = «lowered(upper, y) → y»;",
        "end = «plan.max_prior_lower > 0 → false» ?",
        "return «y == 0 → y <= 1»;",
        "| «Value(total.upper - y) → Value{}») < 0",
        "violation = («room | excess → room | room») < 0",
        "tightened(«InPlace → true» ? own : to[v]",
        "open |= «next.lower ^ next.upper → next.lower ^ next.lower»",
        "return «InPlace → true» ? !open",
        "«job_.plan.may_have_empty_column → false» &&",
        "if («(room | excess) < 0 → room < 0») {",
        "latest[i] = pair_in(«to → from», i)",
        "return «InPlace → true» ? !Words::any",
    ],
    "rules/real_rule.hpp": [
        "if («!(InPlace && may_cross) → false») message",
        "if («!InPlace → false» || may_cross",
        "return «Kind == general && integer_ → false» ? Span::floor",
        "if («Kind == general && integer_ → false») message",
        "*silenced |= «violation → Mask{}»",
        "before[i] = «before[i].unbounded_where(violation) → before[i]»",
        "after = done ? «after + term(i) → term(i)»",
        "own[i]->lower = «raised(own[i]->lower, message) → message»",
        "terms[i] = «times_weight(own[i]->lower, row.first_edge + i) → own[i]->lower»",
        "sums_.widening = «resting → Mask{}» ?",
    ],
    "rules/sum_intervals.hpp": [
        "return «fractional → 0» ?",
        "noise = «absolute + relative * __builtin_fabs(y[c]) → absolute»",
        "(«rtol[c] == 0 → true» && is_whole",
        "- plan.row_start[c])) + «5 → 0»",
        "whole && «largest < rounding.exact_limit → true»",
        "raised(Value{}, «low[i] - below → low[i]»)",
        "high[i] += allowance(«far → near»)",
    ],
    "rules/outlier_rule.hpp": [
        "message = owner == «sender → none» ?",
        "if («has_dropped_ → false» && is_wrong_",
        "«mark_the_wrong(plan, bounds) != plan.outliers → !mark_the_wrong(plan, bounds)»",
        "&& «!is_dropped[Index(place[1][side])] → true»",
    ],
}
_SWITCH = """#include <cstdlib>
inline const int ipa_mutant = std::atoi(std::getenv("IPA_MUTANT"));
"""
# The run is the library's own, with the invariants first that are likeliest to end it.
_RUN = """
import sys
from verify._run import shrinking
from verify._run.runner import Suite, invariants
shrinking._WORK = 0
first = ["fields-are-exact", "every-path-is-exact", "lanes-exact-at-their-limits"]
suite = Suite(None)
for checker, name in sorted(suite.work, key=lambda job: job[1] not in first):
    uses_kernel = checker.subject.name in ("library", "native")
    if uses_kernel and invariants()[name].method != "proved":
        if checker.outcome(name).failure:
            print(name)
            break
"""
_HANG_SECONDS = 1800


class Mutant(NamedTuple):
    number: int
    file: str
    change: str

    def __str__(self):
        return f"{self.file}: {self.change.strip()}"

    def edit(self, source):
        """Where the expression lies, and what takes its place."""
        before, old, new, after = re.split("«| → |»", self.change)
        if source.count(before + old + after) != 1:
            raise LookupError(f"the kernel has changed, so rewrite the mutant {self}")
        start = source.index(before + old + after) + len(before)
        return start, start + len(old), f"(ipa_mutant == {self.number} ? ({new}) : ({old}))"


def mutants():
    changes = ((file, change) for file, own in _CHANGES.items() for change in own)
    return [Mutant(number, *change) for number, change in enumerate(changes, 1)]


def build(folder):
    for name in "ipa_core", "verify":
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("*.so"))
    for name in "setup.py", "pyproject.toml", "README.md":
        shutil.copy(ROOT / name, folder)
    for file in _CHANGES:
        path = folder / "ipa_core/backends/kernel" / file
        source = path.read_text("utf-8")
        edits = [mutant.edit(source) for mutant in mutants() if mutant.file == file]
        for start, end, text in sorted(edits, reverse=True):
            source = source[:start] + text + source[end:]
        path.write_text(source, "utf-8")
    (folder / "switch.hpp").write_text(_SWITCH)
    command = [sys.executable, "setup.py", "-q", "build_ext", "--inplace"]
    flags = {"CPPFLAGS": "-include switch.hpp"}
    subprocess.run(command, cwd=folder, env=os.environ | flags, check=True)
    if not any(folder.glob("ipa_core/backends/*.so")):
        raise RuntimeError("the mutants do not compile")


def symptom(number, folder):
    """The first broken invariant, a crash or a hang. Mutant 0 is the kernel as it is."""
    command, chosen = [sys.executable, "-c", _RUN], os.environ | {"IPA_MUTANT": str(number)}
    with contextlib.suppress(subprocess.TimeoutExpired):
        done = subprocess.run(
            command, cwd=folder, env=chosen, stdout=subprocess.PIPE, timeout=_HANG_SECONDS
        )
        if done.returncode > 0:
            raise RuntimeError("the run itself failed")
        return "a crash" if done.returncode else done.stdout.decode().strip()
    return "a hang"
