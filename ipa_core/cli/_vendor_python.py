"""The core as a package for another project to hold, and the lines that build its kernel."""

import ast
import glob
import keyword
import os
import shlex
import sys
import sysconfig
from pathlib import Path

_TOOLS = "certificates", "cli", "formats", "inference", "study"
_LEFT_OUT = *_TOOLS, "__main__.py", "backends/kernel/c"
_SOURCES = ".py", ".pyi", ".typed", ".cpp", ".hpp"
_MARKS_OF_A_PROJECT = "pyproject.toml", "setup.py", "setup.cfg"
_LIMITED_API = "0x030B0000"


def core_sources(package: Path) -> dict[str, str]:
    """The text of each of the core's files, by its path within the package."""
    paths = (path.relative_to(package) for path in sorted(package.rglob("*")))
    texts = {
        path.as_posix(): (package / path).read_text("utf-8")
        for path in paths
        if path.suffix in _SOURCES
        and not any(part.startswith(".") for part in path.parts)
        and not any(map(path.is_relative_to, _LEFT_OUT))
    }
    return texts | {"__init__.py": _without_tools(texts["__init__.py"])}


def _without_tools(source: str) -> str:
    """Type checkers and `import *` would otherwise look for what the copy leaves out."""
    dropped_lines: set[int] = set()
    dropped_names: set[str] = set()
    exported: list[str] = []
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.ImportFrom) and node.level:
            if (node.module or node.names[0].name).partition(".")[0] in _TOOLS:
                dropped_lines.update(range(node.lineno, (node.end_lineno or 0) + 1))
                dropped_names.update(alias.name for alias in node.names)
        elif isinstance(node, ast.Assign) and ast.unparse(node.targets[0]) == "__all__":
            exported = ast.literal_eval(node.value)
    lines = [line for at, line in enumerate(source.splitlines(), 1) if at not in dropped_lines]
    names = (f'    "{name}",' for name in exported if name not in dropped_names)
    return "\n".join([*lines, "", "", "# What this copy has.", "__all__ = [", *names, "]", ""])


def stale_kernels(folder: Path) -> list[Path]:
    """The compiled kernels that are older than one of their sources."""
    backends = folder / "backends"
    newest = max(path.stat().st_mtime_ns for path in _files(backends, "kernel/*/*.[ch]pp"))
    built = (path for path in _files(backends, "_kernel.*") if path.suffix in (".so", ".pyd"))
    return [path for path in built if path.stat().st_mtime_ns < newest]


def _files(folder: Path, pattern: str) -> list[Path]:
    return sorted(filter(Path.is_file, folder.glob(pattern)))


def project_of(folder: Path) -> Path:
    """Where the host's setup.py stands, or would. `folder` is absolute."""
    for parent in folder.parents:
        if any((parent / mark).is_file() for mark in _MARKS_OF_A_PROJECT):
            return parent
    packages = [parent for parent in folder.parents if (parent / "__init__.py").is_file()]
    if not packages and Path.cwd() in folder.parents:
        return Path.cwd()
    return [folder, *packages][-1].parent


def dotted_name(folder: Path, project: Path) -> str:
    """What Python imports `folder` as, once the project is installed."""
    parts = folder.relative_to(project).parts
    packages = [
        depth
        for depth in range(len(parts) - 1)
        if project.joinpath(*parts[: depth + 1], "__init__.py").is_file()
    ]
    if packages and (packages[0] == 0 or parts[0] != "src"):
        return ".".join(parts[packages[0] :])
    # A folder that cannot be a package can only be on Python's path.
    outside = [at for at, part in enumerate(parts[:-1]) if part == "src" or not _is_name(part)]
    return ".".join(parts[max(outside, default=-1) + 1 :])


def require_importable(name: str) -> None:
    for part in name.split("."):
        if not _is_name(part):
            raise ValueError(
                f"Python could not import the copy as {name!r}, since {part!r} is not a name; "
                "use letters, digits and _"
            )


def _is_name(word: str) -> bool:
    return word.isidentifier() and not keyword.iskeyword(word)


def _has_limited_api() -> bool:
    return not sysconfig.get_config_var("Py_GIL_DISABLED")


def setup_script(name: str, within_project: Path) -> str:
    kernel = glob.escape(within_project.as_posix()) + "/backends/kernel"
    limited = f"""
    define_macros=[('Py_LIMITED_API', '{_LIMITED_API}')],
    py_limited_api=True,"""
    return f"""\
from glob import glob
from setuptools import Extension, setup

kernel = Extension(
    {name + ".backends._kernel"!r},
    sources=sorted(glob({kernel + "/*/*.cpp"!r})),
    depends=sorted(glob({kernel + "/*/*.hpp"!r})),
    extra_compile_args=['-std=c++17', '-ffp-contract=off', '-fvisibility=hidden', '-Wno-psabi'],\
{limited * _has_limited_api()}
    optional=True,
)
setup(ext_modules=[kernel], package_data={{{name!r}: ['LICENSE', 'py.typed']}})"""


def compiler_command(folder: Path) -> str:
    words = ["c++ -std=c++17 -O2 -ftree-vectorize -ffp-contract=off -fvisibility=hidden -Wno-psabi"]
    words.append("-shared -fPIC -pthread")
    if sys.platform == "darwin":
        words.append("-undefined dynamic_lookup")
    ending = sysconfig.get_config_var("EXT_SUFFIX")
    if _has_limited_api():
        words.append(f"-DPy_LIMITED_API={_LIMITED_API}")
        ending = ".abi3.so"
    headers = dict.fromkeys(map(sysconfig.get_path, ("include", "platinclude")))
    words += (f"-I{shlex.quote(path)}" for path in headers if os.path.isdir(path))
    words.append(in_a_command(folder / "backends/kernel") + "/*/*.cpp")
    return " ".join([*words, "-o", in_a_command(folder / f"backends/_kernel{ending}")])


def in_a_command(path: Path) -> str:
    """A compiler reads a leading - as an option, and a leading @ as a file of options."""
    text = path.as_posix()
    return shlex.quote(f"./{text}" if text.startswith(("-", "@")) else text)
