"""Map the three source folders into one package and compile every .pyx file in them."""

import filecmp
import os
import shutil
import sys
from pathlib import Path

import numpy
from Cython.Build import cythonize
from setuptools import Extension, setup

ROOTS = {"pfsnm": "pfsnm", "plugins": "pfsnm.plugins", "backends": "pfsnm.backends"}
CHECKED = os.environ.get("PFSNM_CHECKED") == "1"  # bounds checks and AddressSanitizer
BUILD = Path("build", "checked" if CHECKED else "release")


def installed_name(path: Path) -> str:
    return ".".join([ROOTS[path.parts[0]], *path.with_suffix("").parts[1:]])


def sources(pattern: str) -> list[Path]:
    return sorted(path for root in ROOTS for path in Path(root).rglob(pattern))


def stage_headers() -> str:
    """Cython finds a .pxd file by its installed name, so lay them out as they are installed."""
    folder = BUILD / "headers"
    for header in sources("*.pxd"):
        copy = folder.joinpath(*installed_name(header).split(".")).with_suffix(".pxd")
        if not (copy.exists() and filecmp.cmp(header, copy, shallow=False)):
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(header, copy)
    for package in folder.rglob("*"):
        if package.is_dir() and not (package / "__init__.py").exists():
            (package / "__init__.py").touch()
    return str(folder)


def extension(source: Path) -> Extension:
    sanitize = ["-fsanitize=address", "-fno-omit-frame-pointer"] if CHECKED else []
    flags = ["-O1", "-g"] if CHECKED else ["-O3", "-g0", "-fno-wrapv"]
    flags += ["-fno-math-errno", "-fno-trapping-math", "-fopenmp-simd", "-Wno-attributes"]
    return Extension(
        installed_name(source),
        [str(source)],
        include_dirs=[numpy.get_include()],
        define_macros=[("NPY_NO_DEPRECATED_API", "NPY_1_7_API_VERSION")],
        extra_compile_args=[] if sys.platform == "win32" else flags + sanitize,
        extra_link_args=sanitize,
    )


setup(
    packages=[installed_name(init.parent) for init in sources("__init__.py")],
    package_dir={name: folder for folder, name in ROOTS.items()},
    package_data={"": ["*.pxd", "*.pyi", "py.typed"]},
    include_package_data=False,
    options={"build_ext": {"parallel": os.cpu_count()}, "build": {"build_base": str(BUILD)}},
    ext_modules=cythonize(
        [extension(source) for source in sources("*.pyx")],
        build_dir=str(BUILD / "c"),
        include_path=[stage_headers()],
        compiler_directives={
            "language_level": 3,
            "boundscheck": CHECKED,
            "initializedcheck": CHECKED,
            "wraparound": False,
            "cdivision": True,
            "auto_pickle": False,
        },
    ),
)
