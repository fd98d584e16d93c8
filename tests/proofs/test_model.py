"""The program that is extracted from the model, against the code that users run.

.ci/run also has it pass `ipa-verify --command`, which asks nothing of the options or of floats.
"""

import decimal
import math
import subprocess
import warnings
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from support import BACKENDS

import ipa_core as ipa
from ipa_core import reference
from verify._subjects.protocol import line, read_number
from verify.proofs import _allowance

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def program(built):
    return built("model")


@pytest.fixture
def ask(program):
    """Puts questions of one kind to the model, and gives the numbers of each answer."""

    def answers(kind, questions):
        printed = subprocess.check_output([program, kind], input="".join(questions), text=True)
        return [[read_number(word) for word in row.split()] for row in printed.splitlines()]

    return answers


def question(A, orders, iterations, limits, priors, integer, outliers):
    rows, columns = np.nonzero(A)
    edges = zip(rows.tolist(), columns.tolist(), A[rows, columns].tolist(), strict=True)
    sizes = [*A.shape, rows.size, len(orders[0]) if orders else 0, iterations]
    ends = [np.column_stack(pair).ravel().tolist() for pair in (limits, priors)]
    return "".join(map(line, [sizes, *edges, *ends, [int(integer), outliers], *orders]))


def drawn_problems(count, heaviest):
    """Sparse whole signals, with up to as many wrong sums as the outliers allowed."""
    generator = np.random.default_rng(0)
    for _ in range(count):
        m, n, outliers = generator.integers(5, 12), generator.integers(3, 9), generator.integers(3)
        A = generator.integers(1, heaviest + 1, (m, n)) * (generator.random((m, n)) < 0.55)
        x = generator.integers(1, 9, n) * (generator.random(n) < 0.35)
        y = A @ x
        wrong = generator.choice(m, max(outliers - generator.integers(4) // 3, 0), replace=False)
        y[wrong] = generator.integers(0, 40, wrong.size)
        yield generator, A, x, y, int(outliers), int(generator.integers(1, 6))


def reference_runs(count):
    """Runs of both schedules, some in partial orders, each with its question to the model."""
    for generator, A, _, y, outliers, iterations in drawn_problems(count, heaviest=3):
        m, n = A.shape
        turns = generator.choice([0, m, m, m - 2])
        orders = [generator.permutation(m)[:turns].tolist() for _ in range(iterations)]
        if turns:
            run = reference.sequential(A, y, order=orders, outliers=outliers)
        else:
            run = reference.flooding(A, y, max_iterations=iterations, outliers=outliers)
        orders, priors = orders[: run.iterations], (np.zeros(n), np.full(n, np.inf))
        yield A, outliers, run, question(A, orders, run.iterations, (y, y), priors, False, outliers)


def test_the_reference_passes_the_messages_that_the_model_does(ask):
    questions, wanted, dropping = [], [], 0
    for A, outliers, run, asked in reference_runs(600):
        questions.append(asked)
        wanted.append([*run.lower, *run.upper, *run.x])
        # Without dropping, an entry with no more checks than outliers has no upper bound.
        light = np.flatnonzero(np.count_nonzero(A, axis=0) <= outliers)
        dropping += any(run.upper[v] < math.inf for v in light)
    assert ask("options", questions) == wanted
    assert dropping >= 5


def test_the_reference_counts_the_messages_and_operations_of_the_models_moves(ask):
    _, _, runs, questions = zip(*reference_runs(100), strict=True)
    counts = [run.counts for run in runs]
    wanted = [[one.check_to_variable, one.variable_to_check, one.operations] for one in counts]
    assert ask("counts", questions) == wanted


def decoder_for(A, order, iterations, priors, integer, outliers, backend):
    with warnings.catch_warnings(action="ignore"):  # of columns too light to outvote
        return ipa.Decoder(
            A,
            schedule="sequential" if order else "flooding",
            order=order,
            max_iterations=iterations,
            lower=priors[0],
            upper=priors[1],
            integer=bool(integer),
            outliers=outliers,
            backend=backend,
        )


def test_the_decoder_has_the_models_bounds_under_every_option(ask, backend):
    questions, wanted = [], []
    for generator, A, x, y, outliers, iterations in drawn_problems(300, heaviest=3):
        (m, n), integer = A.shape, bool(A.sum() % 2)
        if not integer:  # nothing rounds on a 0/1 matrix either
            y, A = y - A @ x + (A > 0) @ x, (A > 0).astype(int)
        limits = y - generator.integers(0, 2, m), y + generator.integers(0, 2, m)
        priors = x // generator.integers(1, 9, n), x + generator.choice([0, 2, np.inf], n)
        order = generator.permutation(m).tolist() if generator.random() < 0.6 else None
        decoder = decoder_for(A, order, iterations, priors, integer, outliers, backend)
        result, orders = decoder.decode_between(*limits), [order] * iterations if order else []
        questions.append(question(A, orders, iterations, limits, priors, integer, outliers))
        wanted.append([*result.lower, *result.upper])
    for answer, bounds in zip(ask("options", questions), wanted, strict=True):
        assert answer[: len(bounds)] == bounds


@pytest.mark.parametrize("dtype", [np.float64, np.float32, np.float16])
def test_the_backends_allow_at_least_what_is_proved_enough(ask, backend, dtype):
    generator, summed = np.random.default_rng(0), np.finfo(dtype)
    rows = [generator.uniform(0.1, 1, degree) for degree in (*range(1, 40), 255, 1200)]
    rows = [row * 2.0 ** generator.integers(-3, 12) for row in rows]
    constants = float(summed.eps) / 2, float(summed.smallest_subnormal)
    questions = [line([row.size, *constants, max(row.max(), 1)]) for row in rows]
    for row, least in zip(rows, ask("allowance", questions), strict=True):
        rounding = ipa.Decoder([row], backend=backend)._roundings(np.dtype(dtype))
        for ours, proved in zip((rounding.unit, rounding.underflow), least, strict=True):
            assert proved <= Fraction(ours) <= proved * Fraction(5, 4)
        if row.size < 40:
            assert list(_allowance.least_allowance(dtype, row.size, max(row.max(), 1))) == least


@pytest.mark.parametrize("dtype", [np.float64, np.float32, np.float16])
def test_the_backends_allow_enough_on_a_row_of_a_million(backend, dtype):
    """The exact power would have 10^8 bits, so this takes it to 60 digits."""
    n, summed = 10**6, np.finfo(dtype)
    graph = ipa.TannerGraph.from_edges((1, n), np.zeros(n, int), np.arange(n))
    rounding = ipa.Decoder(graph, backend=backend)._roundings(np.dtype(dtype))
    with decimal.localcontext(prec=60):
        kept = (1 - Decimal(float(summed.eps)) / 2) * (1 - Decimal(2) ** -53)
        growth, tiniest = kept ** -(n + 5), Decimal(float(summed.smallest_subnormal))
        assert Decimal(rounding.unit) >= (growth - 1) / (n + 5) * 2049 / 2048
        assert Decimal(rounding.underflow) >= 2 * (n + 4) * growth * tiniest


def row_question(row, unit, underflow):
    entries = np.column_stack([row.weights, row.lower, row.upper]).ravel().tolist()
    kind = "limits" if len(row.reading) == 2 else "tolerance"
    head = line([row.weights.size, row.own, int(row.divides), unit, underflow])
    return f"{head}{kind} {line(row.reading)}{line(entries)}"


def test_the_backends_take_the_proved_steps_to_the_last_bit(ask):
    rows = [row for seed in range(3) for row in _allowance.drawn_rows(seed)]
    for backend in BACKENDS:
        roundings = [row.decoder(backend)._roundings(np.dtype(row.dtype)) for row in rows]
        allowances = [(rounding.unit, rounding.underflow) for rounding in roundings]
        questions = [row_question(row, *both) for row, both in zip(rows, allowances, strict=True)]
        for row, both, answer in zip(rows, allowances, ask("row", questions), strict=True):
            first, least, most, need, room = answer
            proved = max(0, least), min(first, most)
            assert row.decoded(backend) == row.decoded(backend, signals=16) == proved
            assert _allowance.bounds_with(row, *both) == proved
            assert need <= 0 <= room


def rounded_question(decoder, A, orders, iterations, limits, priors):
    """The sums between these limits, each with the allowance that the decoder makes, if any."""
    plan, (low, high) = decoder._plan, limits
    rounding = decoder._roundings(low.dtype)
    low, high = low.astype(float), high.astype(float)
    sizes = np.where(low > 0, low, high)
    smallest = min(sizes[(sizes > 0) & (sizes < np.inf)], default=0)
    allowance = [int(plan.divides), rounding.unit, rounding.underflow + smallest * 2.0**-200]
    finite = np.append(low, high[high < np.inf])
    is_whole = (finite % 1 == 0).all() and finite.max() < rounding.exact_limit

    def measurement(low, high):
        if is_whole and (finite.any() or rounding.zero_is_exact):
            return "whole\n"
        if high == 0 and rounding.zero_is_exact:
            return "zero\n"
        return f"at-least {line([low])}" if high == np.inf else f"limits {line([low, high])}"

    posed = question(A, orders, iterations, (low, high), priors, plan.integer, plan.outliers)
    return posed + line(allowance) + "".join(map(measurement, low.tolist(), high.tolist()))


@pytest.mark.parametrize("count", [80, pytest.param(2000, marks=pytest.mark.deep)])
def test_a_whole_run_of_the_backends_is_the_proved_one_to_the_last_bit(ask, backend, count):
    questions, wanted = [], []
    for generator, A, x, y, outliers, iterations in drawn_problems(count, heaviest=3):
        (m, n), errors = A.shape, y - A @ x
        dtype = generator.choice([np.float64, np.float64, np.float32, np.float16])
        integer, real_weights = generator.random(2) < (0.3, 0.6)
        A = (
            A * generator.uniform(0.6, 1, A.shape)
            if real_weights
            else np.minimum(A, 1 + 2 * integer)
        )
        x = x if integer or generator.random() < 0.3 else x * generator.uniform(0.1, 1, n)
        y = np.abs(A.astype(dtype) @ x.astype(dtype) + errors.astype(dtype))
        limits = y, np.where(generator.random(m) < 0.15, dtype(np.inf), y)
        priors = x // generator.integers(1, 9, n), np.ceil(x) + generator.choice([2, np.inf], n)
        order = generator.permutation(m).tolist() if generator.random() < 0.6 else None
        decoder = decoder_for(A, order, iterations, priors, integer, outliers, backend)
        result = decoder.decode_between(*limits)
        orders = [order] * result.iterations if order else []
        questions.append(rounded_question(decoder, A, orders, result.iterations, limits, priors))
        wanted.append([*result.lower, *result.upper, 0])
    assert ask("rounded", questions) == wanted
    for kind in "whole", "zero", "at-least", "limits":
        assert sum(kind in question for question in questions) >= count // 10


def test_the_statements_example_is_the_run_that_the_library_makes(ask):
    A, y = np.array([[1, 0], [1, 1]]), np.array([0.1, 0.1 + 0.2])
    posed = question(A, [[0, 1]], 1, (y, y), (np.zeros(2), np.full(2, np.inf)), False, 0)
    readings = "".join(f"tolerance {line([one, 0, 0])}" for one in y.tolist())
    (answer,) = ask("rounded", [posed + line([0, 1025 / 2**62, 2.0**-200]) + readings])
    result = ipa.recover(A, y)
    assert answer == [*result.lower, *result.upper, 0]


def test_the_rounded_model_finds_a_contradiction(ask):
    A, y, priors = np.ones((2, 1)), np.array([0.1, 0.2]), (np.zeros(1), np.full(1, np.inf))
    (answer,) = ask("rounded", [rounded_question(ipa.Decoder(A), A, [], 1, (y, y), priors)])
    assert answer[-1] == 1


def test_one_unit_of_allowance_would_lose_the_truth(ask):
    """So a smaller allowance breaks the statement, and not only its proof."""
    generator, rows = np.random.default_rng(0), []
    for _ in range(200):
        weights, x = generator.uniform(1, 2, (2, 20))
        y = float(np.cumsum(weights * x)[-1])
        rows.append(_allowance.Row(weights, x, x, 10, (y, 0, 0), np.float64, False))

    def lost(unit):
        answers = ask("row", [row_question(row, unit, 0) for row in rows])
        truths = (row.lower[row.own] for row in rows)
        return sum(not a[1] <= x <= a[2] for x, a in zip(truths, answers, strict=True))

    assert lost(2.0**-53 / 25) > 0
    assert lost(math.nextafter(_allowance.least_allowance(np.float64, 20, 2)[0], 1)) == 0


@pytest.mark.parametrize(
    ("second", "cause"),
    [("1 1 1 0 1\n0 0", "it is cut short"), ("1 1 1 0 1\n0 0 two\n6\n", "two is not a number")],
)
def test_the_program_names_a_question_that_it_cannot_read(program, second, cause):
    questions = f"1 1 1 0 1\n0 0 2\n6\n\n{second}"
    done = subprocess.run([program], input=questions, capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (2, "3/1 3/1\n")
    assert done.stderr == f"question 2: {cause}\n"
