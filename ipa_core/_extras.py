"""Loading optional dependencies inside the features that need them."""

import importlib
from types import ModuleType


class MissingReader(ImportError, ValueError):
    """Callers catch ValueError for a file that cannot be read, whatever the cause."""


def load_extra(
    module: str, *, extra: str, feature: str, kind: type[ImportError] = ImportError
) -> ModuleType:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise kind(
            f"{feature} needs {module.partition('.')[0]}, from the '{extra}' extra: "
            f'run pip install ".[{extra}]" in a clone of interval-passing'
        ) from error
