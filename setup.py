"""Builds the kernel. Without a compiler the install goes on, and the NumPy backend serves."""

import contextlib
import os
import subprocess
import sys
import sysconfig
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

KERNEL = Path("ipa_core/backends/kernel")
SOURCES = sorted(path for path in KERNEL.glob("*/*.cpp") if path.parent.name != "c")
# The slowest to compile go first.
INSTRUCTION_SETS = ["avx2.cpp", "avx2_whole.cpp", "portable.cpp", "avx512.cpp"]
# Fused or reordered arithmetic would void the error bounds, so these follow the user's own flags.
FLAGS = ["-std=c++17", "-ffp-contract=off", "-fno-fast-math", "-fvisibility=hidden", "-Wno-psabi"]
# Linking with -Ofast or -ffast-math would have the whole process flush subnormal numbers to 0.
LINK_FLAGS = ["-O2", "-fno-fast-math", "-fno-unsafe-math-optimizations"]
HAS_LIMITED_API = not sysconfig.get_config_var("Py_GIL_DISABLED")


def targets_x86_alone(compiler: Any) -> bool:
    """The compiler is asked, since it may build for another machine than this one."""
    command = getattr(compiler, "compiler_so_cxx", None) or compiler.compiler_so
    asked = subprocess.run([*command, "-dM", "-E", "-x", "c++", os.devnull], capture_output=True)
    return not asked.returncode and b"__x86_64__" in asked.stdout


def optimisation(source: str, compiler: Any) -> list[str]:
    if "-O0" in os.environ.get("CXXFLAGS", "").split():
        return ["-O0", "-g0"]
    if source.endswith("portable.cpp") and targets_x86_alone(compiler):
        return ["-O1", "-g0"]  # only processors without AVX2 run it
    return ["-O2", "-ftree-vectorize", "-g0"]


def say(message: str) -> None:
    """pip hides what a build prints, so the terminal is told directly."""
    print(f"interval-passing: {message}", file=sys.stderr)
    if not sys.stderr.isatty():
        with contextlib.suppress(OSError), open(os.open("/dev/tty", os.O_WRONLY), "w") as terminal:
            print(f"\rinterval-passing: {message}", file=terminal)


class BuildKernel(build_ext):
    def build_extension(self, extension: Extension) -> None:
        say("compiling the kernel, which takes about half a minute")
        compile_some = self.compiler.compile

        def compile_all(_: list[str], extra_postargs: list[str], **options: Any) -> list[str]:
            def compile_one(source: str) -> str:
                flags = [*optimisation(source, self.compiler), *extra_postargs]
                return str(compile_some([source], extra_postargs=flags, **options)[0])

            with ThreadPoolExecutor(os.cpu_count()) as pool:
                return list(pool.map(compile_one, self._units()))

        self.compiler.compile = compile_all
        try:
            super().build_extension(extension)
        except Exception:
            say("using the NumPy backend; for the fast one, install GCC or Clang and reinstall")
            raise

    def _units(self) -> list[str]:
        """The small files are compiled as one, since each would spend its time on the headers."""
        small = [path for path in SOURCES if path.parent.name != "targets"]
        together = Path(self.build_temp, "together.cpp")
        together.parent.mkdir(parents=True, exist_ok=True)
        names = ["python/python.hpp", *(path.relative_to(KERNEL).as_posix() for path in small)]
        together.write_text("".join(f'#include "{name}"\n' for name in names))
        units = [str(KERNEL / "targets" / name) for name in INSTRUCTION_SETS]
        return [units[0], str(together), *units[1:]]


kernel = Extension(
    "ipa_core.backends._kernel",
    sources=list(map(str, SOURCES)),
    depends=sorted(map(str, KERNEL.glob("*/*.hpp"))),
    include_dirs=[str(KERNEL)],
    define_macros=[("Py_LIMITED_API", "0x030B0000")] if HAS_LIMITED_API else [],
    extra_compile_args=[*FLAGS, "-pthread"],
    extra_link_args=[*LINK_FLAGS, "-pthread"],
    py_limited_api=HAS_LIMITED_API,
    optional=True,
)
setup(
    ext_modules=[kernel],
    cmdclass={"build_ext": BuildKernel},
    options={"bdist_wheel": {"py_limited_api": "cp311"}} if HAS_LIMITED_API else {},
)
