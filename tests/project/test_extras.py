"""What the README's test command installs."""

import re
import tomllib
from pathlib import Path

from packaging.requirements import Requirement

ROOT = Path(__file__).parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]


def packages_of(extras):
    for extra in extras:
        for need in map(Requirement, PROJECT["optional-dependencies"][extra]):
            yield from packages_of(need.extras) if need.name == PROJECT["name"] else [need.name]


def test_the_readmes_test_command_does_without_h5py():
    """A new Python has no wheel of it for a while, and its source needs the HDF5 library."""
    extras = re.search(r"\.\[(.*)\].*pytest", (ROOT / "README.md").read_text("utf-8"))[1]
    assert "h5py" not in packages_of(extras.split(","))
    assert "h5py" in packages_of(["dev"])
