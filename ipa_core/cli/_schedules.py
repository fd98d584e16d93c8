"""`ipa-core schedules`."""

import argparse

from ..study import Mean, ScheduleCost, compare_schedules
from ..study._settings import share
from . import _files
from ._options import add_sparsities, count, sparsities
from ._terminal import aligned, note, progress_line

_HEADING = "schedule", "iterations", "operations", "saved on flooding", "saved on random, kept"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    _files.add_matrix(parser)
    add_sparsities(parser)
    add = parser.add_argument
    add("--trials", type=count, default=1000, metavar="N", help="to judge on (default: 1000)")
    add("--episodes", type=count, default=400, metavar="N", help="of Q-learning (default: 400)")
    add("--steps", type=count, default=4000, metavar="N", help="of local search (default: 4000)")
    add("--seed", type=int, default=0, metavar="N", help="(default: 0)")


def run(options: argparse.Namespace) -> int:
    shares = [share(value, "--sparsity") for value in sparsities(options)]
    graph = _files.read_graph(options)
    if not graph.is_binary:
        note("every weight counts as 1 here")
    settings = {name: getattr(options, name) for name in ("trials", "episodes", "steps", "seed")}
    for number, sparsity in enumerate(shares):
        with progress_line(f"steps at sparsity {sparsity:g}") as show:
            costs = compare_schedules(graph, sparsity, progress=show, **settings)
        title = f"sparsity {sparsity:g}: means of {options.trials:,} signals, with 95% intervals"
        print("\n" * (number > 0) + title)
        print(aligned([_HEADING, *map(_row, costs)]))
        queue = costs[-1].queue_operations
        print(f"The informed schedule also makes {queue:,.0f} queue operations.", flush=True)
    return 0


def with_interval(mean: Mean, style: str) -> str:
    return f"{mean.value:{style}} +/- {mean.high - mean.value:{style}}"


def _row(cost: ScheduleCost) -> tuple[str, ...]:
    savings = cost.saved_on_flooding, cost.saved_on_random
    return (
        cost.name,
        with_interval(cost.iterations, ".2f"),
        with_interval(cost.operations, ",.0f"),
        *(with_interval(saving, ".1%") if any(saving) else "-" for saving in savings),
    )
