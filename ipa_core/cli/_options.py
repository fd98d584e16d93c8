"""Options that the commands for studying a matrix share."""

import argparse
import contextlib
from decimal import Decimal

_MOST_STEPS = 10_000


def add_sparsities(
    parser: argparse.ArgumentParser, required: bool = True, purpose: str = ""
) -> None:
    parser.add_argument(
        "--sparsity",
        type=_sparsities,
        nargs="+",
        required=required,
        default=[],
        metavar="SHARE",
        help=f"{purpose} shares of non-zeros: 0.06 0.1, or FIRST:LAST:STEP".lstrip(),
    )


def sparsities(options: argparse.Namespace) -> list[float]:
    return [share for group in options.sparsity for share in group]


def count(text: str) -> int:
    """A whole number, which may be written like 1e6."""
    with contextlib.suppress(ArithmeticError):
        number = Decimal(text)
        if abs(number) < 2**63 and number == int(number):
            return int(number)
    raise argparse.ArgumentTypeError(f"expected a whole number such as 5000 or 1e6, not {text!r}")


def _sparsities(text: str) -> list[float]:
    try:
        if ":" not in text:
            return [float(part) for part in text.split(",")]
        first, last, step = map(Decimal, text.split(":"))
        if 0 <= (last - first) / step <= _MOST_STEPS:
            return [float(first + i * step) for i in range(int((last - first) / step) + 1)]
    except (ValueError, ArithmeticError):
        pass
    raise argparse.ArgumentTypeError(f"expected a share, or FIRST:LAST:STEP, not {text!r}")
