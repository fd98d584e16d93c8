"""The invariants. Importing a module registers its own, in this order."""

import importlib

from .._registry import REGISTRY

for _module in "bounds", "schedules", "symmetries", "messages", "theory", "decoder":
    importlib.import_module(f".{_module}", __name__)

__all__ = ["REGISTRY"]
