import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, database=None, deadline=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    """The folder of public test files."""
    folder = os.environ.get("IPA_TEST_DATA")
    if not folder:
        pytest.skip("IPA_TEST_DATA is not set")
    return Path(folder)
