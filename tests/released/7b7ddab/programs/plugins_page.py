from dataclasses import dataclass

import numpy as np
import scipy.linalg

import pfsnm
from pfsnm.api import Backend, LinearSolver, UnsupportedError
from pfsnm.testing import check_backend


@dataclass(frozen=True)
class Dense(Backend):
    """Dense LU of the quasi-definite matrix."""

    largest: int = 2000

    def prepare(self, system):
        form = system.form("none")
        if form.size > self.largest:
            raise UnsupportedError(f"{form.size} unknowns are more than dense.largest")
        return DenseSolver(form)


class DenseSolver(LinearSolver):
    def __init__(self, form):
        self.form = form

    def factor(self):
        self.lu = scipy.linalg.lu_factor([self.form.multiply(e) for e in np.eye(self.form.size)])

    def solve(self, rhs, accuracy):
        rhs[:] = scipy.linalg.lu_solve(self.lu, rhs.T).T


check_backend(Dense)
pfsnm.register("dense", Dense)
problem = pfsnm.Problem(
    q=[1, 0], A=[[0, 0], [-1, 0], [0, -1]], b=[1, 0, 0], cones=[pfsnm.SecondOrderCone(3)]
)
result = pfsnm.solve(problem, backend="dense", **{"dense.largest": 100})
assert abs(result.objective + 1) < 1e-7
