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
        sources = {path.name: path.read_text("utf-8") for path in _coq.files_to_read()}
        assert sum(source.count(old) for source in sources.values()) == 1
        for name, source in sources.items():
            (tmp_path / name).write_text(source.replace(old, new), "utf-8")
        shutil.copytree(_coq.SOURCES / proofs, tmp_path / proofs)
        return tmp_path

    return change
