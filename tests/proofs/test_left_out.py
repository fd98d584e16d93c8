"""Cases outside the proof's hypotheses that tests/core does not already hold to the promise."""

import numpy as np

import ipa_core as ipa


def test_a_float16_row_too_long_for_the_proved_allowance():
    n = 1_300_000
    graph = ipa.TannerGraph.from_edges((1, n), np.zeros(n, int), np.arange(n))
    y = np.ones(n, np.float16).cumsum()[-1:]
    assert y[0] == 2048  # adding 1 changes nothing from there on
    result = ipa.recover(graph, y, lower=1)
    assert result.status is ipa.Status.PARTIAL
    assert result.lower.max() == 1 <= result.upper.min()


def test_an_unbounded_neighbour_costs_only_the_lower_bounds(backend):
    decoder = ipa.Decoder([[1.5, 1.5, 0], [0, 1.5, 1.5]], backend=backend)
    result = decoder.decode_between([3, 3], [3, np.inf])
    assert result.lower.tolist() == [0, 0, 0]
    assert 2 <= result.upper[0] == result.upper[1] < 2.000001
    assert result.upper[2] == np.inf
