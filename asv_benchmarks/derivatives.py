"""What a gradient costs: beside a solve, and beside diffcp's.

`python -m asv_benchmarks.derivatives` prints the same figures as a table.
"""

import os
from functools import partial
from importlib import import_module
from importlib.util import find_spec
from time import process_time

import numpy as np
import scipy.sparse as sp

from . import generators, solvers
from .common import SMALL, unit

# Each generator, with its smallest and its usual size.  All the solutions have a derivative.
PROBLEMS = {
    "qp": (generators.control, 160, 3000),
    "socp": (generators.large_cone, 100, 3000),
    "sdp": (generators.max_cut_inequality, 10, 60),
}


def instance(name):
    generator, smallest, usual = PROBLEMS[name]
    return generator(smallest if SMALL else usual)


def weights(p):
    """The gradient of the scalar with respect to x."""
    return np.random.default_rng(0).standard_normal(p.q.size)


def solved(p):
    solver = import_module("pfsnm").Solver(solvers.to_problem(p))
    solver.solve()
    return solver


def with_pfsnm(p):
    """Solve, and return the gradient with respect to q."""
    return solved(p).backward(x=weights(p)).q


def with_diffcp(p, method):
    """The same at the same tolerance.  Only its mode `lpgd`, a second solve, takes a P."""
    cones = {"z": p.zero, "l": p.nonnegative, "q": list(p.second_order), "s": list(p.psd)}
    rows, zero = np.arange(p.b.size), np.zeros(p.b.size)
    if p.psd:  # it packs a matrix row by row, and these problems end with their only one
        column, row = np.tril_indices(*p.psd)
        rows[-row.size :] = rows[-row.size :][np.lexsort((column, row))]
    options = {"eps": 1e-8} if method == "SCS" else {}
    if p.P is not None:
        step = {"tau": 1e-4, "rho": 0.0}
        options |= {"P": sp.csc_matrix(p.P), "mode": "lpgd_right", "derivative_kwargs": step}
    *_, adjoint = import_module("diffcp").solve_and_derivative(
        sp.csc_matrix(p.A[rows]), p.b[rows], p.q, cones, solve_method=method, **options
    )
    return adjoint(weights(p), zero, zero)[2]


LINES = {
    "pfsnm": with_pfsnm,
    "diffcp-scs": partial(with_diffcp, method="SCS"),
    "diffcp-clarabel": partial(with_diffcp, method="Clarabel"),
}


def seconds(call, *arguments, **keywords):
    """The processor time of a call, and what it returned."""
    started = process_time()
    value = call(*arguments, **keywords)
    return process_time() - started, value


class Backward:
    """The first call after a solve, which factors, and a later one."""

    params, param_names = list(PROBLEMS), ("problem",)
    number, rounds, repeat, warmup_time = 1, 1, 5, 0

    def setup(self, name):
        self.instance = instance(name)
        self.solver, self.weights = solved(self.instance), weights(self.instance)

    def time_solve(self, name):
        solved(self.instance)

    def time_backward(self, name):
        self.solver.backward(x=self.weights)

    @unit("solves")
    def track_first_call(self, name):
        return self.shares()[0]

    @unit("solves")
    def track_later_call(self, name):
        return self.shares()[1]

    def shares(self):
        samples = []
        for _ in range(self.repeat):
            solve, solver = seconds(solved, self.instance)
            calls = [seconds(solver.backward, x=self.weights)[0] for _ in range(2)]
            samples.append([solve, *calls])
        solve, *calls = np.min(samples, axis=0)
        return [float(call / solve) for call in calls]


class SolveAndGradient:
    params, param_names = (list(PROBLEMS), list(LINES)), ("problem", "solver")
    number, rounds, repeat, warmup_time, timeout = 1, 1, (1, 5, 3.0), 0, 300

    def setup(self, name, line):
        if line != "pfsnm" and not (find_spec("diffcp") or os.environ.get("CI")):
            raise NotImplementedError("diffcp is not installed")  # which asv takes as a skip
        self.instance = instance(name)
        LINES[line](generators.large_cone(20))  # so that no run pays for an import

    def time_gradient(self, name, line):
        LINES[line](self.instance)


def main():
    for name in PROBLEMS:
        case = Backward()
        case.setup(name)
        print("{}: backward costs {:.2f} solves, and then {:.3f}".format(name, *case.shares()))
        ours = with_pfsnm(case.instance)
        for line, run in LINES.items():
            run(generators.large_cone(20))
            least, gradient = seconds(run, case.instance)
            for _ in range(4 if least < 0.5 else 0):
                least = min(least, seconds(run, case.instance)[0])
            apart = abs(gradient - ours).max() / abs(ours).max()
            print(f"    {line:16} {1e3 * least:8.1f} ms, {apart:.0e} from pfsnm's", flush=True)


if __name__ == "__main__":
    main()
