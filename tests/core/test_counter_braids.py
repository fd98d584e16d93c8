"""The manual's mapping from Counter Braids to the flooding schedule is exact."""

import numpy as np
import pytest
from support import BACKENDS

import ipa_core as ipa

ITERATIONS = 9


def counter_braids(flows_of, counters, smallest, start):
    """Each iteration's estimate, by the rule in docs/counter-braids.md."""
    told = {(flow, counter): start for counter, flows in enumerate(flows_of) for flow in flows}
    for iteration in range(1, ITERATIONS + 1):
        heard = {}
        for flow, counter in told:
            others = sum(told[other, counter] for other in flows_of[counter] if other != flow)
            heard.setdefault(flow, {})[counter] = max(counters[counter] - others, smallest)
        pick = min if iteration % 2 else max
        for flow, counter in told:
            told[flow, counter] = pick(m for sender, m in heard[flow].items() if sender != counter)
        yield [pick(heard[flow].values()) for flow in sorted(heard)]


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize(
    ("smallest", "start", "behind"), [(0, 0, 1), (1, 0, 1), (3, 0, 1), (1, 1, 0), (3, 3, 0)]
)
def test_each_iteration_gives_the_same_estimate(backend, smallest, start, behind):
    still_moving = 0
    for seed in range(6):
        generator = np.random.default_rng(seed)
        braid = ipa.matrices.regular(40, 80, column_weight=2 + seed % 3, seed=seed)
        sizes = smallest + generator.integers(1, 30, 80) * (generator.random(80) < 0.22)
        counters = (braid @ sizes).tolist()
        flows_of = [np.flatnonzero(row).tolist() for row in braid.toarray()]
        estimates = list(counter_braids(flows_of, counters, smallest, start))
        options = {"lower": smallest, "schedule": "flooding", "backend": backend}
        for t, estimate in enumerate(estimates, start=1):
            result = ipa.recover(braid, counters, max_iterations=t - behind, **options)
            assert (result.upper if t % 2 else result.lower).tolist() == estimate
        still_moving += estimates[-1] != estimates[-3]
    assert still_moving
