"""The promises of `ipa_core.Decoder` that go beyond the paper."""

from typing import Any

import numpy as np

from ipa_core import Recovery, Status

from .._case import Case
from .._library import built_backends, decoder_for
from .._probe import Probe, Violation, require
from .._registry import invariant

_SOURCE = "The floating-point promise"


def _require_promise(case: Case, y: Any, atol: Any = 0, rtol: Any = 0, **priors: Any) -> None:
    x = np.array(case.x, float)
    for backend in built_backends():
        decoder = decoder_for(case.A, case.order, 10 * case.iterations, backend=backend, **priors)
        result = decoder.decode(y, atol, rtol)
        if result.status is Status.INCONSISTENT:
            raise Violation(f"the {backend} backend finds y = {y.tolist()} inconsistent")
        inside = (result.lower <= x) & (x <= result.upper)
        require(
            inside,
            f"the {backend} backend loses the truth",
            x=x,
            lower=result.lower,
            upper=result.upper,
        )


@invariant(_SOURCE, any_decoder=False, conditional=True, examples=200)
def sound_on_rounded_sums(case: Case, probe: Probe) -> None:
    """The truth stays inside when y was summed in float64 or float32, in any order."""
    shuffle = np.random.default_rng(case.seed).permutation
    rounded = False
    for dtype in np.float64, np.float32:
        with np.errstate(all="ignore"):
            y = shuffle((case.A * case.x).astype(dtype), axis=1).cumsum(axis=1)[:, -1]
        exact = np.array_equal(y, case.y)
        taken_as_exact = ((y == np.floor(y)) & (y < 2 / np.finfo(dtype).eps)).all()
        if np.isfinite(y).all() and (exact or not taken_as_exact):
            _require_promise(case, y)
            rounded |= not exact
    probe.count(case, rounded)


@invariant(_SOURCE, any_decoder=False, examples=100)
def sound_under_noise(case: Case, probe: Probe) -> None:
    """The truth stays inside when y is off by up to atol + rtol·abs(y), or is missing."""
    generator, sums = np.random.default_rng(case.seed), case.y
    y = sums + generator.choice([0, 0.1, -0.1, 1e-9, -1], sums.size) * sums.max()
    # Noise at the very edge of its tolerance is the hardest kind.
    noise = np.nextafter(np.abs(y - sums), np.inf)
    _require_promise(case, y, np.where(generator.random(y.size) < 0.2, np.inf, noise))
    _require_promise(case, sums * generator.choice([0.5, 1, 2], y.size), rtol=1)


@invariant(_SOURCE, any_decoder=False, examples=100)
def sound_under_priors(case: Case, probe: Probe) -> None:
    """The truth stays inside under any `lower`, `upper` and `integer` that it satisfies."""
    generator, x = np.random.default_rng(case.seed), np.array(case.x, float)
    lower = x * generator.choice([0, 0.3, 1], x.size)
    upper = x * generator.choice([1, 1.7], x.size) + generator.choice([0, np.inf], x.size)
    for integer in {False, bool((x == np.floor(x)).all())}:
        _require_promise(case, case.y, lower=lower, upper=upper, integer=integer)


def _fields(result: Recovery) -> list[Any]:
    arrays = result.x, result.lower, result.upper, result.resolved, result.conflicts
    return [result.status, result.iterations, *(array.tobytes() for array in arrays)]


@invariant("The interface", any_decoder=False)
def batch_equals_singles(case: Case, probe: Probe) -> None:
    """A batch gives each signal's own result to the last bit, whatever the backend and the number
    of threads, and leaves its input unchanged."""
    generator = np.random.default_rng(case.seed)
    distinct = case.y * np.array([[0], [1], [1], [0.3], [50], [1e5]])
    distinct[2, 0] += 1
    picks = generator.integers(len(distinct), size=70)
    decoders = [
        decoder_for(case.A, case.order, case.iterations, backend=b) for b in built_backends()
    ]
    singles, Y = [_fields(decoders[0].decode(y)) for y in distinct], distinct[picks]
    for decoder in decoders:
        if [_fields(decoder.decode(y)) for y in distinct] != singles:
            raise Violation("the backends differ")
        for threads in 1, 3:
            if list(map(_fields, decoder.decode_batch(Y, threads=threads))) != [
                singles[i] for i in picks
            ]:
                raise Violation(f"a batch differs on {threads} threads of {decoder.backend}")
    if not np.array_equal(Y, distinct[picks]):
        raise Violation("decoding changed the batch")
