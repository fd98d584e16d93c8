"""`ipa-core convert`."""

import argparse

from ..formats._matrix_files import WRITERS
from . import _files


def add_arguments(parser: argparse.ArgumentParser) -> None:
    _files.add_matrix(parser)
    target = parser.add_mutually_exclusive_group(required=True)
    target.add_argument(
        "target", nargs="?", metavar="OUTPUT", help="the file to write, or - for standard output"
    )
    target.add_argument("-o", "--output", metavar="FILE", help="the same, as an option")
    _files.add_output_format(parser, WRITERS)


def run(options: argparse.Namespace) -> int:
    options.output = options.output or options.target
    name = _files.output_format(options, WRITERS, "mtx", options.matrix)
    _files.write_graph(options.output, _files.read_graph(options), name)
    return 0
