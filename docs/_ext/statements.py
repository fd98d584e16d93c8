"""Lays out the Coq statements and their definitions as a page of the API reference."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from verify.proofs import _coq

PAGE = "api/proofs"
HEADING = re.compile(r"^\(\*\* (.+) \*\)\n", re.MULTILINE)


def blocks(path: Path) -> Iterator[str]:
    """Markdown with all of the file. Each statement has a heading, so that it can be linked."""
    opening, *parts = HEADING.split(path.read_text("utf-8"))
    yield f"## `{path.name}`"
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
        for path in _coq.files_to_read():
            app.env.note_dependency(str(path))
            text[0] = "\n\n".join([text[0], *blocks(path)])


def setup(app: Any) -> None:
    app.connect("source-read", append_statements)
