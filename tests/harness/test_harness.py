import dataclasses
import json
import os
import re
import subprocess
import sys
from fractions import Fraction
from pathlib import Path
from types import SimpleNamespace
from xml.etree import ElementTree

import numpy as np
import pytest
from harness.running import outcome_of
from hypothesis import Phase, find, given, settings
from support import exact_sums

import verify
from ipa_core import equations
from verify import strategies
from verify._cases import graphs as _graphs
from verify._oracle.passing import System
from verify._oracle.simplex import least_sum
from verify._run import counting as _counting
from verify._run import drawing as _drawing
from verify._run import forking as _forking
from verify._run import table as _table
from verify._sparse import Sparse
from verify.cli import main
from verify.proofs import _lanes as _lane_proof


@given(strategies.cases())
def test_drawn_sums_are_exact(case):
    assert [Fraction(y) for y in case.y] == exact_sums(case.matrix, case.x)
    assert min(case.x) >= 0 <= case.A.min()


@pytest.mark.slow
@pytest.mark.parametrize(
    "wanted",
    [
        lambda case: (case.A > 0).sum(axis=1).max() > 8,
        lambda case: not case.A.any(axis=0).all() and case.y.any(),
        lambda case: 0 < max(case.x) < 1e-100,
        lambda case: max(case.x) > 1e100,
        lambda case: case.order is not None and len(case.order) < len(case.matrix),
    ],
)
def test_strategies_reach_the_corners(wanted):
    class SmallEnough(BaseException):
        """Shrinking further would take most of the time."""

    def is_wanted(case):
        if wanted(case) and case.A.size <= 20:
            raise SmallEnough
        return wanted(case)

    search = settings(max_examples=2000, phases=[Phase.generate, Phase.shrink])
    with pytest.raises(SmallEnough):
        find(strategies.cases(), is_wanted, settings=search)


def test_an_unknown_kind_is_refused():
    with pytest.raises(ValueError, match="'binary', 'whole'"):
        strategies.matrices(weights=["complex"])


def test_the_failure_table_of_k4():
    table = {(row.weight, row.iterations): row[2:] for row in verify.fer_table("K4")}
    assert [table[k, 1] for k in (1, 2, 3)] == [
        (6, 6, 0, 144),
        (15, 15, 264, 360),
        (20, 20, 456, 480),
    ]
    for at in 2, 3:
        assert [table[k, at] for k in (1, 2, 3)] == [
            (0, 6, 0, 144),
            (3, 15, 72, 360),
            (16, 20, 384, 480),
        ]


@pytest.mark.parametrize(
    ("rule", "broken", "claim"),
    [
        ("initial_lower", lambda a: a.zero + 1, "is sound at degree 1"),
        ("initial_upper", lambda y, w, a: y, "is sound at degree 1"),
        (
            "check_lower",
            lambda y, us, w, a: a.largest([a.zero, (y - sum(us[:2])) / w]),
            "is sound at degree 4",
        ),
        (
            "check_lower",
            lambda y, us, w, a: (y - sum(us)) / w,
            "improves on the first message at degree 1",
        ),
        ("check_lower", lambda y, us, w, a: a.zero, "is tight at degree 1"),
        ("check_upper", lambda y, ls, w, a: y / w, "is tight at degree 2"),
        ("initial_upper", lambda y, w, a: y / w + 1, "is tight at degree 1"),
        ("variable_lower", lambda heard, w, a: w * heard[0], "is tight at degree 2"),
        ("variable_upper", lambda heard, w, a: w * a.smallest(heard[:3]), "is tight at degree 4"),
        (
            "check_upper",
            lambda y, ls, w, a: (y + a.largest([a.zero, *ls])) / w,
            "is monotone at degree 2",
        ),
        ("variable_lower", lambda heard, w, a: a.largest(heard), "is sound at degree 1"),
        ("variable_upper", lambda heard, w, a: w * heard[0] / 2, "is sound at degree 1"),
    ],
)
def test_a_broken_rule_yields_a_counterexample(rule, broken, claim):
    results = verify.prove_rules(SimpleNamespace(**{**vars(equations), rule: broken}), max_degree=4)
    faults = {name: fault for name, fault in results.items() if fault}
    assert next(iter(faults)) == f"{rule} {claim}"
    assert faults[f"{rule} {claim}"].startswith("counterexample: ")


@pytest.mark.parametrize(
    "invariant",
    [
        "rules-sound-and-monotone",
        "messages-hold-truth",
        "decoders-agree-on-cubic-graphs",
        "proposition-1",
    ],
)
def test_the_suite_runs_the_real_equations(monkeypatch, invariant):
    monkeypatch.setattr(equations, "check_lower", lambda y, uppers, weight, *_: y)
    assert outcome_of(invariant).status == "failed"


