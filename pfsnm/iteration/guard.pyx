"""Keep the residuals and μ in step, for the strategies on the embedding."""

from pfsnm.newton.equations cimport Residual

cdef double LAGGING_SIGMA = 0.5  # while the residuals lag behind μ
cdef double ACCURACY = 0.01  # of a solve, against the residuals that the step is to reduce


cdef class ResidualGuard:
    """Keeps the residuals from lagging behind μ, and says what `accuracy` the solves need.

    Inexact solves reduce μ but not the residuals.  Once those have ten times their first ratio to
    μ, steps slow μ down and aim to remove them whole.
    """

    cdef object agree
    cdef double first  # the residual over μ at the start
    cdef readonly bint lagging
    cdef readonly double accuracy

    def __init__(self, path):
        self.agree = path.agree

    def observe(self, Residual residual not None, double mu):
        """Begin an iteration."""
        self.first = self.first or residual.norm / mu
        self.lagging = self.agree(1e-13 < residual.norm > 10 * mu * self.first) > 0
        self.accuracy = ACCURACY * max(residual.norm, 0.01 * mu)

    def sigma(self, double wanted):
        """The σ to aim at, in place of the one that the strategy wants."""
        return max(wanted, LAGGING_SIGMA) if self.lagging else wanted

    def eta(self, double sigma):
        """The share of the residuals that a full step toward σμ removes."""
        return 1.0 if self.lagging else 1 - sigma
