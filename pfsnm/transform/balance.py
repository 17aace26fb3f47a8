"""Change the cones' coordinates by maps that take each cone onto itself.

CVXPY writes x² ≤ t as the second-order cone on (1 + t, 1 - t, 2x).  Where t is 1e8, all that
matters is in the last digits of the first two entries, and no scaling of rows can change that.
"""

from collections.abc import Sequence

import scipy.sparse as sp

from pfsnm.interfaces.cone import Automorphism
from pfsnm.problem.convert import as_matrix
from pfsnm.problem.data import Data, Triple
from pfsnm.support.arrays import Vector


class Balance:
    """With T the product of the maps, `data` has TA and Tb, and its points have Ts and T⁻ᵀy.

    Each map acts on all the rows between the equalities and the inequalities.  They are applied
    one by one, since their product would cancel.
    """

    def __init__(self, given: Data, maps: Sequence[Automorphism]) -> None:
        before, after = given.equalities, given.b.size - given.first_inequality
        self._maps = [
            [sp.block_diag([sp.eye_array(before), M, sp.eye_array(after)], "csr") for M in pair]
            for pair in maps
        ]
        A, b = given.A.to_scipy(), given.b
        for forward, _ in self._maps:
            A, b = forward @ A, forward @ b
        self.data = given._replace(A=as_matrix("A", A, A.shape, "it is balanced"), b=b)

    def restrict(self, x: Vector, s: Vector, y: Vector) -> Triple:
        for forward, inverse in self._maps:
            s, y = forward @ s, inverse.T @ y
        return Triple(x, s, y)

    def restore(self, x: Vector, s: Vector, y: Vector) -> Triple:
        for forward, inverse in reversed(self._maps):
            s, y = inverse @ s, forward.T @ y
        return Triple(x, s, y)
