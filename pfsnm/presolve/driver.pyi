from pfsnm.interfaces.transform import Transform
from pfsnm.problem.data import Data
from pfsnm.support.arrays import Vector

class Reduction(Transform):
    def restore(
        self, x: Vector, s: Vector, y: Vector, ray: bool = False
    ) -> tuple[Vector, Vector, Vector]: ...
    def restrict(self, x: Vector, s: Vector, y: Vector) -> tuple[Vector, Vector, Vector]: ...

def presolve(data: Data) -> Reduction | None: ...
