"""What `ipa-core recover` says of its result."""

import argparse
import decimal
from collections import Counter
from dataclasses import dataclass

import numpy as np

from .._input.arrays import Flags
from ..backends import native
from ..decoder import Decoder
from ..formats._cells import ABOVE_ZERO
from ..recovery import BatchRecovery, Recovery, Status
from ._ct_values import UNIT_OF_LOADS
from ._hints import Build, Line, measurements, remedies
from ._sums import Sums
from ._terminal import aligned, printable, some

_SOLVED = Status.RECOVERED, Status.FITTED
_MOST_NAMES = 20
_FOUND_BY = {
    "solver": "the solver found the fit",
    "matching": "matching of equal sums found the fit",
    "estimate": "the fit is an estimate within the tolerances",
    "certificate": "linear programming gave the proof",
}


@dataclass(frozen=True)
class Summary:
    decoder: Decoder
    build: Build
    options: argparse.Namespace
    account: list[Line]

    def text(self, result: Recovery | BatchRecovery, sums: Sums) -> str:
        backend = self.decoder.backend
        if not native.available():
            backend += f" (for the fast one, {native.HOW_TO_BUILD})"
        lines = [*self.account, ("backend", backend), ("schedule", self.options.schedule)]
        if self.options.ct is not None:
            lines.append(("loads", UNIT_OF_LOADS))
        if isinstance(result, Recovery):
            return aligned(lines + self._one(result, sums))
        return aligned(lines + self._batch(result, sums))

    def unsolved(self, result: Recovery | BatchRecovery, sums: Sums) -> list[int]:
        if isinstance(result, Recovery):
            solved = result.status in _SOLVED or self._is_decided(result, sums)
            return [] if solved else [0]
        unsolved = [signal for signal, status in enumerate(result.status) if status not in _SOLVED]
        if self.options.ct is None:
            return unsolved
        return [i for i in unsolved if not self._is_decided(result[i], sums.part(i))]

    def _is_decided(self, result: Recovery, sums: Sums) -> bool:
        """Ct values never give exact loads. Their question is which samples have any."""
        if self.options.ct is None or result.status is Status.INCONSISTENT:
            return False
        return not self._undecided(result, sums).any()

    def _undecided(self, result: Recovery, sums: Sums) -> Flags:
        may_be_either = (result.lower == 0) & ~result.resolved
        return np.asarray(may_be_either & ~self._below_the_limit(result, sums))

    def _below_the_limit(self, result: Recovery, sums: Sums) -> Flags:
        """Which open entries are part of a sum in which nothing was detected."""
        below, votes = sums.below_a_limit(), np.zeros(result.x.size, np.int64)
        if below.any():
            rows, columns, _ = self.decoder.graph.edges()
            votes = np.bincount(columns[below[rows]], minlength=result.x.size)
        return np.asarray((votes > self.options.outliers) & (result.lower == 0) & ~result.resolved)

    def _batch(self, result: BatchRecovery, sums: Sums) -> list[Line]:
        def called(signal: int) -> str:
            return printable(result.run_names[signal]) if result.run_names else str(signal)

        counts, lines = Counter(result.status), [("signals", str(len(result)))]
        lines += [(status.name, str(counts[status])) for status in Status if counts[status]]
        if endings := Counter(filter(None, result.finishing)):
            lines.append(("finish", ", ".join(f"{end}: {count}" for end, count in endings.items())))
        if unsolved := self.unsolved(result, sums):
            lines.append(("unsolved", f"signals {some(list(map(called, unsolved)))}"))
        if result.run_names or result.column_names or self.options.outliers:
            shown = range(min(len(result), _MOST_NAMES))
            lines.append(("", ""))
            lines += [(f"signal {called(i)}", self._brief(result[i], sums.part(i))) for i in shown]
            if len(result) > len(shown):
                lines.append(("...", f"and {len(result) - len(shown):,} more; -o writes them all"))
        if unsolved:
            # A contradiction says more about the data than a stall does.
            signal = min(unsolved, key=lambda i: result.status.item(i) is not Status.INCONSISTENT)
            lines += [("", ""), ("signal", called(signal))]
            lines += self._one(result[signal], sums.part(signal))
        return lines

    def _brief(self, result: Recovery, sums: Sums) -> str:
        parts = [result.status.name]
        if result.status is not Status.INCONSISTENT:
            parts.append(f"non-zero: {_entries(result, result.x > 0)}")
            if (undecided := self._undecided(result, sums)).any():
                parts.append(f"undecided: {_entries(result, undecided)}")
        if result.conflicts.size:
            rows = measurements(self.decoder.graph, result.conflicts.tolist())
            parts.append(f"{'conflicts' if len(parts) == 1 else 'proved wrong'}: {rows}")
        return "; ".join(parts)

    def _one(self, result: Recovery, sums: Sums) -> list[Line]:
        explanation, graph, options = result.explanation, self.decoder.graph, self.options
        if result.status is Status.PARTIAL and self._is_decided(result, sums):
            explanation = "Every sample is decided, and each load is known within its bounds."
        elif result.status is Status.PARTIAL and options.outliers:
            explanation = explanation.replace(", or use finish", "")
        lines = [("status", f"{result.status.name}. {explanation}")]
        if result.finishing in _FOUND_BY:
            lines.append(("finish", _FOUND_BY[result.finishing]))
        lines.append(("iterations", str(result.iterations)))
        conflicts = measurements(graph, result.conflicts.tolist())
        if result.status is Status.INCONSISTENT:
            lines += [("conflicts", conflicts)] * bool(result.conflicts.size)
            return lines + remedies(self.build, sums, options.outliers, options.ct)
        if options.outliers:
            lines.append(("proved wrong", conflicts if result.conflicts.size else "none"))
        return lines + self._findings(result, sums)

    def _findings(self, result: Recovery, sums: Sums) -> list[Line]:
        resolved = f"{np.count_nonzero(result.resolved)} of {result.x.size} entries"
        if result.resolved.all():
            return [("resolved", resolved), ("non-zero", _support(result))]
        widest = f"{(result.upper - result.lower).max():.3g}, upper less lower"
        lines = [("resolved", resolved), ("widest", widest), ("non-zero", _support(result))]
        if below := np.count_nonzero(self._below_the_limit(result, sums)):
            lines.append(("below limit", f"{below} entries"))
        undecided = self._undecided(result, sums)
        count = np.count_nonzero(undecided)
        either = f"{count} may be 0 or not: {_entries(result, undecided)}"
        return [*lines, ("undecided", either if count else "none")]


