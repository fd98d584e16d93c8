"""One signal: pass intervals on its exact sums, and propagate beliefs on what they leave open."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._input.arrays import WHOLE_LIMIT, Flags, Floats
from ..decoder import Decoder
from ..recovery import Recovery, Status
from ._estimate import Ending
from ._propagation import Checks, propagate
from ._standard_errors import standard_errors
from ._unknowns import Edges, Unknowns, added_up

_FINEST_ROUNDING = 1e-13
_SMALLEST_UNIT = 1e-300


class Model(NamedTuple):
    """What all signals share."""

    decoder: Decoder
    lower: Floats
    upper: Floats
    integer: bool
    unlisted: bool


class Found(NamedTuple):
    x: Floats
    std: Floats
    probability: Floats
    sigma: float | None
    """The noise's standard deviation, if it was learnt."""
    iterations: int
    ending: Ending


class _Sums(NamedTuple):
    y: NDArray[Any]
    used: Flags
    noise: Floats


class _Bounds(NamedTuple):
    x: Floats
    lower: Floats
    upper: Floats
    closed: Flags


def estimate_signal(
    model: Model,
    y: NDArray[Any],
    used: Flags,
    sigma: Floats | None,
    report: Callable[[int], None],
) -> Found:
    """`y` is in the dtype in which it was summed. `sigma` has a value for each sum, or is None."""
    sums = _Sums(y, used, np.zeros(len(y)) if sigma is None else np.where(used, sigma, 0))
    exact = used & (sums.noise == 0)
    given = _Bounds(model.lower, model.lower, model.upper, model.lower == model.upper)
    if not exact.any():
        return _solve(model, sums, given, sigma is None, report)
    passed = _passed(model, y, exact)
    if passed.status is not Status.INCONSISTENT:
        bounds = _Bounds(passed.x, passed.lower, passed.upper, passed.resolved)
        found = _solve(model, sums, bounds, False, report)
        if sigma is not None or bounds.closed.all() or _is_no_chance_fit(model, found, used):
            return found
    found = _solve(model, sums._replace(noise=np.ones(len(y))), given, True, report)
    return found if sigma is None else found._replace(ending="contradiction")


def _passed(model: Model, y: NDArray[Any], exact: Flags) -> Recovery:
    if not model.unlisted:
        return model.decoder.decode(y, atol=0 if exact.all() else np.where(exact, 0, np.inf))
    high = y if exact.all() else np.where(exact, y, np.inf)
    result: Recovery = model.decoder.decode_between(np.minimum(high, 0), high)
    return result


def _is_no_chance_fit(model: Model, found: Found, used: Flags) -> bool:
    """With as many free real entries as sums, noisy sums could be fitted too."""
    free = 0 if model.integer else found.probability.sum()
    return found.ending == "fits" and free < 0.9 * used.sum()


def _solve(
    model: Model, sums: _Sums, bounds: _Bounds, learn: bool, report: Callable[[int], None]
) -> Found:
    is_open = ~bounds.closed
    x = np.where(is_open, bounds.lower, bounds.x)
    probability = (x > model.lower).astype(np.float64)
    std = np.where(is_open | (x > model.lower), bounds.upper - bounds.lower, 0.0)
    if not is_open.any() and not learn:
        return Found(x, std, probability, None, 0, "settled" if sums.noise.any() else "fits")

    checks, edges = _left_to_explain(model, sums, bounds)
    known = (x - model.lower)[bounds.closed & (model.lower < model.upper)]
    sizes = np.abs(checks.sums), checks.noise * (not learn), known
    largest = max(float(size.max(initial=0)) for size in sizes)
    if not largest and not edges.checks.size:  # then nothing tells how large entries may be
        std[is_open], probability[is_open] = std[is_open] / 2, 0.5
        return Found(x, std, probability, 0.0 if learn else None, 0, "settled")

    # A unit in which values are at most 1 keeps all squares within range.
    whole = model.integer and largest < WHOLE_LIMIT
    unit = 1.0 if whole else max(largest, checks.rounding.max(initial=0)) or _SMALLEST_UNIT
    noise_unit = float(checks.noise.min()) if learn and checks.noise.size else unit
    checks = checks._replace(
        sums=checks.sums / unit,
        rounding=checks.rounding / unit + 1e-40,
        noise=checks.noise / noise_unit,
    )
    with np.errstate(over="ignore"):
        low, high = ((end - model.lower)[is_open] / unit for end in (bounds.lower, bounds.upper))
    groups = [Unknowns(edges, low, high, known / unit, whole, zeros=0.5)]
    if model.unlisted:
        groups.append(_strays(checks, edges, whole))

    beliefs, level, ending, iterations = propagate(checks, groups, learn, report)
    best = model.lower[is_open] + unit * beliefs.best
    best = np.rint(best) if model.integer else best
    x[is_open] = np.clip(best, bounds.lower[is_open], bounds.upper[is_open])
    shared = _sharing_an_error(sums.y[sums.used].astype(np.float64)) if learn else 1
    noise = level * checks.noise * np.sqrt(shared)
    std[is_open] = unit * standard_errors(beliefs, edges, noise, high - low, model.integer)
    probability[is_open] = beliefs.positive
    sigma = level * unit / noise_unit if learn else None
    return Found(x, std, probability, sigma, iterations, ending)


