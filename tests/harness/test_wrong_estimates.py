"""The suite notices an `estimate` that breaks what little it promises."""

import dataclasses

import numpy as np
import pytest
from harness.running import outcome_of

import ipa_core

FAULTS = {
    "estimate-within-bounds": lambda e: {"x": e.x + e.std},
    "estimate-equals-recovered": lambda e: {"x": np.nextafter(e.x, 0)},
    "estimate-commutes-with-scaling": lambda e: {"std": np.maximum(e.std, 1e-12)},
    "estimate-commutes-with-renumbering": lambda e: {
        "x": e.x + np.arange(1, e.x.size + 1) * e.std / 1e3
    },
}


@pytest.mark.parametrize("invariant", FAULTS)
def test_a_fault_breaks_its_invariant(monkeypatch, invariant):
    estimate = ipa_core.estimate

    def wrongly(*arguments, **keywords):
        found = estimate(*arguments, **keywords)
        return dataclasses.replace(found, **FAULTS[invariant](found))

    monkeypatch.setattr(ipa_core, "estimate", wrongly)
    failure = outcome_of(invariant).failure
    assert failure is not None
    assert failure.kind == "logic", failure
    assert "never" not in failure.message
