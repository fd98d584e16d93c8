"""Compiling the Coq proofs in a temporary folder, and finding out what they assume."""

import contextlib
import graphlib
import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from pathlib import Path
from typing import NamedTuple

SOURCES = Path(__file__).parent
REAL_AXIOMS = (
    "ClassicalDedekindReals.sig_forall_dec",
    "ClassicalDedekindReals.sig_not_dec",
    "FunctionalExtensionality.functional_extensionality_dep",
    "Classical_Prop.classic",
)
"""What Coq's library of real numbers assumes. Its logarithm, which Flocq uses, needs all four."""

_LIBRARY = "IntervalPassing"
_LOAD_PATH = "-Q", ".", _LIBRARY
# A tactic can search without end for the proof of a changed statement.
_COQC = "coqc", "-q", "-set", "Default Timeout=120", *_LOAD_PATH
_AUDITS = 2
"""Each audit loads all the proofs again, so more would mostly add work."""
_GET_COQ = "On Debian or Ubuntu, run: apt-get install coq libcoq-flocq"
_GET_OCAML = "On Debian or Ubuntu, run: apt-get install ocaml-findlib libzarith-ocaml-dev"

Progress = Callable[[int, int], None]


class _Program(NamedTuple):
    """The files that make a proved program, each kind in the order of compiling."""

    definitions: tuple[str, ...]
    extraction: str
    ocaml: tuple[str, ...]


PROGRAMS = {
    "model": _Program(
        ("Model.v", "Floats.v"),
        "Extract.v",
        ("lookup.ml", "exact.ml", "model.mli", "model.ml", "main.ml"),
    ),
    "checker": _Program(
        ("Lines.v", "certificates/Checker.v"),
        "ExtractChecker.v",
        ("checker.mli", "checker.ml", "check_files.ml"),
    ),
}


class Unproved(Exception):
    """Coq rejected a proof, or a proof assumes too much."""


def prove(
    sources: Path = SOURCES, show: Progress = lambda done, total: None
) -> dict[str, list[str]]:
    """Check every statement.

    Parameters
    ----------
    sources
        The folder that holds the statements, with their proofs in its folders. It is only read.
    show
        Called with the number of steps done, and their total.

    Returns
    -------
    dict
        Each statement's name, with the axioms that its proof rests on.

    Raises
    ------
    Unproved
        If a file does not compile, a statement has no theorem, or anything is admitted or assumed.
    FileNotFoundError
        If Coq or Flocq is not installed.
    """
    require_tools(for_program=False)
    with _copy_of(sources) as folder, ThreadPoolExecutor(os.cpu_count()) as pool:
        files = {path.stem: path for path in folder.rglob("*.v") if path.parent.name != "model"}
        stated_in = {
            name: path.stem
            for path in files_to_read(folder)
            for name in statement_names(path.read_text("utf-8"))
        }
        if not (names := list(stated_in)):
            raise Unproved("Statements.v has no statements")
        shares = [
            {name: stated_in[name] for name in names[first::_AUDITS]} for first in range(_AUDITS)
        ]
        steps, compiled = len(files) + len(shares), []
        for module in _compile(folder, files, pool):
            compiled.append(module)
            show(len(compiled), steps)
        audits = [pool.submit(_assumptions, folder, compiled, share) for share in shares if share]
        rechecked = pool.submit(_recheck, folder, compiled)
        assumed: dict[str, list[str]] = {}
        for done, audit in enumerate(audits, start=len(files) + 1):
            assumed |= audit.result()
            show(done, steps)
        rechecked.result()
        return {name: assumed[name] for name in names}


def files_to_read(sources: Path = SOURCES) -> list[Path]:
    """The files with the statements and their definitions, Statements.v first."""
    return sorted(sources.glob("*.v"), key=lambda path: (path.stem != "Statements", path.stem))


def statement_names(source: str) -> list[str]:
    return re.findall(r"\bDefinition\s+(\w+)\s*:\s*statement\b", source)


def required_modules(source: str) -> list[str]:
    return " ".join(re.findall(rf"From {_LIBRARY} Require \w+ ([\w\s]+)\.", source)).split()


def require_tools(for_program: bool) -> None:
    """Raises FileNotFoundError, which says what to install."""
    if not (shutil.which("coqc") and shutil.which("coqchk")):
        raise FileNotFoundError(f"nothing is proved, since Coq is not installed. {_GET_COQ}")
    if for_program and not _has_zarith():
        raise FileNotFoundError(f"building a proved program needs OCaml and Zarith. {_GET_OCAML}")


def _has_zarith() -> bool:
    """Coq itself brings only its run-time files."""
    if not (shutil.which("ocamlfind") and shutil.which("ocamlopt")):
        return False
    query = ["ocamlfind", "query", "-format", "%d/%a", "-predicates", "native", "zarith"]
    return os.path.isfile(subprocess.run(query, capture_output=True, text=True).stdout.strip())