def _left_to_explain(model: Model, sums: _Sums, bounds: _Bounds) -> tuple[Checks, Edges]:
    """The used sums less what is known to be in them, and their edges to the open entries."""
    (rows, columns, weights), size = model.decoder.graph.edges(), len(sums.y)
    epsilon = float(np.finfo(sums.y.dtype).eps) if sums.y.dtype.kind == "f" else 0
    y, used = sums.y.astype(np.float64), sums.used
    base = np.where(bounds.closed, bounds.x, model.lower)
    widths = np.where(bounds.closed, bounds.upper - bounds.lower, 0)
    left = y - added_up(rows, weights * base[columns], size)
    rounding = max(epsilon, _FINEST_ROUNDING) * np.abs(y)
    if model.integer and epsilon < _FINEST_ROUNDING and not (weights % 1).any():
        rounding[np.abs(y) < WHOLE_LIMIT] = 0
    rounding += added_up(rows, weights * widths[columns], size)

    heaviest = np.zeros(size)
    np.maximum.at(heaviest, rows, weights)
    heaviest[heaviest == 0] = heaviest.max(initial=0) or 1
    kept = used[rows] & ~bounds.closed[columns]
    edges = Edges(
        (used.cumsum() - 1)[rows[kept]],
        ((~bounds.closed).cumsum() - 1)[columns[kept]],
        (weights / heaviest[rows])[kept],
    )
    left, rounding, noise = ((part / heaviest)[used] for part in (left, rounding, sums.noise))
    left[np.abs(left) <= rounding] = 0
    return Checks(left, rounding, noise, _showing_noise(y[used])), edges


def _showing_noise(y: Floats) -> Flags:
    """Which sums have noise of their own. The others would suggest that there is none.

    Negative sums show that all have. Without any, a sum of 0 was clipped or its noise grows with
    it, and equal sums were rounded alike, unless nearly all are repeated, as counts are.
    """
    if (y < 0).any():
        return np.ones(len(y), bool)
    _, places, repeats = np.unique(y, return_inverse=True, return_counts=True)
    is_alone, is_nonzero = repeats[places] == 1, y != 0
    return np.asarray(is_nonzero & (is_alone | (is_alone.sum() <= 0.1 * is_nonzero.sum())))


def _sharing_an_error(y: Floats) -> Floats:
    """For each sum, how many were rounded alike. Together they tell no more than one."""
    _, places, repeats = np.unique(y, return_inverse=True, return_counts=True)
    return np.where(_showing_noise(y) | (y == 0), 1.0, repeats[places])


def _strays(checks: Checks, listed: Edges, whole: bool) -> Unknowns:
    """What the entries without a column add to each sum is one more unknown in it."""
    each, size = np.arange(len(checks.sums)), len(checks.sums)
    whole = whole and bool((listed.weights == 1).all())
    high = np.where(checks.noise > 0, np.inf, np.maximum(checks.sums, 0))
    edges = Edges(each, each, np.ones(size))
    return Unknowns(edges, np.zeros(size), high, np.zeros(0), whole, zeros=0.9)
