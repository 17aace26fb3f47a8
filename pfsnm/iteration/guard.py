"""Keep the residuals and μ in step, for the strategies on the embedding."""

from pfsnm.iteration.path import Path
from pfsnm.newton.equations import Residual

LAGGING_SIGMA = 0.5  # while the residuals lag behind μ
ACCURACY = 0.01  # of a solve, against the residuals that the step is to reduce


class ResidualGuard:
    """Keeps the residuals from lagging behind μ, and says what `accuracy` the solves need.

    Inexact solves reduce μ but not the residuals.  Once those have ten times their first ratio to
    μ, steps slow μ down and aim to remove them whole.
    """

    def __init__(self, path: Path) -> None:
        self._agree = path.agree
        self._first = 0.0  # the residual over μ at the start
        self.lagging, self.accuracy = False, 0.0

    def observe(self, residual: Residual, mu: float) -> None:
        """Begin an iteration."""
        self._first = self._first or residual.norm / mu
        self.lagging = self._agree(1e-13 < residual.norm > 10 * mu * self._first) > 0
        self.accuracy = ACCURACY * max(residual.norm, 0.01 * mu)

    def sigma(self, wanted: float) -> float:
        """The σ to aim at, in place of the one that the strategy wants."""
        return max(wanted, LAGGING_SIGMA) if self.lagging else wanted

    def eta(self, sigma: float) -> float:
        """The share of the residuals that a full step toward σμ removes."""
        return 1.0 if self.lagging else 1 - sigma
