"""The backend interface: prepare once, then factor and solve at each iteration."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from contextlib import AbstractContextManager, nullcontext
from typing import TYPE_CHECKING

import numpy as np
import scipy.linalg

from pfsnm.arrays import Vector
from pfsnm.sparse import Csc

if TYPE_CHECKING:
    from pfsnm.newton.form import Form
    from pfsnm.newton.system import NewtonSystem


class Team:
    """The processes that run one solve together.  This one is a single process."""

    rank = 0
    interrupted = False  # set by a team that holds Ctrl-C back until the next decision

    def agree(self, value: float) -> float:
        """The largest of the members' values.  Each decision rests on one that passed here."""
        return value

    def guard(self) -> AbstractContextManager[object]:
        """Entered around a solve, so that one member's failure can end the others."""
        return nullcontext()


class LinearSolver(ABC):
    """A backend's state for one sparsity pattern."""

    form: "Form"  # the form of the Newton system that it chose

    @abstractmethod
    def factor(self) -> None:
        """Take in the form's present values.  Raise `NumericalError` if they cannot be used."""

    @abstractmethod
    def solve(self, rhs: Vector, accuracy: float) -> None:
        """Overwrite each row of the 2-D array `rhs` with the solution for that right-hand side.

        An iterative method may stop once the residual's 2-norm is below `accuracy`.  The caller
        refines the result against the unregularised system, so a direct method need not.
        """

    def cost(self) -> float:
        """About how many solves take as long as one `factor`."""
        return 1.0

    def statistics(self) -> Mapping[str, float | str]:
        """Figures for the result, such as fill or inner iterations."""
        return {}


class Backend(ABC):
    """A way to solve the Newton system.  A subclass is a dataclass whose fields are its options."""

    @abstractmethod
    def prepare(self, system: "NewtonSystem") -> LinearSolver:
        """Choose a form of the system and analyse its pattern.  The values come later."""

    def team(self) -> Team:
        return Team()

    def is_definite(self, lower: Csc) -> bool:
        """Whether the matrix with this lower triangle is positive definite; used to check P.

        The default takes Lanczos steps, enough to expose an eigenvalue of -1e-5 times the largest.
        """
        diagonal = lower.data[lower.indptr[:-1]]
        v = np.random.default_rng(0).standard_normal(lower.columns)
        v, previous = v / np.linalg.norm(v), np.zeros_like(v)
        alphas, betas = [], [0.0]
        for _ in range(min(2 * v.size, 1500)):
            z = lower.product(v) + lower.transposed_product(v) - diagonal * v - betas[-1] * previous
            alphas.append(float(v @ z))
            z -= alphas[-1] * v
            betas.append(float(np.linalg.norm(z)))
            if betas[-1] <= 1e-12 * abs(alphas[0]):
                break
            v, previous = z / betas[-1], v
        return bool(scipy.linalg.eigvalsh_tridiagonal(alphas, betas[1:-1])[0] > 0)
