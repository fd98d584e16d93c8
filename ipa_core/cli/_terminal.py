"""How a command behaves in a terminal: errors in one line, notes, tables, progress and Ctrl-C."""

import argparse
import contextlib
import copy
import ctypes
import difflib
import io
import multiprocessing
import os
import re
import signal
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, ProcessPoolExecutor
from typing import Any, NoReturn

from .._input.arrays import whole_number
from .._input.names import FormatWarning

BAD_INPUT, INTERRUPTED, PIPE_CLOSED = 2, 130, 141


class Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # An abbreviation that works today would break when a later option shares its start.
        super().__init__(allow_abbrev=False, **options)
        self._given: list[str] = []

    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        self._given = list(sys.argv[1:] if args is None else args)
        options, extras = self._parsed(self._given, namespace)
        if extras:  # said here, since the parser above does not know this one's options
            self.error(f"unrecognized arguments: {' '.join(extras)}")
        return options, extras

    def _parsed(self, given: list[str], namespace: Any) -> tuple[Any, list[str]]:
        """A `Switch` takes the word after it only if no positional argument needs that."""
        switches = {s: a for a in self._actions if isinstance(a, Switch) for s in a.option_strings}
        end = given.index("--") if "--" in given else len(given)

        def spelled(takes_word: bool) -> list[str]:
            words = list(given)
            for place, (word, after) in enumerate(zip(given[:end], [*given[1:], ""], strict=False)):
                if word in switches and not (
                    takes_word and after in (switches[word].choices or ())
                ):
                    words[place] = f"{word}={switches[word].const}"
            return words

        options, extras = super().parse_known_args(spelled(False), copy.copy(namespace))
        if extras and spelled(True) != spelled(False):
            return super().parse_known_args(spelled(True), namespace)
        return options, extras

    def error(self, message: str) -> NoReturn:
        nearest = self._nearest(message)
        advice = f"; did you mean {nearest}?" if nearest else " (see --help)"
        self.exit(BAD_INPUT, f"{self.prog}: error: {printable(message + advice)}\n")

    def _nearest(self, message: str) -> str | None:
        """The option, command or choice that a mistyped one is closest to."""
        if choice := re.search(r"invalid choice: '(.*)' \(choose from (.*)\)", message):
            typed, known = [choice[1]], re.findall(r"[\w-]+", choice[2])
        elif message.startswith(("unrecognized", "the following arguments are required")):
            known = [name for action in self._actions for name in action.option_strings]
            flags = (
                word.partition("=")[0] for word in self._given if re.match(r"--?[^\W\d]", word)
            )
            typed = [flag for flag in flags if flag not in known]
        else:
            return None
        for word in typed:
            starts = [name for name in known if name.lstrip("-").startswith(word.lstrip("-"))]
            close = difflib.get_close_matches(word.lower(), known, 1, 0.7)
            if found := (starts if len(starts) == 1 else close or starts):
                return str(found[0])
        return None


class Switch(argparse.Action):
    """A flag that may be followed by one of its `choices`. Alone it means its `const`."""

    def __call__(self, parser: Any, namespace: Any, values: Any, option: Any = None) -> None:
        setattr(namespace, self.dest, values)


def run_command(parser: argparse.ArgumentParser, arguments: Sequence[str] | None) -> int:
    for stream in sys.stdout, sys.stderr:
        # A report is written whatever letters the terminal lacks.
        if isinstance(stream, io.TextIOWrapper) and stream.errors in ("strict", "surrogateescape"):
            stream.reconfigure(errors="backslashreplace")
    try:
        options = parser.parse_args(arguments)
    except SystemExit as request:
        return int(request.code or 0)
    try:
        with warnings.catch_warnings(action="default", category=FormatWarning):
            warnings.showwarning = lambda message, *_, **__: note(str(message))
            code: int = options.run(options)
        sys.stdout.flush()
        return code
    except KeyboardInterrupt:
        print(f"{parser.prog}: interrupted", file=sys.stderr)
        return INTERRUPTED
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or exiting fails too
        return PIPE_CLOSED
    except OSError as error:
        complaint = f"{error.filename}: {error.strerror}" if error.filename else str(error)
    except MemoryError as error:
        complaint = f"not enough memory: {error}".removesuffix(": ")
    except (ValueError, TypeError, ImportError, BrokenExecutor) as error:
        complaint = str(error)
    print(f"{parser.prog}: error: {printable(complaint)}", file=sys.stderr)
    return BAD_INPUT


def printable(text: str) -> str:
    """`text` on one line, with no character that a terminal would obey."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def note(remark: str) -> None:
    print(f"note: {printable(remark)}", file=sys.stderr)


def some(items: Sequence[object], most: int = 10) -> str:
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(map(str, items[:most])) + more or "none"


def aligned(rows: Iterable[Sequence[str]]) -> str:
    """Rows as columns of text."""
    table = list(rows)
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    lines = ("  ".join(map(str.ljust, row, widths)).rstrip() for row in table)
    return "\n".join(lines)


@contextlib.contextmanager
def progress_line(unit: str) -> Iterator[Callable[[int, int], None]]:
    """Shows how much is done, on a terminal only, and clears the line afterwards."""
    with changing_line(lambda done, total: f"{done:,} of {total:,} {unit}") as show:
        yield show


@contextlib.contextmanager
def changing_line(wording: Callable[[int, int], str]) -> Iterator[Callable[[int, int], None]]:
    """As `progress_line`, with the caller's own words before the percentage."""
    shown_at, width = -1.0, 0

    def show(done: int, total: int) -> None:
        nonlocal shown_at, width
        if sys.stderr.isatty() and done < total and time.monotonic() > shown_at + 0.1:
            line = f"{wording(done, total)} ({100 * done // total}%)".ljust(width)
            shown_at, width = time.monotonic(), len(line)
            print("\r" + line, end="", file=sys.stderr, flush=True)

    try:
        yield show
    finally:
        if width:
            print("\r" + " " * width, end="\r", file=sys.stderr, flush=True)


@contextlib.contextmanager
def native_prints_dropped() -> Iterator[None]:
    """Keeps a solver's own prints out of standard output, where a result may follow."""
    sys.stdout.flush()
    with open(os.devnull, "wb") as nowhere:
        kept = os.dup(1)
        os.dup2(nowhere.fileno(), 1)
    try:
        yield
    finally:
        if os.name == "posix":  # or C's buffer would empty into the restored descriptor
            ctypes.CDLL(None).fflush(None)
        os.dup2(kept, 1)
        os.close(kept)


@contextlib.contextmanager
def process_pool(workers: int | None) -> Iterator[Executor]:
    count = None if workers is None else whole_number(workers, "--workers", least=1)
    context = multiprocessing.get_context("spawn")
    pool = ProcessPoolExecutor(count, context, _start_worker)
    try:
        yield pool
    finally:
        pool.shutdown(cancel_futures=True)


def _start_worker() -> None:
    """A worker ends at once and quietly on Ctrl-C, and when its parent ends in any way."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)

    def end_with(parent: multiprocessing.process.BaseProcess) -> None:
        parent.join()
        os._exit(1)

    threading.Thread(target=end_with, args=[multiprocessing.parent_process()], daemon=True).start()
