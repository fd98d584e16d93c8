"""A user's program, for mypy --strict to check against the installed package."""

from fractions import Fraction
from typing import assert_type

import numpy as np
from numpy.typing import NDArray

import ipa_core as ipa
import verify
from ipa_core import reference, study

Floats = NDArray[np.float64]


def mine(
    matrix: Floats, y: Floats, *, order: list[int] | None, iterations: int
) -> tuple[Floats, Floats]:
    result = ipa.recover(matrix, y, order=order, max_iterations=iterations)
    return result.lower, result.upper


def papers_own(
    matrix: Floats, y: Floats, *, order: list[list[int]] | None, iterations: int
) -> tuple[list[Fraction], dict[str, int]]:
    raise NotImplementedError


def only_floods(matrix: Floats, y: Floats, order: None, iterations: int = 50) -> Floats:
    raise NotImplementedError


def takes_a_path(matrix: str, y: Floats, *, order: list[int] | None, iterations: int) -> Floats:
    raise NotImplementedError


def takes_one_check(matrix: Floats, y: Floats, *, order: int, iterations: int) -> Floats:
    raise NotImplementedError


def returns_text(matrix: Floats, y: Floats, *, order: list[int] | None, iterations: int) -> str:
    raise NotImplementedError


def takes_no_order(matrix: Floats, y: Floats) -> tuple[Floats, Floats]:
    return y, y


def check_ports() -> None:
    verify.check(papers_own, capabilities=verify.Capabilities(orders="fresh", counts=True))
    verify.check(only_floods, capabilities=verify.Capabilities(schedules=["flooding"]))
    verify.check(verify.Program("./decoder"))
    verify.parametrize(verify.implementations.reference)
    verify.check(takes_a_path)  # type: ignore[arg-type]
    verify.check(takes_one_check)  # type: ignore[arg-type]
    verify.parametrize(returns_text)  # type: ignore[arg-type]
    verify.check(takes_no_order)  # type: ignore[arg-type]
    verify.Capabilities(schedules=["sequental"])  # type: ignore[list-item]


def use(given: ipa.MatrixLike) -> None:
    graph = ipa.read_matrix("h.alist")
    results = ipa.Decoder(graph, schedule="flooding").decode_batch([[1.0, 2.0]], atol=0.1)
    assert_type(graph @ [1, 0], Floats)
    assert_type(results[0].status, ipa.Status)
    assert_type(reference.flooding([[Fraction(1, 3)]], [1]).x, tuple[int | Fraction, ...])
    assert_type(study.simulate(graph, [0.1])[0].fer, float)
    assert_type(verify.check(mine).failures, list[verify.Failure])
    decoder = ipa.Decoder(graph)
    assert_type(decoder.decode({"P1": 3, "P2": 4}), ipa.Recovery)
    assert_type(decoder.decode_between([1, 2], 9), ipa.Recovery)
    assert_type(decoder.decode_between([[1, 2]], 9), ipa.BatchRecovery)
    assert_type(decoder.decode_between(np.ones(2), 9), ipa.Recovery | ipa.BatchRecovery)
    assert_type(ipa.equations.initial_upper(8, 3), int | Fraction)
    assert_type(ipa.TannerGraph(given), ipa.TannerGraph)
    assert_type(ipa.estimate(given, [[1.0, 2.0]], sigma=0.1)[0].std, Floats)


def misuse(decoder: ipa.Decoder) -> None:
    """Each of these must be an error, since mypy --strict refuses a needless `ignore`."""
    decoder.decode_between([1], [2]).no_such_field()  # type: ignore[attr-defined]
    range(ipa.equations.initial_upper(8, 3))  # type: ignore[arg-type]
    range(ipa.equations.check_upper(8, [1], 3))  # type: ignore[arg-type]
    ipa.Decoder([[1]], schedule="sequental")  # type: ignore[arg-type]
    ipa.recover([[1]], [1], finish="dense")  # type: ignore[arg-type]
    ipa.read_matrix("h", format="matrixmarket")  # type: ignore[arg-type]
    ipa.write_matrix("h", [[1]], format="qc")  # type: ignore[arg-type]
    ipa.write_signals("y", [1], format="mtx")  # type: ignore[arg-type]
    ipa.write_recovery("x", decoder.decode([1]), format="npy")  # type: ignore[arg-type]
    print(ipa.estimate([[1]], [1]).status)  # type: ignore[attr-defined]
    ipa.read_matrx("h.alist")  # type: ignore[attr-defined]
    study.simulate([[1]], [0.1], methods=["sequental"])  # type: ignore[list-item]
