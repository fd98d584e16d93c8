"""Builds the kernel. Without a compiler the install goes on, and the NumPy backend serves."""

from pathlib import Path

from setuptools import Extension, setup

KERNEL = Path("ipa_core/backends/kernel")

setup(
    ext_modules=[
        Extension(
            "ipa_core.backends._kernel",
            sources=sorted(map(str, KERNEL.glob("*.cpp"))),
            depends=sorted(map(str, KERNEL.glob("*.hpp"))),
            define_macros=[("Py_LIMITED_API", "0x030B0000")],
            # A fused multiply-add would round differently from the NumPy backend.
            extra_compile_args=[
                "-std=c++17",
                "-O3",
                "-g0",
                "-ffp-contract=off",
                "-fno-fast-math",
                "-fvisibility=hidden",
                "-Wno-psabi",
                "-pthread",
            ],
            extra_link_args=["-pthread"],
            py_limited_api=True,
            optional=True,
        )
    ],
    options={"bdist_wheel": {"py_limited_api": "cp311"}},
)
