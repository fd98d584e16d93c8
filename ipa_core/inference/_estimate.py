"""What `estimate` returns."""

import operator
from collections.abc import Iterator
from dataclasses import dataclass, field, fields, replace
from typing import Any, Literal, SupportsIndex, TypeAlias

import numpy as np

from .._input.arrays import Floats

Ending: TypeAlias = Literal["fits", "settled", "unsettled", "contradiction"]

EXPLANATIONS: dict[Ending, str] = {
    "fits": "The estimate gives the sums exactly. Other signals may do so too.",
    "settled": "The estimate has settled. Expect errors of about the size of std.",
    "unsettled": (
        "The estimate was still moving, so this is its average over the last iterations, and std "
        "is only rough. There may be too few sums for so many non-zeros."
    ),
    "contradiction": (
        "The sums that were said to be exact contradict each other or the bounds, so a noise level "
        "was learnt for all sums instead. Leave sigma out, or allow for unlisted entries."
    ),
}
_ONE_A_SIGNAL = "x", "std", "probability", "sigma", "converged", "iterations", "_ending"


@dataclass(frozen=True, eq=False)
class Estimate:
    """The likely values of a signal. None of it is a guarantee. Its arrays are read-only.

    For a batch, each field but the names has a leading axis, and indexing picks out signals.

    Examples
    --------
    >>> from ipa_core import estimate
    >>> both = estimate([[1, 1, 0], [0, 1, 1]], [[4, 0], [0, 7]], sigma=0)
    >>> both.converged, both[1].x
    (array([ True,  True]), array([0., 0., 7.]))
    """

    x: Floats
    """The mean of each entry, given the sums. With `integer=True` it is the median."""
    std: Floats
    """How far each entry of `x` is expected to be from the truth, as a standard deviation."""
    probability: Floats
    """The probability that each entry is above its lower bound."""
    sigma: Any
    """The noise's standard deviation, as learnt or as given: a float, or one for each sum."""
    converged: Any
    """Whether the iterations came to rest: a bool. If they did not, `explanation` says why."""
    iterations: Any
    """How many iterations of belief propagation gave the estimate: an int."""
    column_names: tuple[str, ...] | None = None
    """The names of the matrix's columns, and so of the entries of `x`."""
    run_names: tuple[str, ...] | None = None
    """The name of each signal of a batch, if the sums had them."""
    _ending: Any = field(default="settled", repr=False)

    def __post_init__(self) -> None:
        for name in _ONE_A_SIGNAL:
            value = getattr(self, name)
            if isinstance(value, np.generic):
                object.__setattr__(self, name, value.item())
            elif isinstance(value, np.ndarray):
                value.setflags(write=False)

    @property
    def explanation(self) -> str:
        """How the estimate ended, and what to try next. A batch gives that of its worst signal."""
        endings = set(np.ravel(self._ending).tolist()) or {"settled"}
        return next(EXPLANATIONS[ending] for ending in reversed(EXPLANATIONS) if ending in endings)

    def __bool__(self) -> bool:
        return True

    def __len__(self) -> int:
        if self.x.ndim == 1:
            raise TypeError("this estimate is of one signal, not a batch; its entries are in .x")
        return len(self.x)

    def __getitem__(self, index: SupportsIndex | slice) -> "Estimate":
        len(self)  # refuses a lone signal
        names = None
        if isinstance(index, slice):
            names = self.run_names and self.run_names[index]
        else:
            index = operator.index(index)
        parts = {name: getattr(self, name)[index] for name in _ONE_A_SIGNAL}
        return replace(self, **parts, run_names=names)

    def __iter__(self) -> Iterator["Estimate"]:
        return (self[i] for i in range(len(self)))

    def __reduce__(self) -> tuple[Any, ...]:
        return Estimate, tuple(getattr(self, part.name) for part in fields(self))
