"""Prints the benchmark's results as the tables of docs/performance.md."""

import platform
import re
from collections import defaultdict
from importlib.metadata import version
from pathlib import Path

import pytest
from threadpoolctl import threadpool_limits

ROWS = pytest.StashKey[dict]()


@pytest.fixture(autouse=True)
def one_blas_thread():
    with threadpool_limits(1):
        yield


@pytest.fixture
def record(request):
    """Adds a row of cells, by heading, to a table."""
    tables = request.config.stash.setdefault(ROWS, defaultdict(list))
    return lambda table, row: tables[table].append(row)


def pytest_terminal_summary(terminalreporter, config):
    for title, rows in config.stash.get(ROWS, {}).items():
        headings = list({heading: None for row in rows for heading in row})
        lines = [
            headings,
            ["---"] * len(headings),
            *([r.get(h, "") for h in headings] for r in rows),
        ]
        terminalreporter.write_line(f"\n{title}\n")
        for cells in lines:
            terminalreporter.write_line(f"| {' | '.join(map(str, cells))} |")
    cpuinfo = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", cpuinfo.read_text()) if cpuinfo.exists() else None
    packages = ", ".join(f"{p} {version(p)}" for p in ("numpy", "scipy", "highspy", "scikit-learn"))
    processor = model[1] if model else platform.machine()
    terminalreporter.write_line(f"\n{processor}; Python {platform.python_version()}, {packages}")
