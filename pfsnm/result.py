"""What a solve returns."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum
from typing import Any, NamedTuple

from pfsnm.arrays import Vector
from pfsnm.problem.origin import Origin


class Status(StrEnum):
    OPTIMAL = "optimal"
    OPTIMAL_INACCURATE = "optimal_inaccurate"
    PRIMAL_INFEASIBLE = "primal_infeasible"
    DUAL_INFEASIBLE = "dual_infeasible"
    ITERATION_LIMIT = "iteration_limit"
    TIME_LIMIT = "time_limit"
    NUMERICAL_ERROR = "numerical_error"
    INTERRUPTED = "interrupted"


class Iteration(NamedTuple):
    """One iterate.  The objectives are the user's; the residuals are those of the scaled problem."""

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

    def __repr__(self) -> str:
        return (
            f"<Result: {self.status}, objective {self.objective:.10g}, {self.iterations} iterations, "
            f"{self.seconds['total']:.3g} s>"
        )
