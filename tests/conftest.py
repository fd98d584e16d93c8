import os
from pathlib import Path

import numpy as np
import pytest
from hypothesis import settings
from support import BACKENDS

import ipa_core as ipa

# pydata/sparse would spend most of its tests compiling. Any other test may import Numba first.
os.environ["NUMBA_DISABLE_JIT"] = "1"
settings.register_profile("seeded", derandomize=True, database=None, deadline=None)
settings.load_profile("seeded")


def pytest_make_parametrize_id(val):
    """An archive's bytes hold the time, and xdist stops if its workers name a test differently."""
    return "bytes" if isinstance(val, bytes) else None


@pytest.fixture(scope="session")
def data():
    """The folder of public test files."""
    folder = os.environ.get("IPA_TEST_DATA")
    if not folder:
        pytest.skip("IPA_TEST_DATA is not set")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def words(data):
    """The word counts of Moby Dick, shuffled."""
    return np.random.default_rng(0).permutation(np.loadtxt(data / "words.txt"))


@pytest.fixture(scope="session")
def paper_graph():
    return ipa.matrices.regular(300, 700, column_weight=3, seed=0)


@pytest.fixture(params=BACKENDS)
def backend(request):
    return request.param


@pytest.fixture(params=["sequential", "flooding"])
def schedule(request):
    return request.param


@pytest.fixture
def saved(tmp_path):
    """Saves text or bytes under a name, and gives the path."""

    def save(content, name="file"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save
