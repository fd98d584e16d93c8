"""Changes to a problem that change the bounds in a known way."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from .._capabilities import EVERYTHING
from .._case import Case, part_of, sparse_of
from .._cases.contrasts import contrasts
from .._cases.fitting import admits
from .._core import Floats
from .._faults import Outside, require
from .._oracle.expected import Bounds, floats
from .._oracle.running import Rules
from .._subjects.probe import Probe
from .registry import Cases, Kinds, invariant
from .schedules import require_close

_WEIGHT_IN_A_FIRST_MESSAGE = Case([[1, 2, 0], [0, 1, 1]], x=[0, 1, 1], order=[1, 0], iterations=1)


@invariant(
    "Yakimenka and Rosnes, arXiv 1806.05110",
    Cases(
        60,
        Kinds(weights=("whole",), values=("small counts",), max_iterations=3),
        lambda probe: [_WEIGHT_IN_A_FIRST_MESSAGE, *contrasts(probe.seed)],
    ),
    conditional=True,
    needs=["the plain rules", "the paper's bounds"],
)
def only_supports_matter(case: Case, probe: Probe) -> None:
    """Which bounds equal the truth depends only on where A and x are non-zero."""
    x, ones, matrix = np.array(case.x, float), np.sign(case.x), sparse_of(case)
    binary = replace(case, matrix=matrix.pattern(), x=ones.tolist())
    answers = (map(floats, probe.bounds(run)) for run in (case, binary))
    for name, weighted, plain in zip(Bounds._fields, *answers, strict=True):
        tight = np.abs(plain - ones) < 0.5  # these bounds are whole numbers
        agrees = np.where(tight, np.abs(weighted - x) <= probe.slack(case), weighted != x)
        require(
            agrees, f"the {name} bound meets the truth in one only", weighted=weighted, binary=plain
        )
    probe.count(case, x.any() and not {*matrix.weights, *case.x} <= {0, 1})


@invariant(
    "The rules treat all rows and columns alike",
    Cases(fixed=lambda probe: contrasts(probe.seed)),
    needs=["the paper's bounds"],
)
def permuting_commutes(case: Case, probe: Probe) -> None:
    """Renumbering the rows, with the order, and the columns renumbers the bounds."""
    generator = np.random.default_rng(case.seed)
    rows, columns = (generator.permutation(len(side)).tolist() for side in (case.matrix, case.x))
    expected = Bounds(*(bound[columns] for bound in probe.bounds(case)))
    found = probe.bounds(part_of(case, rows, columns))
    require_close(expected, found, probe.slack(case)[columns], "renumbering shows")


@invariant(
    "The rules are homogeneous",
    Cases(kinds=Kinds(values=("binary", "counts", "reals"))),
    needs=["the paper's bounds"],
)
def scaling_commutes(case: Case, probe: Probe) -> None:
    """Scaling a row changes no bound, and scaling a column or the signal scales the bounds. Under
    `upper` or whole-number division, only rows are scaled."""
    scalings = _scalings(case, rows_only=Rules.of(probe.can) != Rules.of(EVERYTHING))
    scaling = next((pair for pair in scalings if admits(probe.can, pair[0])), None)
    if scaling is None:
        raise Outside
    scaled, factors = scaling
    found = Bounds(*(floats(bound) / factors for bound in probe.bounds(scaled)))
    room = probe.slack(case) + probe.slack(scaled) / factors
    require_close(probe.bounds(case), found, room, "scaling shows")


def _scalings(case: Case, rows_only: bool) -> Iterator[tuple[Case, Floats]]:
    """The case scaled, with the factors of its signal. Milder ones suit narrower capabilities."""
    generator, matrix = np.random.default_rng(case.seed), sparse_of(case)
    rows, columns = (2.0 ** generator.integers(-3, 4, k) for k in (len(matrix), matrix.n))
    both = matrix.reweighted(lambda c, v, weight: float(weight * rows[c] * columns[v]))
    whole = matrix.reweighted(lambda c, v, weight: weight * (1 + c % 2))
    far, ones = 2.0 ** generator.choice([-400, -70, -1, 70, 400]), np.ones(matrix.n)
    if rows_only:
        yield replace(case, matrix=whole), ones
        return
    for weights, factors in (
        (both, far / columns),
        (matrix, far * ones),
        (both, 1 / columns),
        (whole, 2 * ones),
        (matrix, 2 * ones),
        (matrix, ones / 2),
    ):
        yield replace(case, matrix=weights, x=(floats(case.x) * factors).tolist()), factors
