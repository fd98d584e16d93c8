"""Stores what a release's harness wrote. Run it with that release installed, on an empty folder."""

import gzip
import pickle
import sys
import tempfile
from pathlib import Path

import verify
from verify.cli import main

CAPABILITIES = {
    "everything": {"max_columns": 6},
    "8 bits": {"weights": "binary", "values": "whole", "largest": 255, "max_columns": 24},
    "estimate": {"result": "estimate", "rounding": "nearest", "max_columns": 6},
}


def problems(text):
    """Each problem of a file of vectors, with the line of its answer."""
    lines = iter(text.splitlines(keepends=True))
    for head in lines:
        yield head + "".join(next(lines) for _ in range(int(head.split()[2]) + 2)), next(lines)


def store_vectors(folder):
    for name, options in CAPABILITIES.items():
        flags = [f"--{key.replace('_', '-')}={value}" for key, value in options.items()]
        with tempfile.TemporaryDirectory() as scratch:
            assert main(["vectors", *flags, "-o", f"{scratch}/vectors.txt"]) == 0
            text = Path(scratch, "vectors.txt").read_text()
        short = [problem + answer for problem, answer in problems(text) if len(answer) < 600]
        packed = gzip.compress("".join(short[::4]).encode(), mtime=0)
        (folder / f"{name.replace(' ', '-')}.txt.gz").write_bytes(packed)


def store_report(folder):
    can = verify.Capabilities(schedules=["flooding"])
    report = verify.check(lambda *_, **__: None, capabilities=can, fail_fast=True)
    (folder / "report.pickle").write_bytes(pickle.dumps(report))


if __name__ == "__main__":
    store_vectors(Path(sys.argv[1]))
    store_report(Path(sys.argv[1]))
