"""The program that embeds the core survives it, whichever way that program ends."""

import subprocess
import sys

import pytest
from support import BACKENDS

SET_UP = """
import atexit, queue, threading, time, numpy as np, ipa_core as ipa
graph, draw = ipa.matrices.regular(60, 140), np.random.default_rng(0)
Y = (graph @ ((draw.random((140, 8)) < 0.25) * draw.integers(1, 9, (140, 8)))).T
"""


def run(source):
    done = subprocess.run([sys.executable, "-c", SET_UP + source], capture_output=True, timeout=100)
    assert (done.returncode, done.stderr) == (0, b"")
    return done.stdout.decode().split()


@pytest.mark.parametrize(
    "work",
    [
        "lambda: decoder.decode_batch(many, threads=1)",
        "lambda: decoder.decode_batch(many, threads=2)",
        "lambda: decoder.decode(Y[0])",
        "lambda: ipa.recover(graph, Y[0], finish=True)",
        "lambda: ipa.recover(graph, Y[0], finish='sparse')",
        "lambda: ipa.study.simulate(graph, [0.1], trials=10_000)",
    ],
)
def test_python_exits_while_daemon_threads_decode(work):
    source = f"""
import ipa_core.study
decoder, many, work = ipa.Decoder(graph, backend={BACKENDS[-1]!r}), np.tile(Y, (500, 1)), {work}
class SlowToGo:  # so that the threads come back for the lock while Python is ending
    def __del__(self, sleep=time.sleep): sleep(0.2)
last = SlowToGo()
def forever(work=work):
    while True: work()
work()
for _ in range(2): threading.Thread(target=forever, daemon=True).start()
time.sleep(0.05)
import builtins; builtins.last = last; del last
print("done")
"""
    assert run(source) == ["done"]


def test_an_exit_handler_can_wait_for_a_daemon_thread_that_solves():
    source = """
jobs = queue.Queue()
atexit.register(lambda: (jobs.put(Y[0]), jobs.join()))
decoder = ipa.Decoder(graph, finish=True)
def serve():
    print(decoder.decode(jobs.get()).status.name)
    jobs.task_done()
threading.Thread(target=serve, daemon=True).start()
"""
    assert run(source) == ["FITTED"]


def test_a_thread_that_outlives_the_main_one_can_solve():
    source = """
def late():
    threading.main_thread().join()
    print(ipa.recover([[1, 1]], [3], finish=True, integer=True).status.name)
    print(len(ipa.Decoder(graph).decode_batch(np.tile(Y, (100, 1)), threads=2)))
threading.Thread(target=late).start()
"""
    assert run(source) == ["FITTED", "800"]


@pytest.mark.parametrize("backend", BACKENDS)
def test_no_call_loses_a_reference_to_none(backend):
    source = f"""
import sys
decoder, y = ipa.Decoder(graph, finish="sparse", backend={backend!r}), np.zeros(60, np.int32)
counts = []
for _ in range(2):
    for _ in range(200): decoder.decode(y)
    counts.append(sys.getrefcount(None))
print(counts[1] > counts[0] - 100)
"""
    assert run(source) == ["True"]
