"""Checks the claims of the interval-passing paper, on this library or on your own decoder."""

import importlib
from typing import TYPE_CHECKING

from . import implementations
from ._capabilities import Capabilities
from ._case import Case
from ._claims.exhaustive import FerRow, fer_table
from ._claims.registry import Invariant
from ._released import keep_pickled_paths
from ._run.benchmark import benchmarks
from ._run.report import Failure, Outcome, Report
from ._run.runner import check, check_case, invariants, parametrize
from ._subjects.probe import Implementation
from ._subjects.program import Program
from .proofs._rules import prove_rules

keep_pickled_paths()

if TYPE_CHECKING:
    from . import strategies
else:

    def __getattr__(name: str) -> object:
        # Loaded on demand, so that a missing Hypothesis is an error of one line and not of import.
        if name == "strategies":
            return importlib.import_module(".strategies", __name__)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


__all__ = [
    "Capabilities",
    "Case",
    "Failure",
    "FerRow",
    "Implementation",
    "Invariant",
    "Outcome",
    "Program",
    "Report",
    "benchmarks",
    "check",
    "check_case",
    "fer_table",
    "implementations",
    "invariants",
    "parametrize",
    "prove_rules",
    "strategies",
]
