"""An input file: its bytes, its text, and how to say what is wrong with it."""

import codecs
import contextlib
import functools
import gzip
import io
import os
import sys
import warnings
from collections.abc import Iterator
from pathlib import PurePath
from typing import IO, Literal, TypeAlias

from .._input import FormatWarning
from . import _limits

Readable: TypeAlias = str | os.PathLike[str] | IO[bytes] | IO[str]

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class FileError(ValueError):
    """A ValueError that already names its file."""


class Wording:
    """How advice speaks of an option to a caller in Python. A command has its own flags."""

    def has(self, option: str) -> bool:
        return option != "replicates"

    def name(self, option: str) -> str:
        return f"the {option} option"

    def turn(self, option: str, state: Literal["on", "off", "on or off"]) -> str:
        return f"turn the {option} option {state}"

    def set(self, option: str, value: str) -> str:
        return f"set the {option} to {value!r}"

    def offer(self, option: str, advice: str) -> str:
        """`advice`, with the option's name for its {}, or nothing if there is no such option."""
        return advice.replace("{}", self.name(option)) if self.has(option) else ""


class Source:
    def __init__(self, source: Readable, say: Wording | None = None) -> None:
        self.say = say or Wording()
        self.notes: list[str] = []
        content: bytes | str
        if source == "-":
            self.name, content = "standard input", getattr(sys.stdin, "buffer", sys.stdin).read()
        elif isinstance(source, str | os.PathLike):
            self.name = os.fsdecode(source)
            with open(source, "rb") as file:
                content = file.read()
        elif hasattr(source, "read"):
            self.name, content = str(getattr(source, "name", "the stream")), source.read()
        else:
            raise TypeError(f"expected a path or an open file, not a {type(source).__name__}")
        self.data = content.encode(errors="replace") if isinstance(content, str) else content
        self.suffix = PurePath(self.name.lower().removesuffix(".gz")).suffix
        if self.data.startswith(b"\x1f\x8b"):
            self.data = self._gunzipped()

    def _gunzipped(self) -> bytes:
        with self.blamed("gzip file"), gzip.open(io.BytesIO(self.data)) as file:
            size = 0
            while chunk := file.read(1 << 20):  # measure first, and keep nothing of a bomb
                size += len(chunk)
                _limits.require_inflation(size, len(self.data), _limits.ANY_TEXT_MAY_INFLATE_TO)
            file.seek(0)
            return file.read()

    @functools.cached_property
    def text(self) -> str:
        """The content with plain newlines, and without marks of its encoding."""
        try:
            text = self.data.decode(self._encoding())
        except UnicodeDecodeError as error:
            if error.encoding != "utf-8":
                raise self.error(
                    f"the {error.encoding} text breaks at byte {error.start}"
                ) from None
            # Digits are the same in every code page, so a wrong guess can only garble a label.
            text = self.data.decode("cp1252", errors="replace")
        if "\0" in text:
            raise self.error("this is neither text nor a binary format that is known here")
        return text.replace("\r\n", "\n").replace("\r", "\n").replace("\ufeff", "").rstrip("\x1a")

    def _encoding(self) -> str:
        for mark, encoding in _MARKS:
            if self.data.startswith(mark):
                return encoding
        head = self.data[:400]
        for zeros, encoding in (head[1::2], "utf-16-le"), (head[::2], "utf-16-be"):
            if 2 * zeros.count(0) > len(zeros):
                return encoding
        return "utf-8"

    def error(self, complaint: str, line: int | None = None) -> FileError:
        return FileError(f"{self.name}{f', line {line}' if line else ''}: {complaint}")

    def note(self, remark: str) -> None:
        self.notes.append(f"{self.name}: {remark}")

    def warn(self) -> None:
        for note in self.notes:
            warnings.warn(note, FormatWarning, stacklevel=3)

    @contextlib.contextmanager
    def named(self, line: int | None = None) -> Iterator[None]:
        """Put the file's name before the complaints of code that does not know it."""
        try:
            yield
        except (FileError, ImportError):
            raise
        except (ValueError, TypeError) as error:
            raise self.error(str(error), line) from None

    @contextlib.contextmanager
    def blamed(self, kind: str) -> Iterator[None]:
        """For other libraries' parsers, which raise nearly anything on a damaged file."""
        try:
            yield
        except FileError:
            raise
        except _limits.LimitError as error:
            raise self.error(str(error)) from None
        except Exception as error:
            raise self.error(f"damaged {kind} ({type(error).__name__}: {error})") from None


def shown(text: str) -> str:
    """Some of a file's text, short and harmless enough for a message."""
    return repr(text if len(text) <= 40 else text[:37] + "...")
