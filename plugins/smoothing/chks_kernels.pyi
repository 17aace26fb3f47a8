from pfsnm.api import DistanceKernel, Vector

def split(values: Vector, rho: float, mu: float) -> tuple[Vector, Vector]: ...

distance: DistanceKernel
distance_and_anchor: DistanceKernel
