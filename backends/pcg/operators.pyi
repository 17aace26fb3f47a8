from collections.abc import Callable

from pfsnm.api import Vector
from pfsnm.sparse import Csc

class Operator:
    size: int
    work: float
    def __call__(self, v: Vector) -> Vector: ...

class Implicit(Operator):
    def __init__(self, function: Callable[[Vector], Vector], size: int, work: float) -> None: ...

class Triangle(Operator):
    def __init__(self, lower: Csc) -> None: ...

class Diagonal(Operator):
    def __init__(self, entries: Vector) -> None: ...
