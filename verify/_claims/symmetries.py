"""Changes to a problem that change the bounds in a known way."""

from dataclasses import replace

import numpy as np

from .. import _corners
from .._case import Case
from .._oracle import Bounds, slack
from .._probe import Probe, require
from .._registry import invariant
from .schedules import require_close


@invariant(
    "Yakimenka and Rosnes, arXiv 1806.05110",
    conditional=True,
    fixed=lambda probe: _corners.contrasts(probe.seed),
    weights=["whole"],
    values=["small counts"],
    max_iterations=3,
)
def only_supports_matter(case: Case, probe: Probe) -> None:
    """Which bounds equal the truth depends only on where A and x are non-zero."""
    x, ones = np.array(case.x, float), np.sign(case.x)
    binary = replace(case, matrix=np.sign(case.A).tolist(), x=ones.tolist())
    room = slack(case)
    for name, weighted, plain in zip(
        Bounds._fields, probe.bounds(case), probe.bounds(binary), strict=True
    ):
        tight = np.abs(plain - ones) < 0.5  # these bounds are whole numbers
        agrees = np.where(tight, np.abs(weighted - x) <= room, weighted != x)
        require(
            agrees, f"the {name} bound meets the truth in one only", weighted=weighted, binary=plain
        )
    probe.count(case, x.any() and (case.A > 1).any())


@invariant(
    "The rules treat all rows and columns alike", fixed=lambda probe: _corners.contrasts(probe.seed)
)
def permuting_commutes(case: Case, probe: Probe) -> None:
    """Renumbering the rows, with the order, and the columns renumbers the bounds."""
    generator = np.random.default_rng(case.seed)
    rows, columns = (generator.permutation(side) for side in case.A.shape)
    order = None if case.order is None else np.argsort(rows)[list(case.order)].tolist()
    matrix, x = case.A[rows][:, columns].tolist(), [case.x[v] for v in columns]
    expected = Bounds(*(bound[columns] for bound in probe.bounds(case)))
    found = probe.bounds(replace(case, matrix=matrix, x=x, order=order))
    require_close(expected, found, slack(case)[columns], "renumbering shows")


@invariant("The rules are homogeneous", values=["binary", "counts", "reals"])
def scaling_commutes(case: Case, probe: Probe) -> None:
    """Scaling a row changes no bound, and scaling a column or the signal scales the bounds."""
    generator = np.random.default_rng(case.seed)
    rows, columns = (np.ldexp(np.ones(k), generator.integers(-3, 4, k)) for k in case.A.shape)
    factors = 2.0 ** generator.choice([-400, -70, -1, 70, 400]) / columns
    matrix, x = case.A * rows[:, np.newaxis] * columns, np.array(case.x) * factors
    scaled = replace(case, matrix=matrix.tolist(), x=x.tolist())
    found = Bounds(*(bound / factors for bound in probe.bounds(scaled)))
    require_close(probe.bounds(case), found, slack(case) + slack(scaled) / factors, "scaling shows")
