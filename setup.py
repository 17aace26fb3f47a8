"""Map the three source folders into one package, and compile its Cython and its hot Python."""

import filecmp
import gc
import os
import shutil
import sys
from pathlib import Path

import numpy
from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

ROOTS = {"pfsnm": "pfsnm", "plugins": "pfsnm.plugins", "backends": "pfsnm.backends"}
CHECKED = os.environ.get("PFSNM_CHECKED") == "1"  # bounds checks and AddressSanitizer
BUILD = Path("build", "checked" if CHECKED else "release")
UNOPTIMISED = "-O0" in os.environ.get("CFLAGS", "").split()  # for a quick build
JOBS = os.cpu_count() or 1
DIRECTIVES = {
    "language_level": 3,
    "boundscheck": CHECKED,
    "initializedcheck": CHECKED,
    "wraparound": False,
    "cdivision": True,
    "auto_pickle": False,
    "binding": False,  # plain built-in functions, which need far less C
    "embedsignature": True,  # so that help() shows how to call a compiled class
}
# The Python that every solve runs.  A .pxd file beside a module gives it C types.
HOT = [
    f"{folder}/{name}.py"
    for folder, names in {
        "backends/ldl": "backend",
        "pfsnm/interfaces": "team",
        "pfsnm/iteration": "driver monitor path start",
        "pfsnm/newton": "blocks form refinement system terms",
        "pfsnm/problem": "convert problem",
        "pfsnm/solver": "attempts runs solver workspace",
        "pfsnm/support": "threads",
        "pfsnm/transform": "arrange pipeline scale",
        "pfsnm/verify": "verifier",
        "plugins/steps": "long",
    }.items()
    for name in names.split()
]
AS_PYTHON = {  # they mean what they would to the interpreter
    "language_level": 3,
    "annotation_typing": False,
    "auto_pickle": False,
    "cdivision": True,
}
RUNTIME = "pfsnm.support.runtime"  # Cython's helper code, compiled once for all the modules
gc.set_threshold(1_000_000)  # Cython would spend half its time in the garbage collector


def installed_name(path: Path) -> str:
    return ".".join([ROOTS[path.parts[0]], *path.with_suffix("").parts[1:]])


def sources(pattern: str) -> list[Path]:
    return sorted(path for root in ROOTS for path in Path(root).rglob(pattern))


def stage_headers() -> str:
    """Cython finds a .pxd file by its installed name, so lay them out as they are installed."""
    folder = BUILD / "headers"
    headers = {
        folder.joinpath(*installed_name(header).split(".")).with_suffix(".pxd"): header
        for header in sources("*.pxd")
    }
    for removed in set(folder.rglob("*.pxd")) - set(headers):
        removed.unlink()
    for copy, header in headers.items():
        if not (copy.exists() and filecmp.cmp(header, copy, shallow=False)):
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(header, copy)
    for package in folder.rglob("*"):
        if package.is_dir() and not (package / "__init__.py").exists():
            (package / "__init__.py").touch()
    return str(folder)


def optimisation(sources: list[str]) -> list[str]:
    """Most of Cython's C is glue, on which -O3 costs much and gains nothing."""
    if CHECKED:
        return ["-O1", "-g"]
    if UNOPTIMISED:
        return ["-O0", "-g0"]
    if not sources:  # the runtime
        return ["-O1", "-g0"]
    dense = any("vectorised" in Path(source).read_text(encoding="utf-8") for source in sources)
    flags = ["-O3"] if dense else ["-O2", "-ftree-vectorize"]
    # Cython marks the code that runs once, at import.
    return [*flags, "-g0", "-fno-wrapv", '-DCYTHON_SMALL_CODE=__attribute__((optimize("O0")))']


def extension(name: str, sources: list[str]) -> Extension:
    sanitize = ["-fsanitize=address", "-fno-omit-frame-pointer"] if CHECKED else []
    flags = optimisation(sources)
    flags += ["-fno-math-errno", "-fno-trapping-math", "-fopenmp-simd", "-Wno-attributes"]
    flags += ["-Wno-array-bounds"]  # which Cython's test for small integers sets off
    return Extension(
        name,
        sources,
        include_dirs=[numpy.get_include()],
        define_macros=[("NPY_NO_DEPRECATED_API", "NPY_1_7_API_VERSION")],
        extra_compile_args=[] if sys.platform == "win32" else flags + sanitize,
        extra_link_args=sanitize,
    )


def translate(modules: list[Extension], directives: dict[str, object]) -> list[Extension]:
    return cythonize(
        modules,
        build_dir=str(BUILD / "c"),
        include_path=[stage_headers()],
        compiler_directives=directives,
        shared_utility_qualified_name=RUNTIME,
        nthreads=JOBS if JOBS > 1 else 0,
    )


class BuildExtensions(build_ext):
    """Run Cython only when something is compiled, so that metadata and an sdist cost nothing."""

    def run(self) -> None:
        if self.inplace:  # pip gives an editable install a new folder, which would rebuild all
            self.build_lib = str(BUILD / "inplace")
        python = [module for module in self.extensions if set(module.sources) & set(HOT)]
        cython = [module for module in self.extensions if module not in python]
        translated = translate(cython, DIRECTIVES) + translate(python, AS_PYTHON)
        by_name = {module.name: module for module in translated}
        for module in self.extensions:
            module.sources = by_name[module.name].sources
        super().run()


if __name__ == "__main__":  # where Cython's workers are spawned, they import this file
    setup(
        packages=[installed_name(init.parent) for init in sources("__init__.py")],
        package_dir={name: folder for folder, name in ROOTS.items()},
        package_data={"": ["*.pxd", "*.pyi", "py.typed"]},
        include_package_data=False,
        ext_modules=[
            extension(RUNTIME, []),
            *(extension(installed_name(source), [str(source)]) for source in sources("*.pyx")),
            *(extension(installed_name(Path(source)), [source]) for source in HOT),
        ],
        cmdclass={"build_ext": BuildExtensions},
        options={"build_ext": {"parallel": JOBS}, "build": {"build_base": str(BUILD)}},
    )
