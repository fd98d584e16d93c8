"""Decoding one signal, and writing the proof of its result."""

import itertools
from typing import Any

from .._input.arrays import Floats, Values
from ..decoder import Decoder, matrix_and_sums
from ..decoder._measurements import Measurements
from ..finish._progress import report
from ..formats._output import Writable, replacing
from ..graph import MatrixLike
from ..recovery import BatchRecovery, Recovery
from ._problem import stated_problem
from ._steps import steps_for
from ._text import lines
from .checker import LARGEST_SIZE, LONGEST_LINE


def write_certificate(
    path: Writable,
    A: MatrixLike,
    y: Values,
    *,
    high: Values | None = None,
    atol: Values = 0,
    rtol: Values = 0,
    **options: Any,
) -> Recovery:
    """Recover one signal as `recover` does, and write a proof of the result's bounds.

    `check_certificate` checks the proof without trusting the decoder.

    Parameters
    ----------
    path
        The file to write, as text. A name that ends in .gz is compressed. An earlier file is
        replaced only once the new one is whole.
    A, y, atol, rtol
        As in `recover`.
    high
        If given, each sum lies from `y` to `high`, as in `Decoder.decode_between`.
    **options
        Any other options of `recover`.

    Returns
    -------
    Recovery
        What `recover` returns. The certificate's bounds are at least as tight. If the status is
        `INCONSISTENT`, it proves that no signal fits.

    Raises
    ------
    ValueError
        As `recover` does, and if the matrix is beyond the limits of a certificate.
    OSError
        If the file cannot be written.
    ArithmeticError
        If the sums do not prove the result, which would be a fault of the decoder.

    Examples
    --------
    >>> from ipa_core import check_certificate
    >>> write_certificate("proof.txt", [[1, 1, 0], [0, 1, 1]], [5, 0]).status
    <Status.RECOVERED: 'recovered'>
    >>> proved = check_certificate("proof.txt")
    >>> proved.lower, proved.upper
    ([5, 0, 0], [5, 0, 0])
    """
    graph, y = matrix_and_sums(options.get("backend", "auto"), A, y)
    decoder = Decoder(graph, **options)
    if high is None:
        measurements = Measurements.near(y, atol, rtol, graph, batch=False)
    elif any(not isinstance(tolerance, int | float) or tolerance for tolerance in (atol, rtol)):
        raise ValueError("atol and rtol cannot be given with high; widen y and high instead")
    elif (measurements := Measurements.between(y, high, graph)).is_batch:
        raise ValueError("a certificate is for one signal, but y or high has rows for several")
    return decode_and_write(path, decoder, measurements)[0]


def decode_and_write(path: Writable, decoder: Decoder, measurements: Measurements) -> BatchRecovery:
    """The measurements, and so the result, are of one signal."""
    if max(decoder.graph.shape) > LARGEST_SIZE:
        raise ValueError(f"a certificate has at most {LARGEST_SIZE:,} rows and as many columns")
    with replacing(path) as file:
        multipliers: list[Floats] = []
        results = decoder._decode(measurements, decoder._thread_count(None, 1), multipliers)
        report("writing the certificate")
        problem = stated_problem(decoder, measurements)
        text = lines(problem, steps_for(problem, results[0], multipliers))
        while some := list(itertools.islice(text, 256)):
            if max(map(len, some)) >= LONGEST_LINE:
                raise ValueError(f"a certificate's line has at most {LONGEST_LINE:,} bytes")
            file.write("\n".join([*some, ""]).encode())
    return results
