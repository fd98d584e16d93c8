"""The suite notices a `Decoder` that ignores an option, or gets one field wrong."""

import dataclasses
import inspect
import itertools
import typing
from unittest import mock

import numpy as np
import pytest
from harness.running import outcome_of
from support import BACKENDS

from ipa_core import Decoder, Status
from ipa_core.backends import native, vectorised
from verify._claims import REGISTRY
from verify._run import checker as _checker
from verify._run import trials as _trials
from verify._subjects import problems as _problems

needs_kernel = pytest.mark.skipif("native" not in BACKENDS, reason="these are the kernel's paths")
METHODS = [name for name in vars(Decoder) if name == "__init__" or name.startswith("decode")]
PARAMETERS = {
    name: parameter
    for method in METHODS
    for name, parameter in inspect.signature(getattr(Decoder, method)).parameters.items()
    if name not in ("self", "A", "y", "Y")
}
NO_LIMITS = {"low": 0, "high": np.inf}


def assert_caught(invariant):
    failure = outcome_of(invariant).failure
    assert failure is not None
    assert failure.kind == "logic", failure
    assert "never" not in failure.message


def intercept(monkeypatch, change):
    """Let `change` edit the arguments of every call of the decoder."""

    def intercepted(method):
        def call(*arguments, **keywords):
            bound = inspect.signature(method).bind(*arguments, **keywords)
            change(bound.arguments)
            return method(*bound.args, **bound.kwargs)

        return call

    for name in METHODS:
        monkeypatch.setattr(Decoder, name, intercepted(getattr(Decoder, name)))


@pytest.mark.parametrize("option", PARAMETERS)
def test_ignoring_an_option_breaks_the_invariant_that_answers_for_it(monkeypatch, option):
    def ignore(arguments):
        if option in arguments:
            arguments[option] = NO_LIMITS.get(option, PARAMETERS[option].default)
        if option == "atol" and "y" in arguments:  # a refusal of NaN would be only a crash
            arguments["y"] = np.nan_to_num(arguments["y"])
        if option == "atol" and "Y" in arguments:
            arguments["Y"] = np.nan_to_num(arguments["Y"])

    answering = [name for name, (_, plan) in REGISTRY.items() if option in plan.options]
    assert answering, f"write an invariant for {option}, and name it in its `options`"
    if option == "backend" and len(BACKENDS) == 1:
        pytest.skip("there is only one backend")
    intercept(monkeypatch, ignore)
    assert_caught(answering[0])


def choices(annotation):
    if typing.get_origin(annotation) is typing.Literal:
        return set(typing.get_args(annotation))
    return set().union(*map(choices, typing.get_args(annotation)))


def test_every_named_choice_is_tried(monkeypatch):
    untried = {(name, choice) for name, p in PARAMETERS.items() for choice in choices(p.annotation)}
    untried -= {("backend", name) for name in ("auto", "native") if name not in BACKENDS}
    assert ("schedule", "informed") in untried

    def note(arguments):
        untried.difference_update(pair for pair in arguments.items() if isinstance(pair[1], str))

    intercept(monkeypatch, note)
    for name, (_, plan) in REGISTRY.items():
        if any(option in plan.options for option, _ in untried):
            with mock.patch.object(_checker, "built_cases", first_cases):
                assert outcome_of(name).cases
    assert untried == set()


def first_cases(*arguments):
    return itertools.islice(_trials.built_cases(*arguments), 8)


def misreport(monkeypatch, change):
    decoded = _problems.Problem.decoded

    def wrongly(problem):
        result = decoded(problem)
        return dataclasses.replace(result, **change(result))

    monkeypatch.setattr(_problems.Problem, "decoded", wrongly)


def swapped(old, new):
    return lambda r: {"status": new if r.status is old else r.status}


def certified(change):
    return lambda r: change(r) if r.finishing else {}


def fitted(change):
    return lambda r: {"x": change(r) if r.status is Status.FITTED else r.x}


