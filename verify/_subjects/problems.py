"""One question for `ipa_core.Decoder`, and what it means in exact arithmetic."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal, Self, TypedDict, Unpack, cast

import numpy as np
from numpy.typing import NDArray

import ipa_core

from .._case import Case, sparse_of
from .._core import Floats
from .._faults import Violation
from .._oracle.passing import System
from .._sparse import Sparse, exact
from .library import Backend, Order, built_backends

_COUNTS_LIMIT, _WHOLE_LIMIT = 2**43, 2**53


class Options(TypedDict, total=False):
    """The keywords of `Decoder`. Every backend is tried, so that is not among them."""

    schedule: Literal["sequential", "flooding", "informed"]
    order: Order
    seed: int
    max_iterations: int
    lower: Floats | float
    upper: Floats | float
    integer: bool
    outliers: int
    finish: bool | Literal["sparse"]
    certify: bool
    time_limit: float


@dataclass(frozen=True, eq=False)
class Problem:
    matrix: Sparse
    options: Options
    y: NDArray[Any]
    atol: Floats | float = 0
    rtol: Floats | float = 0
    high: Floats | None = None
    """If given, each sum lies from `y` to this."""

    @classmethod
    def of(cls, case: Case) -> Self:
        options = Options(schedule="flooding", order=None, max_iterations=case.iterations)
        if case.order is not None:
            options |= Options(schedule="sequential", order=list(case.order))
        return cls(sparse_of(case), options, case.y)

    def under(self, **options: Unpack[Options]) -> Self:
        return replace(self, options=self.options | options)

    @property
    def turns(self) -> Sequence[int] | None:
        """The checks in their order, or None for flooding."""
        order, m = self.options.get("order"), len(self.matrix)
        if self.options["schedule"] == "flooding":
            return None
        if isinstance(order, str):
            return [*map(int, np.random.default_rng(self.options.get("seed", 0)).permutation(m))]
        return range(m) if order is None else order

    @cached_property
    def system(self) -> System:
        options, n = self.options, self.matrix.n
        lower, upper = (
            _exactly(options.get("lower", 0), n),
            _exactly(options.get("upper", math.inf), n),
        )
        if integer := options.get("integer", False):
            lower = [math.ceil(end) for end in lower]
            upper = [end if end is math.inf else math.floor(end) for end in upper]
        rows = [[(v, exact(weight)) for v, weight in row] for row in self.matrix.rows]
        outliers = min(options.get("outliers", 0), len(rows))  # no more can be wrong
        return System(rows, *self._intervals(), lower, upper, integer, outliers)

    def _intervals(self) -> tuple[list[Any], list[Any]]:
        m = len(self.matrix)
        if self.high is not None:
            return _exactly(np.maximum(self.y, 0), m), _exactly(self.high, m)
        low, high = [], []
        given = (_exactly(part, m) for part in (self.y, self.atol, self.rtol))
        for y, atol, rtol in zip(*given, strict=True):
            low.append(0 if atol is math.inf else y - atol - rtol * abs(y))
            high.append(atol if atol is math.inf else y + atol + rtol * abs(y))
        return low, high

    @cached_property
    def sizes(self) -> list[Any]:
        """Of each sum's finite ends."""
        ends = zip(self.system.low, self.system.high, strict=True)
        return [max(abs(end) for end in pair if end is not math.inf) for pair in ends]

    @cached_property
    def is_whole(self) -> bool:
        """Whether the weights and all that is given of the sums are whole numbers."""
        if self.high is None:
            used = np.broadcast_to(self.atol, self.y.shape) < np.inf
            if (used & (np.asarray(self.rtol) > 0)).any():
                return False
            given = [*self.y[used], *np.ravel(self.atol)]
        else:
            given = [*np.maximum(self.y, 0), *self.high]
        small = max([*self.sizes, *self.matrix.weights], default=0) < _WHOLE_LIMIT
        return small and _are_whole([*given, *self.matrix.weights])

    @cached_property
    def is_exact(self) -> bool:
        """Whether the floating-point promise says that nothing rounds."""
        counts = self.matrix.weights <= {1} and max(self.sizes, default=0) < _COUNTS_LIMIT
        priors = _are_whole([*self.system.lower, *self.system.upper])
        return self.is_whole and priors and (counts or self.system.integer)

    def decoder(self, backend: Backend) -> ipa_core.Decoder:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            decoder = ipa_core.Decoder(self.matrix.graph, backend=backend, **self.options)
        if decoder.backend != backend:
            raise Violation(f"asked for the {backend} backend, it took {decoder.backend}")
        outliers, weights = self.options.get("outliers", 0), np.bincount(self.matrix.edges[1])
        light = bool(((weights > 0) & (weights <= 2 * outliers)).any())
        if light != any("outliers" in str(warning.message) for warning in caught):
            raise Violation(f"with {outliers=} the warning is {'missing' if light else 'needless'}")
        return decoder

    def decoded_on(self, backend: Backend) -> ipa_core.Recovery:
        if self.high is None:
            return self.decoder(backend).decode(self.y, self.atol, self.rtol)
        return cast(ipa_core.Recovery, self.decoder(backend).decode_between(self.y, self.high))

    def decoded(self) -> ipa_core.Recovery:
        """The one result that every backend and every way of calling must give."""
        last, found = built_backends()[-1], {}
        first, fast = self.decoded_on("numpy"), self.decoder(last)
        if self.high is None:
            found["decode_batch"] = fast.decode_batch([self.y], self.atol, self.rtol)[0]
            with warnings.catch_warnings(action="ignore"):
                found["recover"] = ipa_core.recover(
                    fast.graph, self.y, atol=self.atol, rtol=self.rtol, backend=last, **self.options
                )
        else:
            found["decode_between"] = cast(
                ipa_core.BatchRecovery, fast.decode_between([self.y], [self.high])
            )[0]
        for way, result in found.items():
            require_identical(result, first, f"{way} on {last} and one signal on numpy")
        return first

    def __str__(self) -> str:
        given = {"y": self.y, "atol": self.atol, "rtol": self.rtol}
        given = given if self.high is None else {"low": self.y, "high": self.high}
        shown = {name: np.asarray(value) for name, value in {**self.options, **given}.items()}
        return ", ".join(
            f"{name}={value.tolist()!r}" if value.size <= 30 else f"{name}=[{value.size} numbers]"
            for name, value in shown.items()
        )


def require_identical(
    one: ipa_core.Recovery | ipa_core.BatchRecovery,
    other: ipa_core.Recovery | ipa_core.BatchRecovery,
    what: str,
) -> None:
    for name in "status", "iterations", "lower", "upper", "x", "resolved", "conflicts", "finishing":
        if _bits(getattr(one, name)) != _bits(getattr(other, name)):
            raise Violation(f"{what} differ in {name}")


def _bits(field: Any) -> Any:
    if isinstance(field, tuple):
        return [_bits(part) for part in field]
    if isinstance(field, np.ndarray):
        return field.tolist() if field.dtype == object else field.tobytes()
    return field


def _exactly(values: NDArray[Any] | float, size: int) -> list[Any]:
    numbers = np.broadcast_to(values, size).tolist()
    return [exact(number) if math.isfinite(number) else math.inf for number in numbers]


def _are_whole(numbers: Sequence[Any]) -> bool:
    return all(number == math.inf or number == int(number) for number in numbers)
