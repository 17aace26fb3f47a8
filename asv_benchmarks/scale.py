"""How time and memory grow with size, and with threads."""

from . import generators
from .common import _Measured, sizes, unit


class _Growing(_Measured):
    param_names = ("size", "solver")

    def setup(self, size, solver):
        self.prepare(solver, getattr(generators, self.family)(size))

    @unit("seconds")
    def track_time_per_iteration(self, *parameters):
        run = self.run()
        return run.seconds / max(run.iterations, 1)


class SmallCones(_Growing):
    family, params = "small_cones", (sizes(100, 10_000, 100_000), ["pfsnm", "clarabel"])


class LargeCone(_Growing):
    family, params = "large_cone", (sizes(200, 20_000, 200_000), ["pfsnm", "clarabel"])


class Staircase(_Growing):
    family, params = "staircase", (sizes(1000, 100_000, 1_000_000), ["pfsnm", "clarabel"])


class Control(_Growing):
    family, params = "control", (sizes(1000, 100_000, 1_000_000), ["pfsnm", "clarabel"])


class Multicommodity(_Growing):
    family, params = "multicommodity", (sizes(4, 15, 30), ["pfsnm", "highs"])


class Assignment(_Growing):
    family, params = "assignment", (sizes(4, 9, 12), ["pfsnm", "highs"])


class MaxCut(_Growing):
    """Clarabel is left out: it stores a dense matrix of the packed cone's size."""

    param_names = ("order", "form")
    params = (sizes(20, 500), ["inequality", "variable"])

    def setup(self, order, form):
        self.prepare("pfsnm", getattr(generators, f"max_cut_{form}")(order))


class Threads(_Measured):
    """An assignment relaxation, where nearly all of the time is factorisation."""

    param_names = ("order", "threads")
    params = (sizes(4, 12, 15), [1, 2])

    def setup(self, order, threads):
        self.prepare("pfsnm", generators.assignment(order), threads=threads)
