import numpy as np
from numpy.typing import NDArray

from pfsnm.api import Indices
from pfsnm.sparse import Csc

ORDERINGS: tuple[str, ...]

class Analysis:
    size: int
    flops: float
    nnz: int
    ordering: str
    @property
    def order(self) -> Indices: ...
    @property
    def bytes(self) -> int: ...

def analyse(lower: Csc, ordering: str = "auto") -> Analysis: ...
def improved(by_degree: Analysis, to_beat: float = ...) -> Analysis: ...
def analyse_with_border(lower: Csc, border: Indices) -> Analysis: ...
def separator(adjacency: Csc, weights: Indices, attempts: int) -> NDArray[np.bool_]: ...
