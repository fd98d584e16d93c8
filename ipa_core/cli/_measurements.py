"""The options and steps by which `recover` and `estimate` read a matrix, sums and priors."""

import argparse
import math
import re
import warnings
from typing import Any, NamedTuple

from .._input import Names
from .._input.headings import meaning
from .._input.matching import meets
from .._input.names import listed
from .._input.sides import along
from ..decoder import Decoder
from ..formats._readings import SignalOptions
from ..graph import TannerGraph, columns_of, rows_of
from . import _files
from ._hints import Line
from ._sums import Sums, sums_of
from ._terminal import note, printable


class Measured(NamedTuple):
    graph: TannerGraph
    """With --replicates, it has a row for each well."""
    sums: Sums
    priors: dict[str, Any]
    """`lower` and `upper`, in the order of the columns."""
    account: list[Line]
    """Which numbers were read, what matched them to the matrix, and what was left out."""


def _number_or_path(text: str) -> int | float | str:
    for number in int, float:
        try:
            return number(text)
        except ValueError:
            continue
    return text


def _parts(text: str) -> list[str]:
    return [part.strip() for part in text.split(",")]


def _word(text: str) -> tuple[str, str]:
    word, sign, meaning = text.partition("=")
    if not sign or word.endswith(("<", ">")):
        raise argparse.ArgumentTypeError(
            f"expected WORD=MEANING, such as Undetermined=0 or 'ND=<0.5', not {text!r}"
        )
    return word, meaning


VALUE: dict[str, Any] = {"type": _number_or_path, "metavar": "VALUE"}
ABOUT_VALUES = "A VALUE is a number, or a file with one for each measurement or entry."


def common_options(parser: argparse.ArgumentParser) -> argparse._ArgumentGroup:
    parser.usage = "%(prog)s MATRIX MEASUREMENTS [-o FILE] [options]"
    return parser.add_argument_group("common options", ABOUT_VALUES)


def add_tolerances(add: Any) -> None:
    add("--atol", **VALUE, default=0, help="how far a measurement may be off")
    add("--rtol", **VALUE, default=0, help="the same, as a share of its size")
    add("--outliers", type=int, default=0, metavar="N", help="up to N measurements may be wrong")


def add_priors(add: Any) -> None:
    add("--integer", action="store_true", help="x is known to hold whole numbers")
    add("--lower", **VALUE, default=0, help="what x is known to be at least (default: 0)")
    add("--upper", **VALUE, default=math.inf, help="what x is known to be at most")


def add_reading(parser: argparse.ArgumentParser, files_are_optional: bool = False) -> None:
    """All but the matrix's own options, which a command lists last."""
    _add_laboratory_options(parser.add_argument_group("gaps, words and Ct values").add_argument)
    optional = {"nargs": "?"} if files_are_optional else {}
    _files.add_matrix_file(parser, **optional)
    add = _files.add_signals(parser, "measurements", **optional)
    add("--replicates", action="store_true", help="each well is a measurement of its pool")
    # So that '--word -1=0' is a value, as it is from Python 3.14 on.
    parser._negative_number_matcher = re.compile(r"-\.?\d")


def _add_laboratory_options(add: Any) -> None:
    names: dict[str, Any] = {"type": _parts, "default": [], "metavar": "LIST"}
    add("--allow-missing", action="store_true", help="ignore empty cells, NA and NaN")
    add("--missing", **names, help="ignore these measurements, by name or counted from 0: 3,17")
    add("--skip", **names, help="names in the file that the matrix does not have: NTC,Control")
    add(
        "--word",
        type=_word,
        action="append",
        default=[],
        metavar="WORD=MEANING",
        help="what a word, or a number such as -1, in a cell means: missing, a number, or a "
        "limit such as '<0.5'; give it once for each word, and leave WORD out for empty cells",
    )
    add(
        "--ct",
        type=float,
        metavar="CYCLES",
        help="the measurements are Ct values, each right to within CYCLES",
    )
    add("--efficiency", type=float, metavar="PERCENT", help="of the PCR, for --ct (default: 100)")


def read(
    options: argparse.Namespace, atol: float | str, rtol: float | str, atol_name: str = "atol"
) -> Measured:
    """`atol` and `rtol` are VALUEs, and errors call the former's option `atol_name`."""
    problem = _files.read_problem(options, 0, _reading(options))
    graph, readings, _ = problem
    if options.ct is None and "cycles" in map(meaning, readings.headings):
        note(f"{options.signals} seems to hold Ct values, which do not add up in a pool; use --ct")
    m, n = graph.shape
    atol, rtol = (_resolved(value, m, graph.row_names) for value in (atol, rtol))
    graph, sums = sums_of(graph, readings, atol, rtol, options, atol_name)
    priors = {}
    for key in "lower", "upper":
        prior = _resolved(getattr(options, key), n, graph.column_names)
        priors[key] = along(columns_of(graph), prior, f"--{key}")
    return Measured(graph, sums, priors, _account(problem, graph.shape[0], options))


def quiet_decoder(graph: TannerGraph, **settings: Any) -> Decoder:
    with warnings.catch_warnings():  # recover says it in terms of its flags
        warnings.filterwarnings("ignore", "column weights are too low")
        return Decoder(graph, **settings)


def _reading(options: argparse.Namespace) -> SignalOptions:
    return SignalOptions(
        options.allow_missing or bool(options.missing),
        words=dict(options.word),
        replicates=options.replicates,
        limits=True,
        cycles=options.ct is not None,
        ignored=[name for name in options.missing if not name.isdecimal()] + options.skip,
    )


def _resolved(value: float | str, length: int, names: Names | None) -> Any:
    if not isinstance(value, str):
        return value
    reading = SignalOptions(infinite=True, expected=(names,) if names else ())
    try:
        return _files.read_values(value, length, reading, {})
    except FileNotFoundError:
        raise ValueError(f"{value!r} is neither a number nor a file") from None


def _account(problem: _files.Problem, wells: int, options: argparse.Namespace) -> list[Line]:
    graph, readings, unused = problem
    is_named = meets(rows_of(graph), readings.axes[-1], graph.shape[0])
    what = readings.what + f", as {wells} replicates" * options.replicates
    by = readings.by[-1] if is_named else "position"
    if graph.row_names and readings.axes[-1] and not is_named:
        by += f" and not by {readings.by[-1]}"
    lines = [("matrix", _files.described(graph)), ("read", f"{what}, matched by {by}")]
    asked = [listed(names, 20) for names in (options.skip, options.missing) if names]
    parts = [*readings.left_out, *asked, *(f"of the matrix, {part}" for part in unused)]
    lines += [("left out", "; ".join(parts))] * bool(parts)
    return [(heading, printable(text)) for heading, text in lines]
