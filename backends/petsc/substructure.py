"""The Newton system of a problem in pieces: the sum of their matrices on the shared variables.

Each rank eliminates the unknowns that only it touches, with the factorisation of `ldl`.  What is
left is the *interface*.  If that would be dense and large, nothing is eliminated, and PETSc gets
the whole matrix.
"""

from collections.abc import Callable, Mapping
from functools import partial

import numpy as np

from pfsnm.api import Csc, Form, Indices, LinearSolver, NewtonSystem, Rows, Vector

from ..forms import ENTRY
from ..ldl.accurate import cost_in_solves
from ..ldl.analysis import analyse, analyse_with_border
from ..ldl.backend import NEW_PIVOT, TINY_PIVOT
from ..ldl.factor import Factor
from .gathered import GatheredSystem
from .ksp import Ksp
from .pieces import Pieces
from .summed import SummedSystem

HUGE = 2.0**332  # an interface unknown's pivot in the local factor, which then leaves it alone
FEW = 100  # unknowns that any interface can take
AFFORDABLE = 4.0  # the cost of eliminating around the interface, over that of a free order
WORK_PER_ENTRY = 2e3  # operations that take as long as an entry's way through PETSc and MUMPS,
WORK_PER_UNKNOWN = 1e5  # as one of its fronts,
LEAST_WORK = 5e7  # and as a factorisation and its solves in MUMPS, however small
MOST_GATHERED = 3000  # unknowns: every rank sends the whole triangle

Better = Callable[[NewtonSystem], LinearSolver | None]


class Interior:
    """A piece's form, with an order in which its `border` comes last."""

    def __init__(self, form: Form, rows: Rows, team: Pieces) -> None:
        self.form, self.rows, shared = form, rows, form.places(team.shared)
        own, ghosts = np.split(shared, [shared.size - team.ghosts])
        self.border = np.concatenate([own, _stranded(rows.pattern, shared), ghosts])
        self.analysis = analyse_with_border(rows.pattern, self.border)

    def work(self) -> float:
        return self.analysis.flops + ENTRY * (self.analysis.nnz + self.rows.pattern.nnz)

    def border_entries(self) -> float:
        return min(self.border.size**2 / 2, self.analysis.nnz)

    def pays(self, team: Pieces) -> bool:
        """Whether the dense interface costs less than PETSc would take for all the entries."""
        pattern = self.rows.pattern
        cost = self.analysis.flops + WORK_PER_ENTRY * self.border_entries()
        free = LEAST_WORK + WORK_PER_UNKNOWN * pattern.columns + WORK_PER_ENTRY * pattern.nnz
        if cost > free:
            free += AFFORDABLE * analyse(pattern, "amd").flops
        dearest, dearest_free = team.reduce((), (cost, free))
        return dearest <= dearest_free

    def is_small(self, team: Pieces) -> bool:
        """Whether one rank solves the whole interface sooner than MUMPS does."""
        size, entries = team.reduce((self.border.size - team.ghosts,), (self.border_entries(),))
        dense = size**3 / 3 + ENTRY * size**2
        return size <= MOST_GATHERED and dense <= LEAST_WORK + WORK_PER_ENTRY * entries


