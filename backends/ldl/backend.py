"""Choose the cheapest form of the Newton system, and factor it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from pfsnm.api import Backend, Csc, Form, LinearSolver, NewtonSystem, Vector, blas_threads

from .analysis import Analysis, analyse, improved
from .dense import DenseFactor
from .factor import Factor

TINY_PIVOT, NEW_PIVOT = 1e-15, 1e-6  # against the size of the pivot's column
WORTH_A_SECOND_ORDER = 500  # operations of a factorisation for each nonzero of the problem
FILLED = 1.75  # entries of the Schur complement for each, below which no other form is cheaper
DISSECTION_GAIN = 10  # the most by which dissection may bring the Schur complement back
CLEARLY_CHEAPER = 0.5  # the Schur order is the stabler, so the other must save this much
DENSE_ORDER, DENSE = 500, 0.9  # a form is dense if one cone meets this share of its unknowns


@dataclass(frozen=True)
class LDL(Backend):
    """Sparse supernodal LDL' of the Schur complement, or of the quasi-definite matrix."""

    form: Literal["auto", "schur", "quasidefinite"] = "auto"
    ordering: Literal["auto", "amd", "dissection"] = "auto"

    def prepare(self, system: NewtonSystem) -> LinearSolver:
        ordering = "amd" if self.ordering == "auto" else self.ordering
        form = system.form("none" if self.form == "quasidefinite" else "bounded")
        if form.size >= DENSE_ORDER and form.clique_sizes().max(initial=0) >= DENSE * form.size:
            return _DenseSolver(form, system.threads)
        solvers = [_LDLSolver(form, ordering, 1.0, system.threads)]
        dear = solvers[0].work > WORTH_A_SECOND_ORDER * system.nonzeros
        filled = solvers[0].entries > FILLED * system.nonzeros
        other = system.form("none") if self.form == "auto" and dear and filled else form
        if other.size > form.size:
            solvers.append(_LDLSolver(other, ordering, CLEARLY_CHEAPER, system.threads))
        least = min(solver.work for solver in solvers)
        for solver, gain in zip(solvers, (DISSECTION_GAIN, 1), strict=False):
            if self.ordering == "auto" and solver.work <= gain * least:
                solver.analysis = improved(solver.analysis)
        best = min(solvers, key=lambda solver: solver.work)
        best.allocate(system.threads)
        return best

    def is_definite(self, lower: Csc) -> bool:
        factor = Factor(analyse(lower, self.ordering), np.ones(lower.columns))
        return factor.factorise(lower.data, 0.0, 1.0) == 0


def cost_in_solves(analysis: Analysis) -> float:
    return 1 + analysis.flops / (20 * analysis.nnz + 1)


class _LDLSolver(LinearSolver):
    def __init__(self, form: Form, ordering: str, handicap: float, threads: int) -> None:
        self.form, self._rows, self._handicap = form, form.rows(threads=threads), handicap
        self.analysis = analyse(self._rows.pattern, ordering)
        self.entries, self._replaced = self._rows.pattern.nnz, 0

    @property
    def work(self) -> float:
        return self.analysis.flops / self._handicap

    def allocate(self, threads: int) -> None:
        self._factor = Factor(self.analysis, self.form.signs, threads)

    def factor(self) -> None:
        self._replaced += self._factor.factorise(self._rows.values(), TINY_PIVOT, NEW_PIVOT)

    def solve(self, rhs: Vector, accuracy: float) -> None:
        self._factor.solve(rhs)

    def cost(self) -> float:
        return cost_in_solves(self.analysis)

    def statistics(self) -> Mapping[str, float | str]:
        return {
            "unknowns": self.form.size,
            "factor_nonzeros": self.analysis.nnz,
            "factor_operations": self.analysis.flops,
            "replaced_pivots": self._replaced,
        }


class _DenseSolver(LinearSolver):
    def __init__(self, form: Form, threads: int) -> None:
        self.form, self._square, self._threads = form, form.square(), threads
        self._factor: DenseFactor | None = None
        self._replaced = 0

    def factor(self) -> None:
        self._factor = None  # or two squares would be alive at once
        square = self._square.values()
        with blas_threads(self._threads):
            self._factor = DenseFactor(square, self.form.signs, TINY_PIVOT, NEW_PIVOT)
        self._replaced += self._factor.replaced

    def solve(self, rhs: Vector, accuracy: float) -> None:
        assert self._factor
        self._factor.solve(rhs)

    def cost(self) -> float:
        return 1 + self.form.size / 30

    def statistics(self) -> Mapping[str, float | str]:
        n = self.form.size
        return {
            "unknowns": n,
            "factor_nonzeros": n * (n + 1) // 2,
            "factor_operations": n * (n + 1) * (2 * n + 1) / 6,
            "replaced_pivots": self._replaced,
        }
