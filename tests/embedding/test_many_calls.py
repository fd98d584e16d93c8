"""No entry of the kernel loses a reference to an object that all of Python shares.

From 3.12 on those cannot die, and the headers skip the counting. .ci/extended therefore runs this
on 3.11 with a kernel that the newest Python built.
"""

import sys

import numpy as np
import pytest
import scipy.sparse
from support import K4

import ipa_core as ipa

_kernel = pytest.importorskip("ipa_core.backends._kernel")
SHARED = None, True, False, 0, 1, b"", ()


def fresh(arguments):
    """Some entries write to their arrays."""
    return [given.copy() if type(given) is np.ndarray else given for given in arguments]


def recorded_calls(monkeypatch):
    """One real call of each entry for each type of result that it gives."""
    calls = {}

    def recording(entry):
        def call(*arguments):
            kept, result = fresh(arguments), entry(*arguments)
            calls[entry, type(result)] = kept
            return result

        return call

    entries = {name: entry for name, entry in vars(_kernel).items() if type(entry) is type(len)}
    with monkeypatch.context() as patch:
        for name, entry in entries.items():
            patch.setattr(_kernel, name, recording(entry))
        for A in K4, scipy.sparse.csr_array(K4):
            for dtype in float, np.int32:
                ipa.recover(A, np.ones(4, dtype), finish="sparse")
        ipa.study.simulate(K4, [0.2], trials=64)
        ipa.study.termatiko_sets(K4, 2)
    assert {entry.__name__ for entry, _ in calls} == set(entries)
    return calls


@pytest.mark.parametrize("count", [500, pytest.param(50_000, marks=pytest.mark.deep)])
def test_shared_objects_keep_their_references(monkeypatch, count):
    for (entry, _), arguments in recorded_calls(monkeypatch).items():
        before = np.array(list(map(sys.getrefcount, SHARED)))
        for _ in range(count):
            entry(*fresh(arguments))
        changes = np.array(list(map(sys.getrefcount, SHARED))) - before
        assert changes.min() > -count / 2, entry.__name__