@pytest.mark.parametrize("invariant", ["messages-monotone", "theorem-1-on-edges"])
def test_the_suite_notices_a_wrong_trace(monkeypatch, invariant):
    sequential = verify._subjects.library.sequential

    def forgetful(*arguments, **options):
        run = sequential(*arguments, **options)
        trace = [m._replace(lower=0) if m.iteration > 1 else m for m in run.trace]
        return dataclasses.replace(run, trace=trace)

    monkeypatch.setattr(verify._subjects.library, "sequential", forgetful)
    assert outcome_of(invariant).status == "failed"


@pytest.mark.parametrize(
    "invariant", ["lemma-1", "lemma-2", "proposition-1", "proposition-2-first-half"]
)
def test_a_witness_needs_the_sequential_schedule(monkeypatch, invariant):
    outcome = outcome_of(invariant)
    assert outcome.premise_held > 0
    assert outcome.note.startswith("witness: Case(") == invariant.startswith("lemma")
    flooding = verify._subjects.library.flooding
    monkeypatch.setattr(
        verify._subjects.library, "sequential", lambda *a, order, seed, **o: flooding(*a, **o)
    )
    assert "never held" in outcome_of(invariant).failure.message


def test_proposition_2_is_refuted_with_its_counterexample():
    outcome = outcome_of("proposition-2")
    report = verify.Report("quick", 0, (outcome,))
    assert (outcome.status, report.passed) == ("refuted", True)
    assert "(c0, v1)" in str(report)
    assert "[1, 1, 1, 0, 1]]" in report.to_junit()
    assert str(report).endswith("0 passed, 0 failed, 0 skipped, 1 refuted")


def test_the_nine_cubic_graphs_are_connected_and_distinct():
    forms = set()
    for name in _graphs.SMALL_CUBIC:
        A = np.array(_graphs.CUBIC[name])
        assert (set(A.sum(axis=0)), set(A.sum(axis=1))) == ({2}, {3})
        assert np.linalg.matrix_power(A @ A.T, len(A)).all()
        forms.add(tuple(np.linalg.eigvalsh(A @ A.T).round(6) + 0))
    assert len(forms) == 9


def test_a_router_that_admits_more_yields_a_counterexample(monkeypatch):
    monkeypatch.setattr(_lane_proof, "LANE_BITS", [8])
    assert not any(_lane_proof.prove_lanes().values())
    for admits, claim in (
        (lambda most, degree, top: [most * degree <= top], "at most half the top"),
        (lambda most, degree, top: [most * degree <= top + 1, 2 * most <= top], "partial total"),
    ):
        ((name, fault),) = (pair for pair in _lane_proof.prove_lanes(admits).items() if pair[1])
        assert claim in name
        assert fault.startswith("counterexample")


@pytest.mark.parametrize("integer", [False, True])
def test_the_exact_lp_agrees_with_highs(integer):
    from scipy.optimize import Bounds, LinearConstraint, milp

    generator, found = np.random.default_rng(0), set()
    for _ in range(15):
        A, low = generator.integers(0, 4, (3, 5)), generator.integers(0, 12, 3)
        high, rows = low + generator.integers(0, 2, 3), Sparse.of(A.tolist()).rows
        system = System(rows, low.tolist(), high.tolist(), [0, 1, 0, 0, 0], [3] * 5, integer)
        theirs = milp(
            np.ones(5),
            constraints=LinearConstraint(A, low, high),
            bounds=Bounds(system.lower, 3),
            integrality=integer,
        ).fun
        assert least_sum(system) == (theirs and pytest.approx(theirs))
        found.add(theirs is None)
    assert found == {False, True}


def test_the_drawn_cases_do_not_depend_on_what_is_loaded(tmp_path):
    """Hypothesis's own generator favours the numbers that it finds in loaded source files."""
    (tmp_path / "numbers_of_mine.py").write_text(f"NUMBERS = {list(range(100, 999, 7))}")
    source = """
import numbers_of_mine, verify
from verify._run.drawing import Cases, drawn_cases
print(drawn_cases("truth-inside", Cases(20), False, 0))"""
    printed = subprocess.check_output([sys.executable, "-c", source], cwd=tmp_path, text=True)
    assert printed == f"{_drawing.drawn_cases('truth-inside', _drawing.Cases(20), False, 0)}\n"
    assert [path.name for path in tmp_path.iterdir() if path.name != "__pycache__"] == [
        "numbers_of_mine.py"
    ]


def test_only_one_file_reaches_the_private_parts_of_the_core():
    public = {"ipa_core", "ipa_core.equations", "ipa_core.reference"}
    for path in Path(verify.__file__).parent.rglob("*.py"):
        imports = re.findall(r"^ *(?:from|import) (ipa_core\S*)(.*)", path.read_text("utf-8"), re.M)
        private = [m for m, names in imports if m not in public or re.search(r"\b_", names)]
        assert bool(private) == (path.name == "_core.py"), path


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")
def test_a_second_process_hands_back_items_errors_and_its_death():
    def run(there):
        return list(_forking.side_by_side(iter([1]), there))

    assert run(os.getpid() for _ in range(1)) != [1, os.getpid()]
    assert run(iter([2, 3])) == [1, 2, 3]
    with pytest.raises(ZeroDivisionError):
        run(1 / n for n in [0])
    with pytest.raises(RuntimeError, match="status 3"):
        run(os._exit(n) for n in [3])


