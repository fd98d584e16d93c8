import shutil
from pathlib import Path

import pytest

from verify.proofs import _coq


@pytest.fixture(scope="session")
def coq():
    if not shutil.which("coqc"):
        pytest.skip("Coq is not installed")


@pytest.fixture(scope="session")
def built(coq, tmp_path_factory):
    """Builds one of the proved programs, and gives its path."""

    def build(name):
        program = tmp_path_factory.mktemp(name) / name
        try:
            program.write_bytes(_coq.program(name))
        except FileNotFoundError as error:
            pytest.skip(str(error))
        program.chmod(0o700)
        return program

    return build


@pytest.fixture
def changed(tmp_path, coq):
    """A copy of the proofs with one change, and with only what one of their files needs."""

    def change(old, new, needed):
        paths = {path.stem: path for path in _coq.SOURCES.rglob("*.v")}
        waiting, sources = [Path(needed).stem], {}
        while waiting:
            path = paths[waiting.pop()]
            sources[path.relative_to(_coq.SOURCES)] = source = path.read_text("utf-8")
            waiting += _coq.required_modules(source)
        assert sum(source.count(old) for source in sources.values()) == 1
        for path, source in sources.items():
            (tmp_path / path).parent.mkdir(exist_ok=True)
            (tmp_path / path).write_text(source.replace(old, new), "utf-8")
        # With no statement at all, nothing would be compiled.
        stub = "Definition statement := Prop. Definition stub : statement := True."
        (tmp_path / "Stub.v").write_text(stub, "utf-8")
        return tmp_path

    return change
