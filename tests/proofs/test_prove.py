"""`ipa-verify prove` passes only what is proved. .ci/run runs it on the proofs as they are."""

import functools
import shutil
import subprocess
from pathlib import Path

import pytest

from verify.cli import main
from verify.proofs import _coq

STATEMENTS = """Definition statement := Prop.
Definition sums : statement := 1 + 1 = 2.
"""
IMPORT = "From IntervalPassing Require Import Statements.\n"
PROOF = "Theorem sums : sums. Proof. reflexivity. Qed.\n"


@pytest.fixture
def prove(tmp_path, coq, monkeypatch, capsys):
    """Runs the command on one small statement, and gives its exit code and what it printed."""

    def run(proofs):
        (tmp_path / "Statements.v").write_text(STATEMENTS)
        (tmp_path / "Proofs.v").write_text(IMPORT + proofs)
        monkeypatch.setattr(_coq, "prove", functools.partial(_coq.prove, tmp_path))
        code = main(["prove"])
        assert sorted(path.name for path in tmp_path.iterdir()) == ["Proofs.v", "Statements.v"]
        return code, capsys.readouterr().out

    return run


@pytest.mark.slow
def test_a_theorem_is_listed_with_its_assumptions(prove):
    code, printed = prove(PROOF)
    assert code == 0
    assert printed.splitlines()[1].split() == ["sums", "nothing"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("proofs", "complaint"),
    [
        ("Theorem sums : sums. Admitted.", "sums rests on what is admitted or assumed: sums"),
        ("Axiom a : False. Theorem sums : sums. Proof. case a. Qed.", "or assumed: a"),
        (f"Lemma unused : False. Admitted. {PROOF}", "admitted or assumed: Proofs.unused"),
        (
            "Require Import Coq.Logic.ProofIrrelevance. Theorem sums : sums. "
            "Proof. pose (proof_irrelevance True) as a. exact ((fun _ => eq_refl) a). Qed.",
            "or assumed: ProofIrrelevance.proof_irrelevance",
        ),
        (
            "Unset Guard Checking. Fixpoint loop (n : nat) : False := loop n. "
            "Set Guard Checking. Theorem sums : sums. Proof. case (loop 0). Qed.",
            "or assumed: loop",
        ),
        ("Theorem sums : True. Proof. trivial. Qed.", "the statement sums has no theorem"),
        ("", "the statement sums has no theorem"),
    ],
    ids=["admitted", "axiom", "unused", "library-axiom", "unguarded", "weaker", "missing"],
)
def test_what_is_not_proved_fails(prove, proofs, complaint):
    code, printed = prove(proofs)
    assert code == 1
    assert printed.startswith("not proved: ")
    assert complaint in printed


@pytest.mark.slow
@pytest.mark.parametrize(
    ("old", "new", "failing"),
    [
        pytest.param(
            "(y - lower others) / weight p c v",
            "y - lower others",
            "theory/Intervals.v",
            id="a-rule-forgets-its-weight",
        ),
        pytest.param(
            "(length (conflicts s) =? outliers p)",
            "(length (conflicts s) <=? outliers p)",
            "theory/Moves.v",
            id="too-few-are-dropped",
            marks=pytest.mark.deep,
        ),
        pytest.param(
            "(growth u ρ - one) / count (ρ + 5)",
            "(growth u ρ - one) / count (2 * ρ + 10)",
            "rounding/Allowance.v",
            id="half-the-allowance",
            marks=pytest.mark.deep,
        ),
        pytest.param(
            "whole 2 * count (ρ + 4) * growth",
            "zero * count (ρ + 4) * growth",
            "rounding/Allowance.v",
            id="no-underflow",
            marks=pytest.mark.deep,
        ),
        pytest.param(
            "Some a => a | None => zero end",
            "Some a => a | None => whole 1 end",
            "runs/Runs.v",
            id="infinity-raises-a-lower-bound",
            marks=pytest.mark.deep,
        ),
        pytest.param(
            "then [Column v] else []",
            "then [Column v] else [Column v]",
            "theory/Counts.v",
            id="a-silent-variable-is-counted",
            marks=pytest.mark.deep,
        ),
        pytest.param(
            "stated <? length reasons",
            "stated <=? length reasons",
            "certificates/CheckerSound.v",
            id="the-checker-takes-too-few-reasons",
            marks=pytest.mark.deep,
        ),
    ],
)
def test_a_wrong_model_breaks_the_proofs(changed, old, new, failing):
    with pytest.raises(_coq.Unproved, match=f"coqc failed on {failing.replace('/', '.')}"):
        _coq.prove(changed(old, new, failing))


@pytest.mark.parametrize("arguments", [[], ["--model", "model"], ["--checker", "checker"]])
def test_without_coq_it_says_what_to_install(monkeypatch, capsys, tmp_path, arguments):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(shutil, "which", lambda name: None)
    assert main(["prove", *arguments]) == 2
    printed = capsys.readouterr()
    assert not printed.out
    assert "Coq is not installed" in printed.err
    assert "apt-get install coq libcoq-flocq" in printed.err
    assert not list(tmp_path.iterdir())


def test_without_flocq_it_says_what_to_install(coq, monkeypatch, capsys, tmp_path):
    installed = Path(subprocess.check_output(["coqc", "-where"], text=True).strip())
    (tmp_path / "theories").symlink_to(installed / "theories")
    (tmp_path / "user-contrib").mkdir()
    monkeypatch.setenv("COQLIB", str(tmp_path))
    monkeypatch.setenv("COQCORELIB", str(installed.with_name("coq-core")))
    monkeypatch.delenv("COQPATH", raising=False)
    assert main(["prove"]) == 2
    printed = capsys.readouterr()
    assert not printed.out
    assert "apt-get install coq libcoq-flocq" in printed.err
    assert "Zaux" in printed.err


@pytest.mark.parametrize(
    ("place", "cause"),
    [(".", "a folder"), ("", "a folder"), ("no/model", "does not exist"), ("-", "name of a file")],
)
@pytest.mark.parametrize("flag", ["--model", "--checker"])
def test_a_bad_place_is_refused_first(monkeypatch, capsys, tmp_path, flag, place, cause):
    monkeypatch.chdir(tmp_path)
    assert main(["prove", flag, place]) == 2
    printed = capsys.readouterr()
    assert not printed.out
    assert cause in printed.err


def test_the_two_programs_cannot_share_a_file(monkeypatch, capsys, tmp_path):
    monkeypatch.chdir(tmp_path)
    assert main(["prove", "--model", "both", "--checker", "./both"]) == 2
    assert "different files" in capsys.readouterr().err
