"""What HiGHS does when left to itself: it prints, hangs after a fork, and stops short."""

import subprocess
import sys

import numpy as np
import pytest
from support import measured, signals, uniform

import ipa_core as ipa
from ipa_core import Status


def output_of(source):
    done = subprocess.run([sys.executable, "-c", source], capture_output=True, timeout=100)
    assert done.returncode == 0, done.stderr
    return done.stdout.decode()


@pytest.mark.skipif(sys.platform not in ("linux", "darwin"), reason="needs C's stdout")
def test_the_solver_prints_nothing_and_hides_nothing():
    source = """
import ctypes, os, scipy.optimize, ipa_core as ipa
printf, milp = ctypes.CDLL(None).printf, scipy.optimize.milp
def talkative(*arguments, **options):
    printf(b"stray "), os.write(1, b"Python's ")
    return milp(*arguments, **options)
scipy.optimize.milp = talkative
ipa.recover([[1, 1]], [3], integer=True, finish=True)
printf(b"later")
"""
    assert output_of(source) == "Python's later"


@pytest.mark.skipif(sys.platform != "linux", reason="forks")
def test_a_forked_child_can_solve_after_its_parent_has():
    source = """
import multiprocessing, warnings, numpy as np, scipy.optimize, ipa_core as ipa
warnings.simplefilter("ignore")
milp = scipy.optimize.milp
scipy.optimize.milp = lambda *a, options, **k: milp(*a, options=options | {"threads": 4}, **k)
graph = ipa.matrices.regular(30, 70)
y = graph @ ((np.random.default_rng(1).random(70) < 0.35) * np.arange(70))
def solve():
    return ipa.recover(graph, y, integer=True, finish=True).status.name
print(solve(), flush=True)
with multiprocessing.get_context("fork").Pool(1) as pool:
    print(pool.apply_async(solve).get(30))
"""
    assert output_of(source).split() == ["FITTED", "FITTED"]


def test_the_whole_fit_has_the_least_sum_to_the_last_unit():
    # The default gap stops at 4,758,907.
    coins, total = [175, 89, 66, 94, 112], 832_803_166
    fewest = [0]
    for amount in range(1, 175 * 175 + total % 175 + 1):
        fewest.append(1 + min((fewest[amount - c] for c in coins if c <= amount), default=total))
    least = fewest[-1] + total // 175 - 175
    assert ipa.recover([coins], [total], integer=True, finish=True).x.sum() == least == 4_758_879


def test_finish_says_why_it_found_nothing(paper_graph):
    grid = np.vstack([np.kron(np.eye(3), np.ones(3)), np.kron(np.ones(3), np.eye(3))])
    none = ipa.recover(grid, [10, 10, 10, 10, 10, 11], finish=True)
    assert (none.status, none.finishing) == (Status.PARTIAL, "no fit")
    assert "found no signal that fits" in none.explanation
    Y = measured(paper_graph, np.ceil(signals(2, 700, 250, uniform(0, 3))) * [[0], [1]])
    late = ipa.Decoder(paper_graph, integer=True, finish=True, time_limit=0.01).decode_batch(Y)
    assert late.finishing == ("", "out of time")
    assert "ran out of time" in late[1].explanation
