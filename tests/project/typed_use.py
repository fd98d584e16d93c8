"""A user's program, for mypy --strict to check against the installed package."""

from fractions import Fraction
from typing import assert_type

import numpy as np
from numpy.typing import NDArray

import ipa_core as ipa
import verify
from ipa_core import reference, study
from ipa_core.backends import _kernel

Floats = NDArray[np.float64]


def mine(
    matrix: Floats, y: Floats, *, order: list[int] | None, iterations: int
) -> tuple[Floats, Floats]:
    result = ipa.recover(matrix, y, order=order, max_iterations=iterations)
    return result.lower, result.upper


def use(prepared: _kernel.Prepared) -> None:
    graph = ipa.read_matrix("h.alist")
    results = ipa.Decoder(graph, schedule="flooding").decode_batch([[1.0, 2.0]], atol=0.1)
    assert_type(graph @ [1, 0], Floats)
    assert_type(results[0].status, ipa.Status)
    assert_type(reference.flooding([[Fraction(1, 3)]], [1]).x, tuple[int | Fraction, ...])
    assert_type(study.simulate(graph, [0.1])[0].fer, float)
    assert_type(verify.check(mine).failures, list[verify.Failure])
    assert_type(
        _kernel.decode_plain(prepared, None), tuple[bytes, bytes, int, int, int, int, int] | None
    )
