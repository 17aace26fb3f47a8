from pfsnm.api import Line, Path

class Step:
    line: Line
    sigma: float
    alpha: float
    distance: float | None
    shrinkage: float
    def __init__(self, line: Line, sigma: float, alpha: float, distance: float | None) -> None: ...

class WideNeighbourhood:
    bound: float
    mu: float
    rho: float
    distance: float
    def __init__(self, path: Path, bound: float) -> None: ...
    def measure(self, line: Line, alpha: float, mu: float, most: float = ...) -> float: ...
    def search(self, line: Line, sigma: float, alpha: float) -> Step: ...
    def screen(self, line: Line, sigma: float, alpha: float) -> Step: ...
