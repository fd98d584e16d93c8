"""Each of the kernel's paths: lane widths, instruction sets, shortcuts and large graphs."""

import itertools
import random
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

import ipa_core
from ipa_core import Recovery, Status

from .._cases.at_size import regular, signal, weighted
from .._core import Floats, Tuning, missing_kernel, retune
from .._faults import Unavailable, Violation, require
from .._sparse import Sparse
from .._subjects.library import built_backends
from .._subjects.probe import Probe
from .._subjects.problems import Options, Problem, require_identical
from ..proofs._lanes import LANE_BITS, prove_lanes
from .judge import judged, naming, require_right
from .registry import whole_invariant
from .theory import require_proved

_SOURCE = "The compiled kernel"
_PATHS = [
    Tuning(vector_bytes, bits, lanes, shortcuts)
    for vector_bytes, bits in itertools.product((16, 32, 64), (*LANE_BITS, 64))
    for lanes, shortcuts in ((0, 0), (0, 1), (1, 0))
]
_MORE_THAN_THE_LANES = 70
_DEGREES = [*range(2, 9), 3, 4, *[7] * 8]


def _require_every_path(
    problem: Problem, sums: Sequence[Floats], probe: Probe, more: Sequence[Floats] = ()
) -> None:
    """Judge the result for each of `sums`, and then ask the same of each path, in one batch.

    On `more`, the paths are only held to each other, which costs far less.
    """
    if reason := missing_kernel():
        raise Unavailable(reason)
    decoder = problem.decoder("native")
    Y = np.resize([*sums, *more], (_MORE_THAN_THE_LANES, len(sums[0])))
    usual = decoder.decode_batch(Y, problem.atol, threads=1)
    for y, result in zip(sums, usual, strict=False):
        with naming(single := replace(problem, y=y)):
            require_right(single, result)
    for path in _PATHS:
        retune(decoder, path)
        with naming(problem):
            found = decoder.decode_batch(Y, problem.atol, threads=1)
            require_identical(found, usual, f"{path} and the usual path")
        probe.cases += len(sums) + len(more)


def _sums(matrix: Sparse, scale: float, errors: int, draw: random.Random) -> Floats:
    x = signal(matrix.n, draw.choice([0.1, 0.2, 0.4]), "small counts", draw)
    y = np.array(matrix.times(x), float)
    for check in draw.sample(range(len(y)), errors):
        y[check] = abs(y[check] + draw.choice([-3, -1, 1, 3]))
    y *= scale
    return y


@whole_invariant(_SOURCE, "sampled")
def every_path_is_exact(probe: Probe) -> None:
    """Every field is right in each lane width, with each instruction set that this processor has,
    one signal at a time and in lanes, and with and without the shortcuts. The rows have every
    length from 2 to 8, since some lengths have code of their own, and many signals fit nothing."""
    draw = random.Random(probe.seed)
    settings = [
        ("binary", Options(), 0),
        ("whole", Options(), 0),
        ("whole", Options(integer=True, upper=2.0**41), 0),
        ("binary", Options(integer=True), 0.625),
        ("binary", Options(lower=np.eye(28)[27], upper=np.resize([np.inf, 9, np.inf], 28)), 0),
        ("binary", Options(outliers=1), 0),
    ]
    schedules = Options(schedule="flooding"), Options(schedule="sequential", order="random")
    for (weights, options, atol), schedule in itertools.product(
        settings * (1 + 4 * probe.deep), (*schedules, Options(schedule="informed"))
    ):
        rows = [draw.sample(range(28), degree) for degree in _DEGREES]
        matrix = weighted(Sparse(([(v, 1) for v in row] for row in rows), 28), weights, draw)
        scales = 1, 1, 100, 10**5, 2**36, 0.375
        sums = [_sums(matrix, 1, 1, draw), *(_sums(matrix, scale, 0, draw) for scale in scales)]
        more = [_sums(matrix, scale, 1, draw) for scale in (1, 1, 1, 1, 10**5, 0.375) * 10]
        problem = Problem(matrix, options | schedule, sums[0], atol).under(max_iterations=5)
        _require_every_path(problem, [*sums, 0 * sums[0]], probe, more)
    for degree, schedule in itertools.product(sorted(set(_DEGREES)), schedules):
        _require_one_row(degree, schedule, probe)


def _require_one_row(degree: int, schedule: Options, probe: Probe) -> None:
    """Each entry has a row of its own too. Lanes start a signal again if it seems to fit nothing,
    so a slip of theirs shows only where there is room for it."""
    rows = [*([(v, 1)] for v in range(degree)), [(v, 1) for v in range(degree)]]
    problem = Problem(Sparse(rows, degree), schedule, np.zeros(degree + 1)).under(max_iterations=3)
    sums = [np.array([2.0] * degree + [2 * degree + error]) for error in (-1, 0, 1)]
    _require_every_path(problem, [*sums, *(y * 10**5 for y in sums)], probe)
    unmeasured = np.array([0.0] * degree + [2.5])
    _require_every_path(replace(problem, atol=2 - 0.75 * unmeasured), [unmeasured], probe)


@whole_invariant(f"{_SOURCE}, by Z3", "proved")
def lanes_cannot_overflow(probe: Probe) -> None:
    """For any degree, whatever the router admits to lanes of 8, 16 or 32 bits never wraps in a
    check's update, and gives the messages of `ipa_core.equations`. The proof is of a bit-vector
    copy of the kernel's steps. `lanes-exact-at-their-limits` ties it to the kernel itself."""
    require_proved(prove_lanes(), probe)


