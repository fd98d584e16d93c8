"""What `ipa-core recover` offers when no signal fits the measurements."""

from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np

from ..decoder import Decoder
from ..graph import TannerGraph
from ..recovery import Status
from ..study._tolerance import least_that_explains
from ._sums import Sums
from ._terminal import printable, some

Line: TypeAlias = tuple[str, str]
Build: TypeAlias = Callable[..., Decoder]
"""Makes the user's decoder without its solvers, with any option changed."""

_MOST_OUTLIERS_TRIED = 8
_ROUNDING = 1e-4
_USELESS_RTOL = 0.9
"""Near 1, every measurement may be 0, and nothing is proved."""
_ESTIMATE = (
    "for likely values without a proof, run ipa-core estimate on the same files; "
    "add --unlisted if the matrix may lack some entries"
)


def measurements(graph: TannerGraph, rows: Sequence[int]) -> str:
    if graph.row_names:
        return some([printable(graph.row_names[row]) for row in rows], 20)
    return f"measurements {some(rows, 20)} (counted from 0)"


def about_light_columns(graph: TannerGraph, outliers: int) -> str | None:
    degrees = graph.column_degrees if outliers else np.zeros(0)
    light = np.flatnonzero((degrees > 0) & (degrees <= 2 * outliers))
    if not light.size:
        return None
    first = graph.column_names[light[0]] if graph.column_names else f"x[{light[0]}]"
    return (
        f"column weights are too low for --outliers {outliers}: an entry must be in "
        f"{2 * outliers + 1} measurements, and {light.size:,} of {degrees.size:,} are in fewer "
        f"({printable(first)} is in {degrees[light[0]]}). The bounds hold, but may stay wide"
    )


def remedies(build: Build, sums: Sums, outliers: int, ct: float | None) -> list[Line]:
    return [*_looser_options(build, sums, outliers, ct), ("estimate", _ESTIMATE)]


def _looser_options(build: Build, sums: Sums, outliers: int, ct: float | None) -> list[Line]:
    decoder = build()
    if sums.decoded(decoder).status is not Status.INCONSISTENT:
        return []  # only a solver sees this contradiction, and passing cannot measure it
    if ct is not None:
        raise_ct = "tolerance", f"if a Ct value can be off by more than {ct:g}, raise --ct"
        return [*_outliers(build, sums, outliers), raise_ct]
    only_rounding = sums.with_at_least("rtol", _ROUNDING).decoded(decoder).status
    are_counts = (sums.low == np.floor(sums.low)).all()
    is_gross = are_counts or only_rounding is Status.INCONSISTENT
    lines = _outliers(build, sums, outliers) if is_gross else []
    return lines + _tolerances(decoder, sums) + _digits(sums)


def _outliers(build: Build, sums: Sums, allowed: int) -> list[Line]:
    graph = build().graph
    # With as many outliers as an entry has measurements, anything fits.
    most = min(int(graph.column_degrees.max(initial=0)) - 1, allowed + _MOST_OUTLIERS_TRIED)
    for count in range(allowed + 1, most + 1):
        result = sums.decoded(build(outliers=count))
        if result.status is Status.INCONSISTENT:
            continue
        remedy = f"--outliers {count} removes the contradiction"
        if result.conflicts.size:
            remedy += f", and proves wrong: {measurements(graph, result.conflicts.tolist())}"
        if about_light_columns(graph, count):
            remedy += "; but the column weights are too low for it, so bounds may stay wide"
        return [("outliers", remedy)]
    return []


def _tolerances(decoder: Decoder, sums: Sums) -> list[Line]:
    def least(kind: str) -> float | None:
        return least_that_explains(lambda t: sums.with_at_least(kind, t).decoded(decoder).status)

    options = [
        f"--{kind} {tolerance:.3g}"
        for kind, most in (("atol", np.inf), ("rtol", _USELESS_RTOL))
        if (tolerance := least(kind)) is not None and tolerance < most
    ]
    if not options:
        return [("tolerance", "none removes the contradiction")]
    return [("tolerance", f"the smallest that removes the contradiction is {' or '.join(options)}")]


def _digits(sums: Sums) -> list[Line]:
    y = sums.low[np.isfinite(sums.low)]
    values = y[:10_000].tolist()
    fitting = (k for k in range(3, 15) if all(float(f"{v:.{k}g}") == v for v in values))
    digits = next(fitting, None)
    if not digits or (y == np.floor(y)).all() or sums.rtol.min() >= 5 * 10.0**-digits:
        return []
    rounded = f"if they were rounded to that, --rtol 5e-{digits} keeps the truth within the bounds"
    if 7 <= digits <= 9 and all(float(str(np.float32(v))) == v for v in values):
        rounded = (
            "they look like float32 numbers; if so, put the line '# dtype: float32' above them"
        )
    return [("digits", f"the values have at most {digits} significant digits; {rounded}")]
