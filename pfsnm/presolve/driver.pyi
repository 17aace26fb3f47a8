from pfsnm.presolve.reduction import Reduction
from pfsnm.problem.data import Data

def presolve(data: Data) -> Reduction | None: ...
