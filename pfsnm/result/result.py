"""What a solve returns."""

import os
from dataclasses import dataclass
from typing import TYPE_CHECKING

from pfsnm.result.log import summary
from pfsnm.result.plot import history
from pfsnm.result.record import Record
from pfsnm.result.writing import write_solution

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Result(Record):
    """The outcome of a solve, in the user's own rows, columns and units.

    For `primal_infeasible`, y is a certificate with b'y = -1.  For `dual_infeasible`, x and s are a
    ray with q'x = -1.  The objective is then infinite, and the three errors are the certificate's.
    After a limit or an interruption, x, s and y are the best point found.
    """

    def write(self, path: str | os.PathLike[str]) -> None:
        """Write the solution by name, atomically: CSV if the name ends in .csv, otherwise JSON."""
        write_solution(self, path)

    def plot(self, path: str | os.PathLike[str] | None = None) -> "Figure":
        """Draw the residuals, μ, the step length and the distance from the path.

        With a path the picture is saved.  Without one it is pyplot's current figure.
        """
        return history(self, path)

    def __str__(self) -> str:
        return summary(self)

    def __repr__(self) -> str:
        return (
            f"<Result: {self.status}, objective {self.objective:.10g}, "
            f"{self.iterations} iterations, {self.seconds['total']:.3g} s>"
        )
