"""The `ipa-verify` command."""

import argparse
import contextlib
import functools
import importlib
import os
import sys
from collections.abc import Callable, Iterator, Sequence
from dataclasses import fields, replace
from typing import Any

from ._capabilities import CHOICES, SCHEDULES, Capabilities
from ._cases.graphs import CUBIC, SMALL_CUBIC
from ._claims.exhaustive import fer_table
from ._core import (
    Parser,
    aligned,
    printable,
    process_pool,
    progress_line,
    replacing,
    require_writable,
    run_command,
    seconds,
    whole_number,
)
from ._faults import Violation
from ._run import counting
from ._run import table as _table
from ._run.drawing import use_database
from ._run.report import Failure, Report
from ._run.runner import Suite, invariants
from ._run.vectors import vectors
from ._subjects.probe import Implementation, Probe, Subject
from ._subjects.program import Program
from .proofs import _coq

__all__ = ["main"]

# A program that forgets to flush its answer would otherwise be waited for without end.
_PROGRAM_TIMEOUT = 60


def build_parser() -> argparse.ArgumentParser:
    parser = Parser(
        prog="ipa-verify",
        description="Check the paper's invariants on this library, or on your own decoder.",
        epilog="Exits with 0 if all hold, 1 if one is broken, 2 on bad input.",
    )
    parser.set_defaults(run=_check)
    _add_decoder(parser, "the decoder to check (default: all of this library)", None)
    add = parser.add_argument
    add("--profile", choices=("quick", "deep"), default="quick", help="(default: quick)")
    add("--seed", type=int, default=0, metavar="N", help="(default: 0)")
    add(
        "--json",
        metavar="FILE",
        nargs="?",
        const="-",
        help="write the report as JSON; - is standard output",
    )
    add("--junit", metavar="FILE", help="write the report as JUnit XML")
    add("--fail-fast", action="store_true", help="stop at the first broken invariant")
    add("--database", metavar="FOLDER", help="keep failing drawn cases there, and try them first")
    _add_timeout(parser, None)
    _add_capabilities(parser)

    commands = parser.add_subparsers(title="other commands", metavar="[COMMAND]")
    summaries = {
        "table": ("Print the paper's Table I beside our counts, or your decoder's.", _table_one),
        "fer": ("Print exact failure counts on cubic graphs.", _fer),
        "prove": ("Check the proofs with Coq, and list what each theorem assumes.", _prove),
        "list": ("List the invariants.", _list),
        "vectors": ("Write cases with their exact bounds, for a test bench.", _vectors),
    }
    for name, (summary, run) in summaries.items():
        commands.add_parser(name, help=summary, description=summary).set_defaults(run=run)
    add = commands.choices["table"].add_argument
    add("--signals", type=int, default=1000, metavar="N", help="for each sparsity (default: 1000)")
    add("--seed", type=int, default=argparse.SUPPRESS, metavar="N", help="(default: 0)")
    add(
        "--schedule",
        action="append",
        default=[],
        metavar="MODULE:FUNCTION",
        help="add the rows of a schedule for reference.run; give it again for another",
    )
    add("--workers", type=int, metavar="N", help="processes (default: one a processor)")
    _add_decoder(
        commands.choices["table"],
        "count this decoder's messages (default: the reference's)",
        argparse.SUPPRESS,
    )
    _add_timeout(commands.choices["table"], argparse.SUPPRESS)
    _add_capabilities(commands.choices["table"])
    add = commands.choices["fer"].add_argument
    add("--graph", choices=list(CUBIC), help="(default: all of up to six vertices)")
    add("--iterations", type=int, default=3, metavar="N", help="(default: 3)")
    add = commands.choices["prove"].add_argument
    add("--model", metavar="FILE", help="also write the proved model as a program, for --command")
    add("--checker", metavar="FILE", help="also write the proved certificate checker as a program")
    add = commands.choices["vectors"].add_argument
    add("-o", "--output", default="-", metavar="FILE", help="(default: standard output)")
    add("--profile", choices=("quick", "deep"), default=argparse.SUPPRESS, help="(default: quick)")
    add("--seed", type=int, default=argparse.SUPPRESS, metavar="N", help="(default: 0)")
    _add_capabilities(commands.choices["vectors"])
    return parser


