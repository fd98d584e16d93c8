"""Interval passing: recover a sparse non-negative x from y = Ax, within proved bounds."""

import importlib
from typing import TYPE_CHECKING

from ._input import FormatWarning
from .decoder import Decoder, recover
from .graph import MatrixLike, TannerGraph
from .recovery import BatchRecovery, Recovery, Status

__version__ = "0.1.0"

__all__ = [
    "BatchRecovery",
    "Decoder",
    "Estimate",
    "FormatWarning",
    "MatrixLike",
    "Proved",
    "Recovery",
    "Status",
    "TannerGraph",
    "check_certificate",
    "equations",
    "estimate",
    "matrices",
    "read_limits",
    "read_matrix",
    "read_signals",
    "recover",
    "reference",
    "write_certificate",
    "write_matrix",
    "write_recovery",
    "write_signals",
]

# These load on first use, so that the core starts quickly and runs without the tools' folders.
_MODULES = "equations", "formats", "matrices", "reference", "study"
_HOMES = {name: "formats" for name in __all__ if name.startswith(("read_", "write_"))}
_HOMES |= {"Estimate": "inference", "estimate": "inference"}
_HOMES |= dict.fromkeys(["Proved", "check_certificate", "write_certificate"], "certificates")

if TYPE_CHECKING:
    from . import equations, matrices, reference
    from . import formats as formats
    from . import study as study
    from .certificates import Proved, check_certificate, write_certificate
    from .formats import (
        read_limits,
        read_matrix,
        read_signals,
        write_matrix,
        write_recovery,
        write_signals,
    )
    from .inference import Estimate, estimate
else:

    def __getattr__(name: str) -> object:
        if name not in _MODULES and name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        home = f"{__name__}.{_HOMES.get(name, name)}"
        try:
            module = importlib.import_module(home)
        except ModuleNotFoundError as error:
            if error.name != home:
                raise
            raise AttributeError(f"{name} is in {home}, which this copy leaves out") from None
        found = globals()[name] = getattr(module, name) if name in _HOMES else module
        return found

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