def program(name: str, sources: Path = SOURCES) -> bytes:
    """One of `PROGRAMS`, extracted to OCaml and compiled to an executable."""
    require_tools(for_program=True)
    definitions, extraction, ocaml = PROGRAMS[name]
    with _copy_of(sources) as folder:
        for path in definitions:
            _run(folder, *_COQC, path)
        _run(folder / "model", "coqc", "-q", "-Q", "..", _LIBRARY, extraction)
        ocamlopt = "ocamlfind", "ocamlopt", "-package", "zarith,str", "-linkpkg"
        _run(folder / "model", *ocamlopt, *ocaml, "-o", name)
        return (folder / "model" / name).read_bytes()


@contextlib.contextmanager
def _copy_of(sources: Path) -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="ipa-proofs-") as name:
        folder = Path(name)
        (folder / "Probe.v").write_text("From Flocq Require Zaux.\n")
        try:
            _run(folder, *_COQC, "Probe.v")
        except Unproved as error:
            raise FileNotFoundError(
                f"nothing is proved, since Coq cannot load Flocq. {_GET_COQ}\n{error}"
            ) from None
        (folder / "Probe.v").unlink()
        # Only sources are copied, so that no earlier build can stand in for them.
        for source in *sources.rglob("*.v"), *sources.rglob("*.ml"):
            copy = folder / source.relative_to(sources)
            copy.parent.mkdir(parents=True, exist_ok=True)
            copy.write_bytes(source.read_bytes())
        yield folder


def _compile(folder: Path, files: dict[str, Path], pool: Executor) -> Iterator[str]:
    """Compile each file once those that it needs are done, and yield its module's full name."""
    order: graphlib.TopologicalSorter[str] = graphlib.TopologicalSorter()
    for stem, path in files.items():
        needs = required_modules(path.read_text("utf-8"))
        order.add(stem, *(need for need in needs if need in files))
    order.prepare()
    running: dict[Future[str], Path] = {}
    while order.is_active():
        for stem in order.get_ready():
            path = files[stem].relative_to(folder)
            running[pool.submit(_run, folder, *_COQC, str(path))] = path
        for job in wait(running, return_when=FIRST_COMPLETED).done:
            job.result()
            path = running.pop(job)
            order.done(path.stem)
            yield ".".join([_LIBRARY, *path.with_suffix("").parts])


def _assumptions(folder: Path, modules: list[str], stated: dict[str, str]) -> dict[str, list[str]]:
    """The axioms behind each theorem, which must prove the statement of its name in that file."""
    names = list(stated)
    audit, lines = f"Audit_{names[0]}.v", [f"Require Import {' '.join(modules)}."]
    for name in names:
        lines.append(f"Definition audited_{name} : {_LIBRARY}.{stated[name]}.{name} := {name}.")
        lines.append(f'Redirect "{name}" Print Assumptions audited_{name}.')
    (folder / audit).write_text("\n".join([*lines, ""]), "utf-8")
    try:
        _run(folder, *_COQC, audit)
    except Unproved as error:
        name = next((name for name in names if not (folder / f"{name}.out").exists()), names[-1])
        raise Unproved(f"the statement {name} has no theorem that proves it. {error}") from None
    return {name: _axioms(name, (folder / f"{name}.out").read_text("utf-8")) for name in names}


def _axioms(name: str, printed: str) -> list[str]:
    headings = "Axioms:", "Closed under the global context"
    if not printed.lstrip().startswith(headings):
        raise Unproved(f"Coq did not list the axioms of {name}, but printed: {printed}")
    lines = [line for line in printed.splitlines() if line[:1].strip() and line not in headings]
    axioms = [line.split()[0] for line in lines]
    if others := [axiom for axiom in axioms if axiom not in REAL_AXIOMS]:
        raise Unproved(f"{name} rests on what is admitted or assumed: {', '.join(others)}")
    return sorted(axioms, key=REAL_AXIOMS.index)


def _recheck(folder: Path, modules: list[str]) -> None:
    """Coq's separate checker sees all that these files assume, whether a theorem uses it or not."""
    only_these = (word for module in modules for word in ("-norec", module))
    summary = _run(folder, "coqchk", "-silent", "-o", *_LOAD_PATH, *only_these)
    if "* Axioms:" not in summary:
        raise Unproved(f"coqchk printed no list of axioms:\n{summary}")
    if ours := re.findall(rf"\b{_LIBRARY}\.(\S+)", summary):
        raise Unproved(f"admitted or assumed: {', '.join(ours)}")


def _run(folder: Path, *command: str) -> str:
    done = subprocess.run(
        command,
        cwd=folder,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        errors="replace",
    )
    if done.returncode:
        raise Unproved(f"{command[0]} failed on {command[-1]}:\n{done.stdout.strip()}")
    return done.stdout