def _add_decoder(parser: argparse.ArgumentParser, purpose: str, default: str | None) -> None:
    add = parser.add_mutually_exclusive_group().add_argument
    add("--implementation", metavar="MODULE:FUNCTION", default=default, help=purpose)
    add(
        "--command",
        metavar="PROGRAM",
        default=default,
        help="the same for a program that speaks the text protocol; quote it with its arguments",
    )


def _add_timeout(parser: argparse.ArgumentParser, default: str | None) -> None:
    meaning = f"for one call (default: none, or {_PROGRAM_TIMEOUT} with --command)"
    parser.add_argument("--timeout", type=float, metavar="SECONDS", default=default, help=meaning)


def _add_capabilities(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("capabilities", argument_default=argparse.SUPPRESS)
    add = group.add_argument
    add("--schedules", nargs="+", choices=SCHEDULES, help="those that it has (default: both)")
    add("--largest", type=_number, metavar="Y", help="the largest measurement (default: no limit)")
    add("--max-columns", type=int, metavar="N", help="and rows (default: no limit)")
    meanings = {
        "weights": "binary is 0 and 1 only",
        "values": "whole is whole numbers only",
        "dtype": "what it computes in",
        "rounding": "stable is plain floats that do not diverge, and nearest the rules as printed",
        "result": "estimate is the paper's estimate alone",
        "orders": "fresh is an order for each iteration",
        "division": "how quotients are rounded to whole numbers",
        "contract": "sound holds every x that fits, and tighter is inside the exact bounds too",
    }
    for name, choices in CHOICES.items():
        add(f"--{name}", choices=choices, help=f"{meanings[name]} (default: {choices[0]})")
    add("--upper", type=_number, metavar="X", help="the largest entry, and every first upper bound")
    for line in "row", "column":
        add(f"--max-{line}-weight", type=int, metavar="N", help=f"the most non-zeros in a {line}")
    add("--counts", action="store_true", help="it stops as the paper does, and counts its messages")
    add("--tolerances", action="store_true", help="it takes how far each sum may be off")
    add("--priors", action="store_true", help="it takes each variable's first bounds")
    add("--contradictions", action="store_true", help="it reports that no x fits")


def _number(text: str) -> float:
    try:
        return int(text) if text.isdecimal() else float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number") from None


def _capabilities(options: argparse.Namespace) -> Capabilities:
    names = (field.name for field in fields(Capabilities))
    return Capabilities(**{name: getattr(options, name) for name in names if name in options})


def main(arguments: Sequence[str] | None = None) -> int:
    """Run `ipa-verify`.

    Parameters
    ----------
    arguments
        The words after the command's name. By default they are the process's own.

    Returns
    -------
    int
        The exit code: 0 if all invariants hold, 1 if one is broken, and 2 on bad input.
    """
    return run_command(build_parser(), arguments)


def _check(options: argparse.Namespace) -> int:
    outputs = {Report.to_json: options.json, Report.to_junit: options.junit}
    for path in filter(None, outputs.values()):
        require_writable(path)
    can, piped, timeout = _capabilities(options), "-" in outputs.values(), _timeout(options)
    # What the decoder prints must not land in a piped report.
    with contextlib.redirect_stdout(sys.stderr if piped else sys.stdout):
        with _decoder(options) as decoder, progress_line("checks") as show:
            if options.database is not None:
                use_database(options.database)
            suite = Suite(decoder, options.profile, options.seed, can, options.fail_fast, timeout)
            report = suite.report(show, _announce)
        print(report)
    for render, path in outputs.items():
        if path:
            with replacing(path) as file:
                file.write(render(report).encode())
    return 0 if report.passed else 1


def _timeout(options: argparse.Namespace) -> float | None:
    if options.timeout is None:
        return None if options.command is None else _PROGRAM_TIMEOUT
    return seconds(options.timeout, "--timeout")


def _announce(failure: Failure) -> None:
    start = "\r" * sys.stderr.isatty()  # over the progress line
    print(f"{start}{failure._heading()} (the report follows)", file=sys.stderr, flush=True)


@contextlib.contextmanager
def _decoder(options: argparse.Namespace) -> Iterator[Implementation | None]:
    if options.command is not None:
        with Program(options.command) as program:
            yield program
    else:
        yield None if options.implementation is None else _load(options.implementation)


def _load(target: str, flag: str = "--implementation") -> Callable[..., Any]:
    module, _, name = target.partition(":")
    if not module or not name:
        raise ValueError(f"{flag} must be MODULE:FUNCTION, not {target!r}")
    sys.path.insert(0, os.getcwd())
    sys.dont_write_bytecode = True
    try:
        found: object = functools.reduce(getattr, name.split("."), importlib.import_module(module))
    except (Exception, SystemExit) as error:
        raise ValueError(f"cannot load {target}: {type(error).__name__}: {error}") from error
    if not callable(found):
        raise TypeError(f"{target} is not a function")
    return found


def _vectors(options: argparse.Namespace) -> int:
    can, seed = _capabilities(options), whole_number(options.seed, "--seed")
    require_writable(options.output)
    with replacing(options.output) as file:
        file.writelines(text.encode() for text in vectors(can, options.profile == "deep", seed))
    return 0


def _table_one(options: argparse.Namespace) -> int:
    signals = whole_number(options.signals, "--signals", least=2)
    seed, can = whole_number(options.seed, "--seed"), _capabilities(options)
    with _decoder(options) as decoder:
        if decoder is not None and options.schedule:
            raise ValueError("--schedule runs on the reference, so it takes no decoder beside it")
        if decoder is not None:
            probe = Probe(Subject(decoder, _timeout(options)), replace(can, counts=True))
            return _table_of_a_port(probe, signals, seed)
    if can != Capabilities():
        raise ValueError("capabilities describe a decoder of yours, but none is given")
    schedules = [*counting.SCHEDULES, *(_load(name, "--schedule") for name in options.schedule)]
    with process_pool(options.workers) as pool, progress_line("signals") as show:
        counts = _table.measure(schedules, signals, seed, pool.map, show)
    print(_table.render(counts, list(map(_table.name_of, schedules))))
    return 0


def _table_of_a_port(probe: Probe, signals: int, seed: int) -> int:
    port = _table.Port(probe)
    try:
        with progress_line("signals") as show:
            counts = port.measure(signals, seed, show)
    except Violation as violation:
        print(f"{probe.subject.name} gave no table: {printable(str(violation))}", file=sys.stderr)
        return 1
    print(_table.render(counts, port.schedules, probe.subject.name))
    print(port.verdict())
    return 1 if port.faults else 0


def _fer(options: argparse.Namespace) -> int:
    lines = [("graph", "weight", "iterations", "FIPA failures", "SIPA failures")]
    for graph in [options.graph] if options.graph else SMALL_CUBIC:
        for k, at, fipa, signals, sipa, pairs in fer_table(
            graph, options.iterations, seed=options.seed
        ):
            lines.append((graph, str(k), str(at), f"{fipa}/{signals}", f"{sipa}/{pairs}"))
    print(aligned(lines))
    return 0


def _prove(options: argparse.Namespace) -> int:
    places = {
        name: place for name in _coq.PROGRAMS if (place := getattr(options, name)) is not None
    }
    for name, place in places.items():
        if place == "-":
            raise ValueError(f"--{name} needs the name of a file")
        require_writable(place)
    if len(set(map(os.path.realpath, places.values()))) < len(places):
        raise ValueError("--model and --checker need different files")
    _coq.require_tools(for_program=bool(places))
    try:
        with progress_line("steps") as show:
            assumed = _coq.prove(show=show)
        programs = {place: _coq.program(name) for name, place in places.items()}
    except _coq.Unproved as error:
        print(f"not proved: {error}")
        return 1
    rows = [
        (name, ", ".join(axiom.partition(".")[2] for axiom in axioms) or "nothing")
        for name, axioms in assumed.items()
    ]
    print(aligned([("theorem", "assumes"), *rows]))
    print(f"\n{len(assumed)} proved, with nothing admitted and no axiom but those of Coq's reals")
    for place, program in programs.items():
        with replacing(place) as file:
            file.write(program)
        if os.path.isfile(place):
            mode = os.stat(place).st_mode
            os.chmod(place, mode | (mode & 0o444) >> 2)  # whoever may read it may run it
    return 0


def _list(options: argparse.Namespace) -> int:
    for claim in invariants().values():
        print(f"{claim.name} ({claim.method}; {claim.source})\n    {claim.statement}")
    return 0
