"""A suite for pytest-benchmark, with counts of messages beside each time."""

import functools
import json
import os
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from .._capabilities import Capabilities
from .._core import load_extra, whole_number
from .._faults import Violation
from .._subjects.library import built_backends
from .._subjects.probe import AnyImplementation, Probe, Subject
from . import counting
from .counting import SCHEDULES, SPARSITIES, Counted, Measures, Schedule, Trial
from .runner import checked_capabilities, checked_subject

_Counter = Callable[[Schedule, Trial], Counted]
_KEYS = "decoder", "schedule", "sparsity", "signals", "seed"
_SECONDS_OF_A_BENCHMARK, _MOST_ROUNDS = 0.5, 200


def benchmarks(
    implementation: AnyImplementation | None = None,
    *,
    capabilities: Capabilities | None = None,
    signals: int = 10,
    seed: int = 0,
    baseline: str | os.PathLike[str] | None = None,
) -> Callable[..., None]:
    """Make a pytest test that times a decoder and counts its work, on the signals of Table I.

    There is a benchmark for each schedule and sparsity. Its `extra_info` has the means of the
    messages, operations and iterations for a signal, which are exact for a seed.

    Parameters
    ----------
    implementation
        As in `check`. With none, the reference and both backends are measured.
    capabilities
        What it is built for. Without `counts`, it is charged the messages of the paper's schedule.
    signals
        How many to decode in each round.
    seed
        Fixes the matrix, the signals and the orders.
    baseline
        A file that `--benchmark-json` has written. A benchmark fails if it does more work than it
        did there, or recovers fewer signals. The run that writes this file compares nothing.

    Returns
    -------
    function
        The test. Give it a name that starts with `test_`.

    Raises
    ------
    TypeError, ValueError
        If an argument is not of this form.
    ImportError
        If pytest or pytest-benchmark is not installed.

    Examples
    --------
    >>> test_counts = benchmarks(signals=20, baseline="counts.json")
    """
    pytest = load_extra("pytest", extra="verify", feature="verify.benchmarks")
    load_extra("pytest_benchmark", extra="verify", feature="verify.benchmarks")
    signals, seed = whole_number(signals, "signals", least=1), whole_number(seed, "seed")
    can = checked_capabilities(capabilities, implementation)
    runs = [
        pytest.param(name, counter, schedule, sparsity, id=f"{name}-{schedule}-{sparsity}")
        for name, counter, schedules in _decoders(checked_subject(implementation, None), can)
        for schedule in schedules
        for sparsity in SPARSITIES
    ]

    def test(
        request: Any,
        benchmark: Any,
        decoder: str,
        counter: _Counter,
        schedule: Schedule,
        sparsity: float,
    ) -> None:
        info = benchmark.extra_info
        info |= zip(_KEYS, (decoder, schedule, sparsity, signals, seed), strict=True)
        benchmark.group = f"sparsity {sparsity}"
        work = [
            counter(schedule, trial) for trial in counting.trials(sparsity, seed, range(signals))
        ]
        try:
            each = _timed_and_counted(benchmark, work)
        except Violation as violation:
            pytest.fail(f"{decoder} gives a wrong answer: {violation}", pytrace=False)
        info |= zip(Measures._fields, np.mean(each, axis=0).tolist(), strict=True)
        info["each_signal"] = np.array(each, int).tolist()
        if baseline is None or _is_being_written(baseline, request):
            return
        if found := _regressions(info, baseline):
            pytest.fail(found, pytrace=False)

    names = "decoder", "counter", "schedule", "sparsity"
    parametrized: Callable[..., None] = pytest.mark.parametrize(names, runs)(test)
    return parametrized


def _decoders(subject: Subject, can: Capabilities) -> Iterator[tuple[str, _Counter, Any]]:
    if subject.implementation is not None:
        yield (
            subject.name,
            functools.partial(counting.on_a_port, Probe(subject, can)),
            can.schedules,
        )
        return
    yield "reference", counting.on_the_reference, SCHEDULES
    for backend in built_backends():
        yield backend, functools.partial(counting.on_a_backend, backend), SCHEDULES


def _timed_and_counted(benchmark: Any, work: list[Counted]) -> list[Measures]:
    began = time.perf_counter()
    work[0].decode()
    seconds = (time.perf_counter() - began) * len(work)
    rounds = min(max(int(_SECONDS_OF_A_BENCHMARK / (seconds or 1e-9)), 1), _MOST_ROUNDS)
    results = benchmark.pedantic(lambda: [decode() for decode, _ in work], rounds=rounds)
    return [measures(result) for (_, measures), result in zip(work, results, strict=True)]


def _is_being_written(baseline: str | os.PathLike[str], request: Any) -> bool:
    output = request.config.getoption("benchmark_json")  # an open file, or a path
    path = output if isinstance(output, Path) else getattr(output, "name", None)
    return path is not None and os.path.realpath(path) == os.path.realpath(baseline)


def _regressions(info: dict[str, Any], baseline: str | os.PathLike[str]) -> str:
    """In words, or nothing."""
    path = os.fspath(baseline)
    advice = f"To accept today's counts, run pytest with --benchmark-json={path}"
    try:
        stored = [one["extra_info"] for one in json.loads(Path(path).read_bytes())["benchmarks"]]
        then = next(
            (one for one in stored if all(one.get(key) == info[key] for key in _KEYS)), None
        )
        if then is None:
            wanted = ", ".join(f"{key} {info[key]}" for key in _KEYS)
            return f"{path} has no counts for {wanted}. {advice}"
        worse = [name for name in Measures._fields[:-1] if info[name] > then[name]]
        worse += ["recovered"] if info["recovered"] < then["recovered"] else []
    except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
        return f"{path} is no baseline ({type(error).__name__}: {error}). {advice}"
    changes = "; ".join(f"{name} is {info[name]:g}, and was {then[name]:g}" for name in worse)
    return changes and f"it does worse than in {path}, for a signal: {changes}. {advice}"