class Substructured(LinearSolver):
    """Without an `interior`, PETSc gets all the unknowns.  With `gathers`, it gets none."""

    def __init__(
        self,
        form: Form,
        interior: Interior | None,
        team: Pieces,
        threads: int,
        ksp_for: Callable[..., Ksp],
        better: Better | None = None,
        gathers: bool = False,
    ) -> None:
        self.form, self._team, self._ksp_for, self._better = form, team, ksp_for, better
        self._factor: Factor | None = None
        self._cost, self._nonzeros, self._gathers = 1.0, 0, gathers
        if interior:
            self._rows, self._interface = interior.rows, interior.border
            self._factor = Factor(interior.analysis, form.signs, threads)
            self._cost, self._nonzeros = cost_in_solves(interior.analysis), interior.analysis.nnz
        else:
            self._rows, shared = form.rows(), form.places(team.shared)
            own, ghosts = np.split(shared, [shared.size - team.ghosts])
            others = np.delete(np.arange(form.size, dtype=np.int32), shared)
            self._interface = np.concatenate([own, others, ghosts])
        self._place = np.full(form.size, -1, np.int32)
        self._place[self._interface] = np.arange(self._interface.size)
        self._signs = form.signs[self._interface]
        self._system: SummedSystem | GatheredSystem | None = None
        self._diagonal = self._rows.pattern.indptr[self._interface]
        self._start = team.ranks.reductions, team.exchange.count

    def more_accurate(self, system: NewtonSystem) -> LinearSolver | None:
        return self._better(system) if self._better else None

    def factor(self) -> None:
        values, pattern = self._rows.values(), self._rows.pattern
        diagonal = values[self._diagonal]
        if self._factor:
            values[self._diagonal] = HUGE * self._signs
            self._factor.factorise(values, TINY_PIVOT, NEW_PIVOT)
            taken, rows, columns, triangle = self._factor.border(self._place)
            diagonal -= taken
        else:
            triangle = np.delete(values[: pattern.nnz], self._diagonal)
            if self._system is None:
                rows = self._place[np.delete(pattern.indices[: pattern.nnz], self._diagonal)]
                columns = np.repeat(self._place, np.diff(pattern.indptr) - 1)
        if self._system is None and self._gathers:
            self._system = GatheredSystem(self._team, self._signs, rows, columns)
        elif self._system is None:
            # Local pivots that are mere regularisation leave huge entries in the interface.
            ksp_for = partial(self._ksp_for, pivoting=self._factor is not None)
            self._system = SummedSystem(self._team, self._signs, rows, columns, ksp_for)
        self._system.factor(diagonal, triangle)

    def solve(self, rhs: Vector, accuracy: float) -> None:
        assert self._system
        if self._factor:
            self._factor.forward(rhs)
        solutions = self._system.solve(rhs[:, self._interface], accuracy)
        rhs[:, self._interface] = HUGE * self._signs * solutions if self._factor else solutions
        if self._factor:
            self._factor.backward(rhs)

    def cost(self) -> float:
        return self._cost

    def statistics(self) -> Mapping[str, float | str]:
        """Every rank asks for them together, and gets the same."""
        team, system, own = self._team, self._system, self.form.size - self._team.ghosts
        unknowns, nonzeros, most, most_shared = team.reduce(
            (own, self._nonzeros), (self.form.size, team.shared.size)
        )
        exchanges = team.exchange.count - self._start[1] + (system.exchanges if system else 0)
        return {
            "unknowns": int(unknowns),
            "ranks": team.communicator.size,
            "most_rows_on_a_rank": int(most),
            "most_shared_on_a_rank": int(most_shared),
            "interface_unknowns": system.size if system else 0,
            "local_factor_nonzeros": int(nonzeros),
            "reductions": team.ranks.reductions - self._start[0],
            "exchanges": exchanges,
            **(system.statistics() if system else {}),
        }


def _stranded(pattern: Csc, shared: Indices) -> Indices:
    """The unknowns whose neighbours are all shared.  Their pivots may be mere regularisation."""
    is_shared = np.zeros(pattern.columns, bool)
    is_shared[shared] = True
    lengths, rows = np.diff(pattern.indptr), pattern.indices[: pattern.nnz]
    across = np.flatnonzero(is_shared[rows] != np.repeat(is_shared, lengths))
    columns = np.searchsorted(pattern.indptr, across, side="right") - 1
    neighbours = np.where(is_shared[columns], rows[across], columns)
    degrees = np.bincount(rows, minlength=pattern.columns) + lengths - 2
    counts = np.bincount(neighbours, minlength=pattern.columns)
    stranded = np.flatnonzero((counts == degrees) & (counts > 0)).astype(np.int32)
    return stranded if stranded.size <= max(shared.size, FEW) else stranded[:0]