@pytest.mark.slow
def test_the_first_column_of_table_one():
    counts = _counting.count(["flooding", "sequential"], 0.06, 0, range(40))
    for (schedule, what), printed in _table.PAPER.items():
        ours = counts[:, ["FIPA", "SIPA"].index(schedule), _table.MEASURES.index(what)]
        assert ours.mean() == pytest.approx(printed[0], rel=0.12)
    fipa, sipa = counts[:, :, _table.MEASURES.index("iterations")].mean(axis=0)
    assert 1 - sipa / fipa == pytest.approx(0.424, abs=0.07)


@pytest.mark.slow
def test_the_other_commands(capsys):
    assert main(["table", "--signals", "2", "--workers", "1"]) == 0
    assert main(["fer", "--graph", "K4"]) == main(["list"]) == 0
    out = capsys.readouterr().out
    assert all(
        text in out
        for text in [
            "501120",
            "42.4",
            "informed  operations saved",
            "264/360",
            *verify.invariants(),
        ]
    )


@pytest.mark.parametrize("target", ["json", "absent:f", "json:absent", "math:pi"])
def test_a_target_that_cannot_be_loaded(capsys, monkeypatch, target):
    monkeypatch.setattr(sys, "path", sys.path.copy())
    monkeypatch.setattr(sys, "dont_write_bytecode", False)
    assert main(["--implementation", target]) == 2
    assert capsys.readouterr().err.count("\n") == 1


@pytest.mark.parametrize(
    "flags",
    [
        pytest.param(["--fail-fast"], marks=pytest.mark.slow),
        pytest.param([], marks=pytest.mark.deep),
    ],
)
def test_reports_are_repeatable_and_leave_nothing_else(saved, tmp_path, flags):
    source = "def decode(*_, **__):\n    print('busy')\n    raise ValueError('<b>\\x00\\n&')\n"
    saved(source, "mine.py")
    command = [
        sys.executable,
        "-m",
        "verify",
        "--implementation",
        "mine:decode",
        "--json",
        "--junit",
        "r.xml",
        *flags,
    ]
    runs = [subprocess.run(command, cwd=tmp_path, capture_output=True) for _ in range(2)]
    assert runs[0].stdout == runs[1].stdout
    assert runs[0].returncode == 1
    assert {path.name for path in tmp_path.iterdir()} == {"mine.py", "r.xml"}
    report, suite = (
        json.loads(runs[0].stdout),
        ElementTree.parse(tmp_path / "r.xml").find("testsuite"),
    )
    assert not report["passed"]
    assert int(suite.get("failures")) == len(report["failures"]) == len(suite.findall("*/failure"))
    times = [float(test.get("time")) for test in suite.findall("testcase")]
    assert 0 < sum(times) == pytest.approx(float(suite.get("time")), abs=0.02)
    assert suite.find("*/failure").get("message") == r"it raised ValueError: <b>\x00\n&"
    assert "from mine import decode as implementation" in report["failures"][0]["snippet"]


def test_the_pytest_front_end():
    decorator = verify.parametrize(
        lambda matrix, y, **_: (np.zeros(matrix.shape[1]), np.zeros(matrix.shape[1]))
    )
    checks = {case.id.partition("-")[2]: case.values[0] for case in decorator.args[1]}
    assert list(checks) == [
        name for name, claim in verify.invariants().items() if claim.any_decoder
    ]
    checks["lower-below-upper"]()
    with pytest.raises(pytest.fail.Exception, match="the truth is outside"):
        checks["truth-inside"]()


def test_reports_are_written_whatever_the_terminal_takes(saved, tmp_path):
    saved("def decode(*_, **__):\n    raise ValueError('\\u0141ukasz')\n", "mine.py")

    def run(*arguments):
        command, cp1252 = [sys.executable, "-m", "verify"], {"PYTHONIOENCODING": "cp1252"}
        return subprocess.run(
            [*command, *arguments], cwd=tmp_path, env=os.environ | cp1252, capture_output=True
        )

    listed = run("list")
    assert (listed.returncode, listed.stderr) == (0, b"")
    assert b"For any \\u2113 > 1" in listed.stdout
    files = "--json", "r.json", "--junit", "r.xml"
    checked = run("--implementation", "mine:decode", "--fail-fast", *files)
    assert (checked.returncode, b"1 failed" in checked.stdout) == (1, True)
    assert "Łukasz" in (tmp_path / "r.xml").read_text("utf-8")
    assert "Łukasz" in json.loads((tmp_path / "r.json").read_bytes())["failures"][0]["message"]
