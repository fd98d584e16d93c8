"""This library's three decoders, in the form that `verify.check` takes."""

from collections.abc import Sequence
from fractions import Fraction

from ._core import Floats
from ._subjects.library import decoder_for, reference_run

__all__ = ["native", "numpy", "reference"]


def reference(
    matrix: Floats, y: Floats, *, order: Sequence[int] | None, iterations: int
) -> tuple[Sequence[Fraction | float], Sequence[Fraction | float]]:
    """The exact reference.

    Parameters
    ----------
    matrix
        A dense matrix.
    y
        Its sums.
    order
        The checks that take turns, or None for flooding.
    iterations
        How many iterations to run.

    Returns
    -------
    tuple
        Each entry's lower bound, and each entry's upper bound, as exact numbers.

    Examples
    --------
    >>> reference([[1, 2], [0, 1]], [5, 1], order=[1, 0], iterations=1)
    ((3, 1), (3, 1))
    """
    run = reference_run(matrix, y, order, iterations)
    return run.lower, run.upper


def native(
    matrix: Floats, y: Floats, *, order: Sequence[int] | None, iterations: int
) -> tuple[Floats, Floats]:
    """The compiled kernel.

    Parameters
    ----------
    matrix
        A dense matrix.
    y
        Its sums.
    order
        The checks that take turns, or None for flooding.
    iterations
        How many iterations to run.

    Returns
    -------
    tuple
        Each entry's lower bound, and each entry's upper bound.

    Raises
    ------
    ImportError
        If the kernel is not built.

    Examples
    --------
    >>> native([[1, 1], [0, 1]], [5, 1], order=[1, 0], iterations=1)
    (array([4., 1.]), array([4., 1.]))
    """
    result = decoder_for(matrix, order, iterations, backend="native").decode(y)
    return result.lower, result.upper


def numpy(
    matrix: Floats, y: Floats, *, order: Sequence[int] | None, iterations: int
) -> tuple[Floats, Floats]:
    """The NumPy backend.

    Parameters
    ----------
    matrix
        A dense matrix.
    y
        Its sums.
    order
        The checks that take turns, or None for flooding.
    iterations
        How many iterations to run.

    Returns
    -------
    tuple
        Each entry's lower bound, and each entry's upper bound.

    Examples
    --------
    >>> numpy([[1, 1], [0, 1]], [5, 1], order=None, iterations=1)
    (array([4., 1.]), array([5., 1.]))
    """
    result = decoder_for(matrix, order, iterations, backend="numpy").decode(y)
    return result.lower, result.upper
