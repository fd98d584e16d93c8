"""Python to paste, which repeats a failure."""

import sys

import numpy as np

from ._case import Case
from ._probe import Probe
from ._registry import Invariant

_LARGEST_DENSE = 400


def snippet_for(claim: Invariant, case: Case | None, probe: Probe) -> str:
    lines, decoder = ["import ipa_core, numpy as np, verify"], probe.implementation
    if decoder is not None:
        module, name = getattr(decoder, "__module__", ""), getattr(decoder, "__name__", "")
        importable = getattr(sys.modules.get(module), name, None) is decoder
        if importable and all(part.isidentifier() for part in [*module.split("."), name]):
            lines.append(f"from {module} import {name} as implementation")
        else:
            lines.append("# Set `implementation` to your function.")
    subject = "implementation" if decoder is not None else "None"
    if case is None:
        options = f"profile={'deep' if probe.deep else 'quick'!r}, seed={probe.seed}"
        return "\n".join([*lines, f"assert verify.check({subject}, {options})"])
    schedule = f"order={case.order}, iterations={case.iterations}, seed={case.seed}"
    lines.append(f"case = verify.Case({_matrix(case)}, x={case.x}, {schedule})")
    for call in probe.calls[-2:]:
        matrix = "case.A" if call.matrix == case.matrix else f"np.array({_matrix(call)}, float)"
        arguments = f"np.array({call.y.tolist()}), order={call.order}, iterations={call.iterations}"
        lines.append(f"print(implementation({matrix}, {arguments}))")
    return "\n".join([*lines, f"verify.check_case({claim.name!r}, case, {subject})"])


def _matrix(case: Case) -> str:
    A = case.A
    if A.size <= _LARGEST_DENSE:
        return repr([list(row) for row in case.matrix])
    rows, columns = np.nonzero(A)
    edges = f"{A.shape}, {rows.tolist()}, {columns.tolist()}, {A[rows, columns].tolist()}"
    return f"ipa_core.TannerGraph.from_edges({edges}).toarray().tolist()"
