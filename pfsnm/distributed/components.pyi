import numpy as np
from numpy.typing import NDArray

from pfsnm.sparse import Csc
from pfsnm.support.arrays import Indices

def components(adjacency: Csc, is_cut: NDArray[np.bool_]) -> Indices: ...
