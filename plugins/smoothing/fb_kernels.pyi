from pfsnm.api import DistanceKernel, Vector

def anchor(s: Vector, y: Vector, rho: float, mu: float) -> tuple[Vector, Vector, Vector]: ...

distance: DistanceKernel
distance_and_anchor: DistanceKernel
