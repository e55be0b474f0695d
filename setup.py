"""Compiles every module that has a .pxd file beside it. Set DBS_CHECKED=1 to add array bounds checks."""

import os
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

CHECKED = os.environ.get("DBS_CHECKED") == "1"
# One copy of Cython's memoryview code serves all modules, which cuts the build to a third.
SHARED_RUNTIME = "relaxations._cython_runtime"
# These hold inline C, and the .py beside each is its plain Python description.
HEADER_ONLY = {"relaxations/bits.pxd", "hybrid/cp/atoms.pxd"}
# Rounding margins assume that each operation is rounded once, so no fused multiply-add.
FLAGS = [] if sys.platform == "win32" else ["-O2", "-g0", "-ffp-contract=off"]


def extensions() -> list[Extension]:
    found = [Extension(SHARED_RUNTIME, ["relaxations/_cython_runtime.c"], extra_compile_args=FLAGS)]
    for package in ("branching", "relaxations", "hybrid", "problems"):
        for header in sorted(Path(package).rglob("*.pxd")):
            if header.as_posix() not in HEADER_ONLY:
                name = ".".join(header.with_suffix("").parts)
                found.append(
                    Extension(name, [header.with_suffix(".py").as_posix()], extra_compile_args=FLAGS)
                )
    return found


setup(
    ext_modules=cythonize(
        extensions(),
        build_dir="build/checked" if CHECKED else "build/cython",
        shared_utility_qualified_name=SHARED_RUNTIME,
        compiler_directives={
            "language_level": 3,
            "annotation_typing": False,
            "infer_types": True,
            "cdivision": True,
            "wraparound": False,
            "boundscheck": CHECKED,
            "initializedcheck": CHECKED,
            "auto_pickle": False,
            "binding": False,
        },
    ),
    options={"build_ext": {"parallel": os.cpu_count()}},
)
