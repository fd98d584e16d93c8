"""`ipa-core matrix`."""

import argparse
from collections.abc import Callable

from .. import matrices
from ..formats._matrix_files import WRITERS
from ..formats._quasi_cyclic import read_base
from ..formats._source import Source
from ..graph import TannerGraph
from . import _files


def add_arguments(parser: argparse.ArgumentParser) -> None:
    kinds = parser.add_subparsers(title="kinds", metavar="KIND", required=True)

    def kind(
        name: str, summary: str, build: Callable[[argparse.Namespace], TannerGraph]
    ) -> argparse.ArgumentParser:
        command = kinds.add_parser(name, help=summary, description=summary)
        _files.add_output(
            command, WRITERS, "where to write it (default: standard output, as alist)"
        )
        command.set_defaults(build=build, base=None)
        return command

    _add_random_options(kind("regular", "Random, with equal column weights.", _regular), "")
    coupled = kind("coupled", "A spatially coupled chain of random sections.", _coupled)
    _add_random_options(coupled, " of one section")
    coupled.add_argument("length", type=int, metavar="LENGTH", help="the number of sections")

    add = kind(
        "array", "The array matrix H(Q, A).", lambda o: matrices.array(o.q, o.a)
    ).add_argument
    add("q", type=int, metavar="Q", help="a prime: the size of a block, and the row weight")
    add("a", type=int, metavar="A", help="the column weight")

    add = kind("quasi-cyclic", "A base matrix lifted by circulants.", _quasi_cyclic).add_argument
    add("base", metavar="BASE", help="a table of shifts, with -1 for a zero block")
    add("lift", type=int, metavar="LIFT", help="the size of a block")


def _add_random_options(parser: argparse.ArgumentParser, of: str) -> None:
    add = parser.add_argument
    add("rows", type=int, metavar="ROWS", help=f"the number of rows{of}")
    add("columns", type=int, metavar="COLUMNS", help=f"the number of columns{of}")
    add("--column-weight", type=int, default=3, metavar="N", help="(default: 3)")
    add("--seed", type=int, default=0, metavar="N", help="(default: 0)")
    add(
        "--no-four-cycles",
        action="store_false",
        dest="four_cycles",
        help="let no two columns share two rows",
    )


def _regular(o: argparse.Namespace) -> TannerGraph:
    return matrices.regular(
        o.rows, o.columns, o.column_weight, seed=o.seed, four_cycles=o.four_cycles
    )


def _coupled(o: argparse.Namespace) -> TannerGraph:
    return matrices.spatially_coupled(
        o.rows, o.columns, o.column_weight, length=o.length, seed=o.seed, four_cycles=o.four_cycles
    )


def _quasi_cyclic(options: argparse.Namespace) -> TannerGraph:
    source = Source(options.base, _files.Flags({}))
    with source.named():
        shifts = read_base(source)
    _files.report(source)
    return matrices.quasi_cyclic(shifts, options.lift)


def run(options: argparse.Namespace) -> int:
    name = _files.output_format(options, WRITERS, "alist", options.base)
    _files.write_graph(options.output or "-", options.build(options), name)
    return 0
