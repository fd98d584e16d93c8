from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings

import ipa_core as ipa


@pytest.fixture(scope="session")
def lab():
    """15 pools of 25 samples, of which S8 has a load of 12."""
    A = ipa.matrices.array(5, 3).toarray().astype(int)
    pools, samples = tuple(f"P{i}" for i in range(1, 16)), tuple(f"S{i}" for i in range(1, 26))
    graph = ipa.TannerGraph(A, row_names=pools, column_names=samples)
    x = 12 * np.eye(25, dtype=int)[7]
    return SimpleNamespace(A=A, pools=pools, samples=samples, graph=graph, x=x, y=A @ x)


@pytest.fixture(params=[15, pytest.param(100, marks=pytest.mark.slow)])
def for_all(request):
    """Runs a function on drawn examples: a few by default, and more among the slow tests."""

    def drawing(*strategies):
        return lambda check: settings(max_examples=request.param)(given(*strategies)(check))()

    return drawing
