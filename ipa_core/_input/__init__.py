"""From whatever a caller passes to plain arrays and names.

`arrays.opened` takes values out of their container, and `sides.in_order` puts them in the order of
a matrix. Arrays, lists of numbers and SciPy's matrices need no more. `containers`, `frames`,
`matching` and `names` load when another container, or a name, is first met.
"""

from typing import TypeAlias

Names: TypeAlias = tuple[str, ...]
Labels: TypeAlias = tuple[Names, ...]
"""The ways in which one axis is named, likeliest first. A file may give both wells and pools."""


class FormatWarning(UserWarning):
    """An input could be read in more than one way. The message says which was taken.

    >>> import warnings
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", FormatWarning)  # refuse such input instead
    """
