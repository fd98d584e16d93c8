"""Python to paste, which repeats a failure."""

import sys

from .._capabilities import EVERYTHING
from .._case import Case, order_to_give, sparse_of
from .._faults import Violation
from .._subjects.probe import AnyImplementation, Probe
from .._subjects.program import Program

_LARGEST_DENSE = 400


def snippet_for(invariant: str, violation: Violation, probe: Probe) -> str:
    decoder, case = probe.subject.implementation, violation.case
    lines = [
        "import ipa_core, numpy as np, verify",
        *([] if decoder is None else [_import(decoder)]),
    ]
    arguments = "implementation" if decoder is not None else "None"
    if probe.can != EVERYTHING:
        arguments += f", capabilities=verify.{probe.can!r}"
    if violation.kind == "hang":
        arguments += f", timeout={probe.subject.timeout}"
    if case is None:
        options = f"profile={'deep' if probe.deep else 'quick'!r}, seed={probe.seed}"
        return "\n".join([*lines, f"assert verify.check({arguments}, {options})"])
    schedule = f"order={case.order}, iterations={case.iterations}, seed={case.seed}"
    lines.append(f"case = verify.Case({_matrix(case)}, x={case.x}, {schedule})")
    # Showing the answer is of no use where there is none.
    for call in violation.calls[-2:] if violation.kind != "hang" else ():
        same = sparse_of(call) == sparse_of(case)
        matrix = "case.A" if same else f"np.array({_matrix(call)}, float)"
        order = order_to_give(call, probe.can.orders == "fresh")
        rest = f"np.array({call.y.tolist()}), order={order}, iterations={call.iterations}"
        lines.append(f"print(implementation({matrix}, {rest}))")
    name = violation.shown_by or invariant
    return "\n".join([*lines, f"verify.check_case({name!r}, case, {arguments})"])


def _import(decoder: AnyImplementation) -> str:
    if isinstance(decoder, Program):
        return f"implementation = verify.{decoder!r}"
    module, name = (str(getattr(decoder, part, "")) for part in ("__module__", "__name__"))
    importable = getattr(sys.modules.get(module), name, None) is decoder
    if importable and all(part.isidentifier() for part in [*module.split("."), name]):
        return f"from {module} import {name} as implementation"
    return "# Set `implementation` to your function."


def _matrix(case: Case) -> str:
    matrix = sparse_of(case)
    if len(matrix) * matrix.n <= _LARGEST_DENSE:
        return repr(matrix)
    edges = ", ".join(str(part.tolist()) for part in matrix.edges)
    return f"ipa_core.TannerGraph.from_edges({len(matrix), matrix.n}, {edges}).toarray().tolist()"
