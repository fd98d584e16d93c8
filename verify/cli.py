"""The `ipa-verify` command."""

import argparse
import contextlib
import functools
import importlib
import os
import sys
from collections.abc import Sequence

from ipa_core._arrays import whole_number
from ipa_core.cli._files import require_writable
from ipa_core.cli._terminal import Parser, aligned, process_pool, progress_line, run_command
from ipa_core.formats._output import replacing

from . import _table
from ._exhaustive import fer_table
from ._graphs import CUBIC, SMALL_CUBIC
from ._probe import Implementation
from ._report import Report
from ._runner import invariants, jobs

__all__ = ["main"]


def build_parser() -> argparse.ArgumentParser:
    parser = Parser(
        prog="ipa-verify",
        description="Check the paper's invariants on this library, or on your own decoder.",
        epilog="Exits with 0 if all hold, 1 if one is broken, 2 on bad input.",
    )
    parser.set_defaults(run=_check)
    add = parser.add_argument
    add(
        "--implementation",
        metavar="MODULE:FUNCTION",
        help="the decoder to check (default: all of this library)",
    )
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

    commands = parser.add_subparsers(title="other commands", metavar="[COMMAND]")
    summaries = {
        "table": ("Print the paper's Table I beside our counts.", _table_one),
        "fer": ("Print exact failure counts on cubic graphs.", _fer),
        "list": ("List the invariants.", _list),
    }
    for name, (summary, run) in summaries.items():
        commands.add_parser(name, help=summary, description=summary).set_defaults(run=run)
    add = commands.choices["table"].add_argument
    add("--signals", type=int, default=1000, metavar="N", help="for each sparsity (default: 1000)")
    add("--seed", type=int, default=argparse.SUPPRESS, metavar="N", help="(default: 0)")
    add("--workers", type=int, metavar="N", help="processes (default: one a processor)")
    add = commands.choices["fer"].add_argument
    add("--graph", choices=list(CUBIC), help="(default: all of up to six vertices)")
    add("--iterations", type=int, default=3, metavar="N", help="(default: 3)")
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    """Run `ipa-verify` with `arguments`, by default the process's own, and return its exit code."""
    return run_command(build_parser(), arguments)


def _check(options: argparse.Namespace) -> int:
    outputs = {Report.to_json: options.json, Report.to_junit: options.junit}
    for path in filter(None, outputs.values()):
        require_writable(path)
    piped, outcomes = "-" in outputs.values(), []
    # What the decoder prints must not land in a piped report.
    with contextlib.redirect_stdout(sys.stderr if piped else sys.stdout):
        implementation = None if options.implementation is None else _load(options.implementation)
        work = list(jobs(implementation, options.profile, options.seed))
        with progress_line("checks") as show:
            for _, _, run in work:
                outcomes.append(run())
                show(len(outcomes), len(work))
        report = Report(options.profile, options.seed, tuple(outcomes))
        print(report)
    for render, path in outputs.items():
        if path:
            with replacing(path) as file:
                file.write(render(report).encode())
    return 0 if report.passed else 1


def _load(target: str) -> Implementation:
    module, _, name = target.partition(":")
    if not module or not name:
        raise ValueError(f"--implementation must be MODULE:FUNCTION, not {target!r}")
    sys.path.insert(0, os.getcwd())
    sys.dont_write_bytecode = True
    try:
        found: object = functools.reduce(getattr, name.split("."), importlib.import_module(module))
    except (Exception, SystemExit) as error:
        raise ValueError(f"cannot load {target}: {type(error).__name__}: {error}") from error
    if not callable(found):
        raise TypeError(f"{target} is not a function")
    return found


def _table_one(options: argparse.Namespace) -> int:
    signals = whole_number(options.signals, "--signals", least=2)
    with process_pool(options.workers) as pool, progress_line("signals") as show:
        counts = _table.measure(signals, options.seed, pool.map, show)
    print(_table.render(counts))
    return 0


def _fer(options: argparse.Namespace) -> int:
    lines = [("graph", "weight", "iterations", "FIPA failures", "SIPA failures")]
    for graph in [options.graph] if options.graph else SMALL_CUBIC:
        for k, at, fipa, signals, sipa, pairs in fer_table(
            graph, options.iterations, seed=options.seed
        ):
            lines.append((graph, str(k), str(at), f"{fipa}/{signals}", f"{sipa}/{pairs}"))
    print(aligned(lines))
    return 0


def _list(options: argparse.Namespace) -> int:
    for claim in invariants().values():
        print(f"{claim.name} ({claim.method}; {claim.source})\n    {claim.statement}")
    return 0
