"""Running compilers and what they make."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "docs/examples/c"
MANUAL = ROOT / "docs/embedding.md"
# A sanitizer that is loaded for Python's sake must not reach the programs that it starts.
_FOR_PYTHON_ALONE = "LD_PRELOAD", "ASAN_OPTIONS"


def if_installed(compiler, *marks):
    missing = pytest.mark.skipif(not shutil.which(compiler), reason=f"{compiler} is not installed")
    return pytest.param(compiler, marks=[missing, *marks])


def attempt(*command, cwd=None, **variables):
    inherited = {name: text for name, text in os.environ.items() if name not in _FOR_PYTHON_ALONE}
    return subprocess.run(
        list(map(str, command)), cwd=cwd, env=inherited | variables, capture_output=True, text=True
    )


def run(*command, cwd=None, **variables):
    done = attempt(*command, cwd=cwd, **variables)
    assert done.returncode == 0, (done.stdout + done.stderr)[-6000:]
    return done.stdout
