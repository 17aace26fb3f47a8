"""pfsnm and its peers behind one call, at tolerances of 1e-8 and by default on one thread.

A run's time covers set-up and solve from matrices in memory.  Each solver is imported on first
use, so that a process holds only the one that it measures.
"""

from importlib import import_module
from time import perf_counter
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from .generators import staircase

TIME_LIMIT = 120.0


class Run(NamedTuple):
    solved: bool
    objective: float
    iterations: int
    seconds: float


class Pfsnm:
    """Set up once; then solve, and update, as often as wanted."""

    def __init__(self, instance, **settings):
        self._instance = instance
        self._settings = {"time_limit": TIME_LIMIT, "threads": 1, **settings}
        self._pfsnm = import_module("pfsnm")

    def set_up(self):
        self._solver = self._pfsnm.Solver(to_problem(self._instance), **self._settings)

    def update(self, **changes):
        self._solver.update(**changes)

    def solve(self):
        """Whether it is solved, the objective, the iterations and x."""
        result = self._solver.solve()
        return result.status.startswith("optimal"), result.objective, result.iterations, result.x


class Clarabel:
    def __init__(self, instance, time_limit=TIME_LIMIT):
        self._instance, self._clarabel = instance, import_module("clarabel")
        n, P = instance.q.size, instance.P
        self._upper = sp.csc_matrix((n, n)) if P is None else sp.triu(P, format="csc")
        self._settings = settings = self._clarabel.DefaultSettings()
        settings.verbose, settings.max_threads, settings.time_limit = False, 1, time_limit

    def set_up(self):
        c, p = self._clarabel, self._instance
        cones = p.cones(c.ZeroConeT, c.NonnegativeConeT, c.SecondOrderConeT, c.PSDTriangleConeT)
        self._solver = c.DefaultSolver(self._upper, p.q, p.A, p.b, cones, self._settings)

    def update(self, **changes):
        self._solver.update(**changes)

    def solve(self):
        found = self._solver.solve()
        return str(found.status).endswith("Solved"), found.obj_val, found.iterations, found.x


class Highs:
    """The interior-point method of HiGHS, without crossover.  LPs only."""

    def __init__(self, instance, time_limit=TIME_LIMIT):
        self._lp, self._highs = _highs_lp(instance), quiet_highs()
        options = {"solver": "ipm", "run_crossover": "off", "time_limit": float(time_limit)}
        for name in ("primal_feasibility", "dual_feasibility", "ipm_optimality"):
            options[f"{name}_tolerance"] = 1e-8
        for name, value in options.items():
            self._highs.setOptionValue(name, value)

    def set_up(self):
        self._highs.passModel(self._lp)

    def solve(self):
        self._highs.run()
        info, solved = self._highs.getInfo(), self._highs.getModelStatus().name == "kOptimal"
        return solved, info.objective_function_value, info.ipm_iteration_count, None


SOLVERS = {"pfsnm": Pfsnm, "clarabel": Clarabel, "highs": Highs}


def run(solver, instance, **settings):
    """Solve once with the solver of that name."""
    session = SOLVERS[solver](instance, **settings)
    started = perf_counter()
    session.set_up()
    solved, objective, iterations, _ = session.solve()
    return Run(solved, objective, iterations, perf_counter() - started)


def load(solver, **settings):
    """Solve a toy problem, so that no later run pays for an import."""
    run(solver, staircase(40), **settings)


def file_reader(solver):
    return import_module("pfsnm").read if solver == "pfsnm" else quiet_highs().readModel


def to_problem(instance):
    import pfsnm

    kinds = pfsnm.ZeroCone, pfsnm.NonnegativeCone, pfsnm.SecondOrderCone, pfsnm.PSDCone
    return pfsnm.Problem(instance.q, instance.A, instance.b, instance.cones(*kinds), instance.P)


def quiet_highs():
    highs = import_module("highspy").Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    return highs


def write_file(instance, path):
    """HiGHS writes the file, so that its layout favours no reader of ours."""
    highs = quiet_highs()
    highs.passModel(_highs_lp(instance))
    highs.writeModel(str(path))


def _highs_lp(instance):
    """The generators' LPs end with the rows -x ≤ 0, which HiGHS takes as bounds."""
    n = instance.q.size
    m = instance.b.size - n
    if instance.P is not None or m < 0 or (instance.A[m:] + sp.identity(n)).count_nonzero():
        raise ValueError("HiGHS is run only on LPs in nonnegative variables")
    rows, upper = sp.csc_matrix(instance.A[:m]), instance.b[:m]
    lp = import_module("highspy").HighsLp()
    lp.num_row_, lp.num_col_, lp.col_cost_ = m, n, instance.q
    lp.row_lower_, lp.row_upper_ = np.where(np.arange(m) < instance.zero, upper, -np.inf), upper
    lp.col_lower_, lp.col_upper_ = np.zeros(n), np.full(n, np.inf)
    matrix = lp.a_matrix_
    matrix.start_, matrix.index_, matrix.value_ = rows.indptr, rows.indices, rows.data
    return lp
