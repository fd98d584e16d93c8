"""Loading optional dependencies inside the features that need them."""

import importlib
from types import ModuleType


def load_extra(module: str, *, extra: str, feature: str) -> ModuleType:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ImportError(
            f"{feature} needs {module.partition('.')[0]}, from the '{extra}' extra: "
            f'run pip install ".[{extra}]" in a clone of interval-passing'
        ) from error
