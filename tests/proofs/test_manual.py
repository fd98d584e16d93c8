"""docs/proofs.md says what Statements.v does."""

import re
import runpy
from pathlib import Path

from verify.proofs import _coq

DOCS = Path(__file__).parents[2] / "docs"
MANUAL = (DOCS / "proofs.md").read_text("utf-8")
STATEMENTS = (_coq.SOURCES / "Statements.v").read_text("utf-8")


def test_every_statement_is_described():
    described = MANUAL.partition("## What is proved")[2].partition("\n## ")[0]
    names = _coq.statement_names(STATEMENTS)
    assert re.findall(r"^\| \[`(\w+)`\]\(api/proofs.md#\1\)", described, re.MULTILINE) == names
    assert f"{len(names)} proved" in MANUAL


def test_what_is_quoted_is_in_the_file():
    quotations = re.findall(r"^```coq\n(.*?)^```", MANUAL, re.DOTALL | re.MULTILINE)
    assert quotations
    assert [text for text in quotations if text not in STATEMENTS] == []


def test_the_reference_page_has_the_whole_file_and_a_heading_for_each_statement():
    page = "\n".join(runpy.run_path(str(DOCS / "_ext/statements.py"))["blocks"](STATEMENTS))
    assert re.findall(r"^### `(\w+)`", page, re.MULTILINE) == _coq.statement_names(STATEMENTS)
    shown = [line for line in page.splitlines() if line and not line.startswith(("```", "##"))]
    assert shown == [line for line in STATEMENTS.splitlines() if line and line[:3] != "(**"]
