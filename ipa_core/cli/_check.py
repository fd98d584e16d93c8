"""`ipa-core check`."""

import argparse
import os
import sys

from ..certificates._comparison import differences, left_out
from ..certificates._text import names_in
from ..certificates.checker import Proved, check_certificate
from . import _ct_values, _files, _measurements
from ._hints import Line
from ._proved_summary import assumptions, findings
from ._terminal import aligned, printable

_NOT_COMPARED = "not compared; give your MATRIX and MEASUREMENTS after the certificate"


class _Different(Exception):
    pass


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s CERTIFICATE [MATRIX MEASUREMENTS [options]]"
    parser.epilog = (
        "With a matrix and measurements, it also confirms that the certificate is about them. "
        "Give the options that describe them as you did to recover."
    )
    parser.add_argument("certificate", metavar="CERTIFICATE", help="from recover --certificate")
    add = parser.add_argument_group("what you know", _measurements.ABOUT_VALUES).add_argument
    _measurements.add_tolerances(add)
    _measurements.add_priors(add)
    _measurements.add_reading(parser, files_are_optional=True)
    _files.add_matrix_options(parser)


def run(options: argparse.Namespace) -> int:
    _require_one_certificate(options)
    _require_both_files_or_no_options(options)
    _ct_values.require_settings(options)
    try:
        proved = check_certificate(options.certificate)
    except ValueError as error:
        return _refuse(f"not proved: {error}")
    yours, names = _NOT_COMPARED, [names_in(proved, side) for side in ("row", "column")]
    unused: list[str] = []
    if options.matrix:
        measured = _measurements.read(options, options.atol, options.rtol)
        try:
            sums, unused = _confirmed(proved, measured, options)
        except _Different as error:
            return _refuse(f"{options.certificate} is not about your problem: {error}")
        yours = printable("; ".join([f"confirmed: it has your matrix, and {sums}", *unused]))
        sides = measured.graph.row_names, measured.graph.column_names
        names = [dict(enumerate(side or ())) for side in sides]
    lines: list[Line] = [("checked", f"every step of {printable(options.certificate)} is right")]
    lines += [*assumptions(proved), ("your files", yours)]
    print(aligned(lines + findings(proved, names[0], names[1], uses_all_you_know=not unused)))
    return 0


def _require_one_certificate(options: argparse.Namespace) -> None:
    """A shell's pattern may have put others in the place of the matrix."""
    try:
        is_another = os.path.isfile(options.matrix or "") and check_certificate(options.matrix)
    except ValueError:
        return
    if is_another:
        raise ValueError(f"{options.matrix} is a second certificate; check one at a time")


def _require_both_files_or_no_options(options: argparse.Namespace) -> None:
    if options.signals:
        return
    add_arguments(parser := argparse.ArgumentParser())
    defaults = vars(parser.parse_args(["--", options.certificate]))
    if any(getattr(options, name) != value for name, value in defaults.items()):
        raise ValueError("to compare a certificate with yours, give both MATRIX and MEASUREMENTS")


def _refuse(reason: str) -> int:
    print(f"ipa-core: {printable(reason)}", file=sys.stderr)
    return 1


def _confirmed(
    proved: Proved, measured: _measurements.Measured, options: argparse.Namespace
) -> tuple[str, list[str]]:
    """Which of the files' signals the certificate is about, and what it does not use of that."""
    graph, sums, priors, _ = measured
    known = {"integer": options.integer, "outliers": options.outliers}
    decoder, complaints = _measurements.quiet_decoder(graph, **priors, **known), []
    for signal, one in enumerate(sums.each()):
        given = one.as_measurements(graph)
        called = f"signal {printable(sums.runs[signal]) if sums.runs else signal}"
        if (difference := next(differences(proved, decoder, given), None)) is not None:
            complaints.append(f"for {called}, {difference}" if sums.is_batch else difference)
            continue
        return called if sums.is_batch else "your sums", list(left_out(proved, decoder, given))
    others = "; nor is it about another signal" if len(complaints) > 1 else ""
    raise _Different(complaints[0] + others if complaints else "your file has no signal")