@pytest.mark.parametrize(
    ("invariant", "change"),
    [
        ("fields-are-exact", lambda r: {"x": 0 * r.x - 7}),
        ("fields-are-exact", lambda r: {"x": r.lower}),
        ("fields-are-exact", lambda r: {"status": Status.RECOVERED}),
        ("fields-are-exact", swapped(Status.ITERATION_LIMIT, Status.PARTIAL)),
        ("fields-are-exact", swapped(Status.PARTIAL, Status.ITERATION_LIMIT)),
        ("fields-are-exact", lambda r: {"iterations": min(r.iterations, 2)}),
        ("fields-are-exact", lambda r: {"resolved": r.resolved | (r.lower > 0)}),
        ("fields-are-exact", lambda r: {"resolved": r.resolved & (r.resolved.all() | (r.x == 0))}),
        ("fields-are-exact", lambda r: {"conflicts": np.array([0])}),
        ("contradictions-are-proved", lambda r: {"conflicts": r.conflicts[:1]}),
        ("sound-under-noise", lambda r: {"upper": r.upper * np.where(r.resolved, 1, 1 + 1e-9)}),
        ("sound-under-priors", lambda r: {"upper": r.upper + ~r.resolved}),
        ("limits-sound-and-tight", lambda r: {"upper": r.upper + ~r.resolved}),
        ("outliers-sound-and-tight", lambda r: {"conflicts": r.conflicts[:0]}),
        ("informed-same-fixed-point", lambda r: {"upper": r.upper + ~r.resolved}),
        ("informed-sound-and-monotone", lambda r: {"upper": r.lower}),
        ("finish-has-least-sum", fitted(lambda r: r.lower)),
        ("sparse-finish-fits", fitted(lambda r: r.upper)),
        (
            "certificates-sound-and-tight",
            certified(lambda r: {"upper": r.upper - 1e-9 * ~r.resolved}),
        ),
        (
            "certificates-sound-and-tight",
            certified(lambda r: {"upper": r.upper + 1e-3 * ~r.resolved}),
        ),
        ("finish-has-least-sum", swapped(Status.FITTED, Status.RECOVERED)),
    ],
)
def test_a_wrong_field_is_noticed(monkeypatch, invariant, change):
    misreport(monkeypatch, change)
    assert_caught(invariant)


def test_a_fit_of_a_larger_sum_is_noticed(monkeypatch):
    from scipy import optimize

    milp = optimize.milp
    monkeypatch.setattr(optimize, "milp", lambda costs, **rest: milp(0 * costs, **rest))
    assert "but the least is" in outcome_of("finish-has-least-sum").failure.message


def change_rounding(monkeypatch, change):
    rounding_for = native.rounding_for
    monkeypatch.setattr(native, "terms_of_edges", lambda graph: "so the kernel is given Python's")
    for module in vectorised, native:
        monkeypatch.setattr(module, "rounding_for", lambda *given: change(rounding_for(*given)))


@pytest.mark.parametrize(
    ("invariant", "factor"),
    [
        ("sound-on-rounded-sums", 0),
        ("sound-under-noise", 0),
        ("sound-under-priors", 0),
        ("allowance-covers-rounding", 0.5),
        ("fields-are-exact", 100),
    ],
)
def test_a_wrong_allowance_is_noticed(monkeypatch, invariant, factor):
    change_rounding(monkeypatch, lambda rounding: rounding._replace(unit=rounding.unit * factor))
    assert_caught(invariant)


def test_taking_any_whole_sums_for_counts_is_noticed(monkeypatch):
    change_rounding(monkeypatch, lambda r: r._replace(exact_limit=r.exact_limit and r.whole_limit))
    assert_caught("sound-on-rounded-sums")


@needs_kernel
@pytest.mark.parametrize(
    "path", [{"vector_bytes": 16}, {"narrowest_bits": 32}, {"lanes": 1}, {"shortcuts": 1}]
)
@pytest.mark.parametrize("invariant", ["every-path-is-exact", "lanes-exact-at-their-limits"])
def test_a_fault_on_one_path_is_noticed(monkeypatch, invariant, path):
    build = native.NativeBackend.__init__

    def faulty(self, plan, tuning=None):
        if tuning and tuning._replace(**path) == tuning:
            plan = dataclasses.replace(plan, max_iterations=0)
        build(self, plan, tuning)

    monkeypatch.setattr(native.NativeBackend, "__init__", faulty)
    assert_caught(invariant)


def test_a_fault_on_large_graphs_is_noticed(monkeypatch):
    def hurry(arguments):
        if "A" in arguments and arguments["A"].shape[1] > 2**14:
            arguments["max_iterations"] = 0

    intercept(monkeypatch, hurry)
    assert_caught("large-graphs-are-exact")
