"""Builds the kernel. Without a compiler the install goes on, and the NumPy backend serves."""

import contextlib
import os
import platform
import sys
import sysconfig
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

KERNEL = Path("ipa_core/backends/kernel")
# The slowest to compile go first.
INSTRUCTION_SETS = ["avx2.cpp", "avx2_whole.cpp", "portable.cpp", "avx512.cpp"]
# Fused or reordered arithmetic would void the error bounds, so these follow the user's own flags.
FLAGS = ["-std=c++17", "-ffp-contract=off", "-fno-fast-math", "-fvisibility=hidden", "-Wno-psabi"]
HAS_LIMITED_API = not sysconfig.get_config_var("Py_GIL_DISABLED")


def optimisation(source: str) -> list[str]:
    if "-O0" in os.environ.get("CXXFLAGS", "").split():
        return ["-O0", "-g0"]
    if source.endswith("portable.cpp") and platform.machine().lower() in ("x86_64", "amd64"):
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
                flags = [*optimisation(source), *extra_postargs]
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
        small = sorted(path for path in KERNEL.glob("*.cpp") if path.name not in INSTRUCTION_SETS)
        together = Path(self.build_temp, "together.cpp")
        together.parent.mkdir(parents=True, exist_ok=True)
        names = ["python.hpp", *(path.name for path in small)]
        together.write_text("".join(f'#include "{name}"\n' for name in names))
        units = [str(KERNEL / name) for name in INSTRUCTION_SETS]
        return [units[0], str(together), *units[1:]]


kernel = Extension(
    "ipa_core.backends._kernel",
    sources=sorted(map(str, KERNEL.glob("*.cpp"))),
    depends=sorted(map(str, KERNEL.glob("*.hpp"))),
    include_dirs=[str(KERNEL)],
    define_macros=[("Py_LIMITED_API", "0x030B0000")] if HAS_LIMITED_API else [],
    extra_compile_args=[*FLAGS, "-pthread"],
    extra_link_args=["-pthread"],
    py_limited_api=HAS_LIMITED_API,
    optional=True,
)
setup(
    ext_modules=[kernel],
    cmdclass={"build_ext": BuildKernel},
    options={"bdist_wheel": {"py_limited_api": "cp311"}} if HAS_LIMITED_API else {},
)
