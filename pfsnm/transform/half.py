"""Either certificate involves only half of the data, and is easier to find without the rest."""

import numpy as np

from pfsnm.interfaces.transform import Transform
from pfsnm.problem.data import Data, Triple
from pfsnm.result import Status
from pfsnm.sparse import Csc
from pfsnm.support.arrays import Vector
from pfsnm.transform.chain import Chain


class Replacement(Transform):
    """Other costs or right-hand sides, for the same variables and rows."""

    def __init__(self, data: Data) -> None:
        self.data = data

    def restrict(self, x: Vector, s: Vector, y: Vector) -> Triple:
        return Triple(x, s, y)

    def restore(self, x: Vector, s: Vector, y: Vector, ray: bool) -> Triple:
        return Triple(x, s, y)


def halve(data: Data, chain: Chain) -> Replacement | None:
    if (goal := chain.recipe.goal) is None:
        return None
    if goal is Status.PRIMAL_INFEASIBLE:
        n = data.q.size
        return Replacement(data._replace(P=Csc.zeros(n, n), q=np.zeros(n)))
    return Replacement(data._replace(b=np.zeros(data.b.size)))
