"""docs/proofs.md says what Statements.v does."""

import re
from pathlib import Path

from verify.proofs import _coq

MANUAL = (Path(__file__).parents[2] / "docs/proofs.md").read_text("utf-8")
STATEMENTS = (_coq.SOURCES / "Statements.v").read_text("utf-8")


def test_every_statement_is_described():
    described = MANUAL.partition("## What is proved")[2].partition("\n## ")[0]
    names = _coq.statement_names(STATEMENTS)
    assert re.findall(r"^\| `(\w+)` \|", described, re.MULTILINE) == names
    assert f"{len(names)} proved" in MANUAL


def test_what_is_quoted_is_in_the_file():
    quotations = re.findall(r"^```coq\n(.*?)^```", MANUAL, re.DOTALL | re.MULTILINE)
    assert quotations
    assert [text for text in quotations if text not in STATEMENTS] == []
