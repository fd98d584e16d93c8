"""The invariants. Importing a module registers its own, in this order."""

import importlib

from .registry import REGISTRY

_ON_ANY_DECODER = "bounds", "schedules", "symmetries", "declared", "stability"
_ON_THE_PAPER = "messages", "events", "theory"
_ON_THE_DECODER = "promise", "options", "informed", "finish", "certificates", "estimates", "kernel"
for _module in *_ON_ANY_DECODER, *_ON_THE_PAPER, *_ON_THE_DECODER:
    importlib.import_module(f".{_module}", __name__)

__all__ = ["REGISTRY"]
