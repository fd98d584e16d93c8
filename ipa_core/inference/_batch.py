"""From what a caller passes to an `Estimate`, a signal at a time."""

from collections.abc import Callable
from functools import partial
from typing import cast

import numpy as np

from .._input.arrays import Values, flag, opened
from ..decoder import Decoder
from ..graph import MatrixLike, TannerGraph, facing
from ._estimate import Estimate
from ._signal import Model, estimate_signal
from ._sums import checked_sums


def estimate_each(
    A: MatrixLike,
    y: Values,
    sigma: Values | None,
    lower: Values,
    upper: Values,
    integer: bool,
    unlisted: bool,
    report: Callable[[int, int], None],
) -> Estimate:
    """`report` is told the number of the signal and that of each iteration on it."""
    graph = TannerGraph(A)
    if type(y) is not np.ndarray and (given := opened(y, "y")).axes:
        graph, y = facing(graph, given), cast(Values, given)
    (m, n), unlisted = graph.shape, flag(unlisted, "unlisted")
    decoder = Decoder(graph, lower=lower, upper=upper, integer=integer)
    unmeasured = decoder.decode(np.zeros(m), atol=np.inf)  # the bounds, checked and in order
    model = Model(decoder, unmeasured.lower, unmeasured.upper, bool(integer), unlisted)
    sums = checked_sums(graph, y, sigma)

    signals = len(sums.y)
    x, std, probability = (np.empty((signals, n)) for _ in range(3))
    noise = np.zeros(signals) if sums.sigma is None else sums.sigma.copy()
    iterations, endings = np.zeros(signals, np.int64), np.empty(signals, object)
    for i in range(signals):
        known = None if sums.sigma is None else np.broadcast_to(sums.sigma[i], m)
        with np.errstate(under="ignore"):
            found = estimate_signal(model, sums.y[i], sums.used[i], known, partial(report, i))
        x[i], std[i], probability[i] = found.x, found.std, found.probability
        iterations[i], endings[i] = found.iterations, found.ending
        if found.sigma is not None:
            noise[i] = np.where(noise[i] < np.inf, found.sigma, np.inf)
    converged = (endings == "fits") | (endings == "settled")
    names = graph.column_names, sums.runs
    batch = Estimate(x, std, probability, noise, converged, iterations, *names, endings)
    return batch if sums.is_batch else batch[0]
