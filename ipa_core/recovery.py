"""What a decoder returns."""

import enum
import operator
from collections.abc import Iterator
from dataclasses import dataclass, field, fields, replace
from typing import Any, SupportsIndex, TypeVar, overload

import numpy as np
from numpy.typing import NDArray

from ._input import Names
from ._input.arrays import Flags, Floats, Indices, frozen
from .graph import TannerGraph

__all__ = ["BatchRecovery", "Recovery", "Status"]

NO_CONFLICTS = frozen(np.empty(0, np.int64))


class Status(enum.Enum):
    """How the decoding of a signal ended.

    Examples
    --------
    >>> Status.RECOVERED.explanation
    'Every entry is resolved, and the result was checked against the measurements.'
    """

    RECOVERED = "recovered"
    """Every entry is resolved, and `A @ x` was checked against y."""
    PARTIAL = "partial"
    """The bounds stopped moving with some entries open."""
    ITERATION_LIMIT = "iteration_limit"
    """The bounds hold, and were still moving."""
    INCONSISTENT = "inconsistent"
    """Proved: no x fits."""
    FITTED = "fitted"
    """`finish` found an x that fits y. It is not proved the only one."""

    @property
    def explanation(self) -> str:
        """What the status means, and what to try next."""
        return _EXPLANATIONS[self]


_OPEN = "The bounds hold, with some entries open."
_ALLOW_NOISE = "allow for more noise with atol, rtol or wider limits"
_FITS = "fits the measurements. Others within the bounds may fit too"
_EXPLANATIONS = {
    Status.RECOVERED: (
        "Every entry is resolved, and the result was checked against the measurements."
    ),
    Status.PARTIAL: (
        "The bounds hold, but stopped moving with some entries open. "
        "Add measurements or prior bounds, or use finish."
    ),
    Status.ITERATION_LIMIT: "The bounds hold, and were still moving. Allow more iterations.",
    Status.INCONSISTENT: (
        f"No signal fits the measurements. Check the conflicting ones, or {_ALLOW_NOISE}."
    ),
    Status.FITTED: f"A signal was found that {_FITS}.",
}
_UNDER_OUTLIERS = {
    Status.RECOVERED: (
        "Every entry is resolved, and the result was checked against the measurements "
        "that are not proved wrong."
    ),
    Status.PARTIAL: (
        "The bounds hold, but stopped moving with some entries open. "
        "Add measurements or prior bounds, or allow fewer outliers."
    ),
    Status.INCONSISTENT: (
        "No signal fits the measurements, even without as many as may be wrong. "
        f"Check the conflicting ones, allow more outliers, or {_ALLOW_NOISE}."
    ),
}
_AFTER_FINISH = {
    "matching": f"Matching found a sparse signal that {_FITS}.",
    "estimate": f"This is a central estimate on few entries, and it {_FITS}.",
    "solver": (
        f"A solver found a signal that {_FITS}. If it has nearly as many non-zeros "
        "as there are non-zero measurements, it is a chance fit and not a sparse truth."
    ),
    "no match": (
        f"{_OPEN} The search found no sparse signal that fits. "
        "With SciPy installed, a solver would try next."
    ),
    "tightest bounds": (
        "The bounds hold, and linear programming can tighten them no further. "
        "Add measurements or prior bounds."
    ),
    "no fit": (
        f"{_OPEN} The solver found no signal that fits. "
        f"Check the measurements and the priors, or {_ALLOW_NOISE}."
    ),
    "solver failed": (
        f"{_OPEN} The solver ended in an error or an answer that does not fit, which says nothing "
        "of the measurements. It copes best with weights and values of similar sizes."
    ),
}


def _explanation(status: Status, finishing: str, options: tuple[str, ...]) -> str:
    """No advice names an option that the decoder had already, or would refuse."""
    if finishing == "out of time":
        found = _OPEN if status in (Status.PARTIAL, Status.ITERATION_LIMIT) else status.explanation
        return f"{found} The search ran out of time, and a higher time limit may change the result."
    if "outliers" in options:
        return _UNDER_OUTLIERS.get(status, status.explanation)
    advice = " certify can rule them out." * (finishing == "matching" and "certify" not in options)
    return _AFTER_FINISH.get(finishing, status.explanation) + advice


