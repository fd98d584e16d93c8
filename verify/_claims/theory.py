"""What is proved of the rules, and what is exhausted on the (2,3) matrices."""

import random
from collections.abc import Iterator, Sequence

import numpy as np

from ipa_core import TannerGraph

from .._cases.graphs import CUBIC, SMALL_CUBIC
from .._core import Flags
from .._faults import Violation
from .._subjects.library import built_backends, decoder_for, reference_run
from .._subjects.probe import Probe
from ..proofs._rules import prove_rules
from .exhaustive import Exhaustion, State
from .registry import whole_invariant

_ITERATIONS = 4
_REFERENCE_RUNS = 30


@whole_invariant("Equations 3 to 10, by Z3", "proved")
def rules_sound_and_monotone(probe: Probe) -> None:
    """For every degree up to 16 and any positive weights, each function of `ipa_core.equations`
    keeps the truth inside, gives a tighter message from tighter ones, never loosens the first, and
    is as tight as its inputs allow."""
    require_proved(prove_rules(), probe)


def require_proved(faults: dict[str, str | None], probe: Probe) -> None:
    for claim, fault in faults.items():
        probe.cases += 1
        if fault:
            raise Violation(f"it is not proved that {claim}; {fault}")


@whole_invariant("Lemma 3 and Theorem 2", "exhausted", comparative=True)
def fer_dominance_on_cubic_graphs(probe: Probe) -> None:
    """The paper's estimate fails in SIPA only if it fails in FIPA, after as many iterations or
    after 2. Limits: the nine connected (2,3) matrices of up to six rows, repeated columns included;
    every binary signal; every fixed order; up to 4 iterations. The deep profile adds Petersen's
    graph with 720 sampled orders."""
    for name in CUBIC if probe.deep else SMALL_CUBIC:
        exhaustion = Exhaustion(name)
        flooding = [state.failed for state in exhaustion.flooding(_ITERATIONS)]
        orders = exhaustion.orders(720, probe.seed)
        for some, iteration, state in exhaustion.sequential(orders, _ITERATIONS):
            worse = _count_worse(probe, state.failed, flooding, iteration)
            for order, signal in np.argwhere(worse)[:1]:
                raise Violation(
                    f"on {name}, x = {exhaustion.signals[signal].tolist()} fails in SIPA alone: "
                    f"order {some[order]}, ℓ = {iteration}"
                )


@whole_invariant("Lemma 3 and Theorem 2, with the paper's schedule", "exhausted", comparative=True)
def fer_dominance_under_fresh_orders(probe: Probe) -> None:
    """The same holds when each iteration has an order of its own. Limits: the same nine matrices;
    every binary signal; every sequence of up to 4 orders. A case is a state that some reach."""
    for name in SMALL_CUBIC:
        exhaustion = Exhaustion(name)
        flooding = [state.failed for state in exhaustion.flooding(_ITERATIONS)]
        place_values = 2 ** np.arange(exhaustion.matrix.shape[1])[::-1]
        for iteration, state in enumerate(exhaustion.under_fresh_orders(_ITERATIONS), start=1):
            signals = place_values @ state.x
            worse = _count_worse(probe, state.failed, [f[signals] for f in flooding], iteration)
            for signal in signals[worse][:1]:
                x = exhaustion.signals[signal].tolist()
                raise Violation(f"on {name}, x = {x} can fail in SIPA alone at ℓ = {iteration}")


def _count_worse(probe: Probe, sipa: Flags, flooding: list[Flags], iteration: int) -> Flags:
    fipa = flooding[iteration - 1]
    probe.cases += sipa.size
    probe.premise_held += int(sipa.sum())
    probe.strictly_better += int((fipa & ~sipa).sum())
    return sipa & ~(fipa & flooding[min(iteration, 2) - 1])


@whole_invariant("Algorithm 1, in the node form", "exhausted")
def decoders_agree_on_cubic_graphs(probe: Probe) -> None:
    """`Decoder` gives the bounds that `ipa_core.equations` gives. Limits: the nine matrices; every
    binary signal; flooding and every fixed order; 1 and 2 iterations; the kernel where it is built.
    The reference's estimate and bounds are compared on a sample of these runs."""
    draw, samples = random.Random(probe.seed), _REFERENCE_RUNS * (1 + 14 * probe.deep)
    for name in SMALL_CUBIC:
        exhaustion = Exhaustion(name)
        A, sums = exhaustion.matrix.astype(float), exhaustion.sums.astype(float)
        for orders, iterations, state in _runs(exhaustion):
            _require_decoder_agrees(name, exhaustion, orders, iterations, state)
            probe.cases += state.failed.size
            for _ in range(samples):
                place, signal = draw.randrange(len(orders or [None])), draw.randrange(len(sums))
                y, order = sums[signal], orders[place] if orders else None
                run = reference_run(A, y, order, iterations)
                wanted = [part[:, place, signal].tolist() for part in state[1:]]
                if [*map(list, (run.x, run.lower, run.upper))] != wanted:
                    raise Violation(
                        f"the reference differs on {name}: y = {y}, order {order}, ℓ = {iterations}"
                    )


_Orders = Sequence[Sequence[int]] | None


def _runs(exhaustion: Exhaustion) -> Iterator[tuple[_Orders, int, State]]:
    for iteration, state in enumerate(exhaustion.flooding(2), start=1):
        yield None, iteration, State(*(part[:, np.newaxis] for part in state))
    yield from exhaustion.sequential(exhaustion.orders(None, 0), 2)


def _require_decoder_agrees(
    name: str, exhaustion: Exhaustion, orders: _Orders, iterations: int, state: State
) -> None:
    """Each order gets its own copy of the matrix, since a decoder for each would be slow."""
    (m, n), copies = exhaustion.matrix.shape, np.arange(len(orders or [None]))[:, np.newaxis]
    rows, columns = np.nonzero(exhaustion.matrix)
    edges = (rows + m * copies).ravel(), (columns + n * copies).ravel()
    graph = TannerGraph.from_edges((m * copies.size, n * copies.size), *edges)
    turns = (np.array(orders) + m * copies).ravel().tolist() if orders else None
    decoder = decoder_for(graph, turns, iterations, built_backends()[-1])
    found = decoder.decode_batch(np.tile(exhaustion.sums, copies.size), threads=1)
    for ours, wanted in (found.lower, state.lower), (found.upper, state.upper):
        for _, place, _ in np.argwhere(ours.reshape(-1, copies.size, n) != wanted.T)[:1]:
            order = orders and orders[place]
            raise Violation(f"Decoder differs on {name}: order {order}, ℓ = {iterations}")
