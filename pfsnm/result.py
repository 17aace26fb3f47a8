"""What a solve returns."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum
from typing import TYPE_CHECKING, Any, NamedTuple

from pfsnm.arrays import Vector
from pfsnm.errors import InputError
from pfsnm.problem.origin import Origin, Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Status(StrEnum):
    OPTIMAL = "optimal"
    OPTIMAL_INACCURATE = "optimal_inaccurate"
    PRIMAL_INFEASIBLE = "primal_infeasible"
    DUAL_INFEASIBLE = "dual_infeasible"
    ITERATION_LIMIT = "iteration_limit"
    TIME_LIMIT = "time_limit"
    NUMERICAL_ERROR = "numerical_error"
    INTERRUPTED = "interrupted"

    @property
    def is_answer(self) -> bool:
        """Whether the solve ended with an optimum or a certificate."""
        return self.startswith("optimal") or self.endswith("infeasible")


class Iteration(NamedTuple):
    """One iterate.  The objectives are the user's, and the residuals the scaled problem's."""

    iteration: int  # Newton systems factored so far
    objective: float
    dual_objective: float
    primal_residual: float
    dual_residual: float
    gap: float
    mu: float
    step: float  # the length of the step that led here
    distance: float  # from the central path
    seconds: float
    notes: Mapping[str, float]  # the step strategy's own figures


class NamedSolution(NamedTuple):
    """A solution in the terms of the file that the problem came from."""

    variables: Table  # names, values and reduced costs
    rows: Table  # names, activities and duals


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """The outcome of a solve, in the user's own rows, columns and units.

    For `primal_infeasible`, y is a certificate with b'y = -1.  For `dual_infeasible`, x and s are a
    ray with q'x = -1.  The objective is then infinite, and the three errors are the certificate's.
    After a limit or an interruption, x, s and y are the best point found.
    """

    status: Status
    objective: float
    x: Vector
    s: Vector
    y: Vector
    iterations: int  # every Newton system factored, the start's and any restart's included
    history: tuple[Iteration, ...]
    primal_residual: float
    dual_residual: float
    gap: float
    message: str  # why there is no answer, where the status alone does not say
    recoveries: tuple[str, ...]  # the restarts that were made
    seconds: Mapping[str, float]  # setup, factor, solve, other and total
    statistics: Mapping[str, float | str]  # the backend's
    settings: Mapping[str, Any]
    versions: Mapping[str, str]  # of the packages whose parts ran
    origin: Origin | None

    def by_name(self) -> NamedSolution:
        """The variables and rows under the file's own names, with duals signed as in HiGHS."""
        if self.origin is None:
            raise InputError("only a problem from pfsnm.read has names; use x, s and y")
        rows = self.origin.rows(self.x, self.y)
        if self.status is Status.DUAL_INFEASIBLE:  # along a ray, the rows' constants drop out
            rows = rows._replace(values=self.origin.matrix.product(self.x))
        return NamedSolution(self.origin.variables(self.x, self.y), rows)

    def write(self, path: str | os.PathLike[str]) -> None:
        """Write the solution by name, atomically: CSV if the name ends in .csv, otherwise JSON."""
        from pfsnm.solution.writing import write_solution

        write_solution(self, path)

    def plot(self, path: str | os.PathLike[str] | None = None) -> "Figure":
        """Draw the residuals, μ, the step length and the distance from the path.

        With a path the picture is saved.  Without one it is pyplot's current figure.
        """
        from pfsnm.plot import history

        return history(self, path)

    def __str__(self) -> str:
        from pfsnm.log import summary

        return summary(self)

    def __repr__(self) -> str:
        return (
            f"<Result: {self.status}, objective {self.objective:.10g}, "
            f"{self.iterations} iterations, {self.seconds['total']:.3g} s>"
        )
