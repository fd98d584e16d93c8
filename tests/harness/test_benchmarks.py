"""`verify.benchmarks`, as a user's CI runs it."""

import json
import os
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

import verify
from verify._run import counting

pytestmark = pytest.mark.slow
ROOT = Path(__file__).parents[2]
SUITE = f"""
import os, sys
sys.path.insert(0, {str(ROOT / "tests")!r})
import verify
from harness.ports import PAPER, algorithm_1

def mine(matrix, y, **schedule):
    lower, upper, counts = algorithm_1()(matrix, y, **schedule)
    counts["variable_to_check"] += int(os.environ["MORE"])
    return lower, upper[::int(os.environ.get("STEP", 1))], counts

test_work = verify.benchmarks(mine, capabilities=PAPER, signals=2, baseline="counts.json")
"""


@pytest.fixture
def run(saved):
    def run(suite, *words, **environment):
        command = [sys.executable, "-m", "pytest", "-q", saved(suite, "test_it.py"), *words]
        folder = saved("", "pytest.ini").parent
        # pytest-benchmark turns itself off where it sees the variables of xdist.
        environment |= {k: v for k, v in os.environ.items() if not k.startswith("PYTEST_")}
        done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
        return done.returncode, done.stdout

    return run


def test_a_baseline_fails_a_port_that_does_more_work(run, tmp_path):
    one = "-k", "sequential-0.06"
    code, printed = run(SUITE, *one, "--benchmark-disable", MORE="0")
    assert (code, "run pytest with --benchmark-json=counts.json" in printed) == (1, True)
    assert run(SUITE, *one, "--benchmark-json=counts.json", MORE="0")[0] == 0
    (stored,) = json.loads((tmp_path / "counts.json").read_bytes())["benchmarks"]
    assert stored["stats"]["median"] > 0
    ours = json.loads((ROOT / "tests/benchmarks/counts.json").read_bytes())["benchmarks"][3]
    assert ours["extra_info"] | {"decoder": "mine"} == {
        key: stored["extra_info"][key] for key in ours["extra_info"]
    }
    assert run(SUITE, *one, "--benchmark-disable", MORE="-1")[0] == 0
    code, printed = run(SUITE, *one, "--benchmark-disable", MORE="1")
    assert (code, "variable_to_check is" in printed) == (1, True)
    code, printed = run(SUITE, *one, "--benchmark-disable", MORE="0", STEP="-1")
    assert (code, "mine gives a wrong answer" in printed) == (1, True)


@pytest.mark.deep
def test_table_one_is_written_from_the_benchmark(run, tmp_path):
    suite = "import verify\ntest_work = verify.benchmarks(signals=3)"
    assert run(suite, "-k", "reference", "--benchmark-json=all.json")[0] == 0
    written = runpy.run_path(ROOT / "docs/generate.py")["table_one"](tmp_path / "all.json")
    manual = (ROOT / "docs/verification.md").read_text("utf-8")
    assert len(written.splitlines()) == 12
    assert all(row.partition(" | ")[0] in manual for row in written.splitlines())
    assert "(8163)" in written


def test_a_schedule_that_raises_is_named_with_its_line():
    with pytest.raises(ValueError, match=r"IndexError: there is no check 300.*benchmarks.py, line"):
        counting.count([lambda network: network.check_sends(300)], 0.06, 0, range(1))


@pytest.mark.parametrize("given", [{"signals": 0}, {"capabilities": verify.Capabilities(upper=1)}])
def test_bad_arguments_are_refused_at_once(given):
    with pytest.raises(ValueError, match=next(iter(given))):
        verify.benchmarks(**given)
