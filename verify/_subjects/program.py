"""A decoder in another language, as one long-lived process."""

import contextlib
import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
import weakref
from collections.abc import Sequence
from typing import Any, Self

from .._oracle.counts import Counts
from .protocol import NO_FIT, read_number, request

_GRACE_SECONDS = 2
_LONGEST_NUMBER = 20_000
# Before a letter or a digit a backslash escapes nothing, so a shell's user has no need of it.
# Within quotes it may belong to a script, unless it follows a drive or a server.
_WINDOWS_PATH = re.compile(r"""^(?:[^'"\\]|\\\W|'[^']*'|"[^"]*")*\\\w|"(?:\w:|\\\\\w+)\\\w""")


class ProgramFault(RuntimeError):
    def __init__(self, complaint: str, ended: bool = False) -> None:
        super().__init__(complaint)
        self.ended = ended


class Program:
    """A program that speaks the text protocol, in the form that `check` takes.

    It starts at the first call, and again after a crash. Leaving a `with` block ends it.

    Parameters
    ----------
    command
        The program and its arguments: a list, or a string to split as a shell would. The
        backslashes of a Windows path are kept.

    Raises
    ------
    ValueError
        If the command cannot be split, or names no executable program.

    Examples
    --------
    >>> import sys
    >>> answer = "import sys; sys.stdin.readline(); print(4, 4, flush=True); sys.stdin.read()"
    >>> with Program([sys.executable, "-c", answer]) as decoder:
    ...     decoder([[2]], [8], order=None, iterations=1)
    ([4.0], [4.0])
    """

    def __init__(self, command: str | os.PathLike[str] | Sequence[str | os.PathLike[str]]) -> None:
        self._words = _words(command)
        if shutil.which(self._words[0]) is None:
            here = os.path.isfile(self._words[0]) and not os.path.dirname(self._words[0])
            advice = f"; for the file in this folder, write ./{self._words[0]}" * here
            raise ValueError(f"cannot run {self._words[0]!r}: no such executable program{advice}")
        self.__name__ = shlex.join(map(os.path.basename, self._words))
        self._running: list[subprocess.Popen[bytes]] = []
        weakref.finalize(self, _end, self._running, _GRACE_SECONDS)

    def __call__(
        self,
        matrix: Any,
        y: Any,
        /,
        *,
        order: Sequence[Any] | None,
        iterations: int,
        atol: Any = None,
        lower: Any = None,
        upper: Any = None,
    ) -> Any:
        """Ask the program one problem.

        Parameters
        ----------
        matrix, y
            A dense matrix, and its measurements.
        order
            The checks that take turns, or a list of `iterations` such orders, or None to flood.
        iterations
            How many to run.
        atol, lower, upper
            The tolerances and the priors, for a program that takes them.

        Returns
        -------
        What the program prints: the bounds or the estimate, and last its counts if it has any. For
        a contradiction, None.

        Raises
        ------
        RuntimeError
            If the program ends, or its answer breaks the protocol.
        """
        asked = request(matrix, y, order, iterations, atol, lower, upper)
        return self._decode(asked, len(matrix[0]), None)

    def _decode(self, asked: str, n: int, counts: bool | None) -> Any:
        """With `counts` None, the length of the answer says whether it has any."""
        try:
            if (words := self._ask(asked, 2 * n * _LONGEST_NUMBER)) == [NO_FIT]:
                return None
            read = {word: _number(word) for word in dict.fromkeys(words)}
            numbers = [read[word] for word in words]
            if counts is None:
                counts = len(numbers) not in (n, 2 * n) and len(numbers) - 2 in (n, 2 * n)
            if len(numbers) - 2 * counts not in (n, 2 * n):
                raise ProgramFault(
                    f"its line has {len(numbers)} numbers, not {2 * n} bounds or {n} estimates"
                    + ", and then 2 counts" * counts
                )
        except ProgramFault:
            self.kill()  # whatever else it has printed would be taken for the next answer
            raise
        parts = [numbers[:n], numbers[n : 2 * n]][: 1 + (len(numbers) - 2 * counts > n)]
        if counts:
            return *parts, dict(zip(Counts._fields, numbers[-2:], strict=True))
        return parts[0] if len(parts) == 1 else tuple(parts)

    def _ask(self, question: str, longest: int) -> list[str]:
        if not self._running:
            pipe = subprocess.PIPE
            # In a session of its own, so that a wrapper script's children end with it.
            started = subprocess.Popen(self._words, stdin=pipe, stdout=pipe, start_new_session=True)
            self._running.append(started)
        process = self._running[0]
        assert process.stdin is not None
        assert process.stdout is not None
        with contextlib.suppress(BrokenPipeError):  # the missing answer will tell
            process.stdin.write(question.encode())
            process.stdin.flush()
        answer = process.stdout.readline(longest)
        if answer.endswith(b"\n"):
            return answer.decode(errors="replace").split()
        if len(answer) == longest:
            raise ProgramFault(f"it printed {longest} bytes without ending the line")
        self.close()
        code = process.returncode
        ending = f"was ended by signal {-code}" if code < 0 else f"exited with status {code}"
        raise ProgramFault(f"it {ending} before it answered", ended=True)

    def close(self) -> None:
        """End its input, and kill it if it does not exit then."""
        _end(self._running, _GRACE_SECONDS)

    def kill(self) -> None:
        """End it at once."""
        _end(self._running, 0)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error: type[BaseException] | None, *_: object) -> None:
        _end(self._running, 0 if error else _GRACE_SECONDS)

    def __repr__(self) -> str:
        return f"Program({self._words!r})"


def _words(command: str | os.PathLike[str] | Sequence[str | os.PathLike[str]]) -> list[str]:
    if isinstance(command, os.PathLike) or (isinstance(command, str) and os.path.isfile(command)):
        return [os.fspath(command)]
    try:
        words = (
            _split(command) if isinstance(command, str) else [os.fspath(word) for word in command]
        )
    except ValueError as error:
        raise ValueError(f"cannot split the command {command!r}: {error}") from None
    if not words:
        raise ValueError("the command is empty")
    return words


def _split(command: str) -> list[str]:
    """As a shell would, but a backslash that is part of a Windows path stays."""
    splitter = shlex.shlex(command, posix=True)
    splitter.whitespace_split, splitter.commenters = True, ""
    if sys.platform == "win32" or _WINDOWS_PATH.search(command):
        splitter.escape = ""
    return list(splitter)


def _number(word: str) -> Any:
    try:
        return read_number(word)
    except (ValueError, ArithmeticError):
        raise ProgramFault(
            f"it printed {word[:40]!r}, which is no number; other output belongs on standard error"
        ) from None


def _end(running: list[subprocess.Popen[bytes]], grace: float) -> None:
    while running:
        process = running.pop()
        assert process.stdin is not None
        assert process.stdout is not None
        if grace:
            with contextlib.suppress(OSError, subprocess.TimeoutExpired):
                process.stdin.close()
                process.wait(grace)
        if process.poll() is None:
            if hasattr(os, "killpg"):
                os.killpg(process.pid, signal.SIGKILL)
            process.kill()
        process.wait()
        for pipe in process.stdin, process.stdout:
            with contextlib.suppress(OSError):
                pipe.close()
