"""docs/proofs.md says what the statements do."""

import re
import runpy
from pathlib import Path

from verify.proofs import _coq

DOCS = Path(__file__).parents[2] / "docs"
MANUAL = (DOCS / "proofs.md").read_text("utf-8")
STATEMENTS = "".join(path.read_text("utf-8") for path in _coq.files_to_read())


def test_every_statement_is_described():
    described = MANUAL.partition("## What is proved")[2].partition("\n## ")[0]
    names = _coq.statement_names(STATEMENTS)
    listed = re.findall(r"^\| \[`(\w+)`\]\(api/proofs.md#\1\)", described, re.MULTILINE)
    assert sorted(listed) == sorted(names)
    assert f"{len(names)} proved" in MANUAL


def test_the_statements_that_a_user_relies_on_fit_on_two_screens():
    lines = (_coq.SOURCES / "Statements.v").read_text("utf-8").splitlines()
    assert len(lines) <= 100
    assert max(map(len, lines)) <= 100


def test_what_is_quoted_is_in_the_files():
    quotations = re.findall(r"^```coq\n(.*?)^```", MANUAL, re.DOTALL | re.MULTILINE)
    assert quotations
    assert [text for text in quotations if text not in STATEMENTS] == []


def test_the_reference_page_has_the_whole_files_and_a_heading_for_each_statement():
    blocks = runpy.run_path(str(DOCS / "_ext/statements.py"))["blocks"]
    page = "\n".join(block for path in _coq.files_to_read() for block in blocks(path))
    assert re.findall(r"^### `(\w+)`", page, re.MULTILINE) == _coq.statement_names(STATEMENTS)
    shown = [line for line in page.splitlines() if line and not line.startswith(("```", "##"))]
    assert shown == [line for line in STATEMENTS.splitlines() if line and line[:3] != "(**"]
