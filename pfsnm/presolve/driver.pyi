from pfsnm.interfaces.team import Team
from pfsnm.interfaces.transform import Transform
from pfsnm.problem.data import Data
from pfsnm.support.arrays import Indices, Vector

class Reduction(Transform):
    team: Team
    @property
    def rows(self) -> Indices: ...
    def restore(
        self, x: Vector, s: Vector, y: Vector, ray: bool = False
    ) -> tuple[Vector, Vector, Vector]: ...
    def restrict(self, x: Vector, s: Vector, y: Vector) -> tuple[Vector, Vector, Vector]: ...

def presolve(data: Data, team: Team = ...) -> Reduction | None: ...