def _entry(result: Recovery, column: int) -> str:
    return printable(result.column_names[column]) if result.column_names else f"x[{column}]"


def _entries(result: Recovery, chosen: Flags) -> str:
    columns, most = np.flatnonzero(chosen), _MOST_NAMES if result.column_names else 5
    more = f" and {columns.size - most:,} more" if columns.size > most else ""
    return some([_entry(result, column) for column in columns[:most]], most) + more


def _support(result: Recovery) -> str:
    support, most = np.flatnonzero(result.x), _MOST_NAMES if result.column_names else 5
    entries = ", ".join(f"{_entry(result, v)} {_value(result, v)}" for v in support[:most])
    return f"{support.size}{': ' * bool(entries)}{entries}{', ...' * (support.size > most)}"


def _value(result: Recovery, column: int) -> str:
    x, lower, upper = (float(field[column]) for field in (result.x, result.lower, result.upper))
    if result.resolved[column] or result.status is Status.FITTED:
        return f"= {x:.{16 if x.is_integer() else 10}g}"
    if upper == np.inf:
        return "> 0" if lower <= ABOVE_ZERO else f">= {_outward(lower, decimal.ROUND_FLOOR)}"
    return f"= {_outward(lower, decimal.ROUND_FLOOR)} to {_outward(upper, decimal.ROUND_CEILING)}"


def _outward(bound: float, rounding: str) -> str:
    """A bound in few digits that still holds, but for the last bits of its own rounding."""
    if bound >= 1e12:
        return f"{bound:.16g}"
    context = decimal.Context(max(len(str(int(bound))), 4), rounding)
    short = context.create_decimal(f"{bound:.12g}")
    return f"{float(short):.15g}"
