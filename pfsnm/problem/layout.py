"""Where one rank's variables lie among those of a problem that no rank holds whole."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray


@dataclass(eq=False)
class Layout:
    """The rank owns `owned` variables from `first` on, and its rows also use the `ghosts`."""

    communicator: Any
    first: int
    owned: int
    total: int
    ghosts: NDArray[np.int64]  # their numbers in the whole problem, rising
    rows: tuple[range, ...] = ()  # the numbers of its rows in the whole problem
