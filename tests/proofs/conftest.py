import shutil

import pytest

from verify.proofs import _coq


@pytest.fixture(scope="session")
def coq():
    if not shutil.which("coqc"):
        pytest.skip("Coq is not installed")


@pytest.fixture
def changed(tmp_path, coq):
    """A copy of the statements with one change, and of one folder of their proofs."""

    def change(old, new, proofs):
        statements = (_coq.SOURCES / "Statements.v").read_text("utf-8")
        assert statements.count(old) == 1
        (tmp_path / "Statements.v").write_text(statements.replace(old, new), "utf-8")
        shutil.copytree(_coq.SOURCES / proofs, tmp_path / proofs)
        return tmp_path

    return change
