"""Exponential and power cones, by their number, beside Clarabel."""

from importlib import import_module
from time import perf_counter

import numpy as np
import scipy.sparse as sp

from .common import _Measured, sizes, unit
from .solvers import Run


def chained(cones, seed=0):
    """A and b for the variables (x, t), and the number of equalities.

    Each equality fixes a weighted sum of three neighbours in x.  Each cone holds (xᵢ, 1, tᵢ).
    """
    rng, rows = np.random.default_rng(seed), cones // 2
    columns = (2 * np.arange(rows)[:, None] + np.arange(3)) % cones
    entries = rng.uniform(0.5, 2, 3 * rows), (np.repeat(np.arange(rows), 3), columns.ravel())
    E = sp.coo_array(entries, shape=(rows, 2 * cones))
    k = np.arange(cones)
    places = np.append(3 * k, 3 * k + 2), np.arange(2 * cones)
    C = sp.coo_array((-np.ones(2 * cones), places), shape=(3 * cones, 2 * cones))
    b = np.append(E @ rng.uniform(0.2, 1.5, 2 * cones), np.tile([0.0, 1.0, 0.0], cones))
    return sp.csc_matrix(sp.vstack([E, C])), b, rows


def run(solver, cone, data):
    """The least of Σ exp(xᵢ), or the most of Σ xᵢ^0.3."""
    (A, b, rows), module = data, import_module(solver)
    count = A.shape[1] // 2
    q = np.repeat([0.0, 1.0 if cone == "exponential" else -1.0], count)
    suffix = "T" if solver == "clarabel" else ""
    kind = getattr(module, f"{cone.title()}Cone{suffix}")
    cones = [getattr(module, f"ZeroCone{suffix}")(rows)]
    cones += [kind() if cone == "exponential" else kind(0.3)] * count
    started = perf_counter()
    if solver == "pfsnm":
        found = module.solve(module.Problem(q, A, b, cones))
        solved, objective = found.status == "optimal", found.objective
    else:
        settings, P = module.DefaultSettings(), sp.csc_matrix((q.size, q.size))
        settings.verbose, settings.max_threads = False, 1
        found = module.DefaultSolver(P, q, A, b, cones, settings).solve()
        solved, objective = str(found.status) == "Solved", found.obj_val
    return Run(solved, objective, found.iterations, perf_counter() - started)


class BarrierCones(_Measured):
    param_names = ("cone", "count", "solver")
    params = (["exponential", "power"], sizes(100, 10_000, 100_000), ["pfsnm", "clarabel"])

    def setup(self, cone, count, solver):
        self.arguments = solver, cone, chained(count)
        run(solver, cone, chained(10))

    def run(self):
        return run(*self.arguments)

    @unit("seconds")
    def track_time_per_iteration(self, *parameters):
        found = self.run()
        return found.seconds / found.iterations
