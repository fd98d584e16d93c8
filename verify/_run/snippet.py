"""Python to paste, which repeats a failure. A snippet is run before anyone sees it."""

import contextlib
import io
import os
import subprocess
import sys

import numpy as np

from .._capabilities import EVERYTHING
from .._case import Case, plain, sparse_of
from .._claims.declared import QUESTIONS
from .._faults import Violation
from .._subjects.probe import AnyImplementation, Probe, keywords_for
from .._subjects.program import Program

_LARGEST_DENSE = 400
_NEEDS_THE_RUN = "# No single case repeats it: an answer depends on earlier calls, or on chance."
_REPEATED, _NOT_IMPORTED = 70, 71
_IN_A_NEW_PROCESS = f"""
import sys
first, second, rest = sys.stdin.read().split("\\n", 2)
try:
    exec(second)
except Exception:
    sys.exit({_NOT_IMPORTED})
try:
    exec(first + "\\n" + rest)
except AssertionError as error:
    sys.exit({_REPEATED} if str(error).startswith(sys.argv[1] + ": ") else 0)
"""
_SECONDS_TO_START = 60


def snippet_for(invariant: str, violation: Violation, probe: Probe) -> str:
    if (case := violation.case) is None:
        return _whole_run(probe)
    arguments = _arguments(probe)
    if violation.kind == "hang":
        arguments += f", timeout={probe.subject.timeout}"
    shown = plain(case, probe.can.orders == "fresh")
    schedule = f"order={shown.order}, iterations={case.iterations}, seed={case.seed}"
    lines = [*_imports(probe), f"case = verify.Case({_matrix(case)}, x={shown.x}, {schedule})"]
    if invariant in QUESTIONS:
        lines.append("# The invariant draws what else the decoder is told from the case's seed.")
    # Showing the answer is of no use where there is none.
    for call in violation.calls[-2:] if violation.kind not in ("hang", "crash") else ():
        same = sparse_of(call) == sparse_of(case)
        matrix = "case.A" if same else f"np.array({_matrix(call)}, float)"
        keywords = (f"{k}={_literal(value)}" for k, value in keywords_for(call, probe.can).items())
        lines.append(f"print(implementation({matrix}, {_literal(call.y)}, {', '.join(keywords)}))")
    name = violation.shown_by or invariant
    return "\n".join([*lines, f"verify.check_case({name!r}, case, {arguments})"])


def confirmed(snippet: str, invariant: str, violation: Violation, probe: Probe, anew: bool) -> str:
    """The snippet if it repeats the failure, and else one for the run that met it.

    With `anew` it runs in a new process, where the decoder has no state from this run.
    """
    if violation.case is None or probe.subject.hung:  # such a decoder is not called again
        return snippet
    name, lines = violation.shown_by or invariant, snippet.splitlines()
    # An answer that is printed is one more call, which matters to a decoder that keeps state.
    quiet = "\n".join(line for line in lines if not line.startswith("print("))
    for text in dict.fromkeys([snippet, quiet]):
        repeats = _repeats_anew(text, name, probe) if anew else None
        if _repeats_here(text, name, probe) if repeats is None else repeats:
            return text
    return _whole_run(probe, _NEEDS_THE_RUN)


def _repeats_anew(snippet: str, name: str, probe: Probe) -> bool | None:
    """None if another process cannot import the decoder. A program starts anew in any case."""
    if "\nfrom " not in snippet:
        return None
    try:
        ending = subprocess.run(
            [sys.executable, "-B", "-c", _IN_A_NEW_PROCESS, name],
            input=snippet.encode(),
            capture_output=True,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "PYTHONUTF8": "1"},
            timeout=_SECONDS_TO_START + 3 * (probe.subject.timeout or 0),
        ).returncode
    except (OSError, subprocess.TimeoutExpired):
        return None
    return None if ending == _NOT_IMPORTED else ending == _REPEATED


def _repeats_here(snippet: str, name: str, probe: Probe) -> bool:
    names: dict[str, object] = {"implementation": probe.subject.implementation}
    code = "\n".join(line for line in snippet.splitlines() if not line.startswith("from "))
    try:
        with contextlib.redirect_stdout(io.StringIO()), np.errstate(all="ignore"):
            probe.subject.timed(lambda: exec(code, names))
    except (Exception, SystemExit) as error:
        return isinstance(error, AssertionError) and str(error).startswith(f"{name}: ")
    finally:
        if isinstance(program := names["implementation"], Program):
            program.kill()
    return False


def _whole_run(probe: Probe, *remarks: str) -> str:
    options = f"profile={'deep' if probe.deep else 'quick'!r}, seed={probe.seed}"
    check = f"assert verify.check({_arguments(probe)}, {options})"
    return "\n".join([*_imports(probe), *remarks, check])


def _arguments(probe: Probe) -> str:
    decoder = "None" if probe.subject.implementation is None else "implementation"
    return decoder if probe.can == EVERYTHING else f"{decoder}, capabilities=verify.{probe.can!r}"


def _imports(probe: Probe) -> list[str]:
    decoder = probe.subject.implementation
    return [
        "import ipa_core, numpy as np, verify",
        *([] if decoder is None else [_import(decoder)]),
    ]


def _import(decoder: AnyImplementation) -> str:
    if isinstance(decoder, Program):
        return f"implementation = verify.{decoder!r}"
    module, name = (str(getattr(decoder, part, "")) for part in ("__module__", "__name__"))
    importable = module != "__main__" and getattr(sys.modules.get(module), name, None) is decoder
    if importable and all(part.isidentifier() for part in [*module.split("."), name]):
        return f"from {module} import {name} as implementation"
    return "# Set `implementation` to your function."


def _literal(value: object) -> str:
    if isinstance(value, np.ndarray):
        return f"np.array({value.tolist()})".replace("inf", "np.inf")
    return repr(value)


def _matrix(case: Case) -> str:
    matrix = sparse_of(case)
    if len(matrix) * matrix.n <= _LARGEST_DENSE:
        return repr(matrix)
    edges = ", ".join(str(part.tolist()) for part in matrix.edges)
    return f"ipa_core.TannerGraph.from_edges({len(matrix), matrix.n}, {edges}).toarray().tolist()"
