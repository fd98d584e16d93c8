"""What can be checked of `estimate`, which promises no accuracy."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self, cast

import numpy as np

import ipa_core

from .._case import Case, sparse_of
from .._cases.graphs import CUBIC
from .._core import Floats
from .._faults import Violation, require
from .._subjects.probe import Probe
from .registry import Cases, Kinds, invariant

_SOURCE = "Belief propagation, beyond the paper"
_VARIANTS = 6
_TAME = Kinds(("irregular", "cubic", "twins"), ("binary", "whole"), ("binary", "small counts"))
_AGREEMENT = 1e-6


def _left_open(probe: Probe) -> Iterator[Case]:
    # The seed picks the variant, so each of these meets every one.
    generator, graph = np.random.default_rng(probe.seed), ipa_core.matrices.regular(18, 40)
    counts = generator.integers(1, 6, 40) * (np.arange(40) % 4 == 0)
    for seed in range(_VARIANTS):
        yield Case(CUBIC["K4"], [3, 0, 0, 0, 0, 7], seed=seed)
        yield Case(graph.toarray().tolist(), counts.tolist(), seed=seed)


@dataclass(frozen=True)
class _Question:
    graph: ipa_core.TannerGraph
    y: Floats
    sigma: Floats | None
    lower: Floats
    upper: Floats
    integer: bool = False
    unlisted: bool = False

    @classmethod
    def of(cls, case: Case) -> Self:
        """Exact sums: plain, whole, with priors or with unlisted entries. Or else noisy ones."""
        x, y, generator = np.array(case.x, float), case.y, np.random.default_rng(case.seed)
        plain = cls(sparse_of(case).graph, y, np.zeros(y.size), 0 * x, np.full(x.size, np.inf))
        sigma = y.max(initial=0) * generator.choice([0, 0.01, 0.1], y.size)
        noisy = y + sigma * generator.normal(size=y.size)
        return [
            plain,
            replace(plain, integer=bool((x == np.floor(x)).all())),
            replace(plain, lower=x * generator.choice([0, 0.5], x.size), upper=0 * x + x.max()),
            replace(plain, unlisted=True),
            replace(plain, y=noisy, sigma=sigma),
            replace(plain, y=noisy, sigma=None),
        ][case.seed % _VARIANTS]

    def estimated(self) -> ipa_core.Estimate:
        return ipa_core.estimate(
            self.graph,
            self.y,
            self.sigma,
            lower=self.lower,
            upper=self.upper,
            integer=self.integer,
            unlisted=self.unlisted,
        )

    def recovered(self) -> ipa_core.Recovery:
        """What the exact sums alone prove."""
        exact = np.zeros(self.y.size, bool) if self.sigma is None else self.sigma == 0
        decoder = ipa_core.Decoder(
            self.graph, lower=self.lower, upper=self.upper, integer=self.integer
        )
        if self.unlisted:
            return cast(ipa_core.Recovery, decoder.decode_between(0 * self.y, self.y))
        return decoder.decode(self.y, atol=np.where(exact, 0, np.inf))


@invariant(_SOURCE, Cases(30, fixed=_left_open), any_decoder=False, conditional=True)
def estimate_within_bounds(case: Case, probe: Probe) -> None:
    """An estimate lies within the bounds that its exact sums and its priors prove, and is whole
    under `integer`. Its `std` and `probability` are in range. The premise is an open entry."""
    question = _Question.of(case)
    found, proved = question.estimated(), question.recovered()
    inside = (proved.lower <= found.x) & (found.x <= proved.upper) & np.isfinite(found.x)
    require(inside, "the estimate is outside", x=found.x, lower=proved.lower, upper=proved.upper)
    require((found.x == np.floor(found.x)) | (not question.integer), "it is not whole", x=found.x)
    require(found.std >= 0, "std is no standard deviation", std=found.std)
    chance = found.probability
    require((chance >= 0) & (chance <= 1), "it is no probability", probability=chance)
    probe.count(case, not proved.resolved.all())


@invariant(_SOURCE, Cases(30), any_decoder=False, conditional=True)
def estimate_equals_recovered(case: Case, probe: Probe) -> None:
    """Where passing alone gives RECOVERED, the estimate is that x, has converged and finds no
    noise, whether or not it is told that the sums are exact."""
    graph = sparse_of(case).graph
    proved = ipa_core.recover(graph, case.y)
    is_recovered = proved.status is ipa_core.Status.RECOVERED
    for sigma in (0, None) if is_recovered else ():
        found = ipa_core.estimate(graph, case.y, sigma)
        require(found.x == proved.x, f"with {sigma=} they differ", estimate=found.x, x=proved.x)
        if not found.converged or found.sigma:
            raise Violation(f"converged is {found.converged} and sigma is {found.sigma}")
    probe.count(case, is_recovered and proved.x.any())


def _compare(
    one: ipa_core.Estimate, other: ipa_core.Estimate, factor: float, columns: list[int], why: str
) -> bool:
    """Iterations that do not come to rest can magnify rounding, so they are not compared."""
    if not (one.converged and other.converged):
        return False
    room = _AGREEMENT * (one.x.max(initial=0) + one.std[columns])
    for name, unit, allowed in ("x", factor, room), ("std", factor, room), ("probability", 1, 1e-4):
        before, after = getattr(one, name)[columns], getattr(other, name) / unit
        close = np.isclose(before, after, rtol=0, atol=np.nan_to_num(allowed))
        require(close, f"{why} changes {name}", before=before, after=after)
    return True


@invariant(_SOURCE, Cases(20, _TAME, _left_open), any_decoder=False, conditional=True)
def estimate_commutes_with_scaling(case: Case, probe: Probe) -> None:
    """Other units for x and for y give the same estimate in those units, up to rounding. The
    premise is that both converge."""
    question = _Question.of(case)
    of_x, of_weights = 2.0 ** np.random.default_rng(case.seed).choice([-200, -3, 5, 200], 2)
    of_x = 1.0 if question.integer else of_x
    rows, columns, weights = question.graph.edges()
    graph = ipa_core.TannerGraph.from_edges(
        question.graph.shape, rows, columns, weights * of_weights
    )
    scaled = replace(
        question,
        graph=graph,
        y=question.y * of_x * of_weights,
        sigma=None if question.sigma is None else question.sigma * of_x * of_weights,
        lower=question.lower * of_x,
        upper=question.upper * of_x,
    )
    every = list(range(len(case.x)))
    probe.count(case, _compare(question.estimated(), scaled.estimated(), of_x, every, "scaling"))


@invariant(_SOURCE, Cases(20, _TAME, _left_open), any_decoder=False, conditional=True)
def estimate_commutes_with_renumbering(case: Case, probe: Probe) -> None:
    """Renumbering the rows and the columns renumbers the estimate, up to rounding. The premise is
    that both converge."""
    question, generator = _Question.of(case), np.random.default_rng(case.seed)
    rows, columns = (generator.permutation(side).tolist() for side in question.graph.shape)
    moved = replace(
        question,
        graph=sparse_of(case).take(rows, columns).graph,
        y=question.y[rows],
        sigma=None if question.sigma is None else question.sigma[rows],
        lower=question.lower[columns],
        upper=question.upper[columns],
    )
    probe.count(case, _compare(question.estimated(), moved.estimated(), 1, columns, "renumbering"))
