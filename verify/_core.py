"""The one file that reaches the private parts of `ipa_core`."""

from ipa_core import Decoder
from ipa_core._extras import load_extra
from ipa_core._input.arrays import Flags, Floats, seconds, whole_number
from ipa_core.backends import native
from ipa_core.backends.native import Tuning
from ipa_core.cli._files import require_writable
from ipa_core.cli._terminal import (
    Parser,
    aligned,
    printable,
    process_pool,
    progress_line,
    run_command,
)
from ipa_core.formats._output import replacing
from ipa_core.study._estimates import Z_95, wilson_interval

__all__ = [
    "Z_95",
    "Flags",
    "Floats",
    "Parser",
    "Tuning",
    "aligned",
    "load_extra",
    "missing_kernel",
    "printable",
    "process_pool",
    "progress_line",
    "replacing",
    "require_writable",
    "retune",
    "run_command",
    "seconds",
    "whole_number",
    "wilson_interval",
]


def missing_kernel() -> str | None:
    """Why the compiled kernel cannot be checked, or None if it can."""
    if native.available():
        return None
    return f"the compiled kernel is not built: {native.HOW_TO_BUILD}"


def retune(decoder: Decoder, tuning: Tuning) -> None:
    """Send the decoder's signals down the paths of the kernel that `tuning` allows."""
    decoder._backend = native.NativeBackend(decoder._plan, tuning)
