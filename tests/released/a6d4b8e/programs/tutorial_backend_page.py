from dataclasses import dataclass
from typing import Literal

import numpy as np
import scipy.sparse
from scipy.sparse.linalg import splu

import pfsnm
from pfsnm.api import Backend, Form, LinearSolver, NumericalError


@dataclass(frozen=True)
class SuperLU(Backend):
    """SciPy's sparse LU of the form with the fewest entries."""

    ordering: Literal["MMD_AT_PLUS_A", "COLAMD"] = "MMD_AT_PLUS_A"

    def prepare(self, system):
        form = min(system.form("bounded"), system.form("none"), key=Form.entries)
        return SuperLUSolver(form, self.ordering)


class SuperLUSolver(LinearSolver):
    def __init__(self, form, ordering):
        self.form = form
        self.rows = form.rows(full=True)  # LU needs both triangles
        self.ordering, self.entries = ordering, 0

    def factor(self):
        pattern, size = self.rows.pattern, self.form.size
        arrays = self.rows.values(), pattern.indices, pattern.indptr
        try:
            self.lu = splu(scipy.sparse.csc_array(arrays, shape=(size, size)), self.ordering)
        except RuntimeError as error:  # the matrix is singular to working precision
            raise NumericalError(str(error)) from error
        self.entries = self.lu.nnz

    def solve(self, rhs, accuracy):
        rhs[:] = self.lu.solve(rhs.T).T

    def statistics(self):
        return {"unknowns": self.form.size, "factor_nonzeros": self.entries}


from pfsnm.testing import check_backend

check_backend(SuperLU)
pfsnm.register("superlu", SuperLU)

problem = pfsnm.read("docs/examples/bakery.mps")
result = pfsnm.solve(problem, backend="superlu", options={"superlu": {"ordering": "COLAMD"}})
assert result.status == "optimal"
assert np.isclose(result.objective, pfsnm.solve(problem).objective)
print(result.statistics)
