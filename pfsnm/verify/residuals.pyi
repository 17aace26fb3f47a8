from pfsnm.interfaces.team import Team
from pfsnm.sparse import Csc
from pfsnm.support.arrays import Vector

def optimality_errors(
    P: Csc,
    q: Vector,
    A: Csc,
    b: Vector,
    x: Vector,
    s: Vector,
    y: Vector,
    constant: float,
    team: Team,
) -> tuple[float, float, float, float, float, float, float, float]: ...
