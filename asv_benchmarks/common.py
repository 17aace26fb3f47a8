"""What the benchmark classes share."""

import os
from importlib import import_module
from importlib.util import find_spec

from . import solvers

SMALL = bool(os.environ.get("PFSNM_BENCH_SMALL"))
BACKENDS = ["ldl", "cholmod", "pcg", "petsc"]
SMOOTHINGS = ["chks", "fb"]
STEPS = ["long", "proved"]
_PACKAGES = {"cholmod": "sksparse", "petsc": "petsc4py"}

# Each family's generator, with its smallest and its usual size.
FAMILIES = {
    "staircase": (200, 20_000),
    "multicommodity": (3, 12),
    "control": (160, 10_000),
    "small_cones": (30, 5000),
    "large_cone": (100, 10_000),
    "max_cut_inequality": (10, 60),
}

if SMALL:  # `make bench-check` forks each case from here, which saves hundreds of imports
    import_module("pfsnm")


def sizes(*ascending):
    """With PFSNM_BENCH_SMALL set, only the smallest."""
    return list(ascending[:1] if SMALL else ascending)


def missing(name):
    """Whether a backend's package is absent.  Never in CI: the benchmark runs, and fails."""
    return name in _PACKAGES and not find_spec(_PACKAGES[name]) and not os.environ.get("CI")


def configuration(name):
    """The solver and settings for a line of a graph: a plugin or a peer."""
    if missing(name):
        raise NotImplementedError(f"{name} is not installed")  # which asv takes as a skip
    if name in solvers.SOLVERS:
        return name, {}
    kind = "backend" if name in BACKENDS else "step" if name in STEPS else "smoothing"
    return "pfsnm", {kind: name}


def unit(name):
    def label(benchmark):
        benchmark.unit = name
        return benchmark

    return label


class _Measured:
    """The four figures of whatever `run` does.  asv leaves classes with an underscore alone."""

    number, rounds, warmup_time, timeout = 1, 1, 0, 900
    repeat = (1, 5, 3.0)  # up to five samples, within three seconds

    def prepare(self, line, instance, **settings):
        self.solver, self.settings = configuration(line)
        self.instance = instance
        self.settings |= settings
        solvers.load(self.solver, **self.settings)

    def run(self):
        return solvers.run(self.solver, self.instance, **self.settings)

    def time_solve(self, *parameters):
        self.run()

    def peakmem_solve(self, *parameters):
        self.run()

    @unit("iterations")
    def track_iterations(self, *parameters):
        return self.run().iterations

    @unit("solved")
    def track_solved(self, *parameters):
        return int(self.run().solved)
