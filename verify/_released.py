"""The module paths that released pickles name, for classes that now live elsewhere."""

import sys

from ._claims import exhaustive, registry
from ._run import report
from ._subjects import program


def keep_pickled_paths() -> None:
    for module in exhaustive, registry, report, program:
        sys.modules[f"{__package__}._{module.__name__.rpartition('.')[2]}"] = module
