import pytest
from support import K4

import ipa_core as ipa
from ipa_core.cli import main


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    """Runs a command in a folder with k4.alist, and gives its exit code, output and errors."""
    monkeypatch.chdir(tmp_path)
    ipa.write_matrix("k4.alist", K4)

    def run(line, *more):
        return main([*line.split(), *map(str, more)]), *capsys.readouterr()

    return run