@dataclass(frozen=True, eq=False)
class Recovery:
    """One decoded signal. Its arrays are read-only.

    Examples
    --------
    >>> from ipa_core import recover
    >>> result = recover([[1, 1, 0], [0, 0, 1]], [5, 2])
    >>> result.status, result.lower, result.upper
    (<Status.PARTIAL: 'partial'>, array([0., 0., 2.]), array([5., 5., 2.]))
    """

    x: Floats
    """The estimate, which is the signal if the status is `RECOVERED`. If `finish` or `certify`
    found a fit, it is that fit. Otherwise it is `lower`, except that a resolved entry is the whole
    number within its bounds where the weights and the sums are whole."""
    lower: Floats
    """A lower bound on each entry: no signal that fits lies below it. If the status is
    `INCONSISTENT`, it is the `lower` that the decoder was given."""
    upper: Floats
    """An upper bound on each entry: no signal that fits lies above it. If the status is
    `INCONSISTENT`, it is the `upper` that the decoder was given."""
    resolved: Flags
    """For each entry, whether its bounds have met, or only rounding keeps them apart. An entry that
    is not resolved is called open."""
    status: Status
    """How decoding ended."""
    iterations: int
    """How many iterations ran."""
    conflicts: Indices
    """The rows, counted from 0, at which a contradiction showed. Under `outliers` they are the sums
    that are proved wrong, unless the status is `INCONSISTENT`."""
    finishing: str = ""
    """How `finish` or `certify` ended. It is empty if neither ran.

    - "matching", "estimate" or "solver": the method that found the fit in `x`.
    - "certificate": the status was proved by LP.
    - "tightest bounds": entries are still open, and LP can narrow them no further.
    - "no fit": the solver found no signal that fits.
    - "no match": the sparse search found none, and there was no solver to try next.
    - "solver failed": it ended in an error, or in an answer that does not fit.
    - "out of time": the time limit cut some work short, whatever the status. No other result
      depends on the clock.
    """
    row_names: tuple[str, ...] | None = None
    """The names of the matrix's rows, if it has any. `conflicts` holds places in this tuple."""
    column_names: tuple[str, ...] | None = None
    """The names of the matrix's columns, and so of the entries of `x`, if it has any."""
    _options: tuple[str, ...] = field(default=(), repr=False)
    """Those of the decoder's options that decide what advice applies."""

    def __init__(
        self,
        x: Floats,
        lower: Floats,
        upper: Floats,
        resolved: Flags,
        status: Status,
        iterations: int,
        conflicts: Indices,
        finishing: str = "",
        row_names: tuple[str, ...] | None = None,
        column_names: tuple[str, ...] | None = None,
        _options: tuple[str, ...] = (),
    ) -> None:
        # The constructor that a frozen dataclass gets would take a third of a small signal's time.
        own = vars(self)
        own["x"], own["lower"], own["upper"] = x, lower, upper
        own["resolved"], own["status"], own["iterations"] = resolved, status, iterations
        own["conflicts"], own["finishing"], own["_options"] = conflicts, finishing, _options
        own["row_names"], own["column_names"] = row_names, column_names

    @property
    def explanation(self) -> str:
        """What the status means for this signal, and what to try next.

        >>> from ipa_core import recover
        >>> triangle = [[1, 1, 0], [0, 1, 1], [1, 0, 1]]
        >>> recover(triangle, [1, 1, 1], integer=True, finish=True).explanation
        'The bounds hold, with some entries open. The solver found no signal that fits. ...'
        """
        return _explanation(self.status, self.finishing, self._options)

    def __reduce__(self) -> tuple[Any, ...]:
        return _restored, (type(self), *(getattr(self, part.name) for part in fields(self)))


