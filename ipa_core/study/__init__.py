"""Tools for studying interval passing: a matrix's design and diagnosis, simulations and plots."""

from ._design import Design, Saving, design
from ._estimates import Estimate, Mean
from ._floor import FerBound
from ._inspection import Inspection, inspect, threshold
from ._ledger import read_simulation
from ._plots import plot_fer, plot_intervals, plot_recovery
from ._schedules import ScheduleCost, compare_schedules
from ._simulation import simulate
from ._termatiko import TermatikoSearch, termatiko_sets
from ._tolerance import smallest_tolerance

__all__ = [
    "Design",
    "Estimate",
    "FerBound",
    "Inspection",
    "Mean",
    "Saving",
    "ScheduleCost",
    "TermatikoSearch",
    "compare_schedules",
    "design",
    "inspect",
    "plot_fer",
    "plot_intervals",
    "plot_recovery",
    "read_simulation",
    "simulate",
    "smallest_tolerance",
    "termatiko_sets",
    "threshold",
]
