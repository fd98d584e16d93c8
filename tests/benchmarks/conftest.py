"""Prints the benchmark's results as the tables of docs/performance.md."""

import csv
import os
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


def write_speeds(path, rows):
    """The figures behind the manual's chart."""
    with open(path, "w", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["workload", "method", "microseconds"])
        for row in rows:
            methods = [
                name for name in row if name not in ("workload", "batch × HiGHS", "recovered")
            ]
            writer.writerows(
                [row["workload"], m.strip("`"), row[m].replace(",", "")] for m in methods
            )


def pytest_terminal_summary(terminalreporter, config):
    speeds = config.stash.get(ROWS, {}).get("microseconds for each signal")
    if speeds and (path := os.environ.get("IPA_SPEEDS")):
        write_speeds(path, speeds)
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
