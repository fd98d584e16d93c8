"""One method at one sparsity: which of its trials to run next, and when to save and to stop."""

import bisect
import math
import time
from typing import NamedTuple

import numpy as np

from .._input.arrays import Indices
from ._estimates import Tally, Task
from ._ledger import Ledger
from ._signals import chunk_around, largest_chunk
from ._trials import LANES

SECONDS_FOR_A_PIECE = 1.0
_SMALLEST_PIECE = 32
_EARLY_ROWS_END = 32, 64
"""These are saved at once, so a new file soon shows that its run works."""
_LONGEST_WITHOUT_SAVING = 60.0


class Piece(NamedTuple):
    """Trials that one worker runs in one go, unless their tally is `known`."""

    point: "Point"
    trials: range
    known: Tally | None = None
    is_stored: bool = False


class Point:
    def __init__(
        self, task: Task, trials: int, enough: float, ledger: Ledger, is_sliced: bool
    ) -> None:
        self.task, self.tally, self.stopped = task, Tally(), False
        self.planned = 0
        """The first trial that is in no piece yet."""
        self._trials, self._enough, self._ledger = trials, enough, ledger
        self._stored = ledger.rows.get(task, {})
        self._starts = sorted(self._stored)
        self._known = Tally()
        self._trials_in_a_piece = self._least_piece = 0
        self._has_tiny_slices = is_sliced and largest_chunk(task.columns) < _SMALLEST_PIECE
        self._unsaved, self._unsaved_seconds = (0, Tally()), 0.0
        self._begun = self._saved_at = time.monotonic()

    @property
    def has_pieces(self) -> bool:
        return self.planned < self._trials and not self.stopped

    def next_piece(self) -> Piece:
        first, row = self.planned, self._stored.get(self.planned)
        if row is not None and self._may_use(row):
            self._known, self.planned = self._known.plus(row), first + row.trials
            return Piece(self, range(first, self.planned), row, is_stored=True)
        # A piece lies either wholly within one stored row, or outside them all.
        later = bisect.bisect(self._starts, first)
        before = self._starts[later - 1] if later else None
        row_end = 0 if before is None else before + self._stored[before].trials
        next_row = self._starts[later] if later < len(self._starts) else self._trials
        self.planned = min(self._end(), self._trials, row_end if first < row_end else next_row)
        return Piece(self, range(first, self.planned), is_stored=first < row_end)

    def _may_use(self, row: Tally) -> bool:
        """A row's total is of no use if the run may have to stop somewhere inside it."""
        first, end = self.planned, self.planned + row.trials
        if end > self._trials:
            return False
        if self._enough == math.inf or end <= chunk_around(first, self.task.columns).stop:
            return True
        return self._known.trials == first and self._known.failures + row.failures < self._enough

    def _end(self) -> int:
        """Pieces at most double, so that a limit on failures wastes little."""
        first, n = self.planned, self.task.columns
        chunk, size = chunk_around(first, n), self._trials_in_a_piece
        # They shrink again at the end, so that workers finish together.
        size = min(size, first, max((self._trials - first) // 4, size // 4))
        size = max(size, self._least_piece)
        if first + size >= chunk.stop:
            return chunk_around(first + size, n).start
        if 0 < self._trials_in_a_piece < largest_chunk(n) // 4:
            return min(first + max(self._trials_in_a_piece, _SMALLEST_PIECE), chunk.stop)
        return chunk.stop

    def add_known(self, piece: Piece) -> None:
        assert piece.known is not None
        self.tally = self.tally.plus(piece.known)
        self.stopped = self.tally.failures >= self._enough and self._ends_chunk(piece.trials.stop)

    def add(self, piece: Piece, chunks: Indices, seconds: float) -> None:
        """`chunks` is what `run_trials` returned."""
        first = piece.trials.start
        rate = len(piece.trials) / max(seconds, 1e-6)
        self._trials_in_a_piece = math.ceil(rate * SECONDS_FOR_A_PIECE)
        # A slice costs as much for a few signals as for all its lanes, unless they fail.
        self._least_piece = LANES if self._has_tiny_slices and not chunks[:, 1].any() else 0
        reached = np.flatnonzero(self.tally.failures + chunks[:, 1].cumsum() >= self._enough)
        if reached.size:
            last = int(reached[0])
            self.stopped = self._ends_chunk(first + int(chunks[: last + 1, 0].sum()))
            # The last chunk gets a row of its own, so a finished run is not repeated to find it.
            self._count(piece, chunks[:last])
            self.save()
            self._count(piece, chunks[last : last + 1])
        else:
            self._count(piece, chunks)
        self._unsaved_seconds += seconds
        if reached.size or piece.trials.stop in (*_EARLY_ROWS_END, self._trials) or self._is_due():
            self.save()

    def _ends_chunk(self, end: int) -> bool:
        return end == chunk_around(end - 1, self.task.columns).stop

    def _count(self, piece: Piece, chunks: Indices) -> None:
        tally = Tally(*chunks.sum(axis=0).tolist())
        if not piece.is_stored:
            if self._unsaved[0] + self._unsaved[1].trials != self.tally.trials:
                self.save()
                self._unsaved = self.tally.trials, Tally()
            self._unsaved = self._unsaved[0], self._unsaved[1].plus(tally)
        self.tally = self.tally.plus(tally)

    def _is_due(self) -> bool:
        """Rows grow with the run, so a crash loses little of it and the file stays small."""
        now = time.monotonic()
        pause = min((now - self._begun) / 10, _LONGEST_WITHOUT_SAVING)
        return self._unsaved_seconds >= SECONDS_FOR_A_PIECE and now - self._saved_at >= pause

    def save(self) -> None:
        # Forgotten first: if Ctrl-C falls in between, a lost row is run again, and none is doubled.
        (first, tally), self._unsaved = self._unsaved, (0, Tally())
        self._unsaved_seconds, self._saved_at = 0.0, time.monotonic()
        if tally.trials:
            self._ledger.append(self.task, first, tally)