def _around_the_limits(degree: int) -> Iterator[int]:
    """The largest value that each lane admits, and the first ones that a slip would admit."""
    for top in (2 ** (bits - 1) - 1 for bits in LANE_BITS):
        limit = top // max(degree, 2)
        yield from {limit, limit + 1, top // max(degree - 1, 1), 2 * limit + 1, top, top + 1}


@whole_invariant(_SOURCE, "sampled")
def lanes_exact_at_their_limits(probe: Probe) -> None:
    """Every path is exact on the largest measurements and prior lower bounds that the router
    admits to each lane width, and on those just above, with and without a violated check. A lone
    sum that a lane does not hold is noticed wherever it stands."""
    schedules = itertools.cycle([Options(schedule="flooding"), Options(schedule="sequential")])
    for degree in 1, 1, 2, 2, 3, 4, 6, 7, 7, 9, 127, 128:
        rows = [[(0, 1)], [(degree - 1, 1)], [(v, 1) for v in range(degree)]]
        problem = Problem(Sparse(rows, degree), next(schedules), np.zeros(3)).under(
            max_iterations=3
        )
        tops = list(_around_the_limits(degree))
        sums = [np.array(y, float) for top in tops for y in ([top] * 3, [top // 3, 0, top])]
        _require_every_path(problem, sums, probe)
        for top in tops if degree == 3 else ():
            _require_every_path(problem.under(lower=top), [np.ones(3), np.full(3, top)], probe)
    singles = Problem(Sparse([[(v, 1)] for v in range(35)], 35), next(schedules), np.zeros(35))
    for odd in 0.5, *(2.0**bits for bits in LANE_BITS):
        _require_every_path(singles.under(max_iterations=1), list(odd * np.eye(35)), probe)


# Past each size the decoder changes its ways: no quick call, no lanes, and fetching ahead, which
# starts later the narrower the numbers are.
_EASY, _MIXED = (0, 0.02, 0.02), (0.1, 0.2, 0.6)
_LARGE = [
    (17_000, 1, _EASY),
    (17_000, 0.375, _MIXED),
    (140_000, 0.375, _MIXED),
    (210_000, 10**5, _MIXED),
    (800_000, 1, _MIXED),
]
_MOST_FOR_NUMPY = 140_000


@whole_invariant(_SOURCE, "sampled")
def large_graphs_are_exact(probe: Probe) -> None:
    """On up to 800,000 columns, made of interleaved copies of a small matrix, each copy gets the
    result that it gets alone, and that result is right."""
    draw = random.Random(probe.seed)
    schedules = itertools.cycle([Options(schedule="sequential"), Options(schedule="flooding")])
    for columns, scale, shares in _LARGE:
        small = regular(24, 50, draw)
        signals = [signal(small.n, share, "small counts", draw) for share in shares]
        sums = np.array([small.times(x) for x in signals], float) * scale
        problem = Problem(small, next(schedules), sums[0]).under(max_iterations=2)
        if columns <= _MOST_FOR_NUMPY or not missing_kernel():
            _require_copies(problem, sums, columns // small.n)
            probe.cases += 1


def _require_copies(problem: Problem, sums: Floats, copies: int) -> None:
    alone = [judged(replace(problem, y=y)) for y in sums]
    (rows, columns, _), (m, n) = problem.matrix.edges, (len(problem.matrix), problem.matrix.n)
    edges = (np.add.outer(ends * copies, np.arange(copies)).ravel() for ends in (rows, columns))
    graph = ipa_core.TannerGraph.from_edges((m * copies, n * copies), *edges)
    picks = np.arange(copies) % len(sums)
    limit = problem.options["max_iterations"]
    for backend in built_backends()[n * copies > _MOST_FOR_NUMPY :]:
        found = ipa_core.Decoder(graph, backend=backend, **problem.options).decode(
            sums[picks].T.ravel()
        )
        place = f"on {n * copies} columns with the {backend} backend"
        for name in "lower", "upper", "x", "resolved":
            wanted = np.array([getattr(result, name) for result in alone], float)[picks].T.ravel()
            # The allowance depends a little on the whole signal.
            room = 0 if problem.is_exact else 2.0**-36 * sums.max()
            close = np.abs(getattr(found, name) - wanted) <= room
            require(close, f"{place}, {name} differs", found=getattr(found, name), wanted=wanted)
        endings = _endings(alone, limit, problem.is_exact)
        if (found.status, found.iterations) not in endings or found.conflicts.size:
            raise Violation(f"{place}, it is {found.status} after {found.iterations} iterations")


def _endings(alone: list[Recovery], limit: int, is_exact: bool) -> list[tuple[Status, int]]:
    """The statuses and iterations that the copies may have together."""
    last_move = max(result.iterations - (result.status is Status.PARTIAL) for result in alone)
    if all(result.status is Status.RECOVERED for result in alone):
        return [(Status.RECOVERED, last_move)]
    stalled, moving = (Status.PARTIAL, last_move + 1), (Status.ITERATION_LIMIT, limit)
    # A copy that is resolved may go on moving by its rounding.
    return [moving] if last_move == limit else [stalled] if is_exact else [stalled, moving]
