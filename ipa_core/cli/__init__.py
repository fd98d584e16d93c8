"""The `ipa-core` command: arguments in, words out."""

import argparse
from collections.abc import Sequence

from .. import __version__
from . import (
    _check,
    _convert,
    _design,
    _estimate,
    _inspect,
    _matrix,
    _measure,
    _recover,
    _schedules,
    _simulate,
    _vendor,
)
from ._terminal import Parser, run_command

__all__ = ["main"]

_COMMANDS = {
    "recover": ("Find the signal behind a file of measurements.", _recover),
    "check": ("Check a certificate, and say what it proves.", _check),
    "estimate": ("Find the likely signal behind noisy or too few measurements.", _estimate),
    "measure": ("Compute the measurements y = Ax of a signal.", _measure),
    "matrix": ("Generate a measurement matrix.", _matrix),
    "design": ("Find the matrix with the fewest rows for a need.", _design),
    "convert": ("Write a matrix in another format.", _convert),
    "inspect": ("Diagnose a matrix.", _inspect),
    "simulate": ("Estimate recovery rates against sparsity.", _simulate),
    "schedules": ("Compare flooding, random, learned and informed schedules.", _schedules),
    "vendor": ("Copy the core into another project, for Python or for C.", _vendor),
}


def build_parser() -> argparse.ArgumentParser:
    parser = Parser(
        prog="ipa-core",
        description="Recover sparse non-negative signals by interval passing.",
        epilog="Exits with 0 on success, 1 if a signal is not recovered or fitted, an estimate "
        "has not converged, a design is not confirmed or a certificate is refused, 2 on bad input. "
        "For recover --ct, success is that every sample is decided. "
        "On a terminal, a long read, batch, finish or certify shows its progress.",
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, (summary, module) in _COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary)
        module.add_arguments(command)
        command.set_defaults(run=module.run)
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    """Run `ipa-core`.

    Parameters
    ----------
    arguments
        The words after the command's name. By default they are the process's own.

    Returns
    -------
    int
        The exit code: 0 on success, 1 if the task was not achieved, and 2 on bad input.
    """
    return run_command(build_parser(), arguments)
