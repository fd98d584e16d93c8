"""What an invariant can need of a decoder's capabilities."""

from collections.abc import Iterable
from typing import Literal

from .._capabilities import EVERYTHING, Capabilities, never_rounds
from .._oracle.running import Rules

Need = Literal[
    "both schedules",
    "bounds",
    "rounding",
    "real values",
    "the plain rules",
    "the paper's bounds",
    "tight bounds",
    "tolerances",
    "priors",
    "contradictions",
]


def unmet(needs: Iterable[Need], can: Capabilities) -> str | None:
    """Why an invariant does not apply to a decoder, if it does not."""
    excuses: dict[Need, tuple[bool, str]] = {
        "both schedules": (len(can.schedules) < 2, "comparing the schedules needs both of them"),
        "bounds": (can.result == "estimate", "an estimate has no bounds to compare"),
        "rounding": (
            never_rounds(can),
            "no case that rounds lies within the declared capabilities",
        ),
        "real values": (can.values == "whole", "it takes no real signals"),
        "the plain rules": (
            Rules.of(can) != Rules.of(EVERYTHING),
            "under `upper` or whole-number division, the sizes of the numbers matter too",
        ),
        "the paper's bounds": (
            can.contract != "exact",
            "claims on the paper's own bounds do not hold under another `contract`",
        ),
        "tight bounds": (can.contract == "sound", "a sound decoder may overlook a contradiction"),
        "tolerances": (not can.tolerances, "`tolerances` is not declared"),
        "priors": (not can.priors, "`priors` is not declared"),
        "contradictions": (not can.contradictions, "`contradictions` is not declared"),
    }
    return next((excuses[need][1] for need in needs if excuses[need][0]), None)
