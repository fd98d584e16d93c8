"""What `ipa-core recover` says of its result."""

from collections import Counter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..backends import native
from ..decoder import Decoder
from ..recovery import BatchRecovery, Recovery, Status
from ..study import smallest_tolerance
from ._files import described
from ._terminal import aligned, some

SOLVED = Status.RECOVERED, Status.FITTED
_Line = tuple[str, str]


def summary(
    decoder: Decoder,
    schedule: str,
    result: Recovery | BatchRecovery,
    y: NDArray[Any],
    atol: Any,
    rtol: Any,
) -> str:
    backend = decoder.backend
    if not native.available():
        backend += f" (for the fast one, {native.HOW_TO_BUILD})"
    lines = [("matrix", described(decoder.graph)), ("backend", backend), ("schedule", schedule)]
    if isinstance(result, Recovery):
        return aligned(lines + _one(decoder, result, y, atol, rtol))

    counts = Counter(result.status)
    lines.append(("signals", str(len(result))))
    lines += [(status.name, str(counts[status])) for status in Status if counts[status]]
    unsolved = [signal for signal, status in enumerate(result.status) if status not in SOLVED]
    if unsolved:
        # A contradiction says more about the data than a stall does.
        signal = min(unsolved, key=lambda i: result.status.item(i) is not Status.INCONSISTENT)
        own = (np.broadcast_to(part, y.shape)[signal] for part in (y, atol, rtol))
        lines += [("unsolved", f"signals {some(unsolved)}"), ("", ""), ("signal", str(signal))]
        lines += _one(decoder, result[signal], *own)
    return aligned(lines)


def _one(decoder: Decoder, result: Recovery, y: NDArray[Any], atol: Any, rtol: Any) -> list[_Line]:
    lines = [
        ("status", f"{result.status.name}. {result.explanation}"),
        ("iterations", str(result.iterations)),
    ]
    if result.status is Status.INCONSISTENT:
        conflicts = f"measurements {some(result.conflicts.tolist(), 20)} (counted from 0)"
        return [*lines, ("conflicts", conflicts), *_remedies(decoder, y, atol, rtol)]
    lines.append(("resolved", f"{np.count_nonzero(result.resolved)} of {result.x.size} entries"))
    if not result.resolved.all():
        lines.append(("widest", f"{(result.upper - result.lower).max():.3g}, upper less lower"))
    support = np.flatnonzero(result.x)
    entries = ", ".join(f"x[{v}] = {result.x[v]:.10g}" for v in support[:5])
    lines.append(
        ("non-zero", f"{support.size}{': ' * bool(entries)}{entries}{', ...' * (support.size > 5)}")
    )
    return lines


def _remedies(decoder: Decoder, y: NDArray[Any], atol: Any, rtol: Any) -> list[_Line]:
    options = [
        f"--{kind} {tolerance:.3g}"
        for kind in ("atol", "rtol")
        if (tolerance := smallest_tolerance(decoder, y, kind, atol=atol, rtol=rtol)) is not None
    ]
    if not options:
        return [("tolerance", "none removes the contradiction")]
    lines = [
        ("tolerance", f"the smallest that removes the contradiction is {' or '.join(options)}")
    ]
    values = y[:10_000].tolist()
    fitting = (k for k in range(3, 15) if all(float(f"{v:.{k}g}") == v for v in values))
    digits = next(fitting, None)
    if digits and (y != np.floor(y)).any():
        remedy = (
            f"if they were rounded to that, --rtol 5e-{digits} keeps the truth within the bounds"
        )
        lines.append(("digits", f"the values have at most {digits} significant digits; {remedy}"))
    return lines
