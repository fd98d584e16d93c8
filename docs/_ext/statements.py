"""Lays out Statements.v as the API reference's page of proved statements."""

import re
from collections.abc import Iterator
from typing import Any

from verify.proofs import _coq

PAGE = "api/proofs"
SOURCE = _coq.SOURCES / "Statements.v"
HEADING = re.compile(r"^\(\*\* (.+) \*\)\n", re.MULTILINE)


def blocks(source: str) -> Iterator[str]:
    """Markdown with all of the source. Each statement has a heading, so that it can be linked."""
    opening, *parts = HEADING.split(source)
    yield listing(opening)
    for title, section in zip(parts[::2], parts[1::2], strict=True):
        yield f"## {title}"
        if not _coq.statement_names(section):
            yield listing(section)
            continue
        for paragraph in section.strip().split("\n\n"):
            yield from (f"### `{name}`" for name in _coq.statement_names(paragraph))
            yield listing(paragraph)


def listing(code: str) -> str:
    return f"```coq\n{code.strip()}\n```"


def append_statements(app: Any, page: str, text: list[str]) -> None:
    if page == PAGE:
        app.env.note_dependency(str(SOURCE))
        text[0] = "\n\n".join([text[0], *blocks(SOURCE.read_text("utf-8"))])


def setup(app: Any) -> None:
    app.connect("source-read", append_statements)
