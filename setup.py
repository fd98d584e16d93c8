"""Builds the kernel. Without a compiler the install goes on, and the NumPy backend serves."""

import os
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

KERNEL = Path("ipa_core/backends/kernel")
# Fused or reordered arithmetic would void the error bounds, so these follow the user's own flags.
FLAGS = ["-std=c++17", "-ffp-contract=off", "-fno-fast-math", "-fvisibility=hidden", "-Wno-psabi"]
if "-O0" not in os.environ.get("CXXFLAGS", "").split():
    FLAGS += ["-O3", "-g0"]


class BuildKernel(build_ext):
    def build_extension(self, extension: Extension) -> None:
        try:
            super().build_extension(extension)
        except Exception:
            self.warn(
                "using the NumPy backend; for the fast one, install GCC or Clang and reinstall"
            )
            raise


kernel = Extension(
    "ipa_core.backends._kernel",
    sources=sorted(map(str, KERNEL.glob("*.cpp"))),
    depends=sorted(map(str, KERNEL.glob("*.hpp"))),
    define_macros=[("Py_LIMITED_API", "0x030B0000")],
    extra_compile_args=[*FLAGS, "-pthread"],
    extra_link_args=["-pthread"],
    py_limited_api=True,
    optional=True,
)
setup(
    ext_modules=[kernel],
    cmdclass={"build_ext": BuildKernel},
    options={"bdist_wheel": {"py_limited_api": "cp311"}},
)
