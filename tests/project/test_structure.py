"""The order of imports, and the names that must keep working."""

import argparse
import ast
import enum
import importlib
import inspect
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from support import BACKENDS

import ipa_core.cli
import verify.cli

CORE = Path(ipa_core.__file__).parent
LAYERS = [
    "__main__",
    "cli",
    "certificates study inference __init__",
    "decoder",
    "finish",
    "backends",
    "reference",
    "formats matrices",
    "equations",
    "graph recovery",
    "_input _names _agenda _extras",
]
DEPTH = {name: depth for depth, names in enumerate(LAYERS) for name in names.split()}
PUBLIC = [
    *(
        f"ipa_core{name}"
        for name in ("", ".matrices", ".reference", ".equations", ".study", ".cli")
    ),
    *(f"verify{name}" for name in ("", ".strategies", ".implementations", ".cli")),
]


def imports(path):
    """The parts of the core, and the outside packages, that a module names."""
    package = path.relative_to(CORE).parts[:-1]
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from ((False, alias.name.partition(".")[0]) for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and not node.level:
            yield False, node.module.partition(".")[0]
        elif isinstance(node, ast.ImportFrom) and node.level > len(package):
            names = [node.module] if node.module else [alias.name for alias in node.names]
            yield from (
                (True, name.partition(".")[0].replace("__version__", "__init__")) for name in names
            )


def test_imports_run_down_and_need_only_numpy():
    for path in CORE.rglob("*.py"):
        depth = DEPTH[path.relative_to(CORE).parts[0].removesuffix(".py")]
        for inside, name in imports(path):
            if inside:
                assert DEPTH[name] >= depth, f"{path} imports {name}"
            else:  # Matplotlib is named for its types alone
                assert name in {*sys.stdlib_module_names, "numpy", "matplotlib"}, f"{path}: {name}"


def test_a_copy_under_another_name_runs_on_numpy_alone(tmp_path):
    shutil.copytree(CORE, tmp_path / "vendor/decoding", ignore=shutil.ignore_patterns("*.so"))
    source = """
import sys
sys.modules.update(dict.fromkeys(["ipa_core", "verify", "scipy", "matplotlib", "hypothesis"]))
from vendor import decoding
print([name for name in sys.modules if name.endswith(("decoding.study", "decoding.cli"))])
print(decoding.recover([[1, 1], [0, 1]], [5, 2]).x)
from vendor.decoding.cli import main
main(["recover", "a.csv", "y.csv"])
"""
    (tmp_path / "a.csv").write_text("1,1\n0,1\n")
    (tmp_path / "y.csv").write_text("5\n2\n")
    printed = subprocess.check_output([sys.executable, "-c", source], cwd=tmp_path, text=True)
    assert printed.startswith("[]\n[3. 2.]\n")
    assert "numpy (for the fast one, install a C++17 compiler" in printed


@pytest.mark.parametrize("backend", BACKENDS)
def test_the_core_is_small_and_runs_without_the_tools(tmp_path, backend):
    tools = shutil.ignore_patterns("certificates", "cli", "formats", "inference", "study", "kernel")
    shutil.copytree(CORE, tmp_path / "decoding", ignore=tools)
    source = f"""
import sys, decoding
print(decoding.recover([[1, 1], [0, 1]], [5, 2], backend={backend!r}).x)
files = [module.__file__ for name, module in sys.modules.items() if name.startswith("decoding")]
print(sum(len(open(file, "rb").readlines()) for file in files if file.endswith(".py")) <= 4500)
graph = decoding.TannerGraph([[1, 1], [0, 1]], row_names=["P", "Q"])
print(decoding.recover(graph, dict(Q=2, P=5), finish="sparse", certify=True).x)
print(*decoding.reference.flooding(decoding.matrices.regular(4, 6, 2), [0] * 4).x)
print(hasattr(decoding, "read_matrix"))
"""
    printed = subprocess.check_output([sys.executable, "-c", source], cwd=tmp_path, text=True)
    assert printed.splitlines() == ["[3. 2.]", "True", "[3. 2.]", "0 0 0 0 0 0", "False"]


def signature(function):
    parameters = inspect.signature(function).parameters.values()
    bare = inspect.Signature([p.replace(annotation=p.empty) for p in parameters])
    return (
        str(bare)
        .replace(repr(ipa_core.equations.EXACT), "EXACT")
        .replace(repr(ipa_core.equations), "equations")
    )


def described(name, value):
    if isinstance(value, type) and issubclass(value, enum.Enum):
        yield from (f"{name}.{member.name} = {member.value!r}" for member in value)
    elif (
        inspect.isfunction(value)
        or inspect.isfunction(getattr(value, "__func__", None))
        or (
            isinstance(value, type)
            and not issubclass(value, Warning)
            and name != "verify.Implementation"
        )
    ):
        yield name + signature(value)
    else:
        yield name
    for member in vars(value) if isinstance(value, type) else ():
        if not member.startswith("_") and isinstance(
            vars(value)[member], property | classmethod | type(signature)
        ):
            yield from described(f"{name}.{member}", getattr(value, member))


def flags(name, parser):
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for command, child in action.choices.items():
                yield from flags(f"{name} {command}", child)
        elif action.dest != "help":
            choices = f" {{{' '.join(map(str, action.choices))}}}" if action.choices else ""
            yield f"{name} {' '.join(action.option_strings) or action.metavar}{choices}"


def public_names():
    for module in map(importlib.import_module, PUBLIC):
        for name in module.__all__:
            yield from described(f"{module.__name__}.{name}", getattr(module, name))
    for module in ipa_core.cli, verify.cli:
        yield from flags(module.build_parser().prog, module.build_parser())


def test_public_names_and_signatures_are_pinned():
    # Lines may be added, and a signature may gain an optional keyword. Nothing else may change.
    assert (
        list(public_names())
        == Path(__file__).with_name("public_names.txt").read_text().splitlines()
    )