@dataclass(frozen=True, eq=False)
class BatchRecovery:
    """Many decoded signals: each field of `Recovery`, with a row for each signal.

    An index gives one signal's `Recovery`, and a slice a smaller batch. It has a length, and can be
    iterated over.

    Examples
    --------
    >>> from ipa_core import Decoder
    >>> results = Decoder([[1, 1, 0], [0, 0, 1]]).decode_batch([[5, 2], [0, 3]])
    >>> results.status == Status.RECOVERED
    array([False,  True])
    >>> results[1].x
    array([0., 0., 3.])
    """

    x: Floats
    """The estimates, of shape (signals, n)."""
    lower: Floats
    """The lower bounds, of shape (signals, n)."""
    upper: Floats
    """The upper bounds, of shape (signals, n)."""
    resolved: Flags
    """Which entries are resolved, of shape (signals, n)."""
    status: NDArray[np.object_]
    """Each signal's `Status`."""
    iterations: Indices
    """How many iterations ran on each signal."""
    conflicts: tuple[Indices, ...]
    """For each signal, the rows at which a contradiction showed."""
    finishing: tuple[str, ...] = ()
    """Each signal's `Recovery.finishing`. The tuple is empty if neither `finish` nor `certify` ran
    on any."""
    row_names: tuple[str, ...] | None = None
    """The names of the matrix's rows, if it has any."""
    column_names: tuple[str, ...] | None = None
    """The names of the matrix's columns, if it has any."""
    run_names: tuple[str, ...] | None = None
    """The name of each signal, if the measurements had them."""
    _options: tuple[str, ...] = field(default=(), repr=False)

    def __len__(self) -> int:
        return len(self.status)

    @overload
    def __getitem__(self, index: SupportsIndex) -> Recovery: ...
    @overload
    def __getitem__(self, index: slice) -> "BatchRecovery": ...
    def __getitem__(self, index: SupportsIndex | slice) -> "Recovery | BatchRecovery":
        if isinstance(index, slice):
            parts = {name: getattr(self, name)[index] for name in _ONE_A_SIGNAL}
            return replace(self, **parts, run_names=self.run_names and self.run_names[index])
        i = operator.index(index)
        arrays = self.x[i], self.lower[i], self.upper[i], self.resolved[i]
        ending = self.status[i], int(self.iterations[i]), self.conflicts[i]
        finishing = self.finishing[i] if self.finishing else ""
        return Recovery(
            *arrays, *ending, finishing, self.row_names, self.column_names, self._options
        )

    def __iter__(self) -> Iterator[Recovery]:
        return (self[i] for i in range(len(self)))

    def __reduce__(self) -> tuple[Any, ...]:
        return _restored, (type(self), *(getattr(self, part.name) for part in fields(self)))


_ONE_A_SIGNAL = "x", "lower", "upper", "resolved", "status", "iterations", "conflicts", "finishing"
_Result = TypeVar("_Result", Recovery, BatchRecovery)


def with_names(result: _Result, graph: TannerGraph, runs: Names | None = None) -> _Result:
    """`result` with the names of its matrix and of its runs."""
    if isinstance(result, BatchRecovery) and runs:
        result = replace(result, run_names=runs)
    return replace(result, row_names=graph.row_names, column_names=graph.column_names)


def joined(parts: list[BatchRecovery]) -> BatchRecovery:
    """One batch of the signals of all `parts`, which have the same matrix and no run names."""
    arrays = "x", "lower", "upper", "resolved", "status", "iterations"
    whole: dict[str, Any] = {n: np.concatenate([getattr(p, n) for p in parts]) for n in arrays}
    return replace(
        parts[0],
        **whole,
        conflicts=tuple(checks for part in parts for checks in part.conflicts),
        finishing=tuple(word for part in parts for word in part.finishing or [""] * len(part)),
    )


def _restored(kind: type, *values: object) -> object:
    # Unpickled arrays are writable, and x is often the same array as lower.
    for value in values:
        if isinstance(value, np.ndarray):
            value.setflags(write=False)
    return kind(*values)
