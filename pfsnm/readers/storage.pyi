from typing import Any

import numpy as np

from pfsnm.readers.names import PackedNames

ENTRY: np.dtype[Any]
OBJECTIVE_ROW: int

class NameTable:
    count: int
    def names(self) -> PackedNames: ...
