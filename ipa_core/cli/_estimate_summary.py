"""What `ipa-core estimate` says of its result."""

import argparse
import math
from typing import Any

import numpy as np

from .._input.arrays import Flags
from ..inference import Estimate
from ._ct_values import UNIT_OF_LOADS
from ._hints import Line
from ._terminal import printable, some

_MOST_SIGNALS = 20
_CLEAR = 0.95
_IN_FLAGS = {"Leave sigma out": "Leave --sigma out", "allow for unlisted entries": "try --unlisted"}


def lines(found: Estimate, lower: Any, options: argparse.Namespace) -> list[Line]:
    above = "above --lower" if np.any(lower) else "non-zero"
    loads = [("loads", UNIT_OF_LOADS)] * (options.ct is not None)
    if found.x.ndim == 1:
        return loads + _one(found, above, options)
    return loads + _batch(found, above, options)


def _one(found: Estimate, above: str, options: argparse.Namespace) -> list[Line]:
    explanation = found.explanation
    for words, flag in _IN_FLAGS.items():
        explanation = explanation.replace(words, flag)
    unclear = (found.probability > 1 - _CLEAR) & (found.probability < _CLEAR)
    chances = [f"{_entry(found, v)} {found.probability[v]:.0%}" for v in _first(found, unclear)]
    return [
        ("converged", f"{'yes' if found.converged else 'no'}. {explanation}"),
        ("iterations", str(found.iterations)),
        ("sigma", _noise(found, options)),
        (above, _likely(found)),
        ("in doubt", _counted(unclear, chances)),
    ]


def _batch(found: Estimate, above: str, options: argparse.Namespace) -> list[Line]:
    def called(signal: int) -> str:
        return printable(found.run_names[signal]) if found.run_names else str(signal)

    failed = np.flatnonzero(~found.converged).tolist()
    lines = [("signals", str(len(found))), ("converged", str(len(found) - len(failed)))]
    lines += [("not converged", f"signals {some(list(map(called, failed)))}")] * bool(failed)
    lines.append(("", ""))
    for signal, one in enumerate(found[:_MOST_SIGNALS]):
        brief = f"sigma {_noise(one, options)}; {above} {_likely(one)}"
        lines.append((f"signal {called(signal)}", brief))
    if len(found) > _MOST_SIGNALS:
        lines.append(("...", f"and {len(found) - _MOST_SIGNALS:,} more; -o writes them all"))
    if failed:
        lines += [("", ""), ("signal", called(failed[0])), *_one(found[failed[0]], above, options)]
    return lines


def _noise(found: Estimate, options: argparse.Namespace) -> str:
    levels = np.extract(np.isfinite(found.sigma), found.sigma)
    if not levels.size:
        return "unknown"
    span = " to ".join(dict.fromkeys(f"{end:.3g}" for end in (levels.min(), levels.max())))
    is_given = options.sigma is not None or options.ct is not None
    return f"{span}, {'given' if is_given and found._ending != 'contradiction' else 'learnt'}"


def _likely(found: Estimate) -> str:
    likely = found.probability > 0.5
    values = [
        f"{_entry(found, v)} = {_with_error(float(found.x[v]), float(found.std[v]))}"
        for v in _first(found, likely)
    ]
    return _counted(likely, values)


def _with_error(x: float, std: float) -> str:
    """With no more digits than the error leaves a meaning to."""
    if std <= 1e-10 * x:
        return f"{x:.{16 if x.is_integer() else 10}g}"
    if std == math.inf:
        return f"{x:.10g} or more"
    if x.is_integer() and x < 1e15:
        return f"{x:.0f}" + f" +- {_rounded(std, 2)}" * (std >= 0.005)
    orders = math.floor(math.log10(max(x, std))) - math.floor(math.log10(std))
    return f"{_rounded(x, orders + 2)} +- {_rounded(std, 2)}"


def _rounded(value: float, digits: int) -> str:
    return f"{float(f'{value:.{digits}g}'):.12g}"


def _first(found: Estimate, chosen: Flags) -> list[int]:
    return [int(v) for v in np.flatnonzero(chosen)[: 20 if found.column_names else 5]]


def _entry(found: Estimate, column: int) -> str:
    return printable(found.column_names[column]) if found.column_names else f"x[{column}]"


def _counted(chosen: Flags, shown: list[str]) -> str:
    count = int(chosen.sum())
    return f"{count}: {', '.join(shown)}{', ...' * (count > len(shown))}" if count else "none"
