"""What is proved, and what is exhausted."""

from collections.abc import Sequence

import numpy as np

from .._exhaustive import Exhaustion, State
from .._graphs import CUBIC, SMALL_CUBIC
from .._library import decoder_for, reference_run
from .._probe import Probe, Violation
from .._proofs import prove_rules
from .._registry import invariant

_ITERATIONS = 4


@invariant("Equations 3 to 10, by Z3", "proved", any_decoder=False)
def rules_sound_and_monotone(probe: Probe) -> None:
    """For every degree up to 16 and any positive weights, each function of `ipa_core.equations`
    keeps the truth inside, gives a tighter message from tighter ones, and never loosens the
    first."""
    for claim, fault in prove_rules().items():
        probe.cases += 1
        if fault:
            raise Violation(f"it is not proved that {claim}; {fault}")


@invariant("Lemma 3 and Theorem 2", "exhausted", any_decoder=False, comparative=True)
def fer_dominance_on_cubic_graphs(probe: Probe) -> None:
    """For every binary signal and fixed order on K4, K33 and the prism, and up to 4 iterations, the
    paper's estimate fails in SIPA only if it fails in FIPA, after as many iterations or after 2.
    The deep profile adds Petersen's graph with 720 sampled orders."""
    for name in CUBIC if probe.deep else SMALL_CUBIC:
        exhaustion = Exhaustion(name)
        flooding = [state.failed for state in exhaustion.states(None, _ITERATIONS)]
        orders = exhaustion.orders(720, probe.seed)
        for order in orders:
            for at, state in enumerate(exhaustion.states(order, _ITERATIONS)):
                worse = state.failed & ~(flooding[at] & flooding[min(at, 1)])
                if worse.any():
                    x = exhaustion.signals[worse.argmax()].tolist()
                    raise Violation(
                        f"on {name}, x = {x} fails in SIPA alone: order {order}, ℓ = {at + 1}"
                    )
                probe.cases += worse.size
                probe.premise_held += int(state.failed.sum())
                probe.strictly_better += int((flooding[at] & ~state.failed).sum())


@invariant("Algorithm 1, in the node form", "exhausted", any_decoder=False)
def decoders_agree_on_cubic_graphs(probe: Probe) -> None:
    """`Decoder` gives the exhaustive run's bounds for every binary signal and fixed order on K4,
    K33 and the prism. The reference gives its estimates too, under all orders of K4 and a sample of
    the others'."""
    for name in SMALL_CUBIC:
        exhaustion = Exhaustion(name)
        for order in None, *exhaustion.orders(720, probe.seed):
            for iterations, state in enumerate(exhaustion.states(order, 2), start=1):
                decoder = decoder_for(exhaustion.matrix.astype(float), order, iterations)
                found = decoder.decode_batch(exhaustion.sums, threads=1)
                if not np.array_equal([found.lower, found.upper], [state.lower, state.upper]):
                    raise Violation(f"Decoder differs on {name}: order {order}, ℓ = {iterations}")
                probe.cases += len(found)
        for order in None, *exhaustion.orders(24 if probe.deep or name == "K4" else 2, probe.seed):
            for iterations, state in enumerate(exhaustion.states(order, 2), start=1):
                _require_reference(exhaustion, order, iterations, state)


def _require_reference(
    exhaustion: Exhaustion, order: Sequence[int] | None, iterations: int, state: State
) -> None:
    for y, *expected in zip(exhaustion.sums, state.estimate, state.lower, state.upper, strict=True):
        run = reference_run(exhaustion.matrix.astype(float), y, order, iterations)
        if [list(run.x), list(run.lower), list(run.upper)] != [part.tolist() for part in expected]:
            raise Violation(f"the reference differs: y = {y}, order {order}, ℓ = {iterations}")
