"""Choose the cheapest form of the Newton system, and factor it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from pfsnm.api import Backend, Csc, Form, LinearSolver, NewtonSystem, Vector

from .analysis import analyse
from .factor import Factor

TINY_PIVOT, NEW_PIVOT = 1e-15, 1e-6  # against the size of the pivot's column
WORTH_A_SECOND_ORDER = 500  # operations of a factorisation for each nonzero of the problem
CLEARLY_CHEAPER = 0.5  # the Schur order is the stabler, so the other must save this much


@dataclass(frozen=True)
class LDL(Backend):
    """Sparse supernodal LDL' of the Schur complement, or of the quasi-definite matrix."""

    form: Literal["auto", "schur", "quasidefinite"] = "auto"
    ordering: Literal["auto", "amd", "dissection"] = "auto"

    def prepare(self, system: NewtonSystem) -> LinearSolver:
        first = _LDLSolver(system.form("none" if self.form == "quasidefinite" else "bounded"), self)
        if self.form == "auto" and first.analysis.flops > WORTH_A_SECOND_ORDER * system.nonzeros:
            form = system.form("none")
            if form.size > first.form.size:
                second = _LDLSolver(form, self)
                if second.analysis.flops < CLEARLY_CHEAPER * first.analysis.flops:
                    first = second
        first.allocate(system.threads)
        return first

    def is_definite(self, lower: Csc) -> bool:
        factor = Factor(analyse(lower, self.ordering), np.ones(lower.columns))
        return factor.factorise(lower.data, 0.0, 1.0) == 0


class _LDLSolver(LinearSolver):
    def __init__(self, form: Form, options: LDL) -> None:
        self.form, self._rows = form, form.rows()
        self.analysis = analyse(self._rows.pattern, options.ordering)
        self._replaced = 0

    def allocate(self, threads: int) -> None:
        self._factor = Factor(self.analysis, self.form.signs, threads)

    def factor(self) -> None:
        self._replaced += self._factor.factorise(self._rows.values(), TINY_PIVOT, NEW_PIVOT)

    def solve(self, rhs: Vector, accuracy: float) -> None:
        self._factor.solve(rhs)

    def cost(self) -> float:
        return 1 + self.analysis.flops / (20 * self.analysis.nnz + 1)

    def statistics(self) -> Mapping[str, float | str]:
        return {
            "unknowns": self.form.size,
            "factor_nonzeros": self.analysis.nnz,
            "factor_operations": self.analysis.flops,
            "replaced_pivots": self._replaced,
        }
